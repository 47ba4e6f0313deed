//! The line-search iteration: a direction, a search along it, and a secant pair to learn from.

use crate::direction::{Direction, Kind, Origin};
use crate::divergence::Divergence;
use crate::edge::Edge;
use crate::equilibration::{Equilibration, Probing, has_odd_units};
use crate::function::{Iterate, SmoothFunction, Tested};
use crate::history::{Lowest, Magnitudes, NoiseLevel};
use crate::method::Parts;
use crate::monitor::{Due, Monitor, Standing};
use crate::pair::SecantPair;
use crate::search::{Ending, Path, Start};
use crate::stopping::{PaperView, StoppingRule};
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_run::minimum::{
    Candidate, Determination, MinimumTest, Verdict, WHOLE_HESSIAN, epsilon_eighths,
    list_undetermined,
};
use secant_run::{Counts, Halt, Outcome, Progress, Record, Stall, input, progress, stall};
use secant_updates::{Pair, Status};

/// The values that the probes of the test of a minimum may take up, if they are more than three.
const PROBE_MEMORY: usize = 1 << 17;

/// A run in which this many early tests have failed is left to come to an end by itself.
const EARLY_TESTS: usize = 2;

/// The way to a lower point is halved this often while the gradient there is not finite.
const RETREATS: usize = 4;

/// The method and the problem of a run.
pub(crate) struct Context<'c, T: Scalar> {
    pub method: Parts<'c, T>,
    pub function: &'c mut dyn SmoothFunction<T>,
    pub bounds: Bounds<'c, T>,
}

/// How a run goes on after a look at whether it should end.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Resumed {
    InPlace,
    /// From a better point, and getting there was an iteration.
    Moved,
}

#[derive(Debug, Default)]
pub(crate) struct Iteration<T> {
    current: Iterate<T>,
    has_gradient: bool,
    /// The point that a search or a probe tried last. After a step it has the value and gradient before it.
    trial: Iterate<T>,
    start_value: T,
    /// f before the last step, if a search made that.
    previous_value: Option<T>,
    /// The value that the next search must improve on.
    reference: T,
    /// Whether a search has failed, after which even a paper's method judges small changes by slopes.
    has_been_stuck: bool,
    direction: Direction<T>,
    pair: SecantPair<T>,
    lowest: Lowest<T>,
    magnitudes: Magnitudes<T>,
    noise: NoiseLevel<T>,
    equilibration: Equilibration<T>,
    edge: Edge<T>,
    divergence: Divergence<T>,
    monitor: Monitor<T>,
    test: MinimumTest<T>,
}

/// The current point, as the parts see it. A macro borrows only those fields.
macro_rules! origin {
    ($run:ident, $context:ident) => {
        Origin { at: &$run.current, bounds: $context.bounds, magnitudes: &$run.magnitudes }
    };
}

impl<T: Scalar> Iteration<T> {
    pub fn iterate(&mut self, context: &mut Context<'_, T>) -> Result<(), Halt> {
        let (mut stuck, mut slid) = (None, false);
        loop {
            let resumed = match context.method.rule {
                StoppingRule::Relative => self.apply_relative_rule(context, stuck.take())?,
                _ => self.apply_paper_rule(context, stuck.take())?,
            };
            if resumed == Resumed::Moved {
                return Ok(());
            }
            context.function.ledger().permit_iteration()?;
            match self.search(context)? {
                Ending::Step(length) => return self.take_step(context, length),
                Ending::Unbounded => return Err(Outcome::Unbounded.into()),
                Ending::Stuck(reason) => stuck = Some(reason),
                Ending::Edge if self.has_left_better() && self.return_to_lowest(context)? => {
                    return self.slide(context).map(drop);
                }
                Ending::Edge if !std::mem::replace(&mut slid, true) && self.slide(context)? => {}
                Ending::Edge => stuck = Some(Stall::NonFiniteValue),
            }
        }
    }

