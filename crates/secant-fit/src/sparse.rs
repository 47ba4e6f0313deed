//! The covariance of a large sparse problem.

use secant_core::Side;
use secant_jacobian::{Models, Variances};
use secant_linalg::Scalar;
use secant_run::{Evaluator, Halt};

/// A covariance of which the diagonal is at hand, and anything else takes a solve with a sparse factor.
#[derive(Clone, Debug)]
pub(crate) struct Sparse<T> {
    factor: Variances<T>,
    /// The diagonal again, where it can be compared without a bound on `T`.
    diagonal: Vec<T>,
    rank: usize,
}

impl<T: PartialEq> PartialEq for Sparse<T> {
    fn eq(&self, other: &Self) -> bool {
        self.diagonal == other.diagonal && self.rank == other.rank
    }
}

impl<T: Scalar> Sparse<T> {
    /// The covariance at `x`, and ‖r‖. There is no covariance if JᵀJ is not finite, or cannot be factored.
    pub(crate) fn at(
        models: &mut Models<T>,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
    ) -> Result<(Option<Self>, T), Halt> {
        let is_fixed = |k: usize| evaluator.bounds.side(k, x[k]) == Some(Side::Both);
        let fixed: Vec<bool> = (0..x.len()).map(is_fixed).collect();
        let free = fixed.iter().filter(|&&fixed| !fixed).count();
        let (factor, norm) = models.variances_at(evaluator, x, &fixed)?;
        let covariance = factor.map(|factor| Self {
            rank: free.saturating_sub(factor.null_directions()),
            diagonal: factor.variances().to_vec(),
            factor,
        });
        Ok((covariance, norm))
    }

    pub(crate) fn rank(&self) -> usize {
        self.rank
    }

    pub(crate) fn is_determined(&self, k: usize) -> bool {
        self.diagonal[k].is_finite()
    }

    pub(crate) fn deviation(&self, k: usize, noise: T) -> T {
        let spread = self.diagonal[k].sqrt();
        if spread == T::zero() || spread.is_infinite() { spread } else { noise * spread }
    }

    pub(crate) fn correlation(&self, i: usize, j: usize) -> T {
        let spreads = self.diagonal[i].sqrt() * self.diagonal[j].sqrt();
        if !spreads.is_finite() {
            return T::nan();
        }
        if i == j || spreads == T::zero() {
            return if i == j { T::one() } else { T::zero() };
        }
        let mut column = vec![T::zero(); self.diagonal.len()];
        column[j] = T::one();
        self.factor.solve(&mut column);
        (column[i] / spreads).max(-T::one()).min(T::one())
    }

    /// The null directions are not at hand, so any dependence on an undetermined parameter makes it ∞.
    pub(crate) fn deviation_along(&self, gradient: impl Fn(usize) -> T, noise: T) -> T {
        let g: Vec<T> = (0..self.diagonal.len()).map(gradient).collect();
        if g.iter()
            .zip(&self.diagonal)
            .any(|(&g, variance)| g != T::zero() && variance.is_infinite())
        {
            return T::infinity();
        }
        let mut solved = g.clone();
        self.factor.solve(&mut solved);
        noise * secant_linalg::vector::dot(&g, &solved).abs().sqrt()
    }
}
