//! The rule for the radius, after Moré (1978).

use crate::step::{GOOD, POOR, Step};
use secant_core::Real;

/// After a step whose ratio is this near to 1 the radius is at least twice that step. After one that is merely good
/// it is half as long again, since in a curved valley the doubled step mostly fails.
const EXCELLENT: f64 = 0.1;

/// A step that is stretched is expected to be off by this fraction of its forecast.
const ERROR_ALLOWED: f64 = 0.05;

/// Up to this many parameters Δ is not stretched: steps are cheap, and one that is too bold may lose the minimum.
/// Beyond, the limit grows with n, to the √n of a grid in two dimensions.
const FEW: f64 = 25.0;

/// The bound Δ on the length ‖Dp‖ of a step.
///
/// On a fine grid the Gauss–Newton step is longer than ‖r‖ by the condition number of J, and a radius that only
/// doubles takes a factorisation for each of its binary digits. But the relative error of a forecast grows in
/// proportion to the step, so a very exact one shows how far the model holds, and Δ may be stretched by more. After
/// a poor step that has to be earned again.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Radius<T> {
    value: T,
    /// The most by which Δ may be stretched next, and ever.
    stretch: T,
    most_stretch: T,
}

impl<T: Real> Radius<T> {
    /// A region wide enough to double an x of n parameters with ‖Dx‖ = `size`, or to remove all of an r of this
    /// `norm`. An x of zero says nothing of its size, so from there Δ allows for a condition number of n, as on a grid.
    pub fn open(size: T, norm: T, n: usize) -> Self {
        let n = T::of_usize(n);
        let most_stretch = (n / T::of(FEW)).min(n.sqrt()).max(T::one());
        let value = if size == T::zero() { n * norm } else { size.max(norm) };
        Self { value: value.min(T::max_value()), stretch: most_stretch, most_stretch }
    }

    #[inline]
    pub fn get(self) -> T {
        self.value
    }

    /// Takes in a step that lowered f by the fraction `actual`, which is −∞ if f was not finite.
    #[inline]
    pub fn update(&mut self, step: &Step<T>, actual: T) {
        let (radius, error) = (self.value, (actual - step.predicted).abs());
        let next = if actual < T::of(POOR) * step.predicted || actual <= T::zero() {
            self.stretch = T::one();
            // The minimiser of the parabola through both values and the slope.
            let fraction = T::of(0.5) * step.slope / (step.slope + actual);
            fraction.max(T::of(0.1)).min(T::of(0.5)) * radius.min(step.length)
        } else if step.unfinished {
            // In a region far wider than the box, an ill-conditioned step crosses bounds at random, and a search finds
            // one or two a round. Damping makes it find them by the dozen.
            step.length + step.length
        } else if step.clipped {
            radius.max(step.length + step.length)
        } else if error < T::of(EXCELLENT) * step.predicted {
            // A step may be short because its solve was cut short, which says nothing against the region.
            radius.max(step.length + step.length) * self.earn_stretch(step, error)
        } else if actual > T::of(GOOD) * step.predicted || !step.damped {
            T::of(1.5) * step.length
        } else {
            radius
        };
        self.value = next.min(T::max_value());
    }

    /// The factor beyond doubling that a step with this `error` of its forecast has earned.
    #[inline]
    fn earn_stretch(&mut self, step: &Step<T>, error: T) -> T {
        let exactness = T::of(ERROR_ALLOWED) * step.predicted / (error + T::epsilon());
        if !step.damped || exactness < T::one() {
            return T::one();
        }
        let earned = self.stretch.min(exactness);
        self.stretch = (self.stretch + self.stretch).min(self.most_stretch);
        earned
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_radius_follows_the_quality_of_the_step() {
        let step =
            Step { length: 1.0, slope: -0.2, predicted: 0.1, damped: true, ..Step::default() };
        let after = |step: Step<f64>, actual: f64| {
            let mut radius = Radius::open(1.05, 1.0, 2);
            radius.update(&step, actual);
            radius.get()
        };
        assert_eq!(after(step, 0.095), 2.0);
        assert_eq!(after(step, 0.08), 1.5);
        assert_eq!(after(step, 0.05), 1.05);
        assert_eq!(after(Step { damped: false, ..step }, 0.05), 1.5);
        assert_eq!(after(Step { length: 0.01, damped: false, ..step }, 0.1), 1.05);
        assert_eq!(after(Step { length: 0.01, damped: false, ..step }, 0.05), 0.015);
        assert_eq!(after(Step { length: 0.01, clipped: true, ..step }, 0.1), 1.05);
        assert_eq!(
            after(Step { length: 0.01, clipped: true, unfinished: true, ..step }, 0.1),
            0.02
        );
        assert_eq!(after(step, 0.01), 0.5);
        // 1 − 0.2t + 0.4t² has its minimum at t = ¼.
        assert_eq!(after(step, -0.2), 0.25);
        assert_eq!(after(step, -1e9), 0.1);
        assert!(after(Step { predicted: -1.0, clipped: true, ..step }, -0.1) <= 0.5);
        assert_eq!(after(step, f64::NEG_INFINITY), 0.1);
    }

    #[test]
    fn exact_forecasts_stretch_the_radius_until_a_step_fails() {
        let mut radius = Radius::open(1.0, 1.0, 10_000);
        let mut growth_after = |ratio: f64| {
            let length = radius.get();
            let step =
                Step { length, slope: -1.0, predicted: 0.5, damped: true, ..Step::default() };
            radius.update(&step, 0.5 * ratio);
            (radius.get() / length * 1e3).round() / 1e3
        };
        let growths = [1.0, 0.99, -1e9, 1.0, 1.0, 1.0].map(&mut growth_after);
        assert_eq!(growths, [200.0, 10.0, 0.1, 2.0, 4.0, 8.0]);
    }
}
