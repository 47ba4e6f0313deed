//! Steps that lowered f, but are taken back for what they did to J.
//!
//! A projected step lands exactly on a bound, and there a model is often singular: a width of zero makes J 0/0, and
//! an amplitude of zero leaves the place of its peak with no effect. A shorter step mostly avoids that.

use crate::step::Step;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;
use secant_run::{Halt, Outcome, Point, Stall};

/// A run that has taken back this many steps is taken to be heading for the singular point.
const MOST_RETREATS: usize = 8;

/// Whether J is not finite at the end of `step`, going by the `result` of computing it, or `loses_column` to a bound.
#[inline]
pub(crate) fn ends_singular<T>(
    step: &Step<T>,
    result: Result<(), Halt>,
    loses_column: impl FnOnce() -> bool,
) -> bool {
    match result {
        Ok(()) => step.reaches_bound && loses_column(),
        Err(Halt::Finished(Outcome::Stalled(Stall::NonFiniteDerivative { .. }))) => true,
        Err(_) => false,
    }
}

#[derive(Debug, Default)]
pub(crate) struct Retreats<T> {
    count: usize,
    /// The lowest of the points that were given up, and ‖r‖ there.
    x: Vec<T>,
    norm: Option<T>,
}

impl<T: Scalar> Retreats<T> {
    /// Prepares for a run on n parameters. Unless they are `allowed`, it makes no retreats and needs no memory.
    pub fn reset(&mut self, n: usize, allowed: bool) -> Result<(), OutOfMemory> {
        (self.count, self.norm) = (if allowed { 0 } else { MOST_RETREATS }, None);
        reserve(&mut self.x, if allowed { n } else { 0 })
    }

    /// Whether the run may give up the point `at`, which is then remembered.
    pub fn admit(&mut self, at: &Point<T>) -> bool {
        let admitted = self.count < MOST_RETREATS;
        if admitted && self.below(at.norm).is_none() {
            self.x.clear();
            self.x.extend_from_slice(&at.x);
            self.norm = Some(at.norm);
        }
        self.count += usize::from(admitted);
        admitted
    }

    /// The lowest point that was given up, and ‖r‖ there, if that is below `norm`.
    pub fn below(&self, norm: T) -> Option<(&[T], T)> {
        self.norm.filter(|&lowest| lowest < norm).map(|lowest| (&self.x[..], lowest))
    }

    /// The run has returned to that point, and makes no more retreats.
    pub fn end(&mut self) {
        (self.count, self.norm) = (MOST_RETREATS, None);
    }
}
