#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod band_probe;
mod column_norms;
mod damping;
mod dense;
mod diagonal_secant;
mod few_rows;
mod large;
mod matrix_free;
mod model;
mod models;
mod operator;
mod plain_differences;
mod probes;
mod progress;
mod reduced;
mod row_blocks;
mod row_space;
mod shift;
mod sparse;
mod stored_jacobian;
mod stripes;
mod system;
mod workers;

pub use model::{Model, SUM_NOISE, SecantModel, Setup, Site, Solution};
pub use models::{DenseModel, Models};
pub use reduced::Factored;
#[cfg(feature = "sparse")]
pub use secant_sparse::Variances;
pub use stored_jacobian::StoredJacobian;
