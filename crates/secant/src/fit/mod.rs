//! Fits: a least-squares solve, and the uncertainty of its answer.

mod curve;
mod data;
mod measure;
mod prediction;
mod robust;
mod statistics;
mod student;
mod table;

#[cfg(feature = "autodiff")]
pub use curve::curve_fit_autodiff;
pub use curve::{CurveFit, NoGradient, curve_fit};
pub use prediction::Prediction;
pub use statistics::{ParameterStatus, Statistics};

use crate::{InputError, Outcome, Report};
use secant_linalg::Scalar;

/// The result of a fit: the report of its solve, and the statistics of its parameters.
///
/// It prints as a table, in which each value has the digits that its error warrants. A precision, as in
/// `{fit:.10}`, sets the number of significant digits instead.
///
/// A solve that did not converge still yields a fit, at the best point seen. Its errors then mean little,
/// so look at the [outcome](Report::outcome).
#[derive(Clone, Debug, PartialEq)]
#[must_use = "a fit may not have converged; look at `report().outcome()`"]
pub struct Fit<T> {
    report: Report<T>,
    statistics: Statistics<T>,
    names: Vec<String>,
}

impl<T: Scalar> Fit<T> {
    /// Makes the two agree on what is undetermined. The solver sees a parameter run off to infinity,
    /// while the statistics have the better Jacobian.
    fn new(mut report: Report<T>, mut statistics: Statistics<T>) -> Self {
        statistics.mark_undetermined(&report.undetermined);
        let flagged = |&k: &usize| statistics.statuses()[k] == ParameterStatus::Undetermined;
        let undetermined: Vec<usize> = (0..report.x.len()).filter(flagged).collect();
        if let Some(met) = report.outcome.convergence().filter(|_| !undetermined.is_empty()) {
            (report.outcome, report.undetermined) = (Outcome::Undetermined(met), undetermined);
        }
        Self { report, statistics, names: Vec::new() }
    }

    /// The fitted parameters.
    pub fn parameters(&self) -> &[T] {
        self.report.x()
    }

    /// The standard error of each parameter: infinite where the data do not determine it. See
    /// [`Statistics::standard_errors`].
    pub fn standard_errors(&self) -> &[T] {
        self.statistics.standard_errors()
    }

    /// How the solve went. Its counts include the evaluations for the statistics.
    pub fn report(&self) -> &Report<T> {
        &self.report
    }

    /// Covariance, correlation, flags and the goodness of fit.
    pub fn statistics(&self) -> &Statistics<T> {
        &self.statistics
    }

    /// The names of the parameters. It is empty if none were given.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// [`Statistics::confidence_intervals`].
    ///
    /// # Errors
    ///
    /// Unless `level` is between 0 and 1.
    pub fn confidence_intervals(&self, level: f64) -> Result<Vec<(T, T)>, InputError> {
        self.statistics.confidence_intervals(level)
    }

    /// The fitted curve at new predictors, with its bands: [`Statistics::predict`].
    ///
    /// # Errors
    ///
    /// Unless `level` is between 0 and 1.
    pub fn predict<X>(
        &self,
        model: impl FnMut(&X, &[T]) -> T,
        predictors: &[X],
        level: f64,
    ) -> Result<Vec<Prediction<T>>, InputError> {
        self.statistics.predict(model, predictors, level)
    }

    /// Names the parameters, for the table.
    ///
    /// # Errors
    ///
    /// Unless there is one name for each parameter.
    pub fn with_names(
        self,
        names: impl IntoIterator<Item: AsRef<str>>,
    ) -> Result<Self, InputError> {
        let names = own_names(names);
        check_names(&names, self.parameters().len())?;
        Ok(Self { names, ..self })
    }

    /// [`Statistics::with_absolute_weights`].
    pub fn with_absolute_weights(self) -> Self {
        Self { statistics: self.statistics.with_absolute_weights(), ..self }
    }
}

fn own_names(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    names.into_iter().map(|name| name.as_ref().to_owned()).collect()
}

fn check_names(names: &[String], parameters: usize) -> Result<(), InputError> {
    InputError::check_length("the list of names", names.len(), parameters)
}
