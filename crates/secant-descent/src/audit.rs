//! The audit of a point at which the run seems finished: is its gradient zero to working precision?

use super::descent::{Descent, Resumed};
use super::state::{Heading, State, power};
use super::survey::PATTERNS;
use secant_linalg::Scalar;
use secant_run::{Convergence, Halt, Outcome, Stall, Test, passes};

/// What probes at some distance say about the projected gradient.
#[derive(Clone, Copy)]
struct Findings<T> {
    /// The largest ratio of an entry to the change that the probes made in it.
    excess: T,
    /// The parameter that has it.
    worst: usize,
    /// The decrease of f to be had by moving each parameter on its own.
    promise: T,
}

impl<T: Scalar> Descent<'_, T> {
    /// Ends the run, moves it to a better point, or restarts it with better scales. `obstacle` is what
    /// to report if it stalls.
    pub fn audit(&mut self, obstacle: Stall) -> Result<Resumed, Halt> {
        self.state.lend_step();
        self.state.watch.outgrown |= self.state.widen_extent();
        self.recheck()?;
        if (self.has_left_better()? || self.is_lower_at_zero()?)
            && self.return_to_best()? == Resumed::Moved
        {
            self.state.watch.audit_due = Some(obstacle);
            return Ok(Resumed::Moved);
        }

        let reach = T::epsilon().sqrt();
        let (strict, relaxed) = (reach.sqrt(), T::of(0.5));
        let findings = self.sound(reach, Some(strict))?;
        let within =
            |bound: T| passes(Test::RelativeGradient, findings.excess * reach, bound * reach);
        if let Some(convergence) = within(strict).or(self.meets_tolerance(findings)) {
            return self.confirm(convergence);
        }

        self.measure_noise()?;
        let (state, iteration) = (&mut *self.state, self.surface.ledger().counts().iterations());
        if state.watch.has_gained(
            iteration,
            state.at.value,
            findings.excess / relaxed,
            state.noise(),
        ) {
            state.watch.expected_decrease = Some(findings.promise).filter(|gain| gain.is_normal());
            self.rescale()?;
            self.restart(Heading::Sized)?;
            return Ok(Resumed::InPlace);
        }
        if let Some(convergence) = within(relaxed) {
            return self.confirm(convergence);
        }
        if !std::mem::replace(&mut self.state.watch.suspects_stairs, true) {
            self.measure_noise()?;
            self.state.watch.closed_in = None;
            self.close_in()?;
        }
        match self.meets_rounding(findings.worst)? {
            Some(convergence) => self.confirm(convergence),
            None => Err(self.give_up(obstacle)),
        }
    }

    /// The end of a run that can go no further.
    pub fn give_up(&self, obstacle: Stall) -> Halt {
        let State { watch, at, .. } = &*self.state;
        let unbounded = watch.met_negative_infinity || watch.has_plunged(at.value, &at.x);
        if unbounded { Outcome::Unbounded.into() } else { obstacle.into() }
    }

    /// Evaluates the point again, since a run tends to end on any value or slope that is wrongly low.
    /// Stalls if f does not repeat, and keeps the steeper of each pair of slopes.
    fn recheck(&mut self) -> Result<(), Halt> {
        for _ in 0..2 {
            let (State { at, trial, .. }, bounds) = (&mut *self.state, self.bounds);
            trial.x.copy_from_slice(&at.x);
            if !trial.complete(self.surface, bounds)? {
                continue;
            }
            for (k, (old, &new)) in at.gradient.iter_mut().zip(&trial.gradient).enumerate() {
                let steepness = |slope: T| {
                    if bounds.blocks(k, at.x[k], slope) { T::zero() } else { slope.abs() }
                };
                *old = if steepness(new) > steepness(*old) { new } else { *old };
            }
            self.surface.accept();
            let change = (trial.value - at.value).abs();
            if !self.is_clear(change)? {
                return Ok(());
            }
        }
        Err(Stall::NoDecrease.into())
    }

    fn meets_tolerance(&self, findings: Findings<T>) -> Option<Convergence> {
        let promise = findings.promise / self.state.at.value.abs();
        passes(Test::PredictedDecrease, promise, self.state.tolerance?)
    }

    /// For f and g that are noisier than their type: probes from further away, where the response stands
    /// above the noise, and asks whether f could still fall measurably.
    fn meets_rounding(&mut self, worst: usize) -> Result<Option<Convergence>, Halt> {
        for reach in [power(1.0 / 3.0), power(1.0 / 6.0)] {
            let promise = self.sound(reach, None)?.promise;
            // The run stands on the lowest of many noisy values, which need not be nearest the minimum.
            let (noise, size) = (T::of(16.0) * self.state.noise(), self.state.at.value.abs());
            let unit = size.max(noise);
            if let Some(met) = passes(Test::Rounding, promise / unit, noise / unit) {
                self.poll_downhill(worst)?;
                return Ok(Some(met));
            }
        }
        Ok(None)
    }

    /// Nudges the parameters by `reach` times their size, and compares the gradient with its response.
    ///
    /// A response counts only as far as the opposite nudge matches it in size, so that neither a kink nor
    /// a wall nor one wild value passes for curvature. To judge the excess, give the excess that is
    /// `enough` to stop at; the two responses must then differ in sign as well, which noise need not.
    fn sound(&mut self, reach: T, enough: Option<T>) -> Result<Findings<T>, Halt> {
        let (size, bounds) = (self.state.probe_sizes(), self.bounds);
        self.state.direction.fill(T::zero());
        let mut findings = self.compare(reach);
        for pattern in 0..PATTERNS {
            if findings.excess <= enough.unwrap_or(T::zero()) {
                break;
            }
            // An entry that is zero needs no response, and the size of its parameter may be a guess.
            let offset = |state: &State<T>, k: usize| {
                if state.at.gradient[k] == T::zero() { T::zero() } else { reach * size(state, k) }
            };
            self.state.nudge(bounds, pattern, offset);
            if !self.probe()? {
                continue;
            }
            let state = &mut *self.state;
            (0..state.step.len()).for_each(|k| state.step[k] = state.response(k));
            state.nudge(bounds, pattern, |state, k| -offset(state, k));
            if !self.probe()? {
                continue;
            }
            let state = &mut *self.state;
            for k in 0..state.step.len() {
                let (there, back, x) = (state.step[k], state.response(k), state.at.x[k]);
                let one_sided =
                    || (x - bounds.lower(k)).min(bounds.upper(k) - x) < reach * size(state, k);
                if enough.is_none() || (there > T::zero()) != (back > T::zero()) || one_sided() {
                    state.direction[k] = state.direction[k].max(there.abs().min(back.abs()));
                }
            }
            findings = self.compare(reach);
        }
        Ok(findings)
    }

    /// The findings from the responses in `direction`. What finite differences cannot resolve is no excess.
    fn compare(&self, reach: T) -> Findings<T> {
        let (state, size) = (&*self.state, self.state.probe_sizes());
        let mut findings = Findings { excess: T::zero(), worst: 0, promise: T::zero() };
        for (k, &response) in state.direction.iter().enumerate() {
            let (slope, error) =
                (state.projected(self.bounds, k).abs(), self.surface.gradient_error(k));
            // An error that could hide all of f excuses nothing.
            let blind = error * size(state, k) > state.start_value.abs().max(state.at.value.abs())
                && !self.bounds.blocks(k, state.at.x[k], state.at.gradient[k]);
            let slope = if blind { slope.max(error) } else { slope - error };
            if slope > T::zero() {
                if slope / response > findings.excess {
                    (findings.excess, findings.worst) = (slope / response, k);
                }
                findings.promise +=
                    slope / response * (slope * reach * size(state, k) * T::of(0.5));
            }
        }
        findings
    }
}
