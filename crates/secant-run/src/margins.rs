//! Margins inside the bounds on which a function or its derivative has no value, as x·ln x and 0·ln x have none at zero.
//!
//! A run that merely stepped back from such a bound would be cut short by it at every iteration. With a margin the
//! parameter comes to rest next to the bound, as on any other, and the rest go on.

use crate::minimum::epsilon_eighths;
use secant_core::memory::{OutOfMemory, reserve};
use secant_core::{Bounds, Side};
use secant_linalg::Scalar;

/// A step to a point at which something is not finite.
#[derive(Clone, Copy)]
pub struct Landing<'l, T> {
    /// The problem's own.
    pub bounds: Bounds<'l, T>,
    pub from: &'l [T],
    pub to: &'l [T],
    /// About the largest that each parameter has had.
    pub magnitudes: &'l [T],
}

impl<T: Scalar> Landing<'_, T> {
    pub fn calls_for_margins(&self) -> bool {
        !self.bounds.is_unbounded() && (0..self.to.len()).any(|k| self.margin(k).is_some())
    }

    /// Where to stop parameter `k`, if the step has taken it to a bound. The margin is ε^¾ of its magnitude, or of its
    /// distance from the bound if it was about that near already.
    fn margin(&self, k: usize) -> Option<T> {
        let (bound, fraction) = (self.to[k], epsilon_eighths::<T>(6));
        self.bounds.side(k, bound)?;
        let (from, gap) = (self.from[k], (self.from[k] - bound).abs());
        let wide = fraction * self.magnitudes[k].max(from.abs()).max(bound.abs());
        let width = if wide + wide < gap { wide } else { (fraction * gap).max(narrowest(bound)) };
        (width.is_normal() && width <= gap).then(|| bound + width.copysign(from - bound))
    }
}

/// The least margin that rounding leaves beside `bound`.
fn narrowest<T: Scalar>(bound: T) -> T {
    T::epsilon() * bound.abs()
}

#[derive(Debug, Default)]
pub struct Margins<T> {
    /// The box that the margins leave of the problem's. Empty while there are none.
    lower: Vec<T>,
    upper: Vec<T>,
    /// Whether the bounds behind the latest margins are yet to be tried again.
    is_untried: bool,
}

impl<T: Scalar> Margins<T> {
    pub fn reset(&mut self, n: usize, bounds: Bounds<'_, T>) -> Result<(), OutOfMemory> {
        self.clear();
        let n = if bounds.is_unbounded() { 0 } else { n };
        reserve(&mut self.lower, n).and_then(|()| reserve(&mut self.upper, n))
    }

    pub fn clear(&mut self) {
        self.lower.clear();
        self.upper.clear();
    }

    /// What they leave of `bounds` to a run that is at `x`. They do not hold one that has returned to a point inside them.
    #[inline]
    pub fn inner<'b>(&'b self, bounds: Bounds<'b, T>, x: &[T]) -> Bounds<'b, T> {
        if self.lower.is_empty() {
            return bounds;
        }
        Bounds::around(x, &self.lower, &self.upper).unwrap_or(bounds)
    }

    /// Sets the margins that a landing calls for. Returns whether it does.
    #[cold]
    pub fn keep_off(&mut self, landing: Landing<'_, T>) -> bool {
        let Landing { bounds, from, to, .. } = landing;
        if !landing.calls_for_margins() {
            return false;
        }
        if self.lower.is_empty() {
            self.lower.extend((0..to.len()).map(|k| bounds.lower(k)));
            self.upper.extend((0..to.len()).map(|k| bounds.upper(k)));
        }
        for (k, (lower, upper)) in self.lower.iter_mut().zip(&mut self.upper).enumerate() {
            (*lower, *upper) = (lower.min(from[k]), upper.max(from[k]));
            if let Some(limit) = landing.margin(k) {
                *(if limit > to[k] { lower } else { upper }) = limit;
            }
        }
        self.is_untried = true;
        true
    }

    /// Lifts the margins across which the `slope` of f at `x` promises more than their share of half the digits of its
    /// `value`, unless that has all but vanished from its `first`. Returns whether there were any.
    pub fn lift_costly(
        &mut self,
        bounds: Bounds<'_, T>,
        x: &[T],
        slope: impl Fn(usize) -> T,
        [value, first]: [T; 2],
    ) -> bool {
        let mut lifted = false;
        for (k, (lower, upper)) in self.lower.iter_mut().zip(&mut self.upper).enumerate() {
            let (limit, bound) = if slope(k) > T::zero() {
                (lower, bounds.lower(k))
            } else {
                (upper, bounds.upper(k))
            };
            if *limit == x[k]
                && (x[k] - bound).abs() > T::of(2.0) * narrowest(bound)
                && slope(k) * (x[k] - bound) * T::of_usize(x.len())
                    > value.abs() * epsilon_eighths(4)
                && value.abs() > first.abs() * epsilon_eighths(7)
            {
                (*limit, lifted) = (bound, true);
            }
        }
        lifted
    }

    /// A landing does not tell which of its bounds is to blame, and those that the run ends at may be harmless. So once
    /// this writes `x` with the parameters that rest on margins taken to their bounds. Returns whether it has.
    pub fn cross(&mut self, bounds: Bounds<'_, T>, x: &[T], out: &mut [T]) -> bool {
        if self.lower.is_empty() || !std::mem::take(&mut self.is_untried) {
            return false;
        }
        let inner = self.inner(bounds, x);
        let crossed = |k: usize| match inner.side(k, x[k]) {
            Some(Side::Lower) => bounds.lower(k),
            Some(Side::Upper) => bounds.upper(k),
            _ => x[k],
        };
        let rests = (0..x.len()).any(|k| crossed(k) != x[k]);
        if rests {
            out.iter_mut().enumerate().for_each(|(k, out)| *out = crossed(k));
        }
        rests
    }
}
