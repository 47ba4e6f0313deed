//! The search of Moré and Thuente.

use crate::conditions::Wolfe;
use crate::interpolate::{
    Sample, Stride, cubic, inside, middle, quadratic, secant, spans_magnitudes,
};
use crate::{Failure, InvalidConstant, Line, LineSearch, of};
use num_traits::Float;

/// The share of the bracket that may remain after two trials, and that one trial may cross (the
/// paper's δ).
const SHRINK: f64 = 0.66;

/// Finds a step with φ(t) ≤ C + c₁·t·φ′(0) and |φ′(t)| ≤ c₂·|φ′(0)|, where C is the
/// [reference](crate::Request::reference).
///
/// It uses the slope at every trial, and needs the fewest trials: pick it when the gradient comes
/// cheaply with the value, or when the step must be near a minimiser. The default has c₁ = 1e-4 and
/// c₂ = 0.9.
///
/// Source: Moré and Thuente (1994), "Line search algorithms with guaranteed sufficient decrease".
/// Beyond the paper, it retreats from values that are huge or not finite, and moves by growing orders
/// of magnitude when the first step is far off.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("MoreThuente", "dcsrch"))]
pub struct StrongWolfe(Wolfe);

impl StrongWolfe {
    /// The search with c₁ = `decrease` and c₂ = `curvature`.
    ///
    /// # Errors
    /// Unless 0 < c₁ ≤ c₂ < 1.
    pub fn new(decrease: f64, curvature: f64) -> Result<Self, InvalidConstant> {
        Wolfe::new(decrease, curvature).map(Self)
    }
}

impl Default for StrongWolfe {
    fn default() -> Self {
        Self(Wolfe::LOOSE)
    }
}

impl<T: Float> LineSearch<T> for StrongWolfe {
    fn search(&mut self, line: &mut Line<'_, T>) -> Result<(), Failure> {
        let steepest = -of::<T>(self.0.curvature) * line.origin_slope();
        let armijo_slope = of::<T>(self.0.decrease) * line.origin_slope();
        let mut interval = Interval::new(Sample::origin(line));
        let mut first_stage = true;
        let mut step = line.first_step();
        loop {
            let trial = Sample::with_slope(line, step)?;
            let decreases = self.0.decreases(line, trial);
            if decreases && self.0.is_long_enough(line, trial) && trial.slope <= steepest {
                return Ok(());
            }
            first_stage &= !(decreases && trial.slope >= T::zero());
            // A lower value without sufficient decrease is judged on ψ(t) = φ(t) − c₁·t·φ′(0).
            let on_psi = first_stage && !decreases && trial.value <= interval.best.value;
            let tilt = if on_psi { armijo_slope } else { T::zero() };
            step = interval.advance(trial, tilt)?.min(line.max_step());
        }
    }
}

/// The interval of uncertainty.
struct Interval<T> {
    /// The end with the lower value.
    best: Sample<T>,
    /// The other end, once a minimiser is bracketed.
    other: Option<Sample<T>>,
    /// The bracket's width one and two trials ago.
    widths: [T; 2],
    growth: Stride<T>,
    shrinkage: Stride<T>,
}

impl<T: Float> Interval<T> {
    fn new(best: Sample<T>) -> Self {
        let (growth, shrinkage) = (Stride::new(4.0), Stride::new(4.0));
        Self { best, other: None, widths: [T::infinity(); 2], growth, shrinkage }
    }

    /// Takes `trial` in, judging by φ(t) − `tilt`·t, and returns the next step.
    fn advance(&mut self, trial: Sample<T>, tilt: T) -> Result<T, Failure> {
        let tilted = |at: Sample<T>| Sample {
            value: at.value - tilt * at.step,
            slope: at.slope - tilt,
            ..at
        };
        let (best, new) = (tilted(self.best), tilted(trial));
        let guess = if new.value > best.value {
            self.other = Some(trial);
            self.after_rise(best, new)
        } else if (new.slope > T::zero()) != (best.slope > T::zero()) {
            (self.other, self.best) = (Some(self.best), trial);
            by_distance(new.step, cubic(new, best), secant(new, best))[1]
        } else {
            self.best = trial;
            match self.other {
                Some(other) => onward_in_bracket(best, new, tilted(other)),
                None => self.extrapolate(best, new),
            }
        };
        self.safeguard(guess)
    }

    /// The paper's case 1: the value rose, so a minimiser lies between the two.
    fn after_rise(&mut self, best: Sample<T>, new: Sample<T>) -> T {
        let (cubic, quadratic) = (cubic(best, new), quadratic(best, new));
        let cubic_is_nearer = (cubic - best.step).abs() < (quadratic - best.step).abs();
        let guess = if cubic_is_nearer { cubic } else { cubic + (quadratic - cubic) * of(0.5) };
        if best.step > T::zero() {
            return guess;
        }
        // A wall of huge values makes any polynomial point at the origin; 1e-6 is beyond what one
        // would be trusted with in single precision.
        let retreat = new.step / self.shrinkage.next();
        let trusted = guess > retreat * of(1e-6);
        match (trusted, retreat * of(4.0) < new.step) {
            (true, false) => guess,
            (true, true) => guess.min(retreat),
            (false, _) if guess > T::zero() => retreat * of(1e-3),
            (false, _) => retreat,
        }
    }

    /// Cases 3 and 4 before a minimiser is bracketed.
    fn extrapolate(&mut self, best: Sample<T>, new: Sample<T>) -> T {
        let reach = (new.step - best.step) * self.growth.next();
        let farthest = new.step + reach;
        if new.slope.abs() >= best.slope.abs() {
            return farthest;
        }
        let guess = by_distance(new.step, cubic_beyond(best, new, farthest), secant(new, best))[1];
        // At least 1.1 times the last advance, when the reach is its usual 4 times.
        guess.max(new.step + reach * of(1.1 / 4.0)).min(farthest)
    }

    /// Bisects when the bracket shrinks too slowly, or `guess` is not inside it.
    fn safeguard(&mut self, guess: T) -> Result<T, Failure> {
        let Some(other) = self.other else { return Ok(guess) };
        let (a, b) = (self.best.step, other.step);
        let width = (b - a).abs();
        let slow = width >= of::<T>(SHRINK) * self.widths[1];
        self.widths = [width, self.widths[0]];
        inside(if slow || spans_magnitudes(a, b) { middle(a, b) } else { guess }, a, b)
    }
}

/// Cases 3 and 4 within a bracket: the value fell and the slope kept its sign.
fn onward_in_bracket<T: Float>(best: Sample<T>, new: Sample<T>, other: Sample<T>) -> T {
    if new.slope.abs() >= best.slope.abs() {
        return cubic(new, other);
    }
    let guess = by_distance(new.step, cubic_beyond(best, new, other.step), secant(new, best))[0];
    by_distance(new.step, guess, new.step + of::<T>(SHRINK) * (other.step - new.step))[0]
}

/// The cubic's minimiser if it lies beyond `new`, seen from `best`; otherwise `limit`.
fn cubic_beyond<T: Float>(best: Sample<T>, new: Sample<T>, limit: T) -> T {
    let guess = cubic(new, best);
    if (guess - new.step) / (new.step - best.step) > T::zero() { guess } else { limit }
}

/// `a` and `b`, the nearer to `from` first.
fn by_distance<T: Float>(from: T, a: T, b: T) -> [T; 2] {
    if (a - from).abs() < (b - from).abs() { [a, b] } else { [b, a] }
}
