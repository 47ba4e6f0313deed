//! The builders of fits: a solve, and the uncertainty of its answer.

pub(crate) mod curve;
pub(crate) mod data;
mod measure;

#[cfg(feature = "autodiff")]
pub use curve::curve_fit_autodiff;
pub use curve::{CurveFit, NoGradient, curve_fit};
pub use secant_fit::{Fit, ParameterStatus, Prediction, Statistics};
