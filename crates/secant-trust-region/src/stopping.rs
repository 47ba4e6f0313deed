//! The stopping tests of the trust-region loop. All are relative, so that units do not matter.

use super::evidence::Evidence;
use super::radius::{POOR, Step};
use super::search::Search;
use secant_linalg::Scalar;
use secant_run::{Convergence, Test, passes};

/// The difference of two values of f can be off by this many times the noise of one.
const DROWNED: f64 = 8.0;

/// Why no further step is tried.
pub(super) enum Ending {
    /// The model promises too little.
    Met(Convergence),
    /// The region is too small for f to show any decrease.
    Collapsed,
}

impl<T: Scalar> Search<T> {
    /// Whether the proposed step is not worth a trial.
    #[inline]
    pub(super) fn ending_before(&self, step: &Step<T>) -> Option<Ending> {
        let Evidence { tolerance, .. } = self.evidence;
        if let Some(met) = passes(Test::PredictedDecrease, step.promised, tolerance) {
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
        if step.clipped || !self.evidence.trusts_model() || !actual.is_finite() {
            return None;
        }
        if step.damped {
            return self.underflowing();
        }
        // While most of f still goes with each step, the noise is evidently not as large as it may be.
        if actual > T::of(0.5) {
            return self.vanishing().or_else(|| self.underflowing());
        }
        self.within_noise(step)
            .or_else(|| self.extrapolated(step, actual))
            .or_else(|| self.drowned(step, actual))
    }

    /// A short, full step failed by no more than the noise in f: damping it would only chase that noise.
    fn drowned(&self, step: &Step<T>, actual: T) -> Option<Convergence> {
        let (noise, small) = (T::of(DROWNED) * self.evidence.noise, T::epsilon().powf(T::of(0.25)));
        let failed = -noise <= actual && actual < T::of(POOR) * step.predicted;
        let met = passes(Test::Rounding, step.promised, noise)?;
        (failed && noise <= small && self.is_negligible(small, small)).then_some(met)
    }

    /// The promised decrease is rounding noise, and the step is negligible in each parameter by itself:
    /// the noise of a large one must not excuse an error in another.
    fn within_noise(&self, step: &Step<T>) -> Option<Convergence> {
        let met = passes(Test::Rounding, step.promised, self.evidence.noise)?;
        let small = T::epsilon().powf(T::of(1.0 / 3.0));
        self.is_negligible(small, small.max(self.evidence.noise)).then_some(met)
    }

    /// The promise is small, and steps shrink so fast that the next would change no parameter in the first
    /// half of its digits.
    #[inline]
    fn extrapolated(&self, step: &Step<T>, actual: T) -> Option<Convergence> {
        let Evidence { previous_promise, noise, .. } = self.evidence;
        let root = T::epsilon().sqrt();
        let met = passes(Test::PredictedDecrease, step.promised, root * T::of(1e-2))?;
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
        passes(Test::RelativeStep, longest, T::epsilon().powf(T::of(0.75)))
    }

    /// Where r tends to zero only as a parameter goes to infinity, f falls steadily until it underflows.
    #[inline]
    fn underflowing(&self) -> Option<Convergence> {
        let norm = self.trial.norm;
        let faded = norm * norm < T::min_positive_value() / T::epsilon();
        let steady = || (T::epsilon().sqrt()..T::one()).contains(&(norm / self.current.norm));
        let mut moves = self.current.x.iter().zip(&self.trial.x);
        if !(faded && steady() && moves.any(|(&from, &to)| moves_out(from, to))) {
            return None;
        }
        let left = norm / self.evidence.initial_norm;
        passes(Test::RelativeCost, left * left, T::epsilon().powi(4))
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
}

/// Whether a step takes a parameter clearly further from zero.
pub(super) fn moves_out<T: Scalar>(from: T, to: T) -> bool {
    from != T::zero() && to.abs() > from.abs() * (T::one() + T::epsilon().sqrt())
}
