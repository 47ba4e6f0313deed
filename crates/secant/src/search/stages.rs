//! A solve in stages that share one ledger: a search and the ordinary solver, in either order.

use crate::run::{complete, resume, stop_at};
use crate::{LeastSquares, LeastSquaresMethod, Progress, SolveError, Solver};
use secant_core::Residuals;
use secant_linalg::Scalar;
use secant_run::{Form, Halt, InputError, Outcome, Record, Source, callback_error};
use secant_search::{Job, Origin, Purpose, Start, find_start, may_rescue};
use std::ops::ControlFlow;

/// The iterations from a rescue's point, which is already near its minimum, unless the user sets a limit.
const RESCUE_ITERATIONS: usize = 1000;

type Ended<T, P> = Result<(), SolveError<T, <P as Residuals<T>>::Error>>;

impl<T, P, O> LeastSquares<'_, T, P, O>
where
    T: Scalar,
    P: Residuals<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    /// The whole of `solve`. It leaves the report in `solver`.
    pub(crate) fn run(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Ended<T, P> {
        if self.options.search.affine.is_some_and(|affine| !affine.is_empty()) {
            self.open(solver, x0)?;
            let start = self.find_start(solver, x0, Purpose::Projection)?;
            self.solve_from(solver, &start)?;
        } else {
            complete(self, solver, x0)?;
        }
        if self.needs_rescue(solver, x0) { self.run_rescue(solver, x0) } else { Ok(()) }
    }

    /// The whole of `search`.
    pub(super) fn run_search(&mut self, solver: &mut Solver<T>, n: usize) -> Ended<T, P> {
        let x0 = self.options.search.placeholder(n, self.options.settings.box_sides)?;
        self.open(solver, &x0)?;
        let start = self.find_start(solver, &x0, Purpose::Search)?;
        self.solve_from(solver, &start)?;
        solver.record().details.search = Some(start.summary);
        Ok(())
    }

    fn needs_rescue(&mut self, solver: &Solver<T>, x0: &[T]) -> bool {
        let rows = match self.holder.form() {
            // Of these a subset is searched, however many they are.
            Form::ResidualRows(_) | Form::JacobianRows(_) => 0,
            Form::Residuals(_) | Form::Dense(_) if self.data.is_some() => 0,
            Form::Residuals(_) | Form::Dense(_) => self.options.rows,
            _ => return false,
        };
        !self.options.search.no_rescue
            && matches!(self.options.method, Some(LeastSquaresMethod::TrustRegion(_)))
            && may_rescue(&solver.report, x0, &self.options.settings.limits, rows, || {
                self.data.map(|data| data(&mut self.holder.guard.problem))
            })
    }

    /// Searches, solves from there, and keeps the better of that report and the one in `solver`.
    #[cold]
    fn run_rescue(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Ended<T, P> {
        let first = Record::of(&solver.report).clone();
        // The first answer stands if a search cannot be made, or its point cannot be solved from.
        let Ok(start) = self.find_start(solver, x0, Purpose::Rescue(first.cost)) else {
            return Ok(());
        };
        let ended = if start.is_promising || start.ended.is_some() {
            Some(self.solve_from(solver, &start))
        } else {
            None
        };
        let (solved, error) = match ended {
            Some(Ok(())) => (true, None),
            Some(Err(SolveError::Callback { error, report, .. })) => {
                solver.report = *report;
                (true, Some(error))
            }
            _ => (false, None),
        };
        let counts = solver.ledger.counts();
        let record = solver.record();
        record.initial_cost = first.initial_cost;
        // A converged answer is given up only for a gain in the first half of the digits that the new cost has. At
        // a phase of 1e16 it has hardly any, and the rounding of the model may fit the noise of the data.
        let doubt = record.outcome.convergence().map_or(0.01, |met| met.bound().sqrt());
        let margin = T::of(if first.outcome.is_converged() { 1.0 + doubt } else { 1.0 });
        if !(solved && record.cost * margin < first.cost) {
            let outcome = if error.is_some() { Outcome::CallbackFailed } else { first.outcome };
            *record = Record { outcome, ..first };
        }
        (record.counts, record.details.search) = (counts, Some(start.summary));
        error.map_or(Ok(()), |error| Err(callback_error(error, solver.take_report())))
    }

    /// Checks the input, and opens the ledger.
    fn open(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Result<(), InputError> {
        let parameters = self.holder.guard.problem.parameter_count();
        match self.options.open(&mut self.holder, parameters, solver, x0) {
            Err(Halt::Refused(error)) => Err(error),
            _ => Ok(()),
        }
    }

    fn find_start(
        &mut self,
        solver: &mut Solver<T>,
        x0: &[T],
        purpose: Purpose<T>,
    ) -> Result<Start<T>, InputError> {
        let Self { holder, options, observer, data } = self;
        let origin = match data {
            Some(data) => Origin::Curve(data(&mut holder.guard.problem)),
            None => Origin::Problem(holder, options.weighting.weights),
        };
        let job = Job {
            origin,
            rows: options.rows,
            x0,
            bounds: options.settings.bounds(),
            loss: options.weighting.loss,
            options: options.search,
            ledger: &mut solver.ledger,
            observer: &mut |progress| {
                observer.as_mut().map_or(ControlFlow::Continue(()), |observe| observe(progress))
            },
        };
        find_start(job, purpose)
    }

    /// Runs the ordinary solver from `start`, or reports that point if the run has been ended.
    fn solve_from(&mut self, solver: &mut Solver<T>, start: &Start<T>) -> Ended<T, P> {
        let Some(outcome) =
            start.ended.filter(|&ended| start.is_exact || ended != Outcome::Stopped)
        else {
            let iterations = start.summary.is_rescue().then_some(RESCUE_ITERATIONS);
            self.options.resumed =
                Some(solver.ledger.resumed(&self.options.settings.limits, iterations));
            return if start.ended.is_some() {
                stop_at(self, solver, &start.x)
            } else {
                resume(self, solver, &start.x)
            };
        };
        let counts = solver.ledger.counts();
        let record = solver.record();
        record.reset(&start.x, true).map_err(InputError::from)?;
        (record.cost, record.initial_cost, record.outcome, record.counts) =
            (start.cost, start.cost, outcome, counts);
        record.list_active_bounds(self.options.settings.bounds());
        self.holder
            .take_error()
            .map_or(Ok(()), |error| Err(callback_error(error, solver.take_report())))
    }
}
