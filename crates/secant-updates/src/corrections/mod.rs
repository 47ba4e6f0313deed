//! Changes to y, made before any update sees it.

mod damping;
mod modified_secant;
mod spectral_scaling;

pub use damping::PowellDamping;
pub use modified_secant::{Along, ModifiedSecant};
pub use spectral_scaling::SpectralScaling;

use crate::{OutOfMemory, Pair, Scalar, Status, Update};
use secant_core::memory::refill;

/// A rule that replaces the y of a pair.
pub trait Correction<T: Scalar> {
    /// Writes the new y to `change`: a copy of the old one, where the rule does not apply.
    fn correct(&self, pair: Pair<'_, T>, change: &mut [T]);
}

/// An update that is given each pair with its y corrected. It holds one vector.
///
/// Where these nest, the outermost correction comes first.
///
/// ```
/// use secant_updates::{Corrected, DenseInverse, Pair, PowellDamping, Update};
///
/// let mut update = Corrected::new(DenseInverse::bfgs(), PowellDamping::default());
/// update.reset(1)?;
/// // Plain BFGS would skip this pair, whose curvature is negative.
/// let pair = Pair::new(&[1.0], &[-1.0]).with_start_gradient(&[-1.0]).with_step_length(1.0);
/// assert!(update.update(pair).is_applied());
/// # Ok::<(), secant_updates::OutOfMemory>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Corrected<T, U, C> {
    inner: U,
    correction: C,
    change: Vec<T>,
}

impl<T: Scalar, U: Update<T>, C: Correction<T>> Corrected<T, U, C> {
    /// Puts `correction` in front of `inner`.
    pub fn new(inner: U, correction: C) -> Self {
        Self { inner, correction, change: Vec::new() }
    }

    /// The inner update.
    pub fn inner(&self) -> &U {
        &self.inner
    }

    /// The inner update, to change.
    pub fn inner_mut(&mut self) -> &mut U {
        &mut self.inner
    }
}

impl<T: Scalar, U: Update<T>, C: Correction<T>> Update<T> for Corrected<T, U, C> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        refill(&mut self.change, n, T::zero())?;
        self.inner.reset(n)
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        self.correction.correct(pair, &mut self.change);
        self.inner.update(pair.with_change(&self.change))
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        self.inner.direction(gradient, direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        self.correction.correct(pair, &mut self.change);
        self.inner.update_and_direction(pair.with_change(&self.change), gradient, direction)
    }

    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.inner.restricted_direction(gradient, free, direction);
    }
}

/// αy + βu.
struct Blend<'a, T> {
    alpha: T,
    beta: T,
    u: &'a [T],
}

/// Writes the blend to `out`, or y if there is none or its factors are not finite.
fn write_blend<T: Scalar>(y: &[T], blend: Option<Blend<'_, T>>, out: &mut [T]) {
    match blend.filter(|blend| blend.alpha.is_finite() && blend.beta.is_finite()) {
        None => out.copy_from_slice(y),
        Some(Blend { alpha, beta, u }) => {
            assert_eq!(y.len(), out.len());
            for (out, (&y, &u)) in out.iter_mut().zip(y.iter().zip(u)) {
                *out = alpha * y + beta * u;
            }
        }
    }
}
