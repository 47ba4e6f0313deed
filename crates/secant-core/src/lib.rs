#![doc = include_str!("../README.md")]
#![cfg_attr(not(feature = "huge-pages"), forbid(unsafe_code))]

mod bounds;
#[cfg(all(feature = "huge-pages", target_os = "linux", not(miri)))]
mod huge_pages;
mod jacobian;
pub mod memory;
mod objective;
mod real;
mod residuals;
mod sparse;

pub use bounds::{Bounds, BoundsError, Side};
pub use jacobian::JacobianMut;
pub use objective::{Gradient, Objective};
pub use real::Real;
pub use residuals::{
    DenseJacobian, JacobianProducts, JacobianRows, ResidualRows, Residuals, SparseJacobian,
    TransposeProduct,
};
pub use sparse::{PatternError, SparseJacobianMut, SparsityPattern};
