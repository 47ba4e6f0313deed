//! When the trust-region loop stops, and what it may then claim.
//!
//! The tests rest on the Jacobian, which may be wrong. They are taken at their word only if the last step
//! did what the model said; otherwise, and whenever the region collapses, values of f alone decide.

use super::model::{Model, Site};
use super::poll::Verdict;
use super::radius::{POOR, Step};
use super::search::Search;
use crate::least_squares::{Evaluator, Point};
use crate::run::Halt;
use crate::{Convergence, Outcome, Stall, Test};
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};

/// The rounding of ‖r‖² itself, in units of ε. It is also the default tolerance: 9e-16 in `f64`.
pub(super) const SUM_NOISE: f64 = 4.0;

/// The difference of two values of f can be off by this many times the noise of one.
const DROWNED: f64 = 8.0;

/// A parameter that has grown by this factor, and that the model would take much further, is running away.
const RUNAWAY: f64 = 100.0;

/// How often a run goes on from a better point along a null direction of J. A better point that the model
/// should have found uses up a third of these: once is a saddle, again and again is a wrong Jacobian.
const ESCAPES: usize = 30;

/// Why no further step is tried.
pub(super) enum Ending {
    /// The model promises too little.
    Met(Convergence),
    /// The region is too small for f to show any decrease.
    Collapsed,
}

/// What the run has shown so far that bears on stopping.
#[derive(Debug, Default)]
pub(super) struct Evidence<T> {
    tolerance: T,
    pub(super) initial_norm: T,
    /// The relative rounding error of f, as far as J tells it.
    pub(super) noise: T,
    /// Whether the last step that f could measure went as predicted.
    credible: bool,
    /// Whether any step has, which bears out the size of J.
    plausible: bool,
    /// What the model promised at the point before, if its step was a full one.
    previous_promise: T,
    /// ‖r‖ when the region was last opened anew.
    reopened_at: T,
    escapes: usize,
    start: Vec<T>,
    pub(super) undetermined: Vec<bool>,
}

impl<T: Scalar> Evidence<T> {
    pub(super) fn reset(&mut self, x0: &[T], tolerance: Option<T>) -> Result<(), OutOfMemory> {
        self.tolerance = tolerance.unwrap_or(T::of(SUM_NOISE) * T::epsilon());
        (self.credible, self.plausible, self.escapes) = (false, false, 0);
        (self.initial_norm, self.reopened_at) = (T::nan(), T::infinity());
        self.previous_promise = T::zero();
        refill(&mut self.start, x0.len(), T::zero())?;
        self.start.copy_from_slice(x0);
        refill(&mut self.undetermined, x0.len(), false)
    }

    /// Whether the step is one of the last few.
    #[inline]
    pub(super) fn is_near(&self, step: &Step<T>) -> bool {
        step.promised <= T::epsilon().sqrt().max(self.noise)
    }

    /// Moves to a point with these column norms, which are `steady` unless one has jumped.
    #[inline]
    pub(super) fn arrive(&mut self, at: &Point<T>, norms: &[T], steady: bool) {
        // The terms of the model are about as large as Nₖxₖ, and each is rounded.
        let terms = vector::norm_of(norms.len(), |k| norms[k] * at.x[k]) / at.norm;
        self.noise = T::epsilon() * (T::of(SUM_NOISE) + terms);
        if !steady {
            (self.credible, self.plausible) = (false, false);
        }
    }

    /// Takes note of a trial. At a minimum 0 < ρ < 2 for a full step, while a wrong Jacobian that leads
    /// to a false answer has ρ growing without limit.
    #[inline]
    pub(super) fn weigh(&mut self, step: &Step<T>, actual: T) {
        if actual > T::zero() && actual.max(step.predicted) > self.noise {
            self.credible = actual <= T::of(2.0) * step.predicted + self.noise;
            self.plausible |= self.credible && actual >= T::of(POOR) * step.predicted;
        }
        let full = !step.damped && !step.clipped && actual > T::zero();
        self.previous_promise = if full { step.promised } else { T::zero() };
    }

