//! What can go wrong in a look-up.

use super::Dimensions;
use secant_core::PatternError;
use secant_core::memory::OutOfMemory;

/// A request for something that the collection does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No problem has this id.
    #[error("no problem has the id {id:?}; {}", hint(similar))]
    #[non_exhaustive]
    UnknownProblem {
        /// The id asked for.
        id: String,
        /// Ids that resemble it.
        similar: Vec<&'static str>,
    },
    /// A paper lists this problem, but its definition is not known.
    #[error("{id} is row 10 of the ssgm set, whose definition is not known")]
    #[non_exhaustive]
    Unavailable {
        /// The id asked for.
        id: &'static str,
    },
    /// No set has this name.
    #[error("no set is named {name:?}; the sets are {}", known.join(", "))]
    #[non_exhaustive]
    UnknownSet {
        /// The name asked for.
        name: String,
        /// The names of the sets.
        known: Vec<&'static str>,
    },
    /// The problem is not defined for this number of variables.
    #[error("{id} needs {valid}, not n = {n}")]
    #[non_exhaustive]
    ParameterCount {
        /// The problem.
        id: &'static str,
        /// The number asked for.
        n: usize,
        /// The numbers allowed.
        valid: Dimensions,
    },
    /// The problem is not defined for this number of residuals.
    #[error("{id} needs {} at this n, not m = {m}", valid.describe('m'))]
    #[non_exhaustive]
    ResidualCount {
        /// The problem.
        id: &'static str,
        /// The number asked for.
        m: usize,
        /// The numbers allowed.
        valid: Dimensions,
    },
    /// A sparse view was asked of a dense Jacobian.
    #[error("the Jacobian of {id} is dense; use its products instead")]
    #[non_exhaustive]
    NotSparse {
        /// The problem.
        id: &'static str,
    },
    /// The sparsity pattern could not be built.
    #[error(transparent)]
    Pattern(#[from] PatternError),
    /// The size is too large for this machine.
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}

fn hint(similar: &[&str]) -> String {
    match similar {
        [] => "`all()` lists them".into(),
        _ => format!("similar ids are {}", similar.join(", ")),
    }
}
