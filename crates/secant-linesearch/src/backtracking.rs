//! The Armijo search.

use crate::conditions::check_decrease;
use crate::interpolate::{Sample, quadratic};
use crate::{Failure, InvalidConstant, Line, LineSearch, of};
use num_traits::Float;

/// Shortens the step until φ(t) ≤ C + c₁·t·φ′(0), where C is the [reference](crate::Request::reference).
///
/// It never asks for a slope and never lengthens the first step, so pick it for directions that are
/// already well scaled. It does not make sᵀy positive, which quasi-Newton updates need.
///
/// A step so short that φ does not change is not accepted as a decrease. The default interpolates,
/// with c₁ = 1e-4. Source: Armijo (1966).
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "Armijo")]
pub struct Backtracking {
    decrease: f64,
    /// The least and greatest ratio of one trial to the one before.
    ratios: [f64; 2],
}

impl Backtracking {
    /// Multiplies the step by `ratio` after each rejected trial.
    ///
    /// # Errors
    /// Unless `decrease` (c₁) and `ratio` lie strictly between 0 and 1.
    pub fn fixed(decrease: f64, ratio: f64) -> Result<Self, InvalidConstant> {
        check_decrease(decrease)?;
        InvalidConstant::unless(ratio > 0.0 && ratio < 1.0, "ratio", ratio, "between 0 and 1")?;
        Ok(Self { decrease, ratios: [ratio; 2] })
    }

    /// Moves to the minimiser of the parabola through φ(0), φ′(0) and φ(t), kept within [0.1t, 0.5t].
    ///
    /// # Errors
    /// Unless `decrease` (c₁) lies strictly between 0 and 1.
    pub fn interpolating(decrease: f64) -> Result<Self, InvalidConstant> {
        check_decrease(decrease)?;
        Ok(Self { decrease, ..Self::default() })
    }
}

impl Default for Backtracking {
    fn default() -> Self {
        Self { decrease: 1e-4, ratios: [0.1, 0.5] }
    }
}

impl<T: Float> LineSearch<T> for Backtracking {
    fn search(&mut self, line: &mut Line<'_, T>) -> Result<(), Failure> {
        let origin = Sample::origin(line);
        let [least, greatest] = self.ratios.map(of::<T>);
        let mut step = line.first_step();
        loop {
            let trial = Sample::without_slope(line, step)?;
            let change = trial.value - line.reference();
            if change < T::zero() && change <= of::<T>(self.decrease) * step * origin.slope {
                return Ok(());
            }
            step = quadratic(origin, trial).max(least * step).min(greatest * step);
        }
    }
}
