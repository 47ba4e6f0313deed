//! The shape of the trust region.

use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;

/// The diagonal D of the region ‖Dp‖ ≤ Δ, and that region in unit variables.
///
/// Dₖ is the largest norm that column k has had (Moré, 1978). That makes steps independent of units, and
/// keeps a parameter whose effect fades from taking ever longer strides.
#[derive(Debug, Default)]
pub(super) struct Scale<T> {
    diagonal: Vec<T>,
    /// D/N, divided by its least entry.
    metric: Vec<T>,
    /// ‖Dp‖ for a step of length 1 in that metric.
    unit: T,
    /// ‖r‖/N: the change of each parameter for wₖ = 1, or 0 where the column is zero.
    strides: Vec<T>,
    /// The largest size that each parameter has had.
    magnitudes: Vec<T>,
}

impl<T: Scalar> Scale<T> {
    pub(super) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        let buffers =
            [&mut self.diagonal, &mut self.metric, &mut self.strides, &mut self.magnitudes];
        buffers.into_iter().try_for_each(|buffer| refill(buffer, n, T::zero()))
    }

    /// Moves to the point x, with its column norms and ‖r‖. Returns the most by which an entry of D grew.
    #[inline]
    pub(super) fn update(&mut self, x: &[T], norms: &[T], norm: T) -> T {
        let n = x.len();
        let (diagonal, metric) = (&mut self.diagonal[..n], &mut self.metric[..n]);
        let (strides, magnitudes) = (&mut self.strides[..n], &mut self.magnitudes[..n]);
        let (mut least, mut slack) = (T::max_value(), T::one());
        for (k, &column) in norms[..n].iter().enumerate() {
            magnitudes[k] = larger(magnitudes[k], x[k].abs());
            if column > T::zero() {
                let inverse = smaller(column.recip(), T::max_value());
                if diagonal[k] > T::zero() {
                    slack = smaller(slack, diagonal[k] * inverse);
                }
                diagonal[k] = larger(diagonal[k], column);
                metric[k] = larger(diagonal[k] * inverse, T::one());
                strides[k] = smaller(norm * inverse, T::max_value());
                least = smaller(least, metric[k]);
            } else {
                (metric[k], strides[k]) = (T::zero(), T::zero());
            }
        }
        // The cap keeps λE² finite.
        let (inverse, cap) = (least.recip(), T::max_value().sqrt().sqrt());
        metric.iter_mut().for_each(|e| *e = smaller(larger(*e * inverse, T::one()), cap));
        self.unit = smaller(norm * least, T::max_value());
        slack.recip()
    }

    /// Forgets the past norms. False if they made no great difference.
    pub(super) fn forget(&mut self, x: &[T], norms: &[T], norm: T) -> bool {
        let stale = vector::max_abs(&self.metric) > T::of(10.0);
        self.diagonal.fill(T::zero());
        self.update(x, norms, norm);
        stale
    }

    /// Returns ‖Dx‖.
    pub(super) fn size_of(&self, x: &[T]) -> T {
        vector::norm_of(x.len(), |k| self.diagonal[k] * x[k])
    }

    /// The region ‖Dp‖ ≤ `radius`.
    #[inline]
    pub(super) fn region(&self, radius: T) -> Region<'_, T> {
        Region::new(&self.metric, radius / self.unit)
    }

    /// Returns ‖Dp‖ for the step w.
    #[inline]
    pub(super) fn length(&self, w: &[T]) -> T {
        Region::new(&self.metric, T::one()).length(w) * self.unit
    }

    #[inline]
    pub(super) fn strides(&self) -> &[T] {
        &self.strides
    }

    #[inline]
    pub(super) fn magnitudes(&self) -> &[T] {
        &self.magnitudes
    }
}

/// `max` and `min` in one instruction, for values that are not NaN.
#[inline]
fn larger<T: Scalar>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[inline]
fn smaller<T: Scalar>(a: T, b: T) -> T {
    if a < b { a } else { b }
}
