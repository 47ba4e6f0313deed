//! Problems of general minimisation.

/// A scalar function f(x) to minimise.
///
/// Return NaN or ∞ where f is undefined: a solver then tries a shorter step. Return `Err` to end the run.
pub trait Objective<T> {
    /// What a failed evaluation returns; [`Infallible`](std::convert::Infallible) if none can fail.
    type Error;

    /// The length that x must have, if the problem fixes it.
    fn parameter_count(&self) -> Option<usize> {
        None
    }

    /// Returns f(x).
    fn value(&mut self, x: &[T]) -> Result<T, Self::Error>;
}

/// An objective that can give its gradient.
pub trait Gradient<T>: Objective<T> {
    /// Writes every entry of ∇f(x) to `g`.
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Self::Error>;

    /// Returns f(x) and writes ∇f(x) to `g`. Override it when the two share work.
    fn value_and_gradient(&mut self, x: &[T], g: &mut [T]) -> Result<T, Self::Error> {
        let value = self.value(x)?;
        self.gradient(x, g)?;
        Ok(value)
    }

    /// Whether the gradient comes almost free with the value, so that a solver should call
    /// [`value_and_gradient`](Self::value_and_gradient) even at points that it may reject.
    fn prefers_one_call(&self) -> bool {
        false
    }
}

impl<T, P: Objective<T> + ?Sized> Objective<T> for &mut P {
    type Error = P::Error;

    fn parameter_count(&self) -> Option<usize> {
        (**self).parameter_count()
    }

    fn value(&mut self, x: &[T]) -> Result<T, P::Error> {
        (**self).value(x)
    }
}

impl<T, P: Gradient<T> + ?Sized> Gradient<T> for &mut P {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), P::Error> {
        (**self).gradient(x, g)
    }

    fn value_and_gradient(&mut self, x: &[T], g: &mut [T]) -> Result<T, P::Error> {
        (**self).value_and_gradient(x, g)
    }

    fn prefers_one_call(&self) -> bool {
        (**self).prefers_one_call()
    }
}
