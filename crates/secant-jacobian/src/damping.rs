//! The search for the damping λ, where each solve is dear.
//!
//! Moré's search takes two or three solves. This one mostly takes one: it predicts λ from the last step, and
//! accepts any step that gains half of what the best one in the region could.

use super::progress::End;
use super::system::Solved;
use crate::model::Solution;
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::Halt;

/// The share of the model's greatest decrease within the region that a step must achieve.
const ENOUGH: f64 = 0.5;

/// After this many solves the last step is taken, whatever its length.
const MOST_SOLVES: usize = 8;

/// A predicted fall of λ by more than this factor is taken for a fall to zero.
const VANISHING: f64 = 1e-2;

/// The λ at which this `noise` of the gradient, along a null direction of J, no longer fills the region.
///
/// Without it a differenced J with a free gauge takes long steps of no use, and their bend spoils the useful part.
pub(crate) fn least_damping<T: Scalar>(region: Region<'_, T>, noise: T) -> T {
    if noise == T::zero() {
        return noise;
    }
    let metric = region.metric();
    noise / region.radius() / (vector::dot(metric, metric) / T::of_usize(metric.len()))
}

/// The last solve, as a model of how the length ‖Ew‖ depends on λ. Were w an eigenvector, a change d of λ
/// would divide the length by 1 + d/`stiffness`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Damping<T> {
    damping: T,
    length: T,
    /// −1/(d ln‖Ew‖/dλ) if that is known, or else its upper bound wᵀ(Ĉ + λE²)w/‖Ew‖².
    stiffness: T,
    /// Whether the system is still that of the last solve, so that a shorter step needs a larger λ.
    pub(crate) is_current: bool,
}

impl<T: Scalar> Damping<T> {
    /// The λ of the last step.
    pub(crate) fn last(&self) -> T {
        self.damping
    }

    /// The λ that should give a step of this length, or zero.
    fn predict(&self, length: T) -> T {
        let excess = self.length / length;
        if excess >= T::one() {
            return (self.damping + self.stiffness * (excess - T::one())).max(T::zero());
        }
        // Over a wide spectrum the length goes as a power of λ, and Newton's step would fall below zero.
        let fall = excess.powf(self.stiffness / self.damping);
        if fall > T::of(VANISHING) { fall.min(T::one()) * self.damping } else { T::zero() }
    }

    /// A lower bound on the share of the best decrease within `radius` that the last step achieves, once cut back
    /// to that radius. With its `gain` −gᵀw, no step there decreases the model by more than gain + λΔ² (Moré and
    /// Sorensen, 1983).
    fn share_of_best(&self, gain: T, radius: T) -> T {
        let (length, cut) = (self.length.min(radius), (radius / self.length).min(T::one()));
        let achieved = gain * cut * (T::of(2.0) - cut) + self.damping * length * length;
        achieved / (gain + self.damping * radius * radius)
    }

