//! The test of a minimum by values of f alone, for when the Jacobian cannot be taken at its word.
//!
//! Along each parameter it looks for a distance at which f has risen just clear of its rounding noise, and
//! fallen on neither side. Between those two points f cannot be much lower than it is here.

use super::model::Model;
use super::search::{Search, decrease_at};
use crate::least_squares::Evaluator;
use crate::run::Halt;
use crate::{Bounds, Convergence, Stall, Test};
use secant_linalg::{Scalar, vector};

/// Changes of f in units of its noise: a decrease that counts, and the least, sought and greatest rise.
const DECREASE: f64 = 4.0;
const RISE: [f64; 3] = [16.0, 80.0, 400.0];

/// The distances tried along one direction.
const MOST_ROUNDS: usize = 12;

/// A fall is followed in steps that grow by this factor: from the noise level to size 1 in those rounds.
const STRIDE_GROWTH: f64 = 4.0;

/// Up to this many parameters are polled one by one. More are polled in a few interleaved groups.
const MOST_SINGLE: usize = 256;
const GROUPS: usize = 4;

/// The null directions of J that are polled, for a saddle that the model cannot see.
const MOST_NULL: usize = 8;

pub(super) enum Verdict {
    Minimum(Convergence),
    /// `trial` is a better point. It counts against the Jacobian unless that had no say in the direction.
    Better {
        unforeseeable: bool,
    },
    Stalled(Stall),
}

/// What f does along one direction.
#[derive(PartialEq)]
enum Profile {
    Rises,
    Flat,
    Falls,
    NonFinite,
}

