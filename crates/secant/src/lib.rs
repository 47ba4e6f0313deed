#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[cfg(feature = "rayon")]
mod batch;
mod fit;
#[cfg(feature = "graph")]
pub mod graph;
mod least_squares;
mod minimize;
mod options;
mod run;
mod search;
mod solver;

#[cfg(feature = "rayon")]
pub use batch::solve_batch;
pub use fit::*;
pub use least_squares::*;
pub use minimize::*;
pub use run::{Run, Task};
pub use search::*;
pub use solver::Solver;

pub use secant_core::memory::OutOfMemory;
pub use secant_core::{
    Bounds, BoundsError, DenseJacobian, Gradient, JacobianMut, JacobianProducts, JacobianRows,
    Objective, PatternError, Real, ResidualRows, Residuals, Side, SparseJacobian,
    SparseJacobianMut, SparsityPattern, TransposeProduct,
};
pub use secant_descent::{LineSearchMethod, Preset, StoppingRule};
pub use secant_diff as diff;
pub use secant_linalg::Scalar;
pub use secant_linesearch as linesearch;
pub use secant_lsq::{Loss, LossFunction};
pub use secant_run::{
    Budget, Convergence, Counts, InputError, NoObserver, Options, Outcome, Progress, Report,
    SearchSummary, SolveError, Stall, Test, iteration_log,
};
pub use secant_trust_region::TrustRegion;
pub use secant_updates as updates;

/// The problem types that the builders make of closures. You meet them only in signatures.
pub mod closures {
    pub use crate::least_squares::closures::*;
    pub use crate::least_squares::large::*;
    pub use crate::minimize::closures::*;
}
