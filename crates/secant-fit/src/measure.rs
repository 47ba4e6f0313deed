//! The statistics at the answer of a solve.

use crate::dispersion::Dispersion;
use crate::fit::join;
use crate::likelihood::{self, Likelihood};
use crate::robust::Influence;
use crate::runaway::runaways;
use crate::sample::Sample;
use crate::{Fit, Observations, Statistics};
use secant_core::{Bounds, Side};
use secant_descent::{ObjectiveAccess, ObjectiveForm};
use secant_jacobian::{Factored, Models};
use secant_linalg::Scalar;
use secant_lsq::Covariance;
use secant_run::{Evaluator, Form, Halt, InputError, Record, Report, compile_once, input};

/// A sparse J of at most this many entries, zeros included, is factored as a dense one. That keeps all
/// digits and finds parameters that ran off, in half a megabyte.
const MOST_DENSE: usize = 1 << 16;

/// Whether the covariance of an m×n problem in this form comes from a sparse factor.
fn is_sparse<T>(form: &Form<'_, T>, m: usize, n: usize) -> bool {
    let has_pattern = matches!(form, Form::Sparse(_) | Form::Pattern(..));
    cfg!(feature = "sparse") && has_pattern && m.max(n).saturating_mul(n) > MOST_DENSE
}

/// Refuses an m×n problem whose covariance would be too large.
pub fn check_size<T>(form: &Form<'_, T>, m: usize, n: usize) -> Result<(), InputError> {
    let dense = if is_sparse(form, m, n) { 0 } else { n };
    input::check_dense("the covariance", dense, "`solve`, which does without it")
}

