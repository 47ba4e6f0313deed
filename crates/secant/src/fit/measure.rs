//! Statistics of any least-squares problem.

use super::robust::Influence;
use super::statistics::Sample;
use super::{Fit, Statistics};
use crate::least_squares::Evaluator;
use crate::run::{Halt, Ledger, Limits, Run};
use crate::trust_region::{Factored, TrustRegionLoop};
use crate::{Bounds, InputError, LeastSquares, Outcome, Progress, Side, SolveError, Solver};
use secant_core::Residuals;
use secant_linalg::{Scalar, vector};
use secant_lsq::Covariance;
use std::ops::ControlFlow;

/// Error bars.
///
/// They need J as a dense matrix or in row blocks. A Jacobian in any other form is replaced by finite
/// differences, which take memory for m×n values.
impl<T, P, O> LeastSquares<'_, T, P, O>
where
    T: Scalar,
    P: Residuals<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    /// [`solve`](Self::solve), and then the [`Statistics`] of the answer.
    ///
    /// Those take one more Jacobian, which is counted in the report but is not held to the budgets.
    ///
    /// ```
    /// let y = [9.9, 10.2, 10.0, 9.7];
    /// let fit = secant::least_squares(4, |x: &[f64], r: &mut [f64]| {
    ///     r.iter_mut().zip(y).for_each(|(r, y)| *r = x[0] - y);
    /// })
    /// .fit(&[0.0])?;
    /// assert!((fit.standard_errors()[0] - 0.104083).abs() < 1e-6);
    /// # Ok::<(), secant::SolveError<f64>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `solve`, and [`InputError::TooLarge`] if there are too many parameters for an n×n matrix.
    pub fn fit(self, x0: &[T]) -> Result<Fit<T>, SolveError<T, P::Error>> {
        Solver::lend(self.options.rows, x0.len(), |solver| self.fit_with(solver, x0))
    }

    /// [`fit`](Self::fit) in the memory of `solver`. Once that has met a problem of this size, only the
    /// statistics allocate.
    pub fn fit_with(
        self,
        solver: &mut Solver<T>,
        x0: &[T],
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        InputError::check_dense("the covariance", x0.len(), "`solve`, which does without it")?;
        let Run { mut task, solver, .. } = self.start(solver, x0)?.complete()?;
        let mut report = solver.take_report();
        let measured = task.measure(solver, &report.x);
        report.counts.values += solver.ledger.counts.values;
        report.counts.derivatives += solver.ledger.counts.derivatives;
        if let Some(error) = task.holder.take_error() {
            report.outcome = Outcome::CallbackFailed;
            return Err(SolveError::Callback { error, report: Box::new(report) });
        }
        // The answer is worth having even without its errors.
        let statistics = measured.unwrap_or_else(|_| {
            let norm = (report.cost + report.cost).sqrt();
            let evaluator = task.options.evaluator(&mut task.holder, &mut solver.ledger);
            Statistics::new(&report.x, evaluator.bounds, sample(&evaluator, norm), None)
        });
        Ok(Fit::new(report, statistics))
    }

    /// The [`Statistics`] at `x`, which should be the answer of an earlier solve. The budgets do not apply.
    ///
    /// J alone cannot always show that a parameter ran off to infinity; [`fit`](Self::fit) does.
    ///
    /// # Errors
    ///
    /// Those of [`fit`](Self::fit), with `x` as the start.
    pub fn statistics(mut self, x: &[T]) -> Result<Statistics<T>, SolveError<T, P::Error>> {
        Solver::lend(self.options.rows, x.len(), |solver| {
            let parameters = self.holder.guard.problem.parameter_count();
            let opened = self.options.open(&mut self.holder, parameters, solver, x);
            opened.and_then(|()| self.measure(solver, x)).map_err(|halt| {
                match (self.holder.take_error(), halt.at_start()) {
                    (Some(error), _) => {
                        let mut report = Box::new(solver.take_report());
                        report.outcome = Outcome::CallbackFailed;
                        report.counts = solver.ledger.counts;
                        SolveError::Callback { error, report }
                    }
                    (None, Halt::Refused(error)) => error.into(),
                    (None, Halt::Finished(outcome)) => {
                        unreachable!("no run was under way, yet it ended: {outcome}")
                    }
                }
            })
        })
    }

    /// Leaves the evaluations that it took in the solver's ledger.
    fn measure(&mut self, solver: &mut Solver<T>, x: &[T]) -> Result<Statistics<T>, Halt> {
        solver.ledger = Ledger::open(&Limits::default());
        let evaluator = self.options.evaluator(&mut self.holder, &mut solver.ledger);
        measure(&mut solver.trust_region, evaluator, x)
    }
}

fn measure<T: Scalar>(
    memory: &mut TrustRegionLoop<T>,
    mut evaluator: Evaluator<'_, T>,
    x: &[T],
) -> Result<Statistics<T>, Halt> {
    let bounds = evaluator.bounds;
    let (covariance, norm) = covariance_at(memory, &mut evaluator, x)?;
    let mut sample = sample(&evaluator, norm);
    if let Some(loss) = evaluator.weighting.loss {
        let influence = Influence::measure(&mut evaluator, loss, x)?;
        let (noise, shrinkage) = (influence.noise(covariance.rank()), influence.shrinkage());
        sample.robust = Some((T::of(noise), T::of(shrinkage)));
    }
    Ok(Statistics::new(x, bounds, sample, Some(covariance)))
}

/// The covariance, and ‖r‖. A slope may be infinite on a bound, as that of √x is at 0; such a parameter
/// is taken as fixed.
fn covariance_at<T: Scalar>(
    memory: &mut TrustRegionLoop<T>,
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
) -> Result<(Covariance<T>, T), Halt> {
    let bounds = evaluator.bounds;
    let is_fixed = |k: usize| bounds.side(k, x[k]) == Some(Side::Both);
    let halt = match memory.factor_at(evaluator, x) {
        Ok(Factored { c, errors, norm }) => {
            return Ok((Covariance::new(c, errors, is_fixed)?, norm));
        }
        Err(halt) => halt,
    };
    let Halt::Refused(InputError::NonFiniteDerivative { parameter }) = halt.at_start() else {
        return Err(halt);
    };
    if bounds.side(parameter, x[parameter]).is_none() || is_fixed(parameter) {
        return Err(halt);
    }
    let (mut lower, mut upper): (Vec<T>, Vec<T>) =
        (0..x.len()).map(|k| (bounds.lower(k), bounds.upper(k))).unzip();
    (lower[parameter], upper[parameter]) = (x[parameter], x[parameter]);
    let bounds = Bounds::around(x, &lower, &upper).map_err(InputError::from)?;
    let Evaluator { source, ledger, .. } = evaluator;
    covariance_at(memory, &mut Evaluator { source: *source, ledger, bounds, ..*evaluator }, x)
}

fn sample<T: Scalar>(evaluator: &Evaluator<'_, T>, norm: T) -> Sample<T> {
    let mut sample = Sample::unweighted(evaluator.rows, norm);
    if let Some(weights) = evaluator.weighting.weights {
        sample.count = weights.iter().filter(|&&weight| weight > T::zero()).count();
        let deviation = |i: usize| match weights[i].widen() {
            0.0 => 0.0,
            weight => weight.sqrt().recip(),
        };
        let norm = vector::norm_of(weights.len(), deviation);
        sample.typical_deviation = Some(T::of(norm / (sample.count as f64).sqrt()));
    }
    sample
}
