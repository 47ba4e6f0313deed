//! Where to try next: interpolation, and its safeguards.

use crate::{Failure, Line, of};
use num_traits::Float;

/// A trial. Its slope is NaN if it was not asked for, or if φ or φ′ is not finite.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample<T> {
    pub step: T,
    pub value: T,
    pub slope: T,
}

impl<T: Float> Sample<T> {
    pub fn origin(line: &Line<'_, T>) -> Self {
        Self { step: T::zero(), value: line.origin_value(), slope: line.origin_slope() }
    }

    pub fn without_slope(line: &mut Line<'_, T>, step: T) -> Result<Self, Failure> {
        Ok(Self { step, value: line.value(step)?, slope: T::nan() })
    }

    pub fn with_slope(line: &mut Line<'_, T>, step: T) -> Result<Self, Failure> {
        Self::without_slope(line, step)?.and_slope(line)
    }

    /// Completes the latest trial. If the slope is not finite, the value counts as +∞.
    pub fn and_slope(self, line: &mut Line<'_, T>) -> Result<Self, Failure> {
        let slope = line.slope()?;
        Ok(Self { value: if slope.is_nan() { T::infinity() } else { self.value }, slope, ..self })
    }
}

/// The stationary point of the parabola with `a`'s value and slope and `b`'s value.
pub(crate) fn quadratic<T: Float>(a: Sample<T>, b: Sample<T>) -> T {
    let width = b.step - a.step;
    let chord = (b.value - a.value) / width;
    a.step + a.slope / (a.slope - chord) * of(0.5) * width
}

/// The zero of the straight line through both slopes.
pub(crate) fn secant<T: Float>(a: Sample<T>, b: Sample<T>) -> T {
    a.step + a.slope / (a.slope - b.slope) * (b.step - a.step)
}

/// The local minimiser of the cubic with both values and slopes; NaN if it has none.
pub(crate) fn cubic<T: Float>(a: Sample<T>, b: Sample<T>) -> T {
    let width = b.step - a.step;
    let theta = of::<T>(3.0) * (a.value - b.value) / width + a.slope + b.slope;
    // Dividing by the largest term keeps the squares in range.
    let scale = theta.abs().max(a.slope.abs()).max(b.slope.abs());
    let [theta, at_a, at_b] = [theta, a.slope, b.slope].map(|term| term / scale);
    let gamma = (theta * theta - at_a * at_b).sqrt() * width.signum();
    a.step + (gamma - at_a + theta) / (gamma - at_a + gamma + at_b) * width
}

/// A factor by which a step may change in one trial. After some uses it is squared at each further
/// one, so that a first step that is wrong by hundreds of orders of magnitude costs tens of trials.
pub(crate) struct Stride<T> {
    factor: T,
    steady_uses: u32,
}

impl<T: Float> Stride<T> {
    /// Eight steady uses cover five orders of magnitude or more, and so every well-scaled search.
    pub fn new(factor: f64) -> Self {
        Self { factor: of(factor), steady_uses: 8 }
    }

    pub fn next(&mut self) -> T {
        match self.steady_uses.checked_sub(1) {
            Some(left) => self.steady_uses = left,
            // The limit keeps the overshoot, and the risk of overflow, within bounds.
            None => self.factor = self.factor.powi(2).min(T::epsilon().powi(-2)),
        }
        self.factor
    }
}

/// The middle of an interval: geometric if its ends differ by orders of magnitude.
pub(crate) fn middle<T: Float>(a: T, b: T) -> T {
    if spans_magnitudes(a, b) { a.sqrt() * b.sqrt() } else { a + (b - a) * of(0.5) }
}

/// Whether both steps are positive and so far apart that no polynomial is to be trusted between them.
pub(crate) fn spans_magnitudes<T: Float>(a: T, b: T) -> bool {
    a.min(b) > T::zero() && a.max(b) > a.min(b) * of(1e4)
}

/// `step`, if it lies strictly between `a` and `b`.
pub(crate) fn between<T: Float>(step: T, a: T, b: T) -> Option<T> {
    (a.min(b) < step && step < a.max(b)).then_some(step)
}

/// `step` if it lies strictly between `a` and `b`, or else their middle.
pub(crate) fn inside<T: Float>(step: T, a: T, b: T) -> Result<T, Failure> {
    between(step, a, b).or_else(|| between(middle(a, b), a, b)).ok_or(Failure::Rounding)
}
