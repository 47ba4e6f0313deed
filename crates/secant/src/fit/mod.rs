//! The builders of fits: a solve, and the uncertainty of its answer.

pub(crate) mod curve;
pub(crate) mod data;
mod description;
mod measure;
mod profile;

pub(crate) use profile::run_again;

#[cfg(feature = "autodiff")]
pub use curve::curve_fit_autodiff;
pub use curve::{CurveFit, NoGradient, curve_fit};
pub use data::BlockModel;
pub use secant_fit::{
    Fit, ParameterStatus, Prediction, Profile, ProfileEnd, Profiling, Statistics,
};
