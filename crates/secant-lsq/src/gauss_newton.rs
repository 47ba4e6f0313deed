//! The Gauss–Newton term C = JᵀJ.

use crate::Jacobian;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Matrix, RowQr, Scalar, Triangle, tall, unrolled, vector};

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

/// The error that a step may have from an earlier Ĉ. Gauss–Newton itself seldom gains more than two digits a step.
const REUSE_TOLERANCE: f64 = 3e-3;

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
    /// The n unit columns of R, column-major. Nothing may write to the zeros below its diagonal.
    columns: Matrix<T>,
    scratch: Vec<T>,
    threads: usize,
}

impl<T: Scalar> GaussNewton<T> {
    /// Prepares for n parameters, on one thread.
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.ill_conditioned, self.threads) = (false, 1);
        self.norms.fill(T::zero());
        let room = n.saturating_mul(2).saturating_add(1);
        // Each reduction writes all that it reads, so memory of the right size can stay as it is.
        if self.scratch.len() == room {
            return Ok(());
        }
        self.scratch.clear();
        self.cosines.reset(n, n)?;
        self.columns.reset(n, n)?;
        self.factor.reset(n)?;
        self.qr.reset(n)?;
        refill(&mut self.norms, n, T::zero())?;
        refill(&mut self.gradient, n, T::zero())?;
        refill(&mut self.scratch, room, T::zero())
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
        if !unrolled!(n => self.normalize(n, j, norm)) {
            return false;
        }
        let cosines = self.cosines.as_slice();
        self.factor.cholesky(|i, j| cosines[i * n + j], self.threads)
            && self.factor.is_regular(cholesky_floor(), &mut self.scratch[..n])
    }

    /// Turns JᵀJ and Jᵀr into N, Ĉ and ĝ. False if their sums overflowed or underflowed.
    #[inline(always)]
    fn normalize(&mut self, n: usize, j: &Matrix<T>, norm: T) -> bool {
        let (cosines, inverses) =
            (&mut self.cosines.as_mut_slice()[..n * n], &mut self.scratch[..n]);
        let (norms, gradient) = (&mut self.norms[..n], &mut self.gradient[..n]);
        let inverse_norm = norm.recip();
        for k in 0..n {
            let squares = cosines[k * n + k];
            norms[k] = squares.sqrt();
            if is_safe(squares) && is_safe(norms[k] * norm) {
                inverses[k] = norms[k] * squares.recip();
                gradient[k] *= inverses[k] * inverse_norm;
            } else if squares == T::zero() && is_zero(j.column(k)) {
                inverses[k] = T::zero();
            } else {
                return false;
            }
        }
        for k in 0..n {
            (0..n).for_each(|i| cosines[k * n + i] *= inverses[i] * inverses[k]);
            cosines[k * n + k] = T::one();
        }
        true
    }

    /// As [`reduce`](Self::reduce), for a J that may be much like the last. If the last Ĉ gives the Gauss–Newton
    /// step of this J to within 0.3%, only N and ĝ are renewed. That takes O(mn) work in place of O(mn²).
    ///
    /// The step is then an inexact Newton step (Dembo, Eisenstat and Steihaug, 1982), to the same answer.
    /// `room` has m entries. False if Ĉ is too far off: call `reduce` then.
    #[must_use]
    pub fn reduce_nearby(&mut self, j: &Jacobian<T>, r: &[T], norm: T, room: &mut [T]) -> bool {
        let (n, tolerance) = (self.norms.len(), T::of(REUSE_TOLERANCE));
        if self.ill_conditioned || self.norms.contains(&T::zero()) {
            return false;
        }
        // Most often the first column tells that J has moved on.
        for (k, old) in self.norms.iter_mut().enumerate() {
            let column = j.matrix().column(k);
            let new = vector::norm(column);
            if !((new - *old).abs() <= tolerance * new && is_safe(new * new) && is_safe(new * norm))
            {
                return false;
            }
            (*old, self.gradient[k]) = (new, vector::dot(column, r) / (new * norm));
        }
        let (step, error) = self.scratch[..2 * n].split_at_mut(n);
        step.copy_from_slice(&self.gradient);
        let promise = self.factor.solve_normal(step);
        step.iter_mut().zip(&self.norms).for_each(|(step, &norm)| *step /= norm);
        j.product(step, room);
        j.transpose_product(room, T::one(), error);
        for ((error, &norm), &gradient) in error.iter_mut().zip(&self.norms).zip(&self.gradient) {
            *error = *error / norm - gradient;
        }
        self.factor.solve_normal(error) <= tolerance * tolerance * promise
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

/// Whether a sum of products of this size neither overflowed nor lost digits to underflow.
#[inline(always)]
fn is_safe<T: Scalar>(sum: T) -> bool {
    (T::min_positive_value() / T::epsilon()..=T::max_value() * T::epsilon()).contains(&sum)
}

#[cold]
fn is_zero<T: Scalar>(column: &[T]) -> bool {
    vector::max_abs(column) == T::zero()
}
