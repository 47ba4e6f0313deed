//! The counting of work, against the budgets.

use crate::{Budget, Counts, Halt, Limits, Outcome};
use std::time::{Duration, Instant};

/// The iteration budget when the user sets none. It is there so that no run is endless.
const DEFAULT_ITERATIONS: usize = 10_000;

/// Every call of a callback is booked here first, so that no budget is ever exceeded.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    counts: Counts,
    max_iterations: usize,
    max_values: usize,
    deadline: Option<Instant>,
    /// The values that were booked before the present run.
    earlier_values: usize,
}

impl Ledger {
    pub fn open(limits: &Limits) -> Self {
        Self {
            counts: Counts::default(),
            max_iterations: limits.iterations.unwrap_or(DEFAULT_ITERATIONS),
            max_values: limits.evaluations.unwrap_or(usize::MAX),
            deadline: limits.time.and_then(|time| Instant::now().checked_add(time)),
            earlier_values: 0,
        }
    }

    /// This ledger, for a further run within the same `limits`. Unless those limit the iterations, it gets
    /// `iterations` more, or else the default.
    pub fn resumed(&self, limits: &Limits, iterations: Option<usize>) -> Self {
        let granted = self.counts.iterations + iterations.unwrap_or(DEFAULT_ITERATIONS);
        let max_iterations = limits.iterations.unwrap_or(granted);
        Self { max_iterations, earlier_values: self.counts.values, ..self.clone() }
    }

    pub fn values_left(&self) -> usize {
        self.max_values.saturating_sub(self.counts.values)
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    #[inline]
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Counts an accepted step.
    #[inline]
    pub fn count_iteration(&mut self) {
        self.counts.iterations += 1;
    }

    #[inline]
    pub fn count_skipped_update(&mut self) {
        self.counts.skipped_updates += 1;
    }

    /// Counts work that another ledger has booked.
    pub fn add(&mut self, work: Counts) {
        self.counts.iterations += work.iterations;
        self.counts.values += work.values;
        self.counts.derivatives += work.derivatives;
        self.counts.products += work.products;
        self.counts.skipped_updates += work.skipped_updates;
    }

    /// Books the start of an iteration; the loop counts it once its step is accepted.
    #[inline]
    pub fn permit_iteration(&self) -> Result<(), Halt> {
        within(self.counts.iterations < self.max_iterations, Budget::Iterations)
    }

    /// Books a call for f or r.
    #[inline]
    pub fn value(&mut self) -> Result<(), Halt> {
        within(self.counts.values < self.max_values, Budget::Evaluations)?;
        // The first value is always granted: a report needs its cost.
        if self.counts.values > self.earlier_values {
            self.check_time()?;
        }
        self.counts.values += 1;
        Ok(())
    }

    /// Books a call for a gradient or a Jacobian.
    #[inline]
    pub fn derivative(&mut self) -> Result<(), Halt> {
        self.check_time()?;
        self.count_derivative();
        Ok(())
    }

    /// Counts one that comes in the same call as a value.
    #[inline]
    pub fn count_derivative(&mut self) {
        self.counts.derivatives += 1;
    }

    /// Books a call for Jv or Jᵀv.
    #[inline]
    pub fn product(&mut self) -> Result<(), Halt> {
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
