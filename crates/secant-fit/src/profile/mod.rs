//! Profile-likelihood intervals.

mod branch;
mod path;
mod yardstick;

pub use branch::ProfileEnd;
pub(crate) use path::Interruption;
pub(crate) use yardstick::Yardstick;

use crate::Statistics;
use path::{Path, Refit};
use secant_linalg::Scalar;

/// How the best fit worsens as one parameter is moved from its answer, and the interval that follows.
///
/// At each value all other parameters are fitted anew. The interval holds the values around the answer
/// that a likelihood-ratio test would not reject. It needs no linearity in the parameters, and is
/// asymmetric where the problem is.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "minos", alias = "conf_interval")]
pub struct Profile<T> {
    parameter: usize,
    level: f64,
    threshold: T,
    ends: [(T, ProfileEnd); 2],
    points: Vec<(T, T)>,
}

impl<T: Scalar> Profile<T> {
    /// The index of the parameter.
    pub fn parameter(&self) -> usize {
        self.parameter
    }

    /// The probability with which the interval holds the true value.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The lower and the upper end of the interval. [`ends`](Self::ends) tells the special cases.
    pub fn interval(&self) -> (T, T) {
        (self.ends[0].0, self.ends[1].0)
    }

    /// What ends the interval below, and above.
    pub fn ends(&self) -> (ProfileEnd, ProfileEnd) {
        (self.ends[0].1, self.ends[1].1)
    }

    /// Values of the parameter in rising order, each with the rise of −2·ln(likelihood) from the answer.
    /// For least squares that is the rise of χ² over the variance s² of the noise.
    pub fn points(&self) -> &[(T, T)] {
        &self.points
    }

    /// The rise at which the interval ends: the square of Student's t, or of the normal quantile if the
    /// noise is known.
    pub fn threshold(&self) -> T {
        self.threshold
    }

    /// Follows parameter `k` to both sides.
    pub(crate) fn trace(
        refit: &mut Refit<'_, T>,
        statistics: &Statistics<T>,
        yardstick: Yardstick,
        k: usize,
    ) -> Result<Self, Interruption<T>> {
        let (x, error) = (statistics.parameters()[k], statistics.standard_errors()[k].widen());
        let bounds = statistics.bounds();
        let mut this = Self::unknown(k, yardstick);
        if yardstick.unit.is_nan() {
            return Ok(this);
        }
        let mut path = Path::new(refit, statistics, yardstick, k);
        for (end, limit) in this.ends.iter_mut().zip([bounds.lower(k), bounds.upper(k)]) {
            let (x, limit) = (x.widen(), limit.widen());
            let width = (yardstick.threshold * error).copysign(limit - x);
            let (at, kind) = if (yardstick.threshold * yardstick.unit).is_infinite() {
                branch::open(limit)
            } else if !yardstick.is_exact {
                path.turn();
                branch::follow(&mut path, error, limit)?
            } else if width.abs() < (limit - x).abs() {
                (x + width, ProfileEnd::Crossing)
            } else {
                branch::open(limit)
            };
            *end = (T::of(at), kind);
        }
        Ok(Self { points: path.into_points(), ..this })
    }

    /// The profile of a fit that has none.
    pub(crate) fn unknown(parameter: usize, yardstick: Yardstick) -> Self {
        Self {
            parameter,
            level: yardstick.level,
            threshold: T::of(yardstick.threshold.powi(2)),
            ends: [(T::nan(), ProfileEnd::Unknown); 2],
            points: Vec::new(),
        }
    }
}
