//! The Cholesky factorisation of AᵀA for a sparse A.

#[cfg(feature = "sparse")]
use crate::sparse_cholesky::SparseCholesky;
use crate::{Band, Scalar};
use secant_core::SparsityPattern;
use secant_core::memory::OutOfMemory;

/// A band up to this width beats a general factorisation even if it is mostly zeros.
const NARROW: usize = 16;

/// Conjugate gradients take about one iteration for each row that is left out. With more rows than this,
/// they do better if the diagonal of those rows is kept.
const FEW_ROWS: usize = 32;

/// A factor may always have this many entries, and otherwise this many times those of A.
const SMALL_FACTOR: usize = 1 << 24;
const MOST_FILL: usize = 64;

/// Factors of AᵀA + D, for a sparse A with a fixed pattern and a diagonal D.
///
/// A narrow band is factored as such. Other patterns are ordered by approximate minimum degree and factored
/// by faer, with the feature `sparse`. Two things are left out, so that memory stays near that of A: rows
/// so long that they would make AᵀA dense, and all but the diagonal if the factor would be too large or the
/// feature is off. The factors then are a preconditioner; see [`is_complete`](Self::is_complete).
#[derive(Debug, Default)]
pub struct SparseGram<T> {
    /// Rows with more entries are left out.
    longest_row: usize,
    omitted_rows: usize,
    /// Whether the diagonal of those rows is kept.
    keeps_diagonal: bool,
    band: Band<T>,
    #[cfg(feature = "sparse")]
    general: Option<SparseCholesky<T>>,
}

impl<T: Scalar> SparseGram<T> {
    /// Chooses the factorisation for `pattern`, and allocates all that it needs on up to `threads` threads.
    pub fn analyze(
        &mut self,
        pattern: &SparsityPattern,
        threads: usize,
    ) -> Result<(), OutOfMemory> {
        let n = pattern.column_count();
        // A row of 4√n entries adds 8n to the triangle of AᵀA.
        self.longest_row = (4 * n.isqrt()).max(128);
        let (mut width, mut longest) = (1, 0);
        self.omitted_rows = 0;
        for row in (0..pattern.row_count()).map(|i| pattern.row(i)) {
            if row.len() > self.longest_row {
                self.omitted_rows += 1;
            } else if let [first, .., last] = row {
                (width, longest) = (width.max(last - first + 1), longest.max(row.len()));
            }
        }
        self.keeps_diagonal = self.omitted_rows > FEW_ROWS;
        let room = MOST_FILL.saturating_mul(pattern.entry_count() + n).max(SMALL_FACTOR);
        let banded = width <= NARROW.max(2 * longest) && width.saturating_mul(n) <= room;
        #[cfg(feature = "sparse")]
        {
            self.general = None;
            if !banded {
                self.general = SparseCholesky::new(pattern, self.longest_row, room, threads);
            }
            if self.general.is_some() {
                return Ok(());
            }
        }
        let _ = threads;
        if !banded {
            (self.longest_row, self.omitted_rows) = (0, pattern.row_count());
            (self.keeps_diagonal, width) = (true, 1);
        }
        self.band.reset(n, width)
    }

    /// Whether nothing is left out of AᵀA.
    pub fn is_complete(&self) -> bool {
        self.omitted_rows == 0
    }

    /// Factors AᵀA + diag(`shift`), where A has the analysed `pattern` and these `values`. False unless that
    /// is positive definite. `shift` serves as working memory.
    pub fn factor(&mut self, pattern: &SparsityPattern, values: &[T], shift: &mut [T]) -> bool {
        #[cfg(feature = "sparse")]
        if let Some(general) = &mut self.general {
            general.assemble(pattern, values);
        }
        self.refactor(pattern, values, shift)
    }

    /// [`factor`](Self::factor) with another shift, for the values of the last call. A general AᵀA is not
    /// summed again.
    pub fn refactor(&mut self, pattern: &SparsityPattern, values: &[T], shift: &mut [T]) -> bool {
        let longest = self.longest_row;
        let rows = pattern.row_starts().windows(2).map(|ends| ends[0]..ends[1]);
        let rows = rows.map(|range| (&pattern.column_indices()[range.clone()], &values[range]));
        if self.keeps_diagonal {
            for (columns, values) in rows.clone().filter(|row| row.0.len() > longest) {
                columns.iter().zip(values).for_each(|(&k, &a)| shift[k] += a * a);
            }
        }
        #[cfg(feature = "sparse")]
        if let Some(general) = &mut self.general {
            return general.factor(shift);
        }
        self.band.clear();
        for (columns, values) in rows.filter(|row| row.0.len() <= longest) {
            self.band.add_outer_product(columns, values);
        }
        self.band.factor(shift)
    }

    /// Multiplies v by the inverse of the matrix that was factored last.
    pub fn solve(&mut self, v: &mut [T]) {
        #[cfg(feature = "sparse")]
        if let Some(general) = &mut self.general {
            return general.solve(v);
        }
        self.band.solve(v);
    }
}
