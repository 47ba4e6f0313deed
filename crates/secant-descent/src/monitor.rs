//! When the line-search loop calls for the test of a minimum.
//!
//! A poor model gives the same signs as a minimum does, so none of them ends a run by itself.

use crate::history::Magnitudes;
use secant_linalg::Scalar;
use secant_run::minimum::epsilon_eighths;

/// The run after an iteration.
pub(crate) struct Standing<'s, T> {
    pub iteration: usize,
    pub x: &'s [T],
    pub value: T,
    pub previous_value: T,
    pub noise: T,
    /// The last step, the next direction, and gᵀd.
    pub step: &'s [T],
    pub direction: &'s [T],
    pub slope: T,
}

/// Why the test is due.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Due {
    /// Half the digits of f are known. From here Newton steps find the rest for less than the loop would.
    Early,
    /// Steps or progress are lost in rounding, or are within the tolerance.
    Finally,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Monitor<T> {
    pub tolerance: T,
    /// f at the start.
    first: T,
    /// The early tests that may still be made.
    pub early_tests: usize,
    /// f and |gᵀd| when they last fell by an amount that counts.
    value: T,
    slope: T,
    /// The iterations that may yet pass without such a fall.
    patience: f64,
}

impl<T: Scalar> Monitor<T> {
    pub fn new(value: T, tolerance: T, early_tests: usize) -> Self {
        Self { tolerance, first: value, early_tests, value, slope: T::infinity(), patience: 0.0 }
    }

    /// Renews the patience: the next iteration counts as progress.
    pub fn renew(&mut self) {
        self.slope = T::infinity();
    }

    /// A start whose first step promises next to nothing may be the answer of an earlier run.
    pub fn observe_start(&mut self, slope: T, noise: T) -> Option<Due> {
        let due = self.early_tests > 0 && slope.abs() <= noise * epsilon_eighths(-3);
        self.early_tests -= usize::from(due);
        due.then_some(Due::Early)
    }

    #[inline]
    pub fn observe(
        &mut self,
        at: &Standing<'_, T>,
        magnitudes: &Magnitudes<T>,
        exact: bool,
    ) -> Option<Due> {
        let within = |change: &[T], fraction: T| magnitudes.dwarf(at.x, change, fraction);
        let (promise, fall) = (T::of(0.5) * at.slope.abs(), (self.first - at.value).abs());
        let gain = promise.max((at.previous_value - at.value).abs());
        // A Hessian from values alone is less to be trusted, so there the loop finds all the digits of f.
        let early = epsilon_eighths::<T>(4);
        let left = if exact { early * at.value.abs() } else { at.noise };
        let is_long = || {
            exact
                && promise > at.value.abs() * epsilon_eighths(14)
                && !within(at.step, epsilon_eighths(3))
        };
        if self.is_stagnant(at, is_long)
            || gain <= self.tolerance * at.value.abs()
            || promise <= at.value.abs().min(fall) * epsilon_eighths(14)
            || (within(at.direction, epsilon_eighths(7)) && within(at.step, epsilon_eighths(5)))
        {
            Some(Due::Finally)
        } else if self.early_tests > 0
            && promise <= left.max(T::epsilon() * fall).min(early * fall)
            && at.noise <= early * fall
        {
            self.early_tests -= 1;
            Some(Due::Early)
        } else {
            None
        }
    }

    /// Whether the run has been idle for too long. Below the rounding of f, progress still shows in the
    /// slope, or in steps that are long.
    fn is_stagnant(&mut self, at: &Standing<'_, T>, is_long: impl Fn() -> bool) -> bool {
        // Where the minimum is 0 and the Hessian singular, f can creep down for ever by amounts that are far
        // above its own rounding. Once it has all but vanished, it must halve.
        let vanished = at.value.abs() <= self.first.abs() * epsilon_eighths(7);
        let fallen =
            self.value - at.value > if vanished { at.noise.max(at.value.abs()) } else { at.noise };
        if fallen || at.slope.abs() < self.slope * T::of(0.5) {
            // A run that has needed many iterations is ill conditioned, and its progress is uneven.
            (self.slope, self.patience) = (at.slope.abs(), (8 + at.iteration / 16) as f64);
            self.value = if fallen { at.value } else { self.value };
        } else {
            // Long steps may also be aimless, where f is flat, so they only buy time.
            self.patience -= if !vanished && is_long() { 1.0 / 32.0 } else { 1.0 };
        }
        self.patience < 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first iteration at which a test is due, in a run with these values and no short step.
    fn first_due(early_tests: usize, f: impl Fn(i32) -> f64) -> Option<(i32, Due)> {
        let (mut monitor, mut magnitudes) =
            (Monitor::new(f(0), 0.0, early_tests), Magnitudes::default());
        magnitudes.reset(&[1.0]).unwrap();
        (1..60).find_map(|k| {
            let standing = Standing {
                iteration: k as usize,
                x: &[1.0],
                value: f(k),
                previous_value: f(k - 1),
                noise: 1e-15 * f(k).abs(),
                step: &[0.1],
                direction: &[0.1],
                slope: 2.0 * (f(k + 1) - f(k)),
            };
            Some((k, monitor.observe(&standing, &magnitudes, true)?))
        })
    }

    #[test]
    fn a_test_is_due_at_half_the_digits_or_else_at_all_of_them() {
        let converging = |k: i32| 1.0 + 0.1_f64.powi(k);
        assert_eq!(first_due(1, converging), Some((8, Due::Early)));
        assert!(matches!(first_due(0, converging), Some((15..=17, Due::Finally))));
        assert_eq!(first_due(1, |k| -f64::from(k)), None);
    }
}
