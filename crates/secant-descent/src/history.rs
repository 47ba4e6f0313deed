//! What a run remembers of the points that it has seen.

use crate::function::Iterate;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::Scalar;
use secant_run::larger;
use secant_run::minimum::epsilon_eighths;

/// The lowest point that the run has seen and is not at. A non-monotone method may leave it behind.
#[derive(Debug, Default)]
pub(crate) struct Lowest<T> {
    pub x: Vec<T>,
    /// ∞ if there is none.
    pub value: T,
}

impl<T: Scalar> Lowest<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.forget();
        refill(&mut self.x, n, T::zero())
    }

    pub fn forget(&mut self) {
        self.value = T::infinity();
    }

    /// Keeps `point` if it is lower than both `other` and any before it.
    #[inline]
    pub fn offer(&mut self, point: &Iterate<T>, other: &Iterate<T>) {
        self.offer_below(&point.x, point.value, other.value);
    }

    /// Keeps `x` if its `value` is lower than both `limit` and any before it.
    #[inline]
    pub fn offer_below(&mut self, x: &[T], value: T, limit: T) {
        if value < self.value.min(limit) && value.is_finite() {
            self.x.copy_from_slice(x);
            self.value = value;
        }
    }
}

/// About the largest magnitude that each parameter has had. A method that has no use for them keeps none.
#[derive(Debug, Default)]
pub(crate) struct Magnitudes<T> {
    largest: Vec<T>,
}

impl<T: Scalar> Magnitudes<T> {
    pub fn reset(&mut self, x: &[T]) -> Result<(), OutOfMemory> {
        refill(&mut self.largest, x.len(), T::zero())?;
        self.include(x);
        Ok(())
    }

    pub fn as_slice(&self) -> &[T] {
        &self.largest
    }

    pub fn include(&mut self, x: &[T]) {
        self.largest
            .iter_mut()
            .zip(x)
            .for_each(|(largest, x)| *largest = larger(x.abs(), *largest));
    }

    /// Forgets a past that has proved to be no guide, as after a start from far away.
    pub fn restart(&mut self, x: &[T]) {
        self.largest.iter_mut().zip(x).for_each(|(largest, x)| *largest = x.abs());
    }

    /// The magnitude against which a change of parameter `k` is judged. A parameter that tends to zero
    /// has no digits of its own to gain, so its past sets a floor.
    #[inline]
    pub fn size(&self, x: &[T], k: usize) -> T {
        larger(
            x[k].abs(),
            self.largest.get(k).map_or(T::zero(), |&largest| largest * epsilon_eighths(2)),
        )
    }

    /// Whether no entry of `change` exceeds `fraction` of its parameter's size. Most often the first
    /// entry settles it.
    #[inline]
    pub fn dwarf(&self, x: &[T], change: &[T], fraction: T) -> bool {
        change.iter().enumerate().all(|(k, change)| change.abs() <= fraction * self.size(x, k))
    }
}

/// The least change of f that is not rounding.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct NoiseLevel<T> {
    relative: T,
    /// The noise that was measured last, and f at that time.
    measured: T,
    level: T,
}

impl<T: Scalar> NoiseLevel<T> {
    /// A sum of n terms gathers about √n rounding errors, and each term has a few of its own.
    pub fn new(n: usize) -> Self {
        Self { relative: T::epsilon() * T::of(8.0 + (n as f64).sqrt()), ..Self::default() }
    }

    /// Takes in the `noise` measured where f is `value`. An earlier measurement holds until f has left it far behind.
    pub fn record(&mut self, noise: T, value: T) {
        let holds = noise_holds(self.measured, self.level, value);
        (self.measured, self.level) = (if holds { noise.max(self.measured) } else { noise }, value);
    }

    #[inline]
    pub fn at(&self, value: T) -> T {
        larger(self.relative * value.abs(), self.measured)
    }
}

/// Whether `noise`, measured where f was `then`, still holds where f is `now`.
pub(crate) fn noise_holds<T: Scalar>(noise: T, then: T, now: T) -> bool {
    (now - then).abs() <= noise * epsilon_eighths(-1)
}
