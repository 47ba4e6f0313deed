//! The trust-region iteration, for any model. Steps are in the unit variables of [`Model`], and decreases are
//! fractions of f.

use crate::active_set::ActiveSet;
use crate::box_search::BoxSearch;
use crate::method::{TrustRegion, method_name};
use crate::radius::Radius;
use crate::retreats::Retreats;
use crate::scaling::Scaling;
use crate::second_order::{SecondOrder, choose_model, leave};
use crate::step::{GOOD, POOR, Step, Trial};
use crate::stopping::{Ending, Stopping};
use secant_core::Bounds;
use secant_core::memory::refill;
use secant_jacobian::{Model, Setup, Site, Solution};
use secant_linalg::{Scalar, unrolled, vector};
use secant_lsq::Region;
use secant_run::{
    Counts, Evaluator, Halt, Landing, Margins, Outcome, Point, Progress, Record, Stall, Test,
    larger, passes, progress,
};

#[derive(Debug, Default)]
pub(crate) struct Iteration<T> {
    method: TrustRegion,
    pub current: Point<T>,
    pub trial: Trial<T>,
    /// Whether the model stands at the current point, and whether its subproblem is posed for it.
    pub linearized: bool,
    posed: bool,
    /// Whether forward differences have been found good enough for the answer that the run is near.
    pub forward_suffices: bool,
    /// The Euclidean length of the last accepted step.
    last_step: T,
    radius: Radius<T>,
    pub scaling: Scaling<T>,
    pub active_set: ActiveSet<T>,
    box_search: BoxSearch<T>,
    second_order: SecondOrder<T>,
    retreats: Retreats<T>,
    pub margins: Margins<T>,
    pub stopping: Stopping<T>,
}

impl<T: Scalar> Iteration<T> {
    /// Tries steps until one is accepted or the run ends. Returns an ending that is yet to be settled.
    pub fn iterate<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<Option<Ending>, Halt> {
        loop {
            let step = self.propose(model, evaluator)?;
            if let Some(ending) =
                self.stopping.before(&self.current, &self.trial, &step, model.steers_damping())
            {
                self.review_differences(model, evaluator, ending != Ending::InDoubt)?;
                return Ok(Some(ending));
            }
            evaluator.ledger.permit_iteration()?;
            let uncorrected = self.trial.evaluate(model, evaluator, self.current.norm)?;
            if step.reaches_bound
                && self.trial.point.norm.is_nan()
                && self.set_margins(model, evaluator.bounds)
            {
                continue;
            }
            if step.leaps && self.leap_needs_floor(model, evaluator, &step, uncorrected)? {
                self.scaling.restrain(model.column_norms(), self.current.norm, self.radius.get());
                continue;
            }
            let actual = self.correct(model, evaluator, &step, uncorrected)?;
            let last = self.stopping.vanished(
                &self.current,
                &self.trial,
                model.column_norms(),
                self.scaling.magnitudes(),
            );
            if let Some(ending) =
                last.or_else(|| self.stopping.after(&self.current, &self.trial, &step, uncorrected))
            {
                self.review_differences(model, evaluator, true)?;
                // f may be too coarse to show the gain of a last step. A tie goes to the model.
                let noise = self.stopping.noise().min(T::epsilon().sqrt());
                let tie = self.current.norm * (T::one() + noise);
                if self.trial.point.norm <= tie.min(self.stopping.initial_norm()) {
                    leave(model, &self.current);
                    self.accept(evaluator);
                }
                return Ok(Some(ending));
            }
            choose_model(model, &step, uncorrected, actual);
            model.record_trial(actual / step.predicted);
            if self.judge(&step, actual) {
                if self.method.is_adaptive() {
                    let site = &mut Site { evaluator, at: &self.current };
                    self.second_order.learn(model, site, &self.trial, &step, actual)?;
                }
                let near = self.stopping.is_near(&step);
                self.review_differences(model, evaluator, near)?;
                self.accept(evaluator);
                // Near the answer differences turn central. The errors of forward ones may have shrunk the region.
                let refined = near && !self.forward_suffices && model.refine();
                return self.linearize(model, evaluator, Some(&step), refined);
            }
        }
    }