impl<T: Scalar> Search<T> {
    /// Polls all parameters, or only the undetermined ones if the model is `trusted` about the rest: a
    /// wrong Jacobian can be singular where the true one is not. Flags those along which f is flat.
    pub(super) fn poll<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        trusted: bool,
    ) -> Result<Verdict, Halt> {
        let noise = self.evidence.known_noise();
        let verdict = self.poll_at(model, evaluator, trusted, noise)?;
        if !matches!(verdict, Verdict::Better { .. }) {
            return Ok(verdict);
        }
        // The residuals may be noisier than their type: computed in `f32`, say, or by a simulation.
        let measured = self.measure_noise(model, evaluator)?;
        let gain = T::one() - (self.trial.norm / self.current.norm).powi(2);
        if gain > T::of(DECREASE) * measured {
            return Ok(verdict);
        }
        self.poll_at(model, evaluator, trusted, measured)
    }

    fn poll_at<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        trusted: bool,
        noise: T,
    ) -> Result<Verdict, Halt> {
        let (n, noise) = (self.current.x.len(), self.evidence.negligible(noise));
        let groups = if n <= MOST_SINGLE { n } else { GROUPS };
        let (mut rises, mut flat_with_slope, mut gain) = (trusted, false, T::zero());
        // If the noise is all there is to f, no decrease could count.
        for group in (0..groups).filter(|_| T::of(DECREASE) * noise < T::one()) {
            if !self.aim(model, evaluator, (group..n).step_by(groups), trusted) {
                continue;
            }
            match self.profile(model, evaluator, noise, &mut gain)? {
                Profile::Falls => return Ok(Verdict::Better { unforeseeable: false }),
                Profile::NonFinite => return Ok(Verdict::Stalled(Stall::NonFiniteValue)),
                Profile::Rises => rises = true,
                Profile::Flat if groups == n => {
                    self.evidence.undetermined[group] |= !self.boxed.blocked()[group];
                    flat_with_slope |=
                        model.gradient()[group].powi(2) > noise && !self.boxed.blocked()[group];
                }
                Profile::Flat => {}
            }
        }
        if T::of(DECREASE) * noise < T::one()
            && self.is_saddle(model, evaluator, noise, &mut gain)?
        {
            return Ok(Verdict::Better { unforeseeable: true });
        }
        let never_moved = self.current.norm >= self.evidence.initial_norm * (T::one() - noise);
        if flat_with_slope && (never_moved || !rises) {
            return Ok(Verdict::Stalled(Stall::Plateau));
        }
        let met = Convergence::check(Test::Rounding, gain, T::of(DECREASE) * noise);
        Ok(met.map_or(Verdict::Stalled(Stall::NonFiniteValue), Verdict::Minimum))
    }

    /// Whether f falls along a direction in which J is zero.
    fn is_saddle<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        noise: T,
        gain: &mut T,
    ) -> Result<bool, Halt> {
        for index in 0..MOST_NULL {
            let Some(null) = model.null_direction(index) else { break };
            for ((step, &part), &stride) in self.step.iter_mut().zip(null).zip(self.scale.strides())
            {
                *step = if part.abs() > T::epsilon().sqrt() { part * stride } else { T::zero() };
            }
            if self.profile(model, evaluator, noise, gain)? == Profile::Falls {
                return Ok(true);
            }
        }
        // Factors of a product that are all zero, as in a·sin(bt), have an effect only together. Turning
        // one of them round changes the sign of that effect.
        let n = self.step.len();
        let is_idle = |model: &M, k: usize| model.column_norms()[k] == T::zero();
        let idle = (0..n).filter(|&k| is_idle(model, k)).count();
        for turned in (0..idle.min(MOST_NULL) + 1).filter(|_| idle > 1) {
            self.step.fill(T::zero());
            for (place, k) in (1..).zip((0..n).filter(|&k| is_idle(model, k))) {
                self.step[k] = if place == turned { -self.size(k) } else { self.size(k) };
            }
            if self.profile(model, evaluator, noise, gain)? == Profile::Falls {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The largest size that parameter `k` has had, or 1 if it has only been zero.
    fn size(&self, k: usize) -> T {
        Some(self.scale.magnitudes()[k]).filter(|&size| size > T::zero()).unwrap_or(T::one())
    }

    /// Puts in `step` a change of the given parameters that is downhill, and over which the model expects
    /// f to curve by about itself. False if none of them is to be polled.
    fn aim<M: Model<T> + ?Sized>(
        &mut self,
        model: &M,
        evaluator: &Evaluator<'_, T>,
        members: impl Iterator<Item = usize>,
        trusted: bool,
    ) -> bool {
        if trusted && !self.evidence.undetermined.contains(&true) {
            return false;
        }
        self.step.fill(T::zero());
        for k in members.filter(|&k| !trusted || self.evidence.undetermined[k]) {
            let stride = self.scale.strides()[k];
            if evaluator.bounds.lower(k) < evaluator.bounds.upper(k) {
                let length = if stride > T::zero() { stride } else { self.size(k) };
                self.step[k] = length.copysign(-model.gradient()[k]);
            }
        }
        vector::max_abs(&self.step) > T::zero()
    }

    /// What f does along `step`. `gain` is raised to the largest decrease seen that is too small to count.
    fn profile<M: Model<T> + ?Sized>(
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
            along(&self.current.x, distance, &self.step, evaluator.bounds, &mut self.spare.x);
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

    fn decrease_along<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        distance: T,
    ) -> Result<T, Halt> {
        self.trial.norm = T::nan();
        along(&self.current.x, distance, &self.step, evaluator.bounds, &mut self.trial.x);
        if self.trial.x == self.current.x {
            return Ok(T::zero());
        }
        decrease_at(model, evaluator, &mut self.trial, self.current.norm)
    }

    /// The relative noise of f, from a table of differences: three standard deviations of it.
    fn measure_noise<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<T, Halt> {
        let (spare, norm, bounds) = (&mut self.spare, self.current.norm, evaluator.bounds);
        let relative_norm = |x: &[T]| {
            spare.x.copy_from_slice(x);
            model.evaluate(evaluator, spare).map(|()| spare.norm / norm)
        };
        let deviation = secant_diff::noise(relative_norm, &self.current.x, bounds, &mut self.step)?;
        Ok(T::of(6.0) * deviation)
    }
}

/// Writes the point of the box that is nearest to x + distance·step.
fn along<T: Scalar>(x: &[T], distance: T, step: &[T], bounds: Bounds<'_, T>, out: &mut [T]) {
    for (k, out) in out.iter_mut().enumerate() {
        *out = bounds.clamp(k, x[k] + distance * step[k]);
    }
}
