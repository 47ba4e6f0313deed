//! The failed tests of a run. Each lets it go on, but not for ever.

use super::candidate::{Candidate, epsilon_eighths};
use crate::Stall;
use secant_linalg::Scalar;

/// A run goes on from this many lower points that its derivatives did not foresee. One is a saddle; again and
/// again is a wrong derivative. Falls that were foreseen, but are next to nothing, count a quarter.
const SURPRISES: f64 = 8.0;

/// After this many small falls that lead outwards and do not grow, a run is on its way to a limit at infinity.
const OUTWARD_FALLS: usize = 8;

/// Once f has all but vanished, a fall by less than this fraction of it is not worth going on for.
const CREEP: f64 = 1e-3;

#[derive(Debug, Default)]
pub(super) struct Setbacks<T> {
    surprises: f64,
    /// Whether tests keep gaining next to nothing, the last as the derivatives foresaw, and along a null direction
    /// of J or by taking a parameter further out than ever.
    escaping: bool,
    /// The fraction of f that none of the latest falls has exceeded, if they were small, and how many led outwards.
    pace: T,
    outward_falls: usize,
}

impl<T: Scalar> Setbacks<T> {
    /// The fraction of f that a test may leave unclaimed. f can creep on for ever on the way to a limit at
    /// infinity, or at a singular minimum, long after it is `negligible`.
    pub fn tolerance(&self, at: &Candidate<'_, T>, negligible: T) -> T {
        let creep = if self.escaping { epsilon_eighths(4) } else { T::zero() };
        at.tolerance.max(if at.value.abs() <= negligible { T::of(CREEP) } else { creep })
    }

    /// Takes in a `fall` from `at` to the point `to`. Returns why the run may not go on, if so.
    pub fn admit(
        &mut self,
        at: &Candidate<'_, T>,
        to: &[T],
        fall: T,
        foreseen: bool,
    ) -> Option<Stall> {
        let share = fall / at.value.abs();
        let slight = foreseen && share <= epsilon_eighths(4);
        let is_beyond = |k: usize| to[k].abs() > at.magnitude(k) * (T::one() + epsilon_eighths(2));
        let outward = (0..to.len()).any(is_beyond);
        self.escaping = slight && (outward || at.doubtful.is_some()) && self.surprises >= 1.0;
        if share > self.pace {
            (self.pace, self.outward_falls) =
                (if share < T::epsilon().cbrt() { share } else { T::zero() }, 0);
        }
        // Far out, differences lose the slope. That is no sign of a wrong derivative.
        if outward && !slight && share <= self.pace && (foreseen || at.differenced) {
            self.outward_falls += 1;
            return (self.outward_falls >= OUTWARD_FALLS).then_some(Stall::Runaway);
        }
        // Each parameter on a degenerate bound may be a saddle of its own.
        let is_surprise = !foreseen && at.degenerate_bounds().all(|k| to[k] == at.x[k]);
        self.surprises += if slight { 0.25 } else { f64::from(is_surprise) };
        (self.surprises > SURPRISES).then_some(Stall::NoDecrease)
    }
}
