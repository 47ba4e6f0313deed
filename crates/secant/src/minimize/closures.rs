//! Closures as objectives.

use crate::least_squares::closures::opaque_debug;
use crate::least_squares::closures::sealed::Returned;
use secant_core::{Gradient, Objective, Real};
use std::convert::Infallible;

/// A closure for f.
#[derive(Clone)]
pub struct ObjectiveFn<F>(pub(super) F);

impl<T, F: FnMut(&[T]) -> T> Objective<T> for ObjectiveFn<F> {
    type Error = Infallible;

    #[inline]
    fn value(&mut self, x: &[T]) -> Result<T, Infallible> {
        Ok((self.0)(x))
    }
}

/// A closure for f that can fail.
#[derive(Clone)]
pub struct TryObjectiveFn<F>(pub(super) F);

impl<T, E, F: FnMut(&[T]) -> Result<T, E>> Objective<T> for TryObjectiveFn<F> {
    type Error = E;

    #[inline]
    fn value(&mut self, x: &[T]) -> Result<T, E> {
        (self.0)(x)
    }
}

/// An objective `P` with a closure for its gradient.
#[derive(Clone)]
pub struct WithGradient<P, G> {
    pub(super) problem: P,
    pub(super) gradient: G,
}

impl<T, P: Objective<T>, G> Objective<T> for WithGradient<P, G> {
    type Error = P::Error;

    fn parameter_count(&self) -> Option<usize> {
        self.problem.parameter_count()
    }

    #[inline]
    fn value(&mut self, x: &[T]) -> Result<T, P::Error> {
        self.problem.value(x)
    }
}

impl<T: Real, P: Objective<T>, G, R> Gradient<T> for WithGradient<P, G>
where
    G: FnMut(&[T], &mut [T]) -> R,
    R: Returned<P::Error>,
{
    #[inline]
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), P::Error> {
        g.fill(T::zero());
        (self.gradient)(x, g).into_result()
    }
}

opaque_debug!(ObjectiveFn<F>, TryObjectiveFn<F>, WithGradient<P, G>);
