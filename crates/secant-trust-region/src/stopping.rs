//! When the trust-region loop stops taking steps. All tests are relative, so that units do not matter.
//!
//! They rest on the Jacobian, which may be wrong. So they end a run by themselves only while its steps go as
//! predicted; any other ending goes to the test of a minimum.

use crate::step::{POOR, Step, Trial};
use secant_jacobian::SUM_NOISE;
use secant_linalg::{Scalar, vector};
use secant_run::minimum::epsilon_eighths;
use secant_run::{Convergence, Point, Stall, Test, passes};

/// Why no further step is tried.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// A trusted model promises too little.
    Met(Convergence),
    /// f is zero to within the rounding of its terms, if some parameters that are `shrinking` do tend to zero.
    Vanished { met: Convergence, shrinking: bool },
    /// The model has no step left that f could show, and is not to be taken at its word.
    InDoubt,
}

#[derive(Debug, Default)]
pub(crate) struct Stopping<T> {
    tolerance: T,
    initial_norm: T,
    /// The relative rounding error of f, as far as J tells it.
    noise: T,
    /// A step that is predicted to gain no more than this is not worth a trial.
    resolution: T,
    /// Whether the last step that f could measure went as predicted.
    credible: bool,
    /// Whether any step has, which bears out the size of J.
    plausible: bool,
    /// Whether f could measure the gain of any step.
    tried: bool,
    /// Whether f was not finite at the last step whose gain it could have shown. Such a failure refutes no promise.
    walled: bool,
    /// What the model promised at the point before, if its step was a full one.
    previous_promise: T,
}

impl<T: Scalar> Stopping<T> {
    pub fn new(tolerance: Option<T>, initial_norm: T) -> Self {
        let tolerance = tolerance.unwrap_or(T::of(SUM_NOISE) * T::epsilon());
        Self { tolerance, initial_norm, ..Self::default() }
    }

    pub fn tolerance(&self) -> T {
        self.tolerance
    }

    pub fn initial_norm(&self) -> T {
        self.initial_norm
    }

    /// The relative noise of f that may be assumed without measuring it.
    pub fn noise(&self) -> T {
        if self.plausible { self.noise } else { T::of(SUM_NOISE) * T::epsilon() }
    }

    /// An effect on r of this fraction of ‖r‖ may be mere rounding, as that of a parameter whose answer is zero.
    pub fn least_effect(&self) -> T {
        epsilon_eighths::<T>(2) + self.noise * epsilon_eighths(-2)
    }

    /// Whether the last step that promised a clear gain left the domain of f.
    pub fn is_walled(&self) -> bool {
        self.walled
    }

    /// Whether f could show the gain of the step.
    #[inline]
    pub fn is_measurable(&self, step: &Step<T>) -> bool {
        step.predicted > self.noise
    }

    /// Whether the step is one of the last few, or the region has shrunk as if it were.
    #[inline]
    pub fn is_near(&self, step: &Step<T>) -> bool {
        step.predicted <= T::epsilon().sqrt().max(self.noise)
    }

    /// Moves to a point with these column norms.
    #[inline(always)]
    pub fn arrive(&mut self, at: &Point<T>, norms: &[T]) {
        // The terms of the model are about as large as Nₖxₖ, and each is rounded.
        let x = &at.x[..norms.len()];
        let terms = vector::norm_of(x.len(), |k| norms[k] * x[k]) / at.norm;
        (self.noise, self.resolution) = (T::epsilon() * (T::of(SUM_NOISE) + terms), T::epsilon());
    }

    /// Takes note of a trial. At a minimum 0 < ρ < 2 for a full step, while a wrong Jacobian that leads
    /// to a false answer has ρ growing without limit.
    #[inline]
    pub fn record(&mut self, step: &Step<T>, actual: T) {
        if actual > T::zero() && actual.max(step.predicted) > self.noise {
            self.tried = true;
            self.credible = actual <= T::of(2.0) * step.predicted + self.noise;
            self.plausible |= self.credible && actual >= T::of(POOR) * step.predicted;
        }
        if self.is_measurable(step) {
            self.walled = !actual.is_finite();
        }
        // If a damped step left f as it was, so will any shorter one.
        if actual == T::zero() && step.damped {
            self.resolution = step.predicted;
        }
        let full = step.is_full() && actual > T::zero();
        self.previous_promise = if full { step.promised } else { T::zero() };
    }

