//! The line search: f along the direction, as the box bends it.

use crate::direction::{Direction, Origin};
use crate::function::{Iterate, SmoothFunction};
use crate::history::Lowest;
use secant_core::Bounds;
use secant_linalg::{Scalar, unrolled, vector};
use secant_linesearch::{LineFunction, LineSearch, Request, SearchError};
use secant_run::{Halt, Stall, stall};

/// Enough for a search that only halves its step to cross sixty orders of magnitude.
const MAX_TRIALS: usize = 200;

/// A search ends at the edge of the domain once it knows the edge to this fraction of the step.
const EDGE_ACCURACY: f64 = 1.0 / 16.0;

/// How a search ended.
pub(crate) enum Ending<T> {
    /// With the trial, its value and its gradient at this step length.
    Step(T),
    /// f falls up to where it is no longer finite.
    Edge,
    /// With a trial that calls for margins.
    SingularBound,
    Stuck(Stall),
    Unbounded,
}

/// What ends a search from outside.
pub(crate) enum Interruption {
    Halt(Halt),
    Unbounded,
    SingularBound,
    /// No step is left that would reach a new point.
    Exhausted,
}

/// Where and how a search starts.
#[derive(Clone, Copy)]
pub(crate) struct Start<'s, T> {
    pub from: Origin<'s, T>,
    pub direction: &'s Direction<T>,
    /// f at the start of the run.
    pub first_value: T,
    pub noise: T,
    /// Whether φ is the change of f, and is judged by slopes where that change is rounding noise.
    pub by_slopes: bool,
    pub stops_at_edge: bool,
    /// The bounds that may be given margins.
    pub outer: Bounds<'s, T>,
}

/// φ(t) = f(P(x + td)), where P projects onto the box.
pub(crate) struct Path<'p, T: Scalar> {
    start: Start<'p, T>,
    function: &'p mut dyn SmoothFunction<T>,
    trial: &'p mut Iterate<T>,
    lowest: &'p mut Lowest<T>,
    trials: usize,
    step: T,
    longest: T,
    slope: Option<T>,
    /// The step and value of the lowest trial.
    best: (T, T),
    /// The shortest step at which f was not finite.
    edge: T,
    any_finite: bool,
    non_finite_slope: Option<usize>,
    pub met_negative_infinity: bool,
}

impl<'p, T: Scalar> Path<'p, T> {
    pub fn new(
        start: Start<'p, T>,
        function: &'p mut dyn SmoothFunction<T>,
        trial: &'p mut Iterate<T>,
        lowest: &'p mut Lowest<T>,
    ) -> Self {
        Self {
            start,
            function,
            trial,
            lowest,
            trials: 0,
            step: T::zero(),
            longest: T::zero(),
            slope: None,
            best: (T::zero(), start.from.at.value),
            edge: T::infinity(),
            any_finite: false,
            non_finite_slope: None,
            met_negative_infinity: false,
        }
    }

    /// Searches for a value that improves on `reference`. The lowest trial is remembered, whatever the ending.
    #[inline(always)]
    pub fn search(
        &mut self,
        search: &mut dyn LineSearch<T>,
        reference: T,
    ) -> Result<Ending<T>, Halt> {
        let Start { from, direction, by_slopes, .. } = self.start;
        let (value, offset) = (from.at.value, if by_slopes { from.at.value } else { T::zero() });
        let mut request = Request::new(value - offset, direction.slope)
            .reference((reference.max(value) - offset).min(T::max_value()))
            .max_trials(MAX_TRIALS);
        let result = loop {
            let point = match request.run(search, &mut *self) {
                Ok(point) => point,
                Err(SearchError::Function { source, .. }) => break Err(source),
                Err(_) => break Err(Interruption::Exhausted),
            };
            // A search that needs no slopes may accept a point whose gradient is not finite.
            match self.trial_slope() {
                Ok(slope) if slope.is_finite() => break Ok(point.step()),
                Ok(_) => request = request.max_step(point.step() * T::of(0.25)),
                Err(interruption) => break Err(interruption),
            }
        };
        let (step, value) = self.best;
        if step > T::zero()
            && value < self.lowest.value
            && !(result.is_ok() && self.trial.value <= value)
        {
            place(&from.at.x, step, &direction.vector, from.bounds, &mut self.lowest.x);
            self.lowest.value = value;
        }
        match result {
            Ok(length) => Ok(Ending::Step(length)),
            Err(Interruption::Halt(halt)) => Err(halt),
            Err(Interruption::Unbounded) => Ok(Ending::Unbounded),
            Err(Interruption::SingularBound) => Ok(Ending::SingularBound),
            Err(Interruption::Exhausted) => Ok(self.obstacle()),
        }
    }

    #[inline(always)]
    fn trial_slope(&mut self) -> Result<T, Interruption> {
        self.slope.map_or_else(|| self.differentiate(), Ok)
    }

    fn differentiate(&mut self) -> Result<T, Interruption> {
        let (Origin { at, bounds, .. }, d, trial) =
            (self.start.from, &self.start.direction.vector, &mut *self.trial);
        let is_singular = trial.differentiate(self.function, bounds).map_err(Interruption::Halt)?;
        let n = d.len();
        let mut slope = unrolled!(n => vector::dot(&trial.gradient[..n], &d[..n]));
        let is_undefined = !slope.is_finite();
        if is_undefined {
            self.non_finite_slope = trial.non_finite_slope();
        } else if !bounds.is_unbounded() {
            let moves = |k: &usize| !bounds.blocks(*k, trial.x[*k], -d[*k]);
            let moving: T = (0..n).filter(moves).map(|k| trial.gradient[k] * d[k]).sum();
            // On a bound, a slope that dwarfs the first stands for an infinite one, as that of √(x + 10⁻³⁰⁰) does.
            let singular = (slope - moving) * T::epsilon().sqrt() > -self.start.direction.slope;
            slope = if singular { T::infinity() } else { moving };
        }
        if !slope.is_finite() && self.best.0 == self.step {
            self.best = (T::zero(), at.value);
        }
        // An infinite slope that a bound holds back may turn round as other parameters move.
        if is_singular || is_undefined && self.non_finite_slope.is_some() {
            self.check_landing()?;
        }
        self.slope = Some(slope);
        Ok(slope)
    }

