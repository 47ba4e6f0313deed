//! The rows of a Jacobian that is never stored: each pass computes them a block at a time.

use super::model::Site;
use super::reduced::Rows;
use super::stored_jacobian::relative_errors;
use super::stripes::{Block, Stripes};
use secant_core::memory::refill;
use secant_core::{Bounds, JacobianMut};
use secant_diff::Differences;
use secant_linalg::{Scalar, tall, vector};
use secant_lsq::{GaussNewton, Jacobian, NonFiniteColumn};
use secant_run::{
    Evaluator, Failed, Form, Halt, Point, Weighting, clear_dropped_rows, input, scale_rows, stall,
};
use std::ops::Range;

/// Finite differences choose their steps on this many runs of rows, spread evenly, each this long.
const SAMPLE_RUNS: usize = 256;
const RUN_ROWS: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct RowBlocks<T> {
    stripes: Stripes<T>,
    differences: Differences<T>,
    /// The relative error of each column; empty if J is exact.
    errors: Vec<T>,
    sample_r: Vec<T>,
    sample_j: Jacobian<T>,
}

impl<T: Scalar> Rows<T> for RowBlocks<T> {
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<usize, Halt> {
        self.stripes.reset(evaluator.rows, n, evaluator.source.copies())?;
        self.errors.clear();
        if matches!(evaluator.form(), Form::ResidualRows(_)) {
            let rows = evaluator.rows.min(SAMPLE_RUNS * RUN_ROWS);
            self.differences.reset(rows, n)?;
            self.sample_j.reset(rows, n)?;
            refill(&mut self.sample_r, rows, T::zero())?;
            refill(&mut self.errors, n, T::zero())?;
        }
        Ok(0)
    }

    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        evaluator.ledger.value()?;
        let (x, weighting) = (&point.x[..], evaluator.weighting);
        self.stripes.pass(evaluator.source, |form, rows, block, sums| {
            let (r, slopes) = (&mut block.r[..rows.len()], &mut block.slopes[..rows.len()]);
            weighted_residuals(form, &weighting, x, rows.clone(), r, slopes)?;
            sums.add_residuals(rows.start, r);
            Ok(())
        })?;
        let (norm, fault) = self.stripes.residual_norm();
        point.norm = norm;
        match fault {
            Some((index, value)) if evaluator.ledger.counts().values() == 1 => {
                Err(input::non_finite_residual(index, value).into())
            }
            _ => Ok(()),
        }
    }

    fn reduce(&mut self, site: &mut Site<'_, '_, T>, c: &mut GaussNewton<T>) -> Result<(), Halt> {
        if !self.errors.is_empty() {
            self.choose_steps(site)?;
        }
        let linearizer = self.linearizer(site)?;
        self.stripes.pass(site.evaluator.source, |form, rows, block, sums| {
            let (j, r) = linearizer.fill(form, rows, block)?;
            sums.qr.append(j, r);
            Ok(())
        })?;
        let result = self.stripes.merge_triangles(|qr| c.reduce_rows(qr));
        // This pass computed r anew, so that too may be at fault.
        let fault = match result {
            Err(NonFiniteColumn(parameter)) => Some(parameter),
            Ok(()) => c.gradient().iter().position(|slope| !slope.is_finite()),
        };
        fault.map_or(Ok(()), |parameter| Err(stall::non_finite_derivative(parameter).into()))
    }

    fn cross_product(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        site.evaluator.ledger.value()?;
        let (linearizer, factor) = (self.linearizer(site)?, site.at.norm.recip());
        self.stripes.pass(site.evaluator.source, |form, rows, block, sums| {
            let len = linearizer.fill(form, rows.clone(), block)?.0.len();
            let (r, slopes) = (&mut block.r[..rows.len()], &mut block.slopes[..rows.len()]);
            weighted_residuals(form, &linearizer.weighting, &trial.x, rows, r, slopes)?;
            tall::transpose_product(&block.j[..len], r, factor, &mut block.product);
            vector::axpy(T::one(), &block.product, &mut sums.product);
            Ok(())
        })?;
        self.stripes.sum_products(out);
        Ok(())
    }

    fn refine(&mut self) -> bool {
        !self.errors.is_empty() && self.differences.refine()
    }

    fn errors(&self) -> &[T] {
        &self.errors
    }
}

