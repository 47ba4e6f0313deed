//! Checks by values of f, which need not trust the gradient.

use super::descent::{Descent, Resumed};
use super::state::{Heading, State, power};
use super::survey::nudged;
use secant_linalg::Scalar;
use secant_run::{Convergence, Halt, Outcome, Stall};

/// Rounding errors that go together, as in a sum of like terms, can exceed the estimated noise by far.
/// Only a change of f by this many times the noise is held against a point.
pub(super) const CLEAR: f64 = 64.0;

impl<T: Scalar> Descent<'_, T> {
    /// Claims `convergence`, unless values of f contradict it: the gradient may be wrong, the point a
    /// saddle, or f not smooth.
    pub fn confirm(&mut self, convergence: Convergence) -> Result<Resumed, Halt> {
        if self.falls_further_out()? {
            return Err(Outcome::Unbounded.into());
        }
        if self.aim_along_valley()? {
            self.state.previous_value = None;
            self.state.watch.moved();
            return Ok(Resumed::InPlace);
        }
        let rise = self.poll_both_sides(power(1.0 / 3.0))?;
        self.poll_inwards(power(1.0 / 3.0))?;
        self.poll_off_zero()?;
        let kinked = self.surface.is_differenced() && self.has_kink(rise)?;
        let state = &mut *self.state;
        let allowed = state.tolerance.unwrap_or(T::zero()) * state.at.value.abs();
        if state.at.value - state.best.value <= allowed && state.at.value <= state.start_value {
            // The point that passed the test is the one to report.
            state.best.value = T::infinity();
        }
        if !self.has_left_better()? {
            return Err(if kinked { Stall::NoDecrease.into() } else { convergence.into() });
        }
        let moved = self.return_to_best()?;
        if moved == Resumed::InPlace {
            return Err(Stall::NoDecrease.into());
        }
        // Off a saddle the slopes account for the fall, and the run can go on.
        let State { at, trial: left, .. } = &*self.state;
        let fall = left.value - at.value;
        if self.state.change_by_slopes() >= fall * T::of(0.25) {
            self.restart(Heading::Sized)?;
        } else {
            // One such fall may have crossed into another basin. With a wrong gradient they recur.
            let clear = fall > T::of(CLEAR) * self.state.noise() && !self.surface.is_differenced();
            let watch = &mut self.state.watch;
            watch.unexplained_falls += usize::from(clear);
            if watch.unexplained_falls > 2 {
                return Err(Stall::NoDecrease.into());
            }
            watch.audit_due = Some(Stall::NoDecrease);
        }
        Ok(moved)
    }

    /// Finite differences cannot tell a kink or a wall from a minimum. From a minimum, f rises 256 times
    /// less at a sixteenth of the distance; from a kink, only 16 times less.
    fn has_kink(&mut self, rise: T) -> Result<bool, Halt> {
        let (mut reach, mut rise) = (power::<T>(1.0 / 3.0), rise);
        // The first distances may be too long for a minimum that is narrow and far from the origin.
        for round in 0..3 {
            reach = (reach / T::of(16.0)).max(T::epsilon());
            let nearer = self.poll_both_sides(reach)?;
            if nearer <= rise / T::of(32.0) {
                return Ok(false);
            }
            self.state.watch.suspects_stairs = true;
            if round == 0 && !self.is_clear(nearer)? {
                return Ok(false);
            }
            if round > 0 && nearer <= T::of(CLEAR) * self.state.noise() {
                break;
            }
            rise = nearer;
        }
        Ok(true)
    }

    /// Whether a change of f is clear of its noise, which is measured if that could matter.
    pub fn is_clear(&mut self, change: T) -> Result<bool, Halt> {
        if change > T::of(CLEAR) * self.state.noise() {
            self.measure_noise()?;
        }
        Ok(change > T::of(CLEAR) * self.state.noise())
    }

    /// Far down an endless valley, the slope along it is lost in the rounding of the slopes across it.
    /// Such a valley leads away from the origin.
    fn falls_further_out(&mut self) -> Result<bool, Halt> {
        if !self.state.watch.has_plunged(self.state.at.value, &self.state.at.x) {
            return Ok(false);
        }
        let (State { at, trial, .. }, share) = (&mut *self.state, power::<T>(0.25));
        for (k, (out, &x)) in trial.x.iter_mut().zip(&at.x).enumerate() {
            *out = self.bounds.clamp(k, x + share * x).min(T::max_value()).max(T::min_value());
        }
        self.poll_trial()?;
        let State { at, trial, .. } = &*self.state;
        Ok(trial.x != at.x && trial.value < at.value * (T::one() + share * T::of(0.25)))
    }

    /// Returns the sum of the finite changes of f on both sides of the point.
    fn poll_both_sides(&mut self, reach: T) -> Result<T, Halt> {
        let (size, bounds, mut rise) = (self.state.probe_sizes(), self.bounds, T::zero());
        for side in [reach, -reach] {
            // A rise away from a bound would mask any fall, so parameters on one stay there.
            self.state.nudge(bounds, 0, |state, k| match bounds.side(k, state.at.x[k]) {
                Some(_) => T::zero(),
                None => side * size(state, k),
            });
            let change = self.poll_trial()?;
            rise += if change.is_finite() { change } else { T::zero() };
        }
        Ok(rise)
    }

    /// Moves parameter `k` as far as its slope needs to lower f clearly, whatever its size.
    pub fn poll_downhill(&mut self, k: usize) -> Result<(), Halt> {
        let state = &mut *self.state;
        let moved = state.at.x[k] - T::of(4.0 * CLEAR) * state.noise() / state.at.gradient[k];
        state.trial.x.copy_from_slice(&state.at.x);
        if moved.is_finite() {
            state.trial.x[k] = self.bounds.clamp(k, moved);
        }
        self.poll_trial().map(drop)
    }

    /// Looks inside the bounds that the point lies on.
    fn poll_inwards(&mut self, reach: T) -> Result<(), Halt> {
        let (size, bounds, state) = (self.state.probe_sizes(), self.bounds, &mut *self.state);
        for k in 0..state.step.len() {
            let x = state.at.x[k];
            let held = bounds.side(k, x).is_some();
            state.trial.x[k] = if held { nudged(bounds, k, x, reach * size(state, k)) } else { x };
        }
        self.poll_trial().map(drop)
    }

    /// Returns the change of f from the point to the trial.
    pub fn poll_trial(&mut self) -> Result<T, Halt> {
        if self.state.trial.x == self.state.at.x {
            return Ok(T::zero());
        }
        let value = self.state.trial.evaluate(self.surface)?;
        self.state.remember_trial();
        Ok(value - self.state.at.value)
    }

    /// Whether a lower point has been seen, once the true noise of f is allowed for.
    pub fn has_left_better(&mut self) -> Result<bool, Halt> {
        if self.state.has_left_better() {
            self.measure_noise()?;
        }
        Ok(self.state.has_left_better())
    }
}

impl<T: Scalar> State<T> {
    /// The change of f from the point to the trial, by the trapezoid rule on their gradients.
    fn change_by_slopes(&self) -> T {
        let Self { at, trial, .. } = self;
        let term = |k: usize| (at.gradient[k] + trial.gradient[k]) * (trial.x[k] - at.x[k]);
        (0..at.x.len()).map(term).sum::<T>() * T::of(0.5)
    }
}
