//! The calls into faer's sparse algebra. Like those of `backend`, they are not generic.

use crate::backend::{Scratch, parallelism};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    self, CholeskySymbolicParams, LltRef, SymbolicCholesky, SymmetricOrdering,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};
use secant_core::memory::OutOfMemory;

/// Supernodes are used from this fraction of the work per entry at which faer would begin to. Its default
/// leaves graphs of 6×6 blocks to the slower simplicial factorisation.
const SUPERNODAL: f64 = 0.5;

/// The pattern of a lower triangle, with its ordering and the pattern of its Cholesky factor.
#[derive(Debug)]
pub struct Analysis {
    pattern: SymbolicSparseColMat<u32>,
    symbolic: SymbolicCholesky<u32>,
    threads: usize,
    scratch: Scratch,
}

impl Analysis {
    /// Analyses compressed columns with increasing rows. `None` if memory or indices run out.
    pub(crate) fn new(starts: Vec<u32>, rows: Vec<u32>, threads: usize) -> Option<Self> {
        let n = starts.len() - 1;
        let pattern = SymbolicSparseColMat::new_checked(n, n, starts, None, rows);
        let supernodal_flop_ratio_threshold = SupernodalThreshold(SUPERNODAL);
        let options =
            CholeskySymbolicParams { supernodal_flop_ratio_threshold, ..Default::default() };
        let order = SymmetricOrdering::Amd;
        let symbolic =
            cholesky::factorize_symbolic_cholesky(pattern.as_ref(), Side::Lower, order, options);
        Some(Self { symbolic: symbolic.ok()?, pattern, threads, scratch: Scratch::default() })
    }

    /// The rows of the entries of column k.
    #[inline]
    pub(crate) fn column(&self, k: usize) -> &[u32] {
        let starts = self.pattern.col_ptr();
        &self.pattern.row_idx()[starts[k] as usize..starts[k + 1] as usize]
    }

    /// The number of values in the factor.
    pub(crate) fn factor_len(&self) -> usize {
        self.symbolic.len_val()
    }
}

/// The sparse Cholesky factorisation.
pub trait SparseBackend: Sized {
    /// Sizes the scratch of the other two calls.
    fn fit_sparse(analysis: &mut Analysis) -> Result<(), OutOfMemory>;
    /// Writes the factor of the matrix with the values `a`. False unless it is positive definite.
    fn faer_sparse_cholesky(analysis: &mut Analysis, a: &[Self], factor: &mut [Self]) -> bool;
    /// v ← A⁻¹v.
    fn faer_sparse_solve(analysis: &mut Analysis, factor: &[Self], v: &mut [Self]);
}

macro_rules! sparse_backend {
    ($t:ty) => {
        impl SparseBackend for $t {
            fn fit_sparse(analysis: &mut Analysis) -> Result<(), OutOfMemory> {
                let Analysis { symbolic, threads, scratch, .. } = analysis;
                let par = parallelism(*threads);
                let factoring =
                    symbolic.factorize_numeric_llt_scratch::<$t>(par, Default::default());
                scratch.fit(factoring.or(symbolic.solve_in_place_scratch::<$t>(1, Par::Seq)))
            }

            fn faer_sparse_cholesky(analysis: &mut Analysis, a: &[$t], factor: &mut [$t]) -> bool {
                let Analysis { pattern, symbolic, threads, scratch } = analysis;
                let result = symbolic.factorize_numeric_llt(
                    factor,
                    SparseColMatRef::new(pattern.as_ref(), a),
                    Side::Lower,
                    Default::default(),
                    parallelism(*threads),
                    scratch.stack(),
                    Default::default(),
                );
                result.is_ok()
            }

            fn faer_sparse_solve(analysis: &mut Analysis, factor: &[$t], v: &mut [$t]) {
                let (n, stack) = (v.len(), analysis.scratch.stack());
                let v = MatMut::from_column_major_slice_mut(v, n, 1);
                LltRef::new(&analysis.symbolic, factor).solve_in_place_with_conj(
                    Conj::No,
                    v,
                    Par::Seq,
                    stack,
                );
            }
        }
    };
}

sparse_backend!(f32);
sparse_backend!(f64);
