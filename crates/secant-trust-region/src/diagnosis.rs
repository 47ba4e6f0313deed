//! Which parameters an answer leaves undetermined, and why.

use secant_core::memory::{OutOfMemory, refill};
use secant_jacobian::Model;
use secant_linalg::Scalar;
use secant_run::minimum::{Determination, WHOLE_HESSIAN, epsilon_eighths};

/// A parameter that has grown by this factor, and that the model would take a tenth further, is running off.
const RUNAWAY: f64 = 100.0;

#[derive(Debug, Default)]
pub(crate) struct Diagnosis<T> {
    /// The first value of each parameter that was not zero.
    start: Vec<T>,
    /// Whether each has a part in a null direction of J.
    null: Vec<bool>,
    states: Vec<Determination>,
}

impl<T: Scalar> Diagnosis<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        refill(&mut self.start, n, T::zero())?;
        refill(&mut self.null, n, false)?;
        refill(&mut self.states, n, Determination::Determined)
    }

    #[inline]
    pub fn arrive(&mut self, x: &[T]) {
        for (start, &x) in self.start.iter_mut().zip(x) {
            *start = if *start == T::zero() { x } else { *start };
        }
    }

    pub fn states(&self) -> &[Determination] {
        &self.states
    }

    pub fn is_clean(&self) -> bool {
        self.states.iter().all(|&state| state == Determination::Determined)
    }

    /// Overrules all that was read.
    pub fn clear(&mut self) {
        self.states.fill(Determination::Determined);
    }

    /// Starts from the rank of J at `x`. Where that was lost as a parameter grew, the parameter ran off.
    pub fn read_rank<M: Model<T> + ?Sized>(&mut self, model: &mut M, x: &[T], blocked: &[bool]) {
        self.null.fill(false);
        model.flag_null_directions(&mut self.null);
        for (k, &norm) in model.column_norms().iter().enumerate() {
            let grown = || x[k].abs() * epsilon_eighths(2) > self.start[k].abs();
            self.states[k] = match self.null[k] {
                _ if norm == T::zero() && !blocked[k] => Determination::Ineffective,
                true if grown() && self.start[k] != T::zero() => Determination::Ineffective,
                true => Determination::Redundant,
                false => Determination::Determined,
            };
        }
    }

    /// Along a valley that falls for ever, a run ends where rounding hides the rest of the fall, and the
    /// `change` that the model asks for is still large. A parameter that `is_noise` may seem to do the same.
    pub fn read_step(&mut self, x: &[T], change: &[T], is_noise: impl Fn(usize) -> bool) {
        for (k, &start) in self.start.iter().enumerate() {
            let grown = start != T::zero() && x[k].abs() > T::of(RUNAWAY) * start.abs();
            if grown && change[k] / x[k] > T::of(0.1) && !is_noise(k) {
                self.states[k] = Determination::Ineffective;
            }
        }
    }

    /// Marks the parameters that a step takes clearly further from zero.
    pub fn read_escape(&mut self, from: &[T], to: &[T]) {
        for ((state, &from), &to) in self.states.iter_mut().zip(from).zip(to) {
            if from != T::zero() && to.abs() > from.abs() * (T::one() + T::epsilon().sqrt()) {
                *state = Determination::Ineffective;
            }
        }
    }

    /// Adds what the test of a minimum found. J knows better than it which parameters offset each other, but
    /// not whether one that `may_be_vertex` lies at the bottom of a parabola.
    pub fn read_test(&mut self, found: &[Determination], may_be_vertex: impl Fn(usize) -> bool) {
        for (k, state) in self.states.iter_mut().enumerate().filter(|(k, _)| !self.null[*k]) {
            if found[k] != Determination::Determined {
                *state = Determination::Ineffective;
            } else if found.len() <= WHOLE_HESSIAN && may_be_vertex(k) {
                *state = Determination::Determined;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_runs_off_if_it_has_grown_and_would_grow_on() {
        let mut diagnosis = Diagnosis::default();
        diagnosis.reset(4).unwrap();
        diagnosis.arrive(&[1.0, 1.0, 1.0, 0.0]);
        assert!(diagnosis.is_clean());
        diagnosis.read_step(&[1e4, 1e4, 2.0, 1e4], &[1e4, -1e4, 2.0, 1e4], |_| false);
        let ran_off = diagnosis.states().iter().map(|&state| state == Determination::Ineffective);
        assert!(ran_off.eq([true, false, false, false]));
    }
}
