//! A case as functions that a solver can call.

use super::Case;
use super::formula::Kernels;
use crate::precision::select;
use secant_core::{Gradient, Objective, Real};
use std::convert::Infallible;
use std::fmt;

/// The objective of a [`Case`], with its gradient.
///
/// Evaluations allocate nothing and take O(n) time, and the value comes free with the gradient.
/// If a slice has the wrong length, the result is NaN.
#[derive(Clone)]
pub struct Instance<T> {
    case: Case,
    kernels: Kernels<T>,
}

impl<T: Real> Instance<T> {
    pub(super) fn new(case: &Case) -> Self {
        let formula = &case.problem.formula;
        Self { case: *case, kernels: select(&formula.single, &formula.double) }
    }

    /// The case that this evaluates.
    pub fn case(&self) -> &Case {
        &self.case
    }
}

impl<T> fmt::Debug for Instance<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Instance({})", self.case)
    }
}

impl<T: Real> Objective<T> for Instance<T> {
    type Error = Infallible;

    fn parameter_count(&self) -> Option<usize> {
        Some(self.case.n)
    }

    fn value(&mut self, x: &[T]) -> Result<T, Infallible> {
        Ok(if x.len() == self.case.n { (self.kernels.value)(x) } else { T::nan() })
    }
}

impl<T: Real> Gradient<T> for Instance<T> {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Infallible> {
        self.value_and_gradient(x, g).map(drop)
    }

    fn value_and_gradient(&mut self, x: &[T], g: &mut [T]) -> Result<T, Infallible> {
        if (x.len(), g.len()) != (self.case.n, self.case.n) {
            g.fill(T::nan());
            return Ok(T::nan());
        }
        g.fill(T::zero());
        Ok((self.kernels.both)(x, g))
    }
}
