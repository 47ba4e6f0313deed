//! The counting of work, against the budgets.

use super::{Halt, Limits};
use crate::{Budget, Counts, Outcome};
use std::time::Instant;

/// The iteration budget when the user sets none. It is there so that no run is endless.
const DEFAULT_ITERATIONS: usize = 10_000;

/// Every call of a callback is booked here first, so that no budget is ever exceeded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ledger {
    pub(crate) counts: Counts,
    max_iterations: usize,
    max_values: usize,
    deadline: Option<Instant>,
}

impl Ledger {
    pub(crate) fn open(limits: &Limits) -> Self {
        Self {
            counts: Counts::default(),
            max_iterations: limits.iterations.unwrap_or(DEFAULT_ITERATIONS),
            max_values: limits.evaluations.unwrap_or(usize::MAX),
            deadline: limits.time.and_then(|time| Instant::now().checked_add(time)),
        }
    }

    /// Books the start of an iteration; the loop counts it once its step is accepted.
    #[inline]
    pub(crate) fn permit_iteration(&self) -> Result<(), Halt> {
        within(self.counts.iterations < self.max_iterations, Budget::Iterations)
    }

    /// Books a call for f or r.
    #[inline]
    pub(crate) fn value(&mut self) -> Result<(), Halt> {
        within(self.counts.values < self.max_values, Budget::Evaluations)?;
        // The first value is always granted: a report needs its cost.
        if self.counts.values > 0 {
            self.check_time()?;
        }
        self.counts.values += 1;
        Ok(())
    }

    /// Books a call for a gradient or a Jacobian.
    #[inline]
    pub(crate) fn derivative(&mut self) {
        self.counts.derivatives += 1;
    }

    /// Books a call for Jv or Jᵀv.
    #[inline]
    pub(crate) fn product(&mut self) -> Result<(), Halt> {
        self.check_time()?;
        self.counts.products += 1;
        Ok(())
    }

    #[inline]
    fn check_time(&self) -> Result<(), Halt> {
        within(self.deadline.is_none_or(|deadline| Instant::now() < deadline), Budget::Time)
    }
}

#[inline]
fn within(holds: bool, budget: Budget) -> Result<(), Halt> {
    if holds { Ok(()) } else { Err(Outcome::OutOfBudget(budget).into()) }
}
