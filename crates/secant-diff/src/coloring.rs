//! Groups of columns that can be differenced together.

use secant_core::SparsityPattern;
use secant_core::memory::{OutOfMemory, refill};

/// The most entries of one row that are read to colour one column.
const LONG_ROW: usize = 1024;

/// A partition of a sparse Jacobian's columns into colours, such that no two of one colour share a
/// row. One evaluation then differences a whole colour (Curtis, Powell and Reid, 1974).
///
/// Each column in turn takes the first colour that is free in all its rows. A band of width w up to 1024
/// gets w colours, which is optimal. A dense row forces one colour a column, but does not slow the colouring.
#[derive(Clone, Debug, Default)]
pub struct Coloring {
    /// The columns, colour after colour, and where each colour starts.
    members: Vec<usize>,
    color_starts: Vec<usize>,
    /// The row of each entry and its position in the pattern, column after column.
    entries: Vec<(usize, usize)>,
    column_starts: Vec<usize>,
    colors: Vec<usize>,
    /// For each row, one more than its highest colour.
    ceilings: Vec<usize>,
    /// For each colour, the last column that found it taken.
    taken_for: Vec<usize>,
}

impl Coloring {
    /// The colouring of `pattern`.
    ///
    /// # Errors
    /// If the memory cannot be allocated.
    pub fn new(pattern: &SparsityPattern) -> Result<Self, OutOfMemory> {
        let mut coloring = Self::default();
        coloring.recolor(pattern).map(|()| coloring)
    }

    /// Colours `pattern`, reusing the memory.
    ///
    /// # Errors
    /// If the memory cannot be allocated. The colouring is then empty.
    pub fn recolor(&mut self, pattern: &SparsityPattern) -> Result<(), OutOfMemory> {
        let result = self.transpose(pattern).and_then(|()| self.assign(pattern));
        if result.is_err() {
            *self = Self::default();
        }
        result
    }

    /// The number of colours, which is the number of calls that forward differences take.
    pub fn color_count(&self) -> usize {
        self.color_starts.len().saturating_sub(1)
    }

    /// The columns of each colour, increasing.
    pub fn groups(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.color_starts.windows(2).map(|ends| &self.members[ends[0]..ends[1]])
    }

    /// The row and the position in the pattern of each entry of column `k`.
    #[inline]
    pub(crate) fn column(&self, k: usize) -> &[(usize, usize)] {
        &self.entries[self.column_starts[k]..self.column_starts[k + 1]]
    }

    /// Whether this was made from a pattern of the same size.
    pub(crate) fn matches(&self, pattern: &SparsityPattern) -> bool {
        (self.ceilings.len(), self.colors.len(), self.entries.len())
            == (pattern.row_count(), pattern.column_count(), pattern.entry_count())
    }

    fn transpose(&mut self, pattern: &SparsityPattern) -> Result<(), OutOfMemory> {
        let columns = pattern.column_indices();
        bucket_ends(&mut self.column_starts, pattern.column_count(), columns)?;
        refill(&mut self.entries, columns.len(), (0, 0))?;
        for row in (0..pattern.row_count()).rev() {
            for position in pattern.row_range(row) {
                let start = &mut self.column_starts[columns[position]];
                *start -= 1;
                self.entries[*start] = (row, position);
            }
        }
        Ok(())
    }

    fn assign(&mut self, pattern: &SparsityPattern) -> Result<(), OutOfMemory> {
        let n = pattern.column_count();
        refill(&mut self.colors, n, 0)?;
        refill(&mut self.taken_for, n, usize::MAX)?;
        refill(&mut self.ceilings, pattern.row_count(), 0)?;
        let mut count = 0;
        for k in 0..n {
            self.colors[k] = self.first_free_color(k, count, pattern);
            count = count.max(self.colors[k] + 1);
            for &(row, _) in &self.entries[self.column_starts[k]..self.column_starts[k + 1]] {
                self.ceilings[row] = self.ceilings[row].max(self.colors[k] + 1);
            }
        }
        bucket_ends(&mut self.color_starts, count, &self.colors)?;
        refill(&mut self.members, n, 0)?;
        for (k, &color) in self.colors.iter().enumerate().rev() {
            self.color_starts[color] -= 1;
            self.members[self.color_starts[color]] = k;
        }
        Ok(())
    }

    /// The colour for column `k`, when the earlier columns have `count` colours.
    fn first_free_color(&mut self, k: usize, count: usize, pattern: &SparsityPattern) -> usize {
        let mut lowest = 0;
        for &(row, position) in &self.entries[self.column_starts[k]..self.column_starts[k + 1]] {
            let earlier = &pattern.column_indices()[pattern.row_starts()[row]..position];
            // A row that holds exactly the colours below its ceiling need not be read. Nor is a long
            // one, which would take quadratic time; its gaps go unused.
            if earlier.len() == self.ceilings[row] || earlier.len() > LONG_ROW {
                lowest = lowest.max(self.ceilings[row]);
            } else {
                earlier.iter().for_each(|&other| self.taken_for[self.colors[other]] = k);
            }
        }
        (lowest..count).find(|&color| self.taken_for[color] != k).unwrap_or(count)
    }
}

/// Sets `ends[b]` to the number of `keys` up to b, for each of the buckets and one beyond.
fn bucket_ends(ends: &mut Vec<usize>, buckets: usize, keys: &[usize]) -> Result<(), OutOfMemory> {
    refill(ends, buckets.saturating_add(1), 0)?;
    keys.iter().for_each(|&key| ends[key] += 1);
    (0..buckets).for_each(|bucket| ends[bucket + 1] += ends[bucket]);
    Ok(())
}
