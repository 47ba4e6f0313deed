//! The scale on which a profile is read.

use crate::Statistics;
use crate::sample::Noise;
use secant_linalg::Scalar;

/// Turns a cost into the rise τ² of −2·ln(likelihood).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Yardstick {
    pub(super) level: f64,
    /// The τ at which an interval ends.
    pub(super) threshold: f64,
    /// The cost at the answer.
    least: f64,
    /// The rise of the cost that makes τ = 1.
    pub(super) unit: f64,
    /// The uncertainty of τ², from rounding and from the tolerance of the solves.
    pub(super) blur: f64,
    /// Whether the residuals are rounding, so that a profile would show nothing else. The model is then
    /// linear over far more than the errors.
    pub(super) is_exact: bool,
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

    pub(super) fn rise(&self, cost: f64) -> f64 {
        (cost - self.least) / self.unit
    }

    /// Whether a fall would move the ends of an interval visibly.
    pub(super) fn is_lower(&self, rise: f64) -> bool {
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
