//! An owned dense matrix.

use crate::Scalar;
use secant_core::memory::{OutOfMemory, refill_matrix};
use std::ops::{Index, IndexMut};

/// A column-major matrix that keeps its storage when it is resized. The default is 0×0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Matrix<T> {
    values: Vec<T>,
    rows: usize,
    columns: usize,
}

impl<T: Scalar> Matrix<T> {
    /// Makes this the zero matrix of the given size.
    #[inline]
    pub fn reset(&mut self, rows: usize, columns: usize) -> Result<(), OutOfMemory> {
        (self.rows, self.columns) = (0, 0);
        refill_matrix(&mut self.values, rows, columns, T::zero())?;
        (self.rows, self.columns) = (rows, columns);
        Ok(())
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// Column `k`.
    #[inline]
    pub fn column(&self, k: usize) -> &[T] {
        &self.values[k * self.rows..][..self.rows]
    }

    /// Column `k`, to write.
    #[inline]
    pub fn column_mut(&mut self, k: usize) -> &mut [T] {
        &mut self.values[k * self.rows..][..self.rows]
    }

    /// All entries, column after column.
    #[inline]
    pub fn as_slice(&self) -> &[T] {
        &self.values
    }

    /// All entries, column after column, to write.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.values
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &T {
        debug_assert!(row < self.rows);
        &self.values[column * self.rows + row]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut T {
        debug_assert!(row < self.rows);
        &mut self.values[column * self.rows + row]
    }
}
