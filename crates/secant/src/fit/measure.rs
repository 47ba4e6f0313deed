//! The error bars of any least-squares problem.

use crate::{LeastSquares, Run, Solver};
use secant_core::Residuals;
use secant_fit::{Fit, Statistics};
use secant_linalg::Scalar;
use secant_run::{
    Halt, Ledger, Limits, Outcome, Progress, Record, Report, SolveError, callback_error, input,
};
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
    /// Those of `solve`, and [`InputError::TooLarge`](crate::InputError::TooLarge) if there are too many parameters for an n×n matrix.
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
        input::check_dense("the covariance", x0.len(), "`solve`, which does without it")?;
        let Run { mut task, solver, .. } = self.start(solver, x0)?.complete()?;
        let report = solver.take_report();
        task.add_errors(solver, report)
    }

    /// Turns the report of a finished solve of this problem into a fit.
    pub(crate) fn add_errors(
        &mut self,
        solver: &mut Solver<T>,
        mut report: Report<T>,
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        let measured = self.measure(solver, report.x());
        solver.ledger.add(report.counts());
        Record::of_mut(&mut report).counts = solver.ledger.counts();
        if let Some(error) = self.holder.take_error() {
            Record::of_mut(&mut report).outcome = Outcome::CallbackFailed;
            return Err(callback_error(error, report));
        }
        let evaluator = self.options.evaluator(&mut self.holder, &mut solver.ledger);
        let statistics =
            measured.unwrap_or_else(|_| secant_fit::without_errors(&evaluator, &report));
        Ok(secant_fit::join(report, statistics))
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
                        let record = Record::of_mut(&mut solver.report);
                        (record.outcome, record.counts) =
                            (Outcome::CallbackFailed, solver.ledger.counts());
                        callback_error(error, solver.take_report())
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
        secant_fit::measure(&mut solver.models, evaluator, x)
    }
}
