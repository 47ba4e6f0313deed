//! What damping, the secant term and pins add to the diagonal of Ĉ.

use secant_linalg::Scalar;

/// The diagonal that is added to Ĉ: λE² + Ŝ, or a huge value that cuts a pinned parameter off.
#[derive(Clone, Copy)]
pub(crate) struct Shift<'s, T> {
    pub(crate) damping: T,
    pub(crate) metric: &'s [T],
    /// The diagonal of Ŝ, or nothing.
    pub(crate) secant: &'s [T],
    pub(crate) pinned: &'s [bool],
}

impl<'s, T: Scalar> Shift<'s, T> {
    pub(crate) fn entries(self) -> impl Iterator<Item = T> + use<'s, T> {
        let huge = T::max_value().sqrt();
        // With a stand-in for a missing Ŝ the loop has no branch, and so vectorises.
        let (weight, secant) =
            if self.secant.is_empty() { (T::zero(), self.metric) } else { (T::one(), self.secant) };
        self.metric.iter().zip(secant).zip(self.pinned).map(move |((&e, &s), &pinned)| {
            let entry = self.damping * e * e + weight * s;
            if !pinned & (entry < huge) { entry } else { huge }
        })
    }

    /// Whether there is nothing but pins.
    pub(crate) fn is_zero(self) -> bool {
        self.damping == T::zero() && self.secant.is_empty()
    }

    /// λ plus the mean of Ŝ.
    pub(crate) fn size(self) -> T {
        self.damping + self.secant.iter().copied().sum::<T>() / T::of_usize(self.metric.len())
    }

    pub(crate) fn clear_pinned(self, v: &mut [T]) {
        clear(self.pinned, v);
    }

    /// Jacobi's preconditioner: Ĉ has a unit diagonal.
    pub(crate) fn divide(self, v: &[T], out: &mut [T]) {
        if self.is_zero() {
            return out.copy_from_slice(v);
        }
        for ((out, &v), entry) in out.iter_mut().zip(v).zip(self.entries()) {
            *out = v / (T::one() + entry);
        }
    }
}

/// Zeroes the entries that are `pinned`, which may be empty.
#[inline]
pub(crate) fn clear<T: Scalar>(pinned: &[bool], v: &mut [T]) {
    for (v, &pinned) in v.iter_mut().zip(pinned) {
        *v = if pinned { T::zero() } else { *v };
    }
}
