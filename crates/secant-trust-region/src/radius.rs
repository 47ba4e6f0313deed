//! The rule for the radius, after Moré (1978).

use crate::step::{GOOD, POOR, Step};
use secant_core::Real;

/// The radius doubles after a step whose ratio is this near to 1. After one that is merely good it grows by
/// half, since in a curved valley the doubled step mostly fails.
const EXCELLENT: f64 = 0.1;

/// The bound Δ on the length ‖Dp‖ of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Radius<T>(T);

impl<T: Real> Radius<T> {
    pub fn new(radius: T) -> Self {
        Self(radius)
    }

    #[inline]
    pub fn get(self) -> T {
        self.0
    }

    /// Takes in a step that lowered f by the fraction `actual`, which is −∞ if f was not finite.
    #[inline]
    pub fn update(&mut self, step: &Step<T>, actual: T) {
        self.0 = next_radius(self.0, step, actual);
    }
}

#[inline]
fn next_radius<T: Real>(radius: T, step: &Step<T>, actual: T) -> T {
    if actual < T::of(POOR) * step.predicted || actual <= T::zero() {
        // The minimiser of the parabola through both values and the slope.
        let fraction = T::of(0.5) * step.slope / (step.slope + actual);
        fraction.max(T::of(0.1)).min(T::of(0.5)) * radius.min(step.length)
    } else if step.clipped {
        radius.max(step.length + step.length).min(T::max_value())
    } else if actual > T::of(GOOD) * step.predicted || !step.damped {
        let excellent = (actual - step.predicted).abs() < T::of(EXCELLENT) * step.predicted;
        (step.length * T::of(if excellent { 2.0 } else { 1.5 })).min(T::max_value())
    } else {
        radius
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_radius_follows_the_quality_of_the_step() {
        let step =
            Step { length: 1.0, slope: -0.2, predicted: 0.1, damped: true, ..Step::default() };
        let after = |step: Step<f64>, actual: f64| next_radius(1.05, &step, actual);
        assert_eq!(after(step, 0.095), 2.0);
        assert_eq!(after(step, 0.08), 1.5);
        assert_eq!(after(step, 0.05), 1.05);
        assert_eq!(after(Step { damped: false, ..step }, 0.05), 1.5);
        assert_eq!(after(Step { length: 0.01, clipped: true, ..step }, 0.1), 1.05);
        assert_eq!(after(step, 0.01), 0.5);
        // 1 − 0.2t + 0.4t² has its minimum at t = ¼.
        assert_eq!(after(step, -0.2), 0.25);
        assert_eq!(after(step, -1e9), 0.1);
        assert!(after(Step { predicted: -1.0, clipped: true, ..step }, -0.1) <= 0.5);
        assert_eq!(after(step, f64::NEG_INFINITY), 0.1);
    }
}
