//! The damped normal equations of a graph.

mod forming;
mod normal;
mod product;
mod reduced;
mod schur;
mod structure;
mod sweeping;

pub(crate) use schur::inverse_root;
pub(crate) use structure::factor_room;

use crate::damping::Damping;
use crate::problem::Problem;
use normal::Normal;
use reduced::{Complement, Reduced};
use schur::Schur;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_sparse::{Ldl, Ordering, filled, null_level};
use structure::{NONE, Structure};

/// S is a difference of far larger terms wherever a point is poorly seen, and is rounded accordingly. Its
/// eigenvalues count as zero up to this many times the usual level.
const ELIMINATION_NOISE: f64 = 64.0;

/// The part of its scale that a kept column retains from one point to the next.
const RETAINED: f64 = 0.9;

/// JᵀJ, Jᵀr, and solves with JᵀJ plus a diagonal. Its vectors have an entry for each degree of freedom of
/// the free variables, in the order of elimination: a column.
#[derive(Debug)]
pub(crate) struct System<T> {
    normal: Normal<T>,
    schur: Schur<T>,
    reduced: Reduced<T>,
    /// The entry of x of each column.
    pub(crate) entries: Vec<usize>,
    /// The diagonal of JᵀJ, and Jᵀr. Both are zero for a column that cannot move.
    pub(crate) diagonal: Vec<T>,
    pub(crate) gradient: Vec<T>,
    /// What the damping multiplies: the largest recent diagonal, after Moré (1978). By its present one, a column that
    /// passes through zero would go undamped, and the λ that tames it would freeze the others. Eliminated
    /// variables have no such memory, since a point's columns shrink for good as it recedes.
    scales: Vec<T>,
    /// What is added to the diagonal. A column that cannot move has a value that cuts it off.
    shift: Vec<T>,
    /// Room for the diagonal block of any variable.
    block: Vec<T>,
}

impl<T: Scalar> System<T> {
    /// Analyses a problem, to be solved on this many threads.
    pub(crate) fn new(problem: &Problem<T>, threads: usize) -> Result<Self, OutOfMemory> {
        let (structure, ordering) = Structure::new(problem, true)?;
        Self::with(problem, structure, ordering.as_ref().ok(), threads)
    }

    /// The same with no elimination, so that there are factors of the whole.
    pub(crate) fn whole(problem: &Problem<T>) -> Result<Self, OutOfMemory> {
        let (structure, ordering) = Structure::new(problem, false)?;
        Self::with(problem, structure, Some(&ordering?), 1)
    }

    fn with(
        problem: &Problem<T>,
        structure: Structure,
        ordering: Option<&Ordering>,
        threads: usize,
    ) -> Result<Self, OutOfMemory> {
        let n = structure.first(structure.count());
        let mut entries = filled(n, 0)?;
        for (slot, &rank) in problem.slots.iter().zip(&structure.ranks).filter(|(_, r)| **r != NONE)
        {
            structure.columns(rank as usize).zip(slot.tangent()).for_each(|(c, k)| entries[c] = k);
        }
        let widest = problem.slots.iter().map(|slot| slot.dimension as usize).max().unwrap_or(0);
        let normal = Normal::new(problem, structure, threads)?;
        let schur = Schur::new(&normal)?;
        let reduced = Reduced::new(&normal, &schur, ordering)?;
        let zeros = |len: usize| filled(len, T::zero());
        let (diagonal, gradient, scales, shift, block) =
            (zeros(n)?, zeros(n)?, zeros(n)?, zeros(n)?, zeros(widest * widest)?);
        Ok(Self { normal, schur, reduced, entries, diagonal, gradient, scales, shift, block })
    }

    pub(crate) fn eliminates(&self) -> bool {
        self.normal.structure.eliminated > 0
    }

    /// The place of a variable in the order of elimination. Fixed ones come last.
    pub(crate) fn rank(&self, variable: usize) -> u32 {
        self.normal.structure.ranks[variable]
    }

    pub(crate) fn threads(&self) -> usize {
        self.normal.threads
    }

    /// The number of pieces into which work is cut for the threads.
    pub(crate) fn shares(&self) -> usize {
        self.normal.shares.len()
    }

    /// Forgets what the last run learnt.
    pub(crate) fn restart(&mut self) {
        self.reduced.restart();
        self.scales.fill(T::zero());
    }

