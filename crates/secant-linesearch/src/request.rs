//! One search: where it starts, and its limits.

use crate::Failure;
use num_traits::Float;

/// The origin and limits of one search.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Request<T> {
    pub(crate) value: T,
    pub(crate) slope: T,
    pub(crate) reference: T,
    pub(crate) first_step: T,
    pub(crate) max_step: T,
    pub(crate) max_trials: usize,
}

impl<T: Float> Request<T> {
    /// A search from φ(0) = `value` and φ′(0) = `slope`, which must be negative.
    pub fn new(value: T, slope: T) -> Self {
        let (first_step, max_step) = (T::one(), T::infinity());
        Self { value, slope, reference: value, first_step, max_step, max_trials: 100 }
    }

    /// The step to try first; 1 by default.
    pub fn first_step(self, first_step: T) -> Self {
        Self { first_step, ..self }
    }

    /// A cap on the step; none by default. A Wolfe search that reaches the cap with sufficient
    /// decrease, and φ still falling, accepts it without the curvature condition.
    pub fn max_step(self, max_step: T) -> Self {
        Self { max_step, ..self }
    }

    /// The most evaluations of φ; 100 by default.
    pub fn max_trials(self, max_trials: usize) -> Self {
        Self { max_trials, ..self }
    }

    /// The value that takes the place of φ(0) in the test for sufficient decrease, as kept by a
    /// [`Reference`](crate::Reference).
    pub fn reference(self, reference: T) -> Self {
        Self { reference, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        if !(self.value.is_finite() && self.slope.is_finite()) {
            Err(Failure::NonFiniteOrigin)
        } else if self.slope >= T::zero() {
            Err(Failure::NotDescent)
        } else if !(self.first_step > T::zero() && self.max_step > T::zero()) {
            Err(Failure::InvalidStep)
        } else if !(self.reference >= self.value && self.reference.is_finite()) {
            Err(Failure::InvalidReference)
        } else {
            Ok(())
        }
    }
}
