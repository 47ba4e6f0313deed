//! The model of a Jacobian that is reduced to an n×n triangle, whether it is stored or comes in blocks.

use super::model::{Model, SecantModel, Setup, Site, Solution};
use secant_core::memory::refill;
use secant_linalg::{Scalar, vector};
use secant_lsq::{DampedSteps, GaussNewton, Region, SecantTerm};
use secant_run::minimum::epsilon_eighths;
use secant_run::{Evaluator, Halt, Point, input};

/// Where the rows of J come from.
pub trait Rows<T: Scalar> {
    /// As [`Model::reset`].
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<usize, Halt>;

    /// As [`Model::evaluate`].
    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt>;

    /// Computes J at the site, and reduces it into `c`.
    fn reduce(&mut self, site: &mut Site<'_, '_, T>, c: &mut GaussNewton<T>) -> Result<(), Halt>;

    /// Writes Jᵀr₊/‖r‖.
    fn cross_product(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt>;

    /// Whether J is stored, and JᵀJ costs several passes over it.
    fn is_wide(&self) -> bool {
        false
    }

    /// Writes the error of each entry of ĝ. False unless J is by forward differences and that can be told.
    fn gradient_errors(
        &mut self,
        _site: &mut Site<'_, '_, T>,
        _out: &mut [T],
    ) -> Result<bool, Halt> {
        Ok(false)
    }

    /// As [`Model::refine`].
    fn refine(&mut self) -> bool;

    /// What the relative error of each column of J counts for in a decision on rank; nothing if J is exact.
    fn errors(&self) -> &[T];

    /// The relative error of a differenced column, however large.
    fn relative_error(&self, k: usize) -> T;
}

/// Ĉ, Ŝ and the steps on them, over the rows `R`.
#[derive(Debug, Default)]
pub struct Reduced<T, R> {
    rows: R,
    c: GaussNewton<T>,
    steps: DampedSteps<T>,
    promised: T,
    s: SecantTerm<T>,
    prefers_s: bool,
    /// Room for two vectors of n entries, if J is differenced.
    scratch: Vec<T>,
}

impl<T: Scalar, R: Rows<T>> Model<T> for Reduced<T, R> {
    fn reset(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        setup: Setup<T>,
        n: usize,
    ) -> Result<usize, Halt> {
        let remedy = "`sparse_jacobian`, or `jacobian_products` for the matrix-free method";
        input::check_dense(setup.method, n, remedy)?;
        let stored = self.rows.reset(evaluator, n)?;
        self.c.reset(n)?;
        self.steps.reset(n)?;
        self.s.reset(if setup.secant { n } else { 0 })?;
        self.prefers_s = false;
        refill(&mut self.scratch, 2 * self.rows.errors().len(), T::zero())?;
        Ok(stored)
    }

    #[inline]
    fn evaluate(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
    ) -> Result<(), Halt> {
        self.rows.evaluate(evaluator, point)
    }

    fn linearize(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        self.rows.reduce(site, &mut self.c)?;
        if !self.s.arrive(&self.c, site.at.norm) {
            site.evaluator.ledger.count_skipped_update();
        }
        Ok(())
    }

    #[inline]
    fn column_norms(&self) -> &[T] {
        self.c.column_norms()
    }

    #[inline]
    fn gradient(&self) -> &[T] {
        self.c.gradient()
    }

    #[inline]
    fn pose(&mut self, pinned: &[bool], gradient: Option<&[T]>) {
        let gradient = gradient.unwrap_or(self.c.gradient());
        self.promised = self.steps.prepare(&self.c, gradient, pinned, self.rows.errors());
    }

