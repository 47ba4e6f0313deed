//! A problem on a two-dimensional grid, whose factor fills in as no band does.

use secant::{PatternError, Residuals, SparseJacobian, SparseJacobianMut, SparsityPattern};
use std::convert::Infallible;

/// Below the turning point at about 6.81, beyond which there is no solution.
const LAMBDA: f64 = 6.0;

/// Bratu's problem, −Δu = λeᵘ on the unit square with u = 0 on its edge, by the five-point stencil.
#[derive(Clone, Debug)]
pub struct Bratu {
    pattern: SparsityPattern,
    /// 1/h².
    weight: f64,
}

impl Bratu {
    /// With `side`² unknowns.
    pub fn new(side: usize) -> Result<Self, PatternError> {
        let n = side * side;
        let across = (0..n).filter(|k| k % side > 0).map(|k| (k, k - 1));
        let down = (side..n).map(|k| (k, k - side));
        let entries =
            across.chain(down).flat_map(|(a, b)| [(a, b), (b, a)]).chain((0..n).map(|k| (k, k)));
        Ok(Self {
            pattern: SparsityPattern::from_entries(n, n, entries)?,
            weight: ((side + 1) as f64).powi(2),
        })
    }
}

impl Residuals<f64> for Bratu {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.pattern.row_count()
    }

    fn residuals(&mut self, u: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        for (k, r) in r.iter_mut().enumerate() {
            let around: f64 = self.pattern.row(k).iter().filter(|&&i| i != k).map(|&i| u[i]).sum();
            *r = self.weight * (4.0 * u[k] - around) - LAMBDA * u[k].exp();
        }
        Ok(())
    }
}

impl SparseJacobian<f64> for Bratu {
    fn pattern(&self) -> &SparsityPattern {
        &self.pattern
    }

    fn sparse_jacobian(
        &mut self,
        u: &[f64],
        j: &mut SparseJacobianMut<'_, f64>,
    ) -> Result<(), Infallible> {
        for (k, u) in u.iter().enumerate() {
            for (slope, &i) in j.row_mut(k).iter_mut().zip(self.pattern.row(k)) {
                *slope = if i == k { 4.0 * self.weight - LAMBDA * u.exp() } else { -self.weight };
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    /// The continuous problem has u = 0.7971 at the centre.
    #[test]
    fn the_solution_has_its_known_height() {
        let problem = super::Bratu::new(21).unwrap();
        let report = secant::LeastSquares::from_sparse(problem).solve(&[0.0; 441]).unwrap();
        assert!((report.x()[220] - 0.7971).abs() < 2e-3, "{report}");
    }
}
