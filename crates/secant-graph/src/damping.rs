//! The rule for λ, and for when a damped step may speak for convergence.
//!
//! A factorisation is most of a trial, so there is no search for the λ that fits a radius: each trial has one
//! λ, which follows the success of the trials before it (Marquardt, 1963). λ is relative to the diagonal of JᵀJ.

use secant_core::Real;

/// The first λ where variables are eliminated, as in Ceres. Each of those rests on a few blocks, and an
/// undamped step from a poor start can throw it so far that it never returns.
const FIRST_WITH_ELIMINATION: f64 = 1e-4;

/// The most by which λ falls after a step, and the first factor by which it rises after a failure. The rule
/// is Nielsen's (1999), but for a rise that starts at 4 and not 2, since λ may be far too small to matter.
const FALL: f64 = 3.0;
const RISE: f64 = 4.0;

/// While the forecasts are off by less than this fraction, both of the decrease and of the cost that remains,
/// the damping only holds the run back, and each fall is steeper than the last.
const EXCELLENT: f64 = 0.01;

/// What is known at the present point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Stage {
    /// No step has been computed here.
    #[default]
    Arrived,
    /// The first step promised more than the tolerance.
    Descending,
    /// It did not, and steps with less damping are being tried.
    Confirming,
}

/// What to do with a step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Advice {
    /// Its promise stands for that of the undamped step.
    Trust,
    /// Its promise is small only because of the damping.
    Distrust,
    /// λ has been lowered, and the step is to be computed again.
    Repeat,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Damping<T> {
    value: T,
    fall: T,
    rise: T,
    stage: Stage,
}

impl<T: Real> Damping<T> {
    /// With nothing eliminated, the first step is all but undamped. The long chains of such graphs bend so
    /// easily that any real damping would freeze them.
    pub(crate) fn new(eliminates: bool) -> Self {
        let value = if eliminates { T::of(FIRST_WITH_ELIMINATION) } else { T::epsilon().sqrt() };
        Self { value, fall: T::of(FALL), rise: T::of(RISE), stage: Stage::Arrived }
    }

    pub(crate) fn value(&self) -> T {
        self.value
    }

    /// The least λ. It keeps the factors positive definite when the gauge is free.
    pub(crate) fn least() -> T {
        T::epsilon().powf(T::of(0.75))
    }

    /// Takes note of a step that failed, or that could not be computed.
    pub(crate) fn raise(&mut self) {
        self.value *= self.rise;
        (self.fall, self.rise) = (T::of(FALL), self.rise + self.rise);
    }

    /// Takes note of a trial that gave `ratio` times the fraction of the cost that was `predicted`.
    pub(crate) fn record(&mut self, ratio: T, predicted: T) {
        if ratio.is_nan() || ratio <= T::zero() {
            return self.raise();
        }
        let (actual, error) = (ratio * predicted, (ratio - T::one()).abs() * predicted);
        let excellent = error < T::of(EXCELLENT) * actual.min(T::one() - actual);
        self.fall = T::of(FALL) * if excellent { self.fall } else { T::one() };
        let smooth = T::one() - (ratio + ratio - T::one()).powi(3);
        let factor = if excellent { self.fall.recip() } else { smooth.max(self.fall.recip()) };
        self.value = (self.value * factor).max(Self::least());
        (self.rise, self.stage) = (T::of(RISE), Stage::Arrived);
    }

    /// Judges a step by whether its promise is `negligible`.
    ///
    /// The undamped step cannot decide convergence: for a point on its way to infinity it goes on promising
    /// what no step delivers. So a run ends when the first step at a point promises too little, and so does
    /// the least damped one, or else every step from that on fails until the promise is as small again.
    pub(crate) fn advise(&mut self, negligible: bool) -> Advice {
        if self.stage == Stage::Arrived {
            // Beyond λ = 1 even a large gradient promises little.
            let settled = negligible && self.value <= T::one();
            self.stage = if settled { Stage::Confirming } else { Stage::Descending };
            if settled && self.value > Self::least() {
                self.value = Self::least();
                return Advice::Repeat;
            }
        }
        if negligible && self.stage == Stage::Descending { Advice::Distrust } else { Advice::Trust }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_promise_is_confirmed_with_the_least_damping() {
        let mut damping = Damping::<f64>::new(true);
        assert_eq!(damping.advise(true), Advice::Repeat);
        assert!(damping.value() < 1e-11);
        assert_eq!(damping.advise(false), Advice::Trust);
        damping.record(-1.0, 1e-3);
        assert_eq!(damping.advise(true), Advice::Trust);
    }

    #[test]
    fn a_promise_that_failures_made_small_is_not_trusted() {
        let mut damping = Damping::<f64>::new(true);
        assert_eq!(damping.advise(false), Advice::Trust);
        (0..6).for_each(|_| damping.record(f64::NEG_INFINITY, 0.1));
        assert_eq!(damping.advise(true), Advice::Distrust);
        damping.record(0.5, 1e-9);
        assert_eq!(damping.advise(true), Advice::Distrust);
    }
}
