//! The stopping rules, and those of the papers in particular.

use crate::function::Iterate;
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_run::{Convergence, Test, passes};

/// When a line-search method has converged.
///
/// The papers' rules are there to reproduce their results. They are absolute, so they depend on the
/// units of x and f, and they trust the gradient. Their budgets give way to those that you set. With
/// bounds, g is the projected gradient.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum StoppingRule {
    /// Goes on until steps or progress are lost in rounding, and then verifies the point. It does not
    /// depend on units.
    ///
    /// The test of a minimum is that of the trust-region methods. It measures the Hessian by differences of
    /// the gradient, takes Newton steps on it, and then looks for a lower value of f along each direction
    /// that is in doubt. That exposes wrong gradients and saddles.
    #[default]
    Relative,
    /// ‖g‖₂ ≤ 1e-5, within 1000 iterations.
    KhoshgamAshrafi,
    /// ‖g‖₂ ≤ 1e-6, |f| ≤ 1e-16, |Δf| ≤ 1e-14 or ‖s‖₂ ≤ 1e-16, within 1000 evaluations. The paper tests
    /// f and not |f|, which any negative value would pass.
    AlBayatiHassan,
    /// ‖g‖₂ ≤ 1e-7 or ‖s‖₂ ≤ 1e-7·‖x‖₂, within 1000n iterations.
    SadraddinLatif,
    /// ‖g‖₂ ≤ 1e-4.
    KinkinoKota,
    /// ‖g‖∞ ≤ 1e-4, within 1000 iterations and 2000 evaluations.
    MohammadWaziri,
}

impl StoppingRule {
    /// The rule's limits on iterations and evaluations, for n parameters.
    pub(super) fn budgets(self, n: usize) -> (Option<usize>, Option<usize>) {
        match self {
            Self::Relative | Self::KinkinoKota => (None, None),
            Self::KhoshgamAshrafi => (Some(1000), None),
            Self::AlBayatiHassan => (None, Some(1000)),
            Self::SadraddinLatif => (Some(n.saturating_mul(1000)), None),
            Self::MohammadWaziri => (Some(1000), Some(2000)),
        }
    }
}

/// What the papers' rules look at.
pub(crate) struct PaperView<'v, T> {
    pub at: &'v Iterate<T>,
    pub bounds: Bounds<'v, T>,
    /// f before the last step, if a search made that.
    pub previous_value: Option<T>,
    pub step: &'v [T],
}

impl StoppingRule {
    pub(crate) fn test<T: Scalar>(self, view: PaperView<'_, T>) -> Option<Convergence> {
        let PaperView { at, bounds, previous_value, step } = view;
        let check = |test: Test, value: T, bound: f64| passes(test, value, T::of(bound));
        let gradient = |bound: f64| check(Test::Gradient, at.gradient_norm(bounds), bound);
        match self {
            Self::Relative => None,
            Self::KhoshgamAshrafi => gradient(1e-5),
            Self::KinkinoKota => gradient(1e-4),
            Self::MohammadWaziri => check(Test::Gradient, at.gradient_peak(bounds), 1e-4),
            Self::SadraddinLatif => gradient(1e-7).or_else(|| {
                previous_value?;
                check(Test::RelativeStep, vector::norm(step) / vector::norm(&at.x), 1e-7)
            }),
            Self::AlBayatiHassan => gradient(1e-6).or_else(|| {
                let change = previous_value? - at.value;
                check(Test::Cost, at.value.abs(), 1e-16)
                    .or_else(|| check(Test::CostChange, change.abs(), 1e-14))
                    .or_else(|| check(Test::Step, vector::norm(step), 1e-16))
            }),
        }
    }
}
