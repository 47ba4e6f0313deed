//! A minimisation as a task of the line-search loop.

use super::Minimize;
use crate::run::sealed::Stages;
use crate::{Progress, Solver, Task};
use secant_core::Objective;
use secant_descent::ObjectiveAccess;
use secant_linalg::Scalar;
use secant_run::{Halt, Record, input};
use std::ops::ControlFlow;

impl<T, P, O> Stages<T> for Minimize<'_, T, P, O>
where
    T: Scalar,
    P: Objective<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    fn begin(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Result<(), Halt> {
        secant_descent::prepare(&mut self.method, x0.len(), &mut self.settings.limits);
        solver.open(&mut self.settings, self.method.name(), x0)?;
        let parameters = self.guard.problem.parameter_count().unwrap_or(x0.len());
        input::check_length("the start", x0.len(), parameters)?;
        let (form, bounds) = ((self.view)(&mut self.guard), self.settings.bounds());
        let problem = &mut ObjectiveAccess { form, ledger: &mut solver.ledger, bounds };
        solver.line_search.begin_objective(&mut self.method, problem, self.settings.tolerance, x0)
    }

    fn advance(&mut self, solver: &mut Solver<T>) -> Result<(), Halt> {
        let (form, bounds) = ((self.view)(&mut self.guard), self.settings.bounds());
        let problem = &mut ObjectiveAccess { form, ledger: &mut solver.ledger, bounds };
        solver.line_search.advance_objective(&mut self.method, problem)
    }

    fn progress<'s>(&self, solver: &'s Solver<T>) -> Progress<'s, T> {
        solver.line_search.progress(self.settings.bounds(), solver.ledger.counts())
    }

    fn observe(&mut self, solver: &Solver<T>) -> ControlFlow<()> {
        let Some(observer) = &mut self.observer else { return ControlFlow::Continue(()) };
        observer(&solver.line_search.progress(self.settings.bounds(), solver.ledger.counts()))
    }

    fn conclude(&mut self, solver: &mut Solver<T>) {
        solver.line_search.conclude(self.settings.bounds(), Record::of_mut(&mut solver.report));
    }
}

impl<T: Scalar, P: Objective<T>, O> Task<T> for Minimize<'_, T, P, O>
where
    Self: Stages<T>,
{
    type Error = P::Error;

    fn take_error(&mut self) -> Option<P::Error> {
        self.guard.error.take()
    }
}
