//! The function that is searched.

use std::convert::Infallible;

/// A scalar function φ(t) of the step t > 0.
///
/// Return NaN or ∞ where φ is undefined: a search then tries a shorter step. Return `Err` to end it.
pub trait LineFunction<T> {
    /// What a failed evaluation returns.
    type Error;

    /// Returns φ(`step`).
    fn value(&mut self, step: T) -> Result<T, Self::Error>;

    /// Returns φ′ at the step last given to [`value`](Self::value), or `None` if the function has no
    /// slopes. It is called at most once a trial, and only if the search needs it.
    fn slope(&mut self) -> Result<Option<T>, Self::Error> {
        Ok(None)
    }
}

impl<T, F: LineFunction<T> + ?Sized> LineFunction<T> for &mut F {
    type Error = F::Error;

    fn value(&mut self, step: T) -> Result<T, F::Error> {
        (**self).value(step)
    }

    fn slope(&mut self) -> Result<Option<T>, F::Error> {
        (**self).slope()
    }
}

/// The function whose closure returns φ(t) alone, which is enough for [`Backtracking`](crate::Backtracking).
pub fn from_values<T: Copy>(
    mut value: impl FnMut(T) -> T,
) -> impl LineFunction<T, Error = Infallible> {
    Closure { evaluate: move |step: T| (value(step), None), slope: None }
}

/// The function whose closure returns φ(t) and φ′(t).
pub fn from_values_and_slopes<T: Copy>(
    mut both: impl FnMut(T) -> (T, T),
) -> impl LineFunction<T, Error = Infallible> {
    let evaluate = move |step: T| {
        let (value, slope) = both(step);
        (value, Some(slope))
    };
    Closure { evaluate, slope: None }
}

struct Closure<T, F> {
    evaluate: F,
    slope: Option<T>,
}

impl<T: Copy, F: FnMut(T) -> (T, Option<T>)> LineFunction<T> for Closure<T, F> {
    type Error = Infallible;

    fn value(&mut self, step: T) -> Result<T, Infallible> {
        let (value, slope) = (self.evaluate)(step);
        self.slope = slope;
        Ok(value)
    }

    fn slope(&mut self) -> Result<Option<T>, Infallible> {
        Ok(self.slope)
    }
}
