//! The best fits along one parameter: each is a solve with that parameter fixed.

use super::yardstick::Yardstick;
use crate::Statistics;
use secant_linalg::Scalar;
use secant_run::Failed;

/// Solves from `x`, in place, between a lower and an upper bound. It returns the cost and whether the
/// solve converged, or nothing if f is undefined at the start.
pub(crate) type Refit<'r, T> =
    dyn FnMut(&mut [T], &[T], &[T]) -> Result<Option<(T, bool)>, Failed> + 'r;

/// The best fit with the parameter fixed at one value.
#[derive(Clone, Debug)]
pub(super) struct Node<T> {
    pub(super) at: f64,
    /// The root of the rise in the cost, in units of the noise.
    pub(super) tau: f64,
    pub(super) converged: bool,
    /// Whether another parameter has used up half the range of the floats to follow this one.
    pub(super) is_extreme: bool,
    x: Vec<T>,
}

/// Why a profile was left unfinished.
#[derive(Debug)]
pub(crate) enum Interruption<T> {
    Callback,
    /// This point is better than the answer.
    Lower(Vec<T>),
}

pub(super) struct Path<'p, T> {
    refit: &'p mut Refit<'p, T>,
    statistics: &'p Statistics<T>,
    yardstick: Yardstick,
    parameter: usize,
    lower: Vec<T>,
    upper: Vec<T>,
    /// How each parameter moves with this one; NaN where that is not known.
    tangent: Vec<f64>,
    /// Each value that was accepted, with its τ².
    points: Vec<(T, T)>,
}

impl<'p, T: Scalar> Path<'p, T> {
    pub(super) fn new(
        refit: &'p mut Refit<'p, T>,
        statistics: &'p Statistics<T>,
        yardstick: Yardstick,
        parameter: usize,
    ) -> Self {
        let (x, bounds) = (statistics.parameters(), statistics.bounds());
        let (lower, upper) = crate::measure::sides(bounds, x.len());
        let points = vec![(x[parameter], T::zero())];
        Self { refit, statistics, yardstick, parameter, lower, upper, tangent: Vec::new(), points }
    }

    pub(super) fn threshold(&self) -> f64 {
        self.yardstick.threshold
    }

    /// How closely τ has to meet the threshold.
    pub(super) fn accuracy(&self) -> f64 {
        (1e-4 * self.threshold()).max(self.yardstick.blur / self.threshold())
    }

    /// The answer.
    pub(super) fn origin(&self) -> Node<T> {
        let x = self.statistics.parameters().to_vec();
        Node { at: x[self.parameter].widen(), tau: 0.0, converged: true, is_extreme: false, x }
    }

    /// Sets out from the answer, along the line that the covariance predicts.
    pub(super) fn turn(&mut self) {
        let (errors, k) = (self.statistics.standard_errors(), self.parameter);
        let slope = |j: usize| match self.statistics.dense() {
            Some(_) => (self.statistics.correlation(j, k) * errors[j] / errors[k]).widen(),
            None => f64::NAN,
        };
        self.tangent = (0..errors.len()).map(slope).collect();
    }

    /// Solves at the value `at`, from where the tangent at `neighbour` leads. Should that fail, or end
    /// above a τ of `most`, it also tries from the neighbour itself. `None` if f is undefined at both.
    pub(super) fn solve(
        &mut self,
        neighbour: &Node<T>,
        at: f64,
        most: f64,
    ) -> Result<Option<Node<T>>, Interruption<T>> {
        let (step, bounds) = (at - neighbour.at, self.statistics.bounds());
        let mut near = neighbour.x.clone();
        near[self.parameter] = T::of(at);
        let mut ahead = near.clone();
        for (k, x) in ahead.iter_mut().enumerate().filter(|&(k, _)| k != self.parameter) {
            let moved = *x + T::of(step * self.tangent[k]);
            *x = if moved.is_finite() { bounds.clamp(k, moved) } else { *x };
        }
        let differs = ahead != near;
        let first = self.solve_from(ahead)?;
        if !differs || first.as_ref().is_some_and(|node| node.converged && node.tau <= most) {
            return Ok(first);
        }
        let margin = self.accuracy();
        let merit = |node: &Node<T>| node.tau + if node.converged { 0.0 } else { margin };
        let both = first.into_iter().chain(self.solve_from(near)?);
        Ok(both.min_by(|a, b| merit(a).total_cmp(&merit(b))))
    }

    fn solve_from(&mut self, mut x: Vec<T>) -> Result<Option<Node<T>>, Interruption<T>> {
        let k = self.parameter;
        (self.lower[k], self.upper[k]) = (x[k], x[k]);
        let solved = (self.refit)(&mut x, &self.lower, &self.upper);
        let Some((cost, converged)) = solved.map_err(|Failed| Interruption::Callback)? else {
            return Ok(None);
        };
        let rise = self.yardstick.rise(cost.widen());
        let limit = T::max_value().sqrt();
        let is_extreme = x.iter().zip(self.statistics.parameters()).any(|(&x, &origin)| {
            let ratio = (x / origin).abs();
            ratio.is_normal() && ratio.max(ratio.recip()) > limit
        });
        // Overflow within the model can pass for a better fit, and so can the rounding of a phase of 1e16.
        if self.yardstick.is_lower(rise) && !is_extreme && !self.is_remote(&x) {
            return Err(Interruption::Lower(x));
        }
        let node = Node { at: x[k].widen(), tau: rise.max(0.0).sqrt(), converged, is_extreme, x };
        Ok((!rise.is_nan()).then_some(node))
    }

    /// Whether a parameter has gone so far that half the digits of its answer, or of its error, are lost.
    fn is_remote(&self, x: &[T]) -> bool {
        let (answer, errors) = (self.statistics.parameters(), self.statistics.standard_errors());
        let size = |k: usize| {
            answer[k].abs().max(if errors[k].is_finite() { errors[k] } else { T::zero() })
        };
        (0..x.len()).any(|k| size(k) > T::zero() && x[k].abs() * T::epsilon().sqrt() > size(k))
    }

    /// Records `node`, and takes the line from its `neighbour` as the tangent.
    pub(super) fn accept(&mut self, neighbour: &Node<T>, node: &Node<T>) {
        let (step, pairs) = (node.at - neighbour.at, node.x.iter().zip(&neighbour.x));
        self.tangent = pairs.map(|(&to, &from)| (to - from).widen() / step).collect();
        self.points.push((T::of(node.at), T::of(node.tau * node.tau)));
    }

    /// The points, in the order of their values.
    pub(super) fn into_points(mut self) -> Vec<(T, T)> {
        self.points.sort_by(|a, b| a.0.widen().total_cmp(&b.0.widen()));
        self.points
    }
}
