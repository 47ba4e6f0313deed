//! The parameters that bounds keep out of the quasi-Newton step.
//!
//! This is the two-metric projection of Bertsekas (1982). A parameter is ε-active if a plain gradient step, of
//! the length that the last secant pair suggests, would take it to its bound. Those go there, the model steers
//! the others, and the search follows the path as the box bends it. So any number of bounds can become
//! active in one step, and one that is far from the answer never does.

use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::Scalar;
use secant_updates::Update;

/// All is empty without bounds.
#[derive(Debug, Default)]
pub(crate) struct ActiveSet<T> {
    free: Vec<bool>,
    /// The gradient in the free parameters.
    gradient: Vec<T>,
    /// sᵀy/yᵀy in scaled variables, or zero while no curvature is known.
    step_length: T,
}

/// A point of the box, and the gradient there.
#[derive(Clone, Copy)]
pub(crate) struct InBox<'b, T> {
    pub bounds: Bounds<'b, T>,
    pub x: &'b [T],
    pub gradient: &'b [T],
}

impl<T: Scalar> InBox<'_, T> {
    /// The signed distance from parameter `k` to the bound that lies on the side of `sign`.
    #[inline]
    fn gap(&self, k: usize, sign: T) -> T {
        (if sign > T::zero() { self.bounds.upper(k) } else { self.bounds.lower(k) }) - self.x[k]
    }
}

impl<T: Scalar> ActiveSet<T> {
    pub fn reset(&mut self, n: usize, bounds: Bounds<'_, T>) -> Result<(), OutOfMemory> {
        let n = if bounds.is_unbounded() { 0 } else { n };
        self.forget();
        refill(&mut self.free, n, true)?;
        refill(&mut self.gradient, n, T::zero())
    }

    pub fn forget(&mut self) {
        self.step_length = T::zero();
    }

    /// Takes in a secant pair. `scales` are the units in which the model works.
    pub fn learn(&mut self, step: &[T], change: &[T], scales: Option<&[T]>) {
        let moved = || (0..self.free.len()).filter(|&k| step[k] != T::zero());
        let squares: T = moved()
            .map(|k| (change[k] * scales.map_or(T::one(), |scales| scales[k])).powi(2))
            .sum();
        let length = moved().map(|k| step[k] * change[k]).sum::<T>() / squares;
        self.step_length =
            if length > T::zero() && length.is_finite() { length } else { T::zero() };
    }

    /// Chooses the free parameters at `at`.
    pub fn choose(&mut self, at: InBox<'_, T>, scales: Option<&[T]>) {
        for (k, free) in self.free.iter_mut().enumerate() {
            let (slope, scale) = (at.gradient[k], scales.map_or(T::one(), |scales| scales[k]));
            let near = at.gap(k, -slope).abs() < self.step_length * scale * (scale * slope.abs());
            // In a narrow box, one that is leaving a bound may be near the other.
            let is_inside = at.bounds.side(k, at.x[k]).is_none();
            *free = !(near && is_inside || at.bounds.blocks(k, at.x[k], slope));
        }
    }

    /// Writes the model's direction in the free parameters. One that it would take straight out of the box is
    /// free no longer: the step of the others must not rely on a move that it cannot make.
    pub fn steer(&mut self, at: InBox<'_, T>, update: &mut dyn Update<T>, direction: &mut [T]) {
        for _ in 0..2 {
            for ((out, &slope), &free) in self.gradient.iter_mut().zip(at.gradient).zip(&self.free)
            {
                *out = if free { slope } else { T::zero() };
            }
            update.restricted_direction(&self.gradient, &self.free, direction);
            let mut settled = true;
            for (k, d) in direction.iter_mut().enumerate() {
                if *d != T::zero() && at.gap(k, *d) == T::zero() {
                    (self.free[k], *d, settled) = (false, T::zero(), false);
                }
            }
            if settled {
                break;
            }
        }
    }

    /// Completes a direction in the free parameters: it sends the ε-active ones to their bounds.
    pub fn complete(&self, at: InBox<'_, T>, direction: &mut [T]) {
        for k in
            (0..direction.len()).filter(|&k| !self.free[k] && at.bounds.side(k, at.x[k]).is_none())
        {
            // Twice the gap, so that rounding cannot leave the parameter short of its bound.
            direction[k] = T::of(2.0) * at.gap(k, -at.gradient[k]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_counts_only_within_a_gradient_step() {
        let (x, lower, upper) = ([0.0, 0.1, 5.0, 0.1], [0.0; 4], [9.0; 4]);
        let bounds = Bounds::around(&x, &lower, &upper).unwrap();
        let at = InBox { bounds, x: &x, gradient: &[1.0, 1.0, 1.0, -1.0] };
        let mut set = ActiveSet::default();
        set.reset(4, bounds).unwrap();
        set.choose(at, None);
        assert_eq!(set.free, [false, true, true, true]);
        // A curvature of 2 makes the gradient step ½ long.
        set.learn(&[1.0; 4], &[2.0; 4], None);
        set.choose(at, None);
        assert_eq!(set.free, [false, false, true, true]);
        let mut direction = [0.0; 4];
        set.complete(at, &mut direction);
        assert_eq!(direction, [0.0, -0.2, 0.0, 0.0]);
    }

    #[test]
    fn a_parameter_is_free_to_cross_a_narrow_box() {
        let bounds = Bounds::around(&[0.0], &[0.0], &[0.1]).unwrap();
        let mut set = ActiveSet::default();
        set.reset(1, bounds).unwrap();
        set.learn(&[1.0], &[2.0], None);
        set.choose(InBox { bounds, x: &[0.0], gradient: &[-1.0] }, None);
        assert_eq!(set.free, [true]);
    }
}
