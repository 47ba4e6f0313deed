//! The parameters of the scaled Broyden class.

use crate::constant::{require, require_positive};
use crate::{InvalidConstant, Scalar};

/// A member of the scaled Broyden class. With a = yᵀHy and b = yᵀs,
///
/// ```text
/// H₊/γ = H + (ω/b)·ssᵀ − (η/b)·(Hysᵀ + syᵀH) + ((η − 1)/a)·HyyᵀH        ω = ρ/γ + ηa/b
/// ```
///
/// so that H₊y = ρs, and H₊ is positive definite if H is and b > 0. γ and ρ are 1 unless set.
/// This is the form of Al-Bayati and Hassan (2009), whose printed (9) is garbled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BroydenClass {
    eta: f64,
    gamma: f64,
    rho: f64,
}

impl BroydenClass {
    /// η = 1.
    pub const BFGS: Self = Self { eta: 1.0, gamma: 1.0, rho: 1.0 };

    /// η = 0.
    pub const DFP: Self = Self { eta: 0.0, ..Self::BFGS };

    /// The member with this η, from 0 (DFP) to 1 (BFGS).
    pub fn new(eta: f64) -> Result<Self, InvalidConstant> {
        let eta = require("eta", eta, "from 0 to 1", (0.0..=1.0).contains(&eta))?;
        Ok(Self { eta, ..Self::BFGS })
    }

    /// Sets γ, the factor on the old matrix.
    pub fn with_gamma(self, gamma: f64) -> Result<Self, InvalidConstant> {
        Ok(Self { gamma: require_positive("gamma", gamma)?, ..self })
    }

    /// Sets ρ, the factor on s in the secant equation.
    pub fn with_rho(self, rho: f64) -> Result<Self, InvalidConstant> {
        Ok(Self { rho: require_positive("rho", rho)?, ..self })
    }

    /// [η, γ, ρ].
    pub(crate) fn parameters<T: Scalar>(&self) -> [T; 3] {
        [self.eta, self.gamma, self.rho].map(T::of)
    }
}

impl Default for BroydenClass {
    fn default() -> Self {
        Self::BFGS
    }
}