    #[inline]
    fn step(
        &mut self,
        _: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> Result<Solution<T>, Halt> {
        let secant = (self.prefers_s && !self.s.is_zero()).then_some(&self.s);
        let damping = self.steps.solve(&self.c, secant, region, w);
        Ok(Solution { damped: damping != T::zero(), promised: self.promised })
    }

    fn step_again(
        &mut self,
        _: &mut Site<'_, '_, T>,
        _: Region<'_, T>,
        v: &mut [T],
    ) -> Result<(), Halt> {
        self.steps.solve_again(&self.c, v);
        Ok(())
    }

    #[inline]
    fn curvature(&mut self, _: &mut Site<'_, '_, T>, w: &[T]) -> Result<T, Halt> {
        Ok(self.c.factor().squared_image(w))
    }

    fn normal_product(
        &mut self,
        _: &mut Site<'_, '_, T>,
        w: &[T],
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.c.factor().normal_product(w, out);
        Ok(())
    }

    fn cross_gradient(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.rows.cross_product(site, trial, out)?;
        for (out, &norm) in out.iter_mut().zip(self.c.column_norms()) {
            *out = if norm > T::zero() { *out / norm } else { T::zero() };
        }
        Ok(())
    }

    /// An error e in ĝ moves the answer by Ĉ⁻¹e.
    fn is_accurate_enough(&mut self, site: &mut Site<'_, '_, T>) -> Result<bool, Halt> {
        let (errors, row) = self.scratch.split_at_mut(self.rows.errors().len());
        if !self.rows.gradient_errors(site, errors)? {
            return Ok(false);
        }
        Ok(site.at.x.iter().zip(self.c.column_norms()).enumerate().all(|(k, (&x, &norm))| {
            row.fill(T::zero());
            row[k] = T::one();
            self.c.factor().solve_normal(row);
            let shift = vector::norm_of(row.len(), |j| row[j] * errors[j]);
            // The second test leaves any doubt about the rank to central differences.
            shift * site.at.norm <= epsilon_eighths::<T>(4) * norm * x.abs()
                && shift <= epsilon_eighths(2)
        }))
    }

    fn column_error(&self, k: usize) -> T {
        if self.is_differenced() { self.rows.relative_error(k) } else { T::zero() }
    }

    fn refine(&mut self) -> bool {
        self.rows.refine()
    }

    fn has_cheap_solves(&self) -> bool {
        true
    }

    #[inline]
    fn favors_chord_steps(&self) -> bool {
        self.rows.is_wide()
    }

    fn is_differenced(&self) -> bool {
        !self.rows.errors().is_empty()
    }

    fn flag_null_directions(&mut self, flags: &mut [bool]) {
        self.steps.flag_undetermined(&self.c, self.rows.errors(), flags);
    }

    fn null_direction(&self, index: usize) -> Option<&[T]> {
        self.steps.null_directions().nth(index)
    }

    #[inline]
    fn secant(&mut self) -> Option<&mut dyn SecantModel<T>> {
        Some(self)
    }
}

/// J at one point, as accurate as it can be had, for statistics.
pub struct Factored<'f, T> {
    /// C, with a factor that comes from J itself.
    pub c: &'f GaussNewton<T>,
    /// The relative error of each column of J; empty if J is exact.
    pub errors: &'f [T],
    /// The parameters whose columns have not one sure digit.
    pub rough: Vec<usize>,
    /// ‖r‖, after weights and loss.
    pub norm: T,
}

impl<T: Scalar, R: Rows<T>> Reduced<T, R> {
    /// Evaluates r and J at `x`, outside any run. `point` is working memory.
    pub(crate) fn factor_at(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        point: &mut Point<T>,
        x: &[T],
    ) -> Result<Factored<'_, T>, Halt> {
        input::check_dense("the covariance", x.len(), "`solve`, which does without it")?;
        point.reset(x, self.rows.reset(evaluator, x.len())?, &evaluator.weighting)?;
        self.c.reset(x.len())?;
        self.c.insist_on_qr();
        self.rows.evaluate(evaluator, point)?;
        point.check_start()?;
        self.rows.refine();
        self.rows.reduce(&mut Site { evaluator, at: point }, &mut self.c)?;
        let errors = self.rows.errors();
        let rough = (0..x.len()).filter(|&k| self.is_rough(k)).collect();
        Ok(Factored { c: &self.c, errors, rough, norm: point.norm })
    }
}

impl<T: Scalar, R> SecantModel<T> for Reduced<T, R> {
    #[inline]
    fn second_order(&self, w: &[T]) -> (T, bool) {
        let curvature = if self.s.is_zero() { T::zero() } else { self.s.curvature(w) };
        (curvature, self.steps.is_structured())
    }

    #[inline]
    fn prefer(&mut self, preferred: bool) {
        self.prefers_s = preferred;
    }

    #[inline]
    fn leave(&mut self, norm: T, pair: Option<(&[T], &[T])>) {
        self.s.leave(&self.c, norm, pair);
    }
}
