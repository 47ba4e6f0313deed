//! A least-squares builder as a task: it checks the input, and passes each stage to the chosen loop.

use super::LeastSquaresMethod::{LineSearch, TrustRegion};
use super::{LeastSquares, LeastSquaresMethod, Options};
use crate::run::sealed::Stages;
use crate::{InputError, Progress, Solver, Task};
use secant_core::Residuals;
use secant_linalg::Scalar;
use secant_run::{Evaluator, Form, Halt, Ledger, Record, Source, input};
use std::ops::ControlFlow;

impl<'a, T: Scalar> Options<'a, T> {
    /// Checks all that can be checked without calling the problem, and opens the run.
    pub(crate) fn open(
        &mut self,
        source: &mut dyn Source<T>,
        parameters: Option<usize>,
        solver: &mut Solver<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        let method =
            self.method.get_or_insert_with(|| LeastSquaresMethod::default_for(&source.form()));
        if let LineSearch(method) = method {
            secant_descent::prepare(method, x0.len(), &mut self.settings.limits);
        }
        solver.open(&mut self.settings, method.name(), x0)?;
        if let Some(ledger) = self.resumed.take() {
            solver.ledger = ledger;
        }
        input::check_length("the start", x0.len(), parameters.unwrap_or(x0.len()))?;
        if self.rows == 0 {
            return Err(InputError::NoResiduals.into());
        }
        self.weighting.check(self.rows)?;
        Ok(self.check_threads(source)?)
    }

    fn check_threads(&self, source: &mut dyn Source<T>) -> Result<(), InputError> {
        match self.threads {
            Some(0) => Err(input::option("threads", 0.0, "at least 1")),
            Some(threads)
                if threads > source.copies() && matches!(source.form(), Form::JacobianRows(_)) =>
            {
                let (method, feature) = ("`jacobian_rows`", "threads that were set before it");
                Err(input::unsupported(method, feature, "`threads` after it"))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn evaluator<'e>(
        &self,
        source: &'e mut dyn Source<T>,
        ledger: &'e mut Ledger,
    ) -> Evaluator<'e, T>
    where
        'a: 'e,
    {
        let (bounds, threads) = (self.settings.bounds(), self.threads.unwrap_or(1));
        Evaluator { source, ledger, weighting: self.weighting, bounds, rows: self.rows, threads }
    }

    fn progress<'s>(&self, solver: &'s Solver<T>) -> Progress<'s, T> {
        let (bounds, counts) = (self.settings.bounds(), solver.ledger.counts());
        match self.method {
            Some(LineSearch(_)) => solver.line_search.progress(bounds, counts),
            _ => solver.trust_region.progress(solver.models.active(), bounds, counts),
        }
    }
}

impl<T, P, O> Stages<T> for LeastSquares<'_, T, P, O>
where
    T: Scalar,
    P: Residuals<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    fn begin(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Result<(), Halt> {
        let parameters = self.holder.guard.problem.parameter_count();
        self.options.open(&mut self.holder, parameters, solver, x0)?;
        let evaluator = &mut self.options.evaluator(&mut self.holder, &mut solver.ledger);
        let tolerance = self.options.settings.tolerance;
        match &mut self.options.method {
            Some(LineSearch(method)) => {
                solver.line_search.begin_least_squares(method, evaluator, tolerance, x0)
            }
            Some(TrustRegion(method)) => {
                solver.models.choose(
                    evaluator,
                    x0.len(),
                    secant_trust_region::method_name(*method),
                )?;
                solver.trust_region.begin(
                    *method,
                    solver.models.active_mut(),
                    evaluator,
                    tolerance,
                    x0,
                )
            }
            None => unreachable!("`open` chooses a method"),
        }
    }

    fn advance(&mut self, solver: &mut Solver<T>) -> Result<(), Halt> {
        let evaluator = &mut self.options.evaluator(&mut self.holder, &mut solver.ledger);
        match &mut self.options.method {
            Some(LineSearch(method)) => solver.line_search.advance_least_squares(method, evaluator),
            _ => match solver.models.dense() {
                Some(model) => solver.trust_region.advance_dense(model, evaluator),
                None => solver.trust_region.advance(solver.models.active_mut(), evaluator),
            },
        }
    }

    fn progress<'s>(&self, solver: &'s Solver<T>) -> Progress<'s, T> {
        self.options.progress(solver)
    }

    fn observe(&mut self, solver: &Solver<T>) -> ControlFlow<()> {
        let observer = self.observer.as_mut();
        observer
            .map_or(ControlFlow::Continue(()), |observe| observe(&self.options.progress(solver)))
    }

    fn conclude(&mut self, solver: &mut Solver<T>) {
        let (record, bounds) = (Record::of_mut(&mut solver.report), self.options.settings.bounds());
        match self.options.method {
            Some(LineSearch(_)) => solver.line_search.conclude(bounds, record),
            _ => solver.trust_region.conclude(solver.models.active(), bounds, record),
        }
    }
}

impl<T, P, O> Task<T> for LeastSquares<'_, T, P, O>
where
    T: Scalar,
    P: Residuals<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    type Error = P::Error;

    fn take_error(&mut self) -> Option<P::Error> {
        self.holder.take_error()
    }
}
