//! The test of a minimum by values of f alone, for when the Jacobian cannot be taken at its word.
//!
//! It takes the profile of f along each parameter, along the directions in which J is zero, and towards the
//! step of the model.

use super::profile::{DECREASE, MOST_ROUNDS, Profile, STRIDE_GROWTH};
use super::search::Search;
use secant_jacobian::{Model, Site};
use secant_linalg::{Scalar, vector};
use secant_run::{Convergence, Evaluator, Halt, Stall, Test, passes};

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
        if !trusted && self.linearized && self.falls_along_model(model, evaluator, noise)? {
            return Ok(Verdict::Better { unforeseeable: false });
        }
        let never_moved = self.current.norm >= self.evidence.initial_norm * (T::one() - noise);
        if flat_with_slope && (never_moved || !rises) {
            return Ok(Verdict::Stalled(Stall::Plateau));
        }
        let met = passes(Test::Rounding, gain, T::of(DECREASE) * noise);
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
        let is_idle = |model: &M, k: usize| {
            model.column_norms()[k] == T::zero() && model.held().get(k) != Some(&true)
        };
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

    /// Whether f falls towards the Gauss–Newton step. In a narrow valley it rises along every parameter.
    fn falls_along_model<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        noise: T,
    ) -> Result<bool, Halt> {
        let promised = self.full_step(model, evaluator)?;
        let mut distance = T::one();
        for _ in 0..MOST_ROUNDS {
            if distance * promised <= T::of(DECREASE) * noise {
                break;
            }
            if self.decrease_along(model, evaluator, distance)? > T::of(DECREASE) * noise {
                return Ok(true);
            }
            distance /= T::of(STRIDE_GROWTH);
        }
        Ok(false)
    }

    /// Puts in `step` the change of x that Gauss–Newton asks for, and returns the decrease that it promises.
    pub(super) fn full_step<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<T, Halt> {
        model.secant().into_iter().for_each(|secant| secant.prefer(false));
        model.pose(self.boxed.blocked(), None);
        let site = &mut Site { evaluator, at: &self.current };
        let solution = model.step(site, self.scale.region(T::infinity()), &mut self.step)?;
        self.step.iter_mut().zip(self.scale.strides()).for_each(|(step, &stride)| *step *= stride);
        Ok(solution.promised)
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
            if evaluator.bounds.lower(k) < evaluator.bounds.upper(k)
                && model.held().get(k) != Some(&true)
            {
                let length = if stride > T::zero() { stride } else { self.size(k) };
                self.step[k] = length.copysign(-model.gradient()[k]);
            }
        }
        vector::max_abs(&self.step) > T::zero()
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
