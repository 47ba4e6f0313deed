//! The trust-region iteration, for any model.

use super::TrustRegion;
use super::bounded::BoxedStep;
use super::evidence::Evidence;
use super::radius::{Step, next_radius};
use super::scale::Scale;
use secant_core::memory::refill;
use secant_jacobian::{Model, Setup, Site, Solution};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::{Evaluator, Halt, Point, Test, passes};
use std::mem::swap;

/// A column norm that grows by more than this in one step is not believed until a step bears it out.
const SUSPECT_GROWTH: f64 = 1e3;

/// The state of a run. Steps are in the unit variables of [`Model`], and decreases are fractions of f.
#[derive(Debug, Default)]
pub(super) struct Search<T> {
    pub(super) method: TrustRegion,
    pub(super) current: Point<T>,
    pub(super) trial: Point<T>,
    pub(super) spare: Point<T>,
    /// Whether the model stands at the current point.
    pub(super) linearized: bool,
    /// The Euclidean length of the last accepted step.
    pub(super) last_step: T,
    pub(super) scale: Scale<T>,
    pub(super) radius: T,
    pub(super) boxed: BoxedStep<T>,
    /// Whether the model's subproblem is that of the current point, and not one of `boxed`.
    posed: bool,
    pub(super) step: Vec<T>,
    pub(super) correction: Vec<T>,
    /// The cross gradient of `trial`, if `has_cross`.
    pub(super) cross: Vec<T>,
    pub(super) has_cross: bool,
    pub(super) evidence: Evidence<T>,
}

impl<T: Scalar> Search<T> {
    pub(super) fn begin<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        let n = x0.len();
        let (method, secant) = (crate::method_name(self.method), self.method.is_adaptive());
        let rows = model.reset(evaluator, Setup { method, secant, tolerance }, n)?;
        for point in [&mut self.current, &mut self.trial, &mut self.spare] {
            point.reset(x0, rows, &evaluator.weighting)?;
        }
        for buffer in [&mut self.step, &mut self.correction, &mut self.cross] {
            refill(buffer, n, T::zero())?;
        }
        self.scale.reset(n)?;
        self.boxed.reset(n, evaluator.bounds)?;
        self.evidence.reset(x0, tolerance)?;
        (self.linearized, self.last_step, self.radius) = (false, T::zero(), T::infinity());

