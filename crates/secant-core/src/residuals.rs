//! Least-squares problems: the residuals, and one trait for each form of their Jacobian.

use crate::{JacobianMut, SparseJacobianMut, SparsityPattern};
use std::ops::Range;

/// The residuals r(x) of the problem: minimise f = ½‖r‖².
///
/// Write NaN or ∞ where r is undefined: a solver then tries a shorter step. Return `Err` to end the run.
pub trait Residuals<T> {
    /// What a failed evaluation returns; [`Infallible`](std::convert::Infallible) if none can fail.
    type Error;

    /// The number of residuals, m.
    fn residual_count(&self) -> usize;

    /// The length n that x must have, if the problem fixes it.
    fn parameter_count(&self) -> Option<usize> {
        None
    }

    /// Writes every entry of r(x) to `r`.
    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Self::Error>;
}

/// Residuals with an m×n Jacobian, Jᵢⱼ = ∂rᵢ/∂xⱼ, that fits in memory.
pub trait DenseJacobian<T>: Residuals<T> {
    /// Writes J(x) to `j`, which arrives filled with zeros.
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Self::Error>;

    /// Writes r(x) and J(x). Override it when the two share work.
    fn residuals_and_jacobian(
        &mut self,
        x: &[T],
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Self::Error> {
        self.residuals(x, r)?;
        self.jacobian(x, j)
    }

    /// Whether J comes almost free with r, so that a solver should call
    /// [`residuals_and_jacobian`](Self::residuals_and_jacobian) even at points that it may reject.
    fn prefers_one_call(&self) -> bool {
        false
    }
}

/// Residuals whose Jacobian is zero outside a fixed pattern.
pub trait SparseJacobian<T>: Residuals<T> {
    /// Where J may be nonzero. It must not change during a solve.
    fn pattern(&self) -> &SparsityPattern;

    /// Writes the entries of J(x) to `j`, which arrives filled with zeros.
    fn sparse_jacobian(
        &mut self,
        x: &[T],
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), Self::Error>;
}

/// Residuals that can multiply by Jᵀ without forming J, as reverse-mode differentiation does.
pub trait TransposeProduct<T>: Residuals<T> {
    /// Writes all n entries of J(x)ᵀw to `out`.
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), Self::Error>;
}

/// Residuals that can multiply by both J and Jᵀ without forming J.
pub trait JacobianProducts<T>: TransposeProduct<T> {
    /// Writes all m entries of J(x)v to `out`.
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), Self::Error>;

    /// Writes all n entries of Mv to `out` and returns true, where M is symmetric, positive definite and
    /// near a multiple of (JᵀJ)⁻¹ at x, for the J of the weighted residuals.
    ///
    /// M changes how many products a step takes, and not the answer. The default writes nothing and returns
    /// false: the problem has no preconditioner.
    fn precondition(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<bool, Self::Error> {
        let _ = (x, v, out);
        Ok(false)
    }
}

/// Residuals that can be computed a range of rows at a time, so that nothing of length m is stored.
pub trait ResidualRows<T>: Residuals<T> {
    /// Writes the residuals of `rows` to `r`: `r[0]` is residual `rows.start`.
    fn residual_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
    ) -> Result<(), Self::Error>;
}

/// Residuals whose Jacobian can be computed a range of rows at a time.
pub trait JacobianRows<T>: ResidualRows<T> {
    /// Writes the residuals of `rows` to `r` and their derivatives to `j`, which arrives filled with
    /// zeros. Row 0 of both is residual `rows.start`.
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Self::Error>;
}

impl<T, P: Residuals<T> + ?Sized> Residuals<T> for &mut P {
    type Error = P::Error;

    fn residual_count(&self) -> usize {
        (**self).residual_count()
    }

    fn parameter_count(&self) -> Option<usize> {
        (**self).parameter_count()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), P::Error> {
        (**self).residuals(x, r)
    }
}

impl<T, P: DenseJacobian<T> + ?Sized> DenseJacobian<T> for &mut P {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), P::Error> {
        (**self).jacobian(x, j)
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[T],
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), P::Error> {
        (**self).residuals_and_jacobian(x, r, j)
    }

    fn prefers_one_call(&self) -> bool {
        (**self).prefers_one_call()
    }
}

impl<T, P: SparseJacobian<T> + ?Sized> SparseJacobian<T> for &mut P {
    fn pattern(&self) -> &SparsityPattern {
        (**self).pattern()
    }

    fn sparse_jacobian(
        &mut self,
        x: &[T],
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), P::Error> {
        (**self).sparse_jacobian(x, j)
    }
}

impl<T, P: TransposeProduct<T> + ?Sized> TransposeProduct<T> for &mut P {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), P::Error> {
        (**self).transpose_product(x, w, out)
    }
}

impl<T, P: JacobianProducts<T> + ?Sized> JacobianProducts<T> for &mut P {
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), P::Error> {
        (**self).jacobian_product(x, v, out)
    }

    fn precondition(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<bool, P::Error> {
        (**self).precondition(x, v, out)
    }
}

impl<T, P: ResidualRows<T> + ?Sized> ResidualRows<T> for &mut P {
    fn residual_rows(&mut self, x: &[T], rows: Range<usize>, r: &mut [T]) -> Result<(), P::Error> {
        (**self).residual_rows(x, rows, r)
    }
}

impl<T, P: JacobianRows<T> + ?Sized> JacobianRows<T> for &mut P {
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), P::Error> {
        (**self).jacobian_rows(x, rows, r, j)
    }
}
