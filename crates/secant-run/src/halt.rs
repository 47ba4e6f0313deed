//! How the stages of a loop end a run: by `?`.

use crate::{Convergence, InputError, Outcome, Stall};
use secant_core::memory::OutOfMemory;

/// The end of a run.
#[derive(Clone, Copy, Debug)]
pub enum Halt {
    /// The run was under way, and yields a report.
    Finished(Outcome),
    /// The run could not start. Only `Task::begin` may return this.
    Refused(InputError),
}

impl Halt {
    /// The same fault, had it happened at the start.
    pub fn at_start(self) -> Self {
        match self {
            Self::Finished(Outcome::Stalled(Stall::NonFiniteDerivative { parameter })) => {
                InputError::NonFiniteDerivative { parameter }.into()
            }
            other => other,
        }
    }
}

impl From<Outcome> for Halt {
    fn from(outcome: Outcome) -> Self {
        Self::Finished(outcome)
    }
}

impl From<Convergence> for Halt {
    fn from(convergence: Convergence) -> Self {
        Outcome::Converged(convergence).into()
    }
}

impl From<Stall> for Halt {
    fn from(stall: Stall) -> Self {
        Outcome::Stalled(stall).into()
    }
}

impl From<Failed> for Halt {
    fn from(_: Failed) -> Self {
        Outcome::CallbackFailed.into()
    }
}

impl From<InputError> for Halt {
    fn from(error: InputError) -> Self {
        Self::Refused(error)
    }
}

impl From<OutOfMemory> for Halt {
    fn from(error: OutOfMemory) -> Self {
        Self::Refused(error.into())
    }
}

/// A callback returned an error, which its [`Guarded`](crate::Guarded) problem now holds.
#[derive(Clone, Copy, Debug)]
pub struct Failed;
