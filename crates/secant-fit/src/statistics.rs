//! The uncertainty of fitted parameters, and the goodness of the fit.

use super::dispersion::Dispersion;
use super::sample::{Noise, Sample};
use super::student::coverage_factor;
use secant_core::{Bounds, Side};
use secant_linalg::Scalar;
use secant_lsq::Covariance;
use secant_run::InputError;

/// What a standard error is worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ParameterStatus {
    /// The data determine the parameter, and no bound touches it.
    Determined,
    /// Other values would fit as well: it has no effect, others offset it, or it runs off to infinity.
    /// Its standard error is infinite. One that ran off is held where it is for the errors of the others.
    Undetermined,
    /// It lies on its lower bound. All errors come from the unconstrained formula at that point, unless the
    /// derivative is infinite there: then they are those for a fixed parameter. If a likelihood does not
    /// curve upwards there, its error is NaN and the others' are those with it held.
    AtLowerBound,
    /// It lies on its upper bound, with errors as for [`AtLowerBound`](Self::AtLowerBound).
    AtUpperBound,
    /// Equal bounds fix it. Its standard error is 0, and it takes no degree of freedom.
    Fixed,
    /// J is not finite at this point, has a differenced column without one sure digit, or does not fit in memory; or
    /// a likelihood is not smooth here, or curves downwards. Its standard error is NaN.
    Unknown,
}

/// The uncertainty of fitted parameters, and the goodness of their fit. It prints as a table.
///
/// The covariance is s²(JᵀWJ)⁻¹, computed from a QR factorisation of the weighted Jacobian. That is exact
/// for a linear model with independent noise, and holds for any other as far as it is linear within the
/// error bars. The noise s is:
///
/// | Fit | s | Intervals |
/// |---|---|---|
/// | no weights, or relative ones | √(χ²/ν), for ν degrees of freedom | Student's t |
/// | absolute weights | 1 | normal |
/// | with a loss, whatever the weights | Huber's, below | Student's t |
/// | Poisson counts, with W = 1/μ: the Fisher information | 1 | normal |
/// | a likelihood, with its Hessian in place of JᵀWJ | 1 | normal |
///
/// With a loss, s² = K²·(Σψ²/ν)/(mean ψ′)², where ψ is the derivative of the loss by the residual and K
/// corrects for a small sample (Huber, *Robust Statistics*, 1981, section 7.6). W then includes the
/// weight that the loss gives each row, over the mean of those weights. The errors tell how the robust
/// estimate would vary between data sets with such noise and such outliers. They leave out the bias that
/// comes of outliers that lie mostly on one side.
///
/// The methods panic if a parameter's index is out of range.
#[derive(Clone, Debug, PartialEq)]
pub struct Statistics<T> {
    parameters: Vec<T>,
    errors: Vec<T>,
    statuses: Vec<ParameterStatus>,
    /// Both are empty if there are no bounds.
    lower: Vec<T>,
    upper: Vec<T>,
    pub(super) sample: Sample<T>,
    pub(super) covariance: Option<Dispersion<T>>,
    /// The parameters that the covariance takes as fixed, since they ran off.
    pub(super) runaways: Vec<usize>,
}

impl<T: Scalar> Statistics<T> {
    pub(super) fn new(
        x: &[T],
        bounds: Bounds<'_, T>,
        sample: Sample<T>,
        covariance: Option<Dispersion<T>>,
    ) -> Self {
        let status = |k: usize| match (bounds.side(k, x[k]), &covariance) {
            (Some(Side::Both), _) => ParameterStatus::Fixed,
            (_, None) => ParameterStatus::Unknown,
            (_, Some(covariance)) if !covariance.is_determined(k) => ParameterStatus::Undetermined,
            (Some(Side::Lower), _) => ParameterStatus::AtLowerBound,
            (Some(Side::Upper), _) => ParameterStatus::AtUpperBound,
            (None, _) => ParameterStatus::Determined,
        };
        let statuses = (0..x.len()).map(status).collect();
        let bounded = if bounds.is_unbounded() { 0 } else { x.len() };
        let (lower, upper) = crate::measure::sides(bounds, bounded);
        let (parameters, errors) = (x.to_vec(), vec![T::zero(); x.len()]);
        let runaways = Vec::new();
        let mut this =
            Self { parameters, errors, statuses, lower, upper, sample, covariance, runaways };
        this.update_errors();
        this
    }

    /// Changes what is known of the data.
    pub(super) fn revise(&mut self, change: impl FnOnce(&mut Sample<T>)) {
        let noise = self.sample.noise;
        change(&mut self.sample);
        if self.sample.noise != noise {
            self.update_errors();
        }
    }