    /// Sums JᵀJ and Jᵀr at `x`, for steps that leave the `held` entries alone. The error is an entry of x
    /// whose derivatives are not finite.
    pub(crate) fn linearize(
        &mut self,
        problem: &Problem<T>,
        x: &[T],
        held: &[bool],
    ) -> Result<(), usize> {
        self.normal.assemble(problem, x, [&mut self.diagonal, &mut self.gradient]);
        let first_kept = self.normal.structure.first(self.normal.structure.eliminated);
        for (column, &k) in self.entries.iter().enumerate() {
            let (diagonal, gradient) = (&mut self.diagonal[column], &mut self.gradient[column]);
            if !(diagonal.is_finite() && gradient.is_finite()) {
                return Err(k);
            }
            if held[k] || *diagonal < T::min_positive_value() {
                let cut_off = (*diagonal + T::one()) / T::epsilon() / T::epsilon();
                self.shift[column] =
                    cut_off.min(T::max_value().sqrt()).max(*diagonal / T::epsilon());
                (*diagonal, *gradient) = (T::zero(), T::zero());
            }
            let retained = if column < first_kept { T::zero() } else { T::of(RETAINED) };
            self.scales[column] = diagonal.max(retained * self.scales[column]);
        }
        Ok(())
    }

    /// Factors JᵀJ plus `damping` times its scales. False unless that is positive definite. The least damping decides
    /// on convergence, so up to that the present diagonal counts, whatever the past.
    pub(crate) fn factor(&mut self, damping: T) -> bool {
        let least = damping.min(Damping::least());
        self.set_shift(|_, diagonal, scale| least * diagonal + (damping - least) * scale);
        self.schur.eliminate(&self.normal, &self.shift);
        let Self { normal, schur, reduced, shift, .. } = self;
        reduced.factor(&mut Complement { normal, schur, shift }) == Some(0)
    }

    fn set_shift(&mut self, shift: impl Fn(usize, T, T) -> T) {
        for (column, (entry, &diagonal)) in self.shift.iter_mut().zip(&self.diagonal).enumerate() {
            if diagonal > T::zero() {
                *entry = shift(column, diagonal, self.scales[column]);
            }
        }
    }

    /// Multiplies `v` by the inverse of what was factored. False if that proved not to be positive definite.
    pub(crate) fn solve(&mut self, v: &mut [T]) -> bool {
        let Self { normal, schur, reduced, shift, .. } = self;
        let (own, kept) = v.split_at_mut(normal.structure.first(normal.structure.eliminated));
        schur.sweep(normal, own, &[], Some(kept));
        let solved = reduced.solve(&mut Complement { normal, schur, shift }, kept);
        schur.sweep(normal, own, kept, None);
        for (v, &diagonal) in v.iter_mut().zip(&self.diagonal) {
            *v = if diagonal > T::zero() { *v } else { T::zero() };
        }
        solved
    }

    /// What the damping that was factored adds to vᵀJᵀJv.
    pub(crate) fn damping_term(&self, v: &[T]) -> T {
        v.iter().zip(&self.shift).map(|(&v, &shift)| v * shift * v).sum()
    }

    /// Writes −JᵀJv.
    pub(crate) fn negated_product(&self, v: &[T], out: &mut [T]) {
        out.fill(T::zero());
        self.normal.subtract_product(0, v, out);
    }

    /// Calls `loose` with the entries of x of each variable that could move even if all others were fixed.
    /// Returns the number of null directions of J that are theirs, and the number of the others.
    ///
    /// A system that is too large to factor finds none of the others. This overwrites the factors.
    pub(crate) fn null_directions(
        &mut self,
        problem: &Problem<T>,
        mut loose: impl FnMut(usize),
    ) -> [usize; 2] {
        self.set_shift(|_, _, _| T::zero());
        self.schur.eliminate(&self.normal, &self.shift);
        let columns = self.entries.iter().zip(&self.diagonal);
        let idle =
            columns.filter(|(k, diagonal)| **diagonal == T::zero() && !problem.held[**k]).count();
        let (s, mut alone) = (&self.normal.structure, [idle, 0]);
        for rank in 0..s.count() {
            let (block, columns) = (&self.normal.values[s.position(rank)..], s.columns(rank));
            let lost = match rank < s.eliminated {
                true => self.schur.lost(rank, columns.len()),
                false => inverse_root(block, &self.shift[columns.clone()], &mut self.block),
            };
            alone[usize::from(rank >= s.eliminated)] += lost;
            if lost > 0 {
                columns
                    .filter(|&c| self.diagonal[c] > T::zero())
                    .for_each(|c| loose(self.entries[c]));
            }
        }
        let first_kept = s.first(s.eliminated);
        let level = null_level::<T>() * T::of(if first_kept > 0 { ELIMINATION_NOISE } else { 1.0 });
        self.set_shift(
            |column, diagonal, _| if column < first_kept { T::zero() } else { -level * diagonal },
        );
        let Self { normal, schur, reduced, shift, .. } = self;
        let negative = reduced.inertia(&mut Complement { normal, schur, shift }).unwrap_or(0);
        [alone[0] + alone[1], negative.saturating_sub(alone[1])]
    }

    /// The factors of a [`whole`](Self::whole) system.
    pub(crate) fn into_factors(self) -> Option<Ldl<T>> {
        self.reduced.into_factors()
    }
}
