//! The scale of a parameter, from values of f along it.

use super::candidate::{Candidate, CostFunction, epsilon_eighths};
use super::profile::RISE;
use crate::Halt;
use secant_linalg::Scalar;

/// Each round adds a quarter of the digits to the step.
const ROUNDS: usize = 8;

/// The magnitude at which f would resolve a quarter of the digits of parameter `k`, if that is more than it has had.
/// Only a like rise on both sides counts: a parameter that has lost its effect shows none. `trial` is room for a point.
pub(super) fn measure<T: Scalar>(
    function: &mut dyn CostFunction<T>,
    at: &Candidate<'_, T>,
    k: usize,
    trial: &mut [T],
) -> Result<T, Halt> {
    let (clear, digits) = (T::of(RISE) * at.noise, epsilon_eighths::<T>(2));
    trial.copy_from_slice(at.x);
    let mut step = at.magnitude(k) * digits;
    for _ in 0..ROUNDS {
        let mut value = |step: T| {
            trial[k] = at.bounds.clamp(k, at.x[k] + step);
            if trial[k].is_finite() { function.value(trial) } else { Ok(T::nan()) }
        };
        let (ahead, behind) = (value(step)? - at.value, value(-step)? - at.value);
        if !(ahead.abs() <= clear && behind.abs() <= clear) {
            let even = (ahead - behind).abs() < ahead.min(behind);
            let magnitude = step * (clear / ahead).sqrt() / digits;
            return Ok(if even && magnitude > at.magnitude(k) {
                magnitude
            } else {
                at.magnitudes[k]
            });
        }
        step /= digits;
    }
    Ok(at.magnitudes[k])
}
