//! A least-squares problem as a plain objective.

use secant_core::{Gradient, Objective, Real, Residuals, TransposeProduct};

/// The objective f = ½‖r‖² of a least-squares problem, with the gradient Jᵀr.
#[derive(Clone, Debug)]
pub struct SumOfSquares<P, T> {
    problem: P,
    r: Vec<T>,
}

impl<T: Real, P: Residuals<T>> SumOfSquares<P, T> {
    /// Wraps `problem`, and allocates room for its residuals.
    pub fn new(problem: P) -> Self {
        Self { r: vec![T::zero(); problem.residual_count()], problem }
    }

    /// The least-squares problem.
    pub fn into_inner(self) -> P {
        self.problem
    }
}

impl<T: Real, P: Residuals<T>> Objective<T> for SumOfSquares<P, T> {
    type Error = P::Error;

    fn parameter_count(&self) -> Option<usize> {
        self.problem.parameter_count()
    }

    fn value(&mut self, x: &[T]) -> Result<T, P::Error> {
        self.problem.residuals(x, &mut self.r)?;
        Ok(T::of(0.5) * self.r.iter().map(|&r| r * r).sum())
    }
}

impl<T: Real, P: TransposeProduct<T>> Gradient<T> for SumOfSquares<P, T> {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), P::Error> {
        self.value_and_gradient(x, g).map(drop)
    }

    fn value_and_gradient(&mut self, x: &[T], g: &mut [T]) -> Result<T, P::Error> {
        let value = self.value(x)?;
        self.problem.transpose_product(x, &self.r, g)?;
        Ok(value)
    }
}
