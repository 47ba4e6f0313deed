//! The named methods: each is a choice of parts. One file holds those of one paper.

mod classic;
mod memoryless;
mod recommended;
mod shifted;
mod spectral;
mod structured;

use crate::quasi_newton::Model;
use crate::stopping::StoppingRule;
use std::fmt;

/// A named line-search method, for the `method` of `minimize` or of
/// `least_squares`.
///
/// A preset has its paper's update, line search and constants, but stops by
/// [`StoppingRule::Relative`]; [`as_published`](Self::as_published) adds the paper's rule. All honour
/// bounds, except the structured BFGS methods. Where a paper's method would end in a failed search,
/// its preset restarts, and judges by slopes those changes of f that are lost in rounding.
///
/// ```
/// use secant::Preset;
///
/// let f = |x: &[f64]| (x[0] - 1.0).powi(2) + (x[1] - x[0]).cosh();
/// let exact = secant::minimize(f).method(Preset::SHIFTED_BFGS).solve(&[0.0, 3.0])?;
/// let paper = secant::minimize(f).method(Preset::SHIFTED_BFGS.as_published()).solve(&[0.0, 3.0])?;
/// assert!(exact.outcome().is_converged() && paper.outcome().is_converged());
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Preset {
    name: &'static str,
    pub(super) model: Model,
    /// Whether the secant pair has the structured vector z in place of y.
    pub(super) structured_pair: bool,
    pub(super) search: Search,
    pub(super) memory: Memory,
    rule: StoppingRule,
}

/// A line search, with a constant of sufficient decrease of 1e-4.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Search {
    /// Weak Wolfe, with this curvature constant.
    Wolfe(f64),
    /// Backtracking by this ratio.
    Ratio(f64),
    /// Backtracking by safeguarded interpolation.
    Interpolating,
}

/// The weight η of the past in Zhang and Hager's reference value.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Memory {
    None,
    Constant(f64),
    Decaying,
}

impl Preset {
    /// Every preset.
    pub const ALL: &[Self] = &[
        Self::AUTOMATIC,
        Self::BFGS,
        Self::LBFGS,
        Self::STRUCTURED_LBFGS,
        Self::BACKTRACKING_BFGS,
        Self::BACKTRACKING_DFP,
        Self::HESSIAN_BFGS,
        Self::HESSIAN_DFP,
        Self::SCALED_BFGS,
        Self::SCALED_DFP,
        Self::OREN_LUENBERGER_BFGS,
        Self::OREN_LUENBERGER_DFP,
        Self::AL_BAALI_BFGS,
        Self::AL_BAALI_DFP,
        Self::SHIFTED_BFGS,
        Self::SPECTRAL_SCALING_BFGS,
        Self::ARMIJO_BFGS,
        Self::MEMORYLESS_BROYDEN_50,
        Self::MEMORYLESS_BROYDEN_80,
        Self::MEMORYLESS_BFGS,
        Self::STRUCTURED_BFGS,
        Self::STRUCTURED_BFGS_ZH,
        Self::STRUCTURED_BFGS_Z,
        Self::PRINTED_STRUCTURED_BFGS,
        Self::PRINTED_STRUCTURED_BFGS_ZH,
        Self::PRINTED_STRUCTURED_BFGS_Z,
        Self::STRUCTURED_SPECTRAL_1A,
        Self::STRUCTURED_SPECTRAL_1B,
        Self::STRUCTURED_SPECTRAL_1C,
        Self::STRUCTURED_SPECTRAL_2A,
        Self::STRUCTURED_SPECTRAL_2B,
        Self::STRUCTURED_SPECTRAL_2C,
        Self::BARZILAI_BORWEIN_1,
        Self::BARZILAI_BORWEIN_2,
        Self::SBB4,
        Self::SGW2,
    ];

    /// A monotone method on the plain secant pair.
    const fn new(name: &'static str, model: Model, search: Search, rule: StoppingRule) -> Self {
        Self { name, model, structured_pair: false, search, memory: Memory::None, rule }
    }

    /// The name that reports give it.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Whether it is for least squares only.
    pub const fn needs_residuals(&self) -> bool {
        self.structured_pair || self.model.needs_jacobian()
    }

    /// Whether it stores an n×n matrix, and so refuses more than 10000 parameters.
    pub const fn is_dense(&self) -> bool {
        self.model.is_dense()
    }

    /// The stopping rule of its paper; the relative one for the recommended methods.
    pub const fn paper_rule(&self) -> StoppingRule {
        self.rule
    }
}

impl Default for Preset {
    fn default() -> Self {
        Self::AUTOMATIC
    }
}

impl fmt::Debug for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Preset").field(&self.name).finish()
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}
