//! The secant pair of the last step.

use crate::function::{Iterate, SmoothFunction};
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};
use secant_run::Halt;
use std::mem::swap;

#[derive(Debug, Default)]
pub(crate) struct SecantPair<T> {
    /// s.
    pub step: Vec<T>,
    /// y, or its structured form z.
    pub change: Vec<T>,
}

impl<T: Scalar> SecantPair<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        refill(&mut self.step, n, T::zero())?;
        refill(&mut self.change, n, T::zero())
    }

    /// Forms the pair of a step that a search has accepted. The x that is left and the `direction` are spent,
    /// and still in the cache, so the pair trades its memory for theirs.
    pub fn form(
        &mut self,
        function: &mut dyn SmoothFunction<T>,
        structured: bool,
        from: &mut Iterate<T>,
        to: &Iterate<T>,
        direction: &mut Vec<T>,
    ) -> Result<(), Halt> {
        swap(&mut self.step, direction);
        if structured && function.structured_change(&from.x, to, &mut self.change, direction)? {
            self.set_step(&from.x, &to.x);
            return Ok(());
        }
        swap(&mut self.change, &mut from.x);
        let gradients = to.gradient.iter().zip(&from.gradient);
        for (((s, y), &to), (&new, &old)) in
            self.step.iter_mut().zip(&mut self.change).zip(&to.x).zip(gradients)
        {
            (*s, *y) = (to - *y, new - old);
        }
        Ok(())
    }

    pub fn set_step(&mut self, from: &[T], to: &[T]) {
        self.step.iter_mut().zip(to.iter().zip(from)).for_each(|(s, (&to, &from))| *s = to - from);
    }

    pub fn step_norm(&self) -> T {
        vector::norm(&self.step)
    }
}
