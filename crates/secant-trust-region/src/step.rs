//! A trial step, and its evaluation.

use crate::method::TrustRegion;
use secant_jacobian::{Model, Site, Solution};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::{Evaluator, Halt, Point};

/// A step is poor below the first ratio of actual to predicted decrease, and good above the second (Moré, 1978).
pub(crate) const POOR: f64 = 0.25;
pub(crate) const GOOD: f64 = 0.75;

/// What the model says of a trial step. Changes of f are fractions of f.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Step<T> {
    /// ‖Dp‖.
    pub length: T,
    /// The derivative of f along the step.
    pub slope: T,
    /// The decrease that the model predicts.
    pub predicted: T,
    /// The decrease that Ĉ alone predicts, and what Ŝ takes away from that.
    pub gauss_newton: T,
    pub second_order: T,
    /// The decrease that the undamped Gauss–Newton step promises.
    pub promised: T,
    /// Whether the region held the step back.
    pub damped: bool,
    /// Whether a bound did, and whether the step ends on a bound that it did not start on.
    pub clipped: bool,
    pub reaches_bound: bool,
    /// Whether the search among the bounds was cut off before it had found those that hold.
    pub unfinished: bool,
    /// Whether it changes a parameter by far more than its size, and has yet to show that it may.
    pub leaps: bool,
}

impl<T> Step<T> {
    /// Whether neither the region nor a bound held the step back.
    #[inline]
    pub fn is_full(&self) -> bool {
        !(self.damped || self.clipped)
    }
}

/// A step w in unit variables, and the point that it leads to.
#[derive(Debug, Default)]
pub(crate) struct Trial<T> {
    pub w: Vec<T>,
    pub point: Point<T>,
}

impl<T: Scalar> Trial<T> {
    /// Evaluates the point, and returns by what fraction f is lower there than where ‖r‖ is `norm`: −∞ if
    /// anything is not finite. The problem never sees an x that is not.
    #[inline]
    pub fn evaluate<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        norm: T,
    ) -> Result<T, Halt> {
        self.point.norm = T::nan();
        if self.point.x.iter().all(|x| x.is_finite()) {
            model.evaluate(evaluator, &mut self.point)?;
        }
        let fall = (norm - self.point.norm) / norm;
        let decrease = fall * (T::of(2.0) - fall);
        Ok(if decrease.is_nan() { T::neg_infinity() } else { decrease })
    }
}

/// Writes the step of the model within `region`: damped, or the undamped one cut back, as the `method` has it.
#[inline]
pub(crate) fn step_within<T: Scalar, M: Model<T> + ?Sized>(
    method: TrustRegion,
    model: &mut M,
    site: &mut Site<'_, '_, T>,
    region: Region<'_, T>,
    w: &mut [T],
) -> Result<Solution<T>, Halt> {
    let radius = if method.is_damped() { region.radius() } else { T::infinity() };
    let mut solution = model.step(site, Region::new(region.metric(), radius), w)?;
    if !method.is_damped() && !region.admits(region.length(w)) {
        vector::scale(region.radius() / region.length(w), w);
        solution.damped = true;
    }
    Ok(solution)
}
