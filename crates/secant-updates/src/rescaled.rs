//! Any update, in scaled variables.

use crate::{OutOfMemory, Pair, Scalar, Status, Update};
use secant_core::memory::{refill, reserve};

/// Runs an update in the variables xᵢ/σᵢ, where σᵢ is a typical size of xᵢ or of its changes.
///
/// The inner update then starts from diag(σ²) in place of I, and its tests for skipping no longer depend
/// on the units of the variables. Pairs, gradients and directions stay in the caller's units.
///
/// [`reset`](Update::reset) reserves five vectors, so that scales can be set at any time without allocating.
/// Without scales it leaves that memory untouched, and passes every call straight on.
///
/// ```
/// use secant_updates::{Lbfgs, Rescaled, Update};
///
/// let (mut update, mut direction) = (Rescaled::new(Lbfgs::default()), [0.0; 2]);
/// update.reset(2)?;
/// update.set_scales(&[1.0, 1024.0])?;
/// update.direction(&[1.0, 1.0 / 1024.0], &mut direction);
/// assert_eq!(direction, [-1.0, -1024.0]);
/// # Ok::<(), secant_updates::OutOfMemory>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Rescaled<T, U> {
    inner: U,
    scaled: Scaled<T>,
}

/// The scales, empty if there are none, and room for the vectors in scaled variables.
#[derive(Clone, Debug, Default)]
struct Scaled<T> {
    scales: Vec<T>,
    step: Vec<T>,
    change: Vec<T>,
    start_gradient: Vec<T>,
    gradient: Vec<T>,
}

impl<T: Scalar, U: Update<T>> Rescaled<T, U> {
    /// Wraps `inner`, as yet without scales.
    pub fn new(inner: U) -> Self {
        Self { inner, scaled: Scaled::default() }
    }

    /// Sets σ to the magnitudes of `scales`, with 1 for any that is zero, subnormal or not finite.
    ///
    /// Call it before the first pair, since the inner update does not convert what it has learnt.
    /// The scales outlast a [`reset`](Update::reset) to the same dimension.
    pub fn set_scales(&mut self, scales: &[T]) -> Result<(), OutOfMemory> {
        self.clear_scales();
        for buffer in self.scaled.buffers() {
            refill(buffer, scales.len(), T::one())?;
        }
        for (own, scale) in
            self.scaled.scales.iter_mut().zip(scales).filter(|(_, scale)| scale.is_normal())
        {
            *own = scale.abs();
        }
        Ok(())
    }

    /// Goes back to unscaled variables. Call it before the first pair.
    pub fn clear_scales(&mut self) {
        self.scaled.scales.clear();
    }

    /// σ, if it is set.
    pub fn scales(&self) -> Option<&[T]> {
        Some(&self.scaled.scales[..]).filter(|scales| !scales.is_empty())
    }

    /// The inner update, which is in scaled variables.
    pub fn inner(&self) -> &U {
        &self.inner
    }

    /// The inner update, to change.
    pub fn inner_mut(&mut self) -> &mut U {
        &mut self.inner
    }
}

impl<T: Scalar> Scaled<T> {
    /// The scales come last, so that they stay unset if sizing fails on the way.
    fn buffers(&mut self) -> [&mut Vec<T>; 5] {
        let Self { scales, step, change, start_gradient, gradient } = self;
        [step, change, start_gradient, gradient, scales]
    }

    fn gradient<'a>(&'a mut self, gradient: &'a [T]) -> &'a [T] {
        convert(&self.scales, gradient, &mut self.gradient, T::mul)
    }

    /// The pair and, if there is one, the gradient in scaled variables.
    fn inputs<'a>(
        &'a mut self,
        pair: Pair<'a, T>,
        gradient: Option<&'a [T]>,
    ) -> (Pair<'a, T>, &'a [T]) {
        let scales = &self.scales;
        let mut pair = pair
            .with_step(convert(scales, pair.step(), &mut self.step, T::div))
            .with_change(convert(scales, pair.change(), &mut self.change, T::mul));
        if let Some(g) = pair.start_gradient() {
            pair = pair.with_start_gradient(convert(scales, g, &mut self.start_gradient, T::mul));
        }
        (pair, gradient.map_or(&[], |g| convert(scales, g, &mut self.gradient, T::mul)))
    }

    fn restore(&self, direction: &mut [T]) {
        direction.iter_mut().zip(&self.scales).for_each(|(d, &scale)| *d *= scale);
    }
}

/// Returns `op(xᵢ, σᵢ)` in `room`, or x itself if there are no scales.
fn convert<'a, T: Scalar>(
    scales: &[T],
    x: &'a [T],
    room: &'a mut [T],
    op: impl Fn(T, T) -> T,
) -> &'a [T] {
    if scales.is_empty() {
        return x;
    }
    assert_eq!(x.len(), scales.len());
    room.iter_mut().zip(x.iter().zip(scales)).for_each(|(out, (&x, &scale))| *out = op(x, scale));
    room
}

impl<T: Scalar, U: Update<T>> Update<T> for Rescaled<T, U> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        if n != self.scaled.scales.len() {
            self.clear_scales();
        }
        for buffer in self.scaled.buffers() {
            reserve(buffer, n)?;
        }
        self.inner.reset(n)
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        self.inner.update(self.scaled.inputs(pair, None).0)
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        self.inner.direction(self.scaled.gradient(gradient), direction);
        self.scaled.restore(direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        // The conversions would do as well, but their copy of the pair shows in the time of a small iteration.
        if self.scales().is_none() {
            return self.inner.update_and_direction(pair, gradient, direction);
        }
        let (pair, gradient) = self.scaled.inputs(pair, Some(gradient));
        let status = self.inner.update_and_direction(pair, gradient, direction);
        self.scaled.restore(direction);
        status
    }

    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.inner.restricted_direction(self.scaled.gradient(gradient), free, direction);
        self.scaled.restore(direction);
    }
}
