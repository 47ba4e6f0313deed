//! What a check finds.

use secant_core::memory::OutOfMemory;
use secant_core::{BoundsError, Real};
use std::convert::Infallible;
use std::fmt;

/// The number of mismatches that are printed.
const SHOWN: usize = 20;

/// Why a derivative could not be checked.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum CheckError<E = Infallible> {
    /// There are no parameters, or no residuals.
    #[error("there is nothing to check: {rows} functions of {parameters} parameters")]
    Empty {
        /// The number of residuals; 1 for an objective.
        rows: usize,
        /// The length of x.
        parameters: usize,
    },
    /// The problem has a different number of parameters.
    #[error("the problem has {expected} parameters, but the point has {given}")]
    ParameterCount {
        /// The problem's number.
        expected: usize,
        /// The length of x.
        given: usize,
    },
    /// The sparsity pattern has a different number of rows.
    #[error("the problem has {residuals} residuals, but its pattern has {rows} rows")]
    PatternRows {
        /// The number of residuals.
        residuals: usize,
        /// The number of rows of the pattern.
        rows: usize,
    },
    /// A parameter is NaN or infinite.
    #[error("parameter {index} is not finite")]
    NonFinitePoint {
        /// The parameter, from 0.
        index: usize,
    },
    /// The function is NaN or infinite at the point.
    #[error("value {index} of the function is not finite at the point; check at another")]
    NonFiniteValue {
        /// The residual, from 0; 0 for an objective.
        index: usize,
    },
    /// The bounds are malformed, or do not hold the point.
    #[error(transparent)]
    Bounds(#[from] BoundsError),
    /// The derivative is too large to store.
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
    /// The problem's own error.
    #[error("the problem failed to evaluate")]
    Callback(#[source] E),
}

/// An entry of a derivative that finite differences contradict.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mismatch<T> {
    pub(super) row: usize,
    pub(super) column: usize,
    pub(super) given: T,
    pub(super) estimate: T,
    pub(super) tolerance: T,
}

impl<T: Real> Mismatch<T> {
    /// The residual, from 0; 0 for a gradient.
    pub fn row(&self) -> usize {
        self.row
    }

    /// The parameter, from 0.
    pub fn column(&self) -> usize {
        self.column
    }

    /// The value under test.
    pub fn given(&self) -> T {
        self.given
    }

    /// The value by finite differences.
    pub fn estimate(&self) -> T {
        self.estimate
    }

    /// The largest difference between the two that would have passed.
    pub fn tolerance(&self) -> T {
        self.tolerance
    }

    fn hint(&self) -> &'static str {
        if !self.given.is_finite() {
            "  not finite"
        } else if self.given == T::zero() {
            "  missing?"
        } else if (self.given + self.estimate).abs() <= self.tolerance {
            "  wrong sign"
        } else {
            ""
        }
    }
}

/// The verdict of a [`Checker`](crate::Checker). It prints as a table of the wrong entries.
#[derive(Clone, Debug, PartialEq)]
#[must_use = "a check that finds wrong entries is not an `Err`; ask `is_correct`"]
pub struct Check<T> {
    pub(super) is_gradient: bool,
    pub(super) compared: usize,
    pub(super) mismatches: Vec<Mismatch<T>>,
    pub(super) unchecked: Vec<usize>,
}

impl<T> Check<T> {
    /// Whether no entry was found wrong. See also [`unchecked`](Self::unchecked).
    pub fn is_correct(&self) -> bool {
        self.mismatches.is_empty()
    }

    /// The wrong entries, column after column.
    pub fn mismatches(&self) -> &[Mismatch<T>] {
        &self.mismatches
    }

    /// The parameters that could not be differenced: their bounds leave no room, or the function is
    /// undefined or not smooth around the point.
    pub fn unchecked(&self) -> &[usize] {
        &self.unchecked
    }
}

impl<T: Real> fmt::Display for Check<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = if self.is_gradient { "gradient" } else { "Jacobian" };
        let (wrong, compared) = (self.mismatches.len(), self.compared);
        write!(f, "{name} entries that disagree with finite differences: {wrong} of {compared}")?;
        if wrong > 0 {
            write!(f, "\n  {:<14}{:>15}{:>15}{:>11}", "entry", "given", "estimated", "tolerance")?;
        }
        for mismatch in self.mismatches.iter().take(SHOWN) {
            let Mismatch { row, column, given, estimate, tolerance } = mismatch;
            let entry = if self.is_gradient {
                format!("g[{column}]")
            } else {
                format!("j[({row}, {column})]")
            };
            let hint = mismatch.hint();
            write!(f, "\n  {entry:<14}{given:>15.6e}{estimate:>15.6e}{tolerance:>11.0e}{hint}")?;
        }
        if wrong > SHOWN {
            write!(f, "\n  and {} more", wrong - SHOWN)?;
        }
        if !self.unchecked.is_empty() {
            let unchecked = &self.unchecked;
            write!(f, "\nnot checked (fixed, or not smooth here): parameters {unchecked:?}")?;
        }
        Ok(())
    }
}
