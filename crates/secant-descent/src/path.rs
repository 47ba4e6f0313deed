//! The line search: f along the direction, as the box bends it.

use super::descent::Descent;
use super::state::State;
use super::{StoppingRule, Surface};
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_linesearch::{LineFunction, Request, SearchError};
use secant_run::{Halt, Stall, stall};

/// Enough for a search that only halves its step to cross sixty orders of magnitude.
const MAX_TRIALS: usize = 200;

/// How a search ended.
pub(super) enum Ending<T> {
    /// With the trial, its value and its gradient at this step length.
    Step(T),
    Stuck(Stall),
    Unbounded,
}

impl<T: Scalar> Descent<'_, T> {
    /// Searches along the direction. The lowest trial is remembered, whatever the ending.
    pub fn search(&mut self) -> Result<Ending<T>, Halt> {
        let state = &mut *self.state;
        let (value, slope, reference) = (state.at.value, state.slope, state.watch.reference);
        // Under a paper's rule a method runs as published, until that fails.
        let by_slopes = self.rule == StoppingRule::Relative || state.watch.has_been_stuck;
        let offset = if by_slopes { value } else { T::zero() };
        let mut request = Request::new(value - offset, slope)
            .reference((reference.max(value) - offset).min(T::max_value()))
            .max_trials(MAX_TRIALS);
        let mut path = Path::new(state, self.surface, self.bounds, by_slopes);
        let result = loop {
            let point = match request.run(self.search, &mut path) {
                Ok(point) => point,
                Err(SearchError::Function { source, .. }) => break Err(source),
                Err(_) => break Err(Interruption::Exhausted),
            };
            // A search that needs no slopes may accept a point whose gradient is not finite.
            match path.trial_slope() {
                Ok(slope) if slope.is_finite() => break Ok(point.step()),
                Ok(_) => request = request.max_step(point.step() * T::of(0.25)),
                Err(interruption) => break Err(interruption),
            }
        };
        path.remember_lowest(result.is_ok());
        match result {
            Ok(length) => Ok(Ending::Step(length)),
            Err(Interruption::Halt(halt)) => Err(halt),
            Err(Interruption::Unbounded) => Ok(Ending::Unbounded),
            Err(Interruption::Exhausted) => Ok(Ending::Stuck(path.obstacle())),
        }
    }
}

/// What ends a search from outside.
enum Interruption {
    Halt(Halt),
    Unbounded,
    /// No step is left that would reach a new point.
    Exhausted,
}

/// φ(t) = f(P(x + td)), where P projects onto the box.
struct Path<'p, T: Scalar> {
    state: &'p mut State<T>,
    surface: &'p mut dyn Surface<T>,
    bounds: Bounds<'p, T>,
    /// Whether φ is the change of f, and is judged by slopes where that change is rounding noise.
    by_slopes: bool,
    trials: usize,
    step: T,
    longest: T,
    slope: Option<T>,
    /// The step and value of the lowest trial.
    lowest: (T, T),
    any_finite: bool,
    non_finite_slope: Option<usize>,
}

impl<'p, T: Scalar> Path<'p, T> {
    fn new(
        state: &'p mut State<T>,
        surface: &'p mut dyn Surface<T>,
        bounds: Bounds<'p, T>,
        by_slopes: bool,
    ) -> Self {
        state.watch.met_negative_infinity = false;
        let (step, longest, lowest) = (T::zero(), T::zero(), (T::zero(), state.at.value));
        let (slope, any_finite, non_finite_slope) = (None, false, None);
        Self {
            state,
            surface,
            bounds,
            by_slopes,
            trials: 0,
            step,
            longest,
            slope,
            lowest,
            any_finite,
            non_finite_slope,
        }
    }

    fn trial_slope(&mut self) -> Result<T, Interruption> {
        if let Some(slope) = self.slope {
            return Ok(slope);
        }
        let State { trial, direction, .. } = &mut *self.state;
        trial.differentiate(self.surface, self.bounds).map_err(Interruption::Halt)?;
        let mut slope = vector::dot(&trial.gradient, direction);
        if !slope.is_finite() {
            self.non_finite_slope = trial.non_finite_slope();
            if self.lowest.0 == self.step {
                self.lowest = (T::zero(), self.state.at.value);
            }
        } else if !self.bounds.is_unbounded() {
            let moves = |k: &usize| !self.bounds.blocks(*k, trial.x[*k], -direction[*k]);
            slope =
                (0..direction.len()).filter(moves).map(|k| trial.gradient[k] * direction[k]).sum();
        }
        self.slope = Some(slope);
        Ok(slope)
    }

