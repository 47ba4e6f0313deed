//! Whether a minimum is isolated though J is singular there, as it is where equations have no root.
//!
//! Then S = Σ rᵢ∇²rᵢ gives f the curvature that JᵀJ lacks. A straight line also rises if it leaves a level valley, but by
//! the fourth power of the distance where that bends, and only slightly where the line is a little askew.

use super::candidate::{Candidate, CostFunction, epsilon_eighths};
use super::curvature::{Curvature, Probe};
use super::profile::RISE;
use crate::Halt;
use secant_linalg::{Scalar, vector};

/// Whether every probe has a curvature that is not slight, and that values of f bear out at two distances. A change of
/// a parameter by its entry of `units` would by itself change r by ‖r‖. `trial` is room for a point.
pub(super) fn is_isolated<T: Scalar>(
    function: &mut dyn CostFunction<T>,
    at: &Candidate<'_, T>,
    (curvature, units): (&Curvature<T>, &[T]),
    trial: &mut [T],
) -> Result<bool, Halt> {
    let is_curved = |(index, probe): (usize, Probe<'_, T>)| {
        // A probe that is less conjugate than it was meant to be has borrowed its curvature from the walls.
        let earlier = curvature.probes().take(index);
        let borrowed: T = earlier
            .map(|wall| vector::dot(probe.response, wall.direction).powi(2) / wall.curvature)
            .sum();
        let parts = probe.direction.iter().zip(units).filter(|&(_, &unit)| unit > T::zero());
        let squared_length: T = parts.map(|(&part, &unit)| (part / unit).powi(2)).sum();
        probe.curvature > (squared_length * at.value * epsilon_eighths(2)).max(borrowed + borrowed)
    };
    if curvature.probes().next().is_none() || !curvature.probes().enumerate().all(is_curved) {
        return Ok(false);
    }
    let clear = T::of(RISE) * at.noise.max(at.tolerance * at.value);
    for probe in curvature.probes() {
        for foretold in [clear, T::of(RISE) * clear] {
            let (distance, mut rise) = ((foretold / probe.curvature).sqrt(), T::zero());
            for side in [distance, -distance] {
                if at.place(probe.direction, side, trial) {
                    return Ok(false);
                }
                rise += function.value(trial)? - at.value;
            }
            let agrees = (rise - foretold).abs() < rise.min(foretold);
            if !agrees {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
