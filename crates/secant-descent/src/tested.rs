//! The function as the test of a minimum sees it.

use crate::function::{SmoothFunction, limit_held_slopes};
use crate::history::Lowest;
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_run::Halt;
use secant_run::minimum::CostFunction;

pub(crate) struct Tested<'t, T> {
    pub function: &'t mut dyn SmoothFunction<T>,
    pub bounds: Bounds<'t, T>,
    /// For a gradient that comes with a value.
    pub room: &'t mut [T],
    /// Keeps the best point that is lower than the `candidate`, in case the run ends in a stall or on its budget.
    pub lowest: &'t mut Lowest<T>,
    pub candidate: T,
}

impl<T: Scalar> CostFunction<T> for Tested<'_, T> {
    fn value(&mut self, x: &[T]) -> Result<T, Halt> {
        let value = self.function.evaluate(x, self.room)?;
        self.lowest.offer_below(x, value, self.candidate);
        Ok(value)
    }

    fn gradient(&mut self, x: &[T], gradient: &mut [T]) -> Result<bool, Halt> {
        let finite = self.function.gradient(x, gradient)?;
        limit_held_slopes(self.bounds, x, gradient);
        Ok(finite && gradient.iter().fold(true, |all, slope| all & slope.is_finite()))
    }
}