    /// Where values cannot tell, the trapezoid rule on the slopes gives the change of f. This is the
    /// idea of Hager and Zhang's approximate Wolfe conditions, here made to serve every search.
    fn change(&mut self, value: T) -> Result<T, Interruption> {
        let state = &*self.state;
        let (change, noise) = (value - state.at.value, state.noise());
        if change.abs() > noise || value > state.start_value.min(state.best.value + noise) {
            return Ok(change);
        }
        // An f that has cancelled to nothing stays the same under changes far above its own last digit.
        let cancelled = if change == T::zero() { T::epsilon().sqrt() } else { T::zero() };
        let hidden = (T::of(4.0) * noise).max(cancelled * state.start_value.abs());
        let estimate = (state.slope + self.trial_slope()?) * T::of(0.5) * self.step;
        Ok(if estimate < -hidden { change } else { estimate })
    }

    /// Whether f, still falling, or x has left all proportion to the start and is about to overflow.
    fn has_run_away(&self, value: T, moderate: bool) -> bool {
        let state = &*self.state;
        let far = |now: T, then: T| now.abs() >= immense() && now.abs() * T::epsilon() > then.abs();
        let escaped = || {
            state
                .trial
                .x
                .iter()
                .zip(&state.extent)
                .any(|(&x, &extent)| x.abs() >= immense() && x.abs() > extent * T::of(4.0))
        };
        value < state.at.value - state.noise()
            && ((value < T::zero() && far(value, state.start_value)) || (!moderate && escaped()))
    }

    fn remember_lowest(&mut self, accepted: bool) {
        let (step, value) = self.lowest;
        let State { at, trial, best, direction, .. } = &mut *self.state;
        if step > T::zero() && value < best.value && !(accepted && trial.value <= value) {
            place(&at.x, step, direction, self.bounds, &mut best.x);
            best.value = value;
        }
    }

    fn obstacle(&self) -> Stall {
        match self.non_finite_slope {
            Some(parameter) => stall::non_finite_derivative(parameter),
            None if self.trials > 0 && !self.any_finite => Stall::NonFiniteValue,
            None => Stall::NoDecrease,
        }
    }
}

impl<T: Scalar> LineFunction<T> for Path<'_, T> {
    type Error = Interruption;

    fn value(&mut self, step: T) -> Result<T, Interruption> {
        let state = &mut *self.state;
        let resolution = T::epsilon() / (step - self.step).abs().min(step);
        if self.trials == MAX_TRIALS
            || (step < self.longest && state.is_within(&state.direction, resolution))
        {
            return Err(Interruption::Exhausted);
        }
        self.trials += 1;
        (self.step, self.longest, self.slope) = (step, self.longest.max(step), None);
        let moderate = place(&state.at.x, step, &state.direction, self.bounds, &mut state.trial.x);
        if !moderate && !vector::max_abs(&state.trial.x).is_finite() {
            return Ok(T::infinity());
        }
        let value = state.trial.evaluate(self.surface).map_err(Interruption::Halt)?;
        if !value.is_finite() {
            state.watch.met_negative_infinity |= value == T::neg_infinity();
            return Ok(T::infinity());
        }
        self.any_finite = true;
        if value < self.lowest.1 {
            self.lowest = (step, value);
        }
        if self.has_run_away(value, moderate) {
            return Err(Interruption::Unbounded);
        }
        if self.by_slopes { self.change(value) } else { Ok(value) }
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
    let mut moderate = true;
    for (out, (&x, &d)) in out.iter_mut().zip(x.iter().zip(d)) {
        *out = x + step * d;
        moderate &= out.abs() < immense();
    }
    if !bounds.is_unbounded() {
        out.iter_mut().enumerate().for_each(|(k, out)| *out = bounds.clamp(k, *out));
    }
    moderate
}
