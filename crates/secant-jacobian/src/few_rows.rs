//! The model of a stored Jacobian with far fewer rows than columns. It holds no n×n matrix, and so no Ŝ.

use super::dense::DenseRows;
use super::model::{Model, Setup, Site, Solution};
use super::operator::least_norm;
use super::reduced::Rows;
use super::row_space::RowSpace;
use super::shift::clear;
use secant_core::memory::refill;
use secant_linalg::{Matrix, Scalar, tall, vector};
use secant_lsq::{Jacobian, NonFiniteColumn, Region, rounding};
use secant_run::minimum::{WHOLE_HESSIAN, jitter};
use secant_run::{Evaluator, Halt, Point};

/// With fewer parameters n×n work takes a millisecond or two, and Ŝ may save more than that.
const FEWEST_COLUMNS: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct FewRows<T> {
    rows: DenseRows<T>,
    /// A = JN⁻¹, and room for its transpose and for a product with it.
    a: Matrix<T>,
    transpose: Matrix<T>,
    image: Vec<T>,
    norms: Vec<T>,
    gradient: Vec<T>,
    /// The subproblem.
    posed: Vec<T>,
    pinned: Vec<bool>,
    /// The row space in the metric of the region, and in the unit variables themselves.
    scaled: RowSpace<T>,
    plain: RowSpace<T>,
    /// The λ of the last step, and whether that came from `plain`.
    damping: T,
    is_plain: bool,
    /// The first few null directions, and how many there are in all.
    null: Matrix<T>,
    null_count: usize,
}

impl<T: Scalar> FewRows<T> {
    /// Whether a J of m rows and n columns is solved faster in its row space.
    pub(crate) fn suits(m: usize, n: usize) -> bool {
        n >= FEWEST_COLUMNS && m <= n / 2
    }

    /// The row space of the free parameters, in the `metric` of a region or with none.
    fn space(&mut self, metric: Option<&[T]>) -> &mut RowSpace<T> {
        let space = if metric.is_some() { &mut self.scaled } else { &mut self.plain };
        let weight = |k: usize| {
            if self.pinned[k] { T::zero() } else { metric.map_or(T::one(), |e| e[k].recip()) }
        };
        space.decompose((&self.a, self.rows.errors()), weight, &mut self.transpose);
        space
    }

    fn free_count(&self) -> usize {
        self.pinned.iter().filter(|&&pinned| !pinned).count()
    }
}

