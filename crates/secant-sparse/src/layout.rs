//! Where the entries of a factor lie.

use crate::ordering::NONE;
use crate::{Lists, Ordering, filled, narrow};
use secant_core::memory::OutOfMemory;
use std::ops::Range;

/// Blocks join a panel up to this width, at which the columns that an update reads fit the L1 cache.
const WIDEST: usize = 48;

/// At most one in this many entries of a panel is a stored zero.
const ZERO_SHARE: usize = 8;

/// Consecutive columns with the same rows (a supernode), stored as a dense column-major matrix. The first
/// rows are the columns themselves, and what lies above the diagonal has no meaning.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Panel {
    pub(crate) first: usize,
    pub(crate) width: usize,
    pub(crate) height: usize,
    pub(crate) offset: usize,
}

impl Panel {
    pub(crate) fn columns(&self) -> Range<usize> {
        self.first..self.first + self.width
    }

    pub(crate) fn values(&self) -> Range<usize> {
        self.offset..self.offset + self.width * self.height
    }
}

/// The rows `from..to` of the panel `source` are columns of the panel that this updates.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Update {
    pub(crate) source: u32,
    pub(crate) from: u32,
    pub(crate) to: u32,
}

/// A column of a factor. The next column of its block follows it in storage, and has the same rows.
#[derive(Clone, Copy, Debug)]
pub struct Column<'l> {
    /// Where its values start.
    pub offset: usize,
    /// The row of each value, in increasing order. Some may lie above the diagonal.
    pub rows: &'l [u32],
}

/// The pattern of a factor, with rows and columns in the order of elimination.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub(crate) panels: Vec<Panel>,
    pub(crate) rows: Lists,
    pub(crate) updates: Lists<Update>,
    /// The panel of each column.
    pub(crate) panel_of: Vec<u32>,
}

impl Layout {
    /// Groups the blocks into panels, and finds their rows.
    pub fn new(ordering: &Ordering) -> Result<Self, OutOfMemory> {
        let (panels, blocks) = group(ordering);
        let n = narrow(panels.last().map_or(0, |panel| panel.columns().end))?;
        let mut panel_of = filled(n as usize, 0)?;
        (0..).zip(&panels).for_each(|(p, panel)| panel_of[panel.columns()].fill(p));
        let rows = find_rows(ordering, &blocks, panels.len())?;
        let updates = Lists::gather(panels.len(), |add| {
            for (source, panel) in (0..).zip(&panels) {
                let mut from = panel.width as u32;
                let same = |a: &u32, b: &u32| panel_of[*a as usize] == panel_of[*b as usize];
                for run in rows[source as usize][panel.width..].chunk_by(same) {
                    let to = from + run.len() as u32;
                    add(panel_of[run[0] as usize] as usize, Update { source, from, to });
                    from = to;
                }
            }
        })?;
        Ok(Self { panels, rows, updates, panel_of })
    }

    /// The order of the matrix.
    pub fn order(&self) -> usize {
        self.panel_of.len()
    }

    /// The number of stored values.
    pub fn entry_count(&self) -> usize {
        self.panels.last().map_or(0, |panel| panel.values().end)
    }

    /// Column `k`.
    #[inline]
    pub fn column(&self, k: usize) -> Column<'_> {
        let p = self.panel_of[k] as usize;
        let Panel { first, height, offset, .. } = self.panels[p];
        Column { offset: offset + (k - first) * height, rows: &self.rows[p] }
    }

    /// Where the entry (i, j) or (j, i) is stored, if it is.
    pub fn position(&self, i: usize, j: usize) -> Option<usize> {
        let Column { offset, rows } = self.column(i.min(j));
        rows.binary_search(&(i.max(j) as u32)).ok().map(|place| offset + place)
    }

    /// The greatest width and the greatest height of a panel.
    pub(crate) fn extent(&self) -> (usize, usize) {
        self.panels.iter().fold((0, 0), |(w, h), panel| (w.max(panel.width), h.max(panel.height)))
    }
}

/// The panels, and the panel of each block. A block joins that of its last child.
fn group(ordering: &Ordering) -> (Vec<Panel>, Vec<u32>) {
    let Ordering { sizes, parents, below, .. } = ordering;
    let (mut panels, mut blocks) = (Vec::<Panel>::new(), Vec::with_capacity(sizes.len()));
    let mut zeros = 0;
    for k in 0..sizes.len() {
        let (size, below) = (sizes[k] as usize, below[k] as usize);
        let joined = panels.last().filter(|_| parents[k - 1] == k as u32).and_then(|last| {
            let (width, height) = (last.width + size, last.width + size + below);
            zeros += last.width * (height - last.height);
            let fits = width <= WIDEST && ZERO_SHARE * zeros <= width * height;
            fits.then_some(Panel { width, height, ..*last })
        });
        if let Some(panel) = joined {
            panels.pop();
            panels.push(panel);
        } else {
            let ends = panels.last().map(|last| (last.columns().end, last.values().end));
            let (first, offset) = ends.unwrap_or_default();
            panels.push(Panel { first, width: size, height: size + below, offset });
            zeros = 0;
        }
        blocks.push(panels.len() as u32 - 1);
    }
    (panels, blocks)
}

/// Gives the rows of each block to its own panel, and to those on the paths from its neighbours to that.
fn find_rows(ordering: &Ordering, blocks: &[u32], count: usize) -> Result<Lists, OutOfMemory> {
    let mut parents = filled(count, NONE)?;
    for (&panel, &parent) in blocks.iter().zip(&ordering.parents) {
        parents[panel as usize] = blocks.get(parent as usize).copied().unwrap_or(NONE);
    }
    Lists::gather(count, |add| {
        let (mut seen_by, mut first) = (vec![usize::MAX; count], 0);
        for (i, &size) in ordering.sizes.iter().enumerate() {
            let neighbours = ordering.earlier[i].iter().map(|&k| k as usize);
            for start in [i].into_iter().chain(neighbours) {
                let mut p = blocks[start] as usize;
                while std::mem::replace(&mut seen_by[p], i) != i {
                    (first..first + size).for_each(|row| add(p, row));
                    p = parents[p].min(blocks[i]) as usize;
                }
            }
            first += size;
        }
    })
}