    #[inline]
    fn trusts_model(&self) -> bool {
        self.credible && self.plausible
    }

    /// The noise that may be assumed without measuring it.
    pub(super) fn known_noise(&self) -> T {
        if self.plausible { self.noise } else { T::of(SUM_NOISE) * T::epsilon() }
    }

    /// The largest decrease that may be left unclaimed, given the noise.
    pub(super) fn negligible(&self, noise: T) -> T {
        self.tolerance.max(noise)
    }
}

impl<T: Scalar> Search<T> {
    /// Whether the proposed step is not worth a trial.
    #[inline]
    pub(super) fn ending_before(&self, step: &Step<T>) -> Option<Ending> {
        let Evidence { tolerance, .. } = self.evidence;
        if let Some(met) = Convergence::check(Test::PredictedDecrease, step.promised, tolerance) {
            // One more step costs no Jacobian, and may add digits to a poorly determined parameter.
            let root = T::epsilon().sqrt();
            let polishes = !step.damped
                && !step.clipped
                && self.evidence.trusts_model()
                && !self.is_negligible(root, T::epsilon())
                && self.within_noise(step).is_some();
            return (!polishes).then_some(Ending::Met(met));
        }
        if self.trial.x == self.current.x {
            let met = self.within_noise(step).filter(|_| !step.damped);
            return Some(met.map_or(Ending::Collapsed, Ending::Met));
        }
        let measurable = step.predicted > T::epsilon() || step.clipped && self.lands_on_bound();
        (!measurable || !step.length.is_finite()).then_some(Ending::Collapsed)
    }

    /// Whether the step just tried was the last that can matter, so that no further J is needed.
    #[inline]
    pub(super) fn final_step(&self, step: &Step<T>, actual: T) -> Option<Convergence> {
        if step.damped || step.clipped || !self.evidence.trusts_model() || !actual.is_finite() {
            return None;
        }
        // While most of f still goes with each step, the noise is evidently not as large as it may be.
        if actual > T::of(0.5) {
            return self.vanishing();
        }
        self.within_noise(step)
            .or_else(|| self.extrapolated(step, actual))
            .or_else(|| self.drowned(step, actual))
    }

    /// A short, full step failed by no more than the noise in f: damping it would only chase that noise.
    fn drowned(&self, step: &Step<T>, actual: T) -> Option<Convergence> {
        let (noise, small) = (T::of(DROWNED) * self.evidence.noise, T::epsilon().powf(T::of(0.25)));
        let failed = -noise <= actual && actual < T::of(POOR) * step.predicted;
        let met = Convergence::check(Test::Rounding, step.promised, noise)?;
        (failed && noise <= small && self.is_negligible(small, small)).then_some(met)
    }

    /// The promised decrease is rounding noise, and the step is negligible in each parameter by itself:
    /// the noise of a large one must not excuse an error in another.
    fn within_noise(&self, step: &Step<T>) -> Option<Convergence> {
        let met = Convergence::check(Test::Rounding, step.promised, self.evidence.noise)?;
        let small = T::epsilon().cbrt();
        self.is_negligible(small, small.max(self.evidence.noise)).then_some(met)
    }

    /// The promise is small, and steps shrink so fast that the next would change no parameter in the first
    /// half of its digits.
    #[inline]
    fn extrapolated(&self, step: &Step<T>, actual: T) -> Option<Convergence> {
        let Evidence { previous_promise, noise, .. } = self.evidence;
        let root = T::epsilon().sqrt();
        let met = Convergence::check(Test::PredictedDecrease, step.promised, root * T::of(1e-2))?;
        let as_predicted = (actual - step.predicted).abs() <= T::of(0.5) * step.predicted + noise;
        let rate = (step.promised / previous_promise).sqrt().max(T::of(1e-2));
        (as_predicted && self.is_negligible(root / rate, root)).then_some(met)
    }

