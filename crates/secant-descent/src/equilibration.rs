//! The units in which the model works.
//!
//! They come from stochastic equilibration (Bradley and Murray, 2011), with differences of the gradient as
//! products with the Hessian. All parameters move at once, so a product costs one gradient for any n.
//! Those that a bound holds move too: they will need their units once it lets go.

use crate::direction::Origin;
use crate::function::{Iterate, SmoothFunction};
use crate::history::Lowest;
use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::{Scalar, vector};
use secant_run::minimum::{epsilon_eighths, jitter};
use secant_run::{Halt, larger, smaller};

/// The terms of a response may cancel under one pattern of signs, but hardly under this many.
const PATTERNS: u64 = 3;

/// Scales that are off by less than this ratio cost fewer iterations than a restart does.
const TOLERATED_SPREAD: f64 = 50.0;

/// Each round takes about the square root of the error that coupling leaves in the scales, so this
/// many span the range of `f64`. One or two are usual.
const ROUNDS: usize = 10;

#[derive(Debug, Default)]
pub(crate) struct Equilibration<T> {
    /// The iteration at which the scales are next looked at.
    next_review: usize,
    /// The least change that a probe makes in a parameter, as a fraction of its size.
    fraction: T,
    scales: Vec<T>,
    /// For one round: how far its probes move each parameter, the largest change that they made in each entry of the
    /// gradient, and the factor that this puts on each scale.
    reaches: Vec<T>,
    responses: Vec<T>,
    factors: Vec<T>,
}

/// What became of one round of probes.
enum Round<T> {
    /// They were too long, by about this factor.
    Overshot(T),
    /// The scales changed, by factors with this spread.
    Changed(T),
}

/// Where probes are evaluated, and the lowest of them kept.
pub(crate) struct Probing<'p, T> {
    pub function: &'p mut dyn SmoothFunction<T>,
    pub trial: &'p mut Iterate<T>,
    pub lowest: &'p mut Lowest<T>,
}

impl<T: Scalar> Equilibration<T> {
    pub fn reset(&mut self, n: usize, first_review: usize) -> Result<(), OutOfMemory> {
        self.next_review = first_review;
        let Self { scales, reaches, responses, factors, .. } = self;
        [scales, reaches, responses, factors].into_iter().try_for_each(|v| reserve(v, n))
    }

    /// The scales are looked at on the start if its units look odd, and then ever more rarely.
    #[inline]
    pub fn is_due(&mut self, iteration: usize, at: &Iterate<T>) -> bool {
        if iteration >= self.next_review {
            self.next_review = iteration.saturating_mul(3);
            return true;
        }
        iteration == 0 && has_odd_units(at)
    }

    /// Estimates scales σ that give the Hessian rows of unit size. `None` if they are much like the `old`.
    pub fn measure(
        &mut self,
        probing: &mut Probing<'_, T>,
        from: Origin<'_, T>,
        old: Option<&[T]>,
    ) -> Result<Option<&[T]>, Halt> {
        let (n, old) = (from.at.x.len(), |k: usize| old.map_or(T::one(), |old| old[k]));
        self.scales.clear();
        self.scales.extend((0..n).map(old));
        self.fraction = epsilon_eighths(2);
        let mut first = true;
        for _ in 0..ROUNDS {
            match self.equilibrate(probing, from, first)? {
                Round::Overshot(excess) if self.fraction > epsilon_eighths(5) => {
                    self.fraction = (self.fraction / excess).max(epsilon_eighths(5));
                }
                Round::Changed(spread) if spread > T::of(TOLERATED_SPREAD).sqrt() => first = false,
                _ => break,
            }
        }
        let (least, most) = range((0..n).map(|k| self.scales[k] / old(k)));
        Ok((most > least * T::of(TOLERATED_SPREAD) || is_extreme(most)).then_some(&self.scales))
    }

