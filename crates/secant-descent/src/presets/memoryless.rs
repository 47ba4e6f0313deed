//! Al-Bayati and Hassan (2009).

use super::{Model, Preset, Search, StoppingRule};

const fn memoryless(name: &'static str, eta: f64) -> Preset {
    Preset::new(name, Model::Memoryless(eta), Search::Wolfe(0.2), StoppingRule::AlBayatiHassan)
}

/// # The transformed memoryless Broyden update
///
/// Al-Bayati and Hassan (2009): each direction is −H₊g, where H₊ is one update of (sᵀs/sᵀy)·I in the
/// Broyden class with parameter η. The weak Wolfe search has the curvature constant 0.2. A run holds
/// eleven vectors; pick these when there is no room for the thirty of [`LBFGS`](Self::LBFGS).
///
/// The paper's (9) and (15) are garbled; [`Memoryless`](secant_updates::Memoryless) has the formulas.
impl Preset {
    /// η = 0.5.
    #[doc(alias = "t-BFGS")]
    pub const MEMORYLESS_BROYDEN_50: Self = memoryless("t-BFGS, η = 0.5", 0.5);
    /// η = 0.8.
    #[doc(alias = "t-BFGS")]
    pub const MEMORYLESS_BROYDEN_80: Self = memoryless("t-BFGS, η = 0.8", 0.8);
    /// η = 1, which the paper calls standard BFGS.
    pub const MEMORYLESS_BFGS: Self = memoryless("t-BFGS, η = 1", 1.0);
}
