//! The error bars of a likelihood.

use super::Minimize;
use crate::fit::run_again;
use crate::{Fit, Profiling, Progress, Report, Run, SolveError, Solver};
use secant_core::{Bounds, Objective};
use secant_descent::ObjectiveAccess;
use secant_fit::{Estimator, or_callback_error};
use secant_linalg::Scalar;
use secant_run::{Ledger, Limits, Record, input};
use std::ops::ControlFlow;

/// Error bars, for an f that is a negative log-likelihood. Halve a χ² or a deviance to make it one.
impl<T, P, O> Minimize<'_, T, P, O>
where
    T: Scalar,
    P: Objective<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    /// [`solve`](Self::solve), and then the errors of the answer, from the inverse of the Hessian there.
    ///
    /// The Hessian takes about 20n values, and 6n gradients or else 3n² more values; up to three times
    /// that if parameters are strongly correlated. They are counted in the report but not held to the budgets.
    ///
    /// ```
    /// // The rate of exponential waiting times.
    /// let waits = [0.3, 1.9, 0.8, 1.0];
    /// let fit = secant::minimize(|p: &[f64]| waits.iter().map(|t| p[0] * t - p[0].ln()).sum()).fit(&[3.0])?;
    /// assert!((fit.parameters()[0] - 1.0).abs() < 1e-6 && (fit.standard_errors()[0] - 0.5).abs() < 1e-6);
    /// # Ok::<(), secant::SolveError<f64>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `solve`, and [`InputError::TooLarge`](crate::InputError::TooLarge) if there are too many
    /// parameters for an n×n matrix.
    #[doc(alias = "hesse", alias = "maximum_likelihood")]
    pub fn fit(self, x0: &[T]) -> Result<Fit<T>, SolveError<T, P::Error>> {
        self.fit_and(x0, |_, fit| fit)
    }

    /// [`fit`](Self::fit), and then [profiles](Fit::profiles), as
    /// [`LeastSquares::profile`](crate::LeastSquares::profile) takes them, but by this builder's method.
    ///
    /// # Errors
    ///
    /// Those of `fit`, and a level or an index that is out of range.
    pub fn profile(
        self,
        x0: &[T],
        profiling: impl Into<Profiling>,
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        let profiling = profiling.into();
        secant_fit::check_profiling(&profiling, x0.len())?;
        self.fit_and(x0, |problem, fit| secant_fit::add_profiles(problem, fit, &profiling))
    }

    fn fit_and(
        self,
        x0: &[T],
        then: impl FnOnce(&mut dyn Estimator<T>, Fit<T>) -> Fit<T>,
    ) -> Result<Fit<T>, SolveError<T, P::Error>> {
        input::check_dense("the covariance", x0.len(), "`solve`, which does without it")?;
        Solver::lend(1, x0.len(), |solver| {
            let Run { task, solver, .. } = self.start(solver, x0)?.complete()?;
            let report = solver.take_report();
            let mut refits = Refits { task, solver };
            let fit = refits.fit(report);
            let fit = or_callback_error(fit, refits.task.guard.error.take())?;
            or_callback_error(then(&mut refits, fit), refits.task.guard.error.take())
        })
    }
}

struct Refits<'r, 'a, T: Scalar, P: Objective<T>, O> {
    task: Minimize<'a, T, P, O>,
    solver: &'r mut Solver<T>,
}

impl<T: Scalar, P: Objective<T>, O> Estimator<T> for Refits<'_, '_, T, P, O> {
    fn solve(&mut self, x0: &[T], bounds: Bounds<'_, T>, work: &mut Ledger) -> Option<Report<T>> {
        let Minimize { guard, view, settings, method, .. } = &mut self.task;
        run_again(self.solver, &settings.limits, x0, work, |solver, is_first| {
            let problem =
                &mut ObjectiveAccess { form: view(guard), ledger: &mut solver.ledger, bounds };
            if is_first {
                return solver.line_search.begin_objective(method, problem, settings.tolerance, x0);
            }
            solver.line_search.advance_objective(method, problem)
        })?;
        let record = Record::of_mut(&mut self.solver.report);
        self.solver.line_search.conclude(bounds, record);
        Some(self.solver.take_report())
    }

    fn fit(&mut self, report: Report<T>) -> Fit<T> {
        let Minimize { guard, view, settings, .. } = &mut self.task;
        let ledger = &mut Ledger::open(&Limits::default());
        let problem = ObjectiveAccess { form: view(guard), ledger, bounds: settings.bounds() };
        secant_fit::likelihood_fit(problem, report)
    }

    fn cost_offset(&self) -> T {
        T::zero()
    }

    fn tolerance(&self) -> Option<T> {
        self.task.settings.tolerance
    }
}
