//! The secant pair of the last step.

use crate::function::{Iterate, SmoothFunction};
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, unrolled, vector};
use secant_run::Halt;
use std::mem::swap;

/// A cubic that would change the curvature by more than this fraction does not describe f.
const MOST_CORRECTION: f64 = 0.7;

/// A correction counts if it is this many times the noise of f.
const CLEAR: f64 = 1e3;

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
        let n = self.step.len();
        unrolled!(n => {
            let (s, y) = (&mut self.step[..n], &mut self.change[..n]);
            let (x, new, old) = (&to.x[..n], &to.gradient[..n], &from.gradient[..n]);
            (0..n).for_each(|k| (s[k], y[k]) = (x[k] - y[k], new[k] - old[k]));
        });
        Ok(())
    }

    /// Scales y, so that sᵀy is the curvature at the step's end of the cubic through both values and slopes, and not
    /// the mean curvature along it (Biggs, 1973; Zhang and Xu, 2001).
    pub fn fit_cubic(&mut self, from: &Iterate<T>, to: &Iterate<T>, noise: T) {
        let n = self.step.len();
        unrolled!(n => {
            let s = &self.step[..n];
            let (before, after) =
                (vector::dot(&from.gradient[..n], s), vector::dot(&to.gradient[..n], s));
            let extra = T::of(6.0) * (from.value - to.value) + T::of(3.0) * (before + after);
            if extra.abs() > T::of(CLEAR) * noise
                && extra.abs() < T::of(MOST_CORRECTION) * (after - before)
            {
                vector::scale(T::one() + extra / (after - before), &mut self.change[..n]);
            }
        });
    }

    pub fn set_step(&mut self, from: &[T], to: &[T]) {
        self.step.iter_mut().zip(to.iter().zip(from)).for_each(|(s, (&to, &from))| *s = to - from);
    }

    pub fn step_norm(&self) -> T {
        vector::norm(&self.step)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_gets_its_curvature_at_the_end_of_the_step() {
        let curvature_after = |from: f64, to: f64| {
            let at = |x: f64| Iterate { x: vec![x], value: x.powi(3), gradient: vec![3.0 * x * x] };
            let mut pair =
                SecantPair { step: vec![to - from], change: vec![3.0 * (to * to - from * from)] };
            pair.fit_cubic(&at(from), &at(to), 1e-15);
            pair.change[0] / pair.step[0]
        };
        assert!((curvature_after(3.0, 2.0) - 12.0).abs() < 1e-12);
        // This step ends where the curvature is a fifth of its mean, which then stands.
        assert!((curvature_after(9.0, 1.0) - 30.0).abs() < 1e-12);
    }
}
