//! Starting, stepping, observing and ending a run.

use crate::Solver;
use secant_linalg::Scalar;
use secant_run::{
    Halt, InputError, Outcome, Progress, Record, Report, SolveError, Stall, callback_error, stall,
};
use std::convert::identity;
use std::fmt;
use std::ops::ControlFlow;

/// A builder, as a [`Run`] drives it. The trait is sealed: its methods are for this crate alone.
pub trait Task<T: Scalar>: sealed::Stages<T> {
    /// The error type of the problem's callbacks.
    type Error;

    #[doc(hidden)]
    fn take_error(&mut self) -> Option<Self::Error>;
}

pub(crate) mod sealed {
    use super::*;

    pub trait Stages<T: Scalar> {
        /// Calls [`Solver::open`], checks the problem, sizes the loop, and evaluates the start.
        fn begin(&mut self, solver: &mut Solver<T>, x0: &[T]) -> Result<(), Halt>;

        /// One iteration: to the next accepted point, or to the end of the run.
        fn advance(&mut self, solver: &mut Solver<T>) -> Result<(), Halt>;

        /// The current state. It is asked for only if `begin` did not refuse.
        fn progress<'s>(&self, solver: &'s Solver<T>) -> Progress<'s, T>;

        /// Shows the progress to the observer, if there is one.
        fn observe(&mut self, solver: &Solver<T>) -> ControlFlow<()>;

        /// Writes the best point, its cost and the active bounds to the solver's report, which already
        /// has the outcome and the counts. `begin` may have been cut short by a budget or a callback.
        fn conclude(&mut self, solver: &mut Solver<T>);
    }
}

/// A run that advances one iteration at a time. A builder's `start` makes one.
///
/// ```
/// let mut solver = secant::Solver::new();
/// let mut run = secant::least_squares(1, |x: &[f64], r: &mut [f64]| r[0] = x[0].exp() - 2.0)
///     .start(&mut solver, &[3.0])?;
/// while run.step().is_none() {
///     println!("{:?}", run.progress().x());
/// }
/// assert!(run.finish()?.outcome().is_converged());
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
#[must_use = "a run does nothing until it is stepped"]
pub struct Run<'s, T: Scalar, B> {
    pub(crate) solver: &'s mut Solver<T>,
    pub(crate) task: B,
    outcome: Option<Outcome>,
}

impl<'s, T: Scalar, B: Task<T>> Run<'s, T, B> {
    pub(crate) fn start(
        mut task: B,
        solver: &'s mut Solver<T>,
        x0: &[T],
    ) -> Result<Self, SolveError<T, B::Error>> {
        let outcome = begin(&mut task, solver, x0, Halt::at_start)?;
        Ok(Self { solver, task, outcome })
    }

    /// Takes one iteration. Returns the outcome once the run has ended, and from then on.
    pub fn step(&mut self) -> Option<Outcome> {
        self.outcome = self.outcome.or_else(|| step(&mut self.task, self.solver));
        self.outcome
    }

    /// The current state.
    pub fn progress(&self) -> Progress<'_, T> {
        self.task.progress(self.solver)
    }

    /// Ends the run where it stands, and returns its report, which lives in the solver.
    ///
    /// # Errors
    ///
    /// The error of the callback that ended the run, if one did.
    pub fn finish(mut self) -> Result<&'s Report<T>, SolveError<T, B::Error>> {
        self.conclude()?;
        Ok(&self.solver.report)
    }

    /// Steps to the end, and writes the report.
    pub(crate) fn complete(mut self) -> Result<Self, SolveError<T, B::Error>> {
        while self.step().is_none() {}
        self.conclude()?;
        Ok(self)
    }

    fn conclude(&mut self) -> Result<(), SolveError<T, B::Error>> {
        conclude(&mut self.task, self.solver, self.outcome.unwrap_or(Outcome::Stopped))
    }
}

