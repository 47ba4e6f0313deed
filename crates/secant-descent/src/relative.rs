//! The relative stopping rule.
//!
//! The run goes on until its steps or its progress are lost in rounding. As a poor model gives the same
//! signs, that only starts an audit, which trusts nothing but fresh evaluations around the point.

use super::descent::{Descent, Resumed};
use secant_linalg::Scalar;
use secant_run::{Halt, Stall};

impl<T: Scalar> Descent<'_, T> {
    /// `stuck` says why the last search failed, if it did.
    pub fn apply_relative_rule(&mut self, stuck: Option<Stall>) -> Result<Resumed, Halt> {
        let stuck = stuck.or(self.state.watch.audit_due.take());
        if stuck.is_none() && !self.seems_finished() {
            if self.is_misled_by_differences() {
                self.refine_gradient()?;
            }
            self.review_scales()?;
            return Ok(Resumed::InPlace);
        }
        if self.refine_gradient()? || self.close_in()? {
            return Ok(Resumed::InPlace);
        }
        self.audit(stuck.unwrap_or(Stall::NoDecrease))
    }

    /// Suits finite differences to the minimum, unless f is about as large as when that was last done.
    pub fn close_in(&mut self) -> Result<bool, Halt> {
        let size = self.state.at.value.abs();
        let stale = |then: T| size < then / T::of(16.0);
        if !(self.surface.is_differenced() && self.state.watch.closed_in.is_none_or(stale)) {
            return Ok(false);
        }
        self.state.lend_step();
        self.state.watch.outgrown |= self.state.widen_extent();
        self.measure_noise()?;
        let state = &mut *self.state;
        state.watch.closed_in = Some(size);
        // Steps that suit a place far away would blur f by much more than its noise.
        let (n, noise) = (state.step.len(), state.noise());
        let blur = |k: usize| self.surface.gradient_error(k) * state.size(k) * T::epsilon().sqrt();
        if (0..n).any(|k| blur(k) > noise) {
            self.surface.forget_steps(n)?;
        }
        self.surface.close_in(&state.at, &state.extent, noise)?;
        self.renew_gradient()?;
        Ok(true)
    }

    fn seems_finished(&mut self) -> bool {
        let (state, iteration) = (&mut *self.state, self.surface.ledger().counts().iterations());
        if state.slope == T::zero() {
            return true;
        }
        let Some(previous) = state.previous_value else { return false };
        let (value, slope, noise) = (state.at.value, state.slope, state.noise());
        // About ε^¾/8: a few digits short of the last, which one more step would not change.
        let tiny = T::epsilon() / T::epsilon().sqrt().sqrt() * T::of(0.125);
        let gain = (previous - value).abs().max(slope.abs() * T::of(0.5));
        let striding =
            !self.surface.is_differenced() && !state.is_within(&state.step, T::epsilon().cbrt());
        state.watch.is_stagnant(iteration, value, slope, noise, striding)
            || (state.is_within(&state.step, tiny) && state.is_within(&state.direction, tiny))
            || state.tolerance.is_some_and(|tolerance| gain <= tolerance * value.abs())
            || (self.surface.is_differenced() && self.is_lost_in_differences())
    }

    fn is_lost_in_differences(&self) -> bool {
        let lost = |k| self.state.projected(self.bounds, k).abs() <= self.surface.gradient_error(k);
        (0..self.state.step.len()).all(lost)
    }

    /// Whether the errors of finite differences could make up a tenth of the slope.
    fn is_misled_by_differences(&self) -> bool {
        let errors = self.state.direction.iter().enumerate();
        let errors = errors.map(|(k, d)| d.abs() * self.surface.gradient_error(k));
        self.surface.is_differenced() && errors.sum::<T>() > T::of(0.1) * self.state.slope.abs()
    }
}
