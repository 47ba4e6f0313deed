//! A problem that keeps its own error.

use crate::Failed;
use secant_core::{
    DenseJacobian, Gradient, JacobianMut, JacobianProducts, JacobianRows, Objective, ResidualRows,
    Residuals, SparseJacobian, SparseJacobianMut, SparsityPattern, TransposeProduct,
};
use std::ops::Range;

/// A problem that keeps its own error, so that the loops need not be compiled for each error type.
#[derive(Debug)]
pub struct Guarded<P, E> {
    pub problem: P,
    pub error: Option<E>,
}

impl<P, E> Guarded<P, E> {
    pub fn new(problem: P) -> Self {
        Self { problem, error: None }
    }

    #[inline]
    pub fn call<V>(&mut self, call: impl FnOnce(&mut P) -> Result<V, E>) -> Result<V, Failed> {
        call(&mut self.problem).map_err(|error| {
            self.error = Some(error);
            Failed
        })
    }
}

impl<T, E, P: Residuals<T, Error = E>> Residuals<T> for Guarded<P, E> {
    type Error = Failed;

    fn residual_count(&self) -> usize {
        self.problem.residual_count()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.residuals(x, r))
    }
}

impl<T, E, P: DenseJacobian<T, Error = E>> DenseJacobian<T> for Guarded<P, E> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Failed> {
        self.call(|problem| problem.jacobian(x, j))
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[T],
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Failed> {
        self.call(|problem| problem.residuals_and_jacobian(x, r, j))
    }

    fn prefers_one_call(&self) -> bool {
        self.problem.prefers_one_call()
    }
}

impl<T, E, P: SparseJacobian<T, Error = E>> SparseJacobian<T> for Guarded<P, E> {
    fn pattern(&self) -> &SparsityPattern {
        self.problem.pattern()
    }

    fn sparse_jacobian(&mut self, x: &[T], j: &mut SparseJacobianMut<'_, T>) -> Result<(), Failed> {
        self.call(|problem| problem.sparse_jacobian(x, j))
    }
}

impl<T, E, P: TransposeProduct<T, Error = E>> TransposeProduct<T> for Guarded<P, E> {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.transpose_product(x, w, out))
    }
}

impl<T, E, P: JacobianProducts<T, Error = E>> JacobianProducts<T> for Guarded<P, E> {
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.jacobian_product(x, v, out))
    }

    fn precondition(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<bool, Failed> {
        self.call(|problem| problem.precondition(x, v, out))
    }
}

impl<T, E, P: ResidualRows<T, Error = E>> ResidualRows<T> for Guarded<P, E> {
    fn residual_rows(&mut self, x: &[T], rows: Range<usize>, r: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.residual_rows(x, rows, r))
    }
}

impl<T, E, P: JacobianRows<T, Error = E>> JacobianRows<T> for Guarded<P, E> {
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Failed> {
        self.call(|problem| problem.jacobian_rows(x, rows, r, j))
    }
}

impl<T, E, P: Objective<T, Error = E>> Objective<T> for Guarded<P, E> {
    type Error = Failed;

    fn value(&mut self, x: &[T]) -> Result<T, Failed> {
        self.call(|problem| problem.value(x))
    }
}

impl<T, E, P: Gradient<T, Error = E>> Gradient<T> for Guarded<P, E> {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.gradient(x, g))
    }

    fn value_and_gradient(&mut self, x: &[T], g: &mut [T]) -> Result<T, Failed> {
        self.call(|problem| problem.value_and_gradient(x, g))
    }

    fn prefers_one_call(&self) -> bool {
        self.problem.prefers_one_call()
    }
}
