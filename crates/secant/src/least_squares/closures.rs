//! Closures as least-squares problems.

use secant_core::{DenseJacobian, JacobianMut, JacobianRows, ResidualRows, Residuals};
use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::Range;

pub(crate) mod sealed {
    /// What a closure that fills a buffer may return: nothing, or a `Result`.
    pub trait Returned<E> {
        fn into_result(self) -> Result<(), E>;
    }

    impl<E> Returned<E> for () {
        #[inline]
        fn into_result(self) -> Result<(), E> {
            Ok(())
        }
    }

    impl<E> Returned<E> for Result<(), E> {
        #[inline]
        fn into_result(self) -> Result<(), E> {
            self
        }
    }
}

use sealed::Returned;

/// A closure for all residuals, whose errors have type `E`.
pub struct ResidualFn<F, E = Infallible> {
    count: usize,
    function: F,
    error: PhantomData<fn() -> E>,
}

impl<F, E> ResidualFn<F, E> {
    pub(crate) fn new(count: usize, function: F) -> Self {
        Self { count, function, error: PhantomData }
    }
}

impl<F: Clone, E> Clone for ResidualFn<F, E> {
    fn clone(&self) -> Self {
        Self::new(self.count, self.function.clone())
    }
}

impl<T, F, R, E> Residuals<T> for ResidualFn<F, E>
where
    F: FnMut(&[T], &mut [T]) -> R,
    R: Returned<E>,
{
    type Error = E;

    fn residual_count(&self) -> usize {
        self.count
    }

    #[inline]
    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), E> {
        (self.function)(x, r).into_result()
    }
}

/// A closure for a range of residuals.
#[derive(Clone)]
pub struct ResidualRowsFn<F> {
    pub(crate) count: usize,
    pub(crate) function: F,
}

impl<T, F: FnMut(&[T], Range<usize>, &mut [T])> Residuals<T> for ResidualRowsFn<F> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.count
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        self.residual_rows(x, 0..self.count, r)
    }
}

impl<T, F: FnMut(&[T], Range<usize>, &mut [T])> ResidualRows<T> for ResidualRowsFn<F> {
    fn residual_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
    ) -> Result<(), Infallible> {
        (self.function)(x, rows, r);
        Ok(())
    }
}

/// A problem `P` with a closure for its Jacobian, whole or by rows.
#[derive(Clone)]
pub struct WithJacobian<P, G> {
    pub(crate) problem: P,
    pub(crate) jacobian: G,
}

/// Implements `Residuals` for a wrapper by passing every call to its field `problem`.
macro_rules! forward_residuals {
    ($wrapper:ident<$($life:lifetime,)? P $(, $other:ident)*>) => {
        impl<T, P: Residuals<T> $(, $other)*> Residuals<T> for $wrapper<$($life,)? P $(, $other)*> {
            type Error = P::Error;

            fn residual_count(&self) -> usize {
                self.problem.residual_count()
            }

            fn parameter_count(&self) -> Option<usize> {
                self.problem.parameter_count()
            }

            #[inline]
            fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), P::Error> {
                self.problem.residuals(x, r)
            }
        }
    };
}

pub(crate) use forward_residuals;

forward_residuals!(WithJacobian<P, G>);

impl<T, P: Residuals<T>, G, R> DenseJacobian<T> for WithJacobian<P, G>
where
    G: FnMut(&[T], &mut JacobianMut<'_, T>) -> R,
    R: Returned<P::Error>,
{
    #[inline]
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), P::Error> {
        (self.jacobian)(x, j).into_result()
    }
}

impl<T, P: ResidualRows<T>, G> ResidualRows<T> for WithJacobian<P, G> {
    fn residual_rows(&mut self, x: &[T], rows: Range<usize>, r: &mut [T]) -> Result<(), P::Error> {
        self.problem.residual_rows(x, rows, r)
    }
}

impl<T, P: ResidualRows<T>, G> JacobianRows<T> for WithJacobian<P, G>
where
    G: FnMut(&[T], Range<usize>, &mut [T], &mut JacobianMut<'_, T>),
{
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), P::Error> {
        (self.jacobian)(x, rows, r, j);
        Ok(())
    }
}

/// Implements `Debug` for types that hold closures, which have none.
macro_rules! opaque_debug {
    ($($name:ident<$($life:lifetime,)? $($parameter:ident),*>),*) => {$(
        impl<$($parameter),*> std::fmt::Debug for $name<$($life,)? $($parameter),*> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

pub(crate) use opaque_debug;

opaque_debug!(ResidualFn<F, E>, ResidualRowsFn<F>, WithJacobian<P, G>);