    /// Asks once, `near` the answer, whether differences need to turn central.
    #[inline]
    fn review_differences<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        near: bool,
    ) -> Result<(), Halt> {
        let site = &mut Site { evaluator, at: &self.current };
        self.forward_suffices = near
            && model.is_differenced()
            && (self.forward_suffices || model.is_accurate_enough(site)?);
        Ok(())
    }

    /// Sizes the parts and evaluates the start, which may be a root.
    pub fn begin(
        &mut self,
        method: TrustRegion,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<Option<Ending>, Halt> {
        let n = x0.len();
        let setup = Setup { method: method_name(method), secant: method.is_adaptive(), tolerance };
        let rows = model.reset(evaluator, setup, n)?;
        self.current.reset(x0, rows, &evaluator.weighting)?;
        self.trial.point.reset(x0, rows, &evaluator.weighting)?;
        refill(&mut self.trial.w, n, T::zero())?;
        if method.is_adaptive() {
            self.second_order.reset(x0, rows, &evaluator.weighting, model.has_cheap_solves())?;
        }
        self.scaling.reset(n)?;
        // Retreats take one more vector, which a large problem affords only for the sake of bounds.
        self.retreats.reset(n, model.has_cheap_solves() || !evaluator.bounds.is_unbounded())?;
        self.active_set.reset(n, evaluator.bounds)?;
        self.margins.reset(n, evaluator.bounds)?;
        self.box_search.reset(if evaluator.bounds.is_unbounded() { 0 } else { n })?;
        (self.method, self.linearized, self.last_step) = (method, false, T::zero());
        self.forward_suffices = false;
        (self.radius, self.stopping) = (Radius::default(), Stopping::new(tolerance, T::nan()));

        model.evaluate(evaluator, &mut self.current)?;
        self.current.check_start()?;
        self.stopping = Stopping::new(tolerance, self.current.norm);
        self.linearize(model, evaluator, None, true)
    }

    /// Minimises the model within the region and the box, and puts the trial at the end of that step.
    fn propose<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<Step<T>, Halt> {
        let (site, w) = (&mut Site { evaluator, at: &self.current }, &mut self.trial.w[..]);
        let (method, steered) = (self.method, model.steers_damping());
        let radius = if steered { T::infinity() } else { self.radius.get() };
        if !self.posed {
            model.pose(self.active_set.blocked(), None);
        }
        let mut solution = solve(method, model, site, self.scaling.region(radius), w)?;
        let mut leaps = !steered && self.scaling.leaps(w);
        // Only a whole Gauss–Newton step may try its leap.
        if leaps && (solution.damped || !method.is_adaptive() || !self.active_set.admits(w)) {
            self.scaling.restrain(model.column_norms(), self.current.norm, radius);
            (solution, leaps) =
                (solve(method, model, site, self.scaling.region(radius), w)?, false);
        }
        let Solution { damped, promised } = solution;
        let clipped = !self.active_set.admits(w);
        self.posed = !clipped;
        if clipped {
            // The search among the bounds judges its candidates by Ĉ, so its steps must come from Ĉ.
            model.secant().into_iter().for_each(|secant| secant.prefer(false));
            let solve =
                |model: &mut M, site: &mut Site<'_, '_, T>, region: Region<'_, T>, w: &mut [T]| {
                    solve(method, model, site, region, w).map(drop)
                };
            let limits = (&self.active_set, self.scaling.region(radius));
            self.box_search.confine(model, site, limits, solve, w)?;
        }
        let bounds = self.margins.inner(site.evaluator.bounds, &self.current.x);
        let strides = self.scaling.strides();
        self.active_set.apply(model, bounds, &self.current.x, strides, w, &mut self.trial.point.x);
        self.trial.point.norm = T::nan();

        let n = w.len();
        let (slope, length) = unrolled!(n => {
            let w = &w[..n];
            (T::of(2.0) * vector::dot(&model.gradient()[..n], w), self.scaling.length(w))
        });
        let gauss_newton = -slope - model.curvature(site, w)?;
        let (second_order, used) = model.secant().map_or((T::zero(), false), |s| s.second_order(w));
        let predicted = if used && !clipped { gauss_newton - second_order } else { gauss_newton };
        let reaches_bound = clipped && self.active_set.lands_on_bound(w);
        Ok(Step {
            length,
            slope,
            predicted,
            gauss_newton,
            second_order,
            promised,
            damped,
            clipped,
            reaches_bound,
            leaps,
        })
    }

    /// Judges a leap by its trial. One that merely raised f is left to the radius: the floor would hold back the
    /// amplitudes of a sum of peaks, and let their widths run. One that lowered f stands if it went as predicted,
    /// and the parameters that leapt would need little correction.
    #[cold]
    fn leap_needs_floor<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
        actual: T,
    ) -> Result<bool, Halt> {
        if actual <= T::zero() {
            return Ok(actual.is_infinite());
        }
        let site = &mut Site { evaluator, at: &self.current };
        let region = (&self.scaling, self.radius.get());
        let stands = actual > T::of(GOOD) * step.predicted
            && model.has_cheap_solves()
            && self.second_order.leap_is_straight(model, site, region, &self.trial)?;
        Ok(!stands)
    }

    /// Corrects a poor trial, or extends a good one, if the method does that. Returns the decrease that stands.
    fn correct<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
        actual: T,
    ) -> Result<T, Halt> {
        self.second_order.discard();
        if !(self.method.is_adaptive() && actual.is_finite() && self.stopping.is_measurable(step)) {
            return Ok(actual);
        }
        let site = &mut Site { evaluator, at: &self.current };
        let limits = (&self.scaling, &self.active_set, self.radius.get());
        if actual < T::of(POOR) * step.predicted {
            self.second_order.correct(model, site, limits, (&mut self.trial, step), actual)
        } else if model.favors_chord_steps()
            && step.is_full()
            && actual > T::of(GOOD) * step.predicted
        {
            self.second_order.take_chord_steps(model, site, limits, (&mut self.trial, step), actual)
        } else {
            Ok(actual)
        }
    }

    /// Adapts the radius, and says whether to move to the trial. Any decrease will do, and so will a step to a
    /// bound that was too near for f to tell the difference.
    fn judge(&mut self, step: &Step<T>, actual: T) -> bool {
        let unseen = || step.predicted.max(actual.abs()) <= self.stopping.noise();
        if step.reaches_bound && unseen() && self.trial.point.norm <= self.stopping.initial_norm() {
            return true;
        }
        self.radius.update(step, actual);
        self.scaling.count(step.damped);
        self.stopping.record(step, actual);
        actual > T::zero()
    }

    pub fn accept(&mut self, evaluator: &mut Evaluator<'_, T>) {
        std::mem::swap(&mut self.current, &mut self.trial.point);
        let (to, from) = (&self.current.x, &self.trial.point.x);
        let n = to.len();
        self.last_step = unrolled!(n => {
            let (to, from) = (&to[..n], &from[..n]);
            vector::norm_of(n, |k| to[k] - from[k])
        });
        self.linearized = false;
        evaluator.ledger.count_iteration();
    }

    /// Brings the model and the parts to the current point, unless r is zero there. It may `reopen` the region, as
    /// at the start. The `step` that led here, if one did, may be taken back instead.
    pub fn linearize<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: Option<&Step<T>>,
        reopen: bool,
    ) -> Result<Option<Ending>, Halt> {
        if let Some(met) = passes(Test::Cost, self.current.norm, T::zero()) {
            return Ok(Some(Ending::Met(met)));
        }
        let result = model.linearize(&mut Site { evaluator, at: &self.current });
        if let Some(step) = step
            && self.ends_singular(model, step, result)
        {
            let (from, to, magnitudes) =
                (&self.trial.point.x, &self.current.x, self.scaling.magnitudes());
            let landing = Landing { bounds: evaluator.bounds, from, to, magnitudes };
            let kept_off = result.is_err() && self.margins.keep_off(landing);
            if self.retreats.admit(&self.current) || kept_off {
                return self.retreat(model, evaluator, step).map(|()| None);
            }
        }
        result?;
        let (at, n) = (&self.current, model.column_norms().len());
        unrolled!(n => {
            let norms = &model.column_norms()[..n];
            if !reopen {
                self.scaling.measure_sizes(&self.trial.point, at, norms);
            }
            self.scaling.update(at, norms, self.radius.get());
            self.stopping.arrive(at, norms);
        });
        if reopen {
            self.radius = Radius::open(self.scaling.size_of(&at.x), at.norm, at.x.len());
        }
        self.update_active_set(model, evaluator.bounds);
        Ok(None)
    }

    /// The model stands at the current point.
    #[inline]
    fn update_active_set<M: Model<T> + ?Sized>(&mut self, model: &M, bounds: Bounds<'_, T>) {
        let x = &self.current.x;
        self.active_set.update(model, self.margins.inner(bounds, x), x, self.scaling.strides());
        (self.linearized, self.posed) = (true, false);
    }

    /// Keeps the run off the bounds that the trial has landed on. Returns whether there are any.
    #[cold]
    fn set_margins<M: Model<T> + ?Sized>(&mut self, model: &M, bounds: Bounds<'_, T>) -> bool {
        let (from, to, magnitudes) =
            (&self.current.x, &self.trial.point.x, self.scaling.magnitudes());
        let kept_off = self.margins.keep_off(Landing { bounds, from, to, magnitudes });
        if kept_off {
            self.update_active_set(model, bounds);
        }
        kept_off
    }

    /// Whether J is not finite at the end of `step`, going by the `result` of computing it, or has lost a column there
    /// to a bound.
    #[inline]
    fn ends_singular<M: Model<T> + ?Sized>(
        &self,
        model: &M,
        step: &Step<T>,
        result: Result<(), Halt>,
    ) -> bool {
        match result {
            Ok(()) => {
                step.reaches_bound
                    && self.scaling.loses_column(&self.trial.point, model.column_norms())
            }
            Err(Halt::Finished(Outcome::Stalled(Stall::NonFiniteDerivative { .. }))) => true,
            Err(_) => false,
        }
    }

    /// Takes back the accepted `step`, and shrinks the region as if f had not been finite at its end.
    #[cold]
    fn retreat<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
    ) -> Result<(), Halt> {
        std::mem::swap(&mut self.current, &mut self.trial.point);
        self.last_step = T::zero();
        self.radius.update(step, T::neg_infinity());
        self.stopping.record(step, T::neg_infinity());
        model.record_trial(T::neg_infinity());
        leave(model, &self.current);
        model.linearize(&mut Site { evaluator, at: &self.current })?;
        self.update_active_set(model, evaluator.bounds);
        Ok(())
    }

    /// Moves to the lowest point that a retreat gave up, if f is lower there. Returns whether it is.
    pub fn undo_retreat(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<bool, Halt> {
        let Some((x, _)) = self.retreats.below(self.current.norm) else { return Ok(false) };
        evaluator.ledger.permit_iteration()?;
        let bounds = self.margins.inner(evaluator.bounds, &self.current.x);
        self.trial.point.x.iter_mut().enumerate().for_each(|(k, out)| *out = bounds.clamp(k, x[k]));
        leave(model, &self.current);
        self.stopping.distrust();
        self.accept_if_lower(model, evaluator).inspect(|_| self.retreats.end())
    }

    /// Moves to a point that no step of the model led to. Returns whether f is lower there, and stays if not.
    pub fn jump(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
    ) -> Result<bool, Halt> {
        evaluator.ledger.permit_iteration()?;
        self.trial.point.x.copy_from_slice(x);
        self.accept_if_lower(model, evaluator)
    }

    fn accept_if_lower(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<bool, Halt> {
        let lower = self.trial.evaluate(model, evaluator, self.current.norm)? > T::zero();
        if lower {
            self.accept(evaluator);
        }
        Ok(lower)
    }

    /// Puts in the trial's w the change of x that Gauss–Newton asks for.
    pub fn aim_gauss_newton(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        model.secant().into_iter().for_each(|secant| secant.prefer(false));
        model.pose(self.active_set.blocked(), None);
        let site = &mut Site { evaluator, at: &self.current };
        model.step(site, self.scaling.region(T::infinity()), &mut self.trial.w)?;
        self.trial.w.iter_mut().zip(self.scaling.strides()).for_each(|(w, &stride)| *w *= stride);
        Ok(())
    }

    pub fn progress(
        &self,
        model: &dyn Model<T>,
        bounds: Bounds<'_, T>,
        counts: Counts,
    ) -> Progress<'_, T> {
        let x = &self.current.x[..];
        let bounds = self.margins.inner(bounds, x);
        let gradient_norm = self.linearized.then(|| {
            let (gradient, norms) = (model.gradient(), model.column_norms());
            let unbounded = bounds.is_unbounded();
            let free = (0..x.len()).filter(|&k| unbounded || !bounds.blocks(k, x[k], gradient[k]));
            let entries = free.map(|k| (gradient[k] * norms[k]).abs());
            entries.fold(T::zero(), |peak, entry| larger(entry, peak)) * self.current.norm
        });
        progress(x, self.current.cost(), gradient_norm, self.last_step, counts)
    }

    /// Writes the best point, its cost, and the bounds that it lies on.
    pub fn conclude(&self, bounds: Bounds<'_, T>, report: &mut Record<T>) {
        // A budget or an error can end a run between a good trial and its acceptance.
        let cut_short = !report.outcome.is_converged() && self.trial.point.norm < self.current.norm;
        let last = if cut_short { &self.trial.point } else { &self.current };
        let (x, norm) = self.retreats.below(last.norm).unwrap_or((&last.x, last.norm));
        report.x.copy_from_slice(x);
        report.list_active_bounds(self.margins.inner(bounds, x));
        [report.cost, report.initial_cost] =
            [norm, self.stopping.initial_norm()].map(|norm| T::of(0.5) * norm * norm);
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
