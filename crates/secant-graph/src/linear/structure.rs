//! Which variables are eliminated, in what order the others are factored, and where JᵀJ is stored.

use crate::problem::{Problem, Slot};
use secant_core::memory::OutOfMemory;
use secant_sparse::{Lists, Ordering, filled, narrow};
use std::ops::Range;

/// The most degrees of freedom of an eliminated variable: those of a pose.
pub(super) const LARGEST_ELIMINATED: usize = 6;

/// Elimination has to remove this many variables for each that it keeps. Half the poses of any chain could
/// go, but there an ordering by minimum degree does better.
const LEAST_GAIN: usize = 2;

/// A factor may always have this many entries, and otherwise this many times those of its matrix.
const SMALL_FACTOR: usize = 1 << 27;
const MOST_FILL: usize = 64;

/// The most entries of the factor of a triangle with this many.
pub(crate) fn factor_room(entries: usize) -> usize {
    MOST_FILL.saturating_mul(entries).max(SMALL_FACTOR)
}

pub(super) const NONE: u32 = u32::MAX;

/// A column-major block of JᵀJ below the diagonal.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    /// Its first row, and how many it has.
    pub(super) first: u32,
    pub(super) rows: u32,
    pub(super) position: u32,
}

/// The lower triangle of JᵀJ by blocks. The free variables are ranked in the order of their elimination, and
/// rows and columns follow that order. For each rank there is stored its diagonal block, its part of Jᵀr, and
/// its links.
#[derive(Debug)]
pub(super) struct Structure {
    /// The rank of each variable, or `NONE` if it is fixed.
    pub(super) ranks: Vec<u32>,
    /// The number of variables that the Schur complement removes. No block has two of them.
    pub(super) eliminated: usize,
    /// By rank, with one more for the end: the first column, and the position of the diagonal block.
    firsts: Vec<u32>,
    positions: Vec<u32>,
    pub(super) links: Lists<Link>,
}

impl Structure {
    /// Also returns the ordering of the kept variables, unless their factor would be too large.
    pub(super) fn new<T>(
        problem: &Problem<T>,
        eliminate: bool,
    ) -> Result<(Self, Result<Ordering, OutOfMemory>), OutOfMemory> {
        let n = narrow(problem.slots.len())?;
        let is_free = |slot: &Slot<T>| problem.held[slot.tangent()].contains(&false);
        let sizes: Vec<u32> = problem
            .slots
            .iter()
            .map(|slot| if is_free(slot) { slot.dimension } else { 0 })
            .collect();
        let neighbours = neighbours(problem, &sizes)?;
        let gone = match eliminate {
            true => independent_set(&neighbours, &sizes)?,
            false => filled(sizes.len(), false)?,
        };
        let free = (0..n).filter(|&v| sizes[v as usize] > 0);
        let (mut order, kept): (Vec<u32>, Vec<u32>) = free.partition(|&v| gone[v as usize]);
        let eliminated = order.len();

        let kept_sizes: Vec<u32> = kept.iter().map(|&v| sizes[v as usize]).collect();
        let size = |v: &u32| sizes[*v as usize] as usize;
        let entries = |v: u32| size(&v) * neighbours[v as usize].iter().map(size).sum::<usize>();
        let room = factor_room((0..n).map(entries).sum::<usize>() / 2);
        let ordering = reduced_graph(&neighbours, &kept)
            .and_then(|graph| Ordering::new(&graph, &kept_sizes, room));
        match &ordering {
            Ok(ordering) => order.extend(ordering.order().iter().map(|&k| kept[k as usize])),
            Err(_) => order.extend(kept),
        }
        Ok((Self::lay_out(&neighbours, &sizes, &order, eliminated)?, ordering))
    }

