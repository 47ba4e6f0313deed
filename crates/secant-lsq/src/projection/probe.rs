//! Finding the parameters in which the residuals are affine.

use super::{long_step, step_within};
use secant_core::memory::{OutOfMemory, refill, refill_matrix};
use secant_core::{Bounds, Residuals};
use secant_linalg::{Scalar, vector};

/// The points that must agree on a parameter. One may mislead: a model that cancels digits there looks
/// curved, and one whose nonlinear part underflows looks straight.
const QUORUM: u8 = 3;

/// A change of the residuals means nothing below this many times their rounding error.
const CLEAR_OF_NOISE: f64 = 1000.0;

/// The points that spoke for and against a hypothesis.
#[derive(Clone, Copy, Debug, Default)]
struct Votes {
    straight: u8,
    curved: u8,
    /// Curved, but perhaps only by cancellation.
    unsure: u8,
}

impl Votes {
    fn cast(&mut self, straight: bool) {
        let count = if straight { &mut self.straight } else { &mut self.curved };
        *count = count.saturating_add(1);
    }

    fn is_settled(self) -> bool {
        self.straight >= QUORUM
            || self.curved >= QUORUM - 1
            || self.straight == 0 && self.unsure >= 2 * QUORUM
    }

    fn is_refuted(self) -> bool {
        self.curved > 0 && self.curved >= self.straight.min(QUORUM - 1)
    }
}

/// Finds a set of parameters in which the residuals are jointly affine, for [`VariableProjection`].
///
/// Show it scattered points until it [is settled](Self::is_settled), or for as long as you can afford. At
/// each it moves every parameter over many orders of magnitude and both signs, as far as the bounds allow,
/// and sees whether the residuals follow a straight line. This is evidence, not proof.
///
/// [`VariableProjection`]: super::VariableProjection
#[derive(Clone, Debug)]
pub struct AffineProbe<T> {
    /// n×n: the diagonal is about single parameters, and entry (j, k) with k < j about their mixed difference.
    votes: Vec<Votes>,
    /// How often each parameter was seen to lose its effect when another was zero.
    inner: Vec<usize>,
    /// For each parameter that was straight at this point, a far value. Its effect is in `changes`.
    far: Vec<Option<T>>,
    changes: Vec<T>,
    x: Vec<T>,
    at_point: Vec<T>,
    trial: Vec<T>,
}

impl<T: Scalar> AffineProbe<T> {
    /// Prepares for a problem with `rows` residuals and so many `parameters`.
    ///
    /// # Errors
    ///
    /// If the memory cannot be had: about that of a Jacobian.
    pub fn new(rows: usize, parameters: usize) -> Result<Self, OutOfMemory> {
        let (mut votes, mut changes, mut trial) = (Vec::new(), Vec::new(), Vec::new());
        refill_matrix(&mut votes, parameters, parameters, Votes::default())?;
        refill_matrix(&mut changes, rows, parameters, T::zero())?;
        refill(&mut trial, rows, T::zero())?;
        let (x, far, inner) =
            (vec![T::zero(); parameters], vec![None; parameters], vec![0; parameters]);
        Ok(Self { votes, inner, far, changes, x, at_point: trial.clone(), trial })
    }

