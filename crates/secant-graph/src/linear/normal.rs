//! JᵀJ and Jᵀr, summed block by block. J itself is never stored.

use super::product::{Shape, subtract_product, subtract_transposed};
use super::structure::{NONE, Structure};
use crate::problem::{FIXED, Family, Problem, Sink, pair_index};
use crate::threads::{run_all, share, share_count, take, zeros};
use secant_core::Real;
use secant_core::memory::{OutOfMemory, reserve};
use secant_sparse::{Lists, filled, narrow};
use std::ops::Range;

/// What the blocks of one family add to.
#[derive(Debug)]
struct Plan {
    /// The blocks of each share.
    blocks: Lists,
    /// As in [`Sink`].
    pairs: Vec<u32>,
}

#[derive(Debug)]
pub(super) struct Normal<T> {
    pub(super) structure: Structure,
    pub(super) values: Vec<T>,
    pub(super) threads: usize,
    /// The eliminated ranks of each share of the work.
    pub(super) shares: Vec<Range<usize>>,
    /// The sums for the kept columns, of each share but the first.
    copies: Vec<Vec<T>>,
    diagonals: Vec<u32>,
    plans: Vec<Plan>,
}

impl<T: Real> Normal<T> {
    pub(super) fn new(
        problem: &Problem<T>,
        structure: Structure,
        threads: usize,
    ) -> Result<Self, OutOfMemory> {
        let s = &structure;
        let weights =
            (0..s.eliminated).map(|rank| (s.position(rank + 1) - s.position(rank)) as f64);
        let (kept, all) = (s.position(s.eliminated), s.position(s.count()));
        let count = share_count(threads, all - kept, kept).unwrap_or(threads);
        let shares = share(&weights.collect::<Vec<_>>(), count);
        let diagonal =
            |&rank: &u32| if rank == NONE { FIXED } else { s.position(rank as usize) as u32 };
        let diagonals = s.ranks.iter().map(diagonal).collect();
        let plans = problem.families.iter().map(|family| Plan::new(family, s, &shares));
        let plans = plans.collect::<Result<_, _>>()?;
        let copies = (1..count).map(|_| filled(all - kept, T::zero())).collect::<Result<_, _>>()?;
        let values = zeros(all, threads)?;
        Ok(Self { structure, values, threads, shares, copies, diagonals, plans })
    }

    /// Evaluates all blocks with their derivatives at `x`. Writes the diagonal of JᵀJ, and Jᵀr.
    pub(super) fn assemble(&mut self, problem: &Problem<T>, x: &[T], mut vectors: [&mut [T]; 2]) {
        let Self { structure: s, values, threads, shares, copies, diagonals, plans } = self;
        let boundary = s.position(s.eliminated);
        let (mut eliminated, kept) = values.split_at_mut(boundary);
        let targets = [&mut *kept].into_iter().chain(copies.iter_mut().map(Vec::as_mut_slice));
        let sinks = shares.iter().zip(targets).map(|(ranks, kept)| {
            let start = s.position(ranks.start);
            let own = (take(&mut eliminated, s.position(ranks.end) - start), start);
            let columns = s.first(ranks.end) - s.first(ranks.start);
            let vectors = vectors.each_mut().map(|vector| take(vector, columns));
            (Sink { own, kept: (kept, boundary), diagonals, pairs: &[] }, vectors)
        });
        run_all(*threads, sinks.enumerate(), |(part, (mut sink, vectors))| {
            sink.own.0.fill(T::zero());
            sink.kept.0.fill(T::zero());
            for (site, plan) in problem.sites(x).zip(&*plans) {
                sink.pairs = &plan.pairs;
                site.family.terms.linearize(&site, &plan.blocks[part], &mut sink);
            }
            extract(s, shares[part].clone(), sink.own.0, vectors);
        });
        for copy in &*copies {
            kept.iter_mut().zip(copy).for_each(|(sum, &term)| *sum += term);
        }
        extract(s, s.kept(), kept, vectors);
    }

    /// out ← out − JᵀJv, for the part of JᵀJ from the rank `start` on. The vectors begin there too.
    pub(super) fn subtract_product(&self, start: usize, v: &[T], out: &mut [T]) {
        let (s, base) = (&self.structure, self.structure.first(start));
        for rank in start..s.count() {
            let (first, size) = (s.first(rank) - base, s.columns(rank).len());
            let own = &v[first..][..size];
            subtract_transposed(&mut out[first..][..size], &self.values[s.position(rank)..], own);
            for link in &s.links[rank] {
                let (row, rows) = (link.first as usize - base, link.rows as usize);
                let block = &self.values[link.position as usize..];
                subtract_product(&mut out[row..], block, own, Shape::vector(rows, size));
                subtract_transposed(&mut out[first..][..size], block, &v[row..][..rows]);
            }
        }
    }
}

/// Copies the diagonal of JᵀJ, and Jᵀr, for some ranks. All slices begin at the first of those.
fn extract<T: Real>(
    s: &Structure,
    ranks: Range<usize>,
    values: &[T],
    [diagonal, gradient]: [&mut [T]; 2],
) {
    let (start, mut column) = (s.position(ranks.start), 0);
    for rank in ranks {
        let (size, values) = (s.columns(rank).len(), &values[s.position(rank) - start..]);
        for k in 0..size {
            (diagonal[column], gradient[column]) =
                (values[k * (size + 1)], values[size * size + k]);
            column += 1;
        }
    }
}

impl Plan {
    /// A block goes to the share that has its eliminated variable. The others are shared out evenly.
    fn new<T>(
        family: &Family<T>,
        s: &Structure,
        shares: &[Range<usize>],
    ) -> Result<Self, OutOfMemory> {
        let count = narrow(family.len())? as usize;
        let blocks = Lists::gather(shares.len(), |add| {
            for (block, variables) in family.blocks().enumerate() {
                let ranks = variables.iter().map(|&v| s.ranks[v as usize] as usize);
                let part = match ranks.min().filter(|&rank| rank < s.eliminated) {
                    Some(rank) => shares.partition_point(|share| share.end <= rank),
                    None => block * shares.len() / count,
                };
                add(part, block as u32);
            }
        })?;
        let mut pairs = Vec::new();
        reserve(&mut pairs, count * pair_index(0, family.arity))?;
        for variables in family.blocks() {
            for (b, &later) in variables.iter().enumerate() {
                for &earlier in &variables[..b] {
                    pairs.push(match [earlier, later].map(|v| s.ranks[v as usize]) {
                        [NONE, _] | [_, NONE] => FIXED,
                        [a, b] => s.link_position(a as usize, b as usize),
                    });
                }
            }
        }
        Ok(Self { blocks, pairs })
    }
}
