#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[macro_use]
mod simd;

mod backend;
mod band;
mod column_pairs;
mod householder;
mod matrix;
mod narrow;
mod row_qr;
#[cfg(feature = "sparse")]
mod sparse_backend;
#[cfg(feature = "sparse")]
mod sparse_cholesky;
mod sparse_gram;
mod svd;
mod symmetric;
pub mod tall;
mod thin_svd;
mod triangle;
mod unrolled;
pub mod vector;

pub use band::Band;
pub use column_pairs::ColumnPairs;
pub use matrix::Matrix;
pub use row_qr::RowQr;
pub use sparse_gram::SparseGram;
pub use svd::Svd;
pub use symmetric::{RankTwo, Symmetric};
#[doc(hidden)]
pub use thin_svd::ThinSvd;
pub use triangle::Triangle;

/// `f32` or `f64`, with the kernels of this crate. The trait is sealed.
pub trait Scalar:
    secant_core::Real + simd::Lanes + narrow::Narrow + backend::Backend + sparse_backend::SparseBackend
{
}

impl Scalar for f32 {}
impl Scalar for f64 {}

/// Without the feature, a scalar needs no sparse calls.
#[cfg(not(feature = "sparse"))]
mod sparse_backend {
    pub trait SparseBackend {}
    impl<T> SparseBackend for T {}
}
