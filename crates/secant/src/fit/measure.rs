//! The error bars of any least-squares problem.

use super::profile::Refits;
use crate::{LeastSquares, Solver};
use secant_core::Residuals;
use secant_fit::{Fit, Observations, Profiling, Statistics, or_callback_error};
use secant_linalg::Scalar;
use secant_run::{
    Form, Halt, Ledger, Limits, Outcome, Progress, Record, Report, SolveError, Source,
    callback_error, input,
};
use std::ops::ControlFlow;

/// Error bars.
///
/// With the feature `sparse`, a large problem that has a pattern gets them from a sparse factor of JᵀJ. Any
/// other J that is neither dense nor in row blocks is replaced by finite differences, which take memory for
/// m×n values.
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
        mut self,
        solver: &mut Solver<T>,
        x0: &[T],
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        let report = self.solve_for_errors(solver, x0)?;
        self.add_errors(solver, report)
    }

    /// [`fit`](Self::fit), and then [profiles](Fit::profiles): intervals that need no linearity. Give a
    /// level such as 0.95, or a [`Profiling`].
    ///
    /// A profile takes about 15 more solves, each from its neighbour's answer. They use the default
    /// trust-region method, have the budgets each to itself, and are counted in the report but not shown to
    /// the observer. Should one find a lower cost, the fit moves there and the profiles begin anew.
    ///
    /// # Errors
    ///
    /// Those of `fit`, a level or an index that is out of range, and a problem that has Jᵀv alone.
    pub fn profile(
        mut self,
        x0: &[T],
        profiling: impl Into<Profiling>,
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        let profiling = profiling.into();
        secant_fit::check_profiling(&profiling, x0.len())?;
        if matches!(self.holder.form(), Form::Transpose(_)) {
            return Err(input::unsupported("`profile`", "Jᵀv alone", "`jacobian_products`").into());
        }
        Solver::lend(self.options.rows, x0.len(), |solver| {
            let report = self.solve_for_errors(solver, x0)?;
            let fit = self.add_errors(solver, report)?;
            let add_errors =
                |task: &mut Self, solver: &mut _, report| task.errors(solver, report, None);
            let refits = &mut Refits { task: &mut self, solver, data: None, add_errors };
            or_callback_error(
                secant_fit::add_profiles(refits, fit, &profiling),
                self.holder.take_error(),
            )
        })
    }

    /// Solves, unless the errors could not be had afterwards.
    pub(super) fn solve_for_errors(
        &mut self,
        solver: &mut Solver<T>,
        x0: &[T],
    ) -> Result<Report<T>, SolveError<T, P::Error>> {
        secant_fit::check_size(&self.holder.form(), self.options.rows, x0.len())?;
        self.run(solver, x0)?;
        Ok(solver.take_report())
    }

    /// Turns the report of a finished solve of this problem into a fit.
    fn add_errors(
        &mut self,
        solver: &mut Solver<T>,
        report: Report<T>,
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        or_callback_error(self.errors(solver, report, None), self.holder.take_error())
    }

    /// Leaves the error of a callback in the holder.
    pub(super) fn errors(
        &mut self,
        solver: &mut Solver<T>,
        report: Report<T>,
        data: Option<&Observations<'_, T>>,
    ) -> Fit<T> {
        let ledger = &mut Ledger::open(&Limits::default());
        let evaluator = &mut self.options.evaluator(&mut self.holder, ledger);
        secant_fit::least_squares_fit(&mut solver.models, evaluator, report, data)
    }

    /// The [`Statistics`] at `x`, which should be the answer of an earlier solve. The budgets do not apply.
    ///
    /// J alone cannot always show that several parameters ran off to infinity together; [`fit`](Self::fit) does.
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
        let evaluator = &mut self.options.evaluator(&mut self.holder, &mut solver.ledger);
        secant_fit::measure(&mut solver.models, evaluator, x)
    }
}
