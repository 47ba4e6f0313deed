//! What a search implements, and what it works with.

use crate::{Failure, LineFunction, Point, Request};
use num_traits::Float;
use std::fmt;

/// A rule that picks a step. Run one with [`Request::run`].
///
/// ```
/// use secant_linesearch::{Failure, Line, LineSearch, Request, from_values};
///
/// /// Halves the step until φ falls at all.
/// struct Halving;
///
/// impl LineSearch<f64> for Halving {
///     fn search(&mut self, line: &mut Line<'_, f64>) -> Result<(), Failure> {
///         let mut step = line.first_step();
///         while line.value(step)? >= line.origin_value() {
///             step /= 2.0;
///         }
///         Ok(())
///     }
/// }
///
/// let point = Request::new(0.0, -1.0).run(&mut Halving, from_values(|t| 3.0 * t * t - t));
/// assert_eq!(point.unwrap().step(), 0.25);
/// ```
pub trait LineSearch<T> {
    /// Tries steps on `line`, and returns `Ok` to accept the one that it tried last.
    fn search(&mut self, line: &mut Line<'_, T>) -> Result<(), Failure>;
}

impl<T, S: LineSearch<T> + ?Sized> LineSearch<T> for Box<S> {
    fn search(&mut self, line: &mut Line<'_, T>) -> Result<(), Failure> {
        (**self).search(line)
    }
}

/// The function as a [`LineSearch`] sees it. It enforces the request's limits, and keeps the best point.
pub struct Line<'a, T> {
    function: &'a mut dyn LineFunction<T, Error = Failure>,
    request: &'a Request<T>,
    trials: usize,
    latest: Point<T>,
    /// The lowest point before `latest`, whose slope may yet turn out not to be finite.
    earlier_best: Point<T>,
}

impl<'a, T: Float> Line<'a, T> {
    pub(crate) fn new(
        function: &'a mut dyn LineFunction<T, Error = Failure>,
        request: &'a Request<T>,
    ) -> Self {
        let origin = Point { step: T::zero(), value: request.value, slope: Some(request.slope) };
        Self { function, request, trials: 0, latest: origin, earlier_best: origin }
    }

    /// φ(0), which is finite.
    pub fn origin_value(&self) -> T {
        self.request.value
    }

    /// φ′(0), which is finite and negative.
    pub fn origin_slope(&self) -> T {
        self.request.slope
    }

    /// The value to improve on: φ(0), or more for a non-monotone method.
    pub fn reference(&self) -> T {
        self.request.reference
    }

    /// The step to try first, which is positive and within the cap.
    pub fn first_step(&self) -> T {
        self.request.first_step.min(self.max_step())
    }

    /// The cap on the step, which is finite.
    pub fn max_step(&self) -> T {
        self.request.max_step.min(T::max_value())
    }

    /// Tries `step`, cut to the cap, and returns φ there; +∞ stands for any value that is not finite.
    ///
    /// # Errors
    /// If the trials are used up, `step` is not positive, or the function fails. Pass these on.
    pub fn value(&mut self, step: T) -> Result<T, Failure> {
        if step.is_nan() || step <= T::zero() {
            return Err(Failure::Rounding);
        }
        if self.trials >= self.request.max_trials {
            return Err(Failure::TrialLimit);
        }
        self.trials += 1;
        self.earlier_best = self.best();
        let step = step.min(self.max_step());
        self.latest = Point { step, value: T::infinity(), slope: None };
        let value = self.function.value(step)?;
        if value.is_finite() {
            self.latest.value = value;
        }
        Ok(self.latest.value)
    }

    /// Returns φ′ at the step last tried; NaN if φ or φ′ is not finite there.
    ///
    /// # Errors
    /// If the function has no slopes, or fails. Pass these on.
    pub fn slope(&mut self) -> Result<T, Failure> {
        if self.latest.slope.is_none() && self.latest.value.is_finite() {
            self.latest.slope = Some(self.function.slope()?.ok_or(Failure::NoSlope)?);
        }
        Ok(self.latest.slope.filter(|slope| slope.is_finite()).unwrap_or_else(T::nan))
    }

    /// The step last tried, unless there is none or φ or φ′ is not finite there.
    pub(crate) fn latest(&self) -> Option<Point<T>> {
        let Point { step, value, slope } = self.latest;
        (step > T::zero() && value.is_finite() && slope.is_none_or(T::is_finite))
            .then_some(self.latest)
    }

    pub(crate) fn best(&self) -> Point<T> {
        let lower = self.latest().filter(|latest| latest.value < self.earlier_best.value);
        lower.unwrap_or(self.earlier_best)
    }
}

impl<T: fmt::Debug> fmt::Debug for Line<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Line")
            .field("request", self.request)
            .field("trials", &self.trials)
            .field("latest", &self.latest)
            .finish_non_exhaustive()
    }
}
