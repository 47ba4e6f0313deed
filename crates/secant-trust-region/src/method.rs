//! The presets of the trust-region loop.

/// A trust-region method for least squares. The default is [`adaptive`](Self::adaptive).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(transparent))]
pub struct TrustRegion(Preset);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Preset {
    #[default]
    Adaptive,
    LevenbergMarquardt,
    GaussNewton,
}

impl TrustRegion {
    /// Levenberg–Marquardt while its model C = JᵀJ predicts well, and C + S while that predicts better.
    ///
    /// S is the secant estimate of Dennis, Gay and Welsch (1981), which keeps convergence fast when the
    /// residuals are large; for sparse and matrix-free Jacobians it is diagonal. After a poor trial the bend
    /// b = r(x + p) − r − Jp is known at no cost, and the correction (C + λD²)q = −Jᵀb follows it along
    /// curved valleys. Where a large problem makes slow progress, f is also minimised over the span of the last
    /// steps. Pick this unless you are comparing methods.
    pub const fn adaptive() -> Self {
        Self(Preset::Adaptive)
    }

    /// (JᵀJ + λD²)p = −Jᵀr, with λ set by a trust region as in Moré (1978) and MINPACK.
    ///
    /// It differs from those in its convergence tests, which are relative and verified, and in leaving
    /// out directions in which J is numerically null.
    #[doc(alias = "LM")]
    pub const fn levenberg_marquardt() -> Self {
        Self(Preset::LevenbergMarquardt)
    }

    /// JᵀJp = −Jᵀr, with p cut back along its own direction until it lowers the cost.
    ///
    /// It is fast from a good start with small residuals, and stalls where J is nearly singular.
    pub const fn gauss_newton() -> Self {
        Self(Preset::GaussNewton)
    }

    /// Whether the secant term, the curvature correction and subspace steps are in use.
    pub(crate) fn is_adaptive(self) -> bool {
        self.0 == Preset::Adaptive
    }

    /// Whether a long step is shortened by damping, and not by cutting it back.
    pub(crate) fn is_damped(self) -> bool {
        self.0 != Preset::GaussNewton
    }
}

/// The name that reports give a method.
pub fn method_name(method: TrustRegion) -> &'static str {
    match method.0 {
        Preset::Adaptive => "adaptive trust region",
        Preset::LevenbergMarquardt => "Levenberg–Marquardt",
        Preset::GaussNewton => "Gauss–Newton",
    }
}
