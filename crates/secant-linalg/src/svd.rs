//! Singular values and right singular vectors of a triangular factor.

use crate::backend::Scratch;
use crate::{Matrix, Scalar, Triangle, vector};
use secant_core::memory::{OutOfMemory, refill};

/// Σ and V of R = UΣVᵀ. They are also those of any J with JᵀJ = RᵀR.
#[derive(Clone, Debug, Default)]
pub struct Svd<T> {
    input: Matrix<T>,
    values: Vec<T>,
    vectors: Matrix<T>,
    scratch: Scratch,
}

impl<T: Scalar> Svd<T> {
    /// Prepares for triangles of order n.
    #[inline]
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        if self.values.len() != n {
            self.values.clear();
            self.input.reset(n, n)?;
            self.vectors.reset(n, n)?;
            T::fit_svd(n, &mut self.scratch)?;
            refill(&mut self.values, n, T::zero())?;
        }
        Ok(())
    }

    /// Decomposes `r`. False if it is not finite or the iteration does not converge.
    #[must_use]
    pub fn compute(&mut self, r: &Triangle<T>) -> bool {
        let n = r.order();
        assert_eq!(self.values.len(), n);
        for i in 0..n {
            for (j, &entry) in (i..n).zip(r.row(i)) {
                self.input[(i, j)] = entry;
            }
        }
        let (input, vectors) = (self.input.as_slice(), self.vectors.as_mut_slice());
        vector::max_abs(input).is_finite()
            && T::faer_svd(input, &mut self.values, vectors, &mut self.scratch)
            && vector::max_abs(vectors).is_finite()
    }

    /// The singular values, largest first.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The right singular vector of value `k`.
    pub fn vector(&self, k: usize) -> &[T] {
        self.vectors.column(k)
    }
}
