//! Secant pairs that use the values of the function too.

use super::{Blend, Correction, write_blend};
use crate::constant::require;
use crate::{InvalidConstant, Pair, Scalar};
use secant_linalg::vector::dot;

/// γ holds each of two values twice, and a value is seldom better than to 2ε.
const NOISE: f64 = 8.0;

/// The vector u along which a [`ModifiedSecant`] moves y.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Along {
    /// u = s.
    #[default]
    Step,
    /// u = y.
    Change,
}

/// Corrects the curvature along s by the values of the function at both ends of the step:
///
/// ```text
/// y ← y + ξγ·u/(sᵀu)        γ = 2(f − f₊) + sᵀ(g + g₊)
/// ```
///
/// γ is 0 on a quadratic. With ξ = 3, sᵀy is the exact curvature of a cubic at the end of the step.
/// Unlike in the papers, a γ below 8ε·max(|f|, |f₊|) is taken for rounding noise and dropped.
///
/// The pair must have its [values](Pair::with_values) and [start gradient](Pair::with_start_gradient),
/// or y is kept. g₊ is taken to be g + y, so this must come before any other correction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModifiedSecant {
    xi: f64,
    along: Along,
    clamped: bool,
}

impl ModifiedSecant {
    /// ξ = 0: the pair as it is.
    pub const STANDARD: Self = Self { xi: 0.0, along: Along::Step, clamped: false };

    /// ξ = 1.
    pub const WEI_LI_QI: Self = Self { xi: 1.0, ..Self::STANDARD };

    /// ξ = 2.
    pub const BIGLARI_HASSAN_LEONG: Self = Self { xi: 2.0, ..Self::STANDARD };

    /// ξ = 3.
    pub const ZHANG_DENG_CHEN: Self = Self { xi: 3.0, ..Self::STANDARD };

    /// ξ = 5/3, clamped.
    pub const KHOSHGAM_ASHRAFI: Self = Self { xi: 5.0 / 3.0, clamped: true, ..Self::STANDARD };

    /// The pair with this ξ, along the step and not clamped.
    pub fn new(xi: f64) -> Result<Self, InvalidConstant> {
        let xi = require("xi", xi, "finite and not negative", xi >= 0.0 && xi.is_finite())?;
        Ok(Self { xi, ..Self::STANDARD })
    }

    /// Sets u.
    #[must_use]
    pub const fn along(self, along: Along) -> Self {
        Self { along, ..self }
    }

    /// Sets whether max(γ, 0) stands for γ, so that a positive sᵀy stays positive.
    #[must_use]
    pub const fn clamped(self, clamped: bool) -> Self {
        Self { clamped, ..self }
    }

    fn blend<'a, T: Scalar>(&self, pair: Pair<'a, T>) -> Option<Blend<'a, T>> {
        let ((start, end), gradient) = (pair.values()?, pair.start_gradient()?);
        let (s, y, shape) = (pair.step(), pair.change(), pair.measure().ok()?);
        let sy = dot(s, y);
        let gamma = T::of(2.0) * (start - end + dot(s, gradient)) + sy;
        let noise = T::of(NOISE) * T::epsilon() * start.abs().max(end.abs());
        if gamma.abs() <= noise || (self.clamped && gamma < T::zero()) {
            return None;
        }
        let extra = T::of(self.xi) * gamma;
        let (beta, u) = match self.along {
            Along::Step => (extra / shape.s_norm / shape.s_norm, s),
            Along::Change if shape.cosine.abs() > T::epsilon() => (extra / sy, y),
            Along::Change => return None,
        };
        Some(Blend { alpha: T::one(), beta, u })
    }
}

impl<T: Scalar> Correction<T> for ModifiedSecant {
    fn correct(&self, pair: Pair<'_, T>, change: &mut [T]) {
        write_blend(pair.change(), self.blend(pair), change);
    }
}
