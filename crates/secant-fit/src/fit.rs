//! The result of a fit.

use super::{ParameterStatus, Prediction, Profile, Statistics};
use crate::sample::Noise;
use secant_linalg::Scalar;
use secant_run::{InputError, Ledger, Outcome, Record, Report, SolveError, callback_error, input};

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
    pub(crate) report: Report<T>,
    pub(crate) statistics: Statistics<T>,
    pub(crate) names: Vec<String>,
    pub(crate) profiles: Vec<Profile<T>>,
}

/// Joins a report and its statistics, which took this `work`, and makes them agree on what is undetermined.
/// The solver sees a parameter run off to infinity, while the statistics have the better Jacobian.
pub(crate) fn join<T: Scalar>(
    mut report: Report<T>,
    mut statistics: Statistics<T>,
    work: &mut Ledger,
) -> Fit<T> {
    let record = Record::of_mut(&mut report);
    work.add(record.counts);
    record.counts = work.counts();
    // Beside a parameter that ran off, the solver may take sound ones for redundant.
    let ran_off = !statistics.runaways.is_empty();
    statistics.mark_undetermined(if ran_off {
        &record.details.ineffective
    } else {
        &record.undetermined
    });
    let flagged = |&k: &usize| statistics.statuses()[k] == ParameterStatus::Undetermined;
    let undetermined: Vec<usize> = (0..record.x.len()).filter(flagged).collect();
    if let Some(met) = record.outcome.convergence().filter(|_| !undetermined.is_empty()) {
        let details = &mut record.details;
        details.ineffective.sort_unstable();
        let idle = |k: &usize| {
            details.ineffective.binary_search(k).is_ok() || statistics.has_no_effect(*k)
        };
        details.ineffective = undetermined.iter().copied().filter(idle).collect();
        details.redundant.clone_from(&undetermined);
        details.redundant.retain(|k| details.ineffective.binary_search(k).is_err());
        (record.outcome, record.undetermined) = (Outcome::Undetermined(met), undetermined);
    }
    Fit { report, statistics, names: Vec::new(), profiles: Vec::new() }
}

/// The fit, unless a callback failed while its errors or profiles were taken.
pub fn or_callback_error<T: Scalar, E>(
    mut fit: Fit<T>,
    error: Option<E>,
) -> Result<Fit<T>, SolveError<T, E>> {
    let Some(error) = error else { return Ok(fit) };
    Record::of_mut(&mut fit.report).outcome = Outcome::CallbackFailed;
    Err(callback_error(error, fit.report))
}

impl<T: Scalar> Fit<T> {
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

    /// The profiles that a builder's `profile` was asked for, in that order. Any other fit has none.
    pub fn profiles(&self) -> &[Profile<T>] {
        &self.profiles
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

    /// [`Statistics::with_absolute_weights`]. Profiles that it makes stale are dropped: ask for them
    /// [with absolute weights](crate::Profiling::with_absolute_weights) instead.
    pub fn with_absolute_weights(mut self) -> Self {
        if self.statistics.sample.noise == Noise::Scatter {
            self.profiles.clear();
        }
        Self { statistics: self.statistics.with_absolute_weights(), ..self }
    }
}

pub fn own_names(names: impl IntoIterator<Item: AsRef<str>>) -> Vec<String> {
    names.into_iter().map(|name| name.as_ref().to_owned()).collect()
}

pub fn check_names(names: &[String], parameters: usize) -> Result<(), InputError> {
    input::check_length("the list of names", names.len(), parameters)
}
