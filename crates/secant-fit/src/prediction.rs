//! The fitted curve at new predictors, with its bands.

use super::Statistics;
use super::sample::Noise;
use super::statistics::interval;
use secant_diff::Differences;
use secant_linalg::Scalar;
use secant_lsq::Jacobian;
use secant_run::InputError;
use std::convert::Infallible;

/// The predictors that are differenced together.
const BLOCK_ROWS: usize = 256;

/// The fitted curve at one predictor, with its uncertainty.
///
/// The intervals hold at this predictor by itself: the whole curve stays within a band less often.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction<T> {
    value: T,
    error: T,
    factor: T,
    noise: T,
    typical_deviation: T,
}

impl<T: Scalar> Prediction<T> {
    /// The model at the fitted parameters.
    pub fn value(&self) -> T {
        self.value
    }

    /// The standard error of the value: ∞ if the data do not determine it, and NaN if it is not finite.
    pub fn standard_error(&self) -> T {
        self.error
    }

    /// The lower and upper edge of the band in which the true curve lies.
    pub fn confidence_interval(&self) -> (T, T) {
        interval(self.value, self.factor, self.error)
    }

    /// The lower and upper edge of the band in which a new observation will lie, if it is no outlier.
    ///
    /// If the data had standard deviations, the new one is taken to have their root mean square. A
    /// count is taken as normal with the variance μ, which is rough below about 10. The fit of a likelihood
    /// knows no observations, and gives NaN.
    pub fn prediction_interval(&self) -> (T, T) {
        self.prediction_interval_for(self.typical_deviation)
    }

    /// [`prediction_interval`](Self::prediction_interval) for an observation with this standard deviation,
    /// which is absolute or relative as those of the data were. Data without any count as having 1.
    pub fn prediction_interval_for(&self, deviation: T) -> (T, T) {
        interval(self.value, self.factor, self.error.hypot(self.noise * deviation))
    }
}

impl<T: Scalar> Statistics<T> {
    /// Evaluates `model` at each of `predictors`, with intervals that hold with probability `level`.
    ///
    /// The error of a value is √(gᵀΣg), for the covariance Σ and the gradient g of the model in the
    /// parameters, which comes from central differences within the bounds. `model` is usually the one
    /// that was fitted, but any function of the parameters serves.
    ///
    /// ```
    /// let decay = |t: &f64, p: &[f64]| p[0] * (-p[1] * t).exp();
    /// let fit = secant::curve_fit(decay, &[0.0, 1.0, 2.0, 3.0], &[8.1, 3.9, 2.1, 0.9]).solve(&[1.0, 1.0])?;
    ///
    /// let band = fit.predict(decay, &[0.5, 4.0], 0.95)?;
    /// let (low, high) = band[1].confidence_interval();
    /// assert!(low < 0.5 && 0.5 < high);
    ///
    /// let half_life = fit.predict(|(), p| 2.0_f64.ln() / p[1], &[()], 0.95)?[0];
    /// assert!((half_life.value() - 1.0).abs() < half_life.standard_error());
    /// # Ok::<(), secant::SolveError<f64>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless `level` is between 0 and 1.
    #[doc(alias = "band", alias = "propagate")]
    pub fn predict<X>(
        &self,
        mut model: impl FnMut(&X, &[T]) -> T,
        predictors: &[X],
        level: f64,
    ) -> Result<Vec<Prediction<T>>, InputError> {
        let (factor, noise) = (self.coverage_factor(level)?, self.noise());
        let predict = |t: &X| {
            let value = model(t, self.parameters());
            let typical_deviation = match self.sample.noise {
                Noise::Poisson => value.max(T::zero()).sqrt(),
                Noise::Likelihood(_) => T::nan(),
                _ => self.sample.typical_deviation.unwrap_or(T::one()),
            };
            Prediction { value, error: T::nan(), factor, noise, typical_deviation }
        };
        let mut predictions: Vec<Prediction<T>> = predictors.iter().map(predict).collect();
        // One value that is not finite would spoil the differences of all the others.
        let mut finite: Vec<(&X, &mut Prediction<T>)> =
            predictors.iter().zip(&mut predictions).collect();
        finite.retain(|(_, prediction)| prediction.value.is_finite());
        for block in finite.chunks_mut(BLOCK_ROWS) {
            self.propagate(&mut model, block)?;
        }
        Ok(predictions)
    }

    /// Sets the errors of predictions whose values are in place.
    fn propagate<X>(
        &self,
        model: &mut impl FnMut(&X, &[T]) -> T,
        block: &mut [(&X, &mut Prediction<T>)],
    ) -> Result<(), InputError> {
        let (Some(covariance), p) = (&self.covariance, self.parameters()) else { return Ok(()) };
        let (mut differences, mut j) = (Differences::default(), Jacobian::default());
        differences.reset(block.len(), p.len())?;
        differences.refine();
        j.reset(block.len(), p.len())?;
        let values: Vec<T> = block.iter().map(|(_, prediction)| prediction.value).collect();
        let evaluate = |p: &[T], out: &mut [T]| {
            out.iter_mut().zip(&*block).for_each(|(out, (t, _))| *out = model(t, p));
            Ok::<(), Infallible>(())
        };
        let Ok(()) = differences.jacobian(evaluate, p, &values, self.bounds(), &mut j.view());
        let noise = self.covariance_noise();
        for (i, (_, prediction)) in block.iter_mut().enumerate() {
            let gradient = |k: usize| j.matrix()[(i, k)];
            let error = covariance.deviation_along(gradient, noise);
            let follows = |&k: &usize| (gradient(k) * p[k]).abs() > error;
            prediction.error =
                if self.runaways.iter().any(follows) { T::infinity() } else { error };
        }
        Ok(())
    }
}
