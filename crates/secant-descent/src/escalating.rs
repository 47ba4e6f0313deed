//! L-BFGS that gives way to dense BFGS.

use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_updates::{DenseInverse, Lbfgs, Pair, Scaling, Status, Update};

/// By this iteration L-BFGS is well on its way with most problems, whatever their size.
pub(crate) const USUAL_ITERATIONS: usize = 40;

/// L-BFGS solves most problems in far fewer than n iterations, and cheaply. One that takes it longer is
/// ill conditioned, and dense BFGS, which forgets nothing, then needs only a small multiple of n more.
///
/// Along a curved valley the curvature keeps falling, and plain BFGS is slow to follow it. So the dense matrix is
/// scaled up whenever a step proves it too small (Al-Baali, 1998).
pub(super) struct Escalating<T: Scalar> {
    limited: Lbfgs<T>,
    dense: DenseInverse<T>,
    /// The pairs that remain until the change. A restart does not renew them.
    pairs_left: usize,
    is_dense: bool,
}

impl<T: Scalar> Escalating<T> {
    pub fn new() -> Self {
        let dense = DenseInverse::bfgs().with_scaling(Scaling::InitialThenAlBaali);
        Self { limited: Lbfgs::default(), dense, pairs_left: 0, is_dense: false }
    }

    /// Prepares for a new run, which starts with L-BFGS.
    pub fn begin(&mut self, n: usize) {
        (self.pairs_left, self.is_dense) = (USUAL_ITERATIONS + n, false);
    }

    fn current(&mut self) -> &mut dyn Update<T> {
        if self.is_dense { &mut self.dense } else { &mut self.limited }
    }

    /// The update that is to take a `pair`. Most runs end before the dense matrix is due, so it is not written
    /// until then.
    fn next(&mut self, pair: Pair<'_, T>) -> &mut dyn Update<T> {
        if self.pairs_left == 0 && !self.is_dense {
            self.is_dense = self.dense.reset(pair.step().len()).is_ok();
        }
        self.pairs_left = self.pairs_left.saturating_sub(1);
        self.current()
    }
}

impl<T: Scalar> Update<T> for Escalating<T> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.limited.reset(n)?;
        if self.is_dense { self.dense.reset(n) } else { self.dense.reserve(n) }
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        self.next(pair).update(pair)
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        self.current().direction(gradient, direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        self.next(pair).update_and_direction(pair, gradient, direction)
    }

    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.current().restricted_direction(gradient, free, direction);
    }
}
