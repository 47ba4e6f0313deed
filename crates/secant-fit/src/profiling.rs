//! Adding profiles to a fit.

use crate::Fit;
use crate::profile::{Interruption, Profile, Yardstick};
use crate::student::coverage_factor;
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_run::{Failed, InputError, Ledger, Outcome, Record, Report, compile_once, input};

/// How often a fit is begun anew from a better point that a profile has found.
const MOST_RESTARTS: usize = 5;

/// Which profiles to take. A level alone, such as `0.95`, converts to those of all parameters.
#[derive(Clone, Debug, PartialEq)]
pub struct Profiling {
    level: f64,
    parameters: Option<Vec<usize>>,
    absolute: bool,
}

impl Profiling {
    /// The profiles of all parameters, with intervals that hold the truth with probability `level`.
    pub fn at(level: f64) -> Self {
        Self { level, parameters: None, absolute: false }
    }

    /// Takes only the profiles of these parameters, counted from 0.
    #[must_use]
    pub fn only(self, parameters: &[usize]) -> Self {
        Self { parameters: Some(parameters.to_vec()), ..self }
    }

    /// Applies [`Fit::with_absolute_weights`] before the profiles are taken.
    #[must_use]
    pub fn with_absolute_weights(self) -> Self {
        Self { absolute: true, ..self }
    }
}

impl From<f64> for Profiling {
    fn from(level: f64) -> Self {
        Self::at(level)
    }
}

/// Refuses a request that cannot be met for n parameters.
pub fn check_profiling(request: &Profiling, n: usize) -> Result<(), InputError> {
    coverage_factor(request.level, None)?;
    match request.parameters.iter().flatten().find(|&&k| k >= n) {
        Some(&k) => Err(input::option("only", k as f64, "the index of a parameter, from 0")),
        None => Ok(()),
    }
}

/// A problem that can be solved again.
pub trait Estimator<T> {
    /// Solves from `x0` within `bounds`, and adds the work to the ledger. `None` if the start is refused.
    fn solve(&mut self, x0: &[T], bounds: Bounds<'_, T>, work: &mut Ledger) -> Option<Report<T>>;

    /// Adds its errors to the report of such a solve.
    fn fit(&mut self, report: Report<T>) -> Fit<T>;

    /// What the cost of such a solve has beyond that of its fit.
    fn cost_offset(&self) -> T;

    /// The tolerance of the solves, if the user set one.
    fn tolerance(&self) -> Option<T>;
}

/// Adds the profiles of a request that has been checked. The error of a callback cuts that short.
pub fn add_profiles<T: Scalar>(
    problem: &mut dyn Estimator<T>,
    fit: Fit<T>,
    request: &Profiling,
) -> Fit<T> {
    compile_once!(fn(&mut dyn Estimator<T>, Fit<T>, &Profiling) -> Fit<T> = profile)(
        problem, fit, request,
    )
}

fn profile<T: Scalar>(
    problem: &mut dyn Estimator<T>,
    mut fit: Fit<T>,
    request: &Profiling,
) -> Fit<T> {
    let mut work = Ledger::default();
    let all = || (0..fit.parameters().len()).collect();
    let parameters: Vec<usize> = request.parameters.clone().unwrap_or_else(all);
    for restarts in 0..=MOST_RESTARTS {
        if request.absolute {
            fit = fit.with_absolute_weights();
        }
        let least = fit.report.cost() + problem.cost_offset();
        let yardstick = Yardstick::new(&fit.statistics, least, problem.tolerance(), request.level);
        fit.profiles = parameters.iter().map(|&k| Profile::unknown(k, yardstick)).collect();
        // A stall is often at the minimum. If it is not, the profiles will find a better point.
        let outcome = fit.report.outcome();
        if !(outcome.is_converged() || matches!(outcome, Outcome::Stalled(_))) {
            break;
        }
        match trace_all(problem, &fit, yardstick, &parameters, &mut work) {
            Ok(profiles) => {
                fit.profiles = profiles;
                break;
            }
            Err(Interruption::Lower(x)) if restarts < MOST_RESTARTS => {
                match problem.solve(&x, fit.statistics.bounds(), &mut Ledger::default()) {
                    // A callback that is not a function of x may not show the lower cost again.
                    Some(report)
                        if report.outcome() != Outcome::CallbackFailed && report.cost() < least =>
                    {
                        work.add(fit.report.counts());
                        fit = succeed(fit, problem.fit(report));
                    }
                    _ => break,
                }
            }
            Err(_) => break,
        }
    }
    work.add(fit.report.counts());
    Record::of_mut(&mut fit.report).counts = work.counts();
    fit
}

fn trace_all<T: Scalar>(
    problem: &mut dyn Estimator<T>,
    fit: &Fit<T>,
    yardstick: Yardstick,
    parameters: &[usize],
    work: &mut Ledger,
) -> Result<Vec<Profile<T>>, Interruption<T>> {
    let mut refit = |x: &mut [T], lower: &[T], upper: &[T]| {
        let bounds = Bounds::around(x, lower, upper).ok();
        match bounds.and_then(|bounds| problem.solve(x, bounds, work)) {
            Some(report) if report.outcome() == Outcome::CallbackFailed => Err(Failed),
            Some(report) => {
                x.copy_from_slice(report.x());
                Ok(Some((report.cost(), report.outcome().is_converged())))
            }
            None => Ok(None),
        }
    };
    parameters.iter().map(|&k| Profile::trace(&mut refit, &fit.statistics, yardstick, k)).collect()
}

/// The `better` fit, with what the `first` knew of the start.
fn succeed<T: Scalar>(first: Fit<T>, mut better: Fit<T>) -> Fit<T> {
    let record = Record::of_mut(&mut better.report);
    (record.initial_cost, record.details.search) =
        (first.report.initial_cost(), first.report.search());
    Fit { names: first.names, ..better }
}
