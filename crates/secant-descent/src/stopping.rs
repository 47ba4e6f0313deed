//! The stopping rules, and those of the papers in particular.

use super::descent::{Descent, Resumed};
use super::state::Heading;
use secant_linalg::{Scalar, vector};
use secant_run::{Convergence, Halt, Stall, Test, passes};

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
    /// A few more evaluations nudge all parameters by √ε of their size. The point passes
    /// [`Test::RelativeGradient`] if that changes each entry of the gradient by far more than the entry
    /// itself. If not, the method restarts for as long as it gains by that, and the test is then
    /// relaxed to √ε, or to [`Test::Rounding`] for a noisy f. Last, no value of f nearby may be lower,
    /// which exposes most wrong gradients and saddles.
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

impl<T: Scalar> Descent<'_, T> {
    /// `stuck` says why the last search failed, if it did.
    pub fn apply_paper_rule(&mut self, stuck: Option<Stall>) -> Result<Resumed, Halt> {
        let mut convergence = self.paper_test();
        if convergence.is_none() && stuck.is_none() {
            return Ok(Resumed::InPlace);
        }
        let first = !self.state.watch.has_been_stuck;
        self.state.watch.has_been_stuck |= stuck.is_some();
        let refined = self.refine_gradient()?;
        if refined {
            convergence = self.paper_test();
        }
        // The report holds the best point, so that is the one which must pass.
        if self.state.has_left_better() && self.return_to_best()? == Resumed::Moved {
            self.restart(Heading::Sized)?;
            return Ok(Resumed::Moved);
        }
        match (convergence, stuck) {
            (Some(convergence), _) => return Err(convergence.into()),
            (None, Some(_)) if !refined && (first || self.state.heading != Heading::Sized) => {
                self.restart(Heading::Sized)?;
            }
            (None, Some(obstacle)) if !refined => return Err(self.give_up(obstacle)),
            (None, _) => {}
        }
        Ok(Resumed::InPlace)
    }

    fn paper_test(&self) -> Option<Convergence> {
        let state = &*self.state;
        let check = |test: Test, value: T, bound: f64| passes(test, value, T::of(bound));
        let gradient = |bound: f64| check(Test::Gradient, state.gradient_norm(self.bounds), bound);
        match self.rule {
            StoppingRule::Relative => None,
            StoppingRule::KhoshgamAshrafi => gradient(1e-5),
            StoppingRule::KinkinoKota => gradient(1e-4),
            StoppingRule::MohammadWaziri => {
                check(Test::Gradient, state.gradient_peak(self.bounds), 1e-4)
            }
            StoppingRule::SadraddinLatif => gradient(1e-7).or_else(|| {
                state.previous_value?;
                check(Test::RelativeStep, state.step_norm() / vector::norm(&state.at.x), 1e-7)
            }),
            StoppingRule::AlBayatiHassan => gradient(1e-6).or_else(|| {
                let change = state.previous_value? - state.at.value;
                check(Test::Cost, state.at.value.abs(), 1e-16)
                    .or_else(|| check(Test::CostChange, change.abs(), 1e-14))
                    .or_else(|| check(Test::Step, state.step_norm(), 1e-16))
            }),
        }
    }
}
