//! A model and its data, as a least-squares problem.

use secant_core::{DenseJacobian, JacobianMut, JacobianRows, ResidualRows, Residuals};
use secant_fit::Observations;
use secant_linalg::Scalar;
use std::convert::Infallible;
use std::ops::Range;

/// A model for a run of predictors at a time; see [`CurveFit::blocks`](crate::CurveFit::blocks).
pub type BlockModel<'a, X, T> =
    dyn Fn(&[X], &[T], &mut [T], Option<&mut JacobianMut<'_, T>>) + Sync + 'a;

/// The residuals (f(tᵢ, p) − yᵢ)/σᵢ, or those of counts.
pub(crate) struct Curve<'a, X, T, F, G> {
    pub(crate) model: F,
    pub(crate) gradient: Option<G>,
    /// It takes the place of both.
    pub(crate) blocks: Option<&'a BlockModel<'a, X, T>>,
    pub(crate) predictors: &'a [X],
    pub(crate) numbers: Numbers<X>,
    pub(crate) observations: Observations<'a, T>,
    /// Whether the solver is to see the problem in row blocks.
    pub(crate) by_rows: bool,
    /// Room for the gradient at one point, or for the values of a block.
    row: Vec<T>,
}

/// What a search can do with predictors.
pub(crate) struct Numbers<X> {
    /// Lists the values of each coordinate.
    pub(crate) columns: fn(&[X]) -> Vec<Vec<f64>>,
    pub(crate) copy: Option<fn(&X) -> X>,
}

impl<'a, X, T, F, G> Curve<'a, X, T, F, G> {
    pub(crate) fn new(
        model: F,
        gradient: Option<G>,
        predictors: &'a [X],
        observations: Observations<'a, T>,
    ) -> Self {
        Self {
            model,
            gradient,
            blocks: None,
            predictors,
            numbers: Numbers { columns: secant_search::columns_if_numbers, copy: None },
            observations,
            by_rows: false,
            row: Vec::new(),
        }
    }
}

impl<X, T: Copy, F: Clone, G: Clone> Clone for Curve<'_, X, T, F, G> {
    fn clone(&self) -> Self {
        Self {
            model: self.model.clone(),
            gradient: self.gradient.clone(),
            numbers: Numbers { ..self.numbers },
            row: Vec::new(),
            ..*self
        }
    }
}

impl<X, T: Scalar, F: FnMut(&X, &[T]) -> T, G> Curve<'_, X, T, F, G> {
    /// Writes the model's values for these rows.
    #[inline]
    pub(crate) fn model_rows(&mut self, p: &[T], rows: Range<usize>, out: &mut [T]) {
        let t = &self.predictors[rows];
        match self.blocks {
            Some(blocks) => blocks(t, p, out, None),
            None => out.iter_mut().zip(t).for_each(|(out, t)| *out = (self.model)(t, p)),
        }
    }

    fn differentiate(&mut self, p: &[T], rows: Range<usize>, j: &mut JacobianMut<'_, T>)
    where
        G: FnMut(&X, &[T], &mut [T]),
    {
        let t = &self.predictors[rows.clone()];
        if let Some(blocks) = self.blocks {
            self.row.resize(t.len(), T::zero());
            blocks(t, p, &mut self.row, Some(j));
            return self.observations.weigh(rows, j, |i| self.row[i]);
        }
        let Some(gradient) = &mut self.gradient else {
            unreachable!("a curve with no gradient is shown to the solver as residuals alone")
        };
        self.row.resize(p.len(), T::zero());
        for (i, t) in t.iter().enumerate() {
            gradient(t, p, &mut self.row);
            for (k, entry) in self.row.iter_mut().enumerate() {
                j[(i, k)] = std::mem::take(entry);
            }
        }
        self.observations.weigh(rows, j, |i| (self.model)(&t[i], p));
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
        self.model_rows(p, rows.clone(), r);
        self.observations.subtract(rows, r);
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
