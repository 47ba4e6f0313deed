//! The arithmetic that the models need.

use num_traits::Float;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number on which [`Model::value`](super::Model::value) can run.
///
/// Every [`Float`] is one. Implement it for a dual or interval number to evaluate the models on that.
pub trait Scalar:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The number nearest to `value`.
    fn constant(value: f64) -> Self;
    /// The exponential.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The sine and the cosine.
    fn sin_cos(self) -> (Self, Self);
    /// The arctangent.
    fn atan(self) -> Self;
}

impl<F: Float> Scalar for F {
    #[inline]
    fn constant(value: f64) -> F {
        F::from(value).unwrap_or_else(F::nan)
    }

    #[inline]
    fn exp(self) -> F {
        Float::exp(self)
    }

    #[inline]
    fn ln(self) -> F {
        Float::ln(self)
    }

    #[inline]
    fn sqrt(self) -> F {
        Float::sqrt(self)
    }

    #[inline]
    fn sin_cos(self) -> (F, F) {
        Float::sin_cos(self)
    }

    #[inline]
    fn atan(self) -> F {
        Float::atan(self)
    }
}
