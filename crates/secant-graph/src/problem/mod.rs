//! The variables and the blocks of a graph, with their types erased.

mod sink;
mod terms;
mod weights;

pub(crate) use sink::{FIXED, Sink, pair_index};
pub(crate) use terms::{Analytic, Automatic, List, Term};
pub(crate) use weights::Weights;

use crate::space::Pose;
use secant_core::Real;
use std::any::Any;
use std::ops::Range;

/// A variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot<T> {
    /// Its first entry in x. Its step starts there too, and is padded to its size.
    pub(crate) start: usize,
    pub(crate) size: u32,
    pub(crate) dimension: u32,
    /// Replaces a step by the value that it leads to.
    pub(crate) retract: fn(&[T], &mut [T]),
}

impl<T> Slot<T> {
    pub(crate) fn entries(&self) -> Range<usize> {
        self.start..self.start + self.size as usize
    }

    pub(crate) fn tangent(&self) -> Range<usize> {
        self.start..self.start + self.dimension as usize
    }
}

/// All blocks of one type.
pub(crate) struct Family<T: 'static> {
    pub(crate) arity: usize,
    /// The variables of each block in turn.
    pub(crate) variables: Vec<u32>,
    /// The index of each block's first residual, among all in the order of their adding.
    pub(crate) first_rows: Vec<usize>,
    pub(crate) weights: Weights<T>,
    pub(crate) terms: Box<dyn Terms<T>>,
}

impl<T: Default> Family<T> {
    pub(crate) fn new(arity: usize, terms: Box<dyn Terms<T>>) -> Self {
        let (variables, first_rows, weights) = Default::default();
        Self { arity, variables, first_rows, weights, terms }
    }
}

impl<T> Family<T> {
    pub(crate) fn len(&self) -> usize {
        self.first_rows.len()
    }

    /// The variables of each block.
    pub(crate) fn blocks(&self) -> impl Iterator<Item = &[u32]> {
        self.variables.chunks_exact(self.arity)
    }
}

/// A family at a point.
pub(crate) struct Site<'s, T: 'static> {
    pub(crate) family: &'s Family<T>,
    pub(crate) slots: &'s [Slot<T>],
    pub(crate) x: &'s [T],
}

/// The users' values of one type of block. Its loops are the only code that is compiled for that type.
pub(crate) trait Terms<T: 'static>: Any + Send + Sync {
    /// The sum of the squares of these blocks, after weights and loss.
    fn squares(&self, site: &Site<'_, T>, blocks: Range<usize>) -> f64;

    /// Adds the JᵀJ and Jᵀr of these blocks to the sink.
    fn linearize(&self, site: &Site<'_, T>, blocks: &[u32], sink: &mut Sink<'_, T>);

    /// The index and the value of the first residual that is not finite.
    fn non_finite(&self, site: &Site<'_, T>) -> Option<(usize, T)>;
}

#[derive(Default)]
pub(crate) struct Problem<T: 'static> {
    pub(crate) slots: Vec<Slot<T>>,
    /// Whether each entry of a step stays zero: it is fixed, or is padding.
    pub(crate) held: Vec<bool>,
    pub(crate) poses: Vec<Pose>,
    pub(crate) families: Vec<Family<T>>,
    pub(crate) residual_count: usize,
}

impl<T: Real> Problem<T> {
    pub(crate) fn sites<'s>(&'s self, x: &'s [T]) -> impl Iterator<Item = Site<'s, T>> {
        self.families.iter().map(move |family| Site { family, slots: &self.slots, x })
    }

    /// Twice the cost of one of `parts` equal shares of the blocks.
    pub(crate) fn squares(&self, x: &[T], part: usize, parts: usize) -> f64 {
        let of_family = |site: Site<'_, T>| {
            let end = |part: usize| site.family.len() * part / parts;
            site.family.terms.squares(&site, end(part)..end(part + 1))
        };
        self.sites(x).map(of_family).sum()
    }

    /// The index and the value of the first residual that is not finite.
    pub(crate) fn non_finite(&self, x: &[T]) -> Option<(usize, T)> {
        let faults = self.sites(x).filter_map(|site| site.family.terms.non_finite(&site));
        faults.min_by_key(|fault| fault.0)
    }

    /// Replaces a step by the point that it leads to from `x`. A variable with no step keeps its very bits.
    pub(crate) fn retract(&self, x: &[T], step: &mut [T]) {
        for slot in &self.slots {
            let (x, step) = (&x[slot.entries()], &mut step[slot.entries()]);
            if step[..slot.dimension as usize].iter().all(|&entry| entry == T::zero()) {
                step.copy_from_slice(x);
            } else {
                (slot.retract)(x, step);
            }
        }
    }
}
