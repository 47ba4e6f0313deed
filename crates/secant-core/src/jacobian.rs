//! The dense matrix that a Jacobian callback fills.

use std::ops::{Index, IndexMut};

/// A column-major m×n matrix over borrowed storage: entry `(i, j)` is ∂rᵢ/∂xⱼ.
///
/// As with a slice, an index out of range panics.
#[derive(Debug)]
pub struct JacobianMut<'a, T> {
    values: &'a mut [T],
    rows: usize,
    columns: usize,
}

impl<'a, T> JacobianMut<'a, T> {
    /// Views `values` as a matrix, column after column. `None` unless it has `rows` × `columns` entries.
    #[inline]
    pub fn new(values: &'a mut [T], rows: usize, columns: usize) -> Option<Self> {
        (rows.checked_mul(columns) == Some(values.len())).then_some(Self { values, rows, columns })
    }

    /// Views as many whole columns of `rows` entries as `values` holds.
    #[inline]
    pub fn from_columns(values: &'a mut [T], rows: usize) -> Self {
        let columns = values.len().checked_div(rows).unwrap_or(0);
        Self { values: &mut values[..rows * columns], rows, columns }
    }

    /// The number of rows, m.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.rows
    }

    /// The number of columns, n.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// The derivatives of all residuals by parameter `k`.
    #[inline]
    pub fn column(&self, k: usize) -> &[T] {
        &self.values[k * self.rows..][..self.rows]
    }

    /// The derivatives of all residuals by parameter `k`, to write.
    #[inline]
    pub fn column_mut(&mut self, k: usize) -> &mut [T] {
        &mut self.values[k * self.rows..][..self.rows]
    }

    /// All columns in order, to write.
    #[inline]
    pub fn columns_mut(&mut self) -> impl ExactSizeIterator<Item = &mut [T]> {
        self.values.chunks_exact_mut(self.rows.max(1))
    }

    /// All entries, column after column.
    #[inline]
    pub fn as_slice(&self) -> &[T] {
        self.values
    }

    /// All entries, column after column, to write.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        self.values
    }
}

impl<T> Index<(usize, usize)> for JacobianMut<'_, T> {
    type Output = T;

    #[inline]
    #[track_caller]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        assert!(row < self.rows, "the row is outside the Jacobian");
        &self.values[column * self.rows + row]
    }
}

impl<T> IndexMut<(usize, usize)> for JacobianMut<'_, T> {
    #[inline]
    #[track_caller]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        assert!(row < self.rows, "the row is outside the Jacobian");
        &mut self.values[column * self.rows + row]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn storage_is_column_major() {
        let mut values = [0; 6];
        assert!(JacobianMut::new(&mut values, 2, 2).is_none());
        let mut j = JacobianMut::new(&mut values, 3, 2).unwrap();
        j[(2, 0)] = 1;
        j.column_mut(1)[1] = 2;
        assert_eq!((j[(1, 1)], j.column(0)), (2, &[0, 0, 1][..]));
        assert_eq!(j.columns_mut().len(), 2);
        assert_eq!(values, [0, 0, 1, 0, 2, 0]);
    }

    #[test]
    #[should_panic(expected = "row is outside")]
    fn a_row_past_the_end_does_not_spill_into_the_next_column() {
        JacobianMut::from_columns(&mut [0; 6], 3)[(3, 0)] = 1;
    }
}
