//! The data of a curve fit, and how they turn the model's values into residuals.

use crate::poisson;
use crate::sample::{Noise, Sample};
use secant_core::{JacobianMut, Side};
use secant_linalg::{Scalar, vector};
use secant_run::{InputError, Ledger, Limits, Record, Report, SolveError, input};
use std::ops::Range;

/// Writes the model's values, at the given parameters, for the given rows.
type ModelRows<'m, T> = dyn FnMut(&[T], Range<usize>, &mut [T]) + 'm;

/// The observations yᵢ, and what is known of their noise.
#[derive(Clone, Copy, Debug)]
pub struct Observations<'a, T> {
    /// The yᵢ.
    pub values: &'a [T],
    /// Their standard deviations σᵢ.
    pub deviations: Option<&'a [T]>,
    /// Whether the σᵢ are the noise itself, rather than proportional to it.
    pub absolute: bool,
    /// Whether they are Poisson counts.
    pub counts: bool,
    /// Whether a NaN stands for a missing observation, whose residual is 0.
    pub skips_missing: bool,
    /// With this least variance, counts yield the residuals whose J gives the errors, in place of those that
    /// are minimised.
    pub for_information: Option<T>,
}

impl<'a, T: Scalar> Observations<'a, T> {
    /// Observations with equal and unknown noise.
    pub fn new(values: &'a [T]) -> Self {
        let [absolute, counts, skips_missing] = [false; 3];
        Self { values, deviations: None, absolute, counts, skips_missing, for_information: None }
    }

    /// Refuses data that cannot be fitted.
    pub fn check(&self, predictors: usize, has_loss: bool) -> Result<(), InputError> {
        input::check_length("the observations", self.values.len(), predictors)?;
        let requirement = "finite; `skip_missing` leaves out those that are NaN";
        self.check_each("observation", self.values, requirement, T::is_finite)?;
        if self.counts {
            self.check_each("count", self.values, "zero or more", |count| count >= T::zero())?;
            if self.deviations.is_some() || has_loss {
                let feature = if has_loss { "a loss" } else { "standard deviations" };
                let remedy = "one or the other: the model gives the noise of a count";
                return Err(input::unsupported("`poisson`", feature, remedy));
            }
        }
        if let Some(deviations) = self.deviations {
            input::check_length("the standard deviations", deviations.len(), predictors)?;
            let usable = |sigma: T| sigma > T::zero() && sigma.is_finite();
            self.check_each("standard deviation", deviations, "positive and finite", usable)?;
        }
        self.present().next().map(drop).ok_or(InputError::NoResiduals)
    }

    fn check_each(
        &self,
        what: &'static str,
        values: &[T],
        requirement: &'static str,
        holds: impl Fn(T) -> bool,
    ) -> Result<(), InputError> {
        let fault = self.present().find(|&i| !holds(values[i]));
        fault.map_or(Ok(()), |i| Err(input::data(what, i, values[i].widen(), requirement)))
    }

    /// Names the cause, if a solve was refused since the start gives a count no chance.
    pub fn explain(&self, error: SolveError<T>) -> SolveError<T> {
        match error {
            SolveError::Input(InputError::NonFiniteResidual { index, .. }) if self.counts => {
                let requirement =
                    "possible at the start, where the model is not positive and finite";
                input::data("count", index, self.values[index].widen(), requirement).into()
            }
            other => other,
        }
    }

    /// Whether observation `i` is left out.
    #[inline]
    pub fn is_missing(&self, i: usize) -> bool {
        self.skips_missing && self.values[i].is_nan()
    }

    fn present(&self) -> impl Iterator<Item = usize> {
        (0..self.values.len()).filter(|&i| !self.is_missing(i))
    }

    /// The number of observations that are left out.
    pub fn skipped(&self) -> usize {
        if self.skips_missing { self.values.len() - self.present().count() } else { 0 }
    }

    /// Turns the model's values for `rows` into residuals.
    #[inline]
    pub fn subtract(&self, rows: Range<usize>, r: &mut [T]) {
        let pairs = r.iter_mut().zip(&self.values[rows.clone()]);
        if self.counts {
            pairs.for_each(|(r, &count)| *r = self.count_residual(*r, count).0);
        } else {
            pairs.for_each(|(r, &y)| *r -= y);
        }
        self.standardize(rows, r);
    }

