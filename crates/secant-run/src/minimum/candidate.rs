//! What the test of a minimum is given, and what it says of each parameter.

use super::profile::RISE;
use crate::{Halt, Record, larger, smaller};
use secant_core::{Bounds, Side};
use secant_linalg::{Scalar, vector};

/// ε to the given power, in eighths. Square roots are several times as fast as `powf`.
#[inline]
pub fn epsilon_eighths<T: Scalar>(eighths: i32) -> T {
    T::epsilon().sqrt().sqrt().sqrt().powi(eighths)
}

/// The most that the noise of an f of this `scale` is taken to be. A change below it is slight.
#[inline]
pub fn most_noise<T: Scalar>(scale: T) -> T {
    scale * epsilon_eighths(2)
}

/// f and its gradient, with every call booked. Each x is finite and inside the box.
pub trait CostFunction<T> {
    fn value(&mut self, x: &[T]) -> Result<T, Halt>;

    /// Writes the gradient. False if that is not finite.
    fn gradient(&mut self, x: &[T], gradient: &mut [T]) -> Result<bool, Halt>;

    /// Writes one of the directions that [`Candidate::doubtful`] counts.
    fn doubtful_direction(&self, _index: usize, _direction: &mut [T]) {}
}

/// A point at which a run seems finished.
#[derive(Clone, Copy)]
pub struct Candidate<'c, T> {
    pub x: &'c [T],
    pub value: T,
    pub gradient: &'c [T],
    pub bounds: Bounds<'c, T>,
    /// The largest magnitude that each parameter has had: the first guess at its scale.
    pub magnitudes: &'c [T],
    /// The most that the size of each parameter can be, if the test has found any limits. Callers give none.
    pub limits: &'c [T],
    /// The rounding error of f, as far as it is known.
    pub noise: T,
    /// The magnitude of f on the way here. No noise comes near it.
    pub scale: T,
    /// The fraction of f that may be left unclaimed.
    pub tolerance: T,
    /// Whether the gradient comes from finite differences.
    pub differenced: bool,
    /// Whether to look for a minimum at the end of a plateau. A fit does better to search for another start.
    pub leaves_plateaus: bool,
    /// If the caller's model is trusted in all but some directions, their number.
    pub doubtful: Option<usize>,
}