    fn lay_out(
        neighbours: &Lists,
        sizes: &[u32],
        order: &[u32],
        eliminated: usize,
    ) -> Result<Self, OutOfMemory> {
        let (mut ranks, mut firsts) = (filled(sizes.len(), NONE)?, filled(order.len() + 1, 0)?);
        for (rank, &v) in order.iter().enumerate() {
            ranks[v as usize] = rank as u32;
            firsts[rank + 1] = narrow(firsts[rank] as usize + sizes[v as usize] as usize)?;
        }
        let (mut positions, mut links) = (filled(order.len() + 1, 0)?, Lists::default());
        let mut column = Vec::new();
        for (rank, &v) in order.iter().enumerate() {
            column.clear();
            for &other in &neighbours[v as usize] {
                let (later, rows) = (ranks[other as usize] as usize, sizes[other as usize]);
                if later > rank {
                    column.push(Link { first: firsts[later], rows, position: 0 });
                }
            }
            column.sort_unstable_by_key(|link| link.first);
            column.dedup_by_key(|link| link.first);
            let size = sizes[v as usize] as usize;
            let mut end = positions[rank] as usize + size * (size + 1);
            for link in &mut column {
                link.position = end as u32;
                end += size * link.rows as usize;
            }
            positions[rank + 1] = narrow(end)?;
            links.push(&column)?;
        }
        Ok(Self { ranks, eliminated, firsts, positions, links })
    }

    /// The number of free variables.
    pub(super) fn count(&self) -> usize {
        self.firsts.len() - 1
    }

    pub(super) fn kept(&self) -> Range<usize> {
        self.eliminated..self.count()
    }

    /// The first column of a rank, or their number.
    #[inline(always)]
    pub(super) fn first(&self, rank: usize) -> usize {
        self.firsts[rank] as usize
    }

    #[inline(always)]
    pub(super) fn columns(&self, rank: usize) -> Range<usize> {
        self.first(rank)..self.first(rank + 1)
    }

    /// The position of the values of a rank, or their number.
    #[inline(always)]
    pub(super) fn position(&self, rank: usize) -> usize {
        self.positions[rank] as usize
    }

    /// The position of the block that couples two ranks which share a residual block.
    pub(super) fn link_position(&self, a: usize, b: usize) -> u32 {
        let (links, first) = (&self.links[a.min(b)], self.firsts[a.max(b)]);
        links[links.partition_point(|link| link.first < first)].position
    }
}

/// For each free variable, the other free ones of each of its blocks.
fn neighbours<T>(problem: &Problem<T>, sizes: &[u32]) -> Result<Lists, OutOfMemory> {
    Lists::gather(sizes.len(), |add| {
        for family in &problem.families {
            for variables in family.blocks() {
                let free = variables.iter().filter(|&&v| sizes[v as usize] > 0);
                for &a in free.clone() {
                    free.clone().filter(|&&b| b != a).for_each(|&b| add(a as usize, b));
                }
            }
        }
    })
}

/// Small variables of which no two share a block, taken greedily from those with the fewest neighbours.
fn independent_set(neighbours: &Lists, sizes: &[u32]) -> Result<Vec<bool>, OutOfMemory> {
    let small = |v: &usize| (1..=LARGEST_ELIMINATED).contains(&(sizes[*v] as usize));
    let mut candidates: Vec<usize> = (0..sizes.len()).filter(small).collect();
    candidates.sort_by_key(|&v| neighbours[v].len());
    let (mut chosen, mut count) = (filled(sizes.len(), false)?, 0);
    for v in candidates {
        chosen[v] = !neighbours[v].iter().any(|&other| chosen[other as usize]);
        count += usize::from(chosen[v]);
    }
    let free = sizes.iter().filter(|&&size| size > 0).count();
    if count < LEAST_GAIN * (free - count) {
        chosen.fill(false);
    }
    Ok(chosen)
}

/// The pairs of kept variables that share a block or an eliminated neighbour, by their places in `kept`.
fn reduced_graph(neighbours: &Lists, kept: &[u32]) -> Result<Lists, OutOfMemory> {
    let mut places = filled(neighbours.count(), NONE)?;
    (0..).zip(kept).for_each(|(place, &v)| places[v as usize] = place);
    let (mut graph, mut seen_by) = (Lists::default(), filled(kept.len(), NONE)?);
    let mut earlier = Vec::new();
    for (place, &v) in (0..).zip(kept) {
        earlier.clear();
        for other in &neighbours[v as usize] {
            let is_kept = places[*other as usize] != NONE;
            let reached =
                if is_kept { std::slice::from_ref(other) } else { &neighbours[*other as usize] };
            for k in reached.iter().map(|&w| places[w as usize]) {
                if std::mem::replace(&mut seen_by[k as usize], place) != place && k < place {
                    earlier.push(k);
                }
            }
        }
        graph.push(&earlier)?;
    }
    Ok(graph)
}
