//! Kinkino and Kota (2021).

use super::{Model, Preset, Search, StoppingRule};
use secant_updates::Scaling;

const fn classic(name: &'static str, model: Model) -> Preset {
    Preset::new(name, model, Search::Ratio(0.33), StoppingRule::KinkinoKota)
}

/// # DFP, BFGS and self-scaling
///
/// The dense methods that Kinkino and Kota (2021) compare. They start from the identity, backtrack by
/// the ratio 0.33, and skip an update when sᵀy is not positive. They are for study: DFP recovers slowly
/// from a poor approximation, and [`BFGS`](Self::BFGS) is the one to use.
///
/// Self-scaling replaces B by τB before each update. The paper's (16) also scales the term in yyᵀ, which
/// breaks the secant equation; here it does not.
impl Preset {
    /// BFGS on the inverse H.
    pub const BACKTRACKING_BFGS: Self =
        classic("backtracking BFGS", Model::InverseBfgs(Scaling::None));
    /// DFP on the inverse H.
    pub const BACKTRACKING_DFP: Self =
        classic("backtracking DFP", Model::InverseDfp(Scaling::None));
    /// BFGS on B, which takes a Cholesky factorisation an iteration.
    pub const HESSIAN_BFGS: Self = classic("BFGS on B", Model::HessianBfgs);
    /// DFP on B, which takes a Cholesky factorisation an iteration.
    pub const HESSIAN_DFP: Self = classic("DFP on B", Model::HessianDfp);
    /// BFGS with H = (yᵀs/yᵀy)·I before the first update.
    pub const SCALED_BFGS: Self =
        classic("initially scaled BFGS", Model::InverseBfgs(Scaling::Initial));
    /// DFP with H = (yᵀs/yᵀy)·I before the first update.
    pub const SCALED_DFP: Self =
        classic("initially scaled DFP", Model::InverseDfp(Scaling::Initial));
    /// Self-scaling BFGS with τ = yᵀs/sᵀBs.
    pub const OREN_LUENBERGER_BFGS: Self =
        classic("Oren–Luenberger BFGS", Model::InverseBfgs(Scaling::OrenLuenberger));
    /// Self-scaling DFP with τ = yᵀs/sᵀBs.
    pub const OREN_LUENBERGER_DFP: Self =
        classic("Oren–Luenberger DFP", Model::InverseDfp(Scaling::OrenLuenberger));
    /// Self-scaling BFGS with τ = min(1, yᵀs/sᵀBs).
    pub const AL_BAALI_BFGS: Self = classic("Al-Baali BFGS", Model::InverseBfgs(Scaling::AlBaali));
    /// Self-scaling DFP with τ = min(1, yᵀs/sᵀBs).
    pub const AL_BAALI_DFP: Self = classic("Al-Baali DFP", Model::InverseDfp(Scaling::AlBaali));
}