    /// Turns the model's derivatives for `rows` into those of the residuals. Only for counts is `mean(i)`
    /// asked for the model's value in row i of `j`.
    #[inline]
    pub fn weigh(
        &self,
        rows: Range<usize>,
        j: &mut JacobianMut<'_, T>,
        mut mean: impl FnMut(usize) -> T,
    ) {
        if self.counts {
            for (i, &count) in self.values[rows.clone()].iter().enumerate() {
                let slope = self.count_residual(mean(i), count).1;
                (0..j.column_count()).for_each(|k| j[(i, k)] *= slope);
            }
        }
        j.columns_mut().for_each(|column| self.standardize(rows.clone(), column));
    }

    fn count_residual(&self, mean: T, count: T) -> (T, T) {
        match self.for_information {
            Some(floor) => poisson::information_residual(mean, count, floor),
            None => poisson::deviance_residual(mean, count),
        }
    }

    /// Divides the entries for `rows` by their σᵢ, and clears those that are missing.
    #[inline]
    fn standardize(&self, rows: Range<usize>, entries: &mut [T]) {
        if let Some(deviations) = self.deviations {
            let pairs = entries.iter_mut().zip(&deviations[rows.clone()]);
            pairs.for_each(|(entry, &sigma)| *entry /= sigma);
        }
        if self.skips_missing {
            let pairs = entries.iter_mut().zip(&self.values[rows]);
            pairs.filter(|(_, y)| y.is_nan()).for_each(|(entry, _)| *entry = T::zero());
        }
    }

    /// The least variance of an empty bin, for the errors at the answer of `report`. That books the pass in
    /// which `model` writes its values for some rows at a time.
    ///
    /// If the answer is held back by a bound, or by a mean that may not fall below zero, some bins may expect
    /// nothing, and their information 1/μ would pin the parameters. Yet the data cannot tell that from a
    /// mean that puts one count in all bins together.
    pub fn least_variance(&self, report: &mut Report<T>, model: &mut ModelRows<'_, T>) -> T {
        let m = self.values.len();
        let mut is_held = report.active_bounds().iter().any(|&(_, side)| side != Side::Both);
        if !is_held && self.values.contains(&T::zero()) {
            let mut means = [T::zero(); 256];
            for (first, counts) in (0..).step_by(means.len()).zip(self.values.chunks(means.len())) {
                model(report.x(), first..first + counts.len(), &mut means[..counts.len()]);
                is_held |=
                    counts.iter().zip(means).any(|(y, mean)| y.is_zero() && mean < T::zero());
            }
            let mut ledger = Ledger::open(&Limits::default());
            if ledger.value().is_ok() {
                ledger.add(report.counts());
                Record::of_mut(report).counts = ledger.counts();
            }
        }
        if is_held { T::of_usize(m - self.skipped()).recip() } else { poisson::offset() }
    }

    /// What the cost of the residuals has beyond half the deviance.
    pub fn cost_offset(&self) -> T {
        let counts = if self.counts { self.values } else { &[] };
        let empty = counts.iter().filter(|&&count| count == T::zero()).count();
        T::of(0.5) * poisson::offset() * T::of_usize(empty)
    }

    /// Adds what the residuals alone do not tell. The sums are in `f64`, since they may be long.
    pub(crate) fn describe(&self, sample: &mut Sample<T>, norm_of_solve: T) {
        if self.counts {
            (sample.noise, sample.norm) = (Noise::Poisson, norm_of_solve);
            return;
        }
        let (m, Some(first)) = (self.values.len(), self.present().next()) else { return };
        let sigma = |i: usize| self.deviations.map_or(1.0, |deviations| deviations[i].widen());
        let least = self.present().map(sigma).fold(f64::INFINITY, f64::min);
        // Taken from the first value, constant data have a variation of exactly zero.
        let offset = |i: usize| self.values[i].widen() - self.values[first].widen();
        let (weights, sum) = self.present().fold((0.0, 0.0), |(weights, sum), i| {
            let weight = (least / sigma(i)).powi(2);
            (weights + weight, sum + weight * offset(i))
        });
        let mean = sum / weights;
        let kept = |i: usize, term: f64| if self.is_missing(i) { 0.0 } else { term };
        let variation = vector::norm_of(m, |i| kept(i, (offset(i) - mean) / sigma(i)));
        let typical = || vector::norm_of(m, |i| kept(i, sigma(i))) / (sample.count as f64).sqrt();
        sample.typical_deviation = self.deviations.map(|_| T::of(typical()));
        sample.variation = Some(T::of(variation));
        if self.absolute {
            sample.trust_weights();
        }
    }
}
