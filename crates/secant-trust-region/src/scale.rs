//! The shape of the trust region.
//!
//! The constants here were chosen together on the NIST, MGH and Lukšan problems from scattered starts, and
//! on fits of common models from starts of all ones. Results change little over a factor of two or three.

use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::Point;

/// A step that changes a parameter by this many times its size is a leap.
const LEAP: f64 = 10.0;

/// How much of its earlier size a parameter keeps with each step, so that it can pass through zero.
const SIZE_MEMORY: f64 = 0.7;

/// After this many damped steps in a row, D is suspected of holding the run back, and halves with each.
const CRAWL: usize = 50;

/// The diagonal D of the region ‖Dp‖ ≤ Δ, and that region in unit variables.
///
/// Dₖ is the largest norm that column k has had (Moré, 1978). That makes steps independent of units, and
/// keeps a parameter whose effect fades from taking ever longer strides. It does not help where a column is
/// tiny from the start: the parameter leaps to where it has no effect at all, and stays. So once a leap is
/// proposed, Dₖ gets the floor min(‖r‖, Δ)/|xₖ|, which keeps each change near the parameter's own size.
#[derive(Debug, Default)]
pub(super) struct Scale<T> {
    diagonal: Vec<T>,
    /// D/N, with the floor, and divided by its least entry.
    metric: Vec<T>,
    /// ‖Dp‖ for a step of length 1 in that metric.
    unit: T,
    /// ‖r‖/N: the change of each parameter for wₖ = 1, or 0 where the column is zero.
    strides: Vec<T>,
    /// The recent size of each parameter, and the largest that it has had.
    sizes: Vec<T>,
    magnitudes: Vec<T>,
    floored: bool,
    damped_steps: usize,
}

impl<T: Scalar> Scale<T> {
    pub(super) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.floored, self.damped_steps) = (false, 0);
        let Self { diagonal, metric, strides, sizes, magnitudes, .. } = self;
        [diagonal, metric, strides, sizes, magnitudes]
            .into_iter()
            .try_for_each(|v| refill(v, n, T::zero()))
    }

    /// Takes note of a trial step.
    #[inline]
    pub(super) fn count(&mut self, damped: bool) {
        self.damped_steps = if damped { self.damped_steps + 1 } else { 0 };
    }

    /// Moves to a point with these column norms. Returns whether none is over `jump` times its record.
    #[inline]
    pub(super) fn update(&mut self, at: &Point<T>, norms: &[T], radius: T, jump: T) -> bool {
        let n = at.x.len();
        let (diagonal, norms) = (&mut self.diagonal[..n], &norms[..n]);
        let (sizes, magnitudes) = (&mut self.sizes[..n], &mut self.magnitudes[..n]);
        let memory = if self.damped_steps > CRAWL { T::of(0.5) } else { T::one() };
        let mut steady = true;
        for k in 0..n {
            sizes[k] = larger(T::of(SIZE_MEMORY) * sizes[k], at.x[k].abs());
            magnitudes[k] = larger(magnitudes[k], sizes[k]);
            steady &= (norms[k] <= jump * diagonal[k]) | (diagonal[k] == T::zero());
            diagonal[k] = larger(memory * diagonal[k], norms[k]);
        }
        self.shape(norms, at.norm, radius);
        steady
    }

    #[inline]
    fn shape(&mut self, norms: &[T], norm: T, radius: T) {
        let n = norms.len();
        let (diagonal, sizes) = (&self.diagonal[..n], &self.sizes[..n]);
        let (metric, strides) = (&mut self.metric[..n], &mut self.strides[..n]);
        let mut least = T::max_value();
        for k in 0..n {
            (metric[k], strides[k]) = (T::zero(), T::zero());
            if norms[k] > T::zero() {
                let mut entry = diagonal[k];
                if self.floored && sizes[k] > T::zero() {
                    entry = larger(entry, smaller(norm, radius) / sizes[k]);
                }
                let inverse = smaller(norms[k].recip(), T::max_value());
                metric[k] = larger(entry * inverse, T::one());
                strides[k] = smaller(norm * inverse, T::max_value());
                least = smaller(least, metric[k]);
            }
        }
        // The cap keeps λE² finite.
        let (inverse, cap) = (least.recip(), T::max_value().sqrt().sqrt());
        metric.iter_mut().for_each(|e| *e = smaller(larger(*e * inverse, T::one()), cap));
        self.unit = smaller(norm * least, T::max_value());
    }

    /// If the step w is the first leap, gives D its floor and returns true.
    #[inline]
    pub(super) fn restrain(&mut self, w: &[T], norms: &[T], norm: T, radius: T) -> bool {
        let mut changes = w.iter().zip(&self.strides).zip(&self.sizes);
        let first_leap = !self.floored
            && changes.any(|((&w, &stride), &size)| {
                size > T::zero() && (w * stride).abs() > T::of(LEAP) * size
            });
        if first_leap {
            self.floored = true;
            self.shape(norms, norm, radius);
        }
        first_leap
    }

    /// Forgets the past norms, and does without the floor at this point: a parameter may have started far
    /// below its natural size.
    pub(super) fn forget(&mut self, norms: &[T], norm: T) {
        self.diagonal.copy_from_slice(norms);
        self.shape(norms, norm, T::zero());
    }

    /// Returns ‖Dx‖.
    pub(super) fn size_of(&self, x: &[T]) -> T {
        vector::norm_of(x.len(), |k| self.diagonal[k] * x[k])
    }

    /// The region ‖Dp‖ ≤ `radius`.
    #[inline]
    pub(super) fn region(&self, radius: T) -> Region<'_, T> {
        Region::new(&self.metric, radius / self.unit)
    }

    /// Returns ‖Dp‖ for the step w.
    #[inline]
    pub(super) fn length(&self, w: &[T]) -> T {
        Region::new(&self.metric, T::one()).length(w) * self.unit
    }

    #[inline]
    pub(super) fn strides(&self) -> &[T] {
        &self.strides
    }

    #[inline]
    pub(super) fn magnitudes(&self) -> &[T] {
        &self.magnitudes
    }
}

/// `max` and `min` in one instruction, for values that are not NaN.
#[inline]
fn larger<T: Scalar>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[inline]
fn smaller<T: Scalar>(a: T, b: T) -> T {
    if a < b { a } else { b }
}
