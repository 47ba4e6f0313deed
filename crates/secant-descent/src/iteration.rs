//! The state of a line-search run, and its moves: a direction, a search along it, and a secant pair to learn from.

use crate::direction::{Direction, Kind, Origin};
use crate::divergence::Divergence;
use crate::edge::Edge;
use crate::equilibration::{Equilibration, Probing};
use crate::function::{Iterate, SmoothFunction};
use crate::history::{Lowest, Magnitudes, NoiseLevel};
use crate::method::Parts;
use crate::monitor::{Due, Monitor, Standing};
use crate::pair::SecantPair;
use crate::quasi_newton::Model;
use crate::search::{Ending, Path, Start};
use crate::stopping::StoppingRule;
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_run::minimum::WHOLE_HESSIAN;
use secant_run::{Counts, Halt, Margins, Outcome, Progress, Record, Stall, input, progress, stall};
use secant_updates::{Pair, Status};

/// The way to a lower point is halved this often while the gradient there is not finite.
const RETREATS: usize = 4;

/// The method and the problem of a run.
pub(crate) struct Context<'c, T: Scalar> {
    pub method: Parts<'c, T>,
    pub function: &'c mut dyn SmoothFunction<T>,
    pub bounds: Bounds<'c, T>,
}

#[derive(Debug, Default)]
pub(crate) struct Iteration<T> {
    pub current: Iterate<T>,
    has_gradient: bool,
    /// The point that a search or a probe tried last. After a step it has the value and gradient before it.
    pub trial: Iterate<T>,
    pub start_value: T,
    /// f before the last step, if a search made that.
    pub previous_value: Option<T>,
    /// The value that the next search must improve on.
    reference: T,
    /// Whether a search has failed, after which even a paper's method judges small changes by slopes.
    pub has_been_stuck: bool,
    pub direction: Direction<T>,
    pub pair: SecantPair<T>,
    pub lowest: Lowest<T>,
    pub magnitudes: Magnitudes<T>,
    pub noise: NoiseLevel<T>,
    equilibration: Equilibration<T>,
    edge: Edge<T>,
    pub margins: Margins<T>,
    pub divergence: Divergence<T>,
    pub monitor: Monitor<T>,
}

/// The current point, as the parts see it. A macro borrows only those fields.
macro_rules! origin {
    ($run:ident, $context:ident) => {
        Origin {
            at: &$run.current,
            bounds: $run.margins.inner($context.bounds, &$run.current.x),
            magnitudes: &$run.magnitudes,
        }
    };
}

