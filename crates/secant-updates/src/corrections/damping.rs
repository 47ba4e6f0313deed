//! Powell's damping.

use super::{Blend, Correction, write_blend};
use crate::constant::require;
use crate::{InvalidConstant, Pair, Scalar};
use secant_linalg::vector::dot;

/// Moves y towards Bs just far enough that sᵀy ≥ σ·sᵀBs, as Powell proposed:
///
/// ```text
/// y ← θy + (1 − θ)·Bs        θ = (1 − σ)·sᵀBs/(sᵀBs − sᵀy)
/// ```
///
/// Pick it with a line search that does not ensure sᵀy > 0, where BFGS would otherwise skip pairs.
/// Bs comes from the pair's [step length](Pair::with_step_length) and
/// [start gradient](Pair::with_start_gradient); without them y is kept. The default has Powell's σ = 0.2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowellDamping {
    threshold: f64,
}

impl PowellDamping {
    /// Damping with σ = `threshold`, between 0 and 1.
    pub fn new(threshold: f64) -> Result<Self, InvalidConstant> {
        let valid = threshold > 0.0 && threshold < 1.0;
        Ok(Self { threshold: require("threshold", threshold, "between 0 and 1", valid)? })
    }

    fn blend<'a, T: Scalar>(&self, pair: Pair<'a, T>) -> Option<Blend<'a, T>> {
        let (factor, gradient) = pair.predicted_change()?;
        let predicted = factor * dot(pair.step(), gradient);
        let (actual, sigma) = (dot(pair.step(), pair.change()), T::of(self.threshold));
        (predicted > T::zero() && actual < sigma * predicted).then(|| {
            let theta = (T::one() - sigma) * predicted / (predicted - actual);
            Blend { alpha: theta, beta: (T::one() - theta) * factor, u: gradient }
        })
    }
}

impl Default for PowellDamping {
    fn default() -> Self {
        Self { threshold: 0.2 }
    }
}

impl<T: Scalar> Correction<T> for PowellDamping {
    fn correct(&self, pair: Pair<'_, T>, change: &mut [T]) {
        write_blend(pair.change(), self.blend(pair), change);
    }
}
