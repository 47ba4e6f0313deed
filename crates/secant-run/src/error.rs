//! Why a run could not start, or was cut short by a callback.

use crate::Report;
use secant_core::memory::OutOfMemory;
use secant_core::{BoundsError, PatternError};
use std::convert::Infallible;

/// The error of a solve. `E` is the error type of the problem's callbacks.
///
/// A run that merely fails to converge is no error: it yields a [`Report`] whose outcome says so.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SolveError<T, E = Infallible> {
    /// Nothing could be tried.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A callback returned an error.
    #[error("a callback failed: {error}")]
    #[non_exhaustive]
    Callback {
        /// What it returned.
        error: E,
        /// The run up to then, with the best point seen.
        report: Box<Report<T>>,
    },
}

/// A fault in the problem, the start or the options. Indices count from 0.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// The start is empty.
    #[error("there are no parameters: the start is empty")]
    NoParameters,
    /// There are no residuals, or no data.
    #[error("there are no residuals: the problem has no data to fit")]
    NoResiduals,
    /// Two sizes that must agree do not.
    #[error("the length of {what} is {actual}, but must be {expected}")]
    #[non_exhaustive]
    Length {
        /// What has the wrong length.
        what: &'static str,
        /// The length that it has.
        actual: usize,
        /// The length that it must have.
        expected: usize,
    },
    /// The start holds NaN or ∞.
    #[error("parameter {index} of the start is not finite: it is {value}")]
    #[non_exhaustive]
    NonFiniteStart {
        /// The parameter.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// f is NaN or ∞ at the start.
    #[error("the cost is not finite at the start: it is {value}")]
    #[non_exhaustive]
    NonFiniteValue {
        /// Its value.
        value: f64,
    },
    /// A residual is NaN or ∞ at the start.
    #[error(
        "residual {index} is not finite at the start: it is {value}; start elsewhere, or let `search` find a start"
    )]
    #[non_exhaustive]
    NonFiniteResidual {
        /// The residual.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// A derivative is NaN or ∞ at the start.
    #[error("the derivative by parameter {parameter} is not finite at the start")]
    #[non_exhaustive]
    NonFiniteDerivative {
        /// The parameter.
        parameter: usize,
    },
    /// An observation, a weight or a standard deviation has a value that cannot be used.
    #[error("{what} {index} is {value:?}, but must be {requirement}")]
    #[non_exhaustive]
    Data {
        /// Which kind of datum.
        what: &'static str,
        /// Which one of them.
        index: usize,
        /// Its value.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// An option has a value that cannot be used.
    #[error("the option `{name}` is {value:?}, but must be {requirement}")]
    #[non_exhaustive]
    Option {
        /// The option.
        name: &'static str,
        /// Its value.
        value: f64,
        /// What is allowed.
        requirement: &'static str,
    },
    /// The bounds describe no box, or the start lies outside it.
    #[error(transparent)]
    Bounds(#[from] BoundsError),
    /// The sparsity pattern is malformed, or lacks an entry that the Jacobian has.
    #[error(transparent)]
    Pattern(#[from] PatternError),
    /// A method or a form of Jacobian cannot do what was asked.
    #[error("{method} cannot work with {feature}; use {remedy}")]
    #[non_exhaustive]
    Unsupported {
        /// The method or the form.
        method: &'static str,
        /// What was asked of it.
        feature: &'static str,
        /// What to use in its place.
        remedy: &'static str,
    },
    /// A method that stores n×n matrices was given too many parameters.
    #[error("{method} is dense, and {parameters} parameters are too many for it; use {remedy}")]
    #[non_exhaustive]
    TooLarge {
        /// The method.
        method: &'static str,
        /// The number of parameters.
        parameters: usize,
        /// What to use in its place.
        remedy: &'static str,
    },
    /// The working memory cannot be had.
    #[error("the problem is too large: {0}")]
    OutOfMemory(#[from] OutOfMemory),
    /// A search was asked for no parameters, or for too many.
    #[error(
        "a search takes from 1 to {most} parameters, and was given {parameters}{}",
        if *parameters > 0 { "; use `solve`, with a start" } else { "" }
    )]
    #[non_exhaustive]
    SearchSize {
        /// The number that it was given.
        parameters: usize,
        /// The most that it takes.
        most: usize,
    },
    /// A search found no point at which all residuals are finite.
    #[error(
        "the search found no point at which all residuals are finite, in {points} tries{}; check the \
         model and the data, or give a `hint` or `bounds`",
        residual.map_or(String::new(), |index| format!(", and residual {index} never was"))
    )]
    #[non_exhaustive]
    NoFiniteValue {
        /// The points that were tried.
        points: usize,
        /// The first residual that was finite at none of them, if there is one.
        residual: Option<usize>,
    },
    /// The residuals are not affine in a parameter that was declared so.
    #[error(
        "parameter {parameter} is listed in `affine`, but the residuals are not affine in it, \
         alone or together with the others listed"
    )]
    #[non_exhaustive]
    NotAffine {
        /// The parameter.
        parameter: usize,
    },
}

/// Makes a [`SolveError::Callback`].
pub fn callback_error<T, E>(error: E, report: Report<T>) -> SolveError<T, E> {
    SolveError::Callback { error, report: Box::new(report) }
}
