//! The rows of a Jacobian that is never stored: each pass computes them a block at a time.

use super::model::Site;
use super::reduced::Rows;
use super::stored_jacobian::error_for_rank;
use super::stripes::{Block, Stripes};
use secant_core::JacobianMut;
use secant_core::memory::refill;
use secant_diff::{BlockAt, BlockDifferences, Tally};
use secant_linalg::{Scalar, tall, vector};
use secant_lsq::{GaussNewton, NonFiniteColumn};
use secant_run::{
    Evaluator, Failed, Form, Halt, Point, Weighting, clear_dropped_rows, input, scale_rows, stall,
};
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct RowBlocks<T> {
    stripes: Stripes<T>,
    differences: BlockDifferences<T>,
    /// The relative error of each column; empty if J is exact.
    errors: Vec<T>,
    tallies: Vec<Tally>,
}

impl<T: Scalar> Rows<T> for RowBlocks<T> {
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<usize, Halt> {
        let differenced = if matches!(evaluator.form(), Form::ResidualRows(_)) { n } else { 0 };
        self.stripes.reset(evaluator.rows, n, differenced, evaluator.source.copies())?;
        self.differences.reset(evaluator.rows, differenced)?;
        refill(&mut self.errors, differenced, T::zero())?;
        refill(&mut self.tallies, differenced, Tally::default())?;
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
        self.differences.begin(&site.at.x, site.evaluator.bounds);
        let mut result = self.triangulate(site, c)?;
        if !self.differences.is_settled() {
            self.settle_steps(site)?;
            if !self.differences.first_pass_stands() {
                result = self.triangulate(site, c)?;
            }
        }
        for (k, error) in self.errors.iter_mut().enumerate() {
            *error =
                error_for_rank(self.differences.relative_error(k), self.differences.is_refined());
        }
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
            let len = linearizer.fill(form, rows.clone(), block, &mut [])?.0.len();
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

    fn relative_error(&self, k: usize) -> T {
        self.differences.relative_error(k)
    }
}

impl<T: Scalar> RowBlocks<T> {
    /// One pass over J, into `c`. It also tallies the difference steps that are not settled.
    fn triangulate(
        &self,
        site: &mut Site<'_, '_, T>,
        c: &mut GaussNewton<T>,
    ) -> Result<Result<(), NonFiniteColumn>, Halt> {
        let linearizer = self.linearizer(site)?;
        self.stripes.pass(site.evaluator.source, |form, rows, block, sums| {
            let (j, r) = linearizer.fill(form, rows, block, &mut sums.tallies)?;
            sums.qr.append(j, r);
            Ok(())
        })?;
        Ok(self.stripes.merge_triangles(|qr| c.reduce_rows(qr)))
    }

    /// Goes on from the tallies of the last pass, with further passes over the columns that need them.
    fn settle_steps(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        loop {
            self.stripes.sum_tallies(&mut self.tallies);
            self.differences.advance(&self.tallies);
            if self.differences.is_settled() {
                return Ok(());
            }
            let linearizer = self.linearizer(site)?;
            self.stripes.pass(site.evaluator.source, |form, rows, block, sums| {
                let (r, scratch) = (&mut block.r[..rows.len()], &mut block.scratch);
                let block = linearizer.block_at(form, rows, r, scratch)?;
                linearizer.differences.measure(block, &mut sums.tallies, None)
            })?;
        }
    }

    /// Books one pass over J.
    fn linearizer<'l, 's: 'l, 'e: 'l>(
        &'l self,
        site: &mut Site<'s, 'e, T>,
    ) -> Result<Linearizer<'l, T>, Halt> {
        let Evaluator { ledger, weighting, .. } = site.evaluator;
        if self.errors.is_empty() {
            ledger.derivative()?;
        } else {
            (0..=self.differences.calls()).try_for_each(|_| ledger.value())?;
        }
        Ok(Linearizer { x: &site.at.x, differences: &self.differences, weighting: *weighting })
    }
}

/// What every thread needs to compute blocks of J at one point.
struct Linearizer<'l, T> {
    x: &'l [T],
    differences: &'l BlockDifferences<T>,
    weighting: Weighting<'l, T>,
}

impl<T: Scalar> Linearizer<'_, T> {
    /// Returns the weighted J and r of these rows, which it leaves in `block`.
    fn fill<'b>(
        &self,
        form: &mut Form<'_, T>,
        rows: Range<usize>,
        block: &'b mut Block<T>,
        tallies: &mut [Tally],
    ) -> Result<(&'b [T], &'b [T]), Failed> {
        let (values, r) = (&mut block.j[..rows.len() * self.x.len()], &mut block.r[..rows.len()]);
        values.fill(T::zero());
        let mut j = JacobianMut::from_columns(values, rows.len());
        if let Form::JacobianRows(problem) = form {
            problem.jacobian_rows(self.x, rows.clone(), r, &mut j)?;
        } else {
            let block = self.block_at(form, rows.clone(), r, &mut block.scratch)?;
            if self.differences.is_settled() {
                self.differences.replay(block, &mut j)?;
            } else {
                self.differences.measure(block, tallies, Some(&mut j))?;
            }
        }
        if !self.weighting.is_plain() {
            let slopes = &mut block.slopes[..rows.len()];
            self.weighting.apply(rows.start, r, slopes);
            scale_rows(slopes, &mut j);
        }
        Ok((values, r))
    }

    /// Evaluates these rows at x, ready to be differenced.
    #[expect(clippy::type_complexity, reason = "an alias cannot hold `impl Trait`")]
    fn block_at<'b>(
        &'b self,
        form: &mut Form<'_, T>,
        rows: Range<usize>,
        r: &'b mut [T],
        scratch: &'b mut Vec<T>,
    ) -> Result<BlockAt<'b, T, impl FnMut(&[T], &mut [T]) -> Result<(), Failed>>, Failed> {
        let weights = self.weighting.weights.map(|weights| &weights[rows.start..]);
        let mut f = move |x: &[T], r: &mut [T]| {
            raw_residuals(form, x, rows.clone(), r).map(|()| clear_dropped_rows(weights, r))
        };
        f(self.x, r)?;
        Ok(BlockAt { f, x: self.x, r, scratch })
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