impl<T: Scalar> Candidate<'_, T> {
    /// The scale to which probes of parameter `k` are in proportion.
    #[inline(always)]
    pub(super) fn size(&self, k: usize) -> T {
        self.limits.get(k).map_or(self.usual_size(k), |&limit| smaller(limit, self.usual_size(k)))
    }

    /// A parameter that tends to zero keeps a part of its past magnitude, if it has one.
    #[inline(always)]
    fn usual_size(&self, k: usize) -> T {
        let magnitude = self.magnitudes[k];
        let size = larger(self.x[k].abs(), magnitude * epsilon_eighths(2));
        if smaller(size, magnitude) >= T::min_positive_value() { size } else { T::one() }
    }

    /// Whether parameter `k` is free to move downhill.
    #[inline]
    pub(super) fn is_free(&self, k: usize) -> bool {
        self.bounds.is_unbounded() || !self.bounds.blocks(k, self.x[k], self.gradient[k])
    }

    /// The change of parameter `k` over which its slope alone would change f clearly.
    pub(super) fn clear_length(&self, k: usize) -> T {
        T::of(RISE) * self.noise / self.gradient[k].abs()
    }

    /// The parameters that lie on a bound with a slope too slight to show, whose sign is therefore chance.
    pub fn degenerate_bounds(&self) -> impl Iterator<Item = usize> {
        let bounded = if self.bounds.is_unbounded() { 0 } else { self.x.len() };
        (0..bounded).filter(|&k| {
            matches!(self.bounds.side(k, self.x[k]), Some(Side::Lower | Side::Upper))
                && self.clear_length(k) > self.size(k) * epsilon_eighths(2)
        })
    }

    pub(super) fn free_count(&self) -> usize {
        (0..self.x.len()).filter(|&k| self.is_free(k)).count()
    }

    #[inline]
    pub(super) fn magnitude(&self, k: usize) -> T {
        larger(self.usual_size(k), self.magnitudes[k])
    }

    /// Writes the direction of this `index`: a doubtful one if there are any, or else a random one.
    pub(super) fn seed(&self, function: &dyn CostFunction<T>, index: usize, direction: &mut [T]) {
        if self.doubtful.is_some() {
            direction.fill(T::zero());
            function.doubtful_direction(index, direction);
        } else {
            (0..self.x.len()).for_each(|k| direction[k] = self.size(k) * jitter(k, index as u64));
        }
    }

    /// Keeps `direction` to the free parameters, and gives it the usual length of a difference step. False if
    /// nothing is left of it.
    pub(super) fn shorten_to_probe(&self, direction: &mut [T]) -> bool {
        (0..self.x.len()).filter(|&k| !self.is_free(k)).for_each(|k| direction[k] = T::zero());
        let factor = self.probe_factor(direction);
        vector::scale(factor, direction);
        factor.is_normal()
    }

    /// The usual difference step, as a fraction of the sizes.
    pub fn probe_length(&self) -> T {
        if self.differenced { epsilon_eighths(3) } else { epsilon_eighths(4) }
    }

    /// The factor that makes `direction` as long as the usual difference step.
    #[inline(always)]
    pub(super) fn probe_factor(&self, direction: &[T]) -> T {
        let relative = moving(direction).map(|(k, part)| part / self.size(k));
        self.probe_length() / relative.fold(T::zero(), |most, part| larger(part, most))
    }

    /// The multiple of `direction` that changes some parameter by half its magnitude.
    pub(super) fn half_magnitude(&self, direction: &[T]) -> T {
        let lengths = moving(direction).map(|(k, part)| self.magnitude(k) / part);
        T::of(0.5) * least(lengths)
    }

    /// The multiple of `direction` that first changes x.
    pub(super) fn shortest(&self, direction: &[T]) -> T {
        let spacing = |k: usize| larger(T::epsilon() * self.x[k].abs(), T::min_positive_value());
        least(moving(direction).map(|(k, part)| spacing(k) / part))
    }

    /// The multiple of `direction` that is too long. Along a single parameter none is: its scale may be
    /// unknown, and no terms cancel to drown f in rounding.
    pub(super) fn longest(&self, direction: &[T]) -> T {
        moving(direction).nth(1).map_or(T::max_value(), |_| self.half_magnitude(direction))
    }

    /// Writes the point of the box that is nearest to x + `distance`·`direction`. Returns whether the
    /// box, or overflow, made a difference.
    #[inline(always)]
    pub(super) fn place(&self, direction: &[T], distance: T, out: &mut [T]) -> bool {
        // Without bounds and overflow, which is the rule, one plain pass will do.
        let mut finite = true;
        let (x, out) = (&self.x[..direction.len()], &mut out[..direction.len()]);
        for (out, (&x, &part)) in out.iter_mut().zip(x.iter().zip(direction)) {
            *out = x + distance * part;
            finite &= out.is_finite();
        }
        !(finite && self.bounds.is_unbounded()) && self.confine(out)
    }

    #[inline(never)]
    fn confine(&self, out: &mut [T]) -> bool {
        let mut cut = false;
        for (k, out) in out.iter_mut().enumerate() {
            let wanted = *out;
            *out = if wanted.is_finite() { self.bounds.clamp(k, wanted) } else { self.x[k] };
            cut |= *out != wanted;
        }
        cut
    }
}

/// The parameters that `direction` changes, and by how much.
#[inline(always)]
fn moving<T: Scalar>(direction: &[T]) -> impl Iterator<Item = (usize, T)> {
    direction.iter().map(|part| part.abs()).enumerate().filter(|&(_, part)| part != T::zero())
}

#[inline]
fn least<T: Scalar>(lengths: impl Iterator<Item = T>) -> T {
    lengths.fold(T::max_value(), |least, length| smaller(length, least))
}

/// What the problem says about one parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Determination {
    #[default]
    Determined,
    /// Others offset it.
    Redundant,
    /// It ran off, or has no effect.
    Ineffective,
}

/// Lists the parameters that are not determined in `report`.
pub fn list_undetermined<T>(states: &[Determination], report: &mut Record<T>) {
    for (k, &state) in states.iter().enumerate() {
        match state {
            Determination::Determined => continue,
            Determination::Redundant => report.details.redundant.push(k),
            Determination::Ineffective => report.details.ineffective.push(k),
        }
        report.undetermined.push(k);
    }
}

/// A number between ½ and 1 in size, of either sign, that looks random in `k` and `stream`.
#[inline]
pub fn jitter<T: Scalar>(k: usize, stream: u64) -> T {
    // Two rounds of Fibonacci hashing.
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (k as u64 * 3 + stream + 1).wrapping_mul(GOLDEN);
    let bits = ((mixed ^ (mixed >> 32)).wrapping_mul(GOLDEN) >> 40) as i32 - (1 << 23);
    let half = f64::from(bits) / f64::from(1 << 24);
    T::of(half + 0.5_f64.copysign(half))
}