    /// Sizes the parts, evaluates the start, and aims the first step.
    pub fn begin(
        &mut self,
        context: &mut Context<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        let (n, model) = (x0.len(), context.method.preset.model);
        let (relative, adaptive) =
            (context.method.rule == StoppingRule::Relative, model.adapts_to_units());
        self.current.reset(x0)?;
        self.trial.reset(x0)?;
        self.direction.reset(n, context.bounds)?;
        self.pair.reset(n)?;
        self.lowest.reset(n)?;
        self.magnitudes.reset(if relative || adaptive { x0 } else { &[] })?;
        self.equilibration.reset(if adaptive { n } else { 0 }, model.first_review(n))?;
        self.edge.reset(if relative { n } else { 0 })?;
        self.test.reset(if relative { n } else { 0 }, (PROBE_MEMORY / n).max(3))?;
        (self.noise, self.divergence) = (NoiseLevel::new(n), Divergence::new(x0));
        (self.start_value, self.previous_value) = (T::nan(), None);
        (self.has_gradient, self.has_been_stuck) = (false, false);
        context.method.model.begin(n)?;

        self.start_value = self.current.evaluate(context.function)?;
        context.function.check_start()?;
        if !self.start_value.is_finite() {
            return Err(input::non_finite_value(self.start_value.widen()).into());
        }
        self.current.differentiate(context.function, context.bounds)?;
        if let Some(parameter) = self.current.non_finite_slope() {
            return Err(input::non_finite_derivative(parameter).into());
        }
        context.function.accept();
        self.has_gradient = true;
        let early = adaptive && n <= WHOLE_HESSIAN && !context.function.is_differenced();
        self.monitor = Monitor::new(
            self.start_value,
            tolerance.unwrap_or(T::zero()),
            if early { EARLY_TESTS } else { 0 },
        );
        self.restart(context, adaptive)
    }

    fn search(&mut self, context: &mut Context<'_, T>) -> Result<Ending<T>, Halt> {
        let relative = context.method.rule == StoppingRule::Relative;
        let start = Start {
            from: origin!(self, context),
            direction: &self.direction,
            first_value: self.start_value,
            noise: self.noise.at(self.current.value),
            // Under a paper's rule a method runs as published, until that fails.
            by_slopes: relative || self.has_been_stuck,
            stops_at_edge: relative,
        };
        let mut path = Path::new(start, context.function, &mut self.trial, &mut self.lowest);
        let ending = path.search(context.method.search, self.reference);
        self.divergence.met_negative_infinity = path.met_negative_infinity;
        ending
    }

    /// Moves to the trial that the search accepted, and learns from the step.
    fn take_step(&mut self, context: &mut Context<'_, T>, length: T) -> Result<(), Halt> {
        let Self { current, trial, lowest, pair, direction, .. } = self;
        lowest.offer(current, trial);
        let structured = context.method.preset.structured_pair;
        pair.form(context.function, structured, current, trial, &mut direction.vector)
            .inspect_err(|_| lowest.offer(trial, current))?;
        std::mem::swap(current, trial);
        context.function.accept();
        context.method.model.linearize(context.function);
        self.previous_value = Some(self.trial.value);

        let mut pair = Pair::new(&self.pair.step, &self.pair.change)
            .with_values(self.trial.value, self.current.value);
        // The updates that take scales have no use for this gradient, and would spend a pass converting it.
        if context.method.model.scales().is_none() {
            pair = pair.with_start_gradient(&self.trial.gradient);
        }
        if self.direction.kind == Kind::Model {
            pair = pair.with_step_length(length);
        }
        let ledger = context.function.ledger();
        ledger.count_iteration();
        if ledger.counts().iterations().is_power_of_two() {
            self.magnitudes.include(&self.current.x);
        }
        if self.direction.advance(context.method.model, pair, origin!(self, context))
            != Status::Applied
        {
            context.function.ledger().count_skipped_update();
        }
        self.advance_reference(context);
        let unbounded = self.divergence.observe(
            self.trial.value,
            self.current.value,
            &self.pair.step,
            &self.current.x,
        );
        if unbounded { Err(Outcome::Unbounded.into()) } else { Ok(()) }
    }

    fn advance_reference(&mut self, context: &mut Context<'_, T>) {
        let value = self.current.value;
        self.reference =
            context.method.reference.as_mut().map_or(value, |reference| reference.advance(value));
    }

    /// Forgets what the model and the reference have learnt, and aims afresh.
    fn restart(&mut self, context: &mut Context<'_, T>, sized: bool) -> Result<(), Halt> {
        // Only an update that allocates at every reset can fail here, and then the run cannot go on.
        context.method.model.update().reset(self.current.x.len()).map_err(|_| Stall::NoDecrease)?;
        context.method.model.linearize(context.function);
        context.method.reference.iter_mut().for_each(|reference| reference.reset());
        self.advance_reference(context);
        self.direction.aim(context.method.model, origin!(self, context), sized);
        Ok(())
    }

