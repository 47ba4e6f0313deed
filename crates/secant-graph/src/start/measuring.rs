//! What an edge has measured. Its residual is the user's code, so that is found by solving the edge alone.

use super::Edge;
use crate::linear::inverse_root;
use crate::problem::{FIXED, Problem, Sink, Site};
use crate::space::{Matrix, product, transposed};
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_sparse::filled;
use secant_sparse::kernels::{axpy, dot};
use std::f64::consts::FRAC_PI_2;

/// The most numbers of a pose, and its most degrees of freedom.
const SIZE: usize = 7;
const DIMENSION: usize = 6;

/// Two steps of at most a quarter turn reach any rotation, and the rest is quadratic convergence. An edge that
/// needs more steps than this is no measurement of a rotation.
const MOST_STEPS: usize = 8;

/// A turn by less than this is the last. It leaves an error of about its square, which the run removes.
const LAST_TURN: f64 = 0.03;

/// The rotation of an edge's second pose as seen from its first, and the inverse of its variance.
#[derive(Clone, Copy, Debug)]
pub(super) struct Measured {
    pub(super) rotation: Matrix,
    pub(super) weight: f64,
}

#[derive(Debug)]
pub(super) struct Measuring {
    /// As in [`Sink`], with all variables fixed but the one at work.
    diagonals: Vec<u32>,
}

impl Measuring {
    pub(super) fn new<T>(problem: &Problem<T>) -> Result<Self, OutOfMemory> {
        Ok(Self { diagonals: filled(problem.slots.len(), FIXED)? })
    }

    /// `None` unless the edge determines its second pose, given the first. It leaves `x` as it was.
    pub(super) fn measure<T: Scalar>(
        &mut self,
        problem: &Problem<T>,
        edge: &Edge,
        x: &mut [T],
    ) -> Option<Measured> {
        let [a, b] = edge.ends.map(|end| problem.poses[end as usize]);
        let [first, second] = [a, b].map(|pose| problem.slots[pose.variable].entries());
        let kept = &mut [T::zero(); SIZE][..second.len()];
        kept.copy_from_slice(&x[second.clone()]);
        self.diagonals[b.variable] = 0;
        let weight = self.solve(problem, edge, x);
        self.diagonals[b.variable] = FIXED;
        let rotation = product(
            &transposed(&a.space.rotation(&x[first])),
            &b.space.rotation(&x[second.clone()]),
        );
        x[second].copy_from_slice(kept);
        Some(Measured { rotation, weight: weight.filter(|weight| weight.is_normal())? })
    }

    /// Moves the second pose to the edge's minimum by Gauss–Newton, and returns the weight.
    fn solve<T: Scalar>(&self, problem: &Problem<T>, edge: &Edge, x: &mut [T]) -> Option<f64> {
        let (family, pose) = (&problem.families[edge.family], problem.poses[edge.ends[1] as usize]);
        let slot = &problem.slots[pose.variable];
        let (n, freedom) = (slot.dimension as usize, pose.space.freedom());
        let turn_square =
            |v: &[T]| v[n - freedom..n].iter().map(|v| v.widen().powi(2)).sum::<f64>();
        for _ in 0..MOST_STEPS {
            let [mut sums, mut root] = [[T::zero(); DIMENSION * (DIMENSION + 1)]; 2];
            let (site, diagonals) = (Site { family, slots: &problem.slots, x }, &self.diagonals);
            let mut sink = Sink { own: (&mut [], 0), kept: (&mut sums, 0), diagonals, pairs: &[] };
            family.terms.linearize(&site, &[edge.block], &mut sink);
            if inverse_root(&sums, &[T::zero(); DIMENSION][..n], &mut root) > 0 {
                return None;
            }
            let (rows, mut step) = (root[..n * n].chunks_exact(n), [T::zero(); SIZE]);
            for row in rows.clone() {
                let along = dot(row, &sums[n * n..]);
                axpy(-along, row, &mut step);
            }
            let (turn, step) = (turn_square(&step).sqrt(), &mut step[..slot.size as usize]);
            step.iter_mut().for_each(|entry| *entry *= T::of((FRAC_PI_2 / turn).min(1.0)));
            (slot.retract)(&x[slot.entries()], step);
            if !step.iter().all(|entry| entry.is_finite()) {
                return None;
            }
            x[slot.entries()].copy_from_slice(step);
            if turn < LAST_TURN {
                return Some(freedom as f64 / rows.map(turn_square).sum::<f64>());
            }
        }
        None
    }
}