impl<T: Scalar> Iteration<T> {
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
        self.direction.is_cautious = model == Model::Automatic;
        self.pair.reset(n)?;
        self.lowest.reset(n)?;
        self.magnitudes.reset(if relative || adaptive { x0 } else { &[] })?;
        self.equilibration.reset(if adaptive { n } else { 0 }, model.first_review(n))?;
        self.edge.reset(if relative { n } else { 0 })?;
        self.margins.reset(n, context.bounds)?;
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
        let early = adaptive && n <= WHOLE_HESSIAN;
        self.monitor = Monitor::new(self.start_value, tolerance.unwrap_or(T::zero()), early);
        self.restart(context, adaptive)
    }

    pub fn search(&mut self, context: &mut Context<'_, T>) -> Result<Ending<T>, Halt> {
        let relative = context.method.rule == StoppingRule::Relative;
        let start = Start {
            from: origin!(self, context),
            direction: &self.direction,
            first_value: self.start_value,
            noise: self.noise.at(self.current.value),
            // Under a paper's rule a method runs as published, until that fails.
            by_slopes: relative || self.has_been_stuck,
            stops_at_edge: relative,
            outer: if relative { context.bounds } else { Bounds::none() },
        };
        let mut path = Path::new(start, context.function, &mut self.trial, &mut self.lowest);
        let ending = path.search(context.method.search, self.reference);
        self.divergence.met_negative_infinity = path.met_negative_infinity;
        ending
    }

    /// Moves to the trial that the search accepted, and learns from the step.
    pub fn take_step(&mut self, context: &mut Context<'_, T>, length: T) -> Result<(), Halt> {
        let Self { current, trial, lowest, pair, direction, .. } = self;
        lowest.offer(current, trial);
        let structured = context.method.preset.structured_pair;
        pair.form(context.function, structured, current, trial, &mut direction.vector)
            .inspect_err(|_| lowest.offer(trial, current))?;
        std::mem::swap(current, trial);
        context.function.accept();
        context.method.model.linearize(context.function);
        self.previous_value = Some(self.trial.value);

        let automatic = context.method.preset.model == Model::Automatic;
        if automatic && !context.function.is_differenced() {
            self.pair.fit_cubic(&self.trial, &self.current, self.noise.at(self.trial.value));
        }
        let mut pair = Pair::new(&self.pair.step, &self.pair.change)
            .with_values(self.trial.value, self.current.value);
        // The other updates that take scales have no use for this gradient, and would spend a pass converting it.
        if automatic || context.method.model.scales().is_none() {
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
    pub fn restart(&mut self, context: &mut Context<'_, T>, sized: bool) -> Result<(), Halt> {
        // Only an update that allocates at every reset can fail here, and then the run cannot go on.
        context.method.model.update().reset(self.current.x.len()).map_err(|_| Stall::NoDecrease)?;
        context.method.model.linearize(context.function);
        context.method.reference.iter_mut().for_each(|reference| reference.reset());
        self.advance_reference(context);
        self.direction.aim(context.method.model, origin!(self, context), sized);
        Ok(())
    }

    /// Aims again from the same model, after the point or its gradient has changed.
    pub fn aim(&mut self, context: &mut Context<'_, T>) {
        let sized = self.direction.kind == Kind::Sized;
        self.direction.aim(context.method.model, origin!(self, context), sized);
    }

    /// Aims along the edge that the direction ran into. False if that leaves it as the model has it.
    pub fn slide(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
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

    /// Keeps the run off the bounds that the trial has landed on.
    pub fn set_margins(&mut self, bounds: Bounds<'_, T>) {
        let from = Origin { at: &self.current, bounds, magnitudes: &self.magnitudes };
        self.margins.keep_off(from.landing(bounds, &self.trial.x));
    }

    /// Gives the model better units, if there are any. It must then restart.
    pub fn rescale(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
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
    pub fn has_left_better(&self) -> bool {
        let value = self.current.value;
        self.lowest.value < value - self.noise.at(value) || value > self.start_value
    }

    pub fn return_to_lowest(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
        self.trial.x.copy_from_slice(&self.lowest.x);
        let moved = self.move_to_trial(context)?;
        self.lowest.forget();
        Ok(moved)
    }

    /// Moves to the trial's x by no step of the model, unless f is not lower there after all.
    pub fn move_to_trial(&mut self, context: &mut Context<'_, T>) -> Result<bool, Halt> {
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
            origin!(self, context).retreat(&mut self.trial);
        }
        self.accept_trial(context);
        Ok(true)
    }

    /// Moves to the trial, which is complete, by no step of the model.
    pub fn accept_trial(&mut self, context: &mut Context<'_, T>) {
        context.function.accept();
        context.method.model.linearize(context.function);
        self.arrive_at_trial(context);
        context.method.reference.iter_mut().for_each(|reference| reference.reset());
        self.advance_reference(context);
    }

    pub fn arrive_at_trial(&mut self, context: &mut Context<'_, T>) {
        self.pair.set_step(&self.current.x, &self.trial.x);
        std::mem::swap(&mut self.current, &mut self.trial);
        context.function.ledger().count_iteration();
        self.previous_value = None;
        self.monitor.renew();
    }

    /// Differences the gradient at the current point again, after its steps have changed.
    pub fn renew_gradient(&mut self, context: &mut Context<'_, T>) -> Result<(), Halt> {
        self.trial.x.copy_from_slice(&self.current.x);
        if self.trial.complete(context.function, context.bounds)? {
            std::mem::swap(&mut self.current.gradient, &mut self.trial.gradient);
            context.function.accept();
        }
        self.monitor.renew();
        self.aim(context);
        Ok(())
    }

    /// Makes finite differences as good as they can be next to a minimum of an f of this `scale`. Returns whether
    /// that changed them.
    pub fn sharpen_differences(
        &mut self,
        context: &mut Context<'_, T>,
        scale: T,
    ) -> Result<bool, Halt> {
        let (at, refined) = (&self.current, context.function.refine());
        let sizes = (self.noise.at(at.value), scale);
        let magnitudes = self.magnitudes.as_slice();
        match context.function.suit_steps_to_minimum(at, magnitudes, &mut self.trial.x, sizes)? {
            Some(noise) => self.noise.record(noise, at.value),
            None if !refined => return Ok(false),
            None => {}
        }
        self.renew_gradient(context).map(|()| true)
    }

    /// Whether the signs of a minimum call for its test, after a search that was `stuck` or not.
    pub fn test_due(&mut self, context: &mut Context<'_, T>, stuck: bool) -> Option<Due> {
        let (Origin { at, bounds, .. }, function) = (origin!(self, context), &mut context.function);
        let (iteration, differenced) =
            (function.ledger().counts().iterations(), function.is_differenced());
        let (Direction { vector: direction, slope, .. }, noise) =
            (&self.direction, self.noise.at(at.value));
        let is_lost = |k: usize| at.projected(bounds, k).abs() <= function.gradient_error(k);
        let is_untested = self.previous_value.is_some() || iteration == 0;
        match self.previous_value {
            _ if stuck || *slope == T::zero() => Some(Due::Finally),
            _ if differenced && is_untested && (0..at.x.len()).all(is_lost) => Some(Due::Finally),
            Some(previous_value) => {
                let (x, value, step, slope) = (&at.x[..], at.value, &self.pair.step[..], *slope);
                let standing =
                    Standing { iteration, x, value, previous_value, noise, step, direction, slope };
                self.monitor.observe(&standing, &self.magnitudes, !differenced)
            }
            None if iteration == 0 => self.monitor.observe_start(*slope, noise),
            None => None,
        }
    }

    /// Restarts in better units, if it is time to look for them and there are any.
    pub fn review_units(&mut self, context: &mut Context<'_, T>) -> Result<(), Halt> {
        let iteration = context.function.ledger().counts().iterations();
        if self.equilibration.is_due(iteration, &self.current) && self.rescale(context)? {
            self.restart(context, true)?;
        }
        Ok(())
    }

    pub fn progress(&self, bounds: Bounds<'_, T>, counts: Counts) -> Progress<'_, T> {
        let bounds = self.margins.inner(bounds, &self.current.x);
        let gradient_norm = self.has_gradient.then(|| self.current.gradient_peak(bounds));
        progress(&self.current.x, self.current.value, gradient_norm, self.pair.step_norm(), counts)
    }

    /// Writes the best point, its value, and the bounds that it lies on.
    pub fn conclude(&self, bounds: Bounds<'_, T>, report: &mut Record<T>) {
        let Self { current, lowest, .. } = self;
        let (x, value) = if self.has_left_better() {
            (&lowest.x, lowest.value)
        } else {
            (&current.x, current.value)
        };
        report.x.copy_from_slice(x);
        report.list_active_bounds(self.margins.inner(bounds, x));
        (report.cost, report.initial_cost) = (value, self.start_value);
    }
}
