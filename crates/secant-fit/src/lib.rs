#![doc = include_str!("../README.md")]
#![doc(hidden)]
#![forbid(unsafe_code)]
#![allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only what `secant` re-exports is public"
)]

mod fit;
mod measure;
mod observations;
mod prediction;
mod robust;
mod statistics;
mod student;
mod table;

pub use fit::{Fit, check_names, join, own_names};
pub use measure::{measure, without_errors};
pub use observations::Observations;
pub use prediction::Prediction;
pub use statistics::{ParameterStatus, Statistics};
