//! Symmetric band matrices and their factorisation.

use crate::Scalar;
use secant_core::memory::{OutOfMemory, refill_matrix, reserve};

/// Calls `kernel(width, args…)`, with the width as a constant if it is small, so that loops unroll.
macro_rules! by_width {
    ($kernel:ident($width:expr $(, $arg:expr)*)) => {
        match $width {
            1 => $kernel(1 $(, $arg)*),
            2 => $kernel(2 $(, $arg)*),
            3 => $kernel(3 $(, $arg)*),
            4 => $kernel(4 $(, $arg)*),
            5 => $kernel(5 $(, $arg)*),
            6 => $kernel(6 $(, $arg)*),
            7 => $kernel(7 $(, $arg)*),
            width => $kernel(width $(, $arg)*),
        }
    };
}

/// A symmetric matrix with `width` stored entries a column, from the diagonal down, or its LDLᵀ factors.
#[derive(Clone, Debug, Default)]
pub struct Band<T> {
    order: usize,
    width: usize,
    /// Column after column, with `width` − 1 more columns so that the last ones need no special case.
    entries: Vec<T>,
}

impl<T: Scalar> Band<T> {
    /// Becomes empty, and reserves the memory for [`reset`](Self::reset) without touching it.
    pub fn reserve(&mut self, order: usize, width: usize) -> Result<(), OutOfMemory> {
        (self.order, self.width) = (0, 1);
        let columns = order.saturating_add(width);
        let len = columns.saturating_mul(width);
        reserve(&mut self.entries, len).map_err(|_| OutOfMemory::of::<T>(columns, width))
    }

    /// Becomes the zero matrix of that order. A `width` of 1, the least, is a diagonal matrix.
    pub fn reset(&mut self, order: usize, width: usize) -> Result<(), OutOfMemory> {
        let width = width.max(1);
        (self.order, self.width) = (0, 1);
        refill_matrix(&mut self.entries, order.saturating_add(width - 1), width, T::zero())?;
        (self.order, self.width) = (order, width);
        Ok(())
    }

    /// Makes every entry zero.
    pub fn clear(&mut self) {
        self.entries.fill(T::zero());
    }

    /// The entries (k, k), (k + 1, k), … that lie within the band and the matrix.
    #[inline]
    pub fn column_mut(&mut self, k: usize) -> &mut [T] {
        &mut self.entries[k * self.width..][..self.width.min(self.order - k)]
    }

    /// Adds aaᵀ, for the vector a with the given entries. The `indices` increase, within one width.
    #[inline]
    pub(crate) fn add_outer_product(&mut self, indices: &[usize], values: &[T]) {
        let values = &values[..indices.len()];
        for (first, (&k, &a)) in indices.iter().zip(values).enumerate() {
            let column = &mut self.entries[k * (self.width - 1)..];
            for (&i, &b) in indices[first..].iter().zip(&values[first..]) {
                column[i] += a * b;
            }
        }
    }

    /// Replaces A by the factors of A + diag(`shift`). False, leaving neither, unless that is positive
    /// definite.
    pub fn factor(&mut self, shift: &[T]) -> bool {
        assert_eq!(shift.len(), self.order);
        by_width!(factor(self.width, &mut self.entries, shift))
    }

    /// v ← (LDLᵀ)⁻¹v, after [`factor`](Self::factor).
    pub fn solve(&self, v: &mut [T]) {
        assert_eq!(v.len(), self.order);
        by_width!(solve(self.width, &self.entries, v));
    }
}

/// Leaves 1/D on the diagonal, and L below it.
#[inline(always)]
fn factor<T: Scalar>(width: usize, entries: &mut [T], shift: &[T]) -> bool {
    for (k, &shift) in shift.iter().enumerate() {
        let (column, later) = entries[k * width..][..width * width].split_at_mut(width);
        let pivot = column[0] + shift;
        if pivot.is_nan() || pivot < T::min_positive_value() {
            return false;
        }
        column[0] = pivot.recip();
        for i in 1..width {
            let multiplier = column[i] * column[0];
            for (target, &entry) in later[(i - 1) * width..].iter_mut().zip(&column[i..]) {
                *target -= multiplier * entry;
            }
            column[i] = multiplier;
        }
    }
    true
}

#[inline(always)]
fn solve<T: Scalar>(width: usize, entries: &[T], v: &mut [T]) {
    let (n, column) = (v.len(), |k: usize| &entries[k * width..][..width]);
    let whole = n.saturating_sub(width - 1);
    (0..whole).for_each(|k| eliminate(column(k), &mut v[k..][..width]));
    (whole..n).for_each(|k| eliminate(column(k), &mut v[k..]));
    (whole..n).rev().for_each(|k| substitute(column(k), &mut v[k..]));
    (0..whole).rev().for_each(|k| substitute(column(k), &mut v[k..][..width]));
}

#[inline(always)]
fn eliminate<T: Scalar>(column: &[T], v: &mut [T]) {
    let head = v[0];
    v[0] = head * column[0];
    v[1..].iter_mut().zip(&column[1..]).for_each(|(v, &l)| *v -= l * head);
}

/// The entry that was computed last comes last, which keeps the chain of dependent operations short.
#[inline(always)]
fn substitute<T: Scalar>(column: &[T], v: &mut [T]) {
    v[0] = v[1..].iter().zip(&column[1..]).rev().fold(v[0], |sum, (&v, &l)| sum - l * v);
}
