//! One search: where it starts, and its limits.

use crate::{Failure, Line, LineFunction, LineSearch, Point, SearchError};
use num_traits::Float;

/// The origin and limits of one search.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Request<T> {
    pub(crate) value: T,
    pub(crate) slope: T,
    pub(crate) reference: T,
    pub(crate) first_step: T,
    pub(crate) max_step: T,
    pub(crate) max_trials: usize,
}

impl<T: Float> Request<T> {
    /// A search from φ(0) = `value` and φ′(0) = `slope`, which must be negative.
    pub fn new(value: T, slope: T) -> Self {
        let (first_step, max_step) = (T::one(), T::infinity());
        Self { value, slope, reference: value, first_step, max_step, max_trials: 100 }
    }

    /// The step to try first; 1 by default.
    pub fn first_step(self, first_step: T) -> Self {
        Self { first_step, ..self }
    }

    /// A cap on the step; none by default. A Wolfe search that reaches the cap with sufficient
    /// decrease, and φ still falling, accepts it without the curvature condition.
    pub fn max_step(self, max_step: T) -> Self {
        Self { max_step, ..self }
    }

    /// The most evaluations of φ; 100 by default.
    pub fn max_trials(self, max_trials: usize) -> Self {
        Self { max_trials, ..self }
    }

    /// The value that takes the place of φ(0) in the test for sufficient decrease, as kept by a
    /// [`Reference`](crate::Reference).
    pub fn reference(self, reference: T) -> Self {
        Self { reference, ..self }
    }

    /// Runs `search` along `function`. The point returned is the last at which `function` was
    /// evaluated, so whatever it computed there is still valid.
    ///
    /// # Errors
    /// If the request is invalid, no step is acceptable, or `function` fails.
    pub fn run<F: LineFunction<T>>(
        &self,
        search: &mut (impl LineSearch<T> + ?Sized),
        function: F,
    ) -> Result<Point<T>, SearchError<T, F::Error>> {
        let mut function = KeepError { function, error: None };
        let mut line = Line::new(&mut function, self);
        let ending = self.check().and_then(|()| search.search(&mut line));
        let accepted = ending.and_then(|()| line.latest().ok_or(Failure::Rounding));
        let best = line.best();
        match function.error {
            Some(source) => Err(SearchError::Function { source, best }),
            None => accepted.map_err(|reason| SearchError::Failed { reason, best }),
        }
    }

    fn check(&self) -> Result<(), Failure> {
        if !(self.value.is_finite() && self.slope.is_finite()) {
            Err(Failure::NonFiniteOrigin)
        } else if self.slope >= T::zero() {
            Err(Failure::NotDescent)
        } else if !(self.first_step > T::zero() && self.max_step > T::zero()) {
            Err(Failure::InvalidStep)
        } else if !(self.reference >= self.value && self.reference.is_finite()) {
            Err(Failure::InvalidReference)
        } else {
            Ok(())
        }
    }
}

/// Holds the function's error while the search unwinds, so that [`LineSearch`] need not name its type.
struct KeepError<F, E> {
    function: F,
    error: Option<E>,
}

impl<F, E> KeepError<F, E> {
    fn call<V>(&mut self, call: impl FnOnce(&mut F) -> Result<V, E>) -> Result<V, Failure> {
        if self.error.is_some() {
            return Err(Failure::Interrupted);
        }
        call(&mut self.function).map_err(|error| {
            self.error = Some(error);
            Failure::Interrupted
        })
    }
}

impl<T, F: LineFunction<T>> LineFunction<T> for KeepError<F, F::Error> {
    type Error = Failure;

    fn value(&mut self, step: T) -> Result<T, Failure> {
        self.call(|function| function.value(step))
    }

    fn slope(&mut self) -> Result<Option<T>, Failure> {
        self.call(F::slope)
    }
}
