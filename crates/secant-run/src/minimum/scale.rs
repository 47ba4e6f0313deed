//! The scale of a parameter, from values of f along it.

use super::candidate::epsilon_eighths;
use super::profile::{Lines, Objection, RISE};
use secant_linalg::Scalar;

/// Each round adds a quarter of the digits to the step.
const ROUNDS: usize = 8;

/// The magnitude at which f would resolve a quarter of the digits of parameter `k`, if that is more than it has had.
/// Only a like rise on both sides counts: a parameter that has lost its effect shows none. Objects to a fall.
/// `axis` is room.
pub(super) fn measure<T: Scalar>(
    lines: &mut Lines<'_, T>,
    k: usize,
    axis: &mut [T],
) -> Result<Option<T>, Objection> {
    let (known, digits) = (lines.at.magnitude(k), epsilon_eighths::<T>(2));
    axis.fill(T::zero());
    axis[k] = known * digits;
    for _ in 0..ROUNDS {
        let [ahead, behind] = [lines.try_step(axis, T::one())?, lines.try_step(axis, -T::one())?];
        let clear = T::of(RISE) * lines.at.noise;
        if ahead.max(behind) > clear {
            let even = (ahead - behind).abs() < ahead.min(behind);
            let magnitude = axis[k] * (clear / ahead).sqrt() / digits;
            return Ok((even && magnitude > known).then_some(magnitude));
        }
        axis[k] /= digits;
    }
    Ok(None)
}
