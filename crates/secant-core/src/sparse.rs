//! Sparsity patterns, and the sparse matrix that a Jacobian callback fills.

use crate::Real;
use crate::memory::{OutOfMemory, refill};
use std::ops::{Index, IndexMut, Range};

/// A malformed sparsity pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PatternError {
    /// An entry lies outside the matrix.
    #[error("entry ({row}, {column}) lies outside the {rows}×{columns} matrix")]
    OutOfRange {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
    },
    /// The columns of a compressed row do not strictly increase.
    #[error("the columns of row {row} are repeated or out of order")]
    Unsorted {
        /// The row.
        row: usize,
    },
    /// The row starts do not rise from 0 to the number of entries.
    #[error("the row starts must rise from 0 to the number of entries, but start {index} does not")]
    RowStarts {
        /// The position of the first wrong start.
        index: usize,
    },
    /// The pattern is too large to store.
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}

/// The entries of an m×n Jacobian that may be nonzero, in compressed rows with increasing columns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SparsityPattern {
    columns: usize,
    starts: Vec<usize>,
    indices: Vec<usize>,
}

impl SparsityPattern {
    /// The pattern with the given `(row, column)` entries, in any order. Repeats count once.
    pub fn from_entries(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, PatternError> {
        let mut starts = Vec::new();
        refill(&mut starts, rows.saturating_add(1), 0)?;
        let mut sorted = Vec::new();
        for (row, column) in entries {
            if row >= rows || column >= columns {
                return Err(PatternError::OutOfRange { row, column, rows, columns });
            }
            sorted.try_reserve(1).map_err(|_| OutOfMemory::of::<usize>(sorted.len(), 4))?;
            sorted.push((row, column));
        }
        sorted.sort_unstable();
        sorted.dedup();
        let mut indices = Vec::new();
        refill(&mut indices, sorted.len(), 0)?;
        for (index, (row, column)) in indices.iter_mut().zip(sorted) {
            *index = column;
            starts[row + 1] += 1;
        }
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        Ok(Self { columns, starts, indices })
    }

    /// The pattern whose row i has the columns `indices[starts[i]..starts[i + 1]]`.
    #[doc(alias = "csr")]
    pub fn from_compressed_rows(
        columns: usize,
        starts: Vec<usize>,
        indices: Vec<usize>,
    ) -> Result<Self, PatternError> {
        if starts.first() != Some(&0) {
            return Err(PatternError::RowStarts { index: 0 });
        }
        let rows = starts.len() - 1;
        for row in 0..rows {
            let entries = indices
                .get(starts[row]..starts[row + 1])
                .ok_or(PatternError::RowStarts { index: row + 1 })?;
            if !entries.is_sorted_by(|a, b| a < b) {
                return Err(PatternError::Unsorted { row });
            }
            if let Some(&column) = entries.last().filter(|&&last| last >= columns) {
                return Err(PatternError::OutOfRange { row, column, rows, columns });
            }
        }
        if starts[rows] != indices.len() {
            return Err(PatternError::RowStarts { index: rows });
        }
        Ok(Self { columns, starts, indices })
    }

    /// The number of rows, m.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns, n.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// The number of entries.
    #[inline]
    #[doc(alias = "nnz")]
    pub fn entry_count(&self) -> usize {
        self.indices.len()
    }

    /// The columns of the entries of `row`, increasing.
    #[inline]
    pub fn row(&self, row: usize) -> &[usize] {
        &self.indices[self.row_range(row)]
    }

    /// Where the entries of `row` lie among all entries.
    #[inline]
    pub fn row_range(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    /// The m + 1 offsets at which rows start.
    #[inline]
    pub fn row_starts(&self) -> &[usize] {
        &self.starts
    }

    /// The column of each entry, row after row.
    #[inline]
    pub fn column_indices(&self) -> &[usize] {
        &self.indices
    }

    /// Where the entry `(row, column)` lies among all entries, if the pattern has it.
    #[inline]
    pub fn position(&self, row: usize, column: usize) -> Option<usize> {
        if row >= self.row_count() {
            return None;
        }
        self.row(row).binary_search(&column).ok().map(|k| self.starts[row] + k)
    }
}

/// The values of a sparse Jacobian, in the order of its [`SparsityPattern`].
///
/// Write a row at a time with [`row_mut`](Self::row_mut), or index by `(row, column)`, which searches
/// the row. A write outside the pattern is not stored, and shows in [`stray_entry`](Self::stray_entry).
#[derive(Debug)]
pub struct SparseJacobianMut<'a, T> {
    pattern: &'a SparsityPattern,
    values: &'a mut [T],
    stray: Option<(usize, usize)>,
    discarded: T,
    zero: T,
}

impl<'a, T: Real> SparseJacobianMut<'a, T> {
    /// Pairs a pattern with its values. `None` unless there is one value for each entry.
    pub fn new(pattern: &'a SparsityPattern, values: &'a mut [T]) -> Option<Self> {
        let zero = T::zero();
        let fits = values.len() == pattern.entry_count();
        fits.then_some(Self { pattern, values, stray: None, discarded: zero, zero })
    }

