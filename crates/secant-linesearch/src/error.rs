//! How a search, or the choice of its constants, fails.

use crate::Point;

/// A search's constant is outside the range in which its conditions make sense.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("the {name} is {value:?}, but must be {range}")]
pub struct InvalidConstant {
    name: &'static str,
    value: f64,
    range: &'static str,
}

impl InvalidConstant {
    /// Which constant it is.
    pub fn name(&self) -> &'static str {
        self.name
    }

    pub(crate) fn unless(
        valid: bool,
        name: &'static str,
        value: f64,
        range: &'static str,
    ) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self { name, value, range }) }
    }
}

/// Why a search found no acceptable step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// φ(0) or φ′(0) is not finite.
    #[error("the value or slope at the origin is not finite")]
    NonFiniteOrigin,
    /// φ′(0) is not negative.
    #[error("the slope at the origin is not negative")]
    NotDescent,
    /// The first step or the cap is not positive.
    #[error("the first step and the cap on the step must be positive")]
    InvalidStep,
    /// The reference value is below φ(0), or is not finite.
    #[error("the reference value must be finite and no less than the value at the origin")]
    InvalidReference,
    /// The search needs φ′, and the function gives none.
    #[error("the search needs slopes, and the function gives none")]
    NoSlope,
    /// The limit on trials was reached.
    #[error("the limit on trials was reached")]
    TrialLimit,
    /// The steps left to try cannot be told apart: φ is noisy or not smooth, or φ′ is wrong.
    #[error("rounding leaves no further step to try")]
    Rounding,
    /// The function returned an error. A search passes this on, and [`Request::run`](crate::Request::run)
    /// turns it into [`SearchError::Function`].
    #[error("the function returned an error")]
    Interrupted,
}

/// A search that ended without an acceptable step, with the lowest point that it saw.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SearchError<T, E> {
    /// The search gave up.
    #[error("the line search failed: {reason}")]
    Failed {
        /// Why.
        reason: Failure,
        /// The lowest point seen; the origin if no trial was lower.
        best: Point<T>,
    },
    /// The function returned an error.
    #[error("the function failed during a line search")]
    Function {
        /// The function's own error.
        source: E,
        /// The lowest point seen; the origin if no trial was lower.
        best: Point<T>,
    },
}

impl<T: Copy, E> SearchError<T, E> {
    /// The lowest point seen; the origin if no trial was lower.
    pub fn best(&self) -> Point<T> {
        match self {
            Self::Failed { best, .. } | Self::Function { best, .. } => *best,
        }
    }
}