    /// Ends the search if a bound may be why the trial's value or gradient is not finite.
    #[cold]
    fn check_landing(&self) -> Result<(), Interruption> {
        let landing = self.start.from.landing(self.start.outer, &self.trial.x);
        if landing.calls_for_margins() { Err(Interruption::SingularBound) } else { Ok(()) }
    }

    /// Where values cannot tell, the trapezoid rule on the slopes gives the change of f. This is the
    /// idea of Hager and Zhang's approximate Wolfe conditions, here made to serve every search.
    fn change(&mut self, value: T) -> Result<T, Interruption> {
        let Start { from, direction, first_value, noise, .. } = self.start;
        let change = value - from.at.value;
        if change.abs() > noise || value > first_value.min(self.lowest.value + noise) {
            return Ok(change);
        }
        // An f that has cancelled to nothing stays the same under changes far above its own last digit.
        let cancelled = if change == T::zero() { T::epsilon().sqrt() } else { T::zero() };
        let hidden = (T::of(4.0) * noise).max(cancelled * first_value.abs());
        let estimate = (direction.slope + self.trial_slope()?) * T::of(0.5) * self.step;
        Ok(if estimate < -hidden { change } else { estimate })
    }

    /// Whether f, still falling, or x has left all proportion to the start and is about to overflow.
    fn has_run_away(&self, value: T, moderate: bool) -> bool {
        let Start { from: Origin { at, .. }, first_value, noise, .. } = self.start;
        let far = -value >= immense() && -value * T::epsilon() > first_value.abs();
        let escaped =
            |(&to, &from): (&T, &T)| to.abs() >= immense() && to.abs() > from.abs() * T::of(4.0);
        value < at.value - noise
            && (far || (!moderate && self.trial.x.iter().zip(&at.x).any(escaped)))
    }

    fn is_at_edge(&self) -> bool {
        self.start.stops_at_edge
            && self.edge.is_finite()
            && self.edge - self.best.0 <= T::of(EDGE_ACCURACY) * self.edge
    }

    fn obstacle(&self) -> Ending<T> {
        let walled = self.trials > 0 && !self.any_finite;
        match self.non_finite_slope {
            Some(parameter) => Ending::Stuck(stall::non_finite_derivative(parameter)),
            None if self.is_at_edge() || (walled && self.start.stops_at_edge) => Ending::Edge,
            None => Ending::Stuck(if walled { Stall::NonFiniteValue } else { Stall::NoDecrease }),
        }
    }
}

impl<T: Scalar> LineFunction<T> for Path<'_, T> {
    type Error = Interruption;

    fn value(&mut self, step: T) -> Result<T, Interruption> {
        let (Origin { at, bounds, magnitudes }, d) =
            (self.start.from, &self.start.direction.vector);
        let resolution = || T::epsilon() / (step - self.step).abs().min(step);
        if self.trials == MAX_TRIALS
            || self.is_at_edge()
            || (step < self.longest && magnitudes.dwarf(&at.x, d, resolution()))
        {
            return Err(Interruption::Exhausted);
        }
        self.trials += 1;
        (self.step, self.longest, self.slope) = (step, self.longest.max(step), None);
        let moderate = place(&at.x, step, d, bounds, &mut self.trial.x);
        if !moderate && !vector::max_abs(&self.trial.x).is_finite() {
            return Ok(T::infinity());
        }
        let value = self.trial.evaluate(self.function).map_err(Interruption::Halt)?;
        if value.is_nan() {
            self.check_landing()?;
        }
        if !value.is_finite() {
            self.met_negative_infinity |= value == T::neg_infinity();
            self.edge = self.edge.min(step);
            return Ok(T::infinity());
        }
        self.any_finite = true;
        if value < self.best.1 {
            self.best = (step, value);
        }
        if self.has_run_away(value, moderate) {
            return Err(Interruption::Unbounded);
        }
        if self.start.by_slopes { self.change(value) } else { Ok(value) }
    }

    fn slope(&mut self) -> Result<Option<T>, Interruption> {
        self.trial_slope().map(Some)
    }
}

/// A magnitude that leaves no room for arithmetic.
#[inline]
fn immense<T: Scalar>() -> T {
    T::max_value() * T::epsilon()
}

/// Writes P(x + td) to `out`. Returns whether every entry is short of [`immense`].
#[inline]
fn place<T: Scalar>(x: &[T], step: T, d: &[T], bounds: Bounds<'_, T>, out: &mut [T]) -> bool {
    let (n, mut moderate) = (x.len(), true);
    unrolled!(n => for (out, (&x, &d)) in out[..n].iter_mut().zip(x[..n].iter().zip(&d[..n])) {
        *out = x + step * d;
        moderate &= out.abs() < immense();
    });
    if !bounds.is_unbounded() {
        out.iter_mut().enumerate().for_each(|(k, out)| *out = bounds.clamp(k, *out));
    }
    moderate
}
