//! The edge of a domain beyond which f is not finite.
//!
//! A search that runs into it ends there, and the next direction mostly points the same way. So the edge is
//! taken for a plane, which is found by bisection along each parameter. The model's step is then projected
//! onto it and tilted a little inwards, as in Zoutendijk's method of feasible directions (1960).

use crate::direction::Origin;
use crate::function::{Iterate, SmoothFunction};
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, vector};
use secant_run::Halt;
use secant_run::minimum::epsilon_eighths;
use secant_updates::Update;

/// The plane costs a dozen values a parameter, which is too dear for more than this many.
const MOST_PARAMETERS: usize = 100;

/// The relative accuracy of the plane. The tilt is twice that, or less if that would not lead down.
const ACCURACY: f64 = 0.02;

#[derive(Debug, Default)]
pub(crate) struct Edge<T> {
    /// The outward normal a, and the model's direction −Ha.
    normal: Vec<T>,
    inward: Vec<T>,
}

impl<T: Scalar> Edge<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        let n = if (2..=MOST_PARAMETERS).contains(&n) { n } else { 0 };
        refill(&mut self.normal, n, T::zero())?;
        refill(&mut self.inward, n, T::zero())
    }

    /// Finds the plane that the direction `blocked` ran into next to `from`. False if there is none.
    pub fn locate(
        &mut self,
        function: &mut dyn SmoothFunction<T>,
        from: Origin<'_, T>,
        blocked: &[T],
        trial: &mut Iterate<T>,
    ) -> Result<bool, Halt> {
        let (Origin { at, bounds, magnitudes }, n) = (from, self.normal.len());
        // A step back leaves room to tell the distances apart.
        let longest = (0..n)
            .fold(T::zero(), |most, k| most.max(blocked[k].abs() / magnitudes.size(&at.x, k)));
        let back = epsilon_eighths::<T>(2) / longest;
        if !back.is_normal() {
            return Ok(false);
        }
        (0..n).for_each(|k| trial.x[k] = bounds.clamp(k, at.x[k] - back * blocked[k]));
        if !(trial.x.iter().all(|x| x.is_finite()) && trial.evaluate(function)?.is_finite()) {
            trial.x.copy_from_slice(&at.x);
        }
        for k in 0..n {
            let (anchor, reach) = (trial.x[k], magnitudes.as_slice()[k].max(at.x[k].abs()));
            let mut is_outside = |offset: T| {
                trial.x[k] = bounds.clamp(k, anchor + offset);
                let moved = trial.x[k] != anchor && trial.x[k].is_finite();
                Ok::<bool, Halt>(moved && !trial.evaluate(function)?.is_finite())
            };
            self.normal[k] = T::zero();
            for sign in [T::of(0.5), T::of(-0.5)] {
                let (mut inside, mut outside) = (T::epsilon(), T::one());
                if !is_outside(sign * reach)? {
                    continue;
                }
                while outside > inside * T::of(1.0 + ACCURACY) {
                    let middle = (inside * outside).sqrt();
                    *(if is_outside(sign * reach * middle)? {
                        &mut outside
                    } else {
                        &mut inside
                    }) = middle;
                }
                self.normal[k] += (sign * reach * outside).recip();
            }
            trial.x[k] = anchor;
        }
        Ok(vector::max_abs(&self.normal).is_normal())
    }

    /// Turns the model's `direction` along the plane, in the model's own metric. False if the plane is not in
    /// its way, or leaves no way down.
    pub fn slide(
        &mut self,
        update: &mut dyn Update<T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> bool {
        update.direction(&self.normal, &mut self.inward);
        let (outward, stiffness) =
            (vector::dot(&self.normal, direction), -vector::dot(&self.normal, &self.inward));
        if !(outward > T::zero() && (outward / stiffness).is_normal()) {
            return false;
        }
        vector::axpy(outward / stiffness, &self.inward, direction);
        let error = self.normal.iter().zip(&*direction).map(|(&a, &d)| (a * d).abs()).sum::<T>()
            * T::of(ACCURACY);
        let (slope, price) =
            (vector::dot(gradient, direction), vector::dot(gradient, &self.inward));
        let tilt = (error + error) / stiffness;
        vector::axpy(
            if price > T::zero() { tilt.min(T::of(-0.5) * slope / price) } else { tilt },
            &self.inward,
            direction,
        );
        slope < T::zero()
    }
}
