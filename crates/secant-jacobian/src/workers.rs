//! Jobs that call the residuals, spread over the copies of the problem.

use secant_linalg::Scalar;
use secant_run::{Evaluator, Failed, Halt, clear_dropped_rows, lock};
use std::sync::{Mutex, OnceLock};

/// The raw residuals, with each call booked.
pub type Call<'c, T> = dyn FnMut(&[T], &mut [T]) -> Result<(), Halt> + 'c;

/// Working memory for each thread.
#[derive(Debug, Default)]
pub struct Workers<T>(Vec<Mutex<Vec<T>>>);

impl<T: Scalar> Workers<T> {
    pub fn reset(&mut self, evaluator: &Evaluator<'_, T>) {
        self.0.resize_with(evaluator.source.copies().max(self.0.len()), Mutex::default);
    }

    /// Does each job in some thread, with that thread's residuals and memory. Stops at the first error.
    pub fn run<J: Send>(
        &self,
        evaluator: &mut Evaluator<'_, T>,
        jobs: impl Iterator<Item = J> + Send,
        work: impl Fn(J, &mut Call<'_, T>, &mut Vec<T>) -> Result<(), Halt> + Sync,
    ) -> Result<(), Halt> {
        let (jobs, halted) = (Mutex::new(jobs), OnceLock::new());
        let (ledger, weights) = (Mutex::new(&mut *evaluator.ledger), evaluator.weighting.weights);
        let result = evaluator.source.on_each_thread(&|thread, form| {
            let (problem, scratch) = (form.residuals(), &mut *lock(&self.0[thread]));
            let mut residuals = |x: &[T], r: &mut [T]| {
                lock(&ledger).value()?;
                Ok(problem.residuals(x, r).map(|()| clear_dropped_rows(weights, r))?)
            };
            std::iter::from_fn(|| lock(&jobs).next())
                .try_for_each(|job| work(job, &mut residuals, scratch))
                .map_err(|halt| halted.set(halt))
                .or(Err(Failed))
        });
        result.map_err(|failed| halted.into_inner().unwrap_or(failed.into()))
    }
}