    /// Whether the step changes each parameter by at most the fraction `of_x`, or else changes r by at most
    /// the fraction `of_r`, which lets a parameter be zero.
    fn is_negligible(&self, of_x: T, of_r: T) -> bool {
        let steps = self.trial.x.iter().zip(&self.current.x).zip(&self.step);
        steps.into_iter().all(|((&to, &x), w)| (to - x).abs() <= of_x * x.abs() || w.abs() <= of_r)
    }

    /// At a root where J is singular and x is zero, every step is a fixed fraction of x until underflow.
    #[inline]
    fn vanishing(&self) -> Option<Convergence> {
        let left = self.trial.norm / self.evidence.initial_norm;
        if left > T::epsilon() * T::epsilon().sqrt() {
            return None;
        }
        let steps = self.trial.x.iter().zip(&self.current.x).zip(self.scale.magnitudes());
        let longest =
            steps.fold(T::zero(), |most, ((&to, &from), &size)| most.max((to - from).abs() / size));
        Convergence::check(Test::RelativeStep, longest, T::epsilon().powf(T::of(0.75)))
    }

    fn lands_on_bound(&self) -> bool {
        self.boxed.lands_on_bound(&self.step)
    }

    /// Whether the trial puts a parameter on a bound that was too near for f to tell the difference.
    #[inline]
    pub(super) fn only_reaches_bound(&self, step: &Step<T>, actual: T) -> bool {
        step.clipped
            && step.predicted.max(actual.abs()) <= self.evidence.known_noise()
            && self.trial.norm <= self.evidence.initial_norm
            && self.lands_on_bound()
    }

