//! The noise that a robust estimate feels.

use crate::rows::visit_rows;
use crate::sample::Noise;
use secant_linalg::Scalar;
use secant_lsq::Loss;
use secant_run::{Evaluator, Halt};

/// Sums over the weighted residuals u, in units of the loss's scale, with the influence ψ(u) = u·ρ′(u²).
///
/// An M-estimate varies as a least-squares one would under noise τ, where τ² = E[ψ²]/E[ψ′]² (Huber, *Robust
/// Statistics*, 1981, section 7.6). The cost itself is no guide: every outlier inflates it.
#[derive(Debug, Default)]
pub(super) struct Influence {
    scale: f64,
    count: f64,
    /// √Σψ², Σψ′ and Σψ′².
    norm: f64,
    slopes: f64,
    squared_slopes: f64,
    /// The sum of the squares of the factors by which the loss multiplies the rows of J.
    row_weights: f64,
}

impl Influence {
    /// Takes one pass over the residuals at `x`, of which `skipped` are zeros that stand for no observation.
    pub(super) fn measure<T: Scalar>(
        evaluator: &mut Evaluator<'_, T>,
        loss: Loss<'_, T>,
        x: &[T],
        mut skipped: usize,
    ) -> Result<Self, Halt> {
        let mut sums = Self { scale: loss.scale().widen(), ..Self::default() };
        visit_rows(evaluator, [x], |[r]| {
            if r == T::zero() && skipped > 0 {
                skipped -= 1;
            } else {
                sums.add(loss, r);
            }
        })?;
        Ok(sums)
    }

    fn add<T: Scalar>(&mut self, loss: Loss<'_, T>, r: T) {
        if !r.is_finite() {
            self.norm = f64::NAN;
            return;
        }
        let psi = |u: T| (u * loss.evaluate(u * u).1).widen();
        // The limit keeps u² finite.
        let u = (r / loss.scale()).abs().min(T::max_value().sqrt() * T::of(0.5));
        let step = T::epsilon().cbrt() * u.max(T::one());
        let slope = (psi(u + step) - psi(u - step)) / (2.0 * step.widen());
        self.count += 1.0;
        self.norm = self.norm.hypot(psi(u));
        self.slopes += slope;
        self.squared_slopes += slope * slope;
        self.row_weights += loss.transform(r).1.widen().powi(2);
    }

    pub(super) fn noise<T: Scalar>(&self, rank: usize) -> Noise<T> {
        let figures = [self.deviation(rank), self.shrinkage(), self.slopes / self.count];
        let [deviation, shrinkage, slope] = figures.map(T::of);
        Noise::Robust { deviation, shrinkage, slope }
    }

    /// τ, with Huber's correction for a finite sample. It is ∞ if the loss rejects most of the data, and
    /// NaN if a residual was not finite.
    fn deviation(&self, rank: usize) -> f64 {
        let (rank, mean) = (rank as f64, self.slopes / self.count);
        if self.norm.is_nan() {
            return f64::NAN;
        }
        if !(mean > 0.0 && self.count > rank) {
            return f64::INFINITY;
        }
        let relative_variance = self.squared_slopes / self.count / (mean * mean) - 1.0;
        let correction = 1.0 + rank / self.count * relative_variance;
        correction * self.scale * self.norm / (self.count - rank).sqrt() / mean
    }

    /// The factor by which the loss shrinks J as a whole. τ accounts for that already, so only the
    /// differences between rows may show in the covariance.
    fn shrinkage(&self) -> f64 {
        let shrinkage = (self.row_weights / self.count).sqrt();
        if shrinkage > 0.0 { shrinkage } else { 1.0 }
    }
}
