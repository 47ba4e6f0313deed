//! What f does along one direction of a poll.
//!
//! The search is for a distance at which f has risen just clear of its rounding noise, and fallen on neither
//! side. Between those two points f cannot be much lower than it is here.

use super::search::{Search, decrease_at};
use secant_core::Bounds;
use secant_jacobian::Model;
use secant_linalg::Scalar;
use secant_run::{Evaluator, Halt};

/// Changes of f in units of its noise: a decrease that counts, and the least, sought and greatest rise.
pub(super) const DECREASE: f64 = 4.0;
const RISE: [f64; 3] = [16.0, 80.0, 400.0];

/// The distances tried along one direction.
pub(super) const MOST_ROUNDS: usize = 12;

/// A fall is followed in steps that grow by this factor: from the noise level to size 1 in those rounds.
pub(super) const STRIDE_GROWTH: f64 = 4.0;

/// What f does along one direction.
#[derive(PartialEq)]
pub(super) enum Profile {
    Rises,
    Flat,
    Falls,
    NonFinite,
}

impl<T: Scalar> Search<T> {
    /// What f does along `step`. `gain` is raised to the largest decrease seen that is too small to count.
    pub(super) fn profile<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        noise: T,
        gain: &mut T,
    ) -> Result<Profile, Halt> {
        let [least, sought, greatest] = RISE.map(|rise| T::of(rise) * noise);
        let (shortest, longest) = self.range_of_distances();
        let mut distance = sought.sqrt().max(shortest);
        let mut finite = true;
        for _ in 0..MOST_ROUNDS {
            let mut rises = [T::zero(); 2];
            for (rise, side) in rises.iter_mut().zip([distance, -distance]) {
                *rise = -self.decrease_along(model, evaluator, side)?;
                if -*rise > T::of(DECREASE) * noise {
                    self.follow(model, evaluator, side)?;
                    return Ok(Profile::Falls);
                }
                *gain = gain.max(-*rise);
            }
            let (rise, sum, skew) =
                (rises[0].max(rises[1]).max(T::zero()), rises[0] + rises[1], rises[1] - rises[0]);
            finite = rise.is_finite();
            if rise < least && distance >= longest {
                return Ok(Profile::Flat);
            } else if rise >= least && (rise <= greatest || distance <= shortest) {
                // The parabola through the three points may still dip between them.
                let dips = finite && skew * skew > T::of(8.0 * DECREASE) * noise * sum;
                let vertex = distance * skew / (sum + sum);
                if dips && self.decrease_along(model, evaluator, vertex)? > T::of(DECREASE) * noise
                {
                    return Ok(Profile::Falls);
                }
                break;
            }
            let factor =
                (sought / rise).sqrt().max(T::epsilon().sqrt()).min(T::epsilon().sqrt().recip());
            distance = (distance * factor).min(longest).max(shortest);
        }
        Ok(if finite { Profile::Rises } else { Profile::NonFinite })
    }

    /// Goes on from `trial`, which lies at this distance, for as long as f falls.
    fn follow<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        mut distance: T,
    ) -> Result<(), Halt> {
        for _ in 0..MOST_ROUNDS {
            distance *= T::of(STRIDE_GROWTH);
            along(
                model,
                &self.current.x,
                distance,
                &self.step,
                evaluator.bounds,
                &mut self.spare.x,
            );
            if decrease_at(model, evaluator, &mut self.spare, self.trial.norm)? <= T::zero() {
                break;
            }
            std::mem::swap(&mut self.trial, &mut self.spare);
        }
        Ok(())
    }

    /// The multiples of `step` that first change x, and that change it by half the size it has had.
    fn range_of_distances(&self) -> (T, T) {
        let (mut shortest, mut longest) = (T::max_value(), T::max_value());
        for (k, step) in self.step.iter().enumerate().filter(|(_, step)| **step != T::zero()) {
            shortest = shortest.min(T::epsilon() * self.current.x[k].abs() / step.abs());
            let size = self.scale.magnitudes()[k];
            longest = longest
                .min(T::of(0.5) * if size > T::zero() { size / step.abs() } else { T::one() });
        }
        (shortest, longest)
    }

    pub(super) fn decrease_along<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        distance: T,
    ) -> Result<T, Halt> {
        self.trial.norm = T::nan();
        along(model, &self.current.x, distance, &self.step, evaluator.bounds, &mut self.trial.x);
        if self.trial.x == self.current.x {
            return Ok(T::zero());
        }
        decrease_at(model, evaluator, &mut self.trial, self.current.norm)
    }
}

/// Writes the point of the box that is nearest to x + distance·step.
fn along<T: Scalar, M: Model<T> + ?Sized>(
    model: &M,
    x: &[T],
    distance: T,
    step: &[T],
    bounds: Bounds<'_, T>,
    out: &mut [T],
) {
    out.iter_mut().zip(step).for_each(|(out, &step)| *out = distance * step);
    model.retract(x, out);
    out.iter_mut().enumerate().for_each(|(k, out)| *out = bounds.clamp(k, *out));
}
