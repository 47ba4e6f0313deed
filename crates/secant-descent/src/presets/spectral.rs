//! Mohammad and Waziri (2018).

use super::{Memory, Model, Preset, Search, StoppingRule};
use secant_updates::Safeguard::{self, Grow, Largest, Replace};
use secant_updates::SpectralStep::{self, First, Second};
use secant_updates::{Along, ModifiedSecant};

const fn spectral(name: &'static str, model: Model, memory: Memory) -> Preset {
    Preset {
        memory,
        ..Preset::new(name, model, Search::Interpolating, StoppingRule::MohammadWaziri)
    }
}

const fn plain(name: &'static str, step: SpectralStep, safeguard: Safeguard) -> Preset {
    spectral(name, Model::Spectral(step, safeguard), Memory::Decaying)
}

const fn structured(name: &'static str, step: SpectralStep, safeguard: Safeguard) -> Preset {
    Preset { structured_pair: true, ..plain(name, step, safeguard) }
}

const fn rival(name: &'static str, secant: ModifiedSecant, along: Along) -> Preset {
    spectral(name, Model::ModifiedSpectral(secant, along), Memory::Constant(0.7))
}

/// # Spectral gradient methods
///
/// d = −λg, with non-monotone backtracking by interpolation. They need the least memory of all, and suit
/// huge problems that are well conditioned.
///
/// The structured methods of Mohammad and Waziri (2018) are for least squares, and need only products
/// Jᵀv. With z = J₊ᵀ(r₊ − r) + (J₊ − J)ᵀr₊, the first takes λ = sᵀs/sᵀz and the second λ = sᵀz/zᵀz. When
/// sᵀz is not positive, A takes λ = 1e30, B ten times the last λ (the paper gives no factor), and C
/// replaces sᵀz by max(1e3·λ, sᵀz + ‖s‖‖z‖). The printed test of decrease lacks the step length, which is
/// restored here.
impl Preset {
    /// The first structured step, with safeguard A.
    #[doc(alias = "SSGM1A")]
    pub const STRUCTURED_SPECTRAL_1A: Self = structured("SSGM1A", First, Largest);
    /// The first structured step, with safeguard B.
    #[doc(alias = "SSGM1B")]
    pub const STRUCTURED_SPECTRAL_1B: Self = structured("SSGM1B", First, Grow);
    /// The first structured step, with safeguard C.
    #[doc(alias = "SSGM1C")]
    pub const STRUCTURED_SPECTRAL_1C: Self = structured("SSGM1C", First, Replace);
    /// The second structured step, with safeguard A.
    #[doc(alias = "SSGM2A")]
    pub const STRUCTURED_SPECTRAL_2A: Self = structured("SSGM2A", Second, Largest);
    /// The second structured step, with safeguard B.
    #[doc(alias = "SSGM2B")]
    pub const STRUCTURED_SPECTRAL_2B: Self = structured("SSGM2B", Second, Grow);
    /// The second structured step, with safeguard C: the best of the six.
    #[doc(alias = "SSGM2C")]
    pub const STRUCTURED_SPECTRAL_2C: Self = structured("SSGM2C", Second, Replace);
    /// λ = sᵀs/sᵀy (Barzilai and Borwein 1988), with safeguard C, for any objective.
    pub const BARZILAI_BORWEIN_1: Self = plain("first Barzilai–Borwein", First, Replace);
    /// λ = sᵀy/yᵀy (Barzilai and Borwein 1988), with safeguard C, for any objective.
    pub const BARZILAI_BORWEIN_2: Self = plain("second Barzilai–Borwein", Second, Replace);
    /// Our reading of a rival that the paper names but does not define: the second step on the modified
    /// pair with ξ = 2 along y, safeguard C, and the constant weight η = 0.7 in the reference.
    pub const SBB4: Self = rival("SBB4", ModifiedSecant::BIGLARI_HASSAN_LEONG, Along::Change);
    /// Our reading of the other rival: as [`SBB4`](Self::SBB4), but with ξ = 1 along s.
    pub const SGW2: Self = rival("SGW2", ModifiedSecant::WEI_LI_QI, Along::Step);
}
