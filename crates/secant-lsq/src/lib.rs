#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod covariance;
mod damped_steps;
mod gauss_newton;
mod jacobian;
mod loss;
mod null_space;
mod projection;
mod region;
mod secant_term;
mod structured_inverse;
mod structured_vector;
mod subspace;

pub use covariance::Covariance;
pub use damped_steps::DampedSteps;
pub use gauss_newton::{GaussNewton, NonFiniteColumn};
pub use jacobian::Jacobian;
pub use loss::{Loss, LossFunction};
pub use projection::{AffineProbe, VariableProjection};
pub use region::{DampedLength, Region};
pub use secant_term::SecantTerm;
pub use structured_inverse::{StructuredForm, StructuredInverse};
pub use structured_vector::{CrossProduct, structured_vector};
#[doc(hidden)]
pub use subspace::rounding;
