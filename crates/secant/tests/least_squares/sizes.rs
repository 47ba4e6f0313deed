//! The kernels change with the number of parameters. Independent copies of a problem must end as one does alone.

use super::{builder, rng};
use rand::Rng;
use secant::{DenseJacobian, JacobianMut, Residuals};
use secant_problems::least_squares::{Instance, find};
use std::convert::Infallible;

/// `count` copies of a problem, each with its own parameters.
struct Copies {
    one: Instance<f64>,
    count: usize,
}

impl Residuals<f64> for Copies {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.count * self.one.residual_count()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        let (m, n) = (self.one.residual_count(), x.len() / self.count);
        x.chunks(n).zip(r.chunks_mut(m)).try_for_each(|(x, r)| self.one.residuals(x, r))
    }
}

impl DenseJacobian<f64> for Copies {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), Infallible> {
        let (m, n) = (self.one.residual_count(), x.len() / self.count);
        for (copy, x) in x.chunks(n).enumerate() {
            let mut block = vec![0.0; m * n];
            self.one.jacobian(x, &mut JacobianMut::from_columns(&mut block, m))?;
            for (k, column) in block.chunks(m).enumerate() {
                j.column_mut(copy * n + k)[copy * m..][..m].copy_from_slice(column);
            }
        }
        Ok(())
    }
}

#[test]
fn copies_of_a_problem_reach_its_minimum_at_every_size() {
    let mut rng = rng(1);
    // A singular root, ill conditioning, large residuals and bad scaling.
    for id in ["powell-singular", "osborne-1", "brown-dennis", "powell-badly-scaled"] {
        let case = find(id).unwrap().usual_case();
        let (start, best) = (case.start::<f64>(), case.best_known().unwrap());
        for (n, exact) in [12, 28, 40, 52, 80].into_iter().flat_map(|n| [(n, true), (n, false)]) {
            let count = n / start.len();
            let x0: Vec<f64> =
                start.repeat(count).iter().map(|x| x * rng.random_range(0.99..1.01)).collect();
            let copies = Copies { one: case.instance(), count };
            let report = builder(copies, exact).rescue(false).solve(&x0).unwrap();
            let excess = report.cost() / count as f64 - best;
            assert!(
                report.outcome().is_converged() && excess <= 1e-6 * best + 1e-24,
                "{id}, n = {n}, exact: {exact}\n{report}"
            );
        }
    }
}
