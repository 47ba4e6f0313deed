#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod dispersion;
mod fit;
mod likelihood;
mod measure;
mod observations;
mod poisson;
mod prediction;
mod profile;
mod profiling;
mod robust;
mod rows;
mod runaway;
mod sample;
#[cfg(feature = "sparse")]
mod sparse;
mod statistics;
mod student;
mod style;
mod table;

pub use fit::{Fit, check_names, or_callback_error, own_names};
pub use measure::{check_size, least_squares_fit, likelihood_fit, measure};
pub use observations::Observations;
pub use prediction::Prediction;
pub use profile::{Profile, ProfileEnd};
pub use profiling::{Estimator, Profiling, add_profiles, check_profiling};
pub use statistics::{ParameterStatus, Statistics};
