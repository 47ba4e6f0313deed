//! Finite differences at textbook steps, for as long as a check bears them out.

use crate::workers::{Call, Workers};
use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, JacobianMut};
use secant_linalg::{Scalar, tall, vector};
use secant_run::minimum::{epsilon_eighths, jitter};
use secant_run::{Evaluator, Halt, Point, larger, smaller};

/// The adaptive differences of `secant_diff` measure the error of each column by a call of its own. Here one
/// call checks all columns at once: along a step in every parameter, r must change as J says. Noise in r and
/// curvature in any parameter both break that, and the discrepancy bounds the error of every column.
///
/// With terms of size F, a column of norm N and a parameter of size s, the step (εF/N·sᵖ)^(1/(p + 1)) balances
/// rounding against the truncation of a formula of order p (Dennis and Schnabel, 1983). The size follows |x| towards
/// zero only as fast as N changes: r may hold constants whose rounding would drown a step that shrank with x.
#[derive(Debug, Default)]
pub struct PlainDifferences<T> {
    central: bool,
    columns: Vec<Column<T>>,
    /// The size of the terms of r; zero at first.
    terms: T,
    /// The error of a difference of r, over the size of its terms.
    noise: T,
    /// The norm of r where that was measured.
    checked_norm: T,
    /// The step of the check, a point, and two vectors of residuals.
    direction: Vec<T>,
    point: Vec<T>,
    values: Vec<T>,
}

impl<T: Scalar> PlainDifferences<T> {
    pub fn reset(&mut self, m: usize, n: usize) -> Result<(), OutOfMemory> {
        (self.central, self.terms, self.noise) = (false, T::zero(), T::epsilon());
        refill(&mut self.values, m.saturating_mul(2), T::zero())?;
        refill(&mut self.columns, n, Column::default())?;
        refill(&mut self.direction, n, T::zero())?;
        refill(&mut self.point, n, T::zero())
    }

    pub fn refine(&mut self) {
        self.central = true;
    }

    /// The relative error of column `k`.
    #[inline]
    pub fn error(&self, k: usize) -> T {
        let column = &self.columns[k];
        self.noise * self.terms / (column.step.abs() * column.norm) + column.truncation
    }

    /// Writes the raw J at `at`. False if these differences do not suit the problem there.
    pub fn jacobian(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        workers: &Workers<T>,
        at: &Point<T>,
        j: &mut JacobianMut<'_, T>,
    ) -> Result<bool, Halt> {
        if !self.choose_steps(&at.x, evaluator.bounds) {
            return Ok(false);
        }
        let (central, m, n) = (self.central, at.r.len(), at.x.len());
        let columns = self.columns.iter_mut().zip(j.columns_mut()).enumerate();
        if evaluator.source.copies() == 1 {
            let residuals = &mut |x: &[T], r: &mut [T]| evaluator.raw_residuals(x, r);
            self.point.copy_from_slice(&at.x);
            for (k, (column, out)) in columns {
                let room = (&mut self.point[..], &mut self.values[..m]);
                column.difference(residuals, at, (k, central), room, out)?;
            }
        } else {
            workers.run(evaluator, columns, |(k, (column, out)), residuals, scratch| {
                scratch.resize(scratch.len().max(n + m), T::zero());
                let room = scratch[..n + m].split_at_mut(n);
                room.0.copy_from_slice(&at.x);
                column.difference(residuals, at, (k, central), room, out)
            })?;
        }
        // The first J is checked. Central ones decide the end, so their noise must have been measured nearby.
        let is_due = self.terms == T::zero() || central && at.norm + at.norm < self.checked_norm;
        self.terms =
            vector::norm(at.raw()) + vector::norm_of(n, |k| self.columns[k].norm * at.x[k]);
        if is_due && self.is_accurate() {
            self.check(evaluator, at, j.as_mut_slice(), &[])?;
        }
        Ok(self.is_accurate())
    }

    /// Measures the noise at `at`, where J is `j`, with its rows scaled by `slopes` unless that is empty. Returns
    /// the cosine between the discrepancy and r.
    pub fn check(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        at: &Point<T>,
        j: &[T],
        slopes: &[T],
    ) -> Result<T, Halt> {
        let (change, other) = self.values.split_at_mut(at.r.len());
        // Against the steps, curvature shows most. Uneven fractions keep the errors of columns from cancelling.
        for (k, (&x, column)) in at.x.iter().zip(&self.columns).enumerate() {
            self.point[k] = x - column.step * jitter::<T>(k, 0).abs();
            self.direction[k] = self.point[k] - x;
        }
        evaluator.raw_residuals(&self.point, change)?;
        if self.central {
            (0..at.x.len()).for_each(|k| self.point[k] = at.x[k] - self.direction[k]);
            evaluator.raw_residuals(&self.point, other)?;
            subtract(change, other, T::of(0.5));
        } else {
            subtract(change, at.raw(), T::one());
        }
        change.iter_mut().zip(slopes).for_each(|(change, &slope)| *change *= slope);
        tall::product(j, &self.direction, other);
        subtract(change, other, T::one());
        let [discrepancy, _, cosine] = vector::norms_and_cosine(change, &at.r);
        let gain = if slopes.is_empty() {
            T::one()
        } else {
            vector::norm(slopes) / T::of_usize(slopes.len()).sqrt()
        };
        let noise = discrepancy / (gain * self.terms);
        // This keeps NaN, which fails every test of accuracy.
        self.noise = if noise < T::epsilon() { T::epsilon() } else { noise };
        self.checked_norm = at.norm;
        Ok(cosine)
    }

