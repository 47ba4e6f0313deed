//! Why a run ended, and what to do about it.
//!
//! Users store these types: add variants at the end, and rename none.

use secant_core::Real;
use std::fmt;

/// Why a run ended. Its message suggests the remedy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Outcome {
    /// A convergence test was met.
    Converged(Convergence),
    /// A convergence test was met, but other values of [some parameters](crate::Report::undetermined)
    /// would do as well: they have no effect, offset each other, or run off to infinity.
    Undetermined(Convergence),
    /// No better point could be found, and no convergence test was met.
    Stalled(Stall),
    /// f falls without limit.
    Unbounded,
    /// A budget ran out.
    OutOfBudget(Budget),
    /// The observer stopped the run, or a stepped run was finished early.
    Stopped,
    /// A callback returned an error; see [`SolveError::Callback`](crate::SolveError::Callback).
    CallbackFailed,
}

impl Outcome {
    /// Whether a convergence test was met, with or without undetermined parameters.
    pub fn is_converged(&self) -> bool {
        self.convergence().is_some()
    }

    /// The test that was met, if any.
    pub fn convergence(&self) -> Option<Convergence> {
        match *self {
            Self::Converged(convergence) | Self::Undetermined(convergence) => Some(convergence),
            _ => None,
        }
    }
}

/// A convergence test that was met: its measured value is at most its bound.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Convergence {
    test: Test,
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    value: f64,
    #[cfg_attr(feature = "serde", serde(with = "crate::number"))]
    bound: f64,
}

/// The only way to claim convergence: `None` unless `value` ≤ `bound`.
#[inline]
pub fn passes<T: Real>(test: Test, value: T, bound: T) -> Option<Convergence> {
    (value <= bound).then(|| Convergence { test, value: value.widen(), bound: bound.widen() })
}

impl Convergence {
    /// Which test.
    pub fn test(&self) -> Test {
        self.test
    }

    /// What was measured.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The most that the test allows.
    pub fn bound(&self) -> f64 {
        self.bound
    }
}

/// What a convergence test measures. Parameters that a bound holds back are left out of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Test {
    /// The decrease of f that a full step of the model promises, relative to f.
    PredictedDecrease,
    /// The decrease that is still to be had, relative to f, against the rounding noise of f.
    Rounding,
    /// The length of a full step, relative to x.
    RelativeStep,
    /// The gradient, relative to the problem's own scale.
    RelativeGradient,
    /// f, relative to its value at the start.
    RelativeCost,
    /// The norm of the gradient.
    Gradient,
    /// The length of the last step.
    Step,
    /// The last change of f.
    CostChange,
    /// f itself.
    Cost,
}

/// Why no better point could be found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Stall {
    /// The derivatives promise a decrease that no step delivers.
    NoDecrease,
    /// f is not finite at any point tried, however near.
    NonFiniteValue,
    /// A derivative at the best point is not finite.
    #[non_exhaustive]
    NonFiniteDerivative {
        /// The parameter, from 0.
        parameter: usize,
    },
    /// f does not respond to the parameters here, though its derivatives are not zero.
    Plateau,
    /// The robust loss rejects every residual.
    AllOutliers,
    /// The sparse Jacobian callback wrote an entry that its pattern lacks.
    #[non_exhaustive]
    OutsidePattern {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
    },
    /// f keeps falling, by less and less, as parameters run off towards infinity or out of the floating-point range.
    Runaway,
}

/// A limit on the work of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Budget {
    /// `max_iterations`.
    Iterations,
    /// `max_evaluations`.
    Evaluations,
    /// `time_limit`.
    Time,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Converged(convergence) => write!(f, "converged: {convergence}"),
            Self::Undetermined(convergence) => write!(
                f,
                "converged with undetermined parameters: {convergence}; \
                 fix or bound them, simplify the model, or try another start or `search`"
            ),
            Self::Stalled(stall) => write!(f, "stalled: {stall}"),
            Self::Unbounded => {
                f.write_str("unbounded: f falls without limit; check its sign, or add bounds")
            }
            Self::OutOfBudget(budget) => {
                write!(f, "out of budget: raise `{budget}`, or start again from this point")
            }
            Self::Stopped => f.write_str("stopped on request, before convergence"),
            Self::CallbackFailed => f.write_str("ended by an error in a callback"),
        }
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:.1e} ≤ {:.1e}", self.test, self.value, self.bound)
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::PredictedDecrease => "predicted relative decrease",
            Self::Rounding => "relative decrease within rounding noise,",
            Self::RelativeStep => "relative step",
            Self::RelativeGradient => "relative gradient",
            Self::RelativeCost => "cost relative to the start",
            Self::Gradient => "gradient norm",
            Self::Step => "step length",
            Self::CostChange => "change of cost",
            Self::Cost => "cost",
        })
    }
}

impl fmt::Display for Stall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoDecrease => f.write_str(
                "no step gives the decrease that the derivatives promise; most often a derivative is \
                 wrong (try the checker in `secant::diff`), or the function is not smooth here",
            ),
            Self::NonFiniteValue => f.write_str(
                "the function is not finite at any point tried nearby; add bounds that keep to its domain",
            ),
            Self::NonFiniteDerivative { parameter } => write!(
                f,
                "the derivative by parameter {parameter} is not finite here; check its formula, or add \
                 bounds that keep away from this point"
            ),
            Self::Runaway => f.write_str(
                "the cost keeps falling as parameters run off towards infinity, or out of the floating-point \
                 range; simplify the model, bound them, or try another start",
            ),
            Self::Plateau => f.write_str(
                "the function does not respond to the parameters here; start nearer to the answer, or let \
                 `search` find a start",
            ),
            Self::AllOutliers => f.write_str(
                "the loss rejects every residual; raise its scale, or start from a plain fit",
            ),
            Self::OutsidePattern { row, column } => write!(
                f,
                "the Jacobian has an entry ({row}, {column}); add it to the sparsity pattern"
            ),
        }
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Iterations => "max_iterations",
            Self::Evaluations => "max_evaluations",
            Self::Time => "time_limit",
        })
    }
}
