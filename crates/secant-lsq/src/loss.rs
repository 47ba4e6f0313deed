//! Robust losses.

use secant_core::Real;
use std::fmt;

/// A loss of your own: ρ(s), where s is the square of a residual in units of the scale.
///
/// ρ must not decrease, and must start from ρ(0) = 0 with a positive slope. Closures implement this.
pub trait LossFunction<T>: Sync {
    /// Returns ρ(s) and ρ′(s).
    fn evaluate(&self, s: T) -> (T, T);
}

impl<T, F: Fn(T) -> (T, T) + Sync> LossFunction<T> for F {
    fn evaluate(&self, s: T) -> (T, T) {
        self(s)
    }
}

/// A robust loss with a scale c: each r² in the cost becomes c²ρ((r/c)²).
///
/// Residuals well below c count as in plain least squares, and larger ones count less. For good data with
/// normal noise σ, these scales lose 5% of the efficiency of least squares: 1.345σ for Huber's loss, 1.287σ
/// for soft L1, 2.385σ for Cauchy's and 4.685σ for Tukey's. Much less rejects good points, and makes the
/// errors of a fit to few points too small.
///
/// The loss is applied as a change of residual, r̃ = sign(r)·c·√ρ, after which the problem is plain least
/// squares again and every method and form of Jacobian serves.
///
/// With the feature `serde`, all but a custom loss can be stored.
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Loss<'a, T> {
    shape: Shape<'a, T>,
    scale: T,
}

#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Shape<'a, T> {
    Huber,
    SoftL1,
    Cauchy,
    Tukey,
    #[cfg_attr(feature = "serde", serde(skip))]
    Custom(&'a dyn LossFunction<T>),
}

impl<'a, T: Real> Loss<'a, T> {
    /// ρ = s up to 1, then 2√s − 1. Convex: the cautious choice for a few moderate outliers.
    pub fn huber(scale: T) -> Self {
        Self { shape: Shape::Huber, scale }
    }

    /// ρ = 2(√(1 + s) − 1): a smooth form of [`huber`](Self::huber).
    #[doc(alias = "pseudo_huber")]
    pub fn soft_l1(scale: T) -> Self {
        Self { shape: Shape::SoftL1, scale }
    }

    /// ρ = ln(1 + s). Gross outliers hardly count; the cost may have more local minima.
    #[doc(alias = "lorentzian")]
    pub fn cauchy(scale: T) -> Self {
        Self { shape: Shape::Cauchy, scale }
    }

    /// ρ = (1 − (1 − s)³)/3 up to 1, then ⅓. Residuals beyond the scale do not count at all, so the start
    /// must be good: the answer with another loss, say. Its usual scale is 4.685σ.
    #[doc(alias = "biweight", alias = "bisquare")]
    pub fn tukey(scale: T) -> Self {
        Self { shape: Shape::Tukey, scale }
    }

    /// Your own ρ.
    pub fn custom(function: &'a dyn LossFunction<T>, scale: T) -> Self {
        Self { shape: Shape::Custom(function), scale }
    }

    /// The scale c. It must be positive and finite.
    pub fn scale(&self) -> T {
        self.scale
    }

    /// Returns ρ(s) and ρ′(s).
    #[inline]
    pub fn evaluate(&self, s: T) -> (T, T) {
        let (one, two, three) = (T::one(), T::of(2.0), T::of(3.0));
        match self.shape {
            Shape::Huber if s <= one => (s, one),
            Shape::Huber => (two * s.sqrt() - one, s.sqrt().recip()),
            Shape::SoftL1 => {
                let root = (one + s).sqrt();
                (s / (root + one) * two, root.recip())
            }
            Shape::Cauchy => (s.ln_1p(), (one + s).recip()),
            Shape::Tukey if s <= one => (s * (one - s + s * s / three), (one - s).powi(2)),
            Shape::Tukey => (three.recip(), T::zero()),
            Shape::Custom(function) => function.evaluate(s),
        }
    }

    /// Returns the changed residual r̃, and dr̃/dr. A residual that is not finite stays so.
    #[inline]
    pub fn transform(&self, r: T) -> (T, T) {
        let size = (r / self.scale).abs().min(T::max_value().sqrt() * T::of(0.5));
        let (rho, slope) = self.evaluate(size * size);
        if size * size <= T::epsilon() || !r.is_finite() {
            // ρ is linear here, and √ρ/size would be 0/0.
            return (r * slope.sqrt(), slope.sqrt());
        }
        let root = rho.sqrt();
        ((self.scale * root).copysign(r), slope * size / root)
    }
}

impl<T: fmt::Debug> fmt::Debug for Loss<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match self.shape {
            Shape::Huber => "Huber",
            Shape::SoftL1 => "SoftL1",
            Shape::Cauchy => "Cauchy",
            Shape::Tukey => "Tukey",
            Shape::Custom(_) => "Custom",
        };
        f.debug_struct(name).field("scale", &self.scale).finish()
    }
}
