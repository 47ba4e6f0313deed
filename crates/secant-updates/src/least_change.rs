//! The least-change update of a symmetric matrix.

use crate::status::check_size;
use crate::{Scalar, Skip, Status, Symmetric};
use secant_linalg::RankTwo;
use secant_linalg::vector::{dot, max_abs, norm};

/// Changes M as little as possible, in the norm that c defines, so that M₊p = q. With e = q − Mp,
///
/// ```text
/// M₊ = M + (ecᵀ + ceᵀ)/(cᵀp) − (eᵀp)·ccᵀ/(cᵀp)²
/// ```
///
/// | M | p | q | c | gives |
/// |---|---|---|---|---|
/// | H | y | s | s | BFGS |
/// | B | s | y | y | DFP |
/// | B | s | y | s | Powell-symmetric-Broyden |
/// | either | | | e | SR1 |
///
/// The update is skipped, and M left as it was, unless |cᵀp| > √ε·‖c‖‖p‖ and the result is finite.
/// `scratch` is overwritten.
///
/// # Panics
///
/// If the length of a slice is not the order of M.
///
/// ```
/// use secant_updates::{Symmetric, least_change};
///
/// let (mut b, s, y) = (Symmetric::default(), [1.0, 0.0], [2.0, 1.0]);
/// b.reset(2)?;
/// assert!(least_change(&mut b, &s, &y, &s, &mut [0.0; 2]).is_applied());
/// assert_eq!([b[(0, 0)], b[(1, 0)]], y);
/// # Ok::<(), secant_updates::OutOfMemory>(())
/// ```
#[inline]
pub fn least_change<T: Scalar>(
    matrix: &mut Symmetric<T>,
    p: &[T],
    q: &[T],
    c: &[T],
    scratch: &mut [T],
) -> Status {
    let accept = |cp: T| cp.abs() > T::epsilon().sqrt() * norm(c) * norm(p);
    least_change_if(matrix, p, q, c, scratch, accept)
}

/// [`least_change`] with the caller's own test, which is given cᵀp and returns false to skip.
///
/// An update that would not be finite is skipped whatever the test says.
#[inline]
pub fn least_change_if<T: Scalar>(
    matrix: &mut Symmetric<T>,
    p: &[T],
    q: &[T],
    c: &[T],
    scratch: &mut [T],
    accept: impl FnOnce(T) -> bool,
) -> Status {
    assert_eq!(q.len(), matrix.order());
    let cp = dot(c, p);
    if !cp.is_finite() {
        return Status::Skipped(Skip::Degenerate);
    }
    if !accept(cp) || !cp.is_normal() {
        return Status::Skipped(Skip::Curvature);
    }

    // The change is wcᵀ + cwᵀ, with w = (e − ½(eᵀp/cᵀp)·c)/cᵀp.
    let w = scratch;
    matrix.product(p, w);
    w.iter_mut().zip(q).for_each(|(w, &q)| *w = q - *w);
    let inverse = cp.recip();
    let along = T::of(0.5) * dot(w, p) * inverse;
    if along.is_nan() {
        return Status::Skipped(Skip::Degenerate);
    }
    w.iter_mut().zip(c).for_each(|(w, &c)| *w = (*w - along * c) * inverse);
    Status::of(check_size(T::of(2.0) * max_abs(w) * max_abs(c)).map(|()| {
        matrix.add(RankTwo::new(w, c, [T::zero(), T::one(), T::zero()]));
    }))
}