impl<T: Scalar> Model<T> for FewRows<T> {
    fn reset(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        _: Setup<T>,
        n: usize,
    ) -> Result<usize, Halt> {
        let m = self.rows.reset(evaluator, n)?;
        self.a.reset(m, n)?;
        self.transpose.reset(n, m)?;
        self.scaled.reset(m, n)?;
        self.plain.reset(m, n)?;
        self.null.reset(n, WHOLE_HESSIAN)?;
        for buffer in [&mut self.norms, &mut self.gradient, &mut self.posed] {
            refill(buffer, n, T::zero())?;
        }
        refill(&mut self.image, m, T::zero())?;
        refill(&mut self.pinned, n, false)?;
        (self.damping, self.null_count) = (T::zero(), 0);
        Ok(m)
    }

    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        self.rows.evaluate(evaluator, point)
    }

    fn linearize(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        self.scaled.forget();
        self.plain.forget();
        self.rows.refresh(site, |j, _| normalize(j, &mut self.norms, &mut self.a))?;
        tall::transpose_product(
            self.a.as_slice(),
            &site.at.r,
            site.at.norm.recip(),
            &mut self.gradient,
        );
        Ok(())
    }

    fn column_norms(&self) -> &[T] {
        &self.norms
    }

    fn gradient(&self) -> &[T] {
        &self.gradient
    }

    fn pose(&mut self, pinned: &[bool], gradient: Option<&[T]>) {
        self.posed.copy_from_slice(gradient.unwrap_or(&self.gradient));
        for ((own, &pinned), &norm) in self.pinned.iter_mut().zip(pinned).zip(&self.norms) {
            *own = pinned || norm == T::zero();
        }
        clear(&self.pinned, &mut self.posed);
    }

    fn step(
        &mut self,
        _: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> Result<Solution<T>, Halt> {
        // A metric that spans many decades may hide a direction of J. So unless the rank is full, the promise and the
        // undamped step are found without it.
        w.copy_from_slice(&self.posed);
        let mut promised = self.space(Some(region.metric())).pose(w);
        self.is_plain = self.scaled.rank() < self.free_count().min(self.image.len());
        if self.is_plain {
            w.copy_from_slice(&self.posed);
            promised = self.space(None).pose(w);
            self.plain.write_step(T::zero(), w);
            self.is_plain = promised.is_finite() && region.admits(region.length(w));
        }
        if self.is_plain {
            self.damping = T::zero();
        } else if let Some(damping) = self.scaled.find_damping(region.radius(), self.damping) {
            self.damping = damping;
            self.scaled.write_step(damping, w);
        } else {
            self.damping = region.steepest_descent(&self.posed, w);
        }
        Ok(Solution { damped: self.damping != T::zero(), promised })
    }

    fn step_again(
        &mut self,
        _: &mut Site<'_, '_, T>,
        _: Region<'_, T>,
        v: &mut [T],
    ) -> Result<(), Halt> {
        let space = if self.is_plain { &mut self.plain } else { &mut self.scaled };
        space.pose(v);
        space.write_step(self.damping, v);
        Ok(())
    }

    fn curvature(&mut self, _: &mut Site<'_, '_, T>, w: &[T]) -> Result<T, Halt> {
        tall::product(self.a.as_slice(), w, &mut self.image);
        Ok(vector::dot(&self.image, &self.image))
    }

    fn normal_product(
        &mut self,
        _: &mut Site<'_, '_, T>,
        w: &[T],
        out: &mut [T],
    ) -> Result<(), Halt> {
        tall::product(self.a.as_slice(), w, &mut self.image);
        tall::transpose_product(self.a.as_slice(), &self.image, T::one(), out);
        Ok(())
    }

    fn cross_gradient(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        tall::transpose_product(self.a.as_slice(), &trial.r, site.at.norm.recip(), out);
        Ok(())
    }

    fn has_cheap_solves(&self) -> bool {
        true
    }

    fn favors_chord_steps(&self) -> bool {
        true
    }

    fn is_differenced(&self) -> bool {
        !self.rows.errors().is_empty()
    }

    fn column_error(&self, k: usize) -> T {
        if self.is_differenced() { self.rows.relative_error(k) } else { T::zero() }
    }

    fn refine(&mut self) -> bool {
        self.rows.refine()
    }

    /// The null parts of a few random vectors involve every parameter that any null direction does.
    fn flag_null_directions(&mut self, flags: &mut [bool]) {
        self.null_count = self.free_count().saturating_sub(self.space(None).rank());
        // Each vector has its share of a parameter's part in the null space, which must exceed the root of J's error.
        let error = rounding::<T>(flags.len()) + vector::norm(self.rows.errors());
        let least_part = (error / T::of_usize(self.null_count)).sqrt();
        for index in 0..self.null_count.min(WHOLE_HESSIAN) {
            let (earlier, rest) = self.null.as_mut_slice().split_at_mut(index * flags.len());
            let v = &mut rest[..flags.len()];
            v.iter_mut().enumerate().for_each(|(k, v)| *v = jitter(k, index as u64));
            for _ in 0..2 {
                earlier.chunks(v.len()).for_each(|u| vector::axpy(-vector::dot(u, v), u, v));
                self.plain.keep_null_part(v);
            }
            vector::scale(vector::norm(v).recip(), v);
            flags.iter_mut().zip(v).for_each(|(flag, part)| *flag |= part.abs() > least_part);
        }
    }

    fn null_direction(&self, index: usize) -> Option<&[T]> {
        (index < self.null_count.min(WHOLE_HESSIAN)).then(|| self.null.column(index))
    }

    fn null_count(&self) -> usize {
        self.null_count
    }
}

/// Writes N and A.
fn normalize<T: Scalar>(
    j: &Jacobian<T>,
    norms: &mut [T],
    a: &mut Matrix<T>,
) -> Result<(), NonFiniteColumn> {
    a.as_mut_slice().copy_from_slice(j.matrix().as_slice());
    for (k, norm) in norms.iter_mut().enumerate() {
        *norm = vector::norm(a.column(k));
        if !norm.is_finite() {
            return Err(NonFiniteColumn(k));
        } else if *norm > T::zero() {
            *norm = norm.max(least_norm());
            vector::scale(norm.recip(), a.column_mut(k));
        }
    }
    Ok(())
}
