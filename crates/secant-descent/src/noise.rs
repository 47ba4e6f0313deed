//! The measurement of the rounding noise of f.

use super::descent::Descent;
use super::state::{State, power};
use secant_linalg::Scalar;
use secant_run::Halt;

/// Two values of f rarely differ by more standard deviations of their noise than this.
const DEVIATIONS: f64 = 8.0;

impl<T: Scalar> Descent<'_, T> {
    pub fn measure_noise(&mut self) -> Result<(), Halt> {
        let deviation = self.deviation_here()?.max(self.deviation_of_stairs()?);
        let state = &mut *self.state;
        let most = power::<T>(0.25) * state.start_value.abs().max(state.at.value.abs());
        state.measured_noise = most.min(T::of(DEVIATIONS) * deviation);
        Ok(())
    }

    /// The lesser of two estimates, since one wild value would pass for noise.
    fn deviation_here(&mut self) -> Result<T, Halt> {
        let State { at, trial, .. } = &mut *self.state;
        let mut least = T::infinity();
        for _ in 0..2 {
            let value = |x: &[T]| self.surface.evaluate(x, &mut trial.gradient);
            let level = secant_diff::noise(value, &at.x, self.bounds, &mut trial.x)?;
            least = if level.is_finite() { least.min(level) } else { T::zero() };
            if least <= T::epsilon() * at.value.abs() {
                break;
            }
        }
        Ok(least)
    }
}
