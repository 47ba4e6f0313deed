//! The QR factorisation of a matrix that arrives a block of rows at a time.

use crate::{Scalar, householder, vector};
use secant_core::memory::{OutOfMemory, refill, refill_matrix};

/// Rows are folded this many at a time: enough to fill the SIMD pipeline, few enough to stay in cache.
const BLOCK_ROWS: usize = 256;

/// The triangle R of [A | b] = QR, with n columns in A. Neither A nor Q is stored.
///
/// Each column is held in a unit of its own, a power of two, so that entries of any finite size
/// neither overflow nor underflow.
#[derive(Clone, Debug, Default)]
pub struct RowQr<T> {
    /// Row-major, of order n + 1, in `units`.
    triangle: Vec<T>,
    /// Zero for a column of zeros, and NaN for one that is not finite.
    units: Vec<T>,
    block: Vec<T>,
}

impl<T: Scalar> RowQr<T> {
    /// Starts a matrix of n columns with no rows yet.
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        let order = n.saturating_add(1);
        refill_matrix(&mut self.triangle, order, order, T::zero())?;
        refill(&mut self.units, order, T::zero())?;
        self.block.clear();
        let room = self.block.try_reserve_exact(BLOCK_ROWS * order);
        room.map_err(|_| OutOfMemory::of::<T>(BLOCK_ROWS, order))
    }

    /// Drops all rows.
    pub fn clear(&mut self) {
        self.triangle.fill(T::zero());
        self.units.fill(T::zero());
    }

    /// Appends the rows [a | b], where `a` is column-major.
    pub fn append(&mut self, a: &[T], b: &[T]) {
        let (m, n) = (b.len(), self.units.len() - 1);
        assert_eq!(a.len(), m * n);
        for first in (0..m).step_by(BLOCK_ROWS) {
            let rows = BLOCK_ROWS.min(m - first);
            self.block.clear();
            for k in 0..=n {
                let column = &if k < n { &a[k * m..] } else { b }[first..][..rows];
                let factor = self.make_room(k, vector::max_abs(column));
                self.block.extend(column.iter().map(|&entry| entry * factor));
                self.pad(rows);
            }
            householder::fold(&mut self.triangle, n + 1, &mut self.block);
        }
    }

    /// Appends all rows that `other` has taken.
    pub fn merge(&mut self, other: &Self) {
        let order = self.units.len();
        assert_eq!(other.units.len(), order);
        for first in (0..order).step_by(BLOCK_ROWS) {
            let rows = first..order.min(first + BLOCK_ROWS);
            self.block.clear();
            for k in 0..order {
                let factor = other.units[k] * self.make_room(k, other.units[k]);
                self.block.extend(rows.clone().map(|i| other.triangle[i * order + k] * factor));
                self.pad(rows.len());
            }
            householder::fold(&mut self.triangle, order, &mut self.block);
        }
    }

    /// Fills the newest column up to whole registers.
    fn pad(&mut self, rows: usize) {
        let zeros = rows.next_multiple_of(32 / size_of::<T>()) - rows;
        self.block.resize(self.block.len() + zeros, T::zero());
    }

    /// Raises the unit of column k to suit entries up to `peak`. Returns the factor that converts to it.
    fn make_room(&mut self, k: usize, peak: T) -> T {
        let old = self.units[k];
        if !peak.is_finite() {
            self.units[k] = T::nan();
        } else if peak > old + old {
            let exponent = peak.max(T::min_positive_value()).widen().to_bits() & (0x7ff << 52);
            self.units[k] = T::of(f64::from_bits(exponent));
            let (order, shrink) = (self.units.len(), old / self.units[k]);
            (0..=k).for_each(|i| self.triangle[i * order + k] *= shrink);
        }
        if self.units[k] > T::zero() { self.units[k].recip() } else { T::zero() }
    }

    /// Writes column k of R, divided by its norm, to the first k + 1 entries of `out`; b is column n.
    ///
    /// Returns the norm, which is also that of column k of [A | b]. If one column is not finite, its norm
    /// is not either, and the columns after it mean nothing.
    pub fn unit_column(&self, k: usize, out: &mut [T]) -> T {
        let (order, out) = (self.units.len(), &mut out[..=k]);
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.triangle[i * order + k];
        }
        let norm = vector::norm(out);
        if norm > T::zero() {
            vector::scale(norm.recip(), out);
        }
        norm * self.units[k]
    }
}
