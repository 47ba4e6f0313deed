//! The conditions that the Wolfe searches share.

use crate::interpolate::Sample;
use crate::{InvalidConstant, Line, of};
use num_traits::Float;

pub(crate) fn check_decrease(decrease: f64) -> Result<(), InvalidConstant> {
    let valid = decrease > 0.0 && decrease < 1.0;
    InvalidConstant::unless(valid, "decrease constant", decrease, "between 0 and 1")
}

/// The constants c₁ of sufficient decrease and c₂ of curvature.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wolfe {
    pub decrease: f64,
    pub curvature: f64,
}

impl Wolfe {
    /// The usual constants for quasi-Newton directions.
    pub const LOOSE: Self = Self { decrease: 1e-4, curvature: 0.9 };

    pub fn new(decrease: f64, curvature: f64) -> Result<Self, InvalidConstant> {
        check_decrease(decrease)?;
        let valid = (decrease..1.0).contains(&curvature);
        let range = "at least the decrease constant and less than 1";
        InvalidConstant::unless(valid, "curvature constant", curvature, range)?;
        Ok(Self { decrease, curvature })
    }

    /// A step too short to change φ passes, so that the slope decides to lengthen it.
    pub fn decreases<T: Float>(&self, line: &Line<'_, T>, at: Sample<T>) -> bool {
        at.value <= line.reference() + of::<T>(self.decrease) * at.step * line.origin_slope()
    }

    /// Whether the slope has risen enough, or the cap forbids going on until it has.
    pub fn is_long_enough<T: Float>(&self, line: &Line<'_, T>, at: Sample<T>) -> bool {
        at.slope >= of::<T>(self.curvature) * line.origin_slope()
            || (at.step >= line.max_step() && at.slope.is_finite())
    }
}
