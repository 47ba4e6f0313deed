//! The step within box bounds, by an active-set search on the model.

use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_jacobian::{Model, Site};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::Halt;

/// Bounds are taken on one at a time, in the order met, while at most this many are in the way. The
/// model then falls with each. With more, all are taken on at once, since each round costs a solve.
const FEW: usize = 8;

/// The rounds of one step. What is left undone waits for the next iteration.
const MOST_ROUNDS: usize = 12;

/// The box as seen from the current point, in unit variables. All but `blocked` is empty without bounds.
#[derive(Debug, Default)]
pub(crate) struct ActiveSet<T> {
    /// The parameters that a bound holds against the gradient.
    blocked: Vec<bool>,
    lower: Vec<T>,
    upper: Vec<T>,
    /// Those, and the parameters that the step has run into a bound.
    pinned: Vec<bool>,
    /// A step inside the box, from which the search goes on.
    base: Vec<T>,
    best: Vec<T>,
    gradient: Vec<T>,
    offset: Vec<T>,
}

impl<T: Scalar> ActiveSet<T> {
    pub fn reset(&mut self, n: usize, bounds: Bounds<'_, T>) -> Result<(), OutOfMemory> {
        refill(&mut self.blocked, n, false)?;
        let n = if bounds.is_unbounded() { 0 } else { n };
        refill(&mut self.pinned, n, false)?;
        let Self { lower, upper, base, best, gradient, offset, .. } = self;
        [lower, upper, base, best, gradient, offset]
            .into_iter()
            .try_for_each(|v| refill(v, n, T::zero()))
    }

    /// Moves to the point x, where a unit variable changes parameter k by `strides[k]`.
    #[inline]
    pub fn update<M: Model<T> + ?Sized>(
        &mut self,
        model: &M,
        bounds: Bounds<'_, T>,
        x: &[T],
        strides: &[T],
    ) {
        let (gradient, held) = (model.gradient(), model.held());
        self.blocked[..held.len()].copy_from_slice(held);
        for k in 0..self.lower.len() {
            self.blocked[k] = bounds.blocks(k, x[k], gradient[k]);
            let stride = strides[k].max(T::min_positive_value());
            self.lower[k] = (bounds.lower(k) - x[k]) / stride;
            self.upper[k] = (bounds.upper(k) - x[k]) / stride;
        }
    }

    #[inline]
    pub fn blocked(&self) -> &[bool] {
        &self.blocked
    }

    #[inline]
    pub fn admits(&self, w: &[T]) -> bool {
        (0..self.lower.len()).all(|k| !self.violates(k, w[k]))
    }

    /// Whether the step w takes a parameter to a bound that it is not on yet.
    pub fn lands_on_bound(&self, w: &[T]) -> bool {
        (0..self.lower.len())
            .any(|k| w[k] != T::zero() && (w[k] <= self.lower[k] || w[k] >= self.upper[k]))
    }

    #[inline]
    fn violates(&self, k: usize, w: T) -> bool {
        w < self.lower[k] || w > self.upper[k]
    }

    #[inline]
    pub fn clamp(&self, w: &mut [T]) {
        for ((w, &lower), &upper) in w.iter_mut().zip(&self.lower).zip(&self.upper) {
            *w = w.max(lower).min(upper);
        }
    }

    /// Writes the point that the step w leads to. One that ends on a bound lands on it exactly.
    #[inline]
    pub fn apply<M: Model<T> + ?Sized>(
        &self,
        model: &M,
        bounds: Bounds<'_, T>,
        x: &[T],
        strides: &[T],
        w: &[T],
        out: &mut [T],
    ) {
        for ((out, &stride), &w) in out.iter_mut().zip(strides).zip(w) {
            *out = stride * w;
        }
        model.retract(x, out);
        for k in (0..self.lower.len()).filter(|&k| w[k] != T::zero()) {
            out[k] = match w[k] {
                w if w <= self.lower[k] => bounds.lower(k),
                w if w >= self.upper[k] => bounds.upper(k),
                _ => bounds.clamp(k, out[k]),
            };
        }
    }

