//! Ends a run from inside the callbacks, which works alike for every solver.

use crate::probe::{Calls, half_sum_of_squares};
use secant::{
    JacobianProducts, Residuals, SparseJacobian, SparseJacobianMut, SparsityPattern,
    TransposeProduct,
};
use std::convert::Infallible;

/// The budget is spent, or the target is reached.
#[derive(Clone, Copy, Debug)]
pub struct Enough;

/// A problem that counts its calls, and fails once it has had `budget` of them or f is at most `target`.
#[derive(Debug)]
pub struct Limited<'a, P: ?Sized> {
    problem: &'a mut P,
    budget: usize,
    target: Option<f64>,
    pub calls: Calls,
    pub reached: bool,
}

impl<'a, P: ?Sized> Limited<'a, P> {
    pub fn new(problem: &'a mut P, budget: usize, target: Option<f64>) -> Self {
        Self { problem, budget, target, calls: Calls::default(), reached: false }
    }

    fn call(
        &mut self,
        count: fn(&mut Calls) -> &mut usize,
        call: impl FnOnce(&mut P) -> Result<(), Infallible>,
    ) -> Result<(), Enough> {
        if self.calls.values + self.calls.derivatives == self.budget {
            return Err(Enough);
        }
        *count(&mut self.calls) += 1;
        call(self.problem).map_err(|never| match never {})
    }
}

impl<P: Residuals<f64, Error = Infallible> + ?Sized> Residuals<f64> for Limited<'_, P> {
    type Error = Enough;

    fn residual_count(&self) -> usize {
        self.problem.residual_count()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Enough> {
        self.call(|calls| &mut calls.values, |problem| problem.residuals(x, r))?;
        self.reached = self.target.is_some_and(|target| half_sum_of_squares(r) <= target);
        if self.reached { Err(Enough) } else { Ok(()) }
    }
}

impl<P: TransposeProduct<f64, Error = Infallible> + ?Sized> TransposeProduct<f64>
    for Limited<'_, P>
{
    fn transpose_product(&mut self, x: &[f64], w: &[f64], out: &mut [f64]) -> Result<(), Enough> {
        self.call(|calls| &mut calls.derivatives, |problem| problem.transpose_product(x, w, out))
    }
}

impl<P: JacobianProducts<f64, Error = Infallible> + ?Sized> JacobianProducts<f64>
    for Limited<'_, P>
{
    fn jacobian_product(&mut self, x: &[f64], v: &[f64], out: &mut [f64]) -> Result<(), Enough> {
        self.call(|calls| &mut calls.derivatives, |problem| problem.jacobian_product(x, v, out))
    }
}

impl<P: SparseJacobian<f64, Error = Infallible> + ?Sized> SparseJacobian<f64> for Limited<'_, P> {
    fn pattern(&self) -> &SparsityPattern {
        self.problem.pattern()
    }

    fn sparse_jacobian(
        &mut self,
        x: &[f64],
        j: &mut SparseJacobianMut<'_, f64>,
    ) -> Result<(), Enough> {
        self.call(|calls| &mut calls.derivatives, |problem| problem.sparse_jacobian(x, j))
    }
}
