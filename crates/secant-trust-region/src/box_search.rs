//! The step within box bounds: projected searches on the model, as in Lin and Moré (1999).
//!
//! Each round follows the projection of a step onto the box while the model falls, pins the parameters that have
//! met a bound, and solves again for the others. Pinning all that the whole step takes out of the box would not do:
//! where J is ill conditioned, most of those only follow a few others.

use crate::active_set::ActiveSet;
use crate::method::TrustRegion;
use crate::step::step_within;
use secant_core::memory::{OutOfMemory, refill};
use secant_jacobian::{Model, Site};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::Halt;

/// The rounds of one step, each of which costs a solve. What is left undone waits for the next iteration.
const MOST_ROUNDS: usize = 12;

/// A projected search halves its step at most this often, and then goes only as far as the first bound.
const MOST_HALVINGS: usize = 20;

/// The memory of the search. All steps are in unit variables.
#[derive(Debug, Default)]
pub(crate) struct BoxSearch<T> {
    /// The parameters that the step holds on a bound.
    pinned: Vec<bool>,
    /// A step inside the box, from which the search goes on.
    base: Vec<T>,
    best: Vec<T>,
    gradient: Vec<T>,
    scratch: Vec<T>,
}

impl<T: Scalar> BoxSearch<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        refill(&mut self.pinned, n, false)?;
        let Self { base, best, gradient, scratch, .. } = self;
        [base, best, gradient, scratch].into_iter().try_for_each(|v| refill(v, n, T::zero()))
    }

    /// Turns the step w, which leaves the box of `set`, into the best that is found inside it.
    /// Returns whether the rounds ran out. This leaves the model posed for other pins than it found.
    pub fn confine<M: Model<T> + ?Sized>(
        &mut self,
        method: TrustRegion,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        (set, region): (&ActiveSet<T>, Region<'_, T>),
        w: &mut [T],
    ) -> Result<bool, Halt> {
        self.pinned.copy_from_slice(set.blocked());
        let mut best = self.cauchy_step(model, site, set, region)?;
        self.base.fill(T::zero());
        let mut rounds = 0;
        let unfinished = loop {
            rounds += 1;
            let decrease = self.advance_towards(model, site, set, w)?;
            if decrease > best {
                best = decrease;
                self.best.copy_from_slice(&self.base);
            }
            let finished = set.admits(w) && !self.release(model, site, set, region)?;
            if finished || rounds == MOST_ROUNDS {
                break !finished;
            }
            let offset = &mut self.scratch[..];
            for ((offset, &base), &pinned) in offset.iter_mut().zip(&self.base).zip(&self.pinned) {
                *offset = if pinned { base } else { T::zero() };
            }
            let left = T::one() - (region.length(offset) / region.radius()).powi(2);
            if left <= T::zero() {
                break false;
            }
            gradient_at(model, site, offset, &mut self.gradient)?;
            model.pose(&self.pinned, Some(&self.gradient));
            let rest = Region::new(region.metric(), region.radius() * left.sqrt());
            step_within(method, model, site, rest, w)?;
            vector::axpy(T::one(), offset, w);
        };
        w.copy_from_slice(&self.best);
        Ok(unfinished)
    }

    /// Moves `base` along the projected path to `target`, and pins the parameters that meet a bound on the way.
    /// Returns the decrease that the model predicts there.
    fn advance_towards<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        set: &ActiveSet<T>,
        target: &[T],
    ) -> Result<T, Halt> {
        let Self { base, pinned, scratch, .. } = self;
        let reach = |k: usize| set.reach(k, base[k], target[k]);
        let project = |fraction: T, out: &mut [T]| {
            (0..out.len()).for_each(|k| out[k] = set.partway(k, base[k], target[k], fraction));
        };
        // Up to the first bound the path is straight, and the model falls along it.
        let first = (0..target.len()).filter_map(reach).fold(T::one(), T::min);
        project(first, scratch);
        let (mut chosen, mut most) = (first, decrease(model, site, scratch)?);
        let halved = std::iter::successors(Some(T::one()), |&t| Some(T::of(0.5) * t));
        for fraction in halved.take(MOST_HALVINGS).take_while(|&t| t > first) {
            project(fraction, scratch);
            let decrease = decrease(model, site, scratch)?;
            if decrease > most {
                (chosen, most) = (fraction, decrease);
            } else if chosen > first {
                break;
            }
        }
        project(chosen, scratch);
        (0..target.len()).for_each(|k| pinned[k] |= reach(k).is_some_and(|t| t <= chosen));
        std::mem::swap(base, scratch);
        Ok(most)
    }

    /// Frees the pinned parameters that the model pulls back into the box, at a `base` that is the best step for
    /// the others. False if there are none.
    fn release<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        set: &ActiveSet<T>,
        region: Region<'_, T>,
    ) -> Result<bool, Halt> {
        let (Self { pinned, base, gradient, .. }, metric) = (self, region.metric());
        gradient_at(model, site, base, gradient)?;
        // The region pulls too. Its multiplier λ is what balances the gradient of the free parameters.
        let free = || (0..base.len()).filter(|&k| !pinned[k]);
        let slope: T = free().map(|k| base[k] * gradient[k]).sum();
        let squares: T = free().map(|k| (metric[k] * base[k]).powi(2)).sum();
        let (damping, mut any) = ((-slope / squares).max(T::zero()), false);
        for (k, pinned) in pinned.iter_mut().enumerate().filter(|(_, pinned)| **pinned) {
            let pull = gradient[k] + damping * metric[k] * metric[k] * base[k];
            *pinned = !set.has_room(k, base[k], -pull);
            any |= !*pinned;
        }
        Ok(any)
    }

    /// Puts in `best` a step along the projected gradient, which is what guarantees progress, and returns
    /// its decrease.
    fn cauchy_step<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        set: &ActiveSet<T>,
        region: Region<'_, T>,
    ) -> Result<T, Halt> {
        let Self { gradient, best, .. } = self;
        for ((own, &g), &blocked) in gradient.iter_mut().zip(model.gradient()).zip(set.blocked()) {
            *own = if blocked { T::zero() } else { g };
        }
        // With unit columns no useful step is much longer than the gradient.
        let radius = region.radius().min(region.length(gradient));
        Region::new(region.metric(), radius).steepest_descent(gradient, best);
        set.clamp(best);
        let (slope, curvature) = (vector::dot(gradient, best), model.curvature(site, best)?);
        let fraction = (-slope / curvature).min(T::one());
        vector::scale(fraction, best);
        Ok(-fraction * (slope + slope + fraction * curvature))
    }
}

/// The decrease that the Gauss–Newton model predicts for w.
fn decrease<T: Scalar, M: Model<T> + ?Sized>(
    model: &mut M,
    site: &mut Site<'_, '_, T>,
    w: &[T],
) -> Result<T, Halt> {
    Ok(T::of(-2.0) * vector::dot(model.gradient(), w) - model.curvature(site, w)?)
}

/// Writes ĝ + Ĉw.
fn gradient_at<T: Scalar, M: Model<T> + ?Sized>(
    model: &mut M,
    site: &mut Site<'_, '_, T>,
    w: &[T],
    out: &mut [T],
) -> Result<(), Halt> {
    model.normal_product(site, w, out)?;
    vector::axpy(T::one(), model.gradient(), out);
    Ok(())
}
