//! The observations of a curve fit.

use super::Fit;
use secant_linalg::{Scalar, vector};
use secant_run::{InputError, input};
use std::ops::Range;

/// The observations yᵢ, and their standard deviations σᵢ if they have any.
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a, T> {
    pub values: &'a [T],
    pub deviations: Option<&'a [T]>,
}

impl<T: Scalar> Observations<'_, T> {
    pub fn check(&self, predictors: usize) -> Result<(), InputError> {
        input::check_length("the observations", self.values.len(), predictors)?;
        check_each("observation", self.values, "finite", T::is_finite)?;
        if let Some(deviations) = self.deviations {
            input::check_length("the standard deviations", deviations.len(), predictors)?;
            let usable = |sigma: T| sigma > T::zero() && sigma.is_finite();
            check_each("standard deviation", deviations, "positive and finite", usable)?;
        }
        Ok(())
    }

    /// Adds what the residuals alone do not tell. The sums are in `f64`, since they may be long.
    pub fn describe(&self, fit: &mut Fit<T>) {
        let sample = &mut fit.statistics.sample;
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
    pub fn standardize(&self, rows: Range<usize>, entries: &mut [T]) {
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
        Some(index) => Err(input::data(what, index, values[index].widen(), requirement)),
        None => Ok(()),
    }
}
