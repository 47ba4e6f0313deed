//! AᵀA for a general sparse A: its pattern, its assembly, and its factorisation by faer.

use crate::Scalar;
use crate::sparse_backend::Analysis;
use secant_core::SparsityPattern;
use secant_core::memory::refill;
use std::ops::Range;

#[derive(Debug)]
pub(crate) struct SparseCholesky<T> {
    columns: Columns,
    analysis: Analysis,
    /// The lower triangle of AᵀA, and its factor.
    gram: Vec<T>,
    factor: Vec<T>,
    /// The diagonal of AᵀA, without the shift that `gram` has.
    diagonal: Vec<T>,
    /// One column of AᵀA, scattered. It is zero between uses.
    sums: Vec<T>,
}

/// For each entry of A, column after column: where it and the rest of its row lie among the values.
#[derive(Debug, Default)]
struct Columns {
    starts: Vec<usize>,
    tails: Vec<Range<u32>>,
}

impl<T: Scalar> SparseCholesky<T> {
    /// Analyses the rows with at most `longest` entries. `None` if the factor would have more than `room`
    /// entries, or cannot be indexed or allocated.
    pub(crate) fn new(
        pattern: &SparsityPattern,
        longest: usize,
        room: usize,
        threads: usize,
    ) -> Option<Self> {
        let (n, room) = (pattern.column_count(), room.min(i32::MAX as usize));
        i32::try_from(pattern.entry_count().max(n)).ok()?;
        let columns = Columns::new(pattern, longest)?;
        let (starts, rows) = columns.gram_pattern(pattern, room)?;
        let (mut gram, mut factor, mut sums) = (Vec::new(), Vec::new(), Vec::new());
        refill(&mut gram, rows.len(), T::zero()).ok()?;
        let mut analysis = Analysis::new(starts, rows, threads)?;
        let entries = Some(analysis.factor_len()).filter(|&entries| entries <= room)?;
        T::fit_sparse(&mut analysis).ok()?;
        refill(&mut factor, entries, T::zero()).ok()?;
        refill(&mut sums, n, T::zero()).ok()?;
        let mut diagonal = Vec::new();
        refill(&mut diagonal, n, T::zero()).ok()?;
        Some(Self { columns, analysis, gram, factor, diagonal, sums })
    }

    pub(crate) fn assemble(&mut self, pattern: &SparsityPattern, values: &[T]) {
        let mut gram = self.gram.iter_mut();
        for (k, diagonal) in self.diagonal.iter_mut().enumerate() {
            for tail in self.columns.tails(k) {
                let (columns, values) = (&pattern.column_indices()[tail.clone()], &values[tail]);
                columns.iter().zip(values).for_each(|(&i, &a)| self.sums[i] += a * values[0]);
            }
            *diagonal = self.sums[k];
            for (&i, entry) in self.analysis.column(k).iter().zip(&mut gram) {
                *entry = std::mem::take(&mut self.sums[i as usize]);
            }
        }
    }

    /// Factors the assembled matrix plus diag(`shift`).
    pub(crate) fn factor(&mut self, shift: &[T]) -> bool {
        let mut start = 0;
        for (k, (&diagonal, &shift)) in self.diagonal.iter().zip(shift).enumerate() {
            self.gram[start] = diagonal + shift;
            start += self.analysis.column(k).len();
        }
        T::faer_sparse_cholesky(&mut self.analysis, &self.gram, &mut self.factor)
    }

    pub(crate) fn solve(&mut self, v: &mut [T]) {
        T::faer_sparse_solve(&mut self.analysis, &self.factor, v);
    }
}

impl Columns {
    fn new(pattern: &SparsityPattern, longest: usize) -> Option<Self> {
        let (n, indices) = (pattern.column_count(), pattern.column_indices());
        let rows = (0..pattern.row_count()).map(|i| pattern.row_range(i));
        let rows = rows.filter(|row| row.len() <= longest);
        let Self { mut starts, mut tails } = Self::default();
        refill(&mut starts, n + 1, 0).ok()?;
        rows.clone().flatten().for_each(|position| starts[indices[position]] += 1);
        (0..n).for_each(|k| starts[k + 1] += starts[k]);
        refill(&mut tails, starts[n], 0..0).ok()?;
        for row in rows.rev() {
            for position in row.clone() {
                let start = &mut starts[indices[position]];
                *start -= 1;
                tails[*start] = position as u32..row.end as u32;
            }
        }
        Some(Self { starts, tails })
    }

    fn tails(&self, k: usize) -> impl Iterator<Item = Range<usize>> {
        let tails = self.tails[self.starts[k]..self.starts[k + 1]].iter();
        tails.map(|tail| tail.start as usize..tail.end as usize)
    }

    /// The lower triangle of AᵀA in compressed columns, with its whole diagonal.
    fn gram_pattern(&self, pattern: &SparsityPattern, room: usize) -> Option<(Vec<u32>, Vec<u32>)> {
        let n = pattern.column_count();
        let (mut starts, mut rows, mut seen_in) = (Vec::new(), Vec::new(), Vec::new());
        refill(&mut starts, n + 1, 0).ok()?;
        refill(&mut seen_in, n, usize::MAX).ok()?;
        for k in 0..n {
            rows.try_reserve(n - k).ok()?;
            let below = self.tails(k).flat_map(|tail| &pattern.column_indices()[tail]);
            for &i in below.chain([&k]) {
                if std::mem::replace(&mut seen_in[i], k) != k {
                    rows.push(i as u32);
                }
            }
            rows[starts[k] as usize..].sort_unstable();
            starts[k + 1] = Some(rows.len()).filter(|&entries| entries <= room)? as u32;
        }
        Some((starts, rows))
    }
}