/// Runs `task` from `x0` to its end, and leaves the report in `solver`. The task can then be run again.
pub(crate) fn complete<T: Scalar, B: Task<T>>(
    task: &mut B,
    solver: &mut Solver<T>,
    x0: &[T],
) -> Result<(), SolveError<T, B::Error>> {
    let ended = begin(task, solver, x0, Halt::at_start)?;
    step_to_end(task, solver, ended)
}

/// The same from a point that a search has found. A fault there is no fault of the input.
pub(crate) fn resume<T: Scalar, B: Task<T>>(
    task: &mut B,
    solver: &mut Solver<T>,
    x: &[T],
) -> Result<(), SolveError<T, B::Error>> {
    let ended = begin(task, solver, x, identity)?;
    step_to_end(task, solver, ended)
}

fn step_to_end<T: Scalar, B: Task<T>>(
    task: &mut B,
    solver: &mut Solver<T>,
    mut ended: Option<Outcome>,
) -> Result<(), SolveError<T, B::Error>> {
    loop {
        match ended {
            Some(outcome) => return conclude(task, solver, outcome),
            None => ended = step(task, solver),
        }
    }
}

/// Evaluates `x` for the report of a run that was stopped there. The observer has had its say.
pub(crate) fn stop_at<T: Scalar, B: Task<T>>(
    task: &mut B,
    solver: &mut Solver<T>,
    x: &[T],
) -> Result<(), SolveError<T, B::Error>> {
    match task.begin(solver, x) {
        Err(Halt::Refused(error)) => Err(error.into()),
        Err(Halt::Finished(Outcome::CallbackFailed)) => {
            conclude(task, solver, Outcome::CallbackFailed)
        }
        _ => conclude(task, solver, Outcome::Stopped),
    }
}

/// Evaluates and shows the start. Returns the outcome if the run ends there.
fn begin<T: Scalar>(
    task: &mut impl Task<T>,
    solver: &mut Solver<T>,
    x0: &[T],
    blame: fn(Halt) -> Halt,
) -> Result<Option<Outcome>, InputError> {
    match task.begin(solver, x0).map_err(blame) {
        Ok(()) => Ok(task.observe(solver).is_break().then_some(Outcome::Stopped)),
        Err(Halt::Finished(Outcome::Stalled(why))) => Ok(Some(stalled(task, solver, why))),
        Err(Halt::Finished(outcome)) => Ok(Some(outcome)),
        Err(Halt::Refused(error)) => Err(error),
    }
}

/// Takes and shows one iteration. Returns the outcome if the run ends there.
fn step<T: Scalar>(task: &mut impl Task<T>, solver: &mut Solver<T>) -> Option<Outcome> {
    let before = solver.ledger.counts().iterations();
    let outcome = task.advance(solver).err().map(|halt| match halt {
        Halt::Finished(Outcome::Stalled(why)) => stalled(task, solver, why),
        Halt::Finished(outcome) => outcome,
        Halt::Refused(error) => unreachable!("a run under way was refused: {error}"),
    });
    let moved = solver.ledger.counts().iterations() > before;
    let stopped = moved && task.observe(solver).is_break();
    outcome.or(stopped.then_some(Outcome::Stopped))
}

#[cold]
fn stalled<T: Scalar>(task: &impl Task<T>, solver: &Solver<T>, why: Stall) -> Outcome {
    Outcome::Stalled(stall::reason(why, task.progress(solver).x()))
}

fn conclude<T: Scalar, B: Task<T>>(
    task: &mut B,
    solver: &mut Solver<T>,
    outcome: Outcome,
) -> Result<(), SolveError<T, B::Error>> {
    let record = Record::of_mut(&mut solver.report);
    (record.outcome, record.counts) = (outcome, solver.ledger.counts());
    task.conclude(solver);
    task.take_error().map_or(Ok(()), |error| Err(callback_error(error, solver.take_report())))
}

impl<T: Scalar, B> fmt::Debug for Run<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = &self.solver.ledger.counts();
        f.debug_struct("Run").field("counts", counts).field("outcome", &self.outcome).finish()
    }
}
