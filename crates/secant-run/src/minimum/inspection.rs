//! The lines along which values of f must bear out a minimum.

use super::candidate::{Determination, epsilon_eighths};
use super::curvature::{Curvature, Probe};
use super::profile::{Lines, Objection, Profile, RISE};
use super::{Occasion, bounds, scale, valley};
use crate::Stall;
use secant_linalg::{Scalar, vector};

pub(super) struct Inspection<'i, 'l, T> {
    pub lines: &'i mut Lines<'l, T>,
    pub curvature: &'i Curvature<T>,
    /// Room for the direction of a line.
    pub direction: &'i mut [T],
    pub states: &'i mut [Determination],
    /// The magnitudes that are to be measured if f is level along some line; all or none.
    pub magnitudes: &'i mut [T],
}

impl<'i, T: Scalar> Inspection<'i, '_, T> {
    pub fn run(mut self, occasion: Occasion<'_, T>) -> Result<(), Objection> {
        if let Occasion::Step(step) = occasion {
            self.model_step(step)?;
        }
        let noise = self.lines.at.noise;
        if let Some(probe) = self.unmeasured_parameters()? {
            // With no curvature, what kept f from falling may be noise.
            self.lines.measure_noise(probe.direction, T::one())?;
            if self.lines.at.noise > noise {
                self.unmeasured_parameters()?;
            }
        }
        if self.lines.at.doubtful.is_none() {
            self.newton_step()?;
            self.steepest_descent()?;
        }
        let mut soft = self.curvature.probes().filter(|probe| probe.soft);
        soft.try_for_each(|probe| self.descend_across(probe))?;
        let profile = if self.curvature.probes().next().is_some() {
            self.probed()?
        } else {
            self.unprobed()?
        };
        let held = bounds::look_inside(self.lines, self.curvature, self.direction)?;
        // Nothing matters here, though something does elsewhere.
        let plateau = profile == Profile::Levels
            && !held
            && self.lines.at.value.abs() > self.lines.threshold();
        if self.lines.ran_out || self.states.iter().any(|&state| state != Determination::Determined)
        {
            for (k, magnitude) in self.magnitudes.iter_mut().enumerate() {
                *magnitude = scale::measure(self.lines, k, self.direction)?.unwrap_or(*magnitude);
            }
        }
        if plateau { Err(Objection::Stalled(Stall::Plateau)) } else { Ok(()) }
    }

    /// Tries the whole Gauss–Newton `step`, and then a part that should show a clear fall, if that is beyond the reach
    /// of a bracket: a parameter that has only ever been near zero keeps those short.
    fn model_step(&mut self, step: &[T]) -> Result<(), Objection> {
        let at = self.lines.at;
        let promise = T::of(-0.5) * vector::dot(at.gradient, step);
        if promise > self.lines.threshold() {
            self.lines.try_step(step, T::one())?;
            let clear = T::of(RISE) * self.lines.at.noise / promise;
            if at.longest(step) < clear && clear < T::one() {
                self.lines.try_step(step, clear)?;
            }
        }
        Ok(())
    }

    /// Tries the Newton step, and brackets it, if it promises enough.
    fn newton_step(&mut self) -> Result<(), Objection> {
        let (lines, step) = (&mut *self.lines, &mut *self.direction);
        let promise = self.curvature.newton(lines.at.gradient, step).promise;
        let is_worth_trying = promise > lines.threshold();
        if is_worth_trying {
            lines.try_step(step, T::one())?;
        }
        // Even the best x is rounded, which a promise need not make up for.
        lines.at.noise += self.curvature.rounding_of_x();
        if is_worth_trying && !lines.waives(promise) {
            lines.bracket(step, promise + promise, T::zero())?;
        }
        Ok(())
    }

    /// Curvature may die away within a probe's length, as that of x·ln x does beside zero, and then the Newton step
    /// promises nothing. So a slope that is still steep must fail to give its fall.
    fn steepest_descent(&mut self) -> Result<(), Objection> {
        let (at, direction) = (self.lines.at, &mut *self.direction);
        let effect =
            |k: usize| if at.is_free(k) { at.gradient[k] * at.magnitude(k) } else { T::zero() };
        let norm = vector::norm_of(at.x.len(), effect);
        let fraction = T::of(RISE) * at.noise / norm;
        let has_vanished = at.value.abs() <= T::epsilon() * at.scale;
        if fraction > T::zero() && fraction < epsilon_eighths(2) && !has_vanished {
            (0..at.x.len()).for_each(|k| direction[k] = -effect(k) / norm * at.magnitude(k));
            self.lines.try_step(direction, fraction)?;
        }
        Ok(())
    }

    /// Brackets each soft direction and follows each valley, then brackets a mix of the soft directions and one of the
    /// others. Returns the steepest straight profile.
    fn probed(&mut self) -> Result<Profile, Objection> {
        let (at, mut steepest, mut soft) = (self.lines.at, Profile::Constant, 0);
        let mut note = |profile: Profile| steepest = steepest.min(profile);
        for (index, probe) in self.curvature.probes().enumerate() {
            let mut profile = Profile::Rises;
            if probe.soft {
                profile = self.bracket_soft(probe)?;
                note(profile);
                soft += 1;
            }
            if profile != Profile::Constant
                && valley::is_level(self.lines, self.curvature, (index, probe), self.direction)?
            {
                profile = Profile::Constant;
            }
            if profile != Profile::Rises {
                self.name_undetermined(probe.direction, profile);
            }
        }
        if soft > 1 {
            let mixed = self.curvature.mix(true, self.direction);
            let profile = self.lines.bracket(self.direction, mixed, mixed.abs())?;
            note(profile.max(Profile::Levels));
        }
        if self.curvature.probes().any(|probe| !probe.soft) {
            let mixed = self.curvature.mix(false, self.direction);
            note(self.lines.bracket(self.direction, mixed, mixed)?);
        }
        let partial = soft < at.free_count();
        Ok(if partial { Profile::Rises } else { steepest })
    }

    /// Brackets a soft direction far enough out for a third derivative to show. A probe that has changed f clearly
    /// may have crossed a shallow dip, and so then a second bracket keeps as close as the noise allows.
    fn bracket_soft(&mut self, probe: Probe<'_, T>) -> Result<Profile, Objection> {
        let Probe { direction, curvature, .. } = probe;
        let profile = self.lines.bracket(direction, curvature, curvature.abs())?;
        if profile != Profile::Constant && curvature.abs() > T::of(RISE) * self.lines.at.noise {
            self.lines.bracket(direction, curvature, T::zero())?;
        }
        Ok(profile)
    }

    /// Marks the parameters that have a part in a `direction` along which f does not rise.
    fn name_undetermined(&mut self, direction: &[T], profile: Profile) {
        let at = self.lines.at;
        let part = |k: usize| direction[k].abs() / at.magnitude(k);
        let least = (0..at.x.len()).map(part).fold(T::zero(), T::max) * epsilon_eighths(1);
        let named = || (0..at.x.len()).filter(|&k| part(k) > least);
        let shared = profile == Profile::Constant && named().nth(1).is_some();
        let state = if shared { Determination::Redundant } else { Determination::Ineffective };
        named().for_each(|k| self.states[k] = self.states[k].max(state));
    }

    /// A probe may change the slope across it far more than along it, as on the saddle of a·b. Then a step of
    /// steepest descent from its end leads lower, if that is short enough for the curvature across.
    fn descend_across(&mut self, probe: Probe<'_, T>) -> Result<(), Objection> {
        let (at, direction) = (self.lines.at, &mut *self.direction);
        (0..at.x.len()).for_each(|k| direction[k] = -probe.response[k] * at.size(k) * at.size(k));
        let along = at.probe_factor(probe.direction);
        let across = at.probe_factor(direction) / along * epsilon_eighths(2);
        let fall = -across * vector::dot(direction, probe.response) - probe.curvature;
        direction.iter_mut().zip(probe.direction).for_each(|(d, &v)| *d = v + across * *d);
        let distance = (T::of(RISE) * self.lines.at.noise / fall).sqrt().max(along);
        if fall > T::zero() && fall.is_finite() && distance <= at.longest(direction) {
            self.lines.try_step(direction, distance)?;
        }
        Ok(())
    }

    /// With no Hessian, brackets the doubtful directions, or else two random ones.
    fn unprobed(&mut self) -> Result<Profile, Objection> {
        let (at, direction) = (self.lines.at, &mut *self.direction);
        for index in 0..at.doubtful.unwrap_or(2) {
            at.seed(self.lines.function, index, direction);
            if at.shorten_to_probe(direction) {
                self.lines.bracket(direction, T::zero(), T::zero())?;
            }
        }
        Ok(Profile::Rises)
    }

    /// Where a probe had no effect, the parameter that it added may be far below its scale, which only its slope tells.
    /// Returns the last such probe.
    fn unmeasured_parameters(&mut self) -> Result<Option<Probe<'i, T>>, Objection> {
        let mut last = None;
        for probe in self.curvature.probes().filter(|probe| probe.curvature == T::zero()) {
            let at = self.lines.at;
            if let Some(k) = probe.direction.iter().rposition(|&part| part != T::zero())
                && at.clear_length(k).is_finite()
            {
                self.direction.fill(T::zero());
                self.direction[k] = at.clear_length(k).copysign(-at.gradient[k]);
                // Beside a maximum at zero the slope grows with x, and f falls as far over the geometric mean.
                let share = at.x[k] / self.direction[k];
                if T::zero() < share && share < T::one() {
                    self.lines.try_step(self.direction, share.sqrt())?;
                }
                self.lines.try_step(self.direction, T::one())?;
                last = Some(probe);
            }
        }
        Ok(last)
    }
}
