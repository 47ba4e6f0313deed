//! The chordal relaxation: the matrices X that minimise Σ κ‖X_b − X_a Z‖² over the measured rotations Z, with
//! no demand that they be rotations. Each row of them is a linear problem, and all have the same matrix.
//!
//! It is solved in `f64` for either scalar, since a chain of n poses has a condition number of n².

use super::measuring::Measured;
use crate::linear::factor_room;
use crate::space::{Matrix, product, transposed};
use secant_core::memory::OutOfMemory;
use secant_sparse::{Layout, Ldl, Lists, Ordering, filled};
use std::ops::Range;

/// A pose.
#[derive(Clone, Debug, Default)]
struct Node {
    columns: Range<usize>,
    fixed: bool,
    /// The sum of the weights of its edges.
    weight: f64,
    /// A node that it is connected to. The one that leads itself is fixed, or else is the first of them all.
    leader: usize,
}

#[derive(Debug)]
pub(super) struct Chordal {
    nodes: Vec<Node>,
    factors: Ldl<f64>,
    /// Each row of all X, and before that its right side.
    rows: [Vec<f64>; 3],
}

impl Chordal {
    /// For poses with this many `axes` each, to be eliminated in this `order`, with the fixed ones last.
    pub(super) fn new(
        axes: &[u32],
        is_fixed: impl Fn(u32) -> bool,
        edges: impl Iterator<Item = [u32; 2]> + Clone,
        order: Vec<u32>,
    ) -> Result<Self, OutOfMemory> {
        let (mut nodes, mut n) = (filled(axes.len(), Node::default())?, 0);
        for &k in &order {
            let (node, size) = (&mut nodes[k as usize], axes[k as usize] as usize);
            (node.columns, node.fixed) = (n..n + size, is_fixed(k));
            n += size;
        }
        let coupling = edges.filter(|ends| ends.iter().all(|&end| !nodes[end as usize].fixed));
        let graph = Lists::gather(axes.len(), |add| {
            coupling.clone().for_each(|[a, b]| add(a as usize, b))
        })?;
        let ordering = Ordering::given(&graph, axes, order, factor_room(9 * graph.items().len()))?;
        let rows = [filled(n, 0.0)?, filled(n, 0.0)?, filled(n, 0.0)?];
        Ok(Self { nodes, factors: Ldl::new(Layout::new(&ordering)?)?, rows })
    }

    /// Forgets all measurements.
    pub(super) fn clear(&mut self) {
        self.factors.matrix().1.fill(0.0);
        self.rows.iter_mut().for_each(|row| row.fill(0.0));
        (0..).zip(&mut self.nodes).for_each(|(k, node)| (node.weight, node.leader) = (0.0, k));
    }

    /// Adds an edge. `has` gives the rotation of a fixed pose.
    pub(super) fn add(&mut self, ends: [u32; 2], edge: Measured, has: impl Fn(usize) -> Matrix) {
        // An edge read backwards measures the inverse, so a can be the one that is eliminated first.
        let ([mut a, mut b], mut z) = (ends.map(|end| end as usize), edge.rotation);
        if self.nodes[a].columns.start > self.nodes[b].columns.start {
            (a, b, z) = (b, a, transposed(&z));
        }
        if self.nodes[b].fixed {
            self.pull(a, edge.weight, &product(&has(b), &transposed(&z)));
        } else {
            let (rows, (layout, values)) = (&self.nodes[b].columns, self.factors.matrix());
            for (column, z) in self.nodes[a].columns.clone().zip(z) {
                let top = layout.position(rows.start, column).expect("an edge has its entries");
                (top..top + rows.len()).zip(z).for_each(|(k, z)| values[k] -= edge.weight * z);
            }
            [a, b].into_iter().for_each(|end| self.nodes[end].weight += edge.weight);
        }
        let mut leaders = [a, b].map(|end| self.leader(end));
        leaders.sort_unstable_by_key(|&k| (!self.nodes[k].fixed, k));
        self.nodes[leaders[1]].leader = leaders[0];
    }

    /// Adds the term `weight`·‖X − `to`‖² for a pose.
    fn pull(&mut self, k: usize, weight: f64, to: &Matrix) {
        let node = &mut self.nodes[k];
        node.weight += weight;
        for (row, to) in self.rows.iter_mut().zip(to) {
            node.columns.clone().zip(to).for_each(|(c, to)| row[c] += weight * to);
        }
    }

    fn leader(&mut self, mut k: usize) -> usize {
        while self.nodes[k].leader != k {
            self.nodes[k].leader = self.nodes[self.nodes[k].leader].leader;
            k = self.nodes[k].leader;
        }
        k
    }

    /// Whether a pose keeps its rotation: it is fixed, or stands in for that in a part that has none.
    fn is_anchor(&self, k: usize) -> bool {
        self.nodes[k].fixed || self.nodes[k].leader == k
    }

    /// Solves for all X, given the rotation that each pose `has`. False if the factors broke down.
    pub(super) fn solve(&mut self, has: impl Fn(usize) -> Matrix) -> bool {
        for k in 0..self.nodes.len() {
            if self.is_anchor(k) {
                // Beside this weight its edges are rounding.
                self.pull(k, self.nodes[k].weight.max(f64::EPSILON) / f64::EPSILON, &has(k));
            }
            let (node, (layout, values)) = (&self.nodes[k], self.factors.matrix());
            for c in node.columns.clone() {
                values[layout.position(c, c).expect("the diagonal is stored")] = node.weight;
            }
        }
        let definite = self.factors.factor() == Some(0);
        if definite {
            let posed = self.rows.iter_mut().filter(|row| row.iter().any(|&entry| entry != 0.0));
            posed.for_each(|row| self.factors.solve(row));
        }
        definite
    }

    /// The X of a pose, unless it is an anchor.
    pub(super) fn estimate(&self, k: usize) -> Option<Matrix> {
        let of_row = |row: &Vec<f64>| {
            let entries = &row[self.nodes[k].columns.clone()];
            std::array::from_fn(|j| entries.get(j).copied().unwrap_or(0.0))
        };
        (!self.is_anchor(k)).then(|| self.rows.each_ref().map(of_row))
    }
}