    /// Aims again from the same model, after the point or its gradient has changed.
    fn aim(&mut self, context: &mut Context<'_, T>) {
        let sized = self.direction.kind == Kind::Sized;
        self.direction.aim(context.method.model, origin!(self, context), sized);
    }

    /// Aims along the edge that the direction ran into. False if that leaves it as the model has it.
    fn slide(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
        let from = origin!(self, context);
        let found =
            self.edge.locate(context.function, from, &self.direction.vector, &mut self.trial)?;
        self.aim(context);
        let (from, direction) = (origin!(self, context), &mut self.direction);
        if !(found
            && self.edge.slide(
                context.method.model.update(),
                &from.at.gradient,
                &mut direction.vector,
            ))
        {
            self.aim(context);
            return Ok(false);
        }
        direction.slope = vector::dot(&from.at.gradient, &direction.vector);
        direction.kind = if direction.kind == Kind::Sized { Kind::Sized } else { Kind::Restricted };
        self.previous_value = None;
        Ok(true)
    }

    /// Gives the model better units, if there are any. It must then restart.
    fn rescale(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
        if !context.method.preset.model.adapts_to_units() {
            return Ok(false);
        }
        let probing = &mut Probing {
            function: context.function,
            trial: &mut self.trial,
            lowest: &mut self.lowest,
        };
        let scales = self.equilibration.measure(
            probing,
            origin!(self, context),
            context.method.model.scales(),
        )?;
        Ok(scales.is_some_and(|scales| context.method.model.set_scales(scales)))
    }

    /// Whether a point has been seen that is lower than the current one, and not just by rounding.
    fn has_left_better(&self) -> bool {
        let value = self.current.value;
        self.lowest.value < value - self.noise.at(value) || value > self.start_value
    }

    fn return_to_lowest(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
        self.trial.x.copy_from_slice(&self.lowest.x);
        let moved = self.move_to_trial(context)?;
        self.lowest.forget();
        Ok(moved)
    }

    /// Moves to the trial's x by no step of the model, unless f is not lower there after all.
    fn move_to_trial(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
        context.function.ledger().permit_iteration()?;
        let mut tries = 1..RETREATS;
        loop {
            let value = self.trial.evaluate(context.function)?;
            if !(value < self.current.value && value <= self.start_value && value.is_finite()) {
                return if self.current.value > self.start_value {
                    Err(Stall::NoDecrease.into())
                } else {
                    Ok(false)
                };
            }
            self.trial
                .differentiate(context.function, context.bounds)
                .inspect_err(|_| self.lowest.offer(&self.trial, &self.current))?;
            let Some(parameter) = self.trial.non_finite_slope() else { break };
            tries.next().ok_or(stall::non_finite_derivative(parameter))?;
            self.trial
                .x
                .iter_mut()
                .zip(&self.current.x)
                .for_each(|(to, &from)| *to = from + T::of(0.5) * (*to - from));
        }
        context.function.accept();
        context.method.model.linearize(context.function);
        self.arrive_at_trial(context);
        context.method.reference.iter_mut().for_each(|reference| reference.reset());
        self.advance_reference(context);
        Ok(true)
    }

    fn arrive_at_trial(&mut self, context: &mut Context<'_, T>) {
        self.pair.set_step(&self.current.x, &self.trial.x);
        std::mem::swap(&mut self.current, &mut self.trial);
        context.function.ledger().count_iteration();
        self.previous_value = None;
        self.monitor.renew();
    }

    /// Differences the gradient at the current point again, after its steps have changed.
    fn renew_gradient(&mut self, context: &mut Context<'_, T>) -> Result<Resumed, Halt> {
        self.trial.x.copy_from_slice(&self.current.x);
        if self.trial.complete(context.function, context.bounds)? {
            std::mem::swap(&mut self.current.gradient, &mut self.trial.gradient);
            context.function.accept();
        }
        self.monitor.renew();
        self.aim(context);
        Ok(Resumed::InPlace)
    }

