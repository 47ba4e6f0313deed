//! Sadraddin and Latif.

use super::{Model, Preset, Search, StoppingRule};
use secant_updates::Scaling;

const fn armijo(name: &'static str, model: Model) -> Preset {
    Preset::new(name, model, Search::Ratio(0.5), StoppingRule::SadraddinLatif)
}

/// # BFGS with a spectral shift
///
/// The method of Sadraddin and Latif, and the two that they compare it with. Their algorithm names a
/// strong Wolfe search and their experiments an Armijo search; these halve the step, and skip an update
/// when sᵀy is not positive. They are for study: both variants need more iterations than plain BFGS.
impl Preset {
    /// d = −(H + μI)g with μ = √(yᵀs/2yᵀy), and H by BFGS from I. As μ does not tend to 0, convergence is
    /// linear.
    #[doc(alias = "DH-SQN")]
    pub const SHIFTED_BFGS: Self = armijo("DH-SQN", Model::ShiftedBfgs);
    /// BFGS with (yᵀs/yᵀy)·y in place of y (Cheng and Li 2010).
    #[doc(alias = "Cheng-Li")]
    pub const SPECTRAL_SCALING_BFGS: Self = armijo("Cheng–Li BFGS", Model::SpectralScalingBfgs);
    /// BFGS from I, with the same search.
    pub const ARMIJO_BFGS: Self = armijo("Armijo BFGS", Model::InverseBfgs(Scaling::None));
}
