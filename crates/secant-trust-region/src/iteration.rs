//! The trust-region iteration, for any model. Steps are in the unit variables of [`Model`], and decreases are
//! fractions of f.

use crate::method::{TrustRegion, method_name};
use crate::retreats::{Retreats, ends_singular};
use crate::second_order::{SecondOrder, choose_model, leave};
use crate::step::{GOOD, POOR, Step, Trial};
use crate::stopping::{Ending, Stopping};
use crate::subproblem::Subproblem;
use secant_core::Bounds;
use secant_core::memory::refill;
use secant_jacobian::{Model, Setup, Site};
use secant_linalg::{Scalar, unrolled, vector};
use secant_run::{
    Counts, Evaluator, Halt, Point, Progress, Record, Test, larger, passes, progress,
};

/// A step may end on a bound if its gain is short of the prediction by no more than this fraction of f. Results change
/// little over a factor of ten either way.
const SHORTFALL: f64 = 1e-3;

#[derive(Debug, Default)]
pub(crate) struct Iteration<T> {
    pub current: Point<T>,
    pub trial: Trial<T>,
    /// Whether the model stands at the current point.
    pub linearized: bool,
    /// Whether forward differences have been found good enough for the answer that the run is near.
    pub forward_suffices: bool,
    /// The Euclidean length of the last accepted step.
    last_step: T,
    pub subproblem: Subproblem<T>,
    pub second_order: SecondOrder<T>,
    retreats: Retreats<T>,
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
            let site = &mut Site { evaluator, at: &self.current };
            let step = self.subproblem.solve(model, site, &mut self.trial)?;
            if let Some(ending) =
                self.stopping.before(&self.current, &self.trial, &step, model.steers_damping())
            {
                self.review_differences(model, evaluator, ending != Ending::InDoubt)?;
                return Ok(Some(ending));
            }
            evaluator.ledger.permit_iteration()?;
            let uncorrected = self.trial.evaluate(model, evaluator, self.current.norm)?;
            if step.reaches_bound && self.avoids_bounds(model, evaluator.bounds, &step, uncorrected)
            {
                continue;
            }
            if step.leaps && self.leap_needs_floor(model, evaluator, &step, uncorrected)? {
                self.subproblem.restrain(model, &self.current);
                continue;
            }
            let actual = self.correct(model, evaluator, &step, uncorrected)?;
            let last = self.stopping.vanished(
                &self.current,
                &self.trial,
                model.column_norms(),
                self.subproblem.scaling.magnitudes(),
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
                if accelerates(self.subproblem.method, model) {
                    self.accelerate_and_learn(model, evaluator, &step, actual)?;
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
        self.second_order.reset(
            accelerates(method, model),
            (x0, rows),
            &evaluator.weighting,
            model,
        )?;
        self.subproblem.reset(method, n, evaluator.bounds)?;
        // Retreats take one more vector, which a large problem affords only for the sake of bounds.
        self.retreats.reset(n, model.has_cheap_solves() || !evaluator.bounds.is_unbounded())?;
        (self.linearized, self.forward_suffices, self.last_step) = (false, false, T::zero());
        self.stopping = Stopping::new(tolerance, T::nan());

        model.evaluate(evaluator, &mut self.current)?;
        self.current.check_start()?;
        self.stopping = Stopping::new(tolerance, self.current.norm);
        self.linearize(model, evaluator, None, true)
    }

    /// Judges a step to a bound by its trial, and says whether a shorter one is to replace it.
    ///
    /// A model is often singular on a bound: a peak of no height or no width is lost for good. Interior methods avoid
    /// that by going only a fraction of the way (Coleman and Li, 1996), but are slow to find the bounds that hold. So a
    /// step goes the whole way if it gains what was predicted, and otherwise half.
    #[cold]
    fn avoids_bounds<M: Model<T> + ?Sized>(
        &mut self,
        model: &M,
        bounds: Bounds<'_, T>,
        step: &Step<T>,
        actual: T,
    ) -> bool {
        let (subproblem, from, to) = (&mut self.subproblem, &self.current.x, &self.trial.point);
        if to.norm.is_nan() && subproblem.keep_off(bounds, from, &to.x) {
            subproblem.update_box(model, bounds, from);
            return true;
        }
        let falls_short = step.predicted - actual > T::of(SHORTFALL).max(self.stopping.noise());
        if falls_short {
            subproblem.active_set.halve();
            if actual <= T::zero() {
                subproblem.radius.update(step, actual);
            }
        }
        falls_short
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
        let stands = actual > T::of(GOOD) * step.predicted
            && model.has_cheap_solves()
            && self.second_order.leap_is_straight(model, site, &self.subproblem, &self.trial)?;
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
        if !(self.subproblem.method.is_adaptive()
            && actual.is_finite()
            && self.stopping.is_measurable(step))
        {
            return Ok(actual);
        }
        let site = &mut Site { evaluator, at: &self.current };
        let (subproblem, trial) = (&self.subproblem, (&mut self.trial, step));
        if actual < T::of(POOR) * step.predicted {
            self.second_order.correct(model, site, subproblem, trial, actual)
        } else if model.favors_chord_steps()
            && step.is_full()
            && actual > T::of(GOOD) * step.predicted
        {
            self.second_order.take_chord_steps(model, site, subproblem, trial, actual)
        } else {
            Ok(actual)
        }
    }

    /// Adapts the radius, and says whether to move to the trial. Any decrease will do, and so will a step to a
    /// bound that was too near for f to tell the difference. That must add to the active bounds, or it could cycle.
    fn judge(&mut self, step: &Step<T>, actual: T) -> bool {
        let unseen = || step.predicted.max(actual.abs()) <= self.stopping.noise();
        if step.reaches_bound
            && unseen()
            && self.subproblem.active_set.grows_by(&self.trial.w)
            && self.trial.point.norm <= self.stopping.initial_norm()
        {
            return true;
        }
        self.subproblem.radius.update(step, actual);
        // Where f is quadratic, it is S that calls for damping, and a smaller D would not help.
        self.subproblem.scaling.count(step.damped && !self.second_order.is_quadratic());
        self.stopping.record(step, actual);
        actual > T::zero()
    }

    /// Improves the trial that is to be accepted by what the last steps have shown, and adds it to those.
    #[inline]
    fn accelerate_and_learn<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
        mut actual: T,
    ) -> Result<(), Halt> {
        let Self { current, trial, subproblem, second_order, stopping, .. } = self;
        let site = &mut Site { evaluator, at: current };
        if stopping.is_measurable(step)
            && let Some(more) = second_order.accelerate(model, site, subproblem, trial, actual)?
        {
            actual = more;
            stopping.forget_rate();
        }
        second_order.learn(model, site, subproblem, (trial, step), actual)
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
        let (subproblem, from, at) = (&mut self.subproblem, &self.trial.point, &self.current);
        let loses_column = || subproblem.scaling.loses_column(from, model.column_norms());
        if let Some(step) = step.filter(|step| ends_singular(step, result, loses_column)) {
            let kept_off = result.is_err() && subproblem.keep_off(evaluator.bounds, &from.x, &at.x);
            if self.retreats.admit(at) || kept_off {
                return self.retreat(model, evaluator, step, result.is_err()).map(|()| None);
            }
        }
        result?;
        subproblem.arrive(model, evaluator.bounds, (!reopen).then_some(from), at);
        self.second_order.arrive(model, at);
        let n = at.x.len();
        unrolled!(n => self.stopping.arrive(at, &model.column_norms()[..n]));
        self.linearized = true;
        Ok(None)
    }

