//! The rows of a stored Jacobian.

use super::model::Site;
use super::reduced::Rows;
use super::stored_jacobian::StoredJacobian;
use secant_core::Side;
use secant_core::memory::refill;
use secant_linalg::{Scalar, vector};
use secant_lsq::{GaussNewton, Jacobian, NonFiniteColumn};
use secant_run::{Evaluator, Halt, Point, stall};

/// From this many parameters on, JᵀJ costs several times the passes over J that show it to be unchanged.
const WIDE: usize = 64;

#[derive(Debug, Default)]
pub struct DenseRows<T> {
    stored: StoredJacobian<T>,
    /// For a bounded problem: each parameter's last value off its bounds, and room for one more point.
    previous: Vec<T>,
    inside: Point<T>,
    /// For a wide J: room for a product with it.
    image: Vec<T>,
}

impl<T: Scalar> Rows<T> for DenseRows<T> {
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<usize, Halt> {
        self.stored.reset(evaluator, n)?;
        self.stored.try_plain_differences()?;
        refill(&mut self.image, if n >= WIDE { evaluator.rows } else { 0 }, T::zero())?;
        self.previous.clear();
        if !evaluator.bounds.is_unbounded() {
            refill(&mut self.previous, n, T::nan())?;
            self.inside.reset(&self.previous, evaluator.rows, &evaluator.weighting)?;
        }
        Ok(evaluator.rows)
    }

    #[inline]
    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        self.stored.evaluate(evaluator, point)
    }

    fn reduce(&mut self, site: &mut Site<'_, '_, T>, c: &mut GaussNewton<T>) -> Result<(), Halt> {
        c.set_threads(site.evaluator.threads);
        let at = site.at;
        self.refresh(site, |j, image| {
            let reused = !image.is_empty() && c.reduce_nearby(j, &at.r, at.norm, image);
            if reused { Ok(()) } else { c.reduce(j, &at.r, at.norm) }
        })
    }

    fn cross_product(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.stored.jacobian.transpose_product(&trial.r, site.at.norm.recip(), out);
        Ok(())
    }

    #[inline]
    fn is_wide(&self) -> bool {
        !self.image.is_empty()
    }

    #[inline]
    fn gradient_errors(&mut self, site: &mut Site<'_, '_, T>, out: &mut [T]) -> Result<bool, Halt> {
        self.stored.gradient_errors(site.evaluator, site.at, out)
    }

    fn refine(&mut self) -> bool {
        self.stored.refine()
    }

    #[inline]
    fn errors(&self) -> &[T] {
        self.stored.errors()
    }

    fn relative_error(&self, k: usize) -> T {
        self.stored.relative_error(k)
    }
}

impl<T: Scalar> DenseRows<T> {
    /// Computes J at the site, and hands it to `take`, with room for a product if it is wide. It does so again after
    /// mending a column that `take` finds not to be finite.
    #[inline]
    pub(crate) fn refresh(
        &mut self,
        site: &mut Site<'_, '_, T>,
        mut take: impl FnMut(&Jacobian<T>, &mut [T]) -> Result<(), NonFiniteColumn>,
    ) -> Result<(), Halt> {
        self.stored.refresh(site.evaluator, site.at)?;
        let mut mended = 0;
        while let Err(NonFiniteColumn(k)) = take(&self.stored.jacobian, &mut self.image) {
            if k < mended || !self.mend_on_bound(site, k)? {
                return Err(stall::non_finite_derivative(k).into());
            }
            mended = k + 1;
        }
        for (k, (previous, &x)) in self.previous.iter_mut().zip(&site.at.x).enumerate() {
            if site.evaluator.bounds.side(k, x).is_none() {
                *previous = x;
            }
        }
        Ok(())
    }

    /// A step may land on a bound at which the slope is infinite, as that of √x is at 0. The slope of a
    /// short chord into the box then stands in for column k. False if this is no such case.
    #[cold]
    fn mend_on_bound(&mut self, site: &mut Site<'_, '_, T>, k: usize) -> Result<bool, Halt> {
        let x = site.at.x[k];
        let (Some(side), Some(&from)) = (site.evaluator.bounds.side(k, x), self.previous.get(k))
        else {
            return Ok(false);
        };
        let mut view = self.stored.jacobian.view();
        let column = view.column_mut(k);
        if side == Side::Both {
            column.fill(T::zero());
            return Ok(true);
        }
        if from.is_nan() {
            return Ok(false);
        }
        self.inside.x.copy_from_slice(&site.at.x);
        self.inside.x[k] = site.evaluator.bounds.clamp(k, x + (from - x) * T::epsilon().sqrt());
        site.evaluator.evaluate(&mut self.inside)?;
        column.copy_from_slice(&self.inside.r);
        vector::axpy(-T::one(), &site.at.r, column);
        vector::scale((self.inside.x[k] - x).recip(), column);
        Ok(true)
    }
}