    /// The run has gone further than the step that was recorded, so the next promise tells no rate of convergence.
    pub fn forget_rate(&mut self) {
        self.previous_promise = T::zero();
    }

    /// The model missed a better point, and the run has moved there.
    pub fn distrust(&mut self) {
        (self.credible, self.walled) = (false, false);
    }

    /// Whether the proposed step is not worth a trial.
    #[inline]
    pub fn before(
        &self,
        from: &Point<T>,
        trial: &Trial<T>,
        step: &Step<T>,
        steered: bool,
    ) -> Option<Ending> {
        let trusted = self.plausible && if steered { !self.walled } else { self.credible };
        // A `steered` model is put to no test of a minimum, so it goes on until a step has borne it out.
        let met = passes(Test::PredictedDecrease, step.promised, self.tolerance);
        if let Some(met) = met.filter(|_| trusted || !steered) {
            if !trusted {
                return Some(Ending::InDoubt);
            }
            // One more step costs no Jacobian, and may add digits to a poorly determined parameter.
            let polishes = step.is_full()
                && !is_short(from, trial, epsilon_eighths(4), T::epsilon())
                && self.within_noise(from, trial, step).is_some();
            return (!polishes).then_some(Ending::Met(met));
        }
        let measurable = step.predicted > self.resolution || step.reaches_bound;
        (!measurable || !step.length.is_finite() || trial.point.x == from.x)
            .then(|| self.without_step(from))
    }

    /// The ending where no step is left. After a long step to a root, the next ones are lost in the rounding of r.
    #[cold]
    fn without_step(&self, at: &Point<T>) -> Ending {
        passes(Test::Rounding, T::epsilon() / self.noise(), T::epsilon())
            .filter(|_| self.has_all_but_gone(at))
            .map_or(Ending::InDoubt, |met| Ending::Vanished { met, shrinking: false })
    }

    /// Whether the step just tried was the last that can matter, so that no further J is needed.
    #[inline]
    pub fn after(
        &self,
        from: &Point<T>,
        trial: &Trial<T>,
        step: &Step<T>,
        actual: T,
    ) -> Option<Ending> {
        // While most of f still goes with each step, the noise is evidently not as large as it may be.
        let full = step.is_full() && actual.is_finite() && actual <= T::of(0.5);
        if self.walled || !(full && self.credible && self.plausible) {
            return None;
        }
        // Steps shrink so fast that the next would change no parameter in the first half of its digits.
        let extrapolated = || {
            let root = T::epsilon().sqrt();
            let met = passes(Test::PredictedDecrease, step.promised, root * T::of(1e-2))?;
            let rate = (step.promised / self.previous_promise).sqrt().max(T::of(1e-2));
            is_short(from, trial, root / rate, root).then_some(met)
        };
        self.within_noise(from, trial, step).or_else(extrapolated).map(Ending::Met)
    }