    fn update_errors(&mut self) {
        let noise = self.covariance_noise();
        for (k, error) in self.errors.iter_mut().enumerate() {
            *error = match (self.statuses[k], &self.covariance) {
                (ParameterStatus::Fixed, _) => T::zero(),
                (ParameterStatus::Undetermined, _) => T::infinity(),
                (_, Some(covariance)) => covariance.deviation(k, noise),
                (_, None) => T::nan(),
            };
        }
    }

    pub(super) fn mark_undetermined(&mut self, parameters: &[usize]) {
        for &k in parameters {
            if self.statuses[k] != ParameterStatus::Fixed {
                (self.statuses[k], self.errors[k]) = (ParameterStatus::Undetermined, T::infinity());
            }
        }
    }

    pub(super) fn dense(&self) -> Option<&Covariance<T>> {
        self.covariance.as_ref()?.dense()
    }

    /// Whether parameter `k` ran off, or changes nothing.
    pub(super) fn has_no_effect(&self, k: usize) -> bool {
        let is_zero = |covariance: &Covariance<T>| covariance.column_norm(k) == T::zero();
        self.runaways.contains(&k) || self.dense().is_some_and(is_zero)
    }

    pub(super) fn mark_without_error(&mut self, parameters: &[usize]) {
        parameters.iter().for_each(|&k| self.errors[k] = T::nan());
    }

    /// Takes the weights at their word: each is 1/σ², for the true standard deviation σ of its residual.
    /// The errors then do not depend on the scatter of the residuals. With a loss this has no effect.
    #[must_use]
    pub fn with_absolute_weights(mut self) -> Self {
        self.revise(Sample::trust_weights);
        self
    }

    /// The point at which the statistics were taken.
    pub fn parameters(&self) -> &[T] {
        &self.parameters
    }

    /// The standard error of each parameter; [`statuses`](Self::statuses) tells the special cases.
    ///
    /// With no degrees of freedom the noise cannot be estimated, so all errors are infinite unless the
    /// weights are absolute.
    #[doc(alias = "stderr", alias = "uncertainties")]
    pub fn standard_errors(&self) -> &[T] {
        &self.errors
    }

    /// For each parameter, whether the data determine it and whether a bound holds it.
    pub fn statuses(&self) -> &[ParameterStatus] {
        &self.statuses
    }

    /// For each parameter, the lower and upper end of an interval that holds the true value with
    /// probability `level`. It is cut off at the bounds.
    ///
    /// # Errors
    ///
    /// Unless `level` is between 0 and 1.
    pub fn confidence_intervals(&self, level: f64) -> Result<Vec<(T, T)>, InputError> {
        let (factor, bounds) = (self.coverage_factor(level)?, self.bounds());
        let intervals =
            self.parameters.iter().zip(&self.errors).enumerate().map(|(k, (&x, &error))| {
                let (lower, upper) = interval(x, factor, error);
                if error.is_nan() {
                    (error, error)
                } else {
                    (bounds.clamp(k, lower), bounds.clamp(k, upper))
                }
            });
        Ok(intervals.collect())
    }

    /// The covariance of parameters `i` and `j`. An undetermined parameter has an infinite variance, and
    /// NaN as its covariance with any other.
    #[doc(alias = "pcov")]
    pub fn covariance(&self, i: usize, j: usize) -> T {
        let (first, second) = (self.errors[i], self.errors[j]);
        if i == j {
            first * first
        } else if first == T::zero() || second == T::zero() {
            T::zero()
        } else {
            first * self.correlation(i, j) * second
        }
    }

    /// The correlation of parameters `i` and `j`, from −1 to 1. It is NaN if one is undetermined, and
    /// otherwise 0 between a fixed parameter and another. For a large sparse problem each call takes a solve
    /// with the sparse factor.
    pub fn correlation(&self, i: usize, j: usize) -> T {
        let known = [i, j].iter().all(|&k| {
            self.statuses[k] != ParameterStatus::Undetermined && !self.errors[k].is_nan()
        });
        let covariance = self.covariance.as_ref().filter(|_| known);
        covariance.map_or(T::nan(), |covariance| covariance.correlation(i, j))
    }

    /// The number m of residuals whose weight is not zero, without those that were skipped. It is 0 for a
    /// likelihood, and the figures that need it are then NaN.
    pub fn observation_count(&self) -> usize {
        self.sample.count
    }

    /// The number of missing observations that were left out.
    pub fn skipped_count(&self) -> usize {
        self.sample.skipped
    }

    /// The number k of parameters that were fitted in effect: the rank of J without its fixed columns.
    pub fn rank(&self) -> usize {
        let free = || self.statuses.iter().filter(|&&s| s != ParameterStatus::Fixed).count();
        self.covariance.as_ref().map_or_else(free, Dispersion::rank)
    }

