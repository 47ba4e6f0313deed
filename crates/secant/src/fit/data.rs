//! A model and its data, as a least-squares problem.

use super::statistics::Sample;
use crate::InputError;
use secant_core::{DenseJacobian, JacobianMut, JacobianRows, ResidualRows, Residuals};
use secant_linalg::{Scalar, vector};
use std::convert::Infallible;
use std::ops::Range;

/// The observations yᵢ, and their standard deviations σᵢ if they have any.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observations<'a, T> {
    pub(super) values: &'a [T],
    pub(super) deviations: Option<&'a [T]>,
}

impl<T: Scalar> Observations<'_, T> {
    pub(super) fn check(&self, predictors: usize) -> Result<(), InputError> {
        InputError::check_length("the observations", self.values.len(), predictors)?;
        check_each("observation", self.values, "finite", T::is_finite)?;
        if let Some(deviations) = self.deviations {
            InputError::check_length("the standard deviations", deviations.len(), predictors)?;
            let usable = |sigma: T| sigma > T::zero() && sigma.is_finite();
            check_each("standard deviation", deviations, "positive and finite", usable)?;
        }
        Ok(())
    }

    /// Adds what the residuals alone do not tell. The sums are in `f64`, since they may be long.
    pub(super) fn describe(&self, sample: &mut Sample<T>) {
        let m = self.values.len();
        let sigma = |i: usize| self.deviations.map_or(1.0, |deviations| deviations[i].widen());
        let least = (0..m).map(sigma).fold(f64::INFINITY, f64::min);
        // Taken from the first value, constant data have a variation of exactly zero.
        let offset = |i: usize| self.values[i].widen() - self.values[0].widen();
        let (weights, sum) = (0..m).fold((0.0, 0.0), |(weights, sum), i| {
            let weight = (least / sigma(i)).powi(2);
            (weights + weight, sum + weight * offset(i))
        });
        let mean = sum / weights;
        sample.variation = Some(T::of(vector::norm_of(m, |i| (offset(i) - mean) / sigma(i))));
        sample.typical_deviation =
            self.deviations.map(|_| T::of(vector::norm_of(m, sigma) / (m as f64).sqrt()));
    }

    /// Divides the entries for `rows` by their σᵢ.
    #[inline]
    fn standardize(&self, rows: Range<usize>, entries: &mut [T]) {
        if let Some(deviations) = self.deviations {
            entries.iter_mut().zip(&deviations[rows]).for_each(|(entry, &sigma)| *entry /= sigma);
        }
    }
}

fn check_each<T: Scalar>(
    what: &'static str,
    values: &[T],
    requirement: &'static str,
    holds: impl Fn(T) -> bool,
) -> Result<(), InputError> {
    match values.iter().position(|&value| !holds(value)) {
        Some(index) => {
            Err(InputError::Data { what, index, value: values[index].widen(), requirement })
        }
        None => Ok(()),
    }
}

/// The residuals (f(tᵢ, p) − yᵢ)/σᵢ.
pub(super) struct Curve<'a, X, T, F, G> {
    pub(super) model: F,
    pub(super) gradient: Option<G>,
    pub(super) predictors: &'a [X],
    pub(super) observations: Observations<'a, T>,
    /// Whether the solver is to see the problem in row blocks.
    pub(super) by_rows: bool,
    /// Room for the gradient at one point.
    row: Vec<T>,
}

impl<'a, X, T, F, G> Curve<'a, X, T, F, G> {
    pub(super) fn new(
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
