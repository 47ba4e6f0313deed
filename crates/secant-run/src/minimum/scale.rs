//! The scale of a parameter, from values of f along it.

use super::candidate::epsilon_eighths;
use super::profile::{Lines, Objection, RISE};
use secant_linalg::Scalar;

/// Each round adds a quarter of the digits to the step.
const ROUNDS: usize = 8;

/// The magnitude at which f would resolve a quarter of the digits of parameter `k`, if that is more than it has had.
/// Only the rise of a parabola counts: a parameter that has lost its effect shows none. Objects to a fall. `axis` is
/// room.
pub(super) fn measure<T: Scalar>(
    lines: &mut Lines<'_, T>,
    k: usize,
    axis: &mut [T],
) -> Result<Option<T>, Objection> {
    let (known, digits) = (lines.at.magnitude(k), epsilon_eighths::<T>(2));
    let (x, bounds) = (lines.at.x[k], lines.at.bounds);
    let (below, above) = (x - bounds.lower(k), bounds.upper(k) - x);
    axis.fill(T::zero());
    axis[k] = if above < below { -known } else { known } * digits;
    for _ in 0..ROUNDS {
        let [rise, behind] = [lines.try_step(axis, T::one())?, lines.try_step(axis, -T::one())?];
        let clear = T::of(RISE) * lines.at.noise;
        if rise.max(behind) > clear {
            // Where a bound is too near for f to rise behind, the rise at half the distance stands in.
            let is_cut = behind <= clear && axis[k].abs() > below.min(above);
            let foretold =
                if is_cut { T::of(4.0) * lines.try_step(axis, T::of(0.5))? } else { behind };
            let agrees = (rise - foretold).abs() < rise.min(foretold);
            let magnitude = axis[k].abs() * (clear / rise).sqrt() / digits;
            return Ok((agrees && magnitude > known).then_some(magnitude));
        }
        axis[k] /= digits;
    }
    Ok(None)
}