    /// `stuck` says why the last search failed, if it did.
    fn apply_relative_rule(
        &mut self,
        context: &mut Context<'_, T>,
        stuck: Option<Stall>,
    ) -> Result<Resumed, Halt> {
        let (Context { function, bounds, .. }, at) = (&mut *context, &self.current);
        let (iteration, differenced) =
            (function.ledger().counts().iterations(), function.is_differenced());
        let Direction { vector: direction, slope, .. } = &self.direction;
        let is_lost = |k: usize| at.projected(*bounds, k).abs() <= function.gradient_error(k);
        let due = match self.previous_value {
            _ if stuck.is_some() || *slope == T::zero() => Some(Due::Finally),
            Some(_) if differenced && (0..at.x.len()).all(is_lost) => Some(Due::Finally),
            Some(previous_value) => {
                let (x, value, noise, step) =
                    (&at.x[..], at.value, self.noise.at(at.value), &self.pair.step[..]);
                let standing = Standing {
                    iteration,
                    x,
                    value,
                    previous_value,
                    noise,
                    step,
                    direction,
                    slope: *slope,
                };
                self.monitor.observe(&standing, &self.magnitudes, !differenced)
            }
            None if iteration == 0 => self.monitor.observe_start(*slope, self.noise.at(at.value)),
            None => None,
        };
        // Forward differences turn central once their errors could make up a tenth of the slope.
        let errors = || {
            direction
                .iter()
                .enumerate()
                .map(|(k, d)| d.abs() * function.gradient_error(k))
                .sum::<T>()
        };
        if differenced
            && (due.is_some() || errors() > T::of(0.1) * slope.abs())
            && function.refine()
        {
            return self.renew_gradient(context);
        }
        if let Some(due) = due {
            return self.verify(context, due, stuck);
        }
        if self.equilibration.is_due(iteration, at) && self.rescale(context)? {
            self.restart(context, true)?;
        }
        Ok(Resumed::InPlace)
    }

    /// Puts the lowest point to the test of a minimum, and ends the run unless that finds a way on.
    fn verify(
        &mut self,
        context: &mut Context<'_, T>,
        due: Due,
        stuck: Option<Stall>,
    ) -> Result<Resumed, Halt> {
        self.magnitudes.include(&self.current.x);
        let mut resumed = Resumed::InPlace;
        if self.has_left_better() && self.return_to_lowest(context)? {
            resumed = Resumed::Moved;
        }
        let scale = self.start_value.abs().max(self.current.value.abs());
        self.noise.record(T::zero(), self.current.value);
        if let Some(noise) = context.function.suit_steps_to_minimum(
            &self.current,
            self.magnitudes.as_slice(),
            &mut self.trial.x,
            self.noise.at(self.current.value),
        )? {
            self.noise.record(noise.min(scale * epsilon_eighths(2)), self.current.value);
            return self.renew_gradient(context).map(|_| resumed);
        }
        let Iterate { x, value, gradient } = &self.current;
        let candidate = Candidate {
            x,
            value: *value,
            gradient,
            bounds: context.bounds,
            magnitudes: self.magnitudes.as_slice(),
            noise: self.noise.at(*value),
            scale,
            tolerance: self.monitor.tolerance,
            differenced: context.function.is_differenced(),
            doubtful: None,
        };
        let function = &mut Tested {
            function: context.function,
            bounds: context.bounds,
            room: &mut self.trial.gradient,
        };
        let at_zero = self.test.is_lower_at_zero(function, candidate)? == Some(true);
        let verdict = if at_zero {
            Verdict::Lower { foreseen: false }
        } else {
            self.test.examine(function, candidate, None, due == Due::Early)?
        };
        self.trial.x.copy_from_slice(self.test.point().0);
        let suspected = self.divergence.is_suspected(self.current.value, &self.current.x);
        match verdict {
            Verdict::Minimum { met, moved } => {
                if moved
                    && self.test.point().1 <= self.start_value
                    && context.function.ledger().permit_iteration().is_ok()
                {
                    self.trial.value = self.test.point().1;
                    self.trial.gradient.copy_from_slice(self.test.gradient());
                    self.arrive_at_trial(context);
                }
                // The point that passed the test is the one to report.
                self.lowest.forget();
                let determined =
                    self.test.states().iter().all(|&state| state == Determination::Determined);
                let blurred = T::of(met.bound()) > self.monitor.tolerance.max(epsilon_eighths(4));
                let remote = self.divergence.is_remote(self.current.value, &self.current.x);
                if (blurred || !determined) && suspected || blurred && remote {
                    return Err(Outcome::Unbounded.into());
                }
                Err(if determined { met.into() } else { Outcome::Undetermined(met).into() })
            }
            Verdict::Unsettled => {
                self.monitor.early_tests = 0;
                self.aim(context);
                Ok(resumed)
            }
            Verdict::Lower { .. }
                if suspected && self.divergence.keeps_receding(&self.current.x, &self.trial.x) =>
            {
                Err(Outcome::Unbounded.into())
            }
            Verdict::Lower { foreseen } if self.move_to_trial(context)? => {
                let far = due == Due::Finally && (foreseen || context.function.is_differenced());
                self.resume(context, far)
            }
            Verdict::Stalled(Stall::NoDecrease) => Err(self.give_up(
                stuck
                    .filter(|stall| matches!(stall, Stall::NonFiniteDerivative { .. }))
                    .unwrap_or(Stall::NoDecrease),
            )),
            Verdict::Stalled(stall) => Err(self.give_up(stall)),
            Verdict::Lower { .. } => Err(self.give_up(Stall::NoDecrease)),
        }
    }

