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
    /// Below this f has all but vanished: a guess from its start, until a test has measured its terms.
    negligible: T,
    /// An early test waits for a promise below this: half the digits less than the one before it had. So such tests
    /// are few, but never cease where f tends to zero, and no rounding would end the run.
    early_limit: T,
    /// f and |gᵀd| when they last fell by an amount that counts.
    value: T,
    slope: T,
    /// The iterations that may yet pass without such a fall.
    patience: f64,
}

impl<T: Scalar> Monitor<T> {
    pub fn new(value: T, tolerance: T, tests_early: bool) -> Self {
        let early_limit = if tests_early { T::infinity() } else { T::zero() };
        let (negligible, slope) = (value.abs() * epsilon_eighths(7), T::infinity());
        Self { tolerance, first: value, negligible, early_limit, value, slope, patience: 0.0 }
    }

    /// Renews the patience: the next iteration counts as progress.
    pub fn renew(&mut self) {
        self.slope = T::infinity();
    }

    /// Takes in the amount of f that a test has found `negligible`, which is zero if it measured none.
    pub fn record_negligible(&mut self, negligible: T) {
        self.negligible = if negligible > T::zero() { negligible } else { self.negligible };
    }

    /// A start whose first step promises next to nothing may be the answer of an earlier run.
    pub fn observe_start(&self, slope: T, noise: T) -> Option<Due> {
        let due = self.early_limit > T::zero() && slope.abs() <= noise * epsilon_eighths(-3);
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
        } else if promise < self.early_limit
            && promise <= left.max(T::epsilon() * fall).min(early * fall)
            && at.noise <= early * fall
        {
            self.early_limit = early * promise;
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
        let vanished = at.value.abs() <= self.negligible;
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

    /// The iterations at which a test is due, in a run with these values and no short step.
    fn dues(tests_early: bool, f: impl Fn(i32) -> f64) -> impl Iterator<Item = (i32, Due)> {
        let (mut monitor, mut magnitudes) =
            (Monitor::new(f(0), 0.0, tests_early), Magnitudes::default());
        magnitudes.reset(&[1.0]).unwrap();
        (1..60).filter_map(move |k| {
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
        assert_eq!(dues(true, converging).next(), Some((8, Due::Early)));
        assert!(matches!(dues(false, converging).next(), Some((15..=17, Due::Finally))));
        assert_eq!(dues(true, |k| -f64::from(k)).next(), None);
    }

    #[test]
    fn early_tests_recur_at_every_half_of_the_digits_where_f_tends_to_zero() {
        let iterations: Vec<i32> = dues(true, |k| 0.1_f64.powi(k)).map(|(k, _)| k).collect();
        assert_eq!(iterations, [16, 24, 32, 40, 48, 56]);
    }
}
