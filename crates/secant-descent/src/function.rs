//! The function that the loop descends, whatever kind of problem it comes from.

use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};
use secant_lsq::Jacobian;
use secant_run::{Halt, Ledger};

/// A point, with f and its gradient there.
#[derive(Debug, Default)]
pub(crate) struct Iterate<T> {
    pub x: Vec<T>,
    pub value: T,
    pub gradient: Vec<T>,
}

/// f and its gradient, with every call booked. The *trial* is the point last given to
/// [`evaluate`](Self::evaluate), and the *current* point is the trial last accepted.
pub(crate) trait SmoothFunction<T: Scalar> {
    fn ledger(&mut self) -> &mut Ledger;

    /// Returns f(x). It may write the gradient too, if that comes at no cost.
    fn evaluate(&mut self, x: &[T], gradient: &mut [T]) -> Result<T, Halt>;

    /// Completes the trial's gradient. The arguments are those of `evaluate`, and its result.
    fn differentiate(&mut self, x: &[T], value: T, gradient: &mut [T]) -> Result<(), Halt>;

    /// Makes the trial the current point.
    fn accept(&mut self) {}

    /// Whether the gradient comes from finite differences.
    fn is_differenced(&self) -> bool;

    /// Turns finite differences central. False if there are none, or they are central already.
    fn refine(&mut self) -> bool;

    /// Suits the steps of central differences to a minimum next to `at`, given the `sizes` of f: its least noise, and
    /// its scale. Returns the noise that it measured, or `None` if the steps stay as they are. `room` is for a point.
    fn suit_steps_to_minimum(
        &mut self,
        _at: &Iterate<T>,
        _magnitudes: &[T],
        _room: &mut [T],
        _sizes: (T, T),
    ) -> Result<Option<T>, Halt> {
        Ok(None)
    }

    /// Writes the gradient at a point whose value is not needed. False if f is found not to be finite there.
    fn gradient(&mut self, x: &[T], gradient: &mut [T]) -> Result<bool, Halt> {
        let value = self.evaluate(x, gradient)?;
        if value.is_finite() {
            self.differentiate(x, value, gradient)?;
        }
        Ok(value.is_finite())
    }

    /// The error of entry `k` of a gradient near the current point; 0 if it is exact.
    fn gradient_error(&self, k: usize) -> T;

    /// Refuses a start, just evaluated, for a reason more precise than that f is not finite.
    fn check_start(&self) -> Result<(), Halt> {
        Ok(())
    }

    /// Writes the structured vector z of the step from the current point to the trial. Returns false if
    /// f has no such structure.
    fn structured_change(
        &mut self,
        _from: &[T],
        _to: &Iterate<T>,
        _z: &mut [T],
        _scratch: &mut [T],
    ) -> Result<bool, Halt> {
        Ok(false)
    }

    /// J and r at the current point, if f is a sum of squares whose Jacobian is stored densely.
    fn linearization(&self) -> Option<(&Jacobian<T>, &[T])> {
        None
    }
}

impl<T: Scalar> Iterate<T> {
    /// Puts the point at `x`, not yet evaluated.
    pub fn reset(&mut self, x: &[T]) -> Result<(), OutOfMemory> {
        refill(&mut self.x, x.len(), T::zero())?;
        self.x.copy_from_slice(x);
        self.value = T::nan();
        refill(&mut self.gradient, x.len(), T::zero())
    }

    #[inline]
    pub fn evaluate(&mut self, function: &mut dyn SmoothFunction<T>) -> Result<T, Halt> {
        self.value = function.evaluate(&self.x, &mut self.gradient)?;
        Ok(self.value)
    }

    /// Computes the gradient of a point that was evaluated last. Returns whether a bound holds back an infinite slope.
    #[inline]
    pub fn differentiate(
        &mut self,
        function: &mut dyn SmoothFunction<T>,
        bounds: Bounds<'_, T>,
    ) -> Result<bool, Halt> {
        function.differentiate(&self.x, self.value, &mut self.gradient)?;
        Ok(limit_held_slopes(bounds, &self.x, &mut self.gradient))
    }

    /// Evaluates f and the gradient. False if either is not finite.
    pub fn complete(
        &mut self,
        function: &mut dyn SmoothFunction<T>,
        bounds: Bounds<'_, T>,
    ) -> Result<bool, Halt> {
        if !self.evaluate(function)?.is_finite() {
            return Ok(false);
        }
        self.differentiate(function, bounds)?;
        Ok(self.non_finite_slope().is_none())
    }

    pub fn non_finite_slope(&self) -> Option<usize> {
        self.gradient.iter().position(|slope| !slope.is_finite())
    }

    /// Entry `k` of the projected gradient.
    #[inline]
    pub fn projected(&self, bounds: Bounds<'_, T>, k: usize) -> T {
        if bounds.blocks(k, self.x[k], self.gradient[k]) { T::zero() } else { self.gradient[k] }
    }

    /// The largest entry of the projected gradient.
    pub fn gradient_peak(&self, bounds: Bounds<'_, T>) -> T {
        if bounds.is_unbounded() {
            return vector::max_abs(&self.gradient);
        }
        (0..self.x.len()).fold(T::zero(), |peak, k| peak.max(self.projected(bounds, k).abs()))
    }

    /// The Euclidean norm of the projected gradient.
    pub fn gradient_norm(&self, bounds: Bounds<'_, T>) -> T {
        if bounds.is_unbounded() {
            return vector::norm(&self.gradient);
        }
        vector::norm_of(self.x.len(), |k| self.projected(bounds, k))
    }
}

/// On a bound the slope may be infinite, as that of √x is at 0. Where the bound holds the parameter
/// back only the sign matters, so such an entry is replaced by one that is harmless in sums. Returns whether any is.
#[inline]
pub(crate) fn limit_held_slopes<T: Scalar>(
    bounds: Bounds<'_, T>,
    x: &[T],
    gradient: &mut [T],
) -> bool {
    let mut any = false;
    if !bounds.is_unbounded() {
        for (k, slope) in gradient.iter_mut().enumerate() {
            if !slope.is_finite() && bounds.blocks(k, x[k], *slope) {
                *slope = T::min_positive_value().sqrt().copysign(*slope);
                any = true;
            }
        }
    }
    any
}