    /// Gathers the evidence at `x`, which lies within `bounds` and should have no entry that is zero.
    ///
    /// It takes about five calls a parameter, and a few for each pair of affine ones. A point at which the
    /// residuals are not finite, or nearly overflow, takes one call and gives `false`.
    ///
    /// # Errors
    ///
    /// That of a call.
    ///
    /// # Panics
    ///
    /// If `x` has the wrong length.
    pub fn examine<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        x: &[T],
        bounds: Bounds<'_, T>,
    ) -> Result<bool, P::Error> {
        let n = self.x.len();
        self.x.copy_from_slice(x);
        problem.residuals(x, &mut self.at_point)?;
        let size = vector::norm(&self.at_point);
        if size.is_nan() || size > T::max_value().sqrt() {
            return Ok(false);
        }
        for j in 0..n {
            self.far[j] = None;
            let votes = self.votes[j * n + j];
            if bounds.lower(j) == bounds.upper(j) {
                self.votes[j * n + j].curved = QUORUM;
            } else if !(votes.is_settled() && votes.is_refuted()) {
                self.examine_one(problem, bounds, j, size)?;
            }
            for k in 0..j {
                if let (Some(far_j), Some(far_k)) = (self.far[j], self.far[k])
                    && self.votes[j * n + k].straight < QUORUM
                {
                    let straight = self.is_additive(problem, [(j, far_j), (k, far_k)], size)?;
                    self.votes[j * n + k].cast(straight);
                    if !straight {
                        self.note_nesting(problem, (j, bounds.clamp(j, T::zero())), (k, far_k))?;
                        self.note_nesting(problem, (k, bounds.clamp(k, T::zero())), (j, far_j))?;
                    }
                }
            }
        }
        Ok(true)
    }

    fn examine_one<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        bounds: Bounds<'_, T>,
        k: usize,
        size: T,
    ) -> Result<(), P::Error> {
        let (from, m, n) = (self.x[k], self.trial.len(), self.x.len());
        let noise = T::of(CLEAR_OF_NOISE) * T::epsilon() * size;
        let (mut far, mut change) = (from, T::zero());
        for power in [1, 3] {
            far = step_within(bounds, k, from, long_step::<T>().powi(power).max(from.abs()));
            change = self.change_at(problem, &[(k, far)])?;
            if change > size || change.is_nan() {
                break;
            }
        }
        self.changes[k * m..][..m].copy_from_slice(&self.trial);
        let (mut straight, settled) =
            (change.is_finite(), self.votes[k * n + k].straight >= QUORUM);
        // The other sign, the scale of the residuals, and the origin of a projection. The share is arbitrary.
        let share = T::of(0.37);
        let natural = from + (far - from) * share * (size / change).min(T::one());
        for value in [-share * far, natural, T::zero()].map(|value| bounds.clamp(k, value)) {
            if straight && !settled {
                let moved = self.change_at(problem, &[(k, value)])?;
                let along = (value - from) / (far - from);
                vector::axpy(-along, &self.changes[k * m..][..m], &mut self.trial);
                let own_term = change * (from / (far - from)).abs();
                let allowed = tolerance::<T>() * moved
                    + noise * (T::one() + along.abs())
                    + T::of(CLEAR_OF_NOISE) * T::epsilon() * own_term;
                straight = moved.is_finite() && vector::norm(&self.trial) <= allowed;
            }
        }
        // In d + (a − d)·g with g next to 1, d has no effect until it is so large that it swamps a. That looks
        // curved, but only for want of digits.
        let origin = bounds.clamp(k, T::zero());
        if !straight && self.change_at(problem, &[(k, origin)])? <= tolerance::<T>() * size {
            self.votes[k * n + k].unsure = self.votes[k * n + k].unsure.saturating_add(1);
        } else if !straight || change > noise {
            self.votes[k * n + k].cast(straight);
            self.far[k] = straight.then_some(far);
        }
        Ok(())
    }

    /// Whether the effect of moving both parameters is the sum of their effects.
    fn is_additive<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        moves: [(usize, T); 2],
        size: T,
    ) -> Result<bool, P::Error> {
        let m = self.trial.len();
        let mut effects = T::zero();
        self.change_at(problem, &moves)?;
        for (k, _) in moves {
            effects += vector::norm(&self.changes[k * m..][..m]);
            vector::axpy(-T::one(), &self.changes[k * m..][..m], &mut self.trial);
        }
        let noise = T::of(CLEAR_OF_NOISE) * T::epsilon() * size;
        Ok(vector::norm(&self.trial) <= tolerance::<T>() * effects + noise)
    }

    fn note_nesting<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        outer: (usize, T),
        inner: (usize, T),
    ) -> Result<(), P::Error> {
        let silenced =
            self.change_at(problem, &[outer])? == self.change_at(problem, &[outer, inner])?;
        self.inner[inner.0] += usize::from(silenced);
        Ok(())
    }

    /// Leaves in `trial` the change of the residuals that `moves` make, and returns its norm.
    fn change_at<P: Residuals<T> + ?Sized, const N: usize>(
        &mut self,
        problem: &mut P,
        moves: &[(usize, T); N],
    ) -> Result<T, P::Error> {
        let before = moves.map(|(k, value)| (k, std::mem::replace(&mut self.x[k], value)));
        let called = problem.residuals(&self.x, &mut self.trial);
        before.into_iter().for_each(|(k, value)| self.x[k] = value);
        vector::axpy(-T::one(), &self.at_point, &mut self.trial);
        called.map(|()| vector::norm(&self.trial))
    }

    /// Whether several points agree on each parameter. One that has no effect anywhere never settles.
    pub fn is_settled(&self) -> bool {
        self.votes.iter().step_by(self.x.len() + 1).all(|votes| votes.is_settled())
    }

    /// Whether the evidence is against `parameter` being affine, by itself or jointly with one of `others`.
    ///
    /// # Panics
    ///
    /// If an index is out of range.
    pub fn refutes(&self, parameter: usize, others: &[usize]) -> bool {
        let n = self.x.len();
        let refuted = |k: usize| self.votes[k.max(parameter) * n + k.min(parameter)].is_refuted();
        refuted(parameter) || others.iter().any(|&k| refuted(k))
    }

    /// A large set of parameters that were seen to be jointly affine, in ascending order.
    ///
    /// Of two that multiply each other it has the one that excludes fewer others, or else the outer one.
    /// Parameters that their bounds fix are left out.
    pub fn parameters(&self) -> Vec<usize> {
        let n = self.x.len();
        let seen = |k: usize| self.votes[k * n + k].straight > 0 && !self.refutes(k, &[]);
        let mut candidates: Vec<usize> = (0..n).filter(|&k| seen(k)).collect();
        let conflicts =
            |k: usize| (0..n).filter(|&other| seen(other) && self.refutes(k, &[other])).count();
        candidates.sort_by_key(|&k| (conflicts(k), self.inner[k]));
        let mut chosen = Vec::new();
        for k in candidates {
            if !self.refutes(k, &chosen) {
                chosen.push(k);
            }
        }
        chosen.sort_unstable();
        chosen
    }
}

/// The relative departure from a line that is put down to cancellation within the model. Over so wide a
/// range a curved parameter departs by about 1.
fn tolerance<T: Scalar>() -> T {
    T::epsilon().sqrt()
}
