//! The calls into faer's dense algebra.
//!
//! They are not generic, so faer is compiled once, here, and not again in each user's crate. All use
//! the in-place forms with our own scratch and thread count: the convenient ones allocate, and read
//! a global setting.

use faer::dyn_stack::{MemStack, StackReq};
use faer::linalg::cholesky::llt::factor as llt;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use faer::{Accum, Auto, ColMut, MatMut, MatRef, Par, Spec};
use secant_core::memory::{OutOfMemory, refill};
use std::mem::MaybeUninit;

/// Uninitialised working memory for faer.
#[derive(Clone, Default)]
pub struct Scratch(Vec<MaybeUninit<u8>>);

impl Scratch {
    pub(crate) fn fit(&mut self, need: StackReq) -> Result<(), OutOfMemory> {
        let bytes = need.size_bytes().saturating_add(need.align_bytes());
        if bytes > self.0.len() {
            refill(&mut self.0, bytes, MaybeUninit::uninit())
        } else {
            Ok(())
        }
    }

    pub(crate) fn stack(&mut self) -> &mut MemStack {
        MemStack::new(&mut self.0)
    }
}

impl std::fmt::Debug for Scratch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Scratch({} bytes)", self.0.len())
    }
}

/// faer's name for a thread count. Without the feature `rayon` there is always one thread.
pub(crate) fn parallelism(threads: usize) -> Par {
    match threads {
        #[cfg(feature = "rayon")]
        2.. => Par::rayon(threads),
        _ => Par::Seq,
    }
}

/// faer would first reduce a tall matrix by its QR, which drops what is left of a column below 16mε of its norm. In
/// `f32` that can be most of the digits.
fn without_qr<T: faer::traits::ComplexField>() -> Spec<SvdParams, T> {
    SvdParams { qr_ratio_threshold: f64::INFINITY, ..Auto::<T>::auto() }.into()
}

/// Dense factorisations of column-major matrices of order n.
pub trait Backend: Sized {
    /// Writes the lower triangle of AᵀA.
    fn faer_gram(a: &[Self], n: usize, gram: &mut [Self], threads: usize);
    /// Sizes the scratch of [`Backend::faer_cholesky`].
    fn fit_cholesky(n: usize, scratch: &mut Scratch) -> Result<(), OutOfMemory>;
    /// Overwrites the lower triangle of A by L, with LLᵀ = A. False unless A is positive definite.
    fn faer_cholesky(a: &mut [Self], n: usize, scratch: &mut Scratch, threads: usize) -> bool;
    /// Sizes the scratch of [`Backend::faer_svd`].
    fn fit_svd(n: usize, scratch: &mut Scratch) -> Result<(), OutOfMemory>;
    /// Writes the singular values and right singular vectors of A. False if they do not converge.
    fn faer_svd(a: &[Self], values: &mut [Self], v: &mut [Self], scratch: &mut Scratch) -> bool;
    /// Sizes the scratch of [`Backend::faer_thin_svd`], for m ≥ n rows.
    fn fit_thin_svd(m: usize, n: usize, scratch: &mut Scratch) -> Result<(), OutOfMemory>;
    /// Writes the singular values and left singular vectors of a tall A. False if they do not converge.
    fn faer_thin_svd(
        a: &[Self],
        values: &mut [Self],
        u: &mut [Self],
        scratch: &mut Scratch,
    ) -> bool;
}

macro_rules! backend {
    ($t:ty) => {
        impl Backend for $t {
            fn faer_gram(a: &[$t], n: usize, gram: &mut [$t], threads: usize) {
                let a = MatRef::from_column_major_slice(a, a.len() / n, n);
                triangular::matmul(
                    MatMut::from_column_major_slice_mut(gram, n, n),
                    BlockStructure::TriangularLower,
                    Accum::Replace,
                    a.transpose(),
                    BlockStructure::Rectangular,
                    a,
                    BlockStructure::Rectangular,
                    1.0,
                    parallelism(threads),
                );
            }

            fn fit_cholesky(n: usize, scratch: &mut Scratch) -> Result<(), OutOfMemory> {
                scratch.fit(llt::cholesky_in_place_scratch::<$t>(n, Par::Seq, Default::default()))
            }

            fn faer_cholesky(
                a: &mut [$t],
                n: usize,
                scratch: &mut Scratch,
                threads: usize,
            ) -> bool {
                let a = MatMut::from_column_major_slice_mut(a, n, n);
                let (par, stack) = (parallelism(threads), scratch.stack());
                llt::cholesky_in_place(a, Default::default(), par, stack, Default::default())
                    .is_ok()
            }

            fn fit_svd(n: usize, scratch: &mut Scratch) -> Result<(), OutOfMemory> {
                let (u, v) = (ComputeSvdVectors::No, ComputeSvdVectors::Full);
                scratch.fit(svd::svd_scratch::<$t>(n, n, u, v, Par::Seq, Default::default()))
            }

            fn faer_svd(a: &[$t], values: &mut [$t], v: &mut [$t], scratch: &mut Scratch) -> bool {
                let n = values.len();
                let a = MatRef::from_column_major_slice(a, n, n);
                let values = ColMut::from_slice_mut(values).as_diagonal_mut();
                let v = Some(MatMut::from_column_major_slice_mut(v, n, n));
                svd::svd(a, values, None, v, Par::Seq, scratch.stack(), Default::default()).is_ok()
            }

            fn fit_thin_svd(m: usize, n: usize, scratch: &mut Scratch) -> Result<(), OutOfMemory> {
                let (u, v) = (ComputeSvdVectors::Thin, ComputeSvdVectors::No);
                scratch.fit(svd::svd_scratch::<$t>(m, n, u, v, Par::Seq, without_qr()))
            }

            fn faer_thin_svd(
                a: &[$t],
                values: &mut [$t],
                u: &mut [$t],
                scratch: &mut Scratch,
            ) -> bool {
                let (m, n) = (a.len() / values.len(), values.len());
                let a = MatRef::from_column_major_slice(a, m, n);
                let values = ColMut::from_slice_mut(values).as_diagonal_mut();
                let u = Some(MatMut::from_column_major_slice_mut(u, m, n));
                svd::svd(a, values, u, None, Par::Seq, scratch.stack(), without_qr()).is_ok()
            }
        }
    };
}

backend!(f32);
backend!(f64);