    /// Ends the run with a full step whose gain f may be too noisy to show. The model is the better judge
    /// then, so the step is taken unless f is clearly worse.
    pub(super) fn finish_with_trial<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        met: Convergence,
    ) -> Result<(), Halt> {
        let allowance =
            (T::of(DROWNED) * self.evidence.noise).min(T::epsilon().powf(T::of(0.6))) * T::of(0.5);
        if self.trial.norm
            <= (self.current.norm * (T::one() + allowance)).min(self.evidence.initial_norm)
        {
            self.accept(evaluator);
        }
        if !self.settle(model, evaluator, Ending::Met(met))? && !self.linearized {
            self.linearize(model, evaluator)?;
        }
        Ok(())
    }

    /// Ends the run, unless there is a way to go on. Returns whether that way was to a new point.
    pub(super) fn settle<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        ending: Ending,
    ) -> Result<bool, Halt> {
        if model.refine() {
            self.linearize(model, evaluator)?;
            self.open_region();
            return Ok(false);
        }
        let met = match ending {
            Ending::Met(met) => Some(met),
            Ending::Collapsed if self.reopen(model) => return Ok(false),
            Ending::Collapsed => None,
        };
        if met.is_none() {
            self.flag_runaways(model, evaluator)?;
        }
        self.flag_undetermined(model);
        if let Some(met) = met.filter(|met| met.test() == Test::RelativeStep) {
            return Err(self.converged(evaluator, met));
        }
        let trusted = met.is_some() && self.evidence.trusts_model();
        match self.poll(model, evaluator, trusted)? {
            Verdict::Minimum(measured) => Err(self.converged(evaluator, met.unwrap_or(measured))),
            Verdict::Stalled(stall) => Err(stall.into()),
            Verdict::Better { unforeseeable } => {
                self.escape(model, evaluator, unforeseeable).map(|()| true)
            }
        }
    }

    /// A region can collapse by noise, or because its shape is out of date. That gets one fresh start.
    fn reopen<M: Model<T> + ?Sized>(&mut self, model: &mut M) -> bool {
        let Point { norm, .. } = &self.current;
        let progressed = *norm < self.evidence.reopened_at * (T::one() - T::epsilon().cbrt());
        if progressed {
            self.evidence.reopened_at = *norm;
            self.scale.forget(model.column_norms(), *norm);
            self.open_region();
        }
        progressed
    }

    /// r = 0 needs no proof, but may hold at other points too. J is computed here only if that was in doubt
    /// one step ago, or if this is the start, which has to be checked.
    #[cold]
    pub(super) fn exact_fit<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        met: Convergence,
    ) -> Halt {
        let at_start = evaluator.ledger.counts.iterations == 0;
        if !at_start {
            self.flag_undetermined(model);
        }
        if at_start || self.evidence.undetermined.contains(&true) {
            self.evidence.undetermined.fill(false);
            model.refine();
            // Any unit will do for residuals that are all zero.
            self.current.norm = T::one();
            let result = model.linearize(&mut Site { evaluator, at: &self.current });
            self.current.norm = T::zero();
            match result {
                Ok(()) => {
                    self.boxed.update(
                        evaluator.bounds,
                        &self.current.x,
                        model.gradient(),
                        self.scale.strides(),
                    );
                    model.pose(self.boxed.blocked(), None);
                    self.flag_undetermined(model);
                }
                Err(Halt::Finished(Outcome::Stalled(_))) if !at_start => {}
                Err(halt) => return halt,
            }
        }
        self.converged(evaluator, met)
    }

    /// Along a valley that falls for ever, the run ends where rounding hides the rest of the fall.
    fn flag_runaways<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        let (at, Evidence { start, undetermined, .. }) = (&self.current, &mut self.evidence);
        let grown =
            |k: usize| start[k] != T::zero() && at.x[k].abs() > T::of(RUNAWAY) * start[k].abs();
        if (0..start.len()).any(grown) {
            model.secant().into_iter().for_each(|secant| secant.prefer(false));
            model.pose(self.boxed.blocked(), None);
            model.step(
                &mut Site { evaluator, at },
                self.scale.region(T::infinity()),
                &mut self.step,
            )?;
            for (k, flag) in undetermined.iter_mut().enumerate() {
                *flag = grown(k) && self.step[k] * self.scale.strides()[k] / at.x[k] > T::of(0.1);
            }
        }
        Ok(())
    }

    fn flag_undetermined<M: Model<T> + ?Sized>(&mut self, model: &mut M) {
        let (flags, blocked) = (&mut self.evidence.undetermined, self.boxed.blocked());
        for ((flag, &norm), &blocked) in flags.iter_mut().zip(model.column_norms()).zip(blocked) {
            *flag |= norm == T::zero() && !blocked;
        }
        model.flag_null_directions(flags);
        self.unpose();
    }

    /// Goes on from the better point that a poll found.
    fn escape<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        unforeseeable: bool,
    ) -> Result<(), Halt> {
        evaluator.ledger.permit_iteration()?;
        model.secant().into_iter().for_each(|secant| secant.leave(self.current.norm, None));
        self.accept(evaluator);
        self.evidence.escapes += if unforeseeable { 1 } else { ESCAPES / 3 };
        self.evidence.credible = false;
        self.evidence.undetermined.fill(false);
        if self.evidence.escapes > ESCAPES {
            return Err(Stall::NoDecrease.into());
        }
        self.linearize(model, evaluator)?;
        self.open_region();
        Ok(())
    }

    fn converged(&self, evaluator: &Evaluator<'_, T>, met: Convergence) -> Halt {
        let slopes = &self.current.slopes;
        let all_rejected = !slopes.is_empty() && slopes.iter().all(|&slope| slope == T::zero());
        if evaluator.weighting.loss.is_some() && all_rejected {
            Stall::AllOutliers.into()
        } else if self.evidence.undetermined.contains(&true) {
            Outcome::Undetermined(met).into()
        } else {
            met.into()
        }
    }
}
