//! Central differences with steps that suit a minimum.
//!
//! Next to a minimum the slope is no guide to a difference step, and the noise of f may be far below or
//! far above its last digit. The rise of f on both sides is a guide, once that noise has been measured.
//! Where the minimum is 0 the step then shrinks with f, and so does the bias of the answer.

use crate::history::noise_holds;
use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::Scalar;
use secant_run::Halt;
use secant_run::minimum::{epsilon_eighths, most_noise};

/// f, as a callback.
pub(crate) type Values<'f, T> = &'f mut dyn FnMut(&[T]) -> Result<T, Halt>;

/// A step within this factor of the one wanted is as good.
const SLACK: f64 = 4.0;

/// The most that noise may be of the rise over a step, however small the parameter has been.
const MOST_NOISE: f64 = 1e-2;

/// On a parabola the second try is right; the others are for functions that are not.
const TRIES: usize = 20;

#[derive(Default)]
pub(crate) struct CentralSteps<T> {
    /// The step and the error of each derivative, where one was found.
    steps: Vec<Option<(T, T)>>,
    point: Vec<T>,
    /// f and its noise when the steps were chosen.
    chosen_at: Option<(T, T)>,
}

impl<T: Scalar> CentralSteps<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.chosen_at = None;
        refill(&mut self.steps, n, None)?;
        refill(&mut self.point, n, T::zero())
    }

    /// Whether f has left the noise far behind that it had when the steps were chosen, if they ever were.
    pub fn are_stale(&self, value: T) -> bool {
        self.chosen_at.is_none_or(|(then, noise)| !noise_holds(noise, then, value))
    }

    /// Chooses the steps at `x`, where f is `value`, for parameters that have had these `magnitudes`. Returns the noise
    /// of f: that which was `measured` or the steps show, but at least `least`, and far below the `scale` of f.
    pub fn choose(
        &mut self,
        f: Values<'_, T>,
        (x, magnitudes): (&[T], &[T]),
        (value, measured): (T, T),
        (least, scale): (T, T),
        bounds: Bounds<'_, T>,
    ) -> Result<T, Halt> {
        self.point.copy_from_slice(x);
        let most = most_noise(scale);
        let mut noise = if measured.is_finite() { measured.min(most).max(least) } else { least };
        let (usual, slack) = (T::epsilon().cbrt(), T::of(SLACK));
        for k in 0..x.len() {
            let reach = magnitudes[k] * epsilon_eighths(2);
            let size = x[k].abs().max(reach);
            // A parameter that has never left zero may have any scale, however small.
            let (first, known) =
                if size > T::zero() { (usual * size, true) } else { (usual, false) };
            // The box of a date may be far narrower than the usual step.
            let mut step = first.min(T::of(0.125) * (bounds.upper(k) - bounds.lower(k)));
            let mut last: Option<(T, T)> = None;
            self.steps[k] = None;
            for round in 0..TRIES {
                let Some([(_, below), (_, above)]) = self.straddle(f, k, step, bounds)? else {
                    break;
                };
                let rise = ((below - value) + (above - value)).abs();
                // The usual step of a date may also be so long that f overflows.
                if round == 0 && !rise.is_finite() {
                    step *= usual;
                    continue;
                }
                // A rise that a shorter step does not lessen is rounding.
                let is_rounding = |(then, risen): (T, T)| step < then && slack * rise > risen;
                if last.replace((step, rise)).is_some_and(is_rounding) && rise <= most {
                    noise = noise.max(rise);
                }
                // Beyond the parameter's magnitude only a rise on both sides belongs to this minimum.
                let astray = step > reach && rise > noise && below.min(above) <= value;
                if !rise.is_finite() || known && (astray || step * T::epsilon() > size) {
                    break;
                }
                // Truncation and noise balance where the noise is ∛(noise/f″x²) of the rise. Far from its
                // origin x says nothing of how far f is a parabola, but that is over no more than the scale of f.
                let rise_seen = rise.max(noise);
                let terms = (rise_seen * (magnitudes[k] / step).powi(2)).min(scale);
                let share = (noise / terms).cbrt();
                let wanted = noise / share.min(T::of(MOST_NOISE)).max(usual);
                let factor = if rise == T::zero() { slack } else { (wanted / rise_seen).sqrt() };
                let shortest = if known { slack * T::epsilon() * x[k].abs() } else { usual * step };
                let better = (step * factor).max(shortest);
                if better < step * slack && step < better * slack {
                    let size = size.max(step / usual.sqrt());
                    let error = (noise + rise * (step / size + T::epsilon() * size / step)) / step;
                    self.steps[k] = Some((step, error));
                    break;
                }
                step = better;
            }
        }
        self.chosen_at = Some((value, noise));
        Ok(noise)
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
