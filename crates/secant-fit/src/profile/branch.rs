//! One side of one parameter's profile.
//!
//! The profile is followed in τ, the root of the rise in the cost in units of the noise. For a linear model
//! τ is the distance from the answer in standard errors, so steps aim at equal rises of τ (Bates and Watts,
//! *Nonlinear Regression Analysis and Its Applications*, 1988, section 6.1).

use super::path::{Interruption, Node, Path};
use secant_linalg::Scalar;

/// A step aims to raise τ by this part of the way to the threshold. The fifth then passes it.
const STRIDE: f64 = 1.0 / 4.5;

/// The most by which a step grows after a success, and by which it shrinks after a failure.
const GROWTH: f64 = 4.0;

/// A rise below this part of a stride is level.
const LEVEL: f64 = 1e-2;

/// A jump, or the edge of the model's domain, is located to this part of a step.
const RESOLUTION: f64 = 1e-6;

/// The most solves to reach the threshold: enough to cross the digits of `f64` twice, and find an edge.
const MOST_STEPS: usize = 200;

/// The most solves to locate the threshold between two points.
const MOST_REFINEMENTS: usize = 20;

/// What ends a profile interval on one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ProfileEnd {
    /// The profile rises through its threshold there.
    Crossing,
    /// A bound, or the edge of the domain on which the model is defined, comes first.
    Bound,
    /// The profile levels off below its threshold: the data set no limit. The end is infinite.
    Open,
    /// The solves on the way did not converge, or the fit itself did not. The end is NaN.
    Unknown,
}

/// Follows `path` from the answer towards `limit`. Returns the end of the interval, and its kind.
pub(super) fn follow<T: Scalar>(
    path: &mut Path<'_, T>,
    error: f64,
    limit: f64,
) -> Result<(f64, ProfileEnd), Interruption<T>> {
    let (mut inner, threshold) = (path.origin(), path.threshold());
    let stride = STRIDE * threshold;
    let mut steps = Steps::new::<T>(inner.at, limit, error, stride);
    for _ in 0..MOST_STEPS {
        if inner.at == limit {
            return Ok((limit, ProfileEnd::Bound));
        }
        let at = T::of(steps.next(inner.at)).widen();
        let most = inner.tau + 2.0 * stride;
        match path.solve(&inner, at, most)? {
            // A solve that fell short only overstates τ, so a point that it puts inside is inside.
            Some(node) if node.tau <= most && (node.converged || node.tau < threshold) => {
                path.accept(&inner, &node);
                if node.tau >= threshold {
                    return locate(path, inner, node);
                }
                steps.accept(inner.at, at, (node.tau - inner.tau) / stride);
                inner = node;
                if steps.is_open(at) || (inner.is_extreme && steps.level) {
                    return Ok(open(limit));
                }
            }
            _ if steps.shorten(inner.at, at) => {}
            Some(node) if node.tau < threshold => {
                // A jump that stays inside, and tells nothing of the tangent.
                path.accept(&node, &node);
                steps.resume();
                inner = node;
            }
            Some(node) if node.converged => return Ok((inner.at, ProfileEnd::Crossing)),
            // The arithmetic gave out on a profile that had long been level.
            _ if steps.has_levelled_off(inner.at) => return Ok(open(limit)),
            None if inner.converged => return Ok((inner.at, ProfileEnd::Bound)),
            _ => break,
        }
    }
    Ok((f64::NAN, ProfileEnd::Unknown))
}

/// The end of an interval that only `limit` closes, if anything does.
pub(super) fn open(limit: f64) -> (f64, ProfileEnd) {
    (limit, if limit.is_finite() { ProfileEnd::Bound } else { ProfileEnd::Open })
}

/// Finds τ = threshold between two neighbours, by the Illinois form of regula falsi.
fn locate<T: Scalar>(
    path: &mut Path<'_, T>,
    inner: Node<T>,
    outer: Node<T>,
) -> Result<(f64, ProfileEnd), Interruption<T>> {
    let (threshold, most) = (path.threshold(), outer.tau);
    let (mut other, mut last, mut weight) = (inner, outer, 1.0);
    for _ in 0..MOST_REFINEMENTS {
        let (miss, other_miss) = (last.tau - threshold, other.tau - threshold);
        let root =
            |weight: f64| last.at + (other.at - last.at) * miss / (miss - weight * other_miss);
        let at = T::of(root(weight)).widen();
        if miss.abs() <= path.accuracy() || at == last.at || at == other.at {
            return Ok((root(1.0), ProfileEnd::Crossing));
        }
        let Some(node) = path.solve(&last, at, most)? else { break };
        if !node.converged && node.tau > threshold + path.accuracy() {
            break;
        }
        path.accept(&last, &node);
        if (node.tau >= threshold) == (miss >= 0.0) {
            (last, weight) = (node, 0.5 * weight);
        } else {
            (other, last, weight) = (last, node, 1.0);
        }
    }
    let narrow = (last.at - other.at).abs() <= 1e-3 * (last.at - path.origin().at).abs();
    Ok(if narrow { (last.at, ProfileEnd::Crossing) } else { (f64::NAN, ProfileEnd::Unknown) })
}

