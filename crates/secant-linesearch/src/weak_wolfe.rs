//! The weak Wolfe search.

use crate::conditions::Wolfe;
use crate::interpolate::{Sample, Stride, cubic, inside, middle, quadratic, spans_magnitudes};
use crate::{Failure, InvalidConstant, Line, LineSearch, of};
use num_traits::Float;

/// Finds a step with φ(t) ≤ C + c₁·t·φ′(0) and φ′(t) ≥ c₂·φ′(0), where C is the
/// [reference](crate::Request::reference).
///
/// The second condition makes sᵀy positive, which is all that a quasi-Newton update needs. The slope is
/// asked for only where the first holds, so pick this search when gradients are costly. It also copes
/// with kinks, at which the strong conditions may have no solution.
///
/// It extrapolates by cubics until a step is too long, then interpolates by parabolas, staying a
/// tenth of the bracket away from its ends. The default has c₁ = 1e-4 and c₂ = 0.9. Source: Wolfe (1969).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WeakWolfe(Wolfe);

impl WeakWolfe {
    /// The search with c₁ = `decrease` and c₂ = `curvature`.
    ///
    /// # Errors
    /// Unless 0 < c₁ ≤ c₂ < 1.
    pub fn new(decrease: f64, curvature: f64) -> Result<Self, InvalidConstant> {
        Wolfe::new(decrease, curvature).map(Self)
    }
}

impl Default for WeakWolfe {
    fn default() -> Self {
        Self(Wolfe::LOOSE)
    }
}

impl<T: Float> LineSearch<T> for WeakWolfe {
    fn search(&mut self, line: &mut Line<'_, T>) -> Result<(), Failure> {
        let (mut growth, mut shrinkage) = (Stride::new(10.0), Stride::new(10.0));
        let (mut short, mut long) = (Sample::origin(line), None);
        let mut step = line.first_step();
        loop {
            let mut trial = Sample::without_slope(line, step)?;
            if self.0.decreases(line, trial) {
                trial = trial.and_slope(line)?;
            }
            let before = short;
            if trial.slope.is_nan() {
                long = Some(trial);
            } else if self.0.is_long_enough(line, trial) {
                return Ok(());
            } else {
                short = trial;
            }
            step = match long {
                None => extrapolate(before, short, growth.next()).min(line.max_step()),
                Some(long) => interpolate(short, long, &mut shrinkage)?,
            };
        }
    }
}

fn extrapolate<T: Float>(before: Sample<T>, last: Sample<T>, growth: T) -> T {
    let guess = cubic(before, last);
    let farthest = last.step * growth;
    // The least growth follows the greatest, or a cubic misled by rounding would creep.
    if guess > last.step { guess.max(farthest * of(0.2)).min(farthest) } else { farthest }
}

fn interpolate<T: Float>(
    short: Sample<T>,
    long: Sample<T>,
    shrinkage: &mut Stride<T>,
) -> Result<T, Failure> {
    let width = long.step - short.step;
    let guess = quadratic(short, long);
    let step = if short.step == T::zero() {
        let nearest = width / shrinkage.next();
        guess.max(nearest).min(nearest * of(5.0))
    } else if spans_magnitudes(short.step, long.step) || long.value.is_infinite() {
        middle(short.step, long.step)
    } else {
        guess.max(short.step + width * of(0.1)).min(long.step - width * of(0.1))
    };
    inside(step, short.step, long.step)
}
