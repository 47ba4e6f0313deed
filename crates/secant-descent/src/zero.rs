//! Parameters that have sunk to next to nothing.
//!
//! Such a parameter is judged against a floor, a share of its past magnitude. That is right if its
//! answer is zero, and wrong if the answer is merely small or the start was far away.

use super::descent::Descent;
use super::poll::CLEAR;
use super::state::{State, power};
use secant_linalg::Scalar;
use secant_run::Halt;

/// The share of a parameter's past magnitude at which its square begins to show beside the rounding of
/// terms of that magnitude.
fn sunk_share<T: Scalar>() -> T {
    T::of(16.0) * T::epsilon().sqrt()
}

impl<T: Scalar> State<T> {
    fn is_sunk(&self, k: usize) -> bool {
        self.at.x[k].abs() < sunk_share::<T>() * self.extent[k]
    }
}

impl<T: Scalar> Descent<'_, T> {
    /// Tries the sunk parameters at exactly zero, and returns whether f is lower there. If that shows
    /// their answer not to be zero, their floors come down.
    pub fn is_lower_at_zero(&mut self) -> Result<bool, Halt> {
        if !self
            .state
            .at
            .x
            .iter()
            .enumerate()
            .any(|(k, &x)| x != T::zero() && self.state.is_sunk(k))
        {
            return Ok(false);
        }
        let noise = self.state.rounding().max(self.deviation_of_stairs()?);
        let (n, state) = (self.state.step.len(), &mut *self.state);
        for k in 0..n {
            state.trial.x[k] =
                if state.is_sunk(k) { self.bounds.clamp(k, T::zero()) } else { state.at.x[k] };
        }
        let change = state.trial.evaluate(self.surface)? - state.at.value;
        if change.abs() <= T::of(CLEAR) * noise {
            return Ok(false);
        }
        (state.measured_noise, state.watch.closed_in) = (T::zero(), None);
        if !(change < T::zero() && change.is_finite()) {
            let shares =
                (0..n).filter(|&k| state.is_sunk(k)).map(|k| state.at.x[k].abs() / state.extent[k]);
            let largest = shares.fold(T::zero(), T::max);
            for k in 0..n {
                if state.is_sunk(k) {
                    state.extent[k] *= largest;
                }
            }
            return Ok(false);
        }
        state.trial.differentiate(self.surface, self.bounds)?;
        if state.trial.non_finite_slope().is_some() {
            return Ok(false);
        }
        for k in 0..n {
            // A slope that is left at zero tells, by the secant, how far off the answer lies.
            let left = state.trial.gradient[k].abs() - self.surface.gradient_error(k);
            if state.is_sunk(k) && left > T::zero() {
                let distance = left / state.response(k).abs() * state.at.x[k].abs();
                state.extent[k] = state.extent[k].min(distance);
            }
        }
        state.remember_trial();
        Ok(true)
    }

    /// A step from far away may land on zero exactly, and there the floor would excuse any slope.
    pub fn poll_off_zero(&mut self) -> Result<(), Halt> {
        let state = &*self.state;
        let slope = |k: usize| state.projected(self.bounds, k).abs() * state.extent[k];
        let at_zero =
            (0..state.step.len()).filter(|&k| state.at.x[k] == T::zero() && slope(k) > T::zero());
        let steepest = at_zero.reduce(|a, b| if slope(b) > slope(a) { b } else { a });
        steepest.map_or(Ok(()), |k| self.poll_downhill(k))
    }

    /// The noise of f that small changes do not show.
    ///
    /// Next to zero, changes in proportion to a parameter stay on one stair of the rounding of a term
    /// such as exp(x) − 1. So such parameters move by a share of their past magnitude, and what a parabola
    /// leaves unexplained is noise, unless it is too large for that. A run that is about to stall moves
    /// the others as well, for terms such as exp(x − c) − 1.
    pub fn deviation_of_stairs(&mut self) -> Result<T, Halt> {
        let mut deviation = T::zero();
        for pattern in 0..2 {
            let mut rises = [T::zero(); 2];
            for (rise, share) in rises.iter_mut().zip([1.0, 0.5]) {
                for side in [share, -share] {
                    let reach = T::of(side) * sunk_share();
                    self.state.nudge(self.bounds, pattern, |state, k| {
                        match (state.is_sunk(k), state.watch.suspects_stairs) {
                            (true, _) => reach * state.extent[k],
                            (false, true) => reach * state.size(k),
                            (false, false) => T::zero(),
                        }
                    });
                    *rise += self.poll_trial()?;
                }
            }
            let left = (rises[0] - T::of(4.0) * rises[1]).abs() / T::of(4.0);
            let plausible = T::of(16.0) * T::epsilon() * rises[0].abs()
                ..(rises[0] / T::of(16.0)).min(power::<T>(0.75) * self.state.start_value.abs());
            deviation = if plausible.contains(&left) { deviation.max(left) } else { deviation };
        }
        Ok(deviation)
    }
}
