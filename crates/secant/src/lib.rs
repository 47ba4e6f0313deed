#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[cfg(feature = "rayon")]
mod batch;
mod error;
mod fit;
#[cfg(feature = "graph")]
pub mod graph;
mod least_squares;
mod line_search;
mod minimize;
mod report;
mod run;
#[cfg(feature = "serde")]
mod stored;
mod trust_region;

#[cfg(feature = "rayon")]
pub use batch::solve_batch;
pub use error::{InputError, SolveError};
#[cfg(feature = "autodiff")]
pub use fit::curve_fit_autodiff;
pub use fit::{CurveFit, Fit, NoGradient, ParameterStatus, Prediction, Statistics, curve_fit};
pub use least_squares::{
    LeastSquares, LeastSquaresMethod, least_squares, least_squares_by_rows, try_least_squares,
};
pub use line_search::{LineSearchMethod, Preset, StoppingRule};
pub use minimize::{Minimize, minimize, try_minimize};
pub use report::{Budget, Convergence, Counts, Outcome, Report, Stall, Test};
pub use run::{NoObserver, Options, Progress, Run, Solver, Task, iteration_log};
pub use trust_region::TrustRegion;

pub use secant_core::memory::OutOfMemory;
pub use secant_core::{
    Bounds, BoundsError, DenseJacobian, Gradient, JacobianMut, JacobianProducts, JacobianRows,
    Objective, PatternError, Real, ResidualRows, Residuals, Side, SparseJacobian,
    SparseJacobianMut, SparsityPattern, TransposeProduct,
};
pub use secant_diff as diff;
pub use secant_linalg::Scalar;
pub use secant_linesearch as linesearch;
pub use secant_lsq::{Loss, LossFunction};
pub use secant_updates as updates;

/// The problem types that the builders make of closures. You meet them only in signatures.
pub mod closures {
    pub use crate::least_squares::closures::*;
    pub use crate::least_squares::large::*;
    pub use crate::minimize::closures::*;
}
