//! The 27 nonlinear regression problems of NIST's [Statistical Reference Datasets][strd].
//!
//! The models are here, with exact Jacobians. The data, starts and certified values are read from
//! NIST's `.dat` files, which are not part of this crate.
//!
//! ```no_run
//! use secant_core::Residuals;
//!
//! for dataset in secant_problems::nist::load_from_env()? {
//!     let mut problem = dataset.problem::<f64>();
//!     let mut r = vec![0.0; problem.residual_count()];
//!     problem.residuals(dataset.certified_values(), &mut r)?;
//!     let sum: f64 = r.iter().map(|r| r * r).sum();
//!     println!("{}: {sum:e}, certified {:e}", dataset.name(), dataset.certified_rss());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [strd]: https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml

mod curves;
mod dataset;
mod load;
mod model;
mod parse;
mod problem;
mod scalar;

pub use dataset::Dataset;
pub use load::{DIRECTORY_VARIABLE, LoadError, load, load_all, load_from_env};
pub use model::Model;
pub use parse::ParseError;
pub use problem::Problem;
pub use scalar::Scalar;
