//! One thread's columns of the Schur complement.

use super::normal::Normal;
use super::product::{Shape, known, subtract_product};
use crate::threads::take;
use secant_linalg::Scalar;
use secant_sparse::kernels::axpy;
use secant_sparse::{Layout, Lists};
use std::hint::black_box;
use std::ops::Range;

/// The neighbours that are fetched together, and the most cache lines of each. Beyond those the processor
/// sees the run for itself.
const AHEAD: usize = 32;
const FETCHED_LINES: usize = 8;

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
    /// Works column by column. Each then stays in the cache, and no two threads write to the same place.
    #[inline(always)]
    pub(super) fn form<const E: usize, const K: usize>(
        &self,
        ranks: Range<usize>,
        places: &mut [u32],
        scratch: &mut [T],
        mut values: &mut [T],
    ) {
        let (s, entries) = (&self.normal.structure, &self.normal.values[..]);
        let base = s.first(s.eliminated);
        for rank in ranks {
            let rows = self.layout.column(s.first(rank) - base).rows;
            (0..).zip(rows).for_each(|(place, &row)| places[row as usize] = place);
            let out = take(&mut values, rows.len() * s.columns(rank).len());
            self.copy_kept(rank, places, out);

            let (columns, stride) = (known::<K>(s.columns(rank).len()), rows.len());
            let neighbours = &self.neighbours[rank - s.eliminated];
            for (k, &[neighbour, place]) in neighbours.iter().enumerate() {
                if k % AHEAD == 0 {
                    self.fetch(&neighbours[k..neighbours.len().min(k + AHEAD)]);
                }
                let (neighbour, place) = (neighbour as usize, place as usize);
                let depth = known::<E>(s.columns(neighbour).len());
                let (links, root) = (&s.links[neighbour], &self.roots[neighbour * self.stride..]);
                let links = &links[place..if self.coupled { links.len() } else { place + 1 }];

                // Y = WRᵀR for this column's block of W. The signs of the two products cancel.
                let (z, y) = scratch[..2 * columns * depth].split_at_mut(columns * depth);
                z.fill(T::zero());
                y.fill(T::zero());
                let square = Shape {
                    rows: columns,
                    depth,
                    columns: depth,
                    stride: columns,
                    steps: [1, depth],
                };
                subtract_product(z, &entries[links[0].position as usize..], root, square);
                subtract_product(y, z, root, Shape { steps: [depth, 1], ..square });
                for link in links {
                    let rows = known::<K>(link.rows as usize);
                    let out = &mut out[places[link.first as usize - base] as usize..];
                    let shape = Shape { rows, depth, columns, stride, steps: [columns, 1] };
                    subtract_product(out, &entries[link.position as usize..], y, shape);
                }
            }
        }
    }

    /// Reads a value from each cache line that these neighbours will need. They lie far apart, and their misses
    /// overlap only in a loop that is as short as this.
    #[inline(always)]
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

    /// Sets the columns of a rank to those of U.
    #[inline(always)]
    fn copy_kept(&self, rank: usize, places: &[u32], out: &mut [T]) {
        let (s, entries) = (&self.normal.structure, &self.normal.values[..]);
        let (base, size) = (s.first(s.eliminated), s.columns(rank).len());
        let (stride, top) = (out.len() / size, places[s.first(rank) - base] as usize);
        out.fill(T::zero());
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
