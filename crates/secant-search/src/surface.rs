//! The cost as a function of the nonlinear parameters alone.

use crate::request::{Problem, Request, Stop};
use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, Residuals};
use secant_linalg::{Scalar, vector};
use secant_lsq::{Loss, VariableProjection};

/// With a loss the affine parameters are found by iteratively reweighted least squares, in so many steps.
const REWEIGHTINGS: usize = 4;

/// A problem, and the passes that it may still make.
pub(crate) struct Metered<'a, T> {
    pub(crate) problem: &'a mut dyn Problem<T>,
    pub(crate) rows: usize,
    pub(crate) passes_left: usize,
}

impl<T> Residuals<T> for Metered<'_, T> {
    type Error = Stop;

    fn residual_count(&self) -> usize {
        self.rows
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Stop> {
        self.passes_left = self.passes_left.checked_sub(1).ok_or(Stop)?;
        self.problem.residuals(x, r)
    }
}

/// A problem with its affine parameters projected out. Its state is that of the last point evaluated.
pub(crate) struct Surface<'a, T> {
    pub(crate) problem: Metered<'a, T>,
    pub(crate) bounds: Bounds<'a, T>,
    pub(crate) projection: VariableProjection<T>,
    /// The parameters that are neither affine nor fixed.
    pub(crate) nonlinear: Vec<usize>,
    /// The size of the data: the norm of the residuals of a model that explains nothing.
    pub(crate) level: T,
    loss: Option<Loss<'a, T>>,
    /// The square roots of the weights that stand for the loss. Empty without one.
    factors: Vec<T>,
    scratch: Vec<T>,
    /// The lowest point evaluated, which is all that there is to show if the search is stopped early.
    pub(crate) lowest: (T, Vec<T>),
}

impl<'a, T: Scalar> Surface<'a, T> {
    pub(crate) fn new(
        problem: Metered<'a, T>,
        request: &Request<'a, T>,
        affine: &[usize],
    ) -> Result<Self, OutOfMemory> {
        let Request { rows, bounds, hint, .. } = *request;
        let moves = |k: &usize| bounds.lower(*k) < bounds.upper(*k) && !affine.contains(k);
        let (mut factors, mut scratch) = (Vec::new(), Vec::new());
        refill(&mut factors, if request.loss.is_some() { rows } else { 0 }, T::one())?;
        refill(&mut scratch, rows, T::zero())?;
        Ok(Self {
            problem,
            bounds,
            projection: VariableProjection::new(rows, affine)?,
            nonlinear: (0..hint.len()).filter(moves).collect(),
            level: request.level.unwrap_or(T::zero()),
            loss: request.loss.map(with_slope_everywhere),
            factors,
            scratch,
            lowest: (T::infinity(), hint.to_vec()),
        })
    }

    pub(crate) fn rows(&self) -> usize {
        self.problem.rows
    }

    /// Solves for the affine parameters of `x`, and returns the norm after the loss; ∞ if it is not finite.
    pub(crate) fn evaluate(&mut self, x: &mut [T]) -> Result<T, Stop> {
        self.factors.fill(T::one());
        self.evaluate_nearby(x)
    }

    /// [`evaluate`](Self::evaluate), starting from the weights of the last point.
    pub(crate) fn evaluate_nearby(&mut self, x: &mut [T]) -> Result<T, Stop> {
        self.projection.measure(&mut self.problem, x, self.bounds)?;
        let norm = self.solve(x);
        if norm < self.lowest.0 {
            self.lowest.0 = norm;
            self.lowest.1.copy_from_slice(x);
        }
        Ok(norm)
    }

    /// [`evaluate`](Self::evaluate) where only some columns are thought to have changed. Entry 0 of `changed`
    /// is the offset, and entry j + 1 is column j.
    pub(crate) fn estimate(&mut self, x: &mut [T], changed: &[bool]) -> Result<T, Stop> {
        self.factors.fill(T::one());
        let Self { problem, projection, bounds, .. } = self;
        projection.remeasure(problem, x, *bounds, changed[0], |j| changed[j + 1])?;
        Ok(self.solve(x))
    }

    fn solve(&mut self, x: &mut [T]) -> T {
        let Some(loss) = self.loss else { return self.projection.solve(x, None) };
        let steps = if self.projection.parameters().is_empty() { 1 } else { REWEIGHTINGS };
        for step in 0..=steps {
            if !self.projection.solve(x, Some(&self.factors)).is_finite() {
                return T::infinity();
            }
            self.projection.residuals(&mut self.scratch);
            if step < steps {
                for (factor, &r) in self.factors.iter_mut().zip(&self.scratch) {
                    *factor = loss.evaluate((r / loss.scale()).powi(2)).1.sqrt();
                }
            }
        }
        self.norm_of_scratch()
    }

    /// The norm at `x` from a call of the problem itself, which owes nothing to the belief that it is affine.
    pub(crate) fn confirm(&mut self, x: &[T]) -> Result<T, Stop> {
        self.problem.residuals(x, &mut self.scratch)?;
        Ok(self.norm_of_scratch())
    }

    fn norm_of_scratch(&mut self) -> T {
        if let Some(loss) = self.loss {
            self.scratch.iter_mut().for_each(|r| *r = loss.transform(*r).0);
        }
        vector::norm(&self.scratch).min(T::infinity())
    }

    /// Multiplies each row by the root of its weight.
    pub(crate) fn weigh(&self, v: &mut [T]) {
        v.iter_mut().zip(&self.factors).for_each(|(v, &factor)| *v *= factor);
    }

    /// The size of the terms that make up the residuals, to which their rounding error is proportional.
    pub(crate) fn magnitude(&self) -> T {
        self.projection.magnitude().max(self.level)
    }

    /// How many times larger than the data the terms of the model are.
    pub(crate) fn cancellation(&self) -> T {
        self.projection.magnitude() / vector::norm(self.projection.offset()).max(self.level)
    }

    /// The norm below which a fit is exact, given the rounding of the data and of a model's few operations.
    pub(crate) fn exact(&self) -> T {
        T::of(30.0) * T::epsilon() * self.level
    }

    /// Whether `norm` is lower than `other` by more than descents that end at one minimum differ.
    pub(crate) fn is_lower(&self, norm: T, other: T) -> bool {
        norm * (T::one() + T::of(1e-5).max(T::epsilon().sqrt())) + self.exact() < other
    }
}

/// A loss that ignores distant points is flat until the fit is nearly right. Cauchy's at half the scale has
/// about the same efficiency as Tukey's (2.385σ against 4.685σ), and a slope to follow.
fn with_slope_everywhere<T: Scalar>(loss: Loss<'_, T>) -> Loss<'_, T> {
    let flat = loss.evaluate(T::of(1e4)).1 <= T::epsilon();
    if flat { Loss::cauchy(loss.scale() * T::of(0.5)) } else { loss }
}
