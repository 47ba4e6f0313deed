//! The product that a factorisation spends its time in: one panel's update of another.
//!
//! Most panels of a sparse factor are a few columns wide, and a general matrix product would spend longer on
//! its set-up, and on a second pass to scatter its result, than on the arithmetic.

use pulp::Simd;
use secant_linalg::Scalar;

/// The columns of a tile. With three registers of rows, its nine sums hide the latency of an FMA.
pub(crate) const GROUP: usize = 3;

/// A tile may read up to a register beyond its last row, so the values end with this many spare ones.
pub(crate) const SLACK: usize = 16;

/// A column-major matrix among the values of a factor.
#[derive(Clone, Copy)]
pub(crate) struct View {
    pub(crate) offset: usize,
    pub(crate) stride: usize,
}

/// Subtracts the first `columns` columns of ADAᵀ, from the diagonal down, from a target.
pub(crate) struct Product<'p, T> {
    pub(crate) a: View,
    /// D, with an entry for each column of A.
    pub(crate) pivots: &'p [T],
    pub(crate) columns: usize,
    pub(crate) target: View,
    /// The row and column of the target for each row of A, in increasing order.
    pub(crate) places: &'p [u32],
}

impl<T: Scalar> Product<'_, T> {
    /// `scaled` is working memory for DAᵀ.
    #[inline(always)]
    pub(crate) fn subtract<S: Simd>(&self, simd: S, values: &mut [T], scaled: &mut [[T; GROUP]]) {
        let (depth, rows, lanes) = (self.pivots.len(), self.places.len(), T::width::<S>());
        let scaled = &mut scaled[..depth * self.columns.div_ceil(GROUP)];
        for (group, scaled) in scaled.chunks_exact_mut(depth).enumerate() {
            for (k, (scaled, &pivot)) in scaled.iter_mut().zip(self.pivots).enumerate() {
                let a = &values[self.a.offset + k * self.a.stride + group * GROUP..][..GROUP];
                *scaled = [a[0] * pivot, a[1] * pivot, a[2] * pivot];
            }
        }
        let mut row = 0;
        while row < rows {
            row += match (rows - row).div_ceil(lanes) {
                1 => self.strip::<S, 1>(simd, values, scaled, row),
                2 | 4 => self.strip::<S, 2>(simd, values, scaled, row),
                _ => self.strip::<S, 3>(simd, values, scaled, row),
            };
        }
    }

    /// Does P registers of rows from `row` on, and returns how many rows that is.
    #[inline(always)]
    fn strip<S: Simd, const P: usize>(
        &self,
        simd: S,
        values: &mut [T],
        scaled: &[[T; GROUP]],
        row: usize,
    ) -> usize {
        let (depth, height) = (self.pivots.len(), P * T::width::<S>());
        let places = &self.places[row..self.places.len().min(row + height)];
        let top = places[0] as usize;
        let contiguous = places.len() == height && places[height - 1] as usize == top + height - 1;
        let columns = &self.places[..self.columns.min(row + height)];
        let minus_one = T::splat(simd, -T::one());
        for (group, columns) in columns.chunks(GROUP).enumerate() {
            let mut sums = [[T::splat(simd, T::zero()); P]; GROUP];
            let mut at = self.a.offset + row;
            for scaled in &scaled[group * depth..][..depth] {
                let a = T::packs::<S>(&values[at..at + height]).0;
                for c in 0..GROUP {
                    let b = T::splat(simd, scaled[c]);
                    for p in 0..P {
                        sums[c][p] = T::fma(simd, a[p], b, sums[c][p]);
                    }
                }
                at += self.a.stride;
            }
            for (c, sums) in sums.iter().enumerate() {
                let Some(&column) = columns.get(c) else { break };
                let target = self.target.offset + column as usize * self.target.stride;
                if contiguous {
                    let out = T::packs_mut::<S>(&mut values[target + top..][..height]).0;
                    for p in 0..P {
                        out[p] = T::fma(simd, minus_one, sums[p], out[p]);
                    }
                } else {
                    let mut spilled = [T::zero(); 3 * SLACK];
                    T::packs_mut::<S>(&mut spilled[..height]).0.copy_from_slice(sums);
                    for (&place, &sum) in places.iter().zip(&spilled[..height]) {
                        values[target + place as usize] -= sum;
                    }
                }
            }
        }
        height
    }
}