        model.evaluate(evaluator, &mut self.current)?;
        self.current.check_start()?;
        self.evidence.initial_norm = self.current.norm;
        self.linearize(model, evaluator)?;
        self.open_region();
        Ok(())
    }

    /// Tries steps until one is accepted or the run ends.
    pub(super) fn iterate<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        loop {
            let step = self.propose(model, evaluator)?;
            if let Some(ending) = self.ending_before(&step) {
                match self.settle(model, evaluator, ending)? {
                    true => return Ok(()),
                    false => continue,
                }
            }
            evaluator.ledger.permit_iteration()?;
            let uncorrected = self.try_step(model, evaluator)?;
            if let Some(convergence) = self.final_step(&step, uncorrected) {
                return self.finish_with_trial(model, evaluator, convergence);
            }
            let actual = self.correct(model, evaluator, &step, uncorrected)?;
            self.choose_model(model, &step, uncorrected, actual);
            model.record_trial(actual / step.predicted);
            if self.judge(&step, actual) {
                self.learn(model, evaluator, &step, actual)?;
                self.accept(evaluator);
                return self.arrive(model, evaluator, &step);
            }
        }
    }

    /// Sets the radius as at a start: wide enough to double x, or to remove all of r.
    pub(super) fn open_region(&mut self) {
        self.radius =
            self.scale.size_of(&self.current.x).max(self.current.norm).min(T::max_value());
    }

    /// Linearises after an accepted step. Near the answer finite differences turn central, and a radius
    /// that the errors of forward ones may have shrunk is opened again.
    fn arrive<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
    ) -> Result<(), Halt> {
        let refined = self.evidence.is_near(step) && model.refine();
        self.linearize(model, evaluator)?;
        if refined {
            self.open_region();
        }
        Ok(())
    }

    /// Brings the model, the scale and the box to the current point.
    pub(super) fn linearize<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        if let Some(met) = passes(Test::Cost, self.current.norm, T::zero()) {
            return Err(self.exact_fit(model, evaluator, met));
        }
        let at = &self.current;
        model.linearize(&mut Site { evaluator, at })?;
        let steady =
            self.scale.update(at, model.column_norms(), self.radius, T::of(SUSPECT_GROWTH));
        self.boxed.update(model, evaluator.bounds, &at.x, self.scale.strides());
        self.evidence.arrive(at, model.column_norms(), steady);
        (self.linearized, self.posed) = (true, false);
        Ok(())
    }

    /// Minimises the model within the region and the box, and puts `trial` at the end of that step.
    fn propose<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<Step<T>, Halt> {
        let (site, w) = (&mut Site { evaluator, at: &self.current }, &mut self.step[..]);
        let method = self.method;
        if !self.posed {
            model.pose(self.boxed.blocked(), None);
        }
        let Solution { damped, promised } = loop {
            let solution = solve(method, model, site, self.scale.region(self.radius), w)?;
            if !self.scale.restrain(w, model.column_norms(), self.current.norm, self.radius) {
                break solution;
            }
        };
        let clipped = !self.boxed.admits(w);
        self.posed = !clipped;
        if clipped {
            // The search among the bounds judges its candidates by Ĉ, so its steps must come from Ĉ.
            model.secant().into_iter().for_each(|secant| secant.prefer(false));
            let solve =
                |model: &mut M, site: &mut Site<'_, '_, T>, region: Region<'_, T>, w: &mut [T]| {
                    solve(method, model, site, region, w).map(drop)
                };
            self.boxed.confine(model, site, self.scale.region(self.radius), solve, w)?;
        }
        self.trial.norm = T::nan();
        let (bounds, strides) = (site.evaluator.bounds, self.scale.strides());
        self.boxed.apply(model, bounds, &self.current.x, strides, w, &mut self.trial.x);

        let slope = T::of(2.0) * vector::dot(model.gradient(), w);
        let gauss_newton = -slope - model.curvature(site, w)?;
        let (second_order, used) = model.secant().map_or((T::zero(), false), |s| s.second_order(w));
        let predicted = if used && !clipped { gauss_newton - second_order } else { gauss_newton };
        let length = self.scale.length(w);
        Ok(Step { length, slope, predicted, gauss_newton, second_order, promised, damped, clipped })
    }

    /// Evaluates the trial, and returns the decrease.
    fn try_step<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<T, Halt> {
        self.has_cross = false;
        decrease_at(model, evaluator, &mut self.trial, self.current.norm)
    }

    /// Adapts the radius, and says whether to move to the trial. Any decrease will do, so that the
    /// current point is always the best one seen.
    fn judge(&mut self, step: &Step<T>, actual: T) -> bool {
        if self.only_reaches_bound(step, actual) {
            return true;
        }
        self.radius = next_radius(self.radius, step, actual);
        self.scale.count(step.damped);
        self.evidence.weigh(step, actual);
        actual > T::zero()
    }

    pub(super) fn accept(&mut self, evaluator: &mut Evaluator<'_, T>) {
        swap(&mut self.current, &mut self.trial);
        let (to, from) = (&self.current.x, &self.trial.x);
        (self.linearized, self.last_step) = (false, vector::norm_of(to.len(), |k| to[k] - from[k]));
        evaluator.ledger.count_iteration();
    }

    /// The subproblem has to be posed again.
    pub(super) fn unpose(&mut self) {
        self.posed = false;
    }
}

/// The step of the model's subproblem: damped, or the undamped one cut back to the region.
#[inline]
fn solve<T: Scalar, M: Model<T> + ?Sized>(
    method: TrustRegion,
    model: &mut M,
    site: &mut Site<'_, '_, T>,
    region: Region<'_, T>,
    w: &mut [T],
) -> Result<Solution<T>, Halt> {
    let radius = if method.is_damped() { region.radius() } else { T::infinity() };
    let mut solution = model.step(site, Region::new(region.metric(), radius), w)?;
    if !method.is_damped() && !region.admits(region.length(w)) {
        vector::scale(region.radius() / region.length(w), w);
        solution.damped = true;
    }
    Ok(solution)
}

/// Evaluates `point`, and returns by what fraction f is lower there than where ‖r‖ is `norm`: −∞ if
/// anything is not finite. The problem never sees an x that is not.
#[inline]
pub(super) fn decrease_at<T: Scalar, M: Model<T> + ?Sized>(
    model: &mut M,
    evaluator: &mut Evaluator<'_, T>,
    point: &mut Point<T>,
    norm: T,
) -> Result<T, Halt> {
    point.norm = T::nan();
    if point.x.iter().all(|x| x.is_finite()) {
        model.evaluate(evaluator, point)?;
    }
    let fall = (norm - point.norm) / norm;
    let decrease = fall * (T::of(2.0) - fall);
    Ok(if decrease.is_nan() { T::neg_infinity() } else { decrease })
}
