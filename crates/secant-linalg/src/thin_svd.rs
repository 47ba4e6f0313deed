//! Singular values and left singular vectors of a tall matrix.

use crate::backend::Scratch;
use crate::{Matrix, Scalar, vector};
use secant_core::memory::{OutOfMemory, refill};

/// Σ and U of A = UΣVᵀ, where U has the shape of A.
#[derive(Clone, Debug, Default)]
pub struct ThinSvd<T> {
    values: Vec<T>,
    vectors: Matrix<T>,
    scratch: Scratch,
}

impl<T: Scalar> ThinSvd<T> {
    /// Prepares for matrices with at least as many `rows` as `columns`.
    pub fn reset(&mut self, rows: usize, columns: usize) -> Result<(), OutOfMemory> {
        self.vectors.reset(rows, columns)?;
        T::fit_thin_svd(rows, columns, &mut self.scratch)?;
        refill(&mut self.values, columns, T::zero())
    }

    /// Decomposes `a`. False if it is not finite or the iteration does not converge.
    #[must_use]
    pub fn compute(&mut self, a: &Matrix<T>) -> bool {
        let vectors = self.vectors.as_mut_slice();
        vector::max_abs(a.as_slice()).is_finite()
            && T::faer_thin_svd(a.as_slice(), &mut self.values, vectors, &mut self.scratch)
            && vector::max_abs(vectors).is_finite()
    }

    /// The singular values, largest first.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// U.
    pub fn vectors(&self) -> &Matrix<T> {
        &self.vectors
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The columns c and c + δe₀, with c₀ = 0, have the least singular value δ/√2 along e₀, up to terms in δ².
    #[test]
    fn a_nearly_dependent_column_of_a_long_matrix_keeps_its_direction() {
        let (rows, gap) = (10_000, 1e-3_f32);
        let (mut a, mut svd) = (Matrix::default(), ThinSvd::default());
        a.reset(rows, 2).and(svd.reset(rows, 2)).unwrap();
        a.as_mut_slice().fill(0.01);
        (a[(0, 0)], a[(0, 1)]) = (0.0, gap);
        assert!(svd.compute(&a));
        assert!((svd.values()[1] * 2.0_f32.sqrt() / gap - 1.0).abs() < 1e-2, "{:?}", svd.values());
        assert!(svd.vectors()[(0, 1)].abs() > 0.99);
    }
}
