//! A second start for a graph of poses: rotations first, and then all else.
//!
//! The local minima of a pose graph come of its rotations. Where they have drifted by over half a turn round a
//! loop, descent closes that loop the wrong way. The chordal relaxation estimates them with no start, and
//! with them held, the positions are a linear problem too (Martinec and Pajdla, 2007; Carlone, Tron,
//! Daniilidis and Dellaert, 2015).

mod chordal;
mod measuring;

use crate::damping::Damping;
use crate::linear::System;
use crate::problem::{Family, Problem};
use crate::space::Pose;
use chordal::Chordal;
use measuring::Measuring;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_sparse::filled;

/// A block over two poses of one space and nothing else, of which one at least is free.
#[derive(Clone, Copy, Debug)]
struct Edge {
    family: usize,
    block: u32,
    /// The places of its variables among the poses.
    ends: [u32; 2],
}

#[derive(Debug)]
pub(crate) struct SecondStart<T> {
    edges: Vec<Edge>,
    measuring: Measuring,
    chordal: Chordal,
    /// Whether each entry of a step is held, or is part of an estimated rotation.
    held: Vec<bool>,
    /// A step by columns, and by entries of x.
    steps: [Vec<T>; 2],
}

impl<T: Scalar> SecondStart<T> {
    /// `None` if the problem has no edges. The poses keep the order in which its `system` eliminates them.
    pub(crate) fn new(
        problem: &Problem<T>,
        system: &System<T>,
    ) -> Result<Option<Self>, OutOfMemory> {
        let edges = edges(problem)?;
        if edges.is_empty() {
            return Ok(None);
        }
        let poses = problem.poses.iter();
        let axes: Vec<u32> = poses.map(|pose| pose.space.axes() as u32).collect();
        let variable = |k: u32| problem.poses[k as usize].variable;
        let mut order: Vec<u32> = (0..axes.len() as u32).collect();
        order.sort_unstable_by_key(|&k| system.rank(variable(k)));
        let ends = edges.iter().map(|edge| edge.ends);
        let chordal = Chordal::new(&axes, |k| is_fixed(problem, variable(k)), ends, order)?;
        let (measuring, n) = (Measuring::new(problem)?, problem.held.len());
        let steps = [filled(n, T::zero())?, filled(n, T::zero())?];
        Ok(Some(Self { edges, measuring, chordal, held: filled(n, false)?, steps }))
    }

    /// Writes `x` with the estimated rotations to `out`, and returns whether that is another start.
    ///
    /// It is not if no pose has moved by over a quarter turn. No edge has then changed by half a turn, so both
    /// points close each loop the same way.
    pub(crate) fn turn(&mut self, problem: &Problem<T>, x: &[T], out: &mut [T]) -> bool {
        let slot = |pose: &Pose| &problem.slots[pose.variable];
        let rotation = |pose: &Pose| pose.space.rotation(&x[slot(pose).entries()]);
        let has = |k: usize| rotation(&problem.poses[k]);
        out.copy_from_slice(x);
        self.chordal.clear();
        for edge in &self.edges {
            if let Some(measured) = self.measuring.measure(problem, edge, out) {
                self.chordal.add(edge.ends, measured, has);
            }
        }
        if !self.chordal.solve(has) {
            return false;
        }
        self.held.copy_from_slice(&problem.held);
        let mut differs = false;
        for (k, pose) in problem.poses.iter().enumerate() {
            let Some(estimate) = self.chordal.estimate(k) else { continue };
            let (space, numbers) = (pose.space, &mut out[slot(pose).entries()]);
            space.set_nearest(&estimate, numbers);
            differs |= crate::space::cosine(&rotation(pose), &space.rotation(numbers)) < 0.0;
        }
        for end in self.edges.iter().flat_map(|edge| edge.ends) {
            let pose = &problem.poses[end as usize];
            let end = slot(pose).tangent().end;
            self.held[end - pose.space.freedom()..end].fill(true);
        }
        differs
    }

    /// Takes a Gauss–Newton step from `x` in all but the rotations. False if there is none, or it is not
    /// finite. This leaves the system of no use to the run.
    pub(crate) fn place(
        &mut self,
        problem: &Problem<T>,
        system: &mut System<T>,
        x: &mut [T],
    ) -> bool {
        let [by_column, by_entry] = &mut self.steps;
        let by_column = &mut by_column[..system.entries.len()];
        if system.linearize(problem, x, &self.held).is_err() || !system.factor(Damping::least()) {
            return false;
        }
        by_column.iter_mut().zip(&system.gradient).for_each(|(step, &g)| *step = -g);
        if !system.solve(by_column) {
            return false;
        }
        by_entry.fill(T::zero());
        by_column.iter().zip(&system.entries).for_each(|(&step, &k)| by_entry[k] = step);
        problem.retract(x, by_entry);
        x.copy_from_slice(by_entry);
        x.iter().all(|x| x.is_finite())
    }
}

/// A pose is fixed as a whole, or not at all.
fn is_fixed<T>(problem: &Problem<T>, variable: usize) -> bool {
    problem.held[problem.slots[variable].start]
}

fn edges<T>(problem: &Problem<T>) -> Result<Vec<Edge>, OutOfMemory> {
    let mut edges = Vec::new();
    if problem.poses.is_empty() {
        return Ok(edges);
    }
    let mut places = filled(problem.slots.len(), None)?;
    for (place, pose) in (0..).zip(&problem.poses) {
        places[pose.variable] = Some((place, pose.space));
    }
    for (family, blocks) in problem.families.iter().map(Family::blocks).enumerate() {
        for (block, variables) in (0..).zip(blocks) {
            if let &[a, b] = variables
                && let Some(((a, space), (b, other))) = places[a as usize].zip(places[b as usize])
                && space == other
                && variables.iter().any(|&v| !is_fixed(problem, v as usize))
            {
                edges.push(Edge { family, block, ends: [a, b] });
            }
        }
    }
    Ok(edges)
}
