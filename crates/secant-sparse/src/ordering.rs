//! The order of elimination, and the size of the factor that it gives.

use crate::{Lists, filled};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;
use secant_core::memory::OutOfMemory;

pub(crate) const NONE: u32 = u32::MAX;

/// The blocks of a symmetric matrix in the order of their elimination. A block's place in it is its rank.
#[derive(Clone, Debug)]
pub struct Ordering {
    order: Vec<u32>,
    /// By rank: the size, the neighbours of lower rank, the parent in the elimination tree, and the number
    /// of rows that the factor has below the block.
    pub(crate) sizes: Vec<u32>,
    pub(crate) earlier: Lists,
    pub(crate) parents: Vec<u32>,
    pub(crate) below: Vec<u32>,
}

impl Ordering {
    /// Orders blocks of these `sizes` by approximate minimum degree. `graph` lists each pair of coupled
    /// blocks once, under either of them.
    ///
    /// It fails if the factor would have more than `room` entries.
    pub fn new(graph: &Lists, sizes: &[u32], room: usize) -> Result<Self, OutOfMemory> {
        let by_degree = minimum_degree(graph)?;
        let tree = elimination_tree(&earlier_neighbours(graph, &by_degree)?)?;
        let order = postorder(&tree)?.iter().map(|&k| by_degree[k as usize]).collect();
        Self::given(graph, sizes, order, room)
    }

    /// The blocks as they come, for a block-diagonal matrix.
    pub fn uncoupled(sizes: &[u32]) -> Result<Self, OutOfMemory> {
        let order = (0..sizes.len() as u32).collect();
        Self::given(&Lists::gather(sizes.len(), |_| {})?, sizes, order, usize::MAX)
    }

    /// As [`new`](Self::new), with the block of each rank in `order`.
    pub fn given(
        graph: &Lists,
        sizes: &[u32],
        order: Vec<u32>,
        room: usize,
    ) -> Result<Self, OutOfMemory> {
        let sizes: Vec<u32> = order.iter().map(|&block| sizes[block as usize]).collect();
        let earlier = earlier_neighbours(graph, &order)?;
        let parents = elimination_tree(&earlier)?;
        let (mut below, mut seen_by) = (filled(order.len(), 0)?, filled(order.len(), NONE)?);
        let mut entries = 0_usize;
        // Row i of the factor is the union of the paths from its neighbours up the tree to i.
        for (i, &size) in sizes.iter().enumerate() {
            seen_by[i] = i as u32;
            for &neighbour in &earlier[i] {
                let mut k = neighbour as usize;
                while std::mem::replace(&mut seen_by[k], i as u32) != i as u32 {
                    below[k] += size;
                    entries = entries.saturating_add(size as usize * sizes[k] as usize);
                    k = parents[k] as usize;
                }
            }
            if entries > room {
                return Err(OutOfMemory::of::<f64>(entries, 1));
            }
        }
        Ok(Self { order, sizes, earlier, parents, below })
    }

    /// The block of each rank.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The multiplications of one factorisation.
    pub fn work(&self) -> f64 {
        let columns = self.sizes.iter().zip(&self.below);
        columns.map(|(&size, &below)| 0.5 * f64::from(size) * f64::from(size + below).powi(2)).sum()
    }
}

fn minimum_degree(graph: &Lists) -> Result<Vec<u32>, OutOfMemory> {
    let (n, entries) = (graph.count(), graph.items().len());
    let lack = || OutOfMemory::of::<u32>(entries + n, 4);
    // The ordering keeps 2.4 indices an entry, and uses their sign.
    i32::try_from(3 * entries + 8 * n).map_err(|_| lack())?;
    let mut starts = filled(n + 1, 0)?;
    (0..n).for_each(|k| starts[k + 1] = graph.range(k).end as u32);
    let pattern = SymbolicSparseColMatRef::new_unsorted_checked(n, n, &starts, None, graph.items());
    let need = amd::order_maybe_unsorted_scratch::<u32>(n, entries);
    let mut scratch = MemBuffer::try_new(need).map_err(|_| lack())?;
    let (mut order, mut ranks) = (filled(n, 0)?, filled(n, 0)?);
    let stack = MemStack::new(&mut scratch);
    amd::order_maybe_unsorted(&mut order, &mut ranks, pattern, Default::default(), stack)
        .map_err(|_| lack())?;
    Ok(order)
}

fn earlier_neighbours(graph: &Lists, order: &[u32]) -> Result<Lists, OutOfMemory> {
    let mut ranks = filled(order.len(), 0)?;
    (0..).zip(order).for_each(|(rank, &block)| ranks[block as usize] = rank);
    Lists::gather(order.len(), |add| {
        for (block, &a) in ranks.iter().enumerate() {
            for b in graph[block].iter().map(|&other| ranks[other as usize]) {
                add(u32::max(a, b) as usize, a.min(b));
            }
        }
    })
}

/// Liu's algorithm, with path compression.
fn elimination_tree(earlier: &Lists) -> Result<Vec<u32>, OutOfMemory> {
    let n = earlier.count();
    let (mut parents, mut ancestors) = (filled(n, NONE)?, filled(n, NONE)?);
    for i in 0..n as u32 {
        for &neighbour in &earlier[i as usize] {
            let mut k = neighbour;
            while k < i {
                let next = std::mem::replace(&mut ancestors[k as usize], i);
                if next == NONE {
                    parents[k as usize] = i;
                }
                k = next;
            }
        }
    }
    Ok(parents)
}

/// An order with the same fill in which each subtree is contiguous, so that chains can share a panel.
fn postorder(parents: &[u32]) -> Result<Vec<u32>, OutOfMemory> {
    let n = parents.len();
    let parent = |k: usize| (parents[k] as usize).min(n);
    let mut subtree = filled(n + 1, 1_u32)?;
    (0..n).for_each(|k| subtree[parent(k)] += subtree[k]);
    // Each node takes the last free place of its parent's range, and leaves those before to its subtree.
    let (mut free_end, mut order) = (filled(n + 1, n as u32)?, filled(n, 0)?);
    for k in (0..n).rev() {
        let place = free_end[parent(k)] - 1;
        free_end[parent(k)] -= subtree[k];
        (free_end[k], order[place as usize]) = (place, k as u32);
    }
    Ok(order)
}
