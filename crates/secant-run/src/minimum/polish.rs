//! Newton steps on the measured Hessian, which find the last digits of x for a gradient each.

use super::candidate::{Candidate, CostFunction, epsilon_eighths};
use super::curvature::Curvature;
use crate::Halt;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;

/// The point that the steps have led to, and the gradient there.
#[derive(Debug, Default)]
pub(super) struct Polish<T> {
    x: Vec<T>,
    pub gradient: Vec<T>,
}

impl<T: Scalar> Polish<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        [&mut self.x, &mut self.gradient].into_iter().try_for_each(|v| reserve(v, n))
    }

    /// Takes steps from `at` while they shrink fast, and returns their end unless it is worse. Where values of f
    /// tie, the shorter Newton step decides. `step` and `trial` are room.
    pub fn run<'c>(
        &'c mut self,
        function: &mut dyn CostFunction<T>,
        at: Candidate<'c, T>,
        curvature: &Curvature<T>,
        [step, trial]: [&mut [T]; 2],
    ) -> Result<Option<Candidate<'c, T>>, Halt> {
        let Self { x, gradient } = self;
        let first = curvature.newton(at.gradient, step);
        // A step that is nothing beside a probe may still change x, if noise has made that probe long.
        let is_left = |length: T, step: &[T]| {
            length.max(T::of(0.5) / (at.half_magnitude(step) * at.probe_length()))
                > T::of(2.0) * epsilon_eighths(4)
        };
        // The Hessian holds for about a hundredth of the scale.
        let near = is_left(first.length, step) && first.length < epsilon_eighths(-3);
        if !near || first.promise < at.tolerance * at.value.abs() || at.doubtful.is_some() {
            return Ok(None);
        }
        x.clear();
        x.extend_from_slice(at.x);
        gradient.resize(x.len(), T::zero());
        let (mut length, mut previous) = (first.length, T::infinity());
        while is_left(length, step) && length < previous * T::of(0.25) {
            Candidate { x, ..at }.place(step, T::one(), trial);
            x.copy_from_slice(trial);
            if x == at.x || !function.gradient(x, gradient)? {
                return Ok(None);
            }
            (previous, length) = (length, curvature.newton(gradient, step).length);
        }
        let tie = if length < first.length * T::of(0.5) {
            at.noise + curvature.rounding_of_terms(at.value)
        } else {
            T::zero()
        };
        let value = function.value(x)?;
        let kept = value.is_finite() && value < at.value + tie;
        Ok(kept.then_some(Candidate { x, gradient, value, ..at }))
    }
}
