//! What the statistics know of the data.

use secant_linalg::{Scalar, vector};
use secant_run::Evaluator;

/// Where the size of the noise comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Noise<T> {
    /// The scatter of the residuals.
    Scatter,
    /// Absolute standard deviations.
    Known,
    /// The scatter, as a robust estimate feels it.
    Robust {
        deviation: T,
        /// The factor by which the loss shrinks J.
        shrinkage: T,
        /// The mean ψ′, by which the loss shrinks the curvature of the cost.
        slope: T,
    },
    /// A count's mean is its variance.
    Poisson,
    /// The cost is a negative log-likelihood, and has this value. There are no residuals.
    Likelihood(T),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sample<T> {
    /// The residuals that count: their weight is not zero, and their observation is not missing.
    pub(crate) count: usize,
    /// The observations that are missing.
    pub(crate) skipped: usize,
    /// ‖r‖, after weights and loss.
    pub(crate) norm: T,
    /// What ‖r‖ would be for the best constant, if the observations are known.
    pub(crate) variation: Option<T>,
    /// The root mean square of the σᵢ, if there are any.
    pub(crate) typical_deviation: Option<T>,
    pub(crate) noise: Noise<T>,
}

impl<T: Scalar> Sample<T> {
    /// The residuals of a problem, of which `skipped` are placeholders.
    pub(crate) fn of_residuals(evaluator: &Evaluator<'_, T>, skipped: usize, norm: T) -> Self {
        let (mut count, mut typical_deviation) = (evaluator.rows - skipped, None);
        if let Some(weights) = evaluator.weighting.weights {
            count = weights.iter().filter(|&&weight| weight > T::zero()).count();
            let deviation = |i: usize| match weights[i].widen() {
                0.0 => 0.0,
                weight => weight.sqrt().recip(),
            };
            let norm = vector::norm_of(weights.len(), deviation);
            typical_deviation = Some(T::of(norm / (count as f64).sqrt()));
        }
        // The scatter is no measure of the noise under a loss, which is unknown until it has been measured.
        let unknown = Noise::Robust { deviation: T::nan(), shrinkage: T::one(), slope: T::one() };
        let noise = if evaluator.weighting.loss.is_some() { unknown } else { Noise::Scatter };
        Self { count, skipped, norm, variation: None, typical_deviation, noise }
    }

    pub(crate) fn of_likelihood(cost: T) -> Self {
        let (variation, typical_deviation, noise) = (None, None, Noise::Likelihood(cost));
        Self { count: 0, skipped: 0, norm: T::nan(), variation, typical_deviation, noise }
    }

    /// Takes the weights as absolute, unless a loss or a likelihood has the say.
    pub(crate) fn trust_weights(&mut self) {
        if self.noise == Noise::Scatter {
            self.noise = Noise::Known;
        }
    }

    /// Whether the noise had to be estimated from the residuals.
    pub(crate) fn is_estimated(&self) -> bool {
        matches!(self.noise, Noise::Scatter | Noise::Robust { .. })
    }
}