    /// Turns the step w, which leaves the box, into the best that is found inside it.
    ///
    /// `solve` writes the step of the model's subproblem within a region. This leaves another subproblem
    /// posed than it found.
    pub fn confine<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        mut solve: impl FnMut(&mut M, &mut Site<'_, '_, T>, Region<'_, T>, &mut [T]) -> Result<(), Halt>,
        w: &mut [T],
    ) -> Result<(), Halt> {
        self.pinned.copy_from_slice(&self.blocked);
        let mut best = self.cauchy_step(model, site, region)?;
        self.base.fill(T::zero());
        for round in 0..MOST_ROUNDS {
            let arrived = !self.advance_towards(w);
            let decrease = decrease(model, site, &self.base)?;
            if decrease > best {
                best = decrease;
                self.best.copy_from_slice(&self.base);
            }
            for ((offset, &base), &pinned) in
                self.offset.iter_mut().zip(&self.base).zip(&self.pinned)
            {
                *offset = if pinned { base } else { T::zero() };
            }
            let left = T::one() - (region.length(&self.offset) / region.radius()).powi(2);
            if arrived || round + 1 == MOST_ROUNDS || left <= T::zero() {
                break;
            }
            model.normal_product(site, &self.offset, &mut self.gradient)?;
            vector::axpy(T::one(), model.gradient(), &mut self.gradient);
            model.pose(&self.pinned, Some(&self.gradient));
            solve(model, site, Region::new(region.metric(), region.radius() * left.sqrt()), w)?;
            vector::axpy(T::one(), &self.offset, w);
        }
        w.copy_from_slice(&self.best);
        Ok(())
    }

    /// Moves `base` towards `target`, and pins the parameters that meet a bound. False if none does.
    fn advance_towards(&mut self, target: &[T]) -> bool {
        let edge = |this: &Self, k: usize| target[k].max(this.lower[k]).min(this.upper[k]);
        let reach = |this: &Self, k: usize| {
            let violates = this.violates(k, target[k]);
            violates.then(|| (edge(this, k) - this.base[k]) / (target[k] - this.base[k]))
        };
        let reaches = (0..target.len()).filter_map(|k| reach(self, k));
        let (count, first) =
            reaches.fold((0, T::one()), |(count, first), t| (count + 1, first.min(t)));
        let fraction = if count <= FEW { first } else { T::one() };
        for (k, &goal) in target.iter().enumerate() {
            if reach(self, k).is_some_and(|t| t <= fraction) {
                (self.pinned[k], self.base[k]) = (true, edge(self, k));
            } else {
                let base = self.base[k];
                self.base[k] =
                    (base + fraction * (goal - base)).max(self.lower[k]).min(self.upper[k]);
            }
        }
        count > 0
    }

    /// Puts in `best` a step along the projected gradient, which is what guarantees progress, and returns
    /// its decrease.
    fn cauchy_step<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
    ) -> Result<T, Halt> {
        for ((own, &g), &blocked) in
            self.gradient.iter_mut().zip(model.gradient()).zip(&self.blocked)
        {
            *own = if blocked { T::zero() } else { g };
        }
        let mut step = std::mem::take(&mut self.best);
        // With unit columns no useful step is much longer than the gradient.
        let radius = region.radius().min(region.length(&self.gradient));
        Region::new(region.metric(), radius).steepest_descent(&self.gradient, &mut step);
        self.clamp(&mut step);
        self.best = step;
        let (slope, curvature) =
            (vector::dot(&self.gradient, &self.best), model.curvature(site, &self.best)?);
        let fraction = (-slope / curvature).min(T::one());
        vector::scale(fraction, &mut self.best);
        Ok(-fraction * (slope + slope + fraction * curvature))
    }
}

/// The decrease that the Gauss–Newton model predicts for w.
fn decrease<T: Scalar, M: Model<T> + ?Sized>(
    model: &mut M,
    site: &mut Site<'_, '_, T>,
    w: &[T],
) -> Result<T, Halt> {
    Ok(T::of(-2.0) * vector::dot(model.gradient(), w) - model.curvature(site, w)?)
}
