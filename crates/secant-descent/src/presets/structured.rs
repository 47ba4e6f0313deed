//! Khoshgam and Ashrafi (2019).

use super::{Model, Preset, Search, StoppingRule};
use secant_lsq::StructuredForm::{self, Printed, Safer};

const fn structured(name: &'static str, form: StructuredForm, xi: f64) -> Preset {
    let model = Model::StructuredInverse(form, xi);
    Preset::new(name, model, Search::Wolfe(0.9), StoppingRule::KhoshgamAshrafi)
}

/// # Structured BFGS with a modified secant
///
/// Khoshgam and Ashrafi (2019), for least squares with a dense or differenced Jacobian and no bounds:
/// d = −((JᵀJ)⁻¹ + A)g with a weak Wolfe search. A learns from s and ỹ = y + ξ·max(γ, 0)·s/sᵀs, where
/// γ = 2(f − f₊) + sᵀ(g + g₊). They suit large residuals, though the default trust region is more reliable.
///
/// As printed, the update scales by s♯ = s − (J₊ᵀJ₊)⁻¹ỹ, which lets the model turn indefinite, and then
/// keeps it. The safer form scales by s, and drops A when the direction fails to descend. The paper
/// gives no first A; both forms take 1e-4·I.
impl Preset {
    /// The safer form, with ξ = 0.
    #[doc(alias = "SBFGS")]
    pub const STRUCTURED_BFGS: Self = structured("SBFGS", Safer, 0.0);
    /// The safer form, with ξ = 3.
    #[doc(alias = "NM-SBFGS-ZH")]
    pub const STRUCTURED_BFGS_ZH: Self = structured("NM-SBFGS-ZH", Safer, 3.0);
    /// The safer form, with ξ = 5/3.
    #[doc(alias = "NM-SBFGS-Z")]
    pub const STRUCTURED_BFGS_Z: Self = structured("NM-SBFGS-Z", Safer, 5.0 / 3.0);
    /// The printed form, with ξ = 0.
    pub const PRINTED_STRUCTURED_BFGS: Self = structured("SBFGS as printed", Printed, 0.0);
    /// The printed form, with ξ = 3.
    pub const PRINTED_STRUCTURED_BFGS_ZH: Self = structured("NM-SBFGS-ZH as printed", Printed, 3.0);
    /// The printed form, with ξ = 5/3.
    pub const PRINTED_STRUCTURED_BFGS_Z: Self =
        structured("NM-SBFGS-Z as printed", Printed, 5.0 / 3.0);
}
