//! The search for the damping λ, where each solve is dear.
//!
//! Moré's search takes two or three solves, and a further one in each for its derivative. This one mostly
//! takes one: it predicts λ from the last step, and accepts a wide range of lengths.

use super::system::End;
use crate::run::Halt;
use crate::trust_region::model::Solution;
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;

/// The shortest damped step that will do, and the longest that is cut back, in units of the radius.
const LENGTHS: [f64; 2] = [0.8, 1.5];

/// After this many solves the last step is taken, whatever its length.
const MOST_SOLVES: usize = 8;

/// The last solve, as a model of how the length ‖Ew‖ depends on λ. Were w an eigenvector, a change d of λ
/// would divide the length by 1 + d/`stiffness`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Damping<T> {
    damping: T,
    length: T,
    /// wᵀ(Ĉ + λE²)w/‖Ew‖².
    stiffness: T,
}

impl<T: Scalar> Damping<T> {
    /// The λ of the last step.
    pub(super) fn last(&self) -> T {
        self.damping
    }

    /// The λ that should give a step of this length, or zero.
    fn predict(&self, length: T) -> T {
        (self.damping + self.stiffness * (self.length / length - T::one())).max(T::zero())
    }

    /// Writes a step within `region` for the gradient `g`. `solve(λ, limit, w)` writes the step for that
    /// damping, and may give up once it leaves `limit`.
    pub(super) fn search(
        &mut self,
        region: Region<'_, T>,
        g: &[T],
        w: &mut [T],
        mut solve: impl FnMut(T, Region<'_, T>, &mut [T]) -> Result<End, Halt>,
    ) -> Result<Solution<T>, Halt> {
        let radius = region.radius();
        let [shortest, longest] = LENGTHS.map(|length| T::of(length) * radius);
        // No λ beyond ‖g‖/Δ reaches the boundary, since E ≥ I.
        let (mut lower, mut upper) = (None, (vector::norm(g) / radius).min(T::max_value()));
        let mut damping = self.predict(radius).min(upper);
        let mut gain = T::zero();
        for _ in 0..MOST_SOLVES {
            let end = solve(damping, Region::new(region.metric(), longest), w)?;
            let length = region.length(w);
            gain = -vector::dot(g, w);
            *self = Self { damping, length, stiffness: gain / length / length };
            if end != End::Close && !(gain > T::zero() && length.is_finite()) {
                break;
            }
            if damping == T::zero() && region.admits(length) {
                return Ok(Solution { damped: false, promised: promise(gain, end) });
            }
            if length > longest {
                lower = Some(damping);
            } else if length < shortest {
                upper = damping;
            } else {
                break;
            }
            damping = self.predict(radius);
            if let Some(lower) = lower.filter(|&lower| damping <= lower || damping >= upper) {
                damping = (lower.sqrt() * upper.sqrt()).max(T::of(1e-3) * upper);
            }
        }
        if !(gain > T::zero() && self.length.is_finite()) {
            // With unit columns no useful step along the gradient is much longer than it.
            Region::new(region.metric(), radius.min(region.length(g))).steepest_descent(g, w);
            *self = Self::default();
        } else if self.length > radius {
            vector::scale(radius / self.length, w);
        }
        Ok(Solution { damped: true, promised: T::one() })
    }
}

/// What the Gauss–Newton step promises, given the `gain` of an undamped solve. It is at most all of f.
fn promise<T: Scalar>(gain: T, end: End) -> T {
    match end {
        End::Close => gain.abs(),
        // No convergence test takes a promise this large for a small one.
        End::Rough => gain.max(T::epsilon().sqrt()),
        End::Unfinished | End::Outside => T::one(),
    }
}
