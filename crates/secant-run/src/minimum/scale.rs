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
) -> Result<Option<T>, Halt> {
    let (clear, digits) = (T::of(RISE) * at.noise, epsilon_eighths::<T>(2));
    trial.copy_from_slice(at.x);
    let mut step = at.magnitude(k) * digits;
    for _ in 0..ROUNDS {
        let mut rise = |step: T| {
            trial[k] = at.bounds.clamp(k, at.x[k] + step);
            if trial[k].is_finite() {
                Ok(function.value(trial)? - at.value)
            } else {
                Ok::<T, Halt>(T::nan())
            }
        };
        let (ahead, behind) = (rise(step)?, rise(-step)?);
        if !(ahead.abs() <= clear && behind.abs() <= clear) {
            let even = (ahead - behind).abs() < ahead.min(behind);
            let magnitude = step * (clear / ahead).sqrt() / digits;
            return Ok((even && magnitude > at.magnitude(k)).then_some(magnitude));
        }
        step /= digits;
    }
    Ok(None)
}
