//! The dense Jacobian.

use secant_core::JacobianMut;
use secant_core::memory::OutOfMemory;
use secant_linalg::{Matrix, Scalar, tall};

/// Storage for an m×n Jacobian J, and products with it. Slices of the wrong length panic.
#[derive(Clone, Debug, Default)]
pub struct Jacobian<T> {
    matrix: Matrix<T>,
}

impl<T: Scalar> Jacobian<T> {
    /// Makes J the zero matrix with m rows and n columns.
    pub fn reset(&mut self, m: usize, n: usize) -> Result<(), OutOfMemory> {
        self.matrix.reset(m, n)
    }

    /// J as it is, to write.
    #[inline]
    pub fn view(&mut self) -> JacobianMut<'_, T> {
        let (m, n) = (self.matrix.row_count(), self.matrix.column_count());
        JacobianMut::new(self.matrix.as_mut_slice(), m, n).expect("a matrix has m·n entries")
    }

    /// J filled with zeros, as a callback expects it.
    #[inline]
    pub fn zeroed(&mut self) -> JacobianMut<'_, T> {
        self.matrix.as_mut_slice().fill(T::zero());
        self.view()
    }

    /// The entries of J.
    #[inline]
    pub fn matrix(&self) -> &Matrix<T> {
        &self.matrix
    }

    /// Writes Jv to `out`.
    pub fn product(&self, v: &[T], out: &mut [T]) {
        tall::product(self.matrix.as_slice(), v, out);
    }

    /// Writes Jᵀ(αw) to `out`. As α is applied first, it can keep the products from overflowing.
    pub fn transpose_product(&self, w: &[T], alpha: T, out: &mut [T]) {
        tall::transpose_product(self.matrix.as_slice(), w, alpha, out);
    }
}
