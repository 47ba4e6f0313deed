//! The relative stopping rule.
//!
//! The run goes on until its steps or its progress are lost in rounding. As a poor model gives the same
//! signs, that only starts an audit, which trusts nothing but fresh evaluations around the point.

use super::descent::{Descent, Resumed};
use super::state::{Heading, State};
use super::survey::{PATTERNS, nudged};
use crate::run::Halt;
use crate::{Convergence, Outcome, Stall, Test};
use secant_linalg::Scalar;

/// ε to the given power.
#[inline]
fn power<T: Scalar>(exponent: f64) -> T {
    T::epsilon().powf(T::of(exponent))
}

/// What probes at some distance say about the projected gradient.
#[derive(Clone, Copy)]
struct Findings<T> {
    /// The largest ratio of an entry to the change that the probes made in it.
    excess: T,
    /// The decrease of f to be had by moving each parameter on its own.
    promise: T,
}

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
        if self.refine_gradient()? {
            return Ok(Resumed::InPlace);
        }
        self.audit(stuck.unwrap_or(Stall::NoDecrease))
    }

    fn seems_finished(&mut self) -> bool {
        let (state, iteration) = (&mut *self.state, self.surface.ledger().counts.iterations);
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

    /// Ends the run, or restarts it with better scales.
    fn audit(&mut self, obstacle: Stall) -> Result<Resumed, Halt> {
        self.state.lend_step();
        self.state.watch.outgrown |= self.state.widen_extent();
        if self.has_left_better()? && self.return_to_best()? == Resumed::Moved {
            self.state.watch.audit_due = Some(obstacle);
            return Ok(Resumed::Moved);
        }
        self.lower_floors()?;
        let reach = T::epsilon().sqrt();
        let findings = self.sound(reach, reach.sqrt())?;
        let relative_gradient = |bound: T| {
            Convergence::check(Test::RelativeGradient, findings.excess * reach, bound * reach)
        };
        if let Some(convergence) =
            relative_gradient(reach.sqrt()).or(self.meets_tolerance(findings))
        {
            return self.confirm(convergence);
        }

        self.measure_noise()?;
        let (state, iteration) = (&mut *self.state, self.surface.ledger().counts.iterations);
        if state.watch.has_gained(iteration, state.at.value, findings.excess, state.noise()) {
            state.watch.expected_decrease = Some(findings.promise).filter(|gain| gain.is_normal());
            self.rescale()?;
            self.restart(Heading::Sized)?;
            return Ok(Resumed::InPlace);
        }
        match relative_gradient(T::one())
            .map_or_else(|| self.meets_rounding(), |met| Ok(Some(met)))?
        {
            Some(convergence) => self.confirm(convergence),
            None if self.state.watch.met_negative_infinity || self.has_plunged() => {
                Err(Outcome::Unbounded.into())
            }
            None => Err(obstacle.into()),
        }
    }

    fn has_plunged(&self) -> bool {
        self.state.watch.has_plunged(self.state.at.value, &self.state.at.x)
    }

    /// Parameters far below their past magnitude pass for zero. If doubling them shows in f, they are
    /// merely small, and are judged by their present magnitude from here on.
    fn lower_floors(&mut self) -> Result<(), Halt> {
        let state = &mut *self.state;
        let share = |state: &State<T>, k: usize| {
            Some(state.at.x[k].abs() / state.extent[k]).filter(|&share| share < T::epsilon().sqrt())
        };
        let mut largest = T::zero();
        for k in 0..state.step.len() {
            let (x, share) = (state.at.x[k], share(state, k));
            state.trial.x[k] = if share.is_some() { self.bounds.clamp(k, x + x) } else { x };
            largest = largest.max(share.unwrap_or(T::zero()));
        }
        self.poll_trial()?;
        let state = &mut *self.state;
        let change = (state.trial.value - state.at.value).abs();
        let shows = change * power(0.25) > state.noise() && !state.watch.has_vanished(change);
        if shows && state.trial.x != state.at.x {
            for k in 0..state.step.len() {
                if share(state, k).is_some() {
                    state.extent[k] *= largest;
                }
            }
        }
        Ok(())
    }

    fn meets_tolerance(&self, findings: Findings<T>) -> Option<Convergence> {
        let promise = findings.promise / self.state.at.value.abs();
        Convergence::check(Test::PredictedDecrease, promise, self.state.tolerance?)
    }

    /// For f and g that are noisier than their type: probes from further away, where the response stands
    /// above the noise, and asks whether f could still fall measurably.
    fn meets_rounding(&mut self) -> Result<Option<Convergence>, Halt> {
        for reach in [power(1.0 / 3.0), power(1.0 / 6.0)] {
            let promise = self.sound(reach, T::zero())?.promise;
            let (noise, size) = (self.state.noise(), self.state.at.value.abs());
            let unit = size.max(noise);
            if let Some(met) = Convergence::check(Test::Rounding, promise / unit, noise / unit) {
                return Ok(Some(met));
            }
        }
        Ok(None)
    }

    /// Nudges the parameters by `reach` times their size, and compares the gradient with its response.
    /// It stops early if the excess is within `enough`.
    ///
    /// A response counts only as far as both sides show it, so that neither a kink nor a wall nor one
    /// wild value passes for curvature.
    fn sound(&mut self, reach: T, enough: T) -> Result<Findings<T>, Halt> {
        let (size, n) = (self.state.probe_sizes(), self.state.step.len());
        self.state.direction.fill(T::zero());
        let mut findings = self.compare(reach);
        for pattern in 0..PATTERNS {
            if findings.excess <= enough {
                break;
            }
            self.state.step.fill(T::infinity());
            for side in [reach, -reach] {
                self.state.nudge(self.bounds, pattern, |state, k| side * size(state, k));
                let (finite, state) = (self.probe()?, &mut *self.state);
                for k in 0..n {
                    state.step[k] =
                        if finite { state.step[k].min(state.response(k)) } else { T::zero() };
                }
            }
            let State { direction, step, .. } = &mut *self.state;
            direction.iter_mut().zip(step).for_each(|(most, both)| *most = most.max(*both));
            findings = self.compare(reach);
        }
        Ok(findings)
    }

    /// The findings from the responses in `direction`. What finite differences cannot resolve is no excess.
    fn compare(&self, reach: T) -> Findings<T> {
        let (state, size) = (&*self.state, self.state.probe_sizes());
        let mut findings = Findings { excess: T::zero(), promise: T::zero() };
        for (k, &response) in state.direction.iter().enumerate() {
            let slope = state.projected(self.bounds, k).abs() - self.surface.gradient_error(k);
            if slope > T::zero() {
                findings.excess = findings.excess.max(slope / response);
                findings.promise +=
                    slope / response * (slope * reach * size(state, k) * T::of(0.5));
            }
        }
        findings
    }

    /// Claims `convergence`, unless values of f contradict it: the gradient may be wrong, or the point
    /// a saddle.
    fn confirm(&mut self, convergence: Convergence) -> Result<Resumed, Halt> {
        if self.falls_further_out()? {
            return Err(Outcome::Unbounded.into());
        }
        self.poll()?;
        let state = &*self.state;
        let allowed = state.tolerance.unwrap_or(T::zero()) * state.at.value.abs();
        let within_tolerance = state.at.value - state.best.value <= allowed;
        if within_tolerance && state.at.value <= state.start_value {
            // The point that passed the test is the one to report.
            self.state.best.value = T::infinity();
        }
        if !self.has_left_better()? || self.return_to_best()? == Resumed::InPlace {
            return Err(convergence.into());
        }
        // Off a saddle the slopes account for the fall, and the run can go on.
        let State { at, trial: left, .. } = &*self.state;
        let slopes = |k: usize| (at.gradient[k] + left.gradient[k]) * (at.x[k] - left.x[k]);
        let by_slopes = (0..at.x.len()).map(slopes).sum::<T>() * T::of(0.5);
        let fall = left.value - at.value;
        if -by_slopes < fall * T::of(0.25) {
            // Rounding errors that go together, as in a sum of like terms, can far exceed the estimate.
            if fall > T::of(64.0) * self.state.noise() && !self.surface.is_differenced() {
                return Err(Stall::NoDecrease.into());
            }
            self.state.watch.audit_due = Some(Stall::NoDecrease);
            return Ok(Resumed::Moved);
        }
        self.restart(Heading::Sized)?;
        Ok(Resumed::Moved)
    }

    /// Far down an endless valley, the slope along it is lost in the rounding of the slopes across it.
    /// Such a valley leads away from the origin.
    fn falls_further_out(&mut self) -> Result<bool, Halt> {
        if !self.has_plunged() {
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

    /// Looks for a lower value on both sides of the point, and inside the bounds that hold it.
    fn poll(&mut self) -> Result<(), Halt> {
        let (size, bounds, reach) = (self.state.probe_sizes(), self.bounds, power::<T>(1.0 / 3.0));
        for side in [reach, -reach] {
            self.state.nudge(bounds, 0, |state, k| side * size(state, k));
            self.poll_trial()?;
        }
        let state = &mut *self.state;
        for k in 0..state.step.len() {
            let x = state.at.x[k];
            let held = bounds.blocks(k, x, state.at.gradient[k]);
            state.trial.x[k] = if held { nudged(bounds, k, x, reach * size(state, k)) } else { x };
        }
        self.poll_trial()
    }

    fn poll_trial(&mut self) -> Result<(), Halt> {
        if self.state.trial.x != self.state.at.x {
            self.state.trial.evaluate(self.surface)?;
            self.state.remember_trial();
        }
        Ok(())
    }

    /// Whether a lower point has been seen, once the true noise of f is allowed for.
    fn has_left_better(&mut self) -> Result<bool, Halt> {
        if self.state.has_left_better() {
            self.measure_noise()?;
        }
        Ok(self.state.has_left_better())
    }

    /// Takes the lesser of two measurements, since one wild value would pass for noise.
    fn measure_noise(&mut self) -> Result<(), Halt> {
        let State { at, trial, start_value, .. } = &mut *self.state;
        let mut noise = power::<T>(0.25) * start_value.abs().max(at.value.abs());
        for _ in 0..2 {
            let value = |x: &[T]| self.surface.evaluate(x, &mut trial.gradient);
            let level = secant_diff::noise(value, &at.x, self.bounds, &mut trial.x)?;
            noise = if level.is_finite() { noise.min(T::of(8.0) * level) } else { T::zero() };
            if noise <= T::of(8.0) * T::epsilon() * at.value.abs() {
                break;
            }
        }
        self.state.measured_noise = noise;
        Ok(())
    }
}
