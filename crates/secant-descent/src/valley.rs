//! The search for a valley that leads on from a point which has passed the audit.
//!
//! The audit weighs each slope against the curvature along its own parameter. In a narrow valley every
//! such curvature is that of the walls, and a slope along the floor passes for rounding. A model does not
//! learn otherwise from steps that are themselves lost in rounding. Conjugate gradients on probes of a
//! useful length do: once the walls are accounted for, the next direction runs along the floor.

use super::descent::Descent;
use super::poll::CLEAR;
use super::state::{Heading, State};
use secant_linalg::{Scalar, vector};
use secant_run::Halt;

/// The errors of the probes spoil conjugacy after about this many directions.
const MOST_DIRECTIONS: usize = 10;

/// A step along a floor changes no parameter by more than this share of its size. Each that fails is
/// followed by one that is shorter by the same factor.
const SHARE: f64 = 0.25;

impl<T: Scalar> Descent<'_, T> {
    /// Looks for a direction along which f falls clearly. If there is one, aims the next search at the
    /// lower point, and returns true.
    ///
    /// Parameters are measured in their sizes, and slopes in the steepest. In those units `step` holds the
    /// gradient that is not yet accounted for, and `direction` the conjugate direction.
    pub fn aim_along_valley(&mut self) -> Result<bool, Halt> {
        let (n, size, reach) =
            (self.state.step.len(), self.state.probe_sizes(), T::epsilon().sqrt());
        let Some((unit, least_fall)) = self.open_valley_search() else { return Ok(false) };
        let mut square = vector::dot(&self.state.step, &self.state.step);
        for _ in 0..n.min(MOST_DIRECTIONS) {
            // Where f is convex, it can fall by no more than its slopes say.
            let slopes: T = self.state.step.iter().map(|slope| slope.abs()).sum();
            let peak = vector::max_abs(&self.state.direction);
            if T::of(SHARE) * slopes * unit <= least_fall || !peak.is_normal() {
                break;
            }
            let nudge = reach / peak;
            if !(self.place_along(nudge) && self.probe()?) {
                break;
            }
            let response = |state: &State<T>, k: usize| state.response(k) * size(state, k) / unit;
            let state = &mut *self.state;
            let curvature =
                (0..n).map(|k| state.direction[k] * response(state, k)).sum::<T>() / nudge;
            let length = if curvature > T::zero() { square / curvature } else { T::infinity() };
            for k in 0..n {
                if self.bounds.side(k, state.at.x[k]).is_none() {
                    let change = length / nudge * response(state, k);
                    state.step[k] += change;
                }
            }
            if self.falls_along(length.min(T::of(SHARE) / peak), square * unit, least_fall)? {
                return Ok(true);
            }
            let State { step: left, direction, .. } = &mut *self.state;
            let previous = std::mem::replace(&mut square, vector::dot(left, left));
            if !square.is_finite() {
                break;
            }
            direction.iter_mut().zip(left).for_each(|(d, g)| *d = square / previous * *d - *g);
        }
        Ok(false)
    }

    /// Starts conjugate gradients on the parameters that are off their bounds. Returns the unit of slopes
    /// and the least fall that counts, or `None` if there is nothing to look for.
    fn open_valley_search(&mut self) -> Option<(T, T)> {
        let (size, state) = (self.state.probe_sizes(), &mut *self.state);
        for k in 0..state.step.len() {
            let free = self.bounds.side(k, state.at.x[k]).is_none();
            state.step[k] = if free { state.at.gradient[k] * size(state, k) } else { T::zero() };
        }
        let (unit, value) = (vector::max_abs(&state.step), state.at.value.abs());
        let last_digits = T::epsilon() * state.step.iter().map(|slope| slope.abs()).sum();
        let least_fall = (T::of(CLEAR) * state.noise().max(last_digits))
            .max(state.tolerance.unwrap_or(T::zero()) * value);
        let spent = state.watch.has_vanished(value) || (value <= least_fall && value > T::zero());
        if spent || !unit.is_normal() {
            return None;
        }
        for (slope, d) in state.step.iter_mut().zip(&mut state.direction) {
            *slope /= unit;
            *d = -*slope;
        }
        Some((unit, least_fall))
    }

    /// Tries ever shorter steps along the direction, while `slope` promises a fall that counts.
    fn falls_along(&mut self, mut length: T, slope: T, least_fall: T) -> Result<bool, Halt> {
        let shortest = T::epsilon().sqrt() / vector::max_abs(&self.state.direction);
        while length > shortest && T::of(0.5) * length * slope > least_fall {
            let fall = if self.place_along(length) { -self.poll_trial()? } else { T::zero() };
            if fall > least_fall && fall.is_finite() && self.is_clear(fall)? {
                self.place_along(length);
                let State { at, trial, direction, slope, heading, .. } = &mut *self.state;
                (0..direction.len()).for_each(|k| direction[k] = trial.x[k] - at.x[k]);
                (*slope, *heading) = (vector::dot(&at.gradient, direction), Heading::Restricted);
                return Ok(true);
            }
            length *= T::of(SHARE);
        }
        Ok(false)
    }

    /// Puts the trial at this multiple of the direction, within the box. False if it is not finite.
    fn place_along(&mut self, length: T) -> bool {
        let (size, state) = (self.state.probe_sizes(), &mut *self.state);
        for k in 0..state.step.len() {
            let change = length * state.direction[k] * size(state, k);
            state.trial.x[k] = self.bounds.clamp(k, state.at.x[k] + change);
        }
        state.trial.x.iter().all(|x| x.is_finite())
    }
}
