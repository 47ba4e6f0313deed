//! Central differences with steps that suit a minimum.
//!
//! Next to a minimum the slope is no guide to a difference step, and the noise of f may be far below or
//! far above its last digit. The rise of f on both sides is a guide, once that noise has been measured.
//! Where the minimum is 0 the step then shrinks with f, and so does the bias of the answer.

use super::state::power;
use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::Scalar;
use secant_run::Halt;

/// f, as a callback.
pub(super) type Values<'f, T> = &'f mut dyn FnMut(&[T]) -> Result<T, Halt>;

/// A step within this factor of the one wanted is as good.
const SLACK: f64 = 4.0;

/// On a parabola the second try is right; the others are for functions that are not.
const TRIES: usize = 12;

#[derive(Default)]
pub(super) struct CloseSteps<T> {
    /// The step and the error of each derivative, where the step is not the usual one.
    steps: Vec<Option<(T, T)>>,
    point: Vec<T>,
}

impl<T: Scalar> CloseSteps<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        refill(&mut self.steps, n, None)?;
        refill(&mut self.point, n, T::zero())
    }

    /// Chooses the steps at `x`, where f is `value` give or take `noise`, for parameters that have been as
    /// large as `extent`.
    pub fn choose(
        &mut self,
        f: Values<'_, T>,
        (x, extent): (&[T], &[T]),
        (value, noise): (T, T),
        bounds: Bounds<'_, T>,
    ) -> Result<(), Halt> {
        self.point.copy_from_slice(x);
        // If f is of the size f″x², this is the rise at the usual step.
        let (usual, slack) = (power::<T>(1.0 / 3.0), T::of(SLACK));
        let wanted = noise / usual;
        for k in 0..x.len() {
            let size = x[k].abs().max(extent[k] * power(0.25));
            let (shortest, longest) = (usual * usual * size, power::<T>(0.25) * extent[k]);
            // A parameter that has never left zero may have any scale, however small.
            let mut step = if size > T::zero() { usual * size } else { usual };
            self.steps[k] = None;
            for attempt in 0..TRIES {
                let Some([below, above]) = self.straddle(f, k, step, bounds)? else { break };
                let rise = ((below.1 - value) + (above.1 - value)).abs();
                let better = (step * (wanted / rise.max(noise)).sqrt()).max(shortest);
                if !rise.is_finite() && size == T::zero() {
                    step *= T::epsilon() * T::epsilon();
                    continue;
                }
                if !rise.is_finite()
                    || (better > step * slack
                        && step >= longest
                        && (size > T::zero() || attempt == 0))
                {
                    break;
                }
                if better < step * slack && step < better * slack {
                    let size = size.max(step / usual.sqrt());
                    let error = (noise + rise * (step / size + T::epsilon() * size / step)) / step;
                    let unusual = attempt > 0 || step > usual * x[k].abs();
                    self.steps[k] = unusual.then_some((step, error));
                    break;
                }
                step = if size > T::zero() { better.min(longest) } else { better };
            }
        }
        Ok(())
    }

    /// Whether entry `k` of the gradient at `x` will come from these steps.
    pub fn covers(&self, k: usize, x: T, bounds: Bounds<'_, T>) -> bool {
        self.steps[k].is_some_and(|(step, _)| has_room(k, x, step, bounds))
    }

    pub fn error(&self, k: usize) -> Option<T> {
        self.steps[k].map(|(_, error)| error)
    }

    /// Overwrites the entries of the gradient that these steps cover.
    pub fn gradient(
        &mut self,
        f: Values<'_, T>,
        x: &[T],
        bounds: Bounds<'_, T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.point.copy_from_slice(x);
        for (k, out) in out.iter_mut().enumerate() {
            if let Some((step, _)) = self.steps[k]
                && let Some([below, above]) = self.straddle(f, k, step, bounds)?
            {
                *out = (above.1 - below.1) / (above.0 - below.0);
            }
        }
        Ok(())
    }

    /// Parameter `k` and f, a step below and above the point; `None` if there is no room for that.
    fn straddle(
        &mut self,
        f: Values<'_, T>,
        k: usize,
        step: T,
        bounds: Bounds<'_, T>,
    ) -> Result<Option<[(T, T); 2]>, Halt> {
        let x = self.point[k];
        if !has_room(k, x, step, bounds) {
            return Ok(None);
        }
        let mut at = |moved: T| {
            self.point[k] = moved;
            f(&self.point).map(|value| (moved, value))
        };
        let sides = [at(x - step)?, at(x + step)?];
        self.point[k] = x;
        Ok(Some(sides))
    }
}

fn has_room<T: Scalar>(k: usize, x: T, step: T, bounds: Bounds<'_, T>) -> bool {
    [x - step, x + step]
        .into_iter()
        .all(|end| end != x && end.is_finite() && bounds.clamp(k, end) == end)
}
