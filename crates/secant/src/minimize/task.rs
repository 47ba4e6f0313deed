//! A minimisation as a task of the line-search loop.

use super::Minimize;
use crate::line_search::ObjectiveAccess;
use crate::run::sealed::Stages;
use crate::run::{Failed, Guarded, Halt};
use crate::{InputError, Progress, Solver, Task};
use secant_core::{Gradient, Objective};
use secant_linalg::Scalar;
use std::ops::ControlFlow;

impl<T, P, O> Stages<T> for Minimize<'_, T, P, O>
where
    T: Scalar,
    P: Objective<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    fn begin(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Result<(), Halt> {
        self.method.prepare(x0.len(), &mut self.settings.limits);
        solver.open(&mut self.settings, self.method.name(), x0)?;
        let parameters = self.guard.problem.parameter_count().unwrap_or(x0.len());
        InputError::check_length("the start", x0.len(), parameters)?;
        let (form, bounds) = ((self.view)(&mut self.guard), self.settings.bounds());
        let problem = ObjectiveAccess { form, ledger: &mut solver.ledger, bounds };
        solver.line_search.begin_objective(&mut self.method, problem, self.settings.tolerance, x0)
    }

    fn advance(&mut self, solver: &mut Solver<T>) -> Result<(), Halt> {
        let (form, bounds) = ((self.view)(&mut self.guard), self.settings.bounds());
        let problem = ObjectiveAccess { form, ledger: &mut solver.ledger, bounds };
        solver.line_search.advance_objective(&mut self.method, problem)
    }

    fn progress<'s>(&self, solver: &'s Solver<T>) -> Progress<'s, T> {
        solver.line_search.progress(self.settings.bounds(), solver.ledger.counts)
    }

    fn observe(&mut self, solver: &Solver<T>) -> ControlFlow<()> {
        let Some(observer) = &mut self.observer else { return ControlFlow::Continue(()) };
        observer(&solver.line_search.progress(self.settings.bounds(), solver.ledger.counts))
    }

    fn conclude(&mut self, solver: &mut Solver<T>) {
        solver.line_search.conclude(&mut solver.report);
        solver.report.list_active_bounds(self.settings.bounds());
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

impl<T, E, P: Objective<T, Error = E>> Objective<T> for Guarded<P, E> {
    type Error = Failed;

    fn value(&mut self, x: &[T]) -> Result<T, Failed> {
        self.call(|problem| problem.value(x))
    }
}

impl<T, E, P: Gradient<T, Error = E>> Gradient<T> for Guarded<P, E> {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.gradient(x, g))
    }

    fn value_and_gradient(&mut self, x: &[T], g: &mut [T]) -> Result<T, Failed> {
        self.call(|problem| problem.value_and_gradient(x, g))
    }

    fn prefers_one_call(&self) -> bool {
        self.problem.prefers_one_call()
    }
}
