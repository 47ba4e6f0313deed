//! The search of Hager and Zhang.

use crate::conditions::Wolfe;
use crate::interpolate::{Sample, Stride, between, inside, middle, secant, spans_magnitudes};
use crate::{Failure, InvalidConstant, Line, LineSearch, of};
use num_traits::Float;

/// Finds a step that meets the weak Wolfe conditions, or their approximate form
/// (2c₁ − 1)·φ′(0) ≥ φ′(t) ≥ c₂·φ′(0) with φ(t) ≤ C + ε·|φ(0)|, where C is the
/// [reference](crate::Request::reference).
///
/// The approximate form judges decrease by slopes, which stay accurate when differences of φ are
/// rounding noise. Pick it to drive a gradient to zero. The accepted value may exceed φ(0) by ε·|φ(0)|.
///
/// Source: Hager and Zhang (2005), "A new conjugate gradient method with guaranteed descent and an
/// efficient line search", whose constants are the default: c₁ = 0.1, c₂ = 0.9, ε = 1e-6. Beyond the
/// paper, it moves by growing orders of magnitude when the first step is far off.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "HagerZhang")]
pub struct ApproximateWolfe {
    wolfe: Wolfe,
    noise: f64,
}

impl ApproximateWolfe {
    /// The search with c₁ = `decrease`, c₂ = `curvature` and ε = `noise`, the relative error of φ.
    ///
    /// # Errors
    /// Unless 0 < c₁ < ½, c₁ ≤ c₂ < 1, and ε is finite and not negative.
    pub fn new(decrease: f64, curvature: f64, noise: f64) -> Result<Self, InvalidConstant> {
        InvalidConstant::unless(decrease < 0.5, "decrease constant", decrease, "less than 0.5")?;
        let valid = (0.0..f64::INFINITY).contains(&noise);
        InvalidConstant::unless(valid, "noise level", noise, "finite and not negative")?;
        Ok(Self { wolfe: Wolfe::new(decrease, curvature)?, noise })
    }
}

impl Default for ApproximateWolfe {
    fn default() -> Self {
        Self { wolfe: Wolfe { decrease: 0.1, curvature: 0.9 }, noise: 1e-6 }
    }
}

impl<T: Float> LineSearch<T> for ApproximateWolfe {
    fn search(&mut self, line: &mut Line<'_, T>) -> Result<(), Failure> {
        let ceiling = line.reference() + of::<T>(self.noise) * line.origin_value().abs();
        let ceiling = ceiling.min(T::max_value());
        let mut search = Search { wolfe: self.wolfe, line, ceiling, shrinkage: Stride::new(2.0) };
        let Err(end) = search.narrow();
        end
    }
}

/// Any trial may end the search, so the end travels as the `Err` of every stage.
type Stage<V> = Result<V, Result<(), Failure>>;

/// A low end where φ falls and is under the ceiling, and a high end where φ rises.
type Bracket<T> = [Sample<T>; 2];

struct Search<'a, 'b, T> {
    wolfe: Wolfe,
    line: &'a mut Line<'b, T>,
    ceiling: T,
    shrinkage: Stride<T>,
}

impl<T: Float> Search<'_, '_, T> {
    fn narrow(&mut self) -> Stage<std::convert::Infallible> {
        let mut bracket = self.bracket()?;
        loop {
            let width = bracket[1].step - bracket[0].step;
            bracket = self.double_secant(bracket)?;
            let [low, high] = bracket.map(|end| end.step);
            // The paper's γ = 0.66. Equality counts, as γ times the least subnormal rounds back to it.
            let slow = high - low >= of::<T>(0.66) * width;
            // Secants that are stuck at the origin get a bisection too.
            if slow || low == T::zero() || spans_magnitudes(low, high) {
                let step = self.split(low, high)?;
                bracket = self.update(bracket, step)?;
            }
        }
    }

    fn trial(&mut self, step: T) -> Stage<Sample<T>> {
        let trial = Sample::with_slope(self.line, step).map_err(Err)?;
        let steepest = of::<T>(2.0 * self.wolfe.decrease - 1.0) * self.line.origin_slope();
        let decreases = self.wolfe.decreases(self.line, trial)
            || (trial.value <= self.ceiling && trial.slope <= steepest);
        let accepted = decreases && self.wolfe.is_long_enough(self.line, trial);
        if accepted { Err(Ok(())) } else { Ok(trial) }
    }

    /// Lengthens the first step, by the paper's ρ = 5, until φ rises.
    fn bracket(&mut self) -> Stage<Bracket<T>> {
        let mut growth = Stride::new(5.0);
        let mut low = Sample::origin(self.line);
        let mut step = self.line.first_step();
        loop {
            let trial = self.trial(step)?;
            if trial.slope >= T::zero() || trial.value > self.ceiling {
                return self.close(low, trial);
            }
            low = trial;
            step = (step * growth.next()).min(self.line.max_step());
        }
    }

    /// Bisects until the high end has a rising slope, and not merely a high value.
    fn close(&mut self, mut low: Sample<T>, mut high: Sample<T>) -> Stage<Bracket<T>> {
        while high.slope.is_nan() || high.slope < T::zero() {
            let step = self.split(low.step, high.step)?;
            let trial = self.trial(step)?;
            *(if self.is_low(trial) { &mut low } else { &mut high }) = trial;
        }
        Ok([low, high])
    }

    fn split(&mut self, low: T, high: T) -> Stage<T> {
        let step = if low == T::zero() { high / self.shrinkage.next() } else { middle(low, high) };
        inside(step, low, high).map_err(Err)
    }

    fn is_low(&self, trial: Sample<T>) -> bool {
        trial.slope < T::zero() && trial.value <= self.ceiling
    }

    /// Tries `step` if it is inside the bracket, and returns the part that holds a minimiser.
    fn update(&mut self, [low, high]: Bracket<T>, step: T) -> Stage<Bracket<T>> {
        let Some(step) = between(step, low.step, high.step) else { return Ok([low, high]) };
        let trial = self.trial(step)?;
        if self.is_low(trial) { Ok([trial, high]) } else { self.close(low, trial) }
    }

    /// A secant step, then a second one from the end that it moved.
    fn double_secant(&mut self, old: Bracket<T>) -> Stage<Bracket<T>> {
        let step = secant(old[0], old[1]);
        let new = self.update(old, step)?;
        match new.iter().position(|end| end.step == step) {
            Some(moved) => self.update(new, secant(old[moved], new[moved])),
            None => Ok(new),
        }
    }
}