/// The rule for the length of the steps.
///
/// Zero is special. A scale or a rate may fit as well beyond it as at infinity, with a wall in between
/// that one long step would jump. So zero is approached by factors, until the profile proves smooth there.
struct Steps {
    origin: f64,
    limit: f64,
    epsilon: f64,
    first: f64,
    length: f64,
    /// What a step is short against.
    scale: f64,
    /// The last rise, in strides, over the length of its step.
    slope: f64,
    nears_zero: bool,
    may_pass_zero: bool,
    just_failed: bool,
    /// Whether the last step that was a good part of the whole way was level.
    level: bool,
}

impl Steps {
    fn new<T: Scalar>(origin: f64, limit: f64, error: f64, stride: f64) -> Self {
        let known = error > 0.0 && error.is_finite();
        let guess = if origin == 0.0 { 1.0 } else { origin.abs() } / GROWTH;
        let first = if known { stride * error } else { guess };
        Self {
            origin,
            limit,
            epsilon: T::epsilon().widen(),
            first,
            length: first,
            scale: 0.0,
            slope: if known { first.recip() } else { 0.0 },
            nears_zero: false,
            may_pass_zero: false,
            just_failed: false,
            level: false,
        }
    }

    fn next(&mut self, from: f64) -> f64 {
        let length = self.length.max(2.0 * self.epsilon * from.abs());
        let to = if self.limit > from {
            (from + length).min(self.limit)
        } else {
            (from - length).max(self.limit)
        };
        let nearer = from / (2.0 * GROWTH);
        self.nears_zero = !self.may_pass_zero
            && from.abs() > self.epsilon * self.origin.abs()
            && to / from < nearer / from
            && self.limit / from <= 0.0;
        if self.nears_zero { nearer } else { to }
    }

    /// Takes note of a step that raised τ by `rise` strides.
    fn accept(&mut self, from: f64, to: f64, rise: f64) {
        let (taken, is_level) = ((to - from).abs(), rise.abs() < LEVEL);
        let most = match (self.just_failed, is_level) {
            (true, _) => 1.0,
            (false, false) => GROWTH,
            (false, true) => GROWTH * GROWTH,
        };
        if self.nears_zero {
            self.may_pass_zero = rise > 0.1 * LEVEL && rise / taken < 2.0 * self.slope;
            (self.length, self.scale) = (self.length.min(taken / rise.max(0.0)), to.abs());
        } else {
            (self.length, self.scale) =
                (taken * rise.max(0.0).recip().min(most), self.scale.max(taken));
        }
        if GROWTH * taken >= (to - self.origin).abs() {
            self.level = is_level;
        }
        (self.slope, self.just_failed) = (rise / taken, false);
    }

    /// Takes note of a step that failed. False if none is shorter to any purpose.
    fn shorten(&mut self, from: f64, to: f64) -> bool {
        (self.length, self.just_failed) = ((to - from).abs() / GROWTH, true);
        let rounding = self.epsilon * from.abs().max(self.epsilon * self.first);
        self.length > (RESOLUTION * self.scale).max(rounding)
    }

    /// Goes on after a jump.
    fn resume(&mut self) {
        self.length = self.scale.max(self.length);
    }

    /// Whether the profile is level so far out that half the digits of the answer are lost in the distance.
    fn is_open(&self, at: f64) -> bool {
        let size = self.origin.abs().max(self.first).max(1.0);
        self.level && (at - self.origin).abs() * self.epsilon.sqrt() > size
    }

    /// Whether it is level after several steps that each grew as much as they may.
    fn has_levelled_off(&self, at: f64) -> bool {
        self.level && (at - self.origin).abs() > GROWTH.powi(4) * self.first
    }
}