    /// Whether each column has a quarter of the digits, or half of them if central.
    fn is_accurate(&self) -> bool {
        let tolerance = epsilon_eighths(if self.central { 4 } else { 2 });
        (0..self.columns.len()).all(|k| self.error(k) <= tolerance)
    }

    /// False if a step would leave the box, on either side.
    fn choose_steps(&mut self, x: &[T], bounds: Bounds<'_, T>) -> bool {
        let mut fits = true;
        for (k, (column, &x)) in self.columns.iter_mut().zip(x).enumerate() {
            let size = larger(column.size, x.abs());
            let size = if size == T::zero() { T::one() } else { size };
            column.size = size;
            // The norms are those of the last point, and are not trusted far.
            let dilution =
                smaller(larger(self.terms / (column.norm * size), T::one()), epsilon_eighths(-2));
            let noise = T::epsilon() * dilution;
            let length = size * if self.central { noise.cbrt() } else { noise.sqrt() };
            column.step = (x + length.copysign(x)) - x;
            fits &= column.step.is_normal()
                && bounds.lower(k) < x - length
                && x + length < bounds.upper(k);
        }
        fits
    }
}

/// What is known of one column of the raw J. All is zero at first.
#[derive(Clone, Copy, Debug, Default)]
struct Column<T> {
    step: T,
    /// The size of its parameter.
    size: T,
    norm: T,
    /// The relative truncation error of a central difference, h²r‴/6r′, on the assumption that r‴/r″ is like r″/r′.
    truncation: T,
}

impl<T: Scalar> Column<T> {
    /// Writes the column of parameter `k` to `out`. `point` holds x, before and after.
    #[inline]
    fn difference(
        &mut self,
        residuals: &mut Call<'_, T>,
        at: &Point<T>,
        (k, central): (usize, bool),
        (point, behind): (&mut [T], &mut [T]),
        out: &mut [T],
    ) -> Result<(), Halt> {
        let (step, before) = (self.step, self.norm);
        point[k] = at.x[k] + step;
        residuals(point, out)?;
        if central {
            point[k] = at.x[k] - step;
            residuals(point, behind)?;
            let inverse = (step + step).recip();
            for ((ahead, behind), &here) in out.iter_mut().zip(behind.iter_mut()).zip(at.raw()) {
                (*ahead, *behind) =
                    ((*ahead - *behind) * inverse, (*ahead - here) + (*behind - here));
            }
            self.norm = vector::norm(out);
            let bend = vector::norm(behind) / (step * self.norm);
            self.truncation = bend * bend / T::of(6.0);
        } else {
            subtract(out, at.raw(), step.recip());
            self.norm = vector::norm(out);
        }
        point[k] = at.x[k];
        if before > T::zero() {
            self.size *= smaller(self.norm, before) / larger(self.norm, before);
        }
        Ok(())
    }
}

/// a ← (a − b)·factor.
#[inline]
fn subtract<T: Scalar>(a: &mut [T], b: &[T], factor: T) {
    a.iter_mut().zip(b).for_each(|(a, &b)| *a = (*a - b) * factor);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_central_column_knows_its_truncation_error() {
        let curve = |x: f64| [1.0, 2.0, 3.0].map(|t| (x * t).exp());
        let mut at = Point::default();
        (at.x, at.r) = (vec![0.5], curve(0.5).to_vec());
        let residuals = &mut |x: &[f64], r: &mut [f64]| {
            r.copy_from_slice(&curve(x[0]));
            Ok(())
        };
        for step in [1e-2, 1e-3, 1e-4] {
            let (mut out, room) = ([0.0; 3], (&mut [0.5][..], &mut [0.0; 3][..]));
            let mut column = Column { step, ..Column::default() };
            column.difference(residuals, &at, (0, true), room, &mut out).unwrap();
            let error = vector::norm_of(3, |i| out[i] - (i + 1) as f64 * at.r[i]);
            let ratio = column.truncation / (error / vector::norm(&out));
            assert!((0.9..1.1).contains(&ratio), "{step}: {ratio}");
        }
    }
}
