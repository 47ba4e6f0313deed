//! Profile-likelihood intervals.

mod branch;
mod path;

pub(crate) use path::Interruption;

use crate::Statistics;
use crate::sample::Noise;
use path::Path;
use secant_linalg::Scalar;
use secant_run::Failed;

/// Solves from `x`, in place, between a lower and an upper bound. It returns the cost and whether the
/// solve converged, or nothing if f is undefined at the start.
pub(crate) type Refit<'r, T> =
    dyn FnMut(&mut [T], &[T], &[T]) -> Result<Option<(T, bool)>, Failed> + 'r;

/// What ends a profile interval on one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProfileEnd {
    /// The profile rises through its threshold there.
    Crossing,
    /// A bound, or the edge of the domain on which the model is defined, comes first.
    Bound,
    /// The profile levels off below its threshold: the data set no limit. The end is infinite.
    Open,
    /// The solves on the way did not converge, or the fit itself did not. The end is NaN.
    Unknown,
}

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

/// Turns a cost into the rise τ² of −2·ln(likelihood).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Yardstick {
    level: f64,
    /// The τ at which an interval ends.
    threshold: f64,
    /// The cost at the answer.
    least: f64,
    /// The rise of the cost that makes τ = 1.
    unit: f64,
    /// The uncertainty of τ², from rounding and from the tolerance of the solves.
    blur: f64,
    /// Whether the residuals are rounding, so that a profile would show nothing else. The model is then
    /// linear over far more than the errors.
    is_exact: bool,
}

impl Yardstick {
    /// `least` is the cost as the solver sees it.
    pub(crate) fn new<T: Scalar>(
        statistics: &Statistics<T>,
        least: T,
        tolerance: Option<T>,
        level: f64,
    ) -> Self {
        let (least, unit) = (least.widen(), cost_of_one_error(statistics));
        let accuracy = tolerance.unwrap_or(T::zero()) + T::of(4.0) * T::epsilon();
        let rounding = rounding_over_noise(statistics);
        let blur = accuracy.widen() * least.abs() / unit + rounding;
        let threshold = statistics.coverage_factor(level).map_or(f64::NAN, T::widen);
        Self { level, threshold, least, unit, blur, is_exact: unit == 0.0 || rounding > 0.1 }
    }

    fn rise(&self, cost: f64) -> f64 {
        (cost - self.least) / self.unit
    }

    /// Whether a fall would move the ends of an interval visibly.
    fn is_lower(&self, rise: f64) -> bool {
        -rise > (1e-3 * self.threshold.powi(2)).max(10.0 * self.blur)
    }
}

/// The rise of the cost at one standard error from the answer, for a linear model.
fn cost_of_one_error<T: Scalar>(statistics: &Statistics<T>) -> f64 {
    let curvature = match statistics.sample.noise {
        Noise::Robust { slope, .. } if slope > T::zero() => slope.widen(),
        _ => 1.0,
    };
    0.5 * curvature * statistics.noise().widen().powi(2)
}

/// The most that the rounding of one parameter changes r, over the noise of one residual.
fn rounding_over_noise<T: Scalar>(statistics: &Statistics<T>) -> f64 {
    let Some(covariance) = statistics.dense() else { return 0.0 };
    let parameters = statistics.parameters().iter().enumerate();
    let effects = parameters.map(|(k, &x)| (covariance.column_norm(k) * x).abs().widen());
    let most = effects.filter(|effect| effect.is_finite()).fold(0.0, f64::max);
    T::epsilon().widen() * most / statistics.noise().widen()
}
