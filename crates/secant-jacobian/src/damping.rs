//! The search for the damping λ, where each solve is dear.
//!
//! Moré's search takes two or three solves. This one mostly takes one: it predicts λ from the last step, and
//! accepts a wide range of lengths.

use super::progress::End;
use super::system::Solved;
use crate::model::Solution;
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::Halt;

/// The shortest damped step that will do, and the longest that is cut back, in units of the radius.
const LENGTHS: [f64; 2] = [0.8, 1.5];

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
        let [shortest, longest] = LENGTHS.map(|length| T::of(length) * radius);
        let mut lower = (self.is_current && self.length > longest).then_some(self.damping);
        // No λ beyond ‖g‖/Δ reaches the boundary, since E ≥ I.
        let mut upper = (vector::norm(g) / radius).min(T::max_value());
        let least = least.min(upper);
        let mut damping = self.predict(radius).min(upper).max(least);
        let mut gain = T::zero();
        for _ in 0..MOST_SOLVES {
            let Solved { end, decay } = solve(damping, Region::new(region.metric(), longest), w)?;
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
            if length > longest {
                lower = Some(damping);
            } else if length < shortest {
                upper = damping;
            } else {
                break;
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

    #[test]
    fn after_a_failed_trial_no_smaller_damping_is_tried() {
        // A diagonal Ĉ over twelve decades, on which the first guess of λ is far too large.
        let spectrum: Vec<f64> = (0..13).map(|k| 0.1_f64.powi(k)).collect();
        let g: Vec<f64> = spectrum.iter().map(|value| value.sqrt()).collect();
        let (mut damping, mut w, metric) = (Damping::default(), vec![0.0; 13], [1.0; 13]);
        for radius in [1e5, 1e4, 1e3, 1e2] {
            let least = damping.last();
            let search =
                damping.search(Region::new(&metric, radius), 0.0, &g, &mut w, |lambda, _, w| {
                    assert!(lambda >= least, "{lambda:e} after {least:e}");
                    (0..13).for_each(|k| w[k] = -g[k] / (spectrum[k] + lambda));
                    Ok(Solved { end: End::Close, decay: None })
                });
            let share = vector::norm(&w) / radius;
            assert!(search.is_ok() && (0.8..1.0001).contains(&share), "{share} of {radius}");
        }
    }
}
