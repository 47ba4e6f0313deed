//! The running of a search, and the way out for an error of the function.

use crate::{Failure, Line, LineFunction, LineSearch, Point, Request, SearchError};
use num_traits::Float;

impl<T: Float> Request<T> {
    /// Runs `search` along `function`. The point returned is the last at which `function` was
    /// evaluated, so whatever it computed there is still valid.
    ///
    /// # Errors
    /// If the request is invalid, no step is acceptable, or `function` fails.
    #[inline]
    pub fn run<F: LineFunction<T>>(
        &self,
        search: &mut (impl LineSearch<T> + ?Sized),
        function: F,
    ) -> Result<Point<T>, SearchError<T, F::Error>> {
        let mut function = KeepError { function, error: None };
        let mut line = Line::new(&mut function, self);
        let ending = self.check().and_then(|()| search.search(&mut line));
        let (latest, best) = (line.latest(), line.best());
        match (function.error, ending, latest) {
            (Some(source), ..) => Err(SearchError::Function { source, best }),
            (None, Ok(()), Some(point)) => Ok(point),
            (None, Ok(()), None) => Err(SearchError::Failed { reason: Failure::Rounding, best }),
            (None, Err(reason), _) => Err(SearchError::Failed { reason, best }),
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