    /// The pattern.
    #[inline]
    pub fn pattern(&self) -> &'a SparsityPattern {
        self.pattern
    }

    /// The values of `row`, in the order of [`SparsityPattern::row`].
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.values[self.pattern.row_range(row)]
    }

    /// All values, row after row.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        self.values
    }

    /// The first `(row, column)` that was written although the pattern lacks it.
    pub fn stray_entry(&self) -> Option<(usize, usize)> {
        self.stray
    }
}

impl<T> Index<(usize, usize)> for SparseJacobianMut<'_, T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        self.pattern.position(row, column).map_or(&self.zero, |k| &self.values[k])
    }
}

impl<T> IndexMut<(usize, usize)> for SparseJacobianMut<'_, T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        match self.pattern.position(row, column) {
            Some(k) => &mut self.values[k],
            None => {
                self.stray.get_or_insert((row, column));
                &mut self.discarded
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_are_sorted_and_merged() {
        let pattern = SparsityPattern::from_entries(3, 4, [(2, 3), (0, 1), (2, 0), (0, 1)]);
        let expected = SparsityPattern::from_compressed_rows(4, vec![0, 1, 1, 3], vec![1, 0, 3]);
        assert_eq!(pattern.unwrap(), expected.unwrap());
    }

    #[test]
    fn malformed_patterns_are_errors() {
        use PatternError::*;
        let compressed = |starts: &[usize], indices: &[usize]| {
            SparsityPattern::from_compressed_rows(3, starts.to_vec(), indices.to_vec()).unwrap_err()
        };
        assert_eq!(compressed(&[], &[]), RowStarts { index: 0 });
        assert_eq!(compressed(&[0, 2, 1], &[0, 1]), RowStarts { index: 2 });
        assert_eq!(compressed(&[0, 1], &[0, 1]), RowStarts { index: 1 });
        assert_eq!(compressed(&[0, 2], &[1, 1]), Unsorted { row: 0 });
        assert!(matches!(compressed(&[0, 1], &[3]), OutOfRange { column: 3, .. }));
        for entry in [(2, 0), (0, 2)] {
            assert!(matches!(SparsityPattern::from_entries(2, 2, [entry]), Err(OutOfRange { .. })));
        }
        assert!(matches!(SparsityPattern::from_entries(usize::MAX, 1, []), Err(OutOfMemory(_))));
    }

    #[test]
    fn a_write_outside_the_pattern_is_recorded() {
        let pattern = SparsityPattern::from_entries(2, 2, [(0, 0), (1, 0), (1, 1)]).unwrap();
        let mut values = [0.0; 3];
        let mut j = SparseJacobianMut::new(&pattern, &mut values).unwrap();
        j[(1, 1)] = 2.0;
        j.row_mut(0)[0] = 1.0;
        assert_eq!(j.stray_entry(), None);
        j[(0, 1)] = 5.0;
        j[(9, 0)] = 5.0;
        assert_eq!((j.stray_entry(), j[(0, 1)], j[(1, 1)]), (Some((0, 1)), 0.0, 2.0));
        assert_eq!(values, [1.0, 0.0, 2.0]);
    }
}
