#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod broyden;
mod constant;
mod corrections;
mod dense;
mod lbfgs;
mod least_change;
mod memoryless;
mod pair;
mod rescaled;
mod shifted;
mod spectral;
mod status;
mod update;

pub use broyden::BroydenClass;
pub use constant::InvalidConstant;
pub use corrections::{
    Along, Corrected, Correction, ModifiedSecant, PowellDamping, SpectralScaling,
};
pub use dense::{DenseHessian, DenseInverse, Scaling};
pub use lbfgs::Lbfgs;
pub use least_change::{least_change, least_change_if};
pub use memoryless::Memoryless;
pub use pair::Pair;
pub use rescaled::Rescaled;
pub use secant_core::memory::OutOfMemory;
pub use secant_linalg::{Scalar, Symmetric};
pub use shifted::Shifted;
pub use spectral::{Safeguard, Spectral, SpectralStep};
pub use status::{Skip, Status};
pub use update::Update;
