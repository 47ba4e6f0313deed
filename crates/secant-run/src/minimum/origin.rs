//! Parameters that lie far from their origin, as a date does.
//!
//! The value of such a parameter says nothing of its scale: a probe of the usual length may cross all of the minimum.

use super::candidate::{Candidate, CostFunction, jitter, most_noise};
use super::profile::RISE;
use crate::Halt;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;
use std::ops::Range;

/// f passes for a parabola if its curvatures at two distances differ by less than this fraction.
const AGREEMENT: f64 = 0.125;

/// Beyond this many parameters, a few values for each would be too dear.
const MOST_PARAMETERS: usize = 1000;

/// What the last test found.
#[derive(Debug, Default)]
pub(super) struct Limits<T> {
    sizes: Vec<T>,
    /// Whether f bends too sharply for probes of the usual length.
    pub is_sharp: bool,
}

impl<T: Scalar> Limits<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.sizes, if n <= MOST_PARAMETERS { n } else { 0 })
    }

    /// Returns the [limits](Candidate::limits) of the sizes. `probe` and `trial` are room.
    pub fn measure(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
        [probe, trial]: [&mut [T]; 2],
    ) -> Result<&[T], Halt> {
        let mut shortening_of = |moved: Range<usize>| {
            probe.fill(T::zero());
            for k in moved.filter(|&k| at.is_free(k)) {
                probe[k] = (at.size(k) * at.probe_length() * jitter(k, 0)).copysign(at.gradient[k]);
            }
            shortening(function, at, probe, trial)
        };
        let n = at.x.len();
        // One value mostly clears all parameters at once.
        let common = if n <= MOST_PARAMETERS { shortening_of(0..n)? } else { Some(T::one()) };
        self.is_sharp = common != Some(T::one());
        self.sizes.clear();
        if self.is_sharp && common.is_some() {
            for k in 0..n {
                let factor = shortening_of(k..k + 1)?.filter(|&factor| factor < T::one());
                self.sizes.push(factor.map_or(T::infinity(), |factor| factor * at.size(k)));
            }
        }
        Ok(&self.sizes)
    }
}

/// The factor that shortens `probe` until f is a parabola, or all but level, as far as a bracket reaches: that is √[`RISE`]
/// probes. `None` if none will do, as at a kink.
fn shortening<T: Scalar>(
    function: &mut dyn CostFunction<T>,
    at: &Candidate<'_, T>,
    probe: &[T],
    trial: &mut [T],
) -> Result<Option<T>, Halt> {
    let mut curvature = |distance: T| {
        at.place(probe, distance, trial);
        let linear: T = (0..probe.len()).map(|k| (trial[k] - at.x[k]) * at.gradient[k]).sum();
        let change = if trial == at.x { T::zero() } else { function.value(trial)? - at.value };
        // A slope that the values do not bear out is no bend: differences may have straddled a stair of rounding.
        let bend = if change.abs() < (change - linear).abs() { change } else { change - linear };
        Ok::<T, Halt>(bend / (distance * distance))
    };
    let (reach, level) = (T::of(RISE.sqrt()), most_noise(at.scale));
    let (mut distance, mut far) = (reach, curvature(reach)?);
    if far.abs() * T::of(RISE) <= level {
        return Ok(Some(T::one()));
    }
    // A shorter probe would be bent out of its direction by the rounding of x.
    let shortest = reach * at.shortest(probe);
    while distance > shortest + shortest {
        distance = (distance / reach).max(shortest);
        let near = curvature(distance)?;
        // Strictly below: where f and its scale are zero, a rise that underflows shows nothing.
        if near.abs() * distance * distance < level
            || (near - far).abs() < T::of(AGREEMENT) * near.abs()
        {
            return Ok(Some(distance));
        }
        far = near;
    }
    Ok(None)
}