    /// Whether f is zero at the trial, to within the rounding of terms with these column norms. Parameters that
    /// tend to zero never run out of digits, so they count with their past `magnitudes`.
    #[inline]
    pub fn vanished(
        &self,
        from: &Point<T>,
        trial: &Trial<T>,
        norms: &[T],
        magnitudes: &[T],
    ) -> Option<Ending> {
        let (to, left) = (&trial.point, trial.point.norm / self.initial_norm);
        // A step that removes half of f bears out the size of J, however noisy f is.
        if !(self.has_all_but_gone(to)
            && to.norm < from.norm * if self.plausible { T::one() } else { T::FRAC_1_SQRT_2() })
        {
            return None;
        }
        // Where r tends to zero only as a parameter goes to infinity, f falls steadily until it underflows.
        if to.norm > from.norm * epsilon_eighths(4)
            && to.norm * to.norm < T::min_positive_value() / T::epsilon()
        {
            let met = passes(Test::RelativeCost, left * left, T::epsilon().powi(4));
            return met.map(|met| Ending::Vanished { met, shrinking: false });
        }
        let terms = |sizes: &[T]| vector::norm_of(norms.len(), |k| norms[k] * sizes[k]);
        let met = passes(Test::Rounding, to.norm / terms(magnitudes), T::epsilon())?;
        let short = |k: usize| (to.x[k] - from.x[k]).abs() <= magnitudes[k] * epsilon_eighths(2);
        // The norms date from before the step. A longer one than the last to a root may have taken the terms along,
        // as an amplitude that falls to zero takes those of its rate.
        let shrinking =
            (to.norm / T::epsilon()).max(from.norm * epsilon_eighths(-4)) > terms(&to.x);
        (0..norms.len()).all(short).then_some(Ending::Vanished { met, shrinking })
    }

    /// Whether no parameter by itself could lower f by more than its noise, given the `cosines` of the angles
    /// between r and the columns of J. This stands in for the test of a minimum where x lies on a manifold.
    pub fn verify_stationary(&self, cosines: &[T]) -> Result<Convergence, Stall> {
        if self.walled {
            return Err(Stall::NonFiniteValue);
        }
        passes(Test::Rounding, vector::max_abs(cosines).powi(2), self.noise)
            .filter(|_| self.plausible || !self.tried)
            .ok_or(Stall::NoDecrease)
    }

    /// The promised decrease is rounding noise, and the step is negligible in each parameter by itself:
    /// the noise of a large one must not excuse an error in another.
    fn within_noise(
        &self,
        from: &Point<T>,
        trial: &Trial<T>,
        step: &Step<T>,
    ) -> Option<Convergence> {
        let met = passes(Test::Rounding, step.promised, self.noise)?;
        // Noise that is a large part of an f which is still large comes of terms that have run off.
        let tolerable = self.noise <= epsilon_eighths(2) || self.has_all_but_gone(from);
        let small = T::epsilon().cbrt();
        (tolerable && is_short(from, trial, small, small.max(self.noise))).then_some(met)
    }

    #[inline]
    fn has_all_but_gone(&self, at: &Point<T>) -> bool {
        (at.norm / self.initial_norm).powi(2) <= T::epsilon()
    }
}

/// Whether the step changes each parameter by at most the fraction `of_x`, or else changes r by at most the
/// fraction `of_r`, which lets a parameter be zero.
fn is_short<T: Scalar>(from: &Point<T>, trial: &Trial<T>, of_x: T, of_r: T) -> bool {
    let mut steps = trial.point.x.iter().zip(&from.x).zip(&trial.w);
    steps.all(|((&to, &x), w)| (to - x).abs() <= of_x * x.abs() || w.abs() <= of_r)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What stopping says of a step that promises nothing, after a step with this ratio.
    fn ending_after(ratio: f64) -> Option<Ending> {
        let (mut at, mut trial) = (Point::default(), Trial::default());
        (at.x, at.norm, trial.w, trial.point.x) = (vec![1.0], 1.0, vec![0.0], vec![1.0]);
        let mut stopping = Stopping::new(None, 2.0);
        stopping.arrive(&at, &[1.0]);
        let step = Step { predicted: 0.1, promised: 0.1, length: 1.0, ..Step::default() };
        stopping.record(&step, 0.1 * ratio);
        stopping.before(&at, &trial, &Step::default(), false)
    }

    #[test]
    fn only_a_model_that_has_predicted_well_ends_a_run() {
        assert!(matches!(ending_after(1.0), Some(Ending::Met(_))));
        for ratio in [-1.0, 0.01, 5.0] {
            assert_eq!(ending_after(ratio), Some(Ending::InDoubt), "{ratio}");
        }
    }
}
