//! What a search is given, and what it gives back.

use crate::axis::Axis;
use secant_core::Bounds;
use secant_lsq::Loss;

/// The draws after which a model that has never been finite is given up.
pub(crate) const MOST_FAILURES: usize = 2000;

/// A point, and the norm of its residuals.
#[derive(Clone, Debug)]
pub(crate) struct Point<T> {
    pub(crate) x: Vec<T>,
    pub(crate) norm: T,
}

/// The search must end: a budget ran out, the observer said so, or a callback failed. The problem knows which.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop;

/// The residuals on which to search.
pub(crate) trait Problem<T> {
    /// Writes the residuals at `x`, after weights and before any loss.
    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Stop>;

    /// Is shown the best point so far, and the norm of its residuals, after each descent.
    fn observe(&mut self, x: &[T], norm: T) -> Result<(), Stop>;
}

/// All that is known of a problem before it is called.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'a, T> {
    /// The number of residuals.
    pub(crate) rows: usize,
    /// A guess for each parameter, within its bounds, or NaN.
    pub(crate) hint: &'a [T],
    /// The box.
    pub(crate) bounds: Bounds<'a, T>,
    /// The robust loss.
    pub(crate) loss: Option<Loss<'a, T>>,
    /// The affine parameters, if the user has named them.
    pub(crate) affine: Option<&'a [usize]>,
    /// The predictors of a curve.
    pub(crate) axes: &'a [Axis],
    /// The observations of a curve, one for each row. Empty for other problems.
    pub(crate) observations: &'a [f64],
    /// The norm of the residuals of a model that is zero, if it is known.
    pub(crate) level: Option<T>,
    /// The seed of all draws.
    pub(crate) seed: u64,
    /// The most calls for residuals.
    pub(crate) passes: usize,
    /// The chains that must agree on a fit whose residuals are not noise.
    pub(crate) most_agreeing: usize,
    /// Whether to do no more than descend from the hint.
    pub(crate) local: bool,
}

/// The result of a search.
#[derive(Clone, Debug, Default)]
pub(crate) struct Found<T> {
    /// The best point, if any was finite.
    pub(crate) best: Option<Point<T>>,
    /// The parameters that were solved for.
    pub(crate) affine: Vec<usize>,
    /// The descents that were made.
    pub(crate) descents: usize,
    /// Those that ended at the best cost.
    pub(crate) at_best: usize,
}