    /// ν = m − k.
    pub fn degrees_of_freedom(&self) -> usize {
        self.sample.count.saturating_sub(self.rank())
    }

    /// χ² = Σ(rᵢ/σᵢ)², twice the cost. With no weights it is the residual sum of squares. With a loss
    /// it is the sum after the loss, for counts the deviance, and for a likelihood 2f.
    #[doc(alias = "rss", alias = "sum_of_squares")]
    pub fn chi_squared(&self) -> T {
        match self.sample.noise {
            Noise::Likelihood(cost) => cost + cost,
            _ => self.sample.norm * self.sample.norm,
        }
    }

    /// The deviance 2Σ(μᵢ − yᵢ + yᵢ·ln(yᵢ/μᵢ)) of a Poisson fit; `None` for any other.
    ///
    /// It follows the χ² distribution only if most bins expect several counts.
    pub fn deviance(&self) -> Option<T> {
        (self.sample.noise == Noise::Poisson).then(|| self.chi_squared())
    }

    /// χ²/ν, which is near 1 if the model and absolute σᵢ are right. It is ∞ if ν = 0.
    pub fn reduced_chi_squared(&self) -> T {
        self.scatter().powi(2)
    }

    /// The standard deviation of the weighted residuals, √(χ²/ν). With a loss it is Huber's s, which
    /// outliers inflate little. It is ∞ if ν = 0.
    #[doc(alias = "rmse")]
    pub fn residual_deviation(&self) -> T {
        match self.sample.noise {
            Noise::Robust { deviation, .. } => deviation,
            _ => self.scatter(),
        }
    }

    /// R² = 1 − χ²/χ₀², where χ₀² belongs to the best constant. It is negative for a worse fit than that.
    ///
    /// `None` unless this is a `curve_fit` with no loss, whose observations vary and are not counts.
    pub fn r_squared(&self) -> Option<T> {
        let plain = matches!(self.sample.noise, Noise::Scatter | Noise::Known);
        let defined = |&variation: &T| variation > T::zero() && plain;
        let variation = self.sample.variation.filter(defined)?;
        Some(T::one() - (self.sample.norm / variation).powi(2))
    }

    /// Akaike's information criterion: m·ln(χ²/m) + 2k, or χ² + 2k if the noise is known.
    ///
    /// Lower is better. Constants are left out, so compare only fits to the same data, weights and loss.
    pub fn aic(&self) -> T {
        self.misfit() + T::of_usize(2 * self.rank())
    }

    /// The Bayesian information criterion: [`aic`](Self::aic) with k·ln m in place of 2k.
    pub fn bic(&self) -> T {
        let m = if self.sample.count > 0 { T::of_usize(self.sample.count) } else { T::nan() };
        self.misfit() + T::of_usize(self.rank()) * m.ln()
    }

    /// −2·ln(likelihood), but for a constant.
    fn misfit(&self) -> T {
        let m = T::of_usize(self.sample.count);
        let estimated = m * (T::of(2.0) * self.sample.norm.ln() - m.ln());
        if self.sample.is_estimated() { estimated } else { self.chi_squared() }
    }

    fn scatter(&self) -> T {
        match self.degrees_of_freedom() {
            0 if self.sample.count > 0 => T::infinity(),
            freedom => self.sample.norm / T::of_usize(freedom).sqrt(),
        }
    }

    /// The standard deviation s of a weighted residual.
    pub(super) fn noise(&self) -> T {
        if self.sample.is_estimated() { self.residual_deviation() } else { T::one() }
    }

    /// The noise that goes with the J that was factored, which a loss has shrunk.
    pub(super) fn covariance_noise(&self) -> T {
        match self.sample.noise {
            Noise::Robust { deviation, shrinkage, .. } => deviation * shrinkage,
            _ => self.noise(),
        }
    }

    pub(super) fn coverage_factor(&self, level: f64) -> Result<T, InputError> {
        let freedom = self.sample.is_estimated().then(|| self.degrees_of_freedom());
        coverage_factor(level, freedom).map(T::of)
    }

    pub(super) fn bounds(&self) -> Bounds<'_, T> {
        Bounds::around(&self.parameters, &self.lower, &self.upper).unwrap_or(Bounds::none())
    }
}

/// centre ± factor·error. An error of 0 or ∞ decides the width alone.
pub(super) fn interval<T: Scalar>(centre: T, factor: T, error: T) -> (T, T) {
    let half = if error == T::zero() || error.is_infinite() { error } else { factor * error };
    (centre - half, centre + half)
}
