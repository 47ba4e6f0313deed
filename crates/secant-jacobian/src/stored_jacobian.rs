//! The dense Jacobian at the current point, from the user or from finite differences.

use crate::plain_differences::PlainDifferences;
use crate::workers::Workers;
use secant_core::memory::refill;
use secant_diff::Differences;
use secant_linalg::{Scalar, vector};
use secant_lsq::Jacobian;
use secant_run::{Evaluator, Form, Halt, Point, scale_rows};

/// J with weights and loss applied. Any form but [`Form::Dense`] is differenced.
#[derive(Debug, Default)]
pub struct StoredJacobian<T> {
    pub jacobian: Jacobian<T>,
    differences: Differences<T>,
    /// The relative error of each column, and what that counts for in a decision on rank; empty if J is exact.
    full_errors: Vec<T>,
    errors: Vec<T>,
    /// These come first, if they are asked for. Once they fail, the adaptive ones take over for good.
    plain: PlainDifferences<T>,
    is_plain: bool,
    workers: Workers<T>,
    /// For a problem that computes r and J in one call: J at the last point evaluated, and that point.
    spare: Jacobian<T>,
    spare_x: Vec<T>,
}

impl<T: Scalar> StoredJacobian<T> {
    pub fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<(), Halt> {
        let m = evaluator.rows;
        self.jacobian.reset(m, n)?;
        self.spare_x.clear();
        self.errors.clear();
        self.is_plain = false;
        match evaluator.form() {
            Form::Dense(problem) if problem.prefers_one_call() => {
                self.spare.reset(m, n)?;
                refill(&mut self.spare_x, n, T::nan())?;
            }
            Form::Dense(_) => {}
            _ => {
                refill(&mut self.errors, n, T::zero())?;
                refill(&mut self.full_errors, n, T::zero())?;
                self.differences.reset(m, n)?;
                self.workers.reset(evaluator);
            }
        }
        Ok(())
    }

    /// After a reset, starts with differences that cost fewer calls.
    pub(crate) fn try_plain_differences(&mut self) -> Result<(), Halt> {
        if !self.errors.is_empty() {
            self.plain.reset(self.jacobian.matrix().row_count(), self.errors.len())?;
            self.is_plain = true;
        }
        Ok(())
    }

    /// Evaluates `point`, and keeps its Jacobian if that comes with the residuals.
    #[inline]
    pub fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        if !self.spare_x.is_empty()
            && let Form::Dense(problem) = evaluator.source.form()
        {
            evaluator.ledger.value()?;
            evaluator.ledger.count_derivative();
            problem.residuals_and_jacobian(&point.x, &mut point.r, &mut self.spare.zeroed())?;
            self.spare_x.copy_from_slice(&point.x);
            point.weigh(&evaluator.weighting);
            return Ok(());
        }
        evaluator.evaluate(point)
    }

    /// Computes J at an evaluated point.
    pub fn refresh(&mut self, evaluator: &mut Evaluator<'_, T>, at: &Point<T>) -> Result<(), Halt> {
        if self.spare_x == at.x {
            std::mem::swap(&mut self.jacobian, &mut self.spare);
            self.spare_x.fill(T::nan());
        } else if let Form::Dense(problem) = evaluator.source.form() {
            evaluator.ledger.derivative()?;
            problem.jacobian(&at.x, &mut self.jacobian.zeroed())?;
        } else {
            self.difference(evaluator, at)?;
        }
        scale_rows(&at.slopes, &mut self.jacobian.view());
        Ok(())
    }

    fn difference(&mut self, evaluator: &mut Evaluator<'_, T>, at: &Point<T>) -> Result<(), Halt> {
        let (bounds, mut j) = (evaluator.bounds, self.jacobian.view());
        let central = self.differences.is_refined();
        self.is_plain =
            self.is_plain && self.plain.jacobian(evaluator, &self.workers, at, &mut j)?;
        if !self.is_plain && evaluator.source.copies() == 1 {
            let residuals = |x: &[T], r: &mut [T]| evaluator.raw_residuals(x, r);
            self.differences.jacobian(residuals, &at.x, at.raw(), bounds, &mut j)?;
        } else if !self.is_plain {
            let columns = self.differences.columns(&at.x, at.raw(), bounds, &mut j);
            self.workers
                .run(evaluator, columns, |job, residuals, room| job.fill(residuals, room))?;
        }
        for (k, (error, for_rank)) in self.full_errors.iter_mut().zip(&mut self.errors).enumerate()
        {
            *error = if self.is_plain {
                self.plain.error(k)
            } else {
                let norm = vector::norm(self.jacobian.matrix().column(k));
                if norm > T::zero() { self.differences.error(k) / norm } else { T::zero() }
            };
            *for_rank = error_for_rank(*error, central);
        }
        Ok(())
    }

    /// Writes the error of each cosine between r and a column, if J at `at` is by plain forward differences.
    /// That takes one call.
    pub(crate) fn gradient_errors(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        at: &Point<T>,
        out: &mut [T],
    ) -> Result<bool, Halt> {
        if !self.is_plain || self.differences.is_refined() {
            return Ok(false);
        }
        let cosine =
            self.plain.check(evaluator, at, self.jacobian.matrix().as_slice(), &at.slopes)?;
        // Of an error in a random direction, this much lies along r.
        let share = cosine.abs().max(T::of_usize(at.r.len()).sqrt().recip());
        out.iter_mut().enumerate().for_each(|(k, out)| *out = share * self.plain.error(k));
        Ok(true)
    }

    /// Turns finite differences central. False if J is exact, or they are central already.
    pub fn refine(&mut self) -> bool {
        let refined = !self.errors.is_empty() && self.differences.refine();
        if refined {
            self.plain.refine();
        }
        refined
    }

    /// What the relative error of each column of J counts for in a decision on rank; nothing if J is exact.
    #[inline]
    pub fn errors(&self) -> &[T] {
        &self.errors
    }

    /// The relative error of a differenced column, however large.
    pub fn relative_error(&self, k: usize) -> T {
        self.full_errors[k]
    }
}

/// The most that a column's error counts for in a decision on rank. A column that is mostly noise still
/// points roughly the right way, and the trust region copes with that.
const MOST_ERROR: f64 = 1e-2;

/// The same for forward differences: a few √ε of `f64`. With more, a narrow valley would pass for a null direction,
/// so `f32` gets no more either. With none, redundant parameters would drift apart on the noise of their columns.
const MOST_FORWARD_ERROR: f64 = 1e-7;

/// What the `relative` error of a column counts for in a decision on rank.
pub fn error_for_rank<T: Scalar>(relative: T, is_central: bool) -> T {
    relative.min(T::of(if is_central { MOST_ERROR } else { MOST_FORWARD_ERROR }))
}
