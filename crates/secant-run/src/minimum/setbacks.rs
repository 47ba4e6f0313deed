//! The failed tests of a run. Each lets it go on, but not for ever.

use super::candidate::{Candidate, epsilon_eighths};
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
    streak: Streak<T>,
}

/// The latest falls, if they were small.
#[derive(Debug, Default)]
struct Streak<T> {
    /// The fraction of f that none of them has exceeded.
    pace: T,
    /// f and its scale at the last. A sum of squares keeps the first at 1, and `minimize` mostly keeps the second.
    level: [T; 2],
    /// How many were foreseen, and led along a null direction of J or took a parameter further out than ever.
    outward: usize,
    /// Such a parameter, of the last of those.
    runaway: Option<usize>,
}

impl<T: Scalar> Setbacks<T> {
    /// The streak, if it is long enough and the run has gained little since.
    fn escape(&self, at: &Candidate<'_, T>) -> Option<&Streak<T>> {
        let holds = |then: T, now: T| (now - then).abs() <= then.abs() * epsilon_eighths(1);
        let Streak { level: [value, scale], outward, .. } = self.streak;
        (outward >= OUTWARD_FALLS && holds(value, at.value) && holds(scale, at.scale))
            .then_some(&self.streak)
    }

    /// The fraction of f that a test may leave unclaimed. f can creep on for ever on the way to a limit at
    /// infinity, or at a singular minimum, long after it is `negligible`.
    pub fn tolerance(&self, at: &Candidate<'_, T>, negligible: T) -> T {
        let creep = self.escape(at).map_or(T::zero(), |streak| streak.pace);
        at.tolerance.max(if at.value.abs() <= negligible { T::of(CREEP) } else { creep })
    }

    /// A parameter that is on its way to infinity.
    pub fn runaway(&self, at: &Candidate<'_, T>) -> Option<usize> {
        self.escape(at)?.runaway
    }

    /// Takes in a `fall` from `at` to the point `to`. Returns whether the run may go on.
    pub fn admit(&mut self, at: &Candidate<'_, T>, to: &[T], fall: T, foreseen: bool) -> bool {
        let (streak, share, slight) = (&mut self.streak, fall / at.value.abs(), epsilon_eighths(4));
        if share > streak.pace {
            let pace = if share < T::epsilon().cbrt() { share.max(slight) } else { T::zero() };
            *streak = Streak { pace, ..Streak::default() };
        }
        streak.level = [at.value, at.scale];
        let limit = |k: usize| at.magnitude(k) * (T::one() + epsilon_eighths(2));
        let beyond = (0..to.len()).find(|&k| to[k].abs() > limit(k));
        // Far out, differences lose the slope. That is no sign of a wrong derivative.
        let foreseen = foreseen || at.differenced && beyond.is_some() && share <= streak.pace;
        if foreseen && share <= streak.pace && (at.doubtful.is_some() || beyond.is_some()) {
            (streak.outward, streak.runaway) = (streak.outward + 1, beyond);
        }
        // Each parameter on a degenerate bound may be a saddle of its own.
        let is_surprise = !foreseen && at.degenerate_bounds().all(|k| to[k] == at.x[k]);
        self.surprises += if foreseen && share <= slight { 0.25 } else { f64::from(is_surprise) };
        self.surprises <= SURPRISES
    }
}
