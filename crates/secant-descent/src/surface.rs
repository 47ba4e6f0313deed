//! The function that the loop descends, whatever kind of problem it comes from.

use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_lsq::Jacobian;
use secant_run::{Halt, Ledger};

/// A point, with f and its gradient there.
#[derive(Debug, Default)]
pub(super) struct Site<T> {
    pub x: Vec<T>,
    pub value: T,
    pub gradient: Vec<T>,
}

/// f and its gradient, with every call booked. The *trial* is the point last given to
/// [`evaluate`](Self::evaluate), and the *current* point is the trial last accepted.
pub(super) trait Surface<T: Scalar> {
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

    /// Makes central differences choose their steps afresh. The size is the same, so nothing is allocated.
    fn forget_steps(&mut self, n: usize) -> Result<(), Halt>;

    /// Suits the steps of central differences to a point next to a minimum, where f has the given noise.
    fn close_in(&mut self, _at: &Site<T>, _extent: &[T], _noise: T) -> Result<(), Halt> {
        Ok(())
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
        _to: &Site<T>,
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

impl<T: Scalar> Site<T> {
    #[inline]
    pub fn evaluate(&mut self, surface: &mut dyn Surface<T>) -> Result<T, Halt> {
        self.value = surface.evaluate(&self.x, &mut self.gradient)?;
        Ok(self.value)
    }

    /// Computes the gradient of a site that was evaluated last.
    ///
    /// On a bound the slope may be infinite, as that of √x is at 0. Where the bound holds the parameter
    /// back only the sign matters, so such an entry is replaced by one that is harmless in sums.
    #[inline]
    pub fn differentiate(
        &mut self,
        surface: &mut dyn Surface<T>,
        bounds: Bounds<'_, T>,
    ) -> Result<(), Halt> {
        surface.differentiate(&self.x, self.value, &mut self.gradient)?;
        if !bounds.is_unbounded() {
            for (k, slope) in self.gradient.iter_mut().enumerate() {
                if !slope.is_finite() && bounds.blocks(k, self.x[k], *slope) {
                    *slope = T::min_positive_value().sqrt().copysign(*slope);
                }
            }
        }
        Ok(())
    }

    /// Evaluates f and the gradient. False if either is not finite.
    pub fn complete(
        &mut self,
        surface: &mut dyn Surface<T>,
        bounds: Bounds<'_, T>,
    ) -> Result<bool, Halt> {
        if !self.evaluate(surface)?.is_finite() {
            return Ok(false);
        }
        self.differentiate(surface, bounds)?;
        Ok(self.non_finite_slope().is_none())
    }

    pub fn non_finite_slope(&self) -> Option<usize> {
        self.gradient.iter().position(|slope| !slope.is_finite())
    }
}