    /// Goes on from a point that the test found, in better units and with the curvature that it measured.
    /// If the run had stopped `far` from a minimum, the past of its parameters has misled it.
    fn resume(&mut self, context: &mut Context<'_, T>, far: bool) -> Result<Resumed, Halt> {
        if far {
            self.magnitudes.restart(&self.current.x);
        }
        self.monitor.resume(self.current.value);
        self.noise.record(T::zero(), self.current.value);
        if self.current.x.len() > WHOLE_HESSIAN || has_odd_units(&self.current) {
            self.rescale(context)?;
        }
        self.restart(context, true)?;
        let update = context.method.model.update();
        if self.test.pairs().filter(|&(s, y)| update.update(Pair::new(s, y)).is_applied()).count()
            > 0
        {
            self.direction.aim(context.method.model, origin!(self, context), false);
        }
        Ok(Resumed::Moved)
    }

    fn apply_paper_rule(
        &mut self,
        context: &mut Context<'_, T>,
        stuck: Option<Stall>,
    ) -> Result<Resumed, Halt> {
        let (rule, bounds) = (context.method.rule, context.bounds);
        let test = |run: &Self| {
            rule.test(PaperView {
                at: &run.current,
                bounds,
                previous_value: run.previous_value,
                step: &run.pair.step,
            })
        };
        let mut convergence = test(self);
        if convergence.is_none() && stuck.is_none() {
            return Ok(Resumed::InPlace);
        }
        let first = !self.has_been_stuck;
        self.has_been_stuck |= stuck.is_some();
        let refined = context.function.refine();
        if refined {
            self.renew_gradient(context)?;
            convergence = test(self);
        }
        // The report holds the best point, so that is the one which must pass.
        if self.has_left_better() && self.return_to_lowest(context)? {
            return self.restart(context, true).map(|()| Resumed::Moved);
        }
        match (convergence, stuck) {
            (Some(convergence), _) => return Err(convergence.into()),
            (None, Some(_)) if !refined && (first || self.direction.kind != Kind::Sized) => {
                self.restart(context, true)?
            }
            (None, Some(obstacle)) if !refined => return Err(self.give_up(obstacle)),
            (None, _) => {}
        }
        Ok(Resumed::InPlace)
    }

    /// The end of a run that can go no further.
    fn give_up(&self, obstacle: Stall) -> Halt {
        let unbounded = self.divergence.met_negative_infinity
            || self.divergence.is_suspected(self.current.value, &self.current.x);
        if unbounded { Outcome::Unbounded.into() } else { obstacle.into() }
    }

    pub fn progress(&self, bounds: Bounds<'_, T>, counts: Counts) -> Progress<'_, T> {
        let gradient_norm = self.has_gradient.then(|| self.current.gradient_peak(bounds));
        progress(&self.current.x, self.current.value, gradient_norm, self.pair.step_norm(), counts)
    }

    pub fn conclude(&self, report: &mut Record<T>) {
        let Self { current, lowest, .. } = self;
        let (x, value) = if self.has_left_better() {
            (&lowest.x, lowest.value)
        } else {
            (&current.x, current.value)
        };
        report.x.copy_from_slice(x);
        (report.cost, report.initial_cost) = (value, self.start_value);
        if matches!(report.outcome, Outcome::Undetermined(_)) {
            list_undetermined(self.test.states(), report);
        }
    }
}
