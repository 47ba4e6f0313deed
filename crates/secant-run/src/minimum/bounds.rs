//! The parameters that lie on bounds. Only the sign of a slope holds them there, which values of f must bear out.

use super::WHOLE_HESSIAN;
use super::candidate::epsilon_eighths;
use super::curvature::Curvature;
use super::profile::{Lines, Objection};
use secant_linalg::Scalar;

/// Objects if f is lower inside the active bounds. Returns whether any holds a parameter back. `direction` is room.
pub(super) fn look_inside<T: Scalar>(
    lines: &mut Lines<'_, T>,
    curvature: &Curvature<T>,
    direction: &mut [T],
) -> Result<bool, Objection> {
    let (at, n) = (lines.at, direction.len());
    if at.bounds.is_unbounded() {
        return Ok(false);
    }
    // One step moves them all, in case a sign is wrong.
    let shortest = |k: usize| at.size(k) * epsilon_eighths(4);
    direction.fill(T::zero());
    for k in (0..n).filter(|&k| !at.is_free(k) && at.doubtful.is_none()) {
        let length = at.clear_length(k).min(at.size(k) * epsilon_eighths(2)).max(shortest(k));
        direction[k] = length.copysign(at.gradient[k]);
    }
    lines.try_step(direction, T::one())?;

    // From a degenerate bound f may curve downwards, as in σ at σ = 0. A whole Hessian shows that for those it covers.
    let is_covered = |k: usize| {
        n <= WHOLE_HESSIAN && curvature.probes().any(|probe| probe.direction[k] != T::zero())
    };
    for k in at.degenerate_bounds().filter(|&k| !is_covered(k)).take(WHOLE_HESSIAN) {
        direction.fill(T::zero());
        direction[k] = shortest(k);
        lines.bracket(direction, T::zero(), T::zero())?;
    }
    Ok((0..n).any(|k| !at.is_free(k) && at.gradient[k] != T::zero()))
}
