//! What an update reports of a pair.

use crate::Scalar;
use std::fmt;

/// What became of a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The approximation has taken the pair in.
    Applied,
    /// The pair was left out, and the approximation is still fit for use.
    Skipped(Skip),
}

impl Status {
    /// Whether the pair was taken in.
    pub fn is_applied(self) -> bool {
        self == Self::Applied
    }

    pub(crate) fn of(result: Result<(), Skip>) -> Self {
        result.map_or_else(Self::Skipped, |()| Self::Applied)
    }
}

/// Why a pair was left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skip {
    /// The step is zero or subnormal, or a vector is not finite.
    Degenerate,
    /// The formula's denominator, most often sᵀy, is too small or has the wrong sign.
    Curvature,
    /// The result would leave the range of the scalar type.
    Overflow,
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Degenerate => "the step is zero or the pair is not finite",
            Self::Curvature => "the pair shows no usable curvature",
            Self::Overflow => "the update would leave the floating-point range",
        })
    }
}

/// Refuses a change to a matrix whose entries are as large as `size`, if it could overflow.
///
/// The limit is below half a unit in the last place of the largest number, so no sum of such changes
/// ever rounds to infinity.
#[inline]
pub(crate) fn check_size<T: Scalar>(size: T) -> Result<(), Skip> {
    if size <= T::max_value() * T::epsilon() / T::of(8.0) { Ok(()) } else { Err(Skip::Overflow) }
}
