//! Whether a run is still getting anywhere.

use secant_linalg::Scalar;

/// The record of a run's progress.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Watch<T> {
    /// The value that the next search must improve on.
    pub reference: T,
    /// The decrease that the last survey promised, which sizes the step after a restart.
    pub expected_decrease: Option<T>,
    /// Whether the last search met f = −∞.
    pub met_negative_infinity: bool,
    /// Whether a parameter has outgrown its past since the last audit.
    pub outgrown: bool,
    /// The iteration at which the scales of the parameters are next looked at.
    pub next_survey: usize,
    /// f and |gᵀd| when they last fell by an amount that counts.
    value: T,
    slope: T,
    /// The iterations since then.
    idle: usize,
    /// The size of f against which it may count as zero.
    magnitude: T,
    /// The iteration, f and the gradient's excess at the last audit.
    audited: Option<(usize, T, T)>,
}

impl<T: Scalar> Watch<T> {
    pub fn new(value: T, next_survey: usize) -> Self {
        Self { value, slope: T::infinity(), magnitude: value.abs(), next_survey, ..Self::default() }
    }

    /// Starts the count of idle iterations afresh.
    pub fn moved(&mut self) {
        (self.idle, self.slope) = (0, T::infinity());
    }

    /// Whether f has fallen from `from` to `to` by an amount that counts.
    ///
    /// Where the minimum is 0 and the Hessian singular, f can creep down for ever by amounts that are
    /// far above its own rounding. Once it has all but vanished, it must halve.
    fn has_fallen(&self, from: T, to: T, noise: T) -> bool {
        from - to > if self.has_vanished(to) { noise.max(to.abs()) } else { noise }
    }

    fn has_vanished(&self, value: T) -> bool {
        value.abs() <= self.magnitude * T::epsilon() * T::epsilon().sqrt()
    }

    /// Takes in an iteration, and returns whether the run has been idle for too long. Below the
    /// rounding of f, progress still shows in the slope.
    pub fn is_stagnant(&mut self, iteration: usize, value: T, slope: T, noise: T) -> bool {
        self.idle += 1;
        if self.has_fallen(self.value, value, noise) {
            (self.value, self.slope, self.idle) = (value, slope.abs(), 0);
        } else if slope.abs() < self.slope * T::of(0.5) {
            (self.slope, self.idle) = (slope.abs(), 0);
        }
        // A run that has needed many iterations is ill conditioned, and its progress is uneven.
        self.idle > 8 + iteration / 16
    }

    /// Takes in an audit that found the gradient at `excess` times what it allows. Returns whether the
    /// run has gained since the last one, so that another restart is worth its cost.
    pub fn has_gained(&mut self, iteration: usize, value: T, excess: T, noise: T) -> bool {
        let failing = excess > T::one();
        if failing {
            // f has not vanished after all: the start was merely far up.
            self.magnitude = self.magnitude.min(value.abs());
        }
        let gained = self.audited.is_none_or(|(then, old_value, old_excess)| {
            let nearer = excess < old_excess * T::of(0.5) || self.outgrown;
            iteration > then && (self.has_fallen(old_value, value, noise) || (failing && nearer))
        });
        let least = self.audited.map_or(excess, |(.., old_excess)| old_excess.min(excess));
        (self.audited, self.outgrown) = (Some((iteration, value, least)), false);
        self.moved();
        gained
    }
}