    /// Writes a step within `region` for the gradient `g`. `solve(λ, limit, w)` writes the step for that
    /// damping, and may give up once it leaves `limit`. A step with the `least` damping counts as undamped.
    pub(crate) fn search(
        &mut self,
        region: Region<'_, T>,
        least: T,
        g: &[T],
        w: &mut [T],
        mut solve: impl FnMut(T, Region<'_, T>, &mut [T]) -> Result<Solved<T>, Halt>,
    ) -> Result<Solution<T>, Halt> {
        let radius = region.radius();
        let limit = Region::new(region.metric(), radius + radius);
        let mut lower = (self.is_current && self.length > radius).then_some(self.damping);
        // No λ beyond ‖g‖/Δ reaches the boundary, since E ≥ I.
        let mut upper = (vector::norm(g) / radius).min(T::max_value());
        let least = least.min(upper);
        let mut damping = self.predict(radius).min(upper).max(least);
        let mut gain = T::zero();
        for _ in 0..MOST_SOLVES {
            let Solved { end, decay } = solve(damping, limit, w)?;
            let length = region.length(w);
            gain = -vector::dot(g, w);
            let stiffness = decay.map_or(gain / length / length, T::recip);
            *self = Self { damping, length, stiffness, is_current: true };
            if end != End::Close && !(gain > T::zero() && length.is_finite()) {
                break;
            }
            if damping == least && region.admits(length) {
                return Ok(Solution { damped: false, promised: end.promise(gain) });
            }
            if self.share_of_best(gain, radius) >= T::of(ENOUGH) {
                break;
            } else if length > radius {
                lower = Some(damping);
            } else {
                upper = damping;
            }
            damping = self.predict(radius).max(least);
            if let Some(lower) = lower.filter(|&lower| damping <= lower || damping >= upper) {
                damping = (lower.sqrt() * upper.sqrt()).max(T::of(1e-3) * upper);
            }
        }
        if !(gain > T::zero() && self.length.is_finite()) {
            // With unit columns no useful step along the gradient is much longer than it.
            Region::new(region.metric(), radius.min(region.length(g))).steepest_descent(g, w);
            *self = Self::default();
        } else {
            vector::scale((radius / self.length).min(T::one()), w);
        }
        Ok(Solution { damped: true, promised: T::one() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A diagonal Ĉ over twelve decades, on which the first guess of λ is far too large.
    const ORDER: usize = 13;

    fn eigenvalue(k: usize) -> f64 {
        0.1_f64.powi(k as i32)
    }

    fn step(g: &[f64], damping: f64) -> [f64; ORDER] {
        std::array::from_fn(|k| -g[k] / (eigenvalue(k) + damping))
    }

    fn decrease(g: &[f64], w: &[f64]) -> f64 {
        (0..ORDER).map(|k| -(2.0 * g[k] + eigenvalue(k) * w[k]) * w[k]).sum()
    }

    /// The greatest decrease within the radius, by bisection on λ.
    fn best_decrease(g: &[f64], radius: f64) -> f64 {
        let (mut low, mut high) = (1e-30_f64, 1e30);
        for _ in 0..100 {
            let middle = (low * high).sqrt();
            *if vector::norm(&step(g, middle)) > radius { &mut low } else { &mut high } = middle;
        }
        decrease(g, &step(g, high))
    }

    /// Searches, and checks the step against the best one. Returns each λ that was tried.
    fn search(damping: &mut Damping<f64>, g: &[f64], radius: f64) -> Vec<f64> {
        let (mut w, mut tried) = ([0.0; ORDER], Vec::new());
        let region = Region::new(&[1.0; ORDER], radius);
        let found = damping.search(region, 0.0, g, &mut w, |damping, _, w| {
            tried.push(damping);
            w.copy_from_slice(&step(g, damping));
            Ok(Solved { end: End::Close, decay: None })
        });
        assert!(found.is_ok() && region.admits(vector::norm(&w)));
        let share = decrease(g, &w) / best_decrease(g, radius);
        assert!(share >= ENOUGH, "{share} at {radius:e}");
        tried
    }

    #[test]
    fn a_step_gains_half_of_the_best_as_the_radius_shrinks_and_grows() {
        for power in [0.25, 0.5, 1.0] {
            let g: [f64; ORDER] = std::array::from_fn(|k| eigenvalue(k).powf(power));
            let mut damping = Damping::default();
            for exponent in [5, 2, -3, 0, 7, 3, 4, -1] {
                damping.is_current = false;
                search(&mut damping, &g, 10.0_f64.powi(exponent));
            }
        }
    }

    #[test]
    fn after_a_failed_trial_no_smaller_damping_is_tried() {
        let g: [f64; ORDER] = std::array::from_fn(|k| eigenvalue(k).sqrt());
        let (mut damping, mut radius) = (Damping::default(), 1e5_f64);
        for _ in 0..4 {
            let least = damping.last();
            let tried = search(&mut damping, &g, radius);
            assert!(tried.iter().all(|&tried| tried >= least), "{tried:?} after {least:e}");
            radius = 0.1 * radius.min(damping.length);
        }
    }
}
