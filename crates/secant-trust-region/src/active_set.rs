//! The box of the bounds as seen from the current point, and the parameters that it blocks.

use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_jacobian::Model;
use secant_linalg::{Scalar, unrolled};

/// The box in unit variables. Its edges are empty without bounds.
#[derive(Debug, Default)]
pub(crate) struct ActiveSet<T> {
    /// The parameters that a bound holds against the gradient.
    blocked: Vec<bool>,
    lower: Vec<T>,
    upper: Vec<T>,
    /// Whether the edges are only half way to the bounds.
    is_halved: bool,
}

impl<T: Scalar> ActiveSet<T> {
    pub fn reset(&mut self, n: usize, bounds: Bounds<'_, T>) -> Result<(), OutOfMemory> {
        refill(&mut self.blocked, n, false)?;
        let n = if bounds.is_unbounded() { 0 } else { n };
        refill(&mut self.lower, n, T::zero())?;
        refill(&mut self.upper, n, T::zero())
    }

    /// Moves to the point x, where a unit variable changes parameter k by `strides[k]`.
    #[inline]
    pub fn update<M: Model<T> + ?Sized>(
        &mut self,
        model: &M,
        bounds: Bounds<'_, T>,
        x: &[T],
        strides: &[T],
    ) {
        let (gradient, held) = (model.gradient(), model.held());
        self.is_halved = false;
        self.blocked.iter_mut().zip(held).for_each(|(blocked, &held)| *blocked = held);
        for k in 0..self.lower.len() {
            self.blocked[k] = bounds.blocks(k, x[k], gradient[k]);
            let stride = strides[k].max(T::min_positive_value());
            self.lower[k] = (bounds.lower(k) - x[k]) / stride;
            self.upper[k] = (bounds.upper(k) - x[k]) / stride;
        }
    }

    /// Lets steps go only half the way to each bound, until the next update.
    pub fn halve(&mut self) {
        self.lower.iter_mut().chain(&mut self.upper).for_each(|edge| *edge *= T::of(0.5));
        self.is_halved = true;
    }

    #[inline]
    pub fn blocked(&self) -> &[bool] {
        &self.blocked
    }

    #[inline]
    pub fn admits(&self, w: &[T]) -> bool {
        (0..self.lower.len()).all(|k| !self.violates(k, w[k]))
    }

    /// Whether the step w takes a parameter to a bound that it is not on yet.
    pub fn lands_on_bound(&self, w: &[T]) -> bool {
        !self.is_halved
            && (0..self.lower.len()).any(|k| w[k] != T::zero() && self.is_on_bound(k, w[k]))
    }

    /// Whether more parameters are on bounds after the step w than before.
    pub fn grows_by(&self, w: &[T]) -> bool {
        let count = |t: T| (0..self.lower.len()).filter(|&k| self.is_on_bound(k, t * w[k])).count();
        count(T::one()) > count(T::zero())
    }

    fn is_on_bound(&self, k: usize, w: T) -> bool {
        w <= self.lower[k] || w >= self.upper[k]
    }

    #[inline]
    fn violates(&self, k: usize, w: T) -> bool {
        w < self.lower[k] || w > self.upper[k]
    }

    #[inline]
    pub fn clamp(&self, w: &mut [T]) {
        for ((w, &lower), &upper) in w.iter_mut().zip(&self.lower).zip(&self.upper) {
            *w = w.max(lower).min(upper);
        }
    }

    /// Writes the point that the step w leads to. One that ends on a bound lands on it exactly.
    #[inline]
    pub fn apply<M: Model<T> + ?Sized>(
        &self,
        model: &M,
        bounds: Bounds<'_, T>,
        x: &[T],
        strides: &[T],
        w: &[T],
        out: &mut [T],
    ) {
        let n = w.len();
        unrolled!(n => {
            let (out, strides, w) = (&mut out[..n], &strides[..n], &w[..n]);
            (0..n).for_each(|k| out[k] = strides[k] * w[k]);
            model.retract(&x[..n], out);
        });
        for k in (0..self.lower.len()).filter(|&k| w[k] != T::zero()) {
            out[k] = match w[k] {
                w if w <= self.lower[k] && !self.is_halved => bounds.lower(k),
                w if w >= self.upper[k] && !self.is_halved => bounds.upper(k),
                _ => bounds.clamp(k, out[k]),
            };
        }
    }

    /// The fraction of the way `from` a wₖ inside the box `to` another at which it meets a bound, if it leaves.
    pub fn reach(&self, k: usize, from: T, to: T) -> Option<T> {
        self.violates(k, to).then(|| (self.nearest(k, to) - from) / (to - from))
    }

    /// The wₖ at this `fraction` of that way, or the bound that it has met.
    pub fn partway(&self, k: usize, from: T, to: T, fraction: T) -> T {
        let has_met = self.reach(k, from, to).is_some_and(|reach| reach <= fraction);
        self.nearest(k, if has_met { to } else { from + fraction * (to - from) })
    }

    /// Whether wₖ can move from `w` with the sign of `direction`.
    pub fn has_room(&self, k: usize, w: T, direction: T) -> bool {
        direction < T::zero() && w > self.lower[k] || direction > T::zero() && w < self.upper[k]
    }

    fn nearest(&self, k: usize, w: T) -> T {
        w.max(self.lower[k]).min(self.upper[k])
    }
}
