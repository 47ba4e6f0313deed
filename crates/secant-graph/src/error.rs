//! What can be wrong with a graph.

use secant_core::memory::OutOfMemory;

/// A call on a [`Graph`](crate::Graph) was refused. The graph is as it was before that call.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// A handle was made by another graph.
    #[error("the handle belongs to another graph")]
    ForeignHandle,
    /// A block was given the same variable twice.
    #[error("a block names the same variable twice")]
    RepeatedVariable,
    /// A vector has no entry with this index.
    #[error("a vector of length {length} has no entry {index}")]
    #[non_exhaustive]
    NoSuchEntry {
        /// The index that was asked for.
        index: usize,
        /// The length of the vector.
        length: usize,
    },
    /// An information matrix is not finite, symmetric and positive definite.
    #[error("the information matrix is not symmetric and positive definite (see its row {row})")]
    #[non_exhaustive]
    Information {
        /// The first row at which that shows.
        row: usize,
    },
    /// The scale of a loss is not positive and finite.
    #[error("the scale of a loss is {scale}, and must be positive and finite")]
    #[non_exhaustive]
    LossScale {
        /// The scale.
        scale: f64,
    },
    /// Covariances were asked for where a residual or a derivative is not finite.
    #[error("a residual or a derivative is not finite at the graph's values")]
    NonFinite,
    /// Covariances were asked for, but the blocks do not determine the free variables.
    #[error(
        "J has {count} null directions, so there are no covariances; fix the gauge, and any variable \
         that its blocks do not determine"
    )]
    #[non_exhaustive]
    NullDirections {
        /// How many there are.
        count: usize,
    },
    /// The graph or its factor is too large.
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}
