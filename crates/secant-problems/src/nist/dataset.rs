//! The contents of one file.

use super::{Model, Problem};
use secant_core::Real;
use std::slice::ChunksExact;

/// One of NIST's data sets: observations, two starts and the certified fit.
///
/// Read one with [`load`](super::load()), or from text with [`str::parse`].
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    pub(super) model: Model,
    pub(super) starts: [Vec<f64>; 2],
    pub(super) values: Vec<f64>,
    pub(super) deviations: Vec<f64>,
    pub(super) rss: f64,
    pub(super) residual_deviation: f64,
    pub(super) predictors: Vec<f64>,
    pub(super) responses: Vec<f64>,
}

impl Dataset {
    /// NIST's name for it, such as `Misra1a`.
    pub fn name(&self) -> &'static str {
        self.model.name()
    }

    /// The model to fit.
    pub fn model(&self) -> Model {
        self.model
    }

    /// NIST's Start 1, far from the solution, and Start 2, near it.
    pub fn starts(&self) -> [&[f64]; 2] {
        [&self.starts[0], &self.starts[1]]
    }

    /// The certified parameters, to 11 digits.
    pub fn certified_values(&self) -> &[f64] {
        &self.values
    }

    /// The certified standard deviations of the parameters.
    #[doc(alias = "standard_errors")]
    pub fn certified_deviations(&self) -> &[f64] {
        &self.deviations
    }

    /// The certified residual sum of squares, ‖r‖²: twice the cost.
    ///
    /// Lanczos1's 1.4e-25 is below the 4e-21 that its 11-digit parameters give.
    pub fn certified_rss(&self) -> f64 {
        self.rss
    }

    /// The certified residual standard deviation, √(‖r‖²/(m − n)).
    pub fn certified_residual_deviation(&self) -> f64 {
        self.residual_deviation
    }

    /// The predictors, observation after observation: [`Model::predictor_count`] values for each.
    pub fn predictors(&self) -> &[f64] {
        &self.predictors
    }

    /// The predictors of each observation, as [`Model::value`] takes them.
    pub fn points(&self) -> ChunksExact<'_, f64> {
        self.predictors.chunks_exact(self.model.predictor_count())
    }

    /// What the model is fitted to: the file's y, or for Nelson its logarithm.
    pub fn responses(&self) -> &[f64] {
        &self.responses
    }

    /// The least-squares problem, with a copy of the data rounded to `T`.
    pub fn problem<T: Real>(&self) -> Problem<T> {
        Problem::new(self)
    }

    /// The number of correct digits in the worst of `parameters`: −log₁₀ of its relative error,
    /// kept between 0 and the 11 that are certified. It is 0 for NaN or a wrong length.
    #[doc(alias = "lre")]
    pub fn correct_digits<T: Real>(&self, parameters: &[T]) -> f64 {
        if parameters.len() != self.values.len() {
            return 0.0;
        }
        let digits = |(found, certified): (&T, &f64)| {
            let error = ((found.widen() - certified) / certified).abs();
            if error < 1.0 { -error.log10() } else { 0.0 }
        };
        parameters.iter().zip(&self.values).map(digits).fold(11.0, f64::min)
    }
}
