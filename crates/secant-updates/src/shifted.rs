//! A spectral shift of any update.

use crate::pair::Shape;
use crate::{OutOfMemory, Pair, Scalar, Status, Update};
use secant_linalg::vector::axpy;

/// The direction −(H + μI)g, with μ = √(sᵀy/(2yᵀy)) from the last pair and H from another update.
///
/// Round [`DenseInverse::bfgs`](crate::DenseInverse::bfgs) it is the method of Sadraddin and Latif. μ starts
/// at 0, and is kept when sᵀy is not positive. It does not tend to 0, so convergence is linear, where the
/// paper claims superlinear. The status is that of the inner update.
#[doc(alias = "DH-SQN")]
#[derive(Clone, Debug, Default)]
pub struct Shifted<T, U> {
    inner: U,
    shift: T,
}

impl<T: Scalar, U: Update<T>> Shifted<T, U> {
    /// Shifts `inner`.
    pub fn new(inner: U) -> Self {
        Self { inner, shift: T::zero() }
    }

    /// The present μ.
    pub fn shift(&self) -> T {
        self.shift
    }

    /// The inner update.
    pub fn inner(&self) -> &U {
        &self.inner
    }

    /// The inner update, to change.
    pub fn inner_mut(&mut self) -> &mut U {
        &mut self.inner
    }

    /// Fits μ, and returns the pair without its step length: the step did not follow the inner direction.
    fn fit<'a>(&mut self, pair: Pair<'a, T>) -> Pair<'a, T> {
        if let Ok(shape) = pair.measure().and_then(Shape::convex) {
            self.shift = (T::of(0.5) * shape.short_step()).sqrt();
        }
        pair.without_step_length()
    }
}

impl<T: Scalar, U: Update<T>> Update<T> for Shifted<T, U> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.shift = T::zero();
        self.inner.reset(n)
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        let pair = self.fit(pair);
        self.inner.update(pair)
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        self.inner.direction(gradient, direction);
        axpy(-self.shift, gradient, direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        let pair = self.fit(pair);
        let status = self.inner.update_and_direction(pair, gradient, direction);
        axpy(-self.shift, gradient, direction);
        status
    }

    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.inner.restricted_direction(gradient, free, direction);
        axpy(-self.shift, gradient, direction);
    }
}
