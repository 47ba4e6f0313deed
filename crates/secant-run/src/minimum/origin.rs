//! Parameters that lie far from their origin, as a date does.
//!
//! The value of such a parameter says nothing of its scale: a probe of the usual length may cross all of the minimum.

use super::candidate::{Candidate, CostFunction, epsilon_eighths, jitter};
use super::profile::RISE;
use crate::Halt;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;

/// f passes for a parabola if its curvatures at two distances differ by less than this fraction.
const AGREEMENT: f64 = 0.125;

/// Beyond this many parameters, a few values for each would be too dear.
const MOST_PARAMETERS: usize = 1000;

#[derive(Debug, Default)]
pub(super) struct Origins<T> {
    /// The start of the run; empty if it has too many parameters.
    start: Vec<T>,
    limits: Vec<T>,
}

impl<T: Scalar> Origins<T> {
    pub fn reset(&mut self, x0: &[T]) -> Result<(), OutOfMemory> {
        let start = if x0.len() <= MOST_PARAMETERS { x0 } else { &[] };
        reserve(&mut self.start, start.len())?;
        start.clone_into(&mut self.start);
        reserve(&mut self.limits, start.len())
    }

    /// Measures the [limits](Candidate::limits) of the parameters whose first digits the run has left as they were.
    /// One that has come all the way to a large value, as along an endless valley, does have that scale. `probe` and
    /// `trial` are room.
    pub fn limits(
        &mut self,
        function: &mut dyn CostFunction<T>,
        at: &Candidate<'_, T>,
        [probe, trial]: [&mut [T]; 2],
    ) -> Result<&[T], Halt> {
        let Self { start, limits } = self;
        let has_stayed = |k: usize| (at.x[k] - start[k]).abs() < at.x[k].abs() * epsilon_eighths(1);
        let suspects = (0..start.len()).filter(|&k| has_stayed(k) && at.is_free(k));
        let mut shortening_of = |moved: &mut dyn Iterator<Item = usize>| {
            probe.fill(T::zero());
            for k in moved {
                probe[k] = (at.size(k) * at.probe_length() * jitter(k, 0)).copysign(at.gradient[k]);
            }
            shortening(function, at, probe, trial)
        };
        limits.clear();
        // One line mostly clears them all.
        if suspects.clone().next().is_some() && shortening_of(&mut suspects.clone())?.is_some() {
            limits.resize(start.len(), T::infinity());
            for k in suspects {
                limits[k] = shortening_of(&mut (k..=k))?.map_or(limits[k], |by| by * at.size(k));
            }
        }
        Ok(limits)
    }
}

/// The factor that shortens `probe` until f is a parabola as far as a bracket reaches, which is √[`RISE`] probes. `None`
/// if none is needed, or if none will do, as with noise or at a singular minimum.
fn shortening<T: Scalar>(
    function: &mut dyn CostFunction<T>,
    at: &Candidate<'_, T>,
    probe: &[T],
    trial: &mut [T],
) -> Result<Option<T>, Halt> {
    let mut curvature = |distance: T| {
        at.place(probe, distance, trial);
        let linear: T = (0..probe.len()).map(|k| (trial[k] - at.x[k]) * at.gradient[k]).sum();
        function.value(trial).map(|value| (value - at.value - linear) / (distance * distance))
    };
    let reach = T::of(RISE.sqrt());
    let (mut distance, mut far) = (reach, curvature(reach)?);
    if far.abs() * T::of(RISE) <= at.scale * epsilon_eighths(2) {
        return Ok(None);
    }
    // A shorter probe would be bent out of its direction by the rounding of x.
    let shortest = reach * at.shortest(probe);
    while distance > shortest + shortest {
        distance = (distance / reach).max(shortest);
        let near = curvature(distance)?;
        if (near - far).abs() < T::of(AGREEMENT) * near.abs() {
            return Ok((distance < T::one()).then_some(distance));
        }
        far = near;
    }
    Ok(None)
}
