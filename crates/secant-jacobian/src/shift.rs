//! What damping and pins add to the diagonal of Ĉ.

use secant_linalg::Scalar;

/// The diagonal that is added to Ĉ: λE², or a huge value that cuts a pinned parameter off.
#[derive(Clone, Copy)]
pub(crate) struct Shift<'s, T> {
    pub(crate) damping: T,
    pub(crate) metric: &'s [T],
    pub(crate) pinned: &'s [bool],
}

impl<'s, T: Scalar> Shift<'s, T> {
    pub(crate) fn entries(self) -> impl Iterator<Item = T> + use<'s, T> {
        let huge = T::max_value().sqrt();
        self.metric.iter().zip(self.pinned).map(move |(&e, &pinned)| {
            let entry = self.damping * e * e;
            if !pinned && entry < huge { entry } else { huge }
        })
    }

    pub(crate) fn clear_pinned(self, v: &mut [T]) {
        clear(self.pinned, v);
    }

    /// Jacobi's preconditioner: Ĉ has a unit diagonal.
    pub(crate) fn divide(self, v: &[T], out: &mut [T]) {
        if self.damping == T::zero() {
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
