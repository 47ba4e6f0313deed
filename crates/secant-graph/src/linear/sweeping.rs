//! One share of a pass over the eliminated variables.

use super::normal::Normal;
use super::product::{Shape, known, subtract_product, subtract_transposed};
use super::structure::LARGEST_ELIMINATED;
use secant_linalg::Scalar;
use std::ops::Range;

/// The fields are those of `Schur` and the arguments of its `sweep`.
pub(super) struct Sweeping<'s, T> {
    pub(super) normal: &'s Normal<T>,
    pub(super) roots: &'s [T],
    pub(super) stride: usize,
    pub(super) kept: &'s [T],
    pub(super) scatters: bool,
}

impl<T: Scalar> Sweeping<'_, T> {
    #[inline(always)]
    pub(super) fn sweep<const E: usize, const K: usize>(
        &self,
        ranks: Range<usize>,
        own: &mut [T],
        sums: &mut [T],
    ) {
        let (s, entries) = (&self.normal.structure, &self.normal.values[..]);
        let (base, start) = (s.first(s.eliminated), s.first(ranks.start));
        sums.fill(T::zero());
        for rank in ranks {
            let (size, first) = (known::<E>(s.columns(rank).len()), s.first(rank) - start);
            let [mut t, mut half] = [[T::zero(); LARGEST_ELIMINATED]; 2];
            let (t, half) = (&mut t[..size], &mut half[..size]);
            if !own.is_empty() {
                t.copy_from_slice(&own[first..][..size]);
            }
            for link in if self.kept.is_empty() { &[] } else { &s.links[rank] } {
                let v = &self.kept[link.first as usize - base..][..known::<K>(link.rows as usize)];
                subtract_transposed(t, &entries[link.position as usize..], v);
            }
            let root = &self.roots[rank * self.stride..];
            subtract_transposed(half, root, t);
            t.fill(T::zero());
            subtract_product(t, root, half, Shape::vector(size, size));
            if !self.scatters {
                own[first..][..size].copy_from_slice(t);
                continue;
            }
            for link in &s.links[rank] {
                let shape = Shape::vector(known::<K>(link.rows as usize), size);
                let out = &mut sums[link.first as usize - base..];
                subtract_product(out, &entries[link.position as usize..], t, shape);
            }
        }
    }
}
