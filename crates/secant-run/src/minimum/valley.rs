//! The floor of a valley, followed for one step of a predictor and a corrector (Allgower and Georg, *Numerical
//! Continuation Methods*, 1990).
//!
//! Where only a·b matters, the minima lie on a curve. f rises along every straight line, and just off the floor
//! the bend passes for curvature. Only values on the floor itself show that it is level, or falls.

use super::WHOLE_HESSIAN;
use super::candidate::epsilon_eighths;
use super::curvature::{Curvature, Probe};
use super::profile::{Lines, Objection, RISE};
use secant_linalg::{Scalar, vector};

/// Whether `along`, the probe of this `index`, runs in a valley whose floor is level. Objects if that falls. `path` is
/// room.
pub(super) fn is_level<T: Scalar>(
    lines: &mut Lines<'_, T>,
    curvature: &Curvature<T>,
    (index, along): (usize, Probe<'_, T>),
    path: &mut [T],
) -> Result<bool, Objection> {
    let at = lines.at;
    if !runs_in_valley(&along) || at.doubtful.is_some() || path.len() > WHOLE_HESSIAN {
        return Ok(false);
    }
    // The step is short enough for the Hessian to hold, unless the walls would then hardly rise above the noise.
    let (level, longest) = (T::of(0.25 * RISE) * at.noise, at.half_magnitude(along.direction));
    let clear = (level / along.walls * epsilon_eighths(-4)).sqrt();
    let distance = clear.max(longest * epsilon_eighths(1));
    path.copy_from_slice(along.direction);
    vector::scale(distance.copysign(-vector::dot(at.gradient, path)), path);

    // The loop has given up on this valley, and would only crawl after a slight fall.
    let slight = curvature.negligible(at.scale).max(at.value.abs() * epsilon_eighths(4));
    let is_wall = |probe: &Probe<'_, T>| probe.curvature > T::zero() && !runs_in_valley(probe);
    let (gradient, mut previous) = (&mut [T::zero(); WHOLE_HESSIAN][..path.len()], T::infinity());
    loop {
        let rise = lines.rise_at(path, slight)?;
        if rise < level || !(rise < T::of(0.5) * previous && lines.gradient(gradient)?) {
            return Ok(rise < level);
        }
        // Later probes were made conjugate to this one, whose curvature may be all rounding.
        for across in curvature.probes().take(index).filter(is_wall) {
            let part = -vector::dot(gradient, across.direction) / across.curvature;
            vector::axpy(part, across.direction, path);
        }
        previous = rise;
    }
}

/// A test may be made with a quarter of the digits of x, and a bend then gives a few times that share of the walls.
fn runs_in_valley<T: Scalar>(probe: &Probe<'_, T>) -> bool {
    probe.curvature.abs() < probe.walls * epsilon_eighths::<T>(3).sqrt()
}
