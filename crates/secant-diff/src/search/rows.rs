//! What a search may ask of a column's samples, whether they are all at hand or were seen in blocks.

use crate::history::History;
use crate::stencil::{MAX_POINTS, Samples, Stencil, usable};
use crate::table::Table;
use secant_core::Real;
use std::ops::Range;

/// Where a search reads its samples and writes its results.
pub(crate) struct Slot<'a, T> {
    pub history: &'a mut History<T>,
    pub rows: Rows<'a, T>,
}

pub(crate) enum Rows<'a, T> {
    /// The samples, and room for the derivative.
    Stored(Samples<'a, T>, &'a mut [T]),
    /// Sums over the samples. The derivative has to be computed again, from the history.
    Tallied(&'a Tally),
}

impl<T: Real> Rows<'_, T> {
    /// The table of the first `count` points.
    #[inline]
    pub fn table(&self, stencil: &Stencil<T>, count: usize) -> Table {
        match self {
            Self::Stored(samples, _) => Table::new(stencil, *samples, count),
            Self::Tallied(tally) => tally.tables[count - 1],
        }
    }

    #[inline]
    pub fn is_usable_at(&self, index: usize) -> bool {
        match self {
            Self::Stored(samples, _) => usable(samples.at(index)),
            Self::Tallied(tally) => !tally.unusable[index],
        }
    }

    pub fn is_usable_at_x(&self) -> bool {
        match self {
            Self::Stored(samples, _) => usable(samples.base),
            Self::Tallied(tally) => !tally.unusable_at_x,
        }
    }

    /// Whether any row differs between x and a point.
    pub fn moves_at(&self, index: usize) -> bool {
        match self {
            Self::Stored(samples, _) => samples.at(index) != samples.base,
            Self::Tallied(tally) => tally.moved[index],
        }
    }

    #[inline]
    pub fn differentiate(&mut self, stencil: &Stencil<T>) {
        if let Self::Stored(samples, out) = self {
            stencil.differentiate(*samples, out);
        }
    }

    /// The derivative, as far as it is stored.
    pub fn out(&mut self) -> &mut [T] {
        match self {
            Self::Stored(_, out) => out,
            Self::Tallied(_) => &mut [],
        }
    }
}

/// The sums over some rows of one column's samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    /// Entry k is the table of k + 1 points.
    tables: [Table; MAX_POINTS],
    unusable: [bool; MAX_POINTS],
    moved: [bool; MAX_POINTS],
    unusable_at_x: bool,
}

impl Tally {
    /// Takes in a block of rows, of whose points the search has yet to see those in `new`.
    pub(crate) fn add<T: Real>(
        &mut self,
        stencil: &Stencil<T>,
        samples: Samples<'_, T>,
        new: Range<usize>,
    ) {
        for index in 0..new.end {
            self.moved[index] = self.moved[index] || samples.at(index) != samples.base;
        }
        for index in new {
            self.tables[index].merge(&Table::new(stencil, samples, index + 1));
            if !usable(samples.at(index)) {
                self.unusable[index] = true;
                self.unusable_at_x |= !usable(samples.base);
            }
        }
    }

    /// Takes in the sums over other rows.
    pub fn merge(&mut self, other: &Self) {
        for index in 0..MAX_POINTS {
            self.tables[index].merge(&other.tables[index]);
            self.unusable[index] |= other.unusable[index];
            self.moved[index] |= other.moved[index];
        }
        self.unusable_at_x |= other.unusable_at_x;
    }

    pub(crate) fn is_still(&self) -> bool {
        !self.moved.contains(&true)
    }
}
