//! The stages of an iteration.

use super::direction::Direction;
use super::path::Ending;
use super::state::{Heading, State};
use super::watch::Watch;
use super::{Preset, StoppingRule, Surface};
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_linesearch::{LineSearch, Reference};
use secant_run::{Halt, Outcome, Stall, input, stall};
use secant_updates::{Pair, Status};

/// A run in progress: its state, the parts of its method, and its problem.
pub(super) struct Descent<'d, T: Scalar> {
    pub state: &'d mut State<T>,
    pub direction: &'d mut dyn Direction<T>,
    pub search: &'d mut dyn LineSearch<T>,
    pub reference: Option<&'d mut dyn Reference<T>>,
    pub preset: &'d Preset,
    pub rule: StoppingRule,
    pub surface: &'d mut dyn Surface<T>,
    pub bounds: Bounds<'d, T>,
}

/// How a run goes on after a look at whether it should end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Resumed {
    /// From the same point, along a new direction.
    InPlace,
    /// From a better point, and getting there was an iteration.
    Moved,
}

impl<T: Scalar> Descent<'_, T> {
    /// One iteration.
    pub fn iterate(&mut self) -> Result<(), Halt> {
        let mut stuck = None;
        loop {
            let resumed = match self.rule {
                StoppingRule::Relative => self.apply_relative_rule(stuck)?,
                _ => self.apply_paper_rule(stuck)?,
            };
            if resumed == Resumed::Moved {
                return Ok(());
            }
            self.surface.ledger().permit_iteration()?;
            match self.search()? {
                Ending::Step(length) => return self.take_step(length),
                Ending::Stuck(reason) => stuck = Some(reason),
                Ending::Unbounded => return Err(Outcome::Unbounded.into()),
            }
        }
    }

    /// Evaluates the start, and aims the first step.
    pub fn begin(&mut self) -> Result<(), Halt> {
        let state = &mut *self.state;
        self.direction.begin(state.step.len())?;
        state.start_value = state.at.evaluate(self.surface)?;
        self.surface.check_start()?;
        if !state.start_value.is_finite() {
            return Err(input::non_finite_value(state.start_value.widen()).into());
        }
        state.at.differentiate(self.surface, self.bounds)?;
        if let Some(parameter) = state.at.non_finite_slope() {
            return Err(input::non_finite_derivative(parameter).into());
        }
        self.surface.accept();
        state.has_gradient = true;
        state.watch =
            Watch::new(state.start_value, self.preset.model.first_survey(state.step.len()));
        self.restart(if self.preset.model.adapts_to_units() {
            Heading::Sized
        } else {
            Heading::Initial
        })
    }

    /// Moves to the trial that the search accepted, and learns from the step.
    fn take_step(&mut self, length: T) -> Result<(), Halt> {
        self.state.remember_before_climb();
        self.form_pair().inspect_err(|_| self.state.remember_trial())?;
        let state = &mut *self.state;
        std::mem::swap(&mut state.at, &mut state.trial);
        self.surface.accept();
        self.direction.linearize(self.surface);
        (state.previous_value, state.saved_step_norm) = (Some(state.trial.value), None);

        let mut pair =
            Pair::new(&state.step, &state.trial.x).with_values(state.trial.value, state.at.value);
        // The updates that take scales have no use for this gradient, and would spend a pass converting it.
        if self.direction.scales().is_none() {
            pair = pair.with_start_gradient(&state.trial.gradient);
        }
        if matches!(state.heading, Heading::Initial | Heading::Learnt) {
            pair = pair.with_step_length(length);
        }
        let update = self.direction.update();
        let status = if self.bounds.is_unbounded() {
            update.update_and_direction(pair, &state.at.gradient, &mut state.direction)
        } else {
            update.update(pair)
        };
        let ledger = self.surface.ledger();
        ledger.count_iteration();
        if status != Status::Applied {
            ledger.count_skipped_update();
        }
        if ledger.counts().iterations().is_power_of_two() {
            state.watch.outgrown |= state.widen_extent();
            let value = state.start_value.abs().max(state.at.value.abs());
            state.watch.mark.get_or_insert_with(|| (value, vector::max_abs(&state.extent)));
        }

        let unlearnt = state.heading == Heading::Sized && status != Status::Applied;
        if self.bounds.is_unbounded() && !unlearnt {
            state.heading = Heading::Learnt;
            state.slope = vector::dot(&state.at.gradient, &state.direction);
        } else {
            self.aim(if unlearnt { Heading::Sized } else { Heading::Learnt });
        }
        self.advance_reference();
        let State { watch, at, .. } = &mut *self.state;
        if watch.is_bottomless(at.value, &at.x) { Err(Outcome::Unbounded.into()) } else { Ok(()) }
    }

    /// Writes s, and overwrites the current x with y or its structured form z.
    fn form_pair(&mut self) -> Result<(), Halt> {
        let State { at, trial, step, direction, .. } = &mut *self.state;
        // The direction is spent, and its memory is still in the cache.
        std::mem::swap(step, direction);
        let structured = self.preset.structured_pair
            && self.surface.structured_change(&at.x, trial, direction, step)?;
        let gradients = trial.gradient.iter().zip(&at.gradient);
        for (((s, x), &to), (&new, &old)) in
            step.iter_mut().zip(&mut at.x).zip(&trial.x).zip(gradients)
        {
            (*s, *x) = (to - *x, new - old);
        }
        if structured {
            std::mem::swap(&mut at.x, direction);
        }
        Ok(())
    }

    fn advance_reference(&mut self) {
        let value = self.state.at.value;
        self.state.watch.reference =
            self.reference.as_mut().map_or(value, |reference| reference.advance(value));
    }

    /// Forgets what the model and the reference have learnt, and aims afresh.
    pub fn restart(&mut self, heading: Heading) -> Result<(), Halt> {
        // Only an update that allocates at every reset can fail here, and then the run cannot go on.
        let reset = self.direction.update().reset(self.state.step.len());
        reset.map_err(|_| Stall::NoDecrease)?;
        self.direction.linearize(self.surface);
        if let Some(reference) = &mut self.reference {
            reference.reset();
        }
        self.advance_reference();
        self.aim(heading);
        Ok(())
    }

    /// Moves to the lowest point seen, where the run must restart; the trial is then the point left. If
    /// f is not as low there as it was, the point is forgotten and the run stays in place.
    pub fn return_to_best(&mut self) -> Result<Resumed, Halt> {
        self.surface.ledger().permit_iteration()?;
        let state = &mut *self.state;
        state.trial.x.copy_from_slice(&state.best.x);
        let value = state.trial.evaluate(self.surface)?;
        if !(value < state.at.value && value.is_finite()) {
            if state.at.value > state.start_value {
                return Err(Stall::NoDecrease.into());
            }
            state.best.value = T::infinity();
            return Ok(Resumed::InPlace);
        }
        state.trial.differentiate(self.surface, self.bounds)?;
        if let Some(parameter) = state.trial.non_finite_slope() {
            return Err(stall::non_finite_derivative(parameter).into());
        }
        if value > state.start_value {
            return Err(Stall::NoDecrease.into());
        }
        std::mem::swap(&mut state.at, &mut state.trial);
        self.surface.accept();
        self.surface.ledger().count_iteration();
        let moved = vector::norm_of(state.step.len(), |k| state.at.x[k] - state.trial.x[k]);
        (state.previous_value, state.saved_step_norm) = (None, Some(moved));
        state.best.value = T::infinity();
        state.watch.moved();
        Ok(Resumed::Moved)
    }

    /// Turns finite differences central, and aims by the better gradient. False if there is none to be had.
    pub fn refine_gradient(&mut self) -> Result<bool, Halt> {
        let refined = self.surface.refine();
        if refined {
            self.renew_gradient()?;
        }
        Ok(refined)
    }

    /// Differences the gradient at the current point again, and aims by it.
    pub fn renew_gradient(&mut self) -> Result<(), Halt> {
        let state = &mut *self.state;
        state.trial.x.copy_from_slice(&state.at.x);
        if state.trial.complete(self.surface, self.bounds)? {
            std::mem::swap(&mut state.at.gradient, &mut state.trial.gradient);
            self.surface.accept();
        }
        state.watch.moved();
        let heading =
            if state.heading == Heading::Restricted { Heading::Learnt } else { state.heading };
        self.aim(heading);
        Ok(())
    }
}