    /// Takes back the accepted `step`, and shrinks the region as if f had not been finite at its end. Only a J
    /// that `is_undefined` there marks an edge of the domain.
    #[cold]
    fn retreat<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
        is_undefined: bool,
    ) -> Result<(), Halt> {
        std::mem::swap(&mut self.current, &mut self.trial.point);
        self.last_step = T::zero();
        self.second_order.forget();
        self.subproblem.radius.update(step, T::neg_infinity());
        self.stopping.record(step, if is_undefined { T::neg_infinity() } else { -T::one() });
        model.record_trial(T::neg_infinity());
        leave(model, &self.current);
        model.linearize(&mut Site { evaluator, at: &self.current })?;
        self.subproblem.update_box(model, evaluator.bounds, &self.current.x);
        self.linearized = true;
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
        let bounds = self.subproblem.margins.inner(evaluator.bounds, &self.current.x);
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

    pub fn progress(
        &self,
        model: &dyn Model<T>,
        bounds: Bounds<'_, T>,
        counts: Counts,
    ) -> Progress<'_, T> {
        let x = &self.current.x[..];
        let bounds = self.subproblem.margins.inner(bounds, x);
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
        report.list_active_bounds(self.subproblem.margins.inner(bounds, x));
        [report.cost, report.initial_cost] =
            [norm, self.stopping.initial_norm()].map(|norm| T::of(0.5) * norm * norm);
    }
}

/// Whether trials are improved in the span of the last steps. That takes only values and gradients, so it also serves a
/// model that steers its own damping and keeps no J.
#[inline]
fn accelerates<T: Scalar, M: Model<T> + ?Sized>(method: TrustRegion, model: &M) -> bool {
    method.is_adaptive() || model.steers_damping()
}
