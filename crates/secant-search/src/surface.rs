//! The cost as a function of the nonlinear parameters alone.

use crate::request::{Point, Problem, Request, Stop};
use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, Residuals};
use secant_linalg::{Scalar, vector};
use secant_lsq::{AffineProbe, Loss, VariableProjection};

/// With a loss the affine parameters are found by iteratively reweighted least squares, in so many steps.
const REWEIGHTINGS: usize = 4;

/// How often a disagreement with the projection is looked into. Cancellation alone can cause many.
const MOST_DOUBTS: usize = 4;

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
    pub(crate) lowest: Point<T>,
    /// A parameter that was taken to be affine, and is not.
    pub(crate) refuted: Option<usize>,
    doubts_left: usize,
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
            lowest: Point { x: hint.to_vec(), norm: T::infinity() },
            refuted: None,
            doubts_left: MOST_DOUBTS,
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
        if norm < self.lowest.norm {
            self.lowest.norm = norm;
            self.lowest.x.copy_from_slice(x);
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

    /// Evaluates `x`, and writes its weighted residuals to `r`.
    pub(crate) fn residuals_at(&mut self, x: &mut [T], r: &mut [T]) -> Result<(), Stop> {
        self.evaluate(x)?;
        self.projection.residuals(r);
        self.weigh(r);
        Ok(())
    }

    /// About the norm that would be left of `r`, the residuals of the last point evaluated, if the `changed`
    /// columns at `x` were added to that point's.
    pub(crate) fn estimate_addition(
        &mut self,
        x: &[T],
        changed: &[bool],
        r: &[T],
    ) -> Result<T, Stop> {
        self.projection.remeasure(&mut self.problem, x, self.bounds, false, |j| changed[j + 1])?;
        let (norm, mut left) = (vector::norm(r), T::one());
        for (j, &k) in
            self.projection.parameters().iter().enumerate().filter(|&(j, _)| changed[j + 1])
        {
            self.scratch.copy_from_slice(self.projection.column(j));
            self.scratch.iter_mut().zip(&self.factors).for_each(|(v, &factor)| *v *= factor);
            self.projection.project(&mut self.scratch);
            // A column that is nearly one of the others could help only by cancelling it.
            let length = vector::norm(&self.scratch) + T::of(0.05);
            let cosine = vector::dot(&self.scratch, r) / norm / length;
            if !self.bounds.blocks(k, T::zero(), cosine) {
                left *= T::one() - cosine * cosine;
            }
        }
        Ok(norm * left.sqrt())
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
    ///
    /// A model can look affine wherever it was probed, and not be. If this norm is far from the `projected` one
    /// and a parameter is to blame, that is noted and the search stops.
    pub(crate) fn confirm(&mut self, x: &[T], projected: T) -> Result<T, Stop> {
        self.problem.residuals(x, &mut self.scratch)?;
        let norm = self.norm_of_scratch();
        if norm > T::of(1.5) * projected + T::of(100.0) * self.exact() && self.doubts_left > 0 {
            self.doubts_left -= 1;
            self.check_affinity(x);
        }
        if self.refuted.is_some() { Err(Stop) } else { Ok(norm) }
    }

    /// Probes the affine parameters at `x`, where NaN stands for any value, and notes the first that is not so.
    pub(crate) fn check_affinity(&mut self, x: &[T]) {
        let (affine, bounds) = (self.projection.parameters(), self.bounds);
        let known = |(k, &x): (usize, &T)| if x.is_nan() { bounds.clamp(k, T::one()) } else { x };
        let mut x: Vec<T> = x.iter().enumerate().map(known).collect();
        let (mut lower, mut upper) = (x.clone(), x.clone());
        for &k in affine {
            (lower[k], upper[k]) = (bounds.lower(k), bounds.upper(k));
            // Off the minimum, the size of the residuals tells that of their rounding errors.
            x[k] = bounds.clamp(k, if x[k] == T::zero() { T::one() } else { x[k] * T::of(0.5) });
        }
        // Without the memory or the budget to look, the belief stands.
        if let Ok(mut probe) = AffineProbe::new(self.problem.rows, x.len())
            && let Ok(others_held) = Bounds::around(&x, &lower, &upper)
            && probe.examine(&mut self.problem, &x, others_held).is_ok()
        {
            let mut listed = affine.iter().enumerate();
            self.refuted = listed.find(|&(i, &k)| probe.refutes(k, &affine[..i])).map(|(_, &k)| k);
        }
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
