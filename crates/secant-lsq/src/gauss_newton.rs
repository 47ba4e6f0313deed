//! The Gauss–Newton term C = JᵀJ.

use crate::Jacobian;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Matrix, RowQr, Scalar, Triangle, tall, vector};

/// A column of the Jacobian holds NaN or ∞.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the derivative by parameter {} is not finite", .0)]
pub struct NonFiniteColumn(pub usize);

/// The least singular value, with unit columns, down to which the Cholesky factor of JᵀJ is used.
///
/// It keeps the condition number of JᵀJ under about ε^(−2/3): 3e10 in `f64`. A step then has a third of
/// the digits of the type at least, which is all that an iteration needs.
#[inline]
pub(crate) fn cholesky_floor<T: Scalar>() -> T {
    T::of(if size_of::<T>() == 4 { 5e-3 } else { 6e-6 })
}

/// C(x) = JᵀJ and the gradient Jᵀr in [unit variables](crate), with a triangular factor of C.
///
/// The factor comes from JᵀJ while that is well conditioned, and from a QR factorisation of J otherwise.
/// J stays intact, and nothing here grows with m. A column of zeros gets a 1 on the diagonal of Ĉ and a
/// 0 in ĝ, so its parameter takes no step.
#[derive(Clone, Debug, Default)]
#[doc(alias = "C")]
pub struct GaussNewton<T> {
    norms: Vec<T>,
    gradient: Vec<T>,
    cosines: Matrix<T>,
    factor: Triangle<T>,
    ill_conditioned: bool,
    qr: RowQr<T>,
    /// The n unit columns of R, column-major.
    columns: Matrix<T>,
    scratch: Vec<T>,
    threads: usize,
}

impl<T: Scalar> GaussNewton<T> {
    /// Prepares for n parameters, on one thread.
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.ill_conditioned, self.threads) = (false, 1);
        // Each reduction writes all that it reads, so memory of the right size can stay as it is.
        if self.scratch.len().checked_sub(1) == Some(n) {
            return Ok(());
        }
        self.scratch.clear();
        self.cosines.reset(n, n)?;
        self.columns.reset(n, n)?;
        self.factor.reset(n)?;
        self.qr.reset(n)?;
        refill(&mut self.norms, n, T::zero())?;
        refill(&mut self.gradient, n, T::zero())?;
        refill(&mut self.scratch, n + 1, T::zero())
    }

    /// Lets large factorisations use up to `threads` threads (feature `rayon`).
    pub fn set_threads(&mut self, threads: usize) {
        self.threads = threads;
    }

    /// Makes the next [`reduce`](Self::reduce) avoid JᵀJ, so that the factor is as accurate as J allows.
    pub fn insist_on_qr(&mut self) {
        self.ill_conditioned = true;
    }

    /// Takes the model from J and the finite residuals r, whose norm is `norm`.
    pub fn reduce(&mut self, j: &Jacobian<T>, r: &[T], norm: T) -> Result<(), NonFiniteColumn> {
        // Ill conditioning lasts from one point to the next, and then JᵀJ is not worth trying.
        if !self.ill_conditioned && self.reduce_by_cholesky(j.matrix(), r, norm) {
            return Ok(());
        }
        let mut qr = std::mem::take(&mut self.qr);
        qr.clear();
        qr.append(j.matrix().as_slice(), r);
        let result = self.reduce_rows(&qr);
        self.qr = qr;
        result
    }

    /// Takes the model from rows [J | r] that were folded into `qr`.
    pub fn reduce_rows(&mut self, qr: &RowQr<T>) -> Result<(), NonFiniteColumn> {
        let n = self.norms.len();
        for k in 0..n {
            self.norms[k] = qr.unit_column(k, self.columns.column_mut(k));
            if !self.norms[k].is_finite() {
                return Err(NonFiniteColumn(k));
            }
            if self.norms[k] == T::zero() {
                self.columns[(k, k)] = T::one();
            }
        }
        qr.unit_column(n, &mut self.scratch);
        let (columns, rotated) = (&self.columns, &mut self.scratch[..n]);
        let (cosines, gradient) = (&mut self.cosines, &mut self.gradient);
        tall::normal_equations(columns.as_slice(), rotated, cosines, gradient, self.threads);
        self.factor.fill(|i, j| columns[(i, j)]);
        self.ill_conditioned = !self.factor.is_regular(cholesky_floor(), rotated);
        Ok(())
    }

    /// False if JᵀJ is ill conditioned, or its sums overflowed or underflowed.
    fn reduce_by_cholesky(&mut self, j: &Matrix<T>, r: &[T], norm: T) -> bool {
        let n = self.norms.len();
        tall::normal_equations(
            j.as_slice(),
            r,
            &mut self.cosines,
            &mut self.gradient,
            self.threads,
        );
        let safe = T::min_positive_value() / T::epsilon()..=T::max_value() * T::epsilon();
        let (inverses, inverse_norm) = (&mut self.scratch[..n], norm.recip());
        for (k, inverse) in inverses.iter_mut().enumerate() {
            let squares = self.cosines[(k, k)];
            self.norms[k] = squares.sqrt();
            if safe.contains(&squares) && safe.contains(&(self.norms[k] * norm)) {
                *inverse = self.norms[k] * squares.recip();
                self.gradient[k] *= *inverse * inverse_norm;
            } else if squares == T::zero() && vector::max_abs(j.column(k)) == T::zero() {
                *inverse = T::zero();
            } else {
                return false;
            }
        }
        for k in 0..n {
            let column = self.cosines.column_mut(k);
            column.iter_mut().zip(&*inverses).for_each(|(c, &other)| *c *= other * inverses[k]);
            column[k] = T::one();
        }
        let cosines = &self.cosines;
        self.factor.cholesky(|i, j| cosines[(j, i)], self.threads)
            && self.factor.is_regular(cholesky_floor(), inverses)
    }

    /// N: the norms of the columns of J.
    #[inline]
    pub fn column_norms(&self) -> &[T] {
        &self.norms
    }

    /// ĝ: the cosine between r and each column of J. The gradient of f is ĝₖNₖ‖r‖.
    #[inline]
    pub fn gradient(&self) -> &[T] {
        &self.gradient
    }

    /// Ĉ: the cosines between the columns of J. Off the diagonal, Cᵢⱼ = ĈᵢⱼNᵢNⱼ.
    #[inline]
    pub fn cosines(&self) -> &Matrix<T> {
        &self.cosines
    }

    /// R, with RᵀR = Ĉ. It is singular where J is rank deficient.
    #[inline]
    pub fn factor(&self) -> &Triangle<T> {
        &self.factor
    }

    #[inline]
    pub(crate) fn is_ill_conditioned(&self) -> bool {
        self.ill_conditioned
    }

    #[inline]
    pub(crate) fn threads(&self) -> usize {
        self.threads
    }
}
