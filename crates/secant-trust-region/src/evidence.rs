//! How far the model has earned trust, and how noisy f is.

use super::radius::{POOR, Step};
use secant_core::memory::{OutOfMemory, refill};
use secant_jacobian::SUM_NOISE;
use secant_linalg::{Scalar, vector};
use secant_run::Point;

/// What the run has shown so far that bears on stopping.
#[derive(Debug, Default)]
pub(super) struct Evidence<T> {
    pub(super) tolerance: T,
    pub(super) initial_norm: T,
    /// The relative rounding error of f, as far as J tells it.
    pub(super) noise: T,
    /// Whether the last step that f could measure went as predicted.
    credible: bool,
    /// Whether any step has, which bears out the size of J.
    plausible: bool,
    /// What the model promised at the point before, if its step was a full one.
    pub(super) previous_promise: T,
    /// ‖r‖ when the region was last opened anew.
    pub(super) reopened_at: T,
    pub(super) escapes: usize,
    /// The first value of each parameter that was not zero.
    pub(super) start: Vec<T>,
    pub(super) undetermined: Vec<bool>,
}

impl<T: Scalar> Evidence<T> {
    pub(super) fn reset(&mut self, x0: &[T], tolerance: Option<T>) -> Result<(), OutOfMemory> {
        self.tolerance = tolerance.unwrap_or(T::of(SUM_NOISE) * T::epsilon());
        (self.credible, self.plausible, self.escapes) = (false, false, 0);
        (self.initial_norm, self.reopened_at) = (T::nan(), T::infinity());
        self.previous_promise = T::zero();
        refill(&mut self.start, x0.len(), T::zero())?;
        self.start.copy_from_slice(x0);
        refill(&mut self.undetermined, x0.len(), false)
    }

    /// Whether the step is one of the last few.
    #[inline]
    pub(super) fn is_near(&self, step: &Step<T>) -> bool {
        step.promised <= T::epsilon().sqrt().max(self.noise)
    }

    /// Moves to a point with these column norms, which are `steady` unless one has jumped.
    #[inline]
    pub(super) fn arrive(&mut self, at: &Point<T>, norms: &[T], steady: bool) {
        // The terms of the model are about as large as Nₖxₖ, and each is rounded.
        let terms = vector::norm_of(norms.len(), |k| norms[k] * at.x[k]) / at.norm;
        self.noise = T::epsilon() * (T::of(SUM_NOISE) + terms);
        for (start, &x) in self.start.iter_mut().zip(&at.x) {
            *start = if *start == T::zero() { x } else { *start };
        }
        if !steady {
            (self.credible, self.plausible) = (false, false);
        }
    }

    /// Takes note of a trial. At a minimum 0 < ρ < 2 for a full step, while a wrong Jacobian that leads
    /// to a false answer has ρ growing without limit.
    #[inline]
    pub(super) fn weigh(&mut self, step: &Step<T>, actual: T) {
        if actual > T::zero() && actual.max(step.predicted) > self.noise {
            self.credible = actual <= T::of(2.0) * step.predicted + self.noise;
            self.plausible |= self.credible && actual >= T::of(POOR) * step.predicted;
        }
        let full = !step.damped && !step.clipped && actual > T::zero();
        self.previous_promise = if full { step.promised } else { T::zero() };
    }

    #[inline]
    pub(super) fn trusts_model(&self) -> bool {
        self.credible && self.plausible
    }

    /// The model missed a better point.
    pub(super) fn discredit(&mut self) {
        self.credible = false;
    }

    /// The noise that may be assumed without measuring it.
    pub(super) fn known_noise(&self) -> T {
        if self.plausible { self.noise } else { T::of(SUM_NOISE) * T::epsilon() }
    }

    /// The largest decrease that may be left unclaimed, given the noise.
    pub(super) fn negligible(&self, noise: T) -> T {
        self.tolerance.max(noise)
    }
}
