//! A model and its data, as a least-squares problem.

use secant_core::{DenseJacobian, JacobianMut, JacobianRows, ResidualRows, Residuals};
use secant_fit::Observations;
use secant_linalg::Scalar;
use std::convert::Infallible;
use std::ops::Range;

/// The residuals (f(tᵢ, p) − yᵢ)/σᵢ.
pub(crate) struct Curve<'a, X, T, F, G> {
    pub(crate) model: F,
    pub(crate) gradient: Option<G>,
    pub(crate) predictors: &'a [X],
    pub(crate) observations: Observations<'a, T>,
    /// Whether the solver is to see the problem in row blocks.
    pub(crate) by_rows: bool,
    /// Room for the gradient at one point.
    row: Vec<T>,
}

impl<'a, X, T, F, G> Curve<'a, X, T, F, G> {
    pub(crate) fn new(
        model: F,
        gradient: Option<G>,
        predictors: &'a [X],
        observations: Observations<'a, T>,
    ) -> Self {
        Self { model, gradient, predictors, observations, by_rows: false, row: Vec::new() }
    }
}

impl<X, T: Copy, F: Clone, G: Clone> Clone for Curve<'_, X, T, F, G> {
    fn clone(&self) -> Self {
        Self {
            model: self.model.clone(),
            gradient: self.gradient.clone(),
            row: Vec::new(),
            ..*self
        }
    }
}

impl<X, T: Scalar, F, G: FnMut(&X, &[T], &mut [T])> Curve<'_, X, T, F, G> {
    fn differentiate(&mut self, p: &[T], rows: Range<usize>, j: &mut JacobianMut<'_, T>) {
        let Some(gradient) = &mut self.gradient else {
            unreachable!("a curve with no gradient is shown to the solver as residuals alone")
        };
        self.row.resize(p.len(), T::zero());
        for (i, t) in self.predictors[rows.clone()].iter().enumerate() {
            gradient(t, p, &mut self.row);
            for (k, entry) in self.row.iter_mut().enumerate() {
                j[(i, k)] = std::mem::take(entry);
            }
        }
        j.columns_mut().for_each(|column| self.observations.standardize(rows.clone(), column));
    }
}

impl<X, T: Scalar, F: FnMut(&X, &[T]) -> T, G> Residuals<T> for Curve<'_, X, T, F, G> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.predictors.len()
    }

    #[inline]
    fn residuals(&mut self, p: &[T], r: &mut [T]) -> Result<(), Infallible> {
        self.residual_rows(p, 0..self.predictors.len(), r)
    }
}

impl<X, T: Scalar, F: FnMut(&X, &[T]) -> T, G> ResidualRows<T> for Curve<'_, X, T, F, G> {
    #[inline]
    fn residual_rows(
        &mut self,
        p: &[T],
        rows: Range<usize>,
        r: &mut [T],
    ) -> Result<(), Infallible> {
        let (t, y) = (&self.predictors[rows.clone()], &self.observations.values[rows.clone()]);
        for ((r, t), &y) in r.iter_mut().zip(t).zip(y) {
            *r = (self.model)(t, p) - y;
        }
        self.observations.standardize(rows, r);
        Ok(())
    }
}

impl<X, T: Scalar, F, G> DenseJacobian<T> for Curve<'_, X, T, F, G>
where
    F: FnMut(&X, &[T]) -> T,
    G: FnMut(&X, &[T], &mut [T]),
{
    fn jacobian(&mut self, p: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        self.differentiate(p, 0..self.predictors.len(), j);
        Ok(())
    }
}

impl<X, T: Scalar, F, G> JacobianRows<T> for Curve<'_, X, T, F, G>
where
    F: FnMut(&X, &[T]) -> T,
    G: FnMut(&X, &[T], &mut [T]),
{
    fn jacobian_rows(
        &mut self,
        p: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Infallible> {
        self.differentiate(p, rows.clone(), j);
        self.residual_rows(p, rows, r)
    }
}
