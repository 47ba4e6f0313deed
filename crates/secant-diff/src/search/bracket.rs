//! The range in which a good step must lie, searched on a logarithmic scale.

use crate::stencil::epsilon;
use secant_core::Real;

#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    /// The longest step that was too short; 0 if none.
    pub short: f64,
    /// The shortest step that was too long; ∞ if none.
    pub long: f64,
    leaps: u8,
}

impl Bracket {
    pub const OPEN: Self = Self { short: 0.0, long: f64::INFINITY, leaps: 0 };

    /// A quarter of the digits of `T`: no leap of this size can miss all the usable steps.
    pub fn stride<T: Real>() -> f64 {
        epsilon::<T>().powf(-0.25)
    }

    /// The middle, or while one end is open a leap towards it. After two strides each leap is the
    /// square of the last. Upwards none passes over all the digits: it could land on an asymptote, which is as
    /// smooth as any tangent.
    pub fn next<T: Real>(&mut self) -> f64 {
        if self.short > 0.0 && self.long.is_finite() {
            return self.middle();
        }
        let leap = Self::stride::<T>().powi(1 << self.leaps.saturating_sub(1).min(6));
        self.leaps += 1;
        if self.short > 0.0 {
            self.short * leap.min(epsilon::<T>().recip())
        } else {
            self.long / leap
        }
    }

    /// `step` if it lies well inside, else the middle.
    pub fn confine(&self, step: f64) -> f64 {
        let inside = step > 1.5 * self.short && 1.5 * step < self.long;
        if inside || self.short == 0.0 || self.long.is_infinite() { step } else { self.middle() }
    }

    pub fn width(&self) -> f64 {
        self.long / self.short
    }

    fn middle(&self) -> f64 {
        self.short.sqrt() * self.long.sqrt()
    }
}
