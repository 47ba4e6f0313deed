//! The vectors and numbers of a run.

use super::surface::Site;
use super::watch::Watch;
use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};

/// Where a run stands. It has eight vectors, which lend each other room between steps.
#[derive(Debug, Default)]
pub(super) struct State<T> {
    /// The current point.
    pub at: Site<T>,
    /// The trial of a search or a probe. After a step it holds y, and the gradient before the step.
    pub trial: Site<T>,
    /// The lowest point that the run has seen and is not at. It has no gradient.
    pub best: Site<T>,
    pub direction: Vec<T>,
    /// The last step, s.
    pub step: Vec<T>,
    /// About the largest magnitude that each parameter has had.
    pub extent: Vec<T>,
    /// The parameters that the direction may move. Empty without bounds.
    pub free: Vec<bool>,
    /// gᵀd.
    pub slope: T,
    pub heading: Heading,
    pub start_value: T,
    /// f before the last step, if the current point was reached by a search.
    pub previous_value: Option<T>,
    /// ‖s‖, once `step` has been lent out.
    pub saved_step_norm: Option<T>,
    pub has_gradient: bool,
    /// The rounding error of f relative to f, as far as it can be foreseen.
    relative_noise: T,
    /// The rounding error of f, as last measured.
    pub measured_noise: T,
    pub tolerance: Option<T>,
    pub watch: Watch<T>,
}

/// What the direction is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Heading {
    /// The model as it starts, at the length that it gives.
    #[default]
    Initial,
    /// The model as it starts, at a length that suits the problem's units.
    Sized,
    /// The model's own step, at its own length, after it has learnt.
    Learnt,
    /// The same, but changed by the bounds.
    Restricted,
}

impl<T: Scalar> State<T> {
    pub fn reset(
        &mut self,
        x0: &[T],
        bounds: Bounds<'_, T>,
        tolerance: Option<T>,
    ) -> Result<(), OutOfMemory> {
        let n = x0.len();
        let Self { at, trial, best, direction, step, extent, .. } = self;
        let (points, gradients) =
            ([&mut at.x, &mut trial.x, &mut best.x], [&mut at.gradient, &mut trial.gradient]);
        for vector in points.into_iter().chain(gradients).chain([direction, step, extent]) {
            refill(vector, n, T::zero())?;
        }
        refill(&mut self.free, if bounds.is_unbounded() { 0 } else { n }, true)?;
        self.at.x.copy_from_slice(x0);
        self.widen_extent();
        (self.at.value, self.start_value, self.best.value) = (T::nan(), T::nan(), T::infinity());
        (self.previous_value, self.saved_step_norm) = (None, Some(T::zero()));
        // A sum of n terms gathers about √n rounding errors, and each term has a few of its own.
        self.relative_noise = T::epsilon() * T::of(8.0 + (n as f64).sqrt());
        (self.measured_noise, self.tolerance, self.has_gradient) = (T::zero(), tolerance, false);
        Ok(())
    }

    /// The least change of f that is not rounding.
    #[inline]
    pub fn noise(&self) -> T {
        self.rounding().max(self.measured_noise)
    }

    /// The part of the noise that needs no measuring.
    #[inline]
    pub fn rounding(&self) -> T {
        self.relative_noise * self.at.value.abs()
    }

    /// The magnitude against which a change of parameter `k` is judged. A parameter that tends to zero
    /// has no digits of its own to gain, so its past magnitude sets a floor.
    #[inline]
    pub fn size(&self, k: usize) -> T {
        self.at.x[k].abs().max(self.extent[k] * T::epsilon().sqrt().sqrt())
    }

    /// Whether no entry of `change` exceeds `fraction` of its parameter's size. Most often the first
    /// entry settles it.
    #[inline]
    pub fn is_within(&self, change: &[T], fraction: T) -> bool {
        change.iter().enumerate().all(|(k, change)| change.abs() <= fraction * self.size(k))
    }

    /// Returns whether some parameter has outgrown its past by far.
    pub fn widen_extent(&mut self) -> bool {
        let mut outgrown = false;
        for (extent, x) in self.extent.iter_mut().zip(&self.at.x) {
            outgrown |= x.abs() > *extent * T::of(4.0);
            *extent = extent.max(x.abs());
        }
        outgrown
    }

    /// Whether a point has been seen that is lower than the current one, and not just by rounding.
    pub fn has_left_better(&self) -> bool {
        self.best.value < self.at.value - self.noise() || self.at.value > self.start_value
    }

    /// Keeps the trial, if it is the lowest point yet.
    pub fn remember_trial(&mut self) {
        if self.trial.value < self.best.value.min(self.at.value) && self.trial.value.is_finite() {
            self.best.x.copy_from_slice(&self.trial.x);
            self.best.value = self.trial.value;
        }
    }

    /// Keeps the current point, if the run is about to climb from it to the trial.
    pub fn remember_before_climb(&mut self) {
        if self.at.value < self.trial.value.min(self.best.value) {
            self.best.x.copy_from_slice(&self.at.x);
            self.best.value = self.at.value;
        }
    }

    pub fn step_norm(&self) -> T {
        self.saved_step_norm.unwrap_or_else(|| vector::norm(&self.step))
    }

    /// Frees `step` for other use.
    pub fn lend_step(&mut self) {
        self.saved_step_norm = Some(self.step_norm());
    }

    /// Entry `k` of the projected gradient.
    #[inline]
    pub fn projected(&self, bounds: Bounds<'_, T>, k: usize) -> T {
        let slope = self.at.gradient[k];
        if bounds.blocks(k, self.at.x[k], slope) { T::zero() } else { slope }
    }

    /// The largest entry of the projected gradient.
    pub fn gradient_peak(&self, bounds: Bounds<'_, T>) -> T {
        if bounds.is_unbounded() {
            return vector::max_abs(&self.at.gradient);
        }
        (0..self.step.len()).fold(T::zero(), |peak, k| peak.max(self.projected(bounds, k).abs()))
    }

    /// The Euclidean norm of the projected gradient.
    pub fn gradient_norm(&self, bounds: Bounds<'_, T>) -> T {
        if bounds.is_unbounded() {
            return vector::norm(&self.at.gradient);
        }
        vector::norm_of(self.step.len(), |k| self.projected(bounds, k))
    }
}

/// ε to the given power.
#[inline]
pub(super) fn power<T: Scalar>(exponent: f64) -> T {
    T::epsilon().powf(T::of(exponent))
}