    fn equilibrate(
        &mut self,
        probing: &mut Probing<'_, T>,
        from: Origin<'_, T>,
        first: bool,
    ) -> Result<Round<T>, Halt> {
        let (
            Origin { at, bounds, magnitudes },
            Self { fraction, scales, reaches, responses, factors, .. },
        ) = (from, self);
        let (n, size) = (at.x.len(), probe_sizes(from));
        // Every move must stand well clear of its parameter's rounding. While the scales may be wrong
        // by any amount, it must not be large either.
        let most = if first { *fraction * epsilon_eighths(-1) } else { T::infinity() };
        let unit = range((0..n).map(|k| magnitudes.size(&at.x, k) / scales[k])).1.max(T::zero());
        let unit = *fraction * if unit > T::zero() { unit } else { size(0) / scales[0] };
        reaches.clear();
        reaches.extend((0..n).map(|k| smaller(most * size(k), unit * scales[k])));
        let curbed = reaches.iter().zip(&*scales).any(|(&reach, &scale)| reach < unit * scale);
        responses.clear();
        responses.resize(n, T::zero());
        for pattern in 0..PATTERNS {
            for (k, out) in probing.trial.x.iter_mut().enumerate() {
                *out = moved(bounds, k, at.x[k], reaches[k] * jitter(k, pattern));
            }
            let finite = probing.trial.complete(probing.function, bounds)?;
            probing.lowest.offer(probing.trial, at);
            if !finite {
                return Ok(Round::Overshot(epsilon_eighths(-1)));
            }
            let mut bend = T::zero();
            for (k, response) in responses.iter_mut().enumerate() {
                let change = (probing.trial.gradient[k] - at.gradient[k]).abs();
                *response = larger(change, *response);
                bend += change * (probing.trial.x[k] - at.x[k]).abs();
            }
            // A parameter far from its origin, as a date is, is far larger than the distance over which f bends.
            if bend > at.value.abs() && *fraction > epsilon_eighths(5) {
                return Ok(Round::Overshot(T::of(10.0) * (bend / at.value.abs()).sqrt()));
            }
        }
        let differenced = probing.function.is_differenced();
        factors.clear();
        factors.extend((0..n).map(|k| {
            let error = if differenced { probing.function.gradient_error(k) } else { T::zero() };
            let floor = T::epsilon() * at.gradient[k].abs() + error;
            let scale = reaches[k].sqrt() / larger(responses[k], floor).sqrt();
            let is_fixed = bounds.lower(k) == bounds.upper(k);
            if scale.is_normal() && !is_fixed { scale / scales[k] } else { T::zero() }
        }));
        // A parameter that told nothing keeps its place among the others.
        let (least, most) = range(factors.iter().copied());
        let typical = if most > T::zero() { least.sqrt() * most.sqrt() } else { T::one() };
        for (scale, &factor) in scales.iter_mut().zip(&*factors) {
            let changed = *scale * if factor > T::zero() { factor } else { typical };
            *scale = if changed.is_normal() { changed } else { *scale };
        }
        Ok(Round::Changed(if curbed { T::infinity() } else { most / least }))
    }
}

/// Whether the parameters differ in size by far, or squares of x or g come near to overflow. Of n numbers in one unit,
/// the least is about an nth of the greatest by chance.
pub(crate) fn has_odd_units<T: Scalar>(at: &Iterate<T>) -> bool {
    let (least, most) = range(at.x.iter().map(|x| x.abs()));
    most > least * T::of(TOLERATED_SPREAD) * T::of_usize(at.x.len().max(2) - 1)
        || is_extreme(most)
        || is_extreme(vector::max_abs(&at.gradient))
}

/// The size of each parameter for a probe. One that has only ever been zero borrows from the others, as far
/// as its slope allows.
fn probe_sizes<T: Scalar>(Origin { at, magnitudes, .. }: Origin<'_, T>) -> impl Fn(usize) -> T {
    let largest = vector::max_abs(magnitudes.as_slice()).max(vector::max_abs(&at.x));
    let borrowed = if largest > T::zero() { largest } else { T::one() };
    let effects = at.gradient.iter().zip(magnitudes.as_slice()).map(|(&g, &size)| g.abs() * size);
    let effect = effects.fold(at.value.abs(), T::max);
    move |k| {
        let by_slope = || Some(effect / at.gradient[k].abs()).filter(|size| size.is_normal());
        let own = Some(magnitudes.size(&at.x, k)).filter(|size| size.is_normal());
        own.unwrap_or_else(|| by_slope().map_or(borrowed, |size| size.min(borrowed)))
    }
}

/// `x` moved by `offset`, or against it where a bound leaves more room that way.
#[inline]
fn moved<T: Scalar>(bounds: Bounds<'_, T>, k: usize, x: T, offset: T) -> T {
    let ahead = bounds.clamp(k, x + offset);
    if ahead == x + offset && ahead.is_finite() {
        return ahead;
    }
    let behind = bounds.clamp(k, x - offset);
    let room = |to: T| if to.is_finite() { (to - x).abs() } else { -T::one() };
    [behind, ahead].into_iter().fold(x, |best, to| if room(to) > room(best) { to } else { best })
}

/// The least and the greatest of the positive values; (∞, 0) if there are none.
fn range<T: Scalar>(values: impl Iterator<Item = T>) -> (T, T) {
    let positive = values.filter(|&value| value > T::zero());
    positive
        .fold((T::infinity(), T::zero()), |(least, most), v| (smaller(v, least), larger(v, most)))
}

/// Whether a few products of this magnitude could overflow or underflow.
fn is_extreme<T: Scalar>(magnitude: T) -> bool {
    magnitude > T::zero() && !magnitude.powi(6).is_normal()
}