/// The statistics at `x`, from one more Jacobian.
pub fn measure<T: Scalar>(
    models: &mut Models<T>,
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
) -> Result<Statistics<T>, Halt> {
    type Call<T> = fn(&mut Models<T>, &mut Evaluator<'_, T>, &[T]) -> Result<Statistics<T>, Halt>;
    compile_once!(Call<T> = |models, evaluator, x| statistics_at(models, evaluator, x, None, 0))(
        models, evaluator, x,
    )
}

/// Adds its errors to the report of a least-squares solve. The evaluator has a fresh ledger, and for a
/// curve fit to `data` it yields the residuals [for information](Observations::for_information).
pub fn least_squares_fit<T: Scalar>(
    models: &mut Models<T>,
    evaluator: &mut Evaluator<'_, T>,
    report: Report<T>,
    data: Option<&Observations<'_, T>>,
) -> Fit<T> {
    type Call<T> = fn(
        &mut Models<T>,
        &mut Evaluator<'_, T>,
        Report<T>,
        Option<&Observations<'_, T>>,
    ) -> Fit<T>;
    compile_once!(Call<T> = fit_residuals)(models, evaluator, report, data)
}

/// Adds its errors to the report of a minimised negative log-likelihood. The problem has a fresh ledger.
pub fn likelihood_fit<T: Scalar>(problem: ObjectiveAccess<'_, T>, report: Report<T>) -> Fit<T> {
    compile_once!(fn(ObjectiveAccess<'_, T>, Report<T>) -> Fit<T> = fit_likelihood)(problem, report)
}

fn fit_residuals<T: Scalar>(
    models: &mut Models<T>,
    evaluator: &mut Evaluator<'_, T>,
    mut report: Report<T>,
    data: Option<&Observations<'_, T>>,
) -> Fit<T> {
    let sides = sides_at_margins(&report, evaluator.bounds);
    let bounds = bounds_between(&sides, report.x()).unwrap_or(evaluator.bounds);
    let Evaluator { source, ledger, .. } = evaluator;
    let evaluator = &mut Evaluator { source: *source, ledger, bounds, ..*evaluator };
    let record = Record::of_mut(&mut report);
    if let Some(offset) = data.filter(|data| data.counts).map(Observations::cost_offset) {
        record.cost = (record.cost - offset).max(T::zero());
        record.initial_cost = (record.initial_cost - offset).max(T::zero());
    }
    let (skipped, norm) = (data.map_or(0, Observations::skipped), norm_of_cost(record.cost));
    // The answer is worth having even without its errors.
    let mut statistics = statistics_at(models, evaluator, &record.x, Some(record), skipped)
        .unwrap_or_else(|_| {
            let sample = Sample::of_residuals(evaluator, skipped, norm);
            Statistics::new(&record.x, evaluator.bounds, sample, None)
        });
    if let Some(data) = data {
        statistics.revise(|sample| data.describe(sample, norm));
    }
    join(report, statistics, evaluator.ledger)
}

/// The lower and the upper bounds of n parameters.
pub(crate) fn sides<T: Scalar>(bounds: Bounds<'_, T>, n: usize) -> (Vec<T>, Vec<T>) {
    (0..n).map(|k| (bounds.lower(k), bounds.upper(k))).unzip()
}

/// The sides of `bounds`, moved in to the parameters that the solve left on margins. `None` if there are none.
fn sides_at_margins<T: Scalar>(report: &Report<T>, bounds: Bounds<'_, T>) -> Option<[Vec<T>; 2]> {
    let (x, active) = (report.x(), report.active_bounds());
    active.iter().find(|&&(k, _)| bounds.side(k, x[k]).is_none())?;
    let (mut lower, mut upper) = sides(bounds, x.len());
    for &(k, side) in active {
        *(if side == Side::Lower { &mut lower[k] } else { &mut upper[k] }) = x[k];
    }
    Some([lower, upper])
}

fn bounds_between<'s, T: Scalar>(sides: &'s Option<[Vec<T>; 2]>, x: &[T]) -> Option<Bounds<'s, T>> {
    sides.as_ref().and_then(|[lower, upper]| Bounds::around(x, lower, upper).ok())
}

fn norm_of_cost<T: Scalar>(cost: T) -> T {
    (cost + cost).sqrt()
}

fn statistics_at<T: Scalar>(
    models: &mut Models<T>,
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
    solve: Option<&Record<T>>,
    skipped: usize,
) -> Result<Statistics<T>, Halt> {
    let (covariance, runaways, norm) = covariance_at(models, evaluator, x, solve)?;
    let mut sample = Sample::of_residuals(evaluator, skipped, norm);
    if let Some(loss) = evaluator.weighting.loss {
        let rank = covariance.as_ref().map_or(x.len(), Dispersion::rank);
        sample.noise = Influence::measure(evaluator, loss, x, skipped)?.noise(rank);
    }
    let mut statistics = Statistics::new(x, evaluator.bounds, sample, covariance);
    statistics.mark_undetermined(&runaways);
    statistics.runaways = runaways;
    Ok(statistics)
}

/// The covariance, the parameters that are held for it, and ‖r‖.
type Linearization<T> = (Option<Dispersion<T>>, Vec<usize>, T);

/// A slope may be infinite on a bound, as that of √x is at 0; such a parameter is taken as fixed.
fn covariance_at<T: Scalar>(
    models: &mut Models<T>,
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
    solve: Option<&Record<T>>,
) -> Result<Linearization<T>, Halt> {
    #[cfg(feature = "sparse")]
    if is_sparse(&evaluator.source.form(), evaluator.rows, x.len()) {
        let (covariance, norm) = crate::sparse::Sparse::at(models, evaluator, x)?;
        return Ok((covariance.map(Box::new).map(Dispersion::Sparse), Vec::new(), norm));
    }
    let bounds = evaluator.bounds;
    let is_fixed = |k: usize| bounds.side(k, x[k]) == Some(Side::Both);
    let halt = match models.factor_at(evaluator, x) {
        Ok(Factored { c, errors, rough, norm }) => {
            let mut covariance = Covariance::new(c, errors, is_fixed)?;
            // For counts, the residuals that are factored are not the misfit.
            let misfit = solve.map_or(norm, |solve| norm.min(norm_of_cost(solve.cost)));
            let noise = misfit / T::of_usize(evaluator.rows).sqrt();
            let flagged = solve.map_or(&[][..], |solve| &solve.undetermined);
            let suspect = |k: usize| !covariance.is_determined(k) || flagged.contains(&k);
            let held = runaways(evaluator, x, c.column_norms(), noise, suspect)?;
            if !held.is_empty() {
                covariance = Covariance::new(c, errors, |k| is_fixed(k) || held.contains(&k))?;
            }
            // A column that is mostly noise spoils the errors of all the parameters that it is correlated with.
            let spoils =
                |&k: &usize| covariance.is_determined(k) && !is_fixed(k) && !held.contains(&k);
            let is_sound = !rough.iter().any(spoils);
            return Ok((is_sound.then_some(Dispersion::Dense(covariance)), held, norm));
        }
        Err(halt) => halt,
    };
    let Halt::Refused(InputError::NonFiniteDerivative { parameter, .. }) = halt.at_start() else {
        return Err(halt);
    };
    if bounds.side(parameter, x[parameter]).is_none() || is_fixed(parameter) {
        return Err(halt);
    }
    let (mut lower, mut upper) = sides(bounds, x.len());
    (lower[parameter], upper[parameter]) = (x[parameter], x[parameter]);
    let bounds = Bounds::around(x, &lower, &upper).map_err(InputError::from)?;
    let Evaluator { source, ledger, .. } = evaluator;
    let evaluator = &mut Evaluator { source: *source, ledger, bounds, ..*evaluator };
    covariance_at(models, evaluator, x, solve)
}

fn fit_likelihood<T: Scalar>(mut problem: ObjectiveAccess<'_, T>, report: Report<T>) -> Fit<T> {
    let (x, sample) = (report.x(), Sample::of_likelihood(report.cost()));
    let sides = sides_at_margins(&report, problem.bounds);
    let bounds = bounds_between(&sides, x).unwrap_or(problem.bounds);
    let (covariance, held) = likelihood::covariance(&mut problem, x, bounds).ok().flatten().unzip();
    let mut statistics = Statistics::new(x, bounds, sample, covariance.map(Dispersion::Dense));
    statistics.mark_without_error(&held.unwrap_or_default());
    join(report, statistics, problem.ledger)
}

impl<T: Scalar> Likelihood<T> for ObjectiveAccess<'_, T> {
    fn value(&mut self, x: &[T]) -> Result<T, Halt> {
        self.ledger.value()?;
        Ok(match &mut self.form {
            ObjectiveForm::Values(f) => f.value(x),
            ObjectiveForm::Gradient(f) => f.value(x),
        }?)
    }

    fn has_gradient(&self) -> bool {
        matches!(self.form, ObjectiveForm::Gradient(_))
    }

    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Halt> {
        let ObjectiveForm::Gradient(f) = &mut self.form else {
            unreachable!("a gradient is asked only of a function that has one")
        };
        self.ledger.derivative()?;
        Ok(f.gradient(x, g)?)
    }
}
