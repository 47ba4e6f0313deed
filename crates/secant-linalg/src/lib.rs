#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[macro_use]
mod simd;

mod backend;
mod column_pairs;
mod householder;
mod matrix;
mod row_qr;
mod svd;
mod symmetric;
pub mod tall;
mod triangle;
pub mod vector;

pub use column_pairs::ColumnPairs;
pub use matrix::Matrix;
pub use row_qr::RowQr;
pub use svd::Svd;
pub use symmetric::{RankTwo, Symmetric};
pub use triangle::Triangle;

/// `f32` or `f64`, with the kernels of this crate. The trait is sealed.
pub trait Scalar: secant_core::Real + simd::Lanes + backend::Backend {}

impl Scalar for f32 {}
impl Scalar for f64 {}
