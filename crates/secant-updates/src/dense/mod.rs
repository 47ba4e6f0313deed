//! Updates of a full symmetric matrix.

mod approximation;
mod block;
mod formula;
mod hessian;
mod inverse;

pub use hessian::DenseHessian;
pub use inverse::DenseInverse;

/// How a dense matrix is sized to the problem, before a pair with sᵀy > 0 updates it.
///
/// The scaling stays even if the update is then skipped, as SR1's always is after `Initial` on H.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// None: the matrix starts as I, whatever the units of the problem.
    #[default]
    None,
    /// H ← (sᵀy/yᵀy)·I before the first update. It is the usual choice.
    Initial,
    /// B ← τB before every update, with τ = sᵀy/sᵀBs (Oren and Luenberger).
    ///
    /// Kinkino and Kota (2021) print a form that scales the yyᵀ term too, which breaks the secant
    /// equation; here only B is scaled.
    ///
    /// On H, sᵀBs comes from the pair's [step length](crate::Pair::with_step_length) and
    /// [start gradient](crate::Pair::with_start_gradient). Without them τ = yᵀHy/sᵀy, which is the same
    /// if Hy is parallel to s.
    #[doc(alias = "self-scaling")]
    OrenLuenberger,
    /// As `OrenLuenberger`, with min(1, τ) (Al-Baali). BFGS is slow to correct a B that is too large,
    /// and quick to correct one that is too small.
    AlBaali,
    /// `Initial` before the first update, and `AlBaali` before the others.
    InitialThenAlBaali,
}
