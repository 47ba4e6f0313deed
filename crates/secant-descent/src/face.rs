//! The direction of the next search: its length, and the face of the box that it keeps to.
//!
//! With bounds this is a two-metric projection (Bertsekas 1982). The model steers the parameters that
//! are free to move, and the search follows the path as the box bends it, so that any number of bounds
//! can become active in one step.

use super::descent::Descent;
use super::state::{Heading, State};
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};

/// A parameter that would meet its bound within this share of the step counts as being there already.
/// The step of the others must not rely on a move that it cannot make.
const NEAR: f64 = 0.1;

/// A step with no curvature to go by changes the parameters by this share of their size.
const FIRST_SHARE: f64 = 0.25;

impl<T: Scalar> Descent<'_, T> {
    /// Computes the direction and its slope at the current point.
    pub fn aim(&mut self, heading: Heading) {
        let (state, bounds) = (&mut *self.state, self.bounds);
        state.heading = heading;
        if bounds.is_unbounded() {
            self.direction.update().direction(&state.at.gradient, &mut state.direction);
            self.size_direction();
        } else {
            for (k, free) in state.free.iter_mut().enumerate() {
                *free = !bounds.blocks(k, state.at.x[k], state.at.gradient[k]);
            }
            self.aim_free();
            if self.state.fix_near_bounds(bounds) {
                self.aim_free();
            }
            self.state.lead_fixed_to_bounds(bounds);
            if heading != Heading::Sized {
                self.state.heading = Heading::Restricted;
            }
        }
        self.state.slope = vector::dot(&self.state.at.gradient, &self.state.direction);
    }

    fn aim_free(&mut self) {
        let State { at, trial, free, direction, .. } = &mut *self.state;
        for ((out, &slope), &free) in trial.gradient.iter_mut().zip(&at.gradient).zip(&*free) {
            *out = if free { slope } else { T::zero() };
        }
        self.direction.update().restricted_direction(&trial.gradient, free, direction);
        self.size_direction();
    }

    /// Gives a direction whose model knows no curvature a length in the units of the problem: the
    /// shorter of a share of the moving parameters, and the step to the decrease that may be expected.
    fn size_direction(&mut self) {
        let state = &mut *self.state;
        let peak = if state.heading == Heading::Sized {
            vector::max_abs(&state.direction)
        } else {
            return;
        };
        if !(peak > T::zero() && peak.is_finite()) {
            return;
        }
        state.direction.iter_mut().for_each(|d| *d /= peak);
        let d = &state.direction;
        let g = &state.at.gradient;
        let moving = (0..d.len()).filter(|&k| d[k] != T::zero());
        let by_size = T::of(FIRST_SHARE) * moving.map(|k| state.size(k) * g[k].abs()).sum();
        let by_value = T::of(2.0) * state.watch.expected_decrease.unwrap_or(state.at.value.abs());
        let slope = vector::dot(g, d).abs();
        let lengths =
            [by_size / slope, by_value / slope].into_iter().filter(|length| length.is_normal());
        vector::scale(lengths.reduce(T::min).unwrap_or(T::one()), &mut state.direction);
    }
}

impl<T: Scalar> State<T> {
    /// The signed distance from parameter `k` to the bound that lies in the direction of `heading`.
    #[inline]
    fn gap(&self, bounds: Bounds<'_, T>, k: usize, heading: T) -> T {
        (if heading > T::zero() { bounds.upper(k) } else { bounds.lower(k) }) - self.at.x[k]
    }

    /// Fixes the parameters that the direction would take straight out of the box. Returns whether it
    /// found any.
    fn fix_near_bounds(&mut self, bounds: Bounds<'_, T>) -> bool {
        let mut any = false;
        for k in 0..self.free.len() {
            let (d, slope) = (self.direction[k], self.at.gradient[k]);
            let gap = self.gap(bounds, k, d).abs();
            let downhill = slope != T::zero() && (slope > T::zero()) != (d > T::zero());
            let inside = || bounds.side(k, self.at.x[k]).is_none();
            if gap < T::of(NEAR) * d.abs() && (gap == T::zero() || (downhill && inside())) {
                (self.free[k], any) = (false, true);
            }
        }
        any
    }

    /// Sends each fixed parameter that is not yet on its bound there, and keeps the free ones that are on
    /// a bound from pushing against it.
    fn lead_fixed_to_bounds(&mut self, bounds: Bounds<'_, T>) {
        for k in 0..self.free.len() {
            if self.free[k] {
                if self.gap(bounds, k, self.direction[k]) == T::zero() {
                    self.direction[k] = T::zero();
                }
            } else if bounds.side(k, self.at.x[k]).is_none() {
                // Twice the gap, so that rounding cannot leave the parameter short of its bound.
                self.direction[k] = T::of(2.0) * self.gap(bounds, k, -self.at.gradient[k]);
            } else {
                self.direction[k] = T::zero();
            }
        }
    }
}