impl<T: Scalar> RowBlocks<T> {
    /// Adapts the difference steps on a sample of the rows. Those calls are too short to be booked.
    fn choose_steps(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        let (m, bounds) = (site.evaluator.rows, site.evaluator.bounds);
        let weights = site.evaluator.weighting.weights;
        let spacing = (m / SAMPLE_RUNS).max(RUN_ROWS);
        let mut form = site.evaluator.form();
        let mut sample = |x: &[T], r: &mut [T]| {
            for (first, run) in (0..).step_by(spacing).zip(r.chunks_mut(RUN_ROWS)) {
                raw_residuals(&mut form, x, first..first + run.len(), run)?;
                clear_dropped_rows(weights.map(|weights| &weights[first..]), run);
            }
            Ok::<(), Failed>(())
        };
        let x = &site.at.x;
        sample(x, &mut self.sample_r)?;
        self.differences.jacobian(sample, x, &self.sample_r, bounds, &mut self.sample_j.view())?;
        relative_errors(&self.differences, self.sample_j.matrix(), &mut self.errors);
        Ok(())
    }

    /// Books one pass over J.
    fn linearizer<'l, 's: 'l, 'e: 'l>(
        &'l self,
        site: &mut Site<'s, 'e, T>,
    ) -> Result<Linearizer<'l, T>, Halt> {
        let Evaluator { ledger, weighting, bounds, .. } = site.evaluator;
        if self.errors.is_empty() {
            ledger.derivative();
        } else {
            let calls = 1 + site.at.x.len() * if self.differences.is_refined() { 2 } else { 1 };
            (0..calls).try_for_each(|_| ledger.value())?;
        }
        Ok(Linearizer {
            x: &site.at.x,
            differences: &self.differences,
            weighting: *weighting,
            bounds: *bounds,
        })
    }
}

/// What every thread needs to compute blocks of J at one point.
struct Linearizer<'l, T> {
    x: &'l [T],
    differences: &'l Differences<T>,
    weighting: Weighting<'l, T>,
    bounds: Bounds<'l, T>,
}

impl<T: Scalar> Linearizer<'_, T> {
    /// Returns the weighted J and r of these rows, which it leaves in `block`.
    fn fill<'b>(
        &self,
        form: &mut Form<'_, T>,
        rows: Range<usize>,
        block: &'b mut Block<T>,
    ) -> Result<(&'b [T], &'b [T]), Failed> {
        let (values, r) = (&mut block.j[..rows.len() * self.x.len()], &mut block.r[..rows.len()]);
        values.fill(T::zero());
        let mut j = JacobianMut::from_columns(values, rows.len());
        if let Form::JacobianRows(problem) = form {
            problem.jacobian_rows(self.x, rows.clone(), r, &mut j)?;
        } else {
            let weights = self.weighting.weights.map(|weights| &weights[rows.start..]);
            let mut residuals = |x: &[T], r: &mut [T]| {
                raw_residuals(form, x, rows.clone(), r).map(|()| clear_dropped_rows(weights, r))
            };
            residuals(self.x, r)?;
            self.differences.replay(
                residuals,
                self.x,
                r,
                self.bounds,
                &mut j,
                &mut block.scratch,
            )?;
        }
        if !self.weighting.is_plain() {
            let slopes = &mut block.slopes[..rows.len()];
            self.weighting.apply(rows.start, r, slopes);
            scale_rows(slopes, &mut j);
        }
        Ok((values, r))
    }
}

fn raw_residuals<T>(
    form: &mut Form<'_, T>,
    x: &[T],
    rows: Range<usize>,
    r: &mut [T],
) -> Result<(), Failed> {
    match form {
        Form::ResidualRows(problem) => problem.residual_rows(x, rows, r),
        Form::JacobianRows(problem) => problem.residual_rows(x, rows, r),
        _ => unreachable!("this model is chosen for row blocks alone"),
    }
}

fn weighted_residuals<T: Scalar>(
    form: &mut Form<'_, T>,
    weighting: &Weighting<'_, T>,
    x: &[T],
    rows: Range<usize>,
    r: &mut [T],
    slopes: &mut [T],
) -> Result<(), Failed> {
    raw_residuals(form, x, rows.clone(), r)?;
    if !weighting.is_plain() {
        weighting.apply(rows.start, r, slopes);
    }
    Ok(())
}
