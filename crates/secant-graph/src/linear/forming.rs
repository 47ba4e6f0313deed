//! A part of the Schur complement.

use super::normal::Normal;
use super::product::{Shape, known, subtract_product};
use crate::threads::take;
use secant_linalg::Scalar;
use secant_sparse::kernels::axpy;
use secant_sparse::{Layout, Lists};
use std::hint::black_box;
use std::ops::Range;

/// The entries of W in a batch: half of a usual L2 cache.
const BATCH: usize = 1 << 15;

/// The neighbours that are fetched together, and the most cache lines of each. Beyond those the processor
/// sees the run for itself.
const AHEAD: usize = 32;
const FETCHED_LINES: usize = 8;

/// The columns of some kept ranks, with the terms of some eliminated ones.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) kept: Range<usize>,
    pub(super) eliminated: Range<usize>,
    /// Whether the terms are subtracted from U, and not from zero.
    pub(super) from_kept: bool,
}

/// The fields are those of `Schur` and the arguments of its `form`.
pub(super) struct Forming<'f, T> {
    pub(super) normal: &'f Normal<T>,
    pub(super) shift: &'f [T],
    pub(super) roots: &'f [T],
    pub(super) stride: usize,
    pub(super) neighbours: &'f Lists<[u32; 2]>,
    pub(super) layout: &'f Layout,
    pub(super) coupled: bool,
}

impl<T: Scalar> Forming<'_, T> {
    /// Works column by column. That reads the W of an eliminated variable once for each of its neighbours, so
    /// they are taken in batches that stay in the cache.
    #[inline(always)]
    pub(super) fn form<const E: usize, const K: usize>(
        &self,
        part: &Part,
        places: &mut [u32],
        scratch: &mut [T],
        values: &mut [T],
    ) {
        let s = &self.normal.structure;
        // Each batch passes over S, so none should be smaller than that.
        let batches = s.position(s.eliminated) / self.layout.entry_count().max(BATCH) + 1;
        let batch = s.eliminated.div_ceil(batches).max(1);
        let Range { start: first, end } = part.eliminated;
        for start in (first..end.max(first + 1)).step_by(batch) {
            let mut values = &mut *values;
            for rank in part.kept.clone() {
                let rows = self.layout.column(s.first(rank) - s.first(s.eliminated)).rows;
                let out = take(&mut values, rows.len() * s.columns(rank).len());
                let all = &self.neighbours[rank - s.eliminated];
                let before = |end: usize| all.partition_point(|pair| (pair[0] as usize) < end);
                let neighbours = &all[before(start)..before(end.min(start + batch))];
                if start == first || !neighbours.is_empty() {
                    (0..).zip(rows).for_each(|(place, &row)| places[row as usize] = place);
                }
                if start == first {
                    out.fill(T::zero());
                    if part.from_kept {
                        self.add_kept(rank, places, out);
                    }
                }
                for neighbours in neighbours.chunks(AHEAD) {
                    self.fetch(neighbours);
                    for &neighbour in neighbours {
                        self.subtract::<E, K>(neighbour, places, scratch, out, rows.len());
                    }
                }
            }
        }
    }

    /// Subtracts the WV⁻¹Wᵀ of an eliminated rank from the columns of its link at `place`.
    #[inline(always)]
    fn subtract<const E: usize, const K: usize>(
        &self,
        [rank, place]: [u32; 2],
        places: &[u32],
        scratch: &mut [T],
        out: &mut [T],
        stride: usize,
    ) {
        let (s, entries) = (&self.normal.structure, &self.normal.values[..]);
        let (rank, place, base) = (rank as usize, place as usize, s.first(s.eliminated));
        let (links, root) = (&s.links[rank], &self.roots[rank * self.stride..]);
        let links = &links[place..if self.coupled { links.len() } else { place + 1 }];
        let (columns, depth) =
            (known::<K>(links[0].rows as usize), known::<E>(s.columns(rank).len()));

        // Y = WRᵀR for this link's block of W. The signs of the two products cancel.
        let (z, y) = scratch[..2 * columns * depth].split_at_mut(columns * depth);
        z.fill(T::zero());
        y.fill(T::zero());
        let square =
            Shape { rows: columns, depth, columns: depth, stride: columns, steps: [1, depth] };
        subtract_product(z, &entries[links[0].position as usize..], root, square);
        subtract_product(y, z, root, Shape { steps: [depth, 1], ..square });
        for link in links {
            let rows = known::<K>(link.rows as usize);
            let out = &mut out[places[link.first as usize - base] as usize..];
            let shape = Shape { rows, depth, columns, stride, steps: [columns, 1] };
            subtract_product(out, &entries[link.position as usize..], y, shape);
        }
    }

    /// Reads a value from each cache line that these neighbours will need. They lie far apart, and their misses
    /// overlap only in a loop that is as short as this.
    fn fetch(&self, neighbours: &[[u32; 2]]) {
        let (s, entries, line) =
            (&self.normal.structure, &self.normal.values[..], 64 / size_of::<T>());
        for &[neighbour, place] in neighbours {
            let (neighbour, link) =
                (neighbour as usize, s.links[neighbour as usize][place as usize]);
            let start = link.position as usize;
            let end = s.position(neighbour + 1).min(start + FETCHED_LINES * line);
            black_box(self.roots[neighbour * self.stride]);
            for &entry in entries[start..end].iter().step_by(line) {
                black_box(entry);
            }
        }
    }

    /// Adds to the columns of a rank those of U.
    fn add_kept(&self, rank: usize, places: &[u32], out: &mut [T]) {
        let (s, entries) = (&self.normal.structure, &self.normal.values[..]);
        let (base, size) = (s.first(s.eliminated), s.columns(rank).len());
        let (stride, top) = (out.len() / size, places[s.first(rank) - base] as usize);
        let mut copy = |place: usize, position: usize, rows: usize| {
            for (c, column) in entries[position..][..rows * size].chunks_exact(rows).enumerate() {
                axpy(T::one(), column, &mut out[c * stride + place..]);
            }
        };
        copy(top, s.position(rank), size);
        for link in if self.coupled { &s.links[rank] } else { &[] } {
            let place = places[link.first as usize - base] as usize;
            copy(place, link.position as usize, link.rows as usize);
        }
        for (c, &shift) in self.shift[s.columns(rank)].iter().enumerate() {
            out[c * stride + top + c] += shift;
        }
    }
}
