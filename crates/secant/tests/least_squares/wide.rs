//! Dense fits with so many parameters that the default method takes chord steps.

use super::{builder, meets_kkt, rng};
use rand::Rng;
use secant::{DenseJacobian, JacobianMut, Residuals, TrustRegion};
use std::convert::Infallible;

const ROWS: usize = 320;
const N: usize = 64;

/// r = tanh(Ax) − y, for a random A.
struct Saturation {
    a: Vec<[f64; N]>,
    observed: Vec<f64>,
}

impl Saturation {
    fn new(seed: u64, noise: f64) -> Self {
        let mut rng = rng(seed);
        let mut vector = |size: f64| [(); N].map(|()| size * rng.random_range(-1.0..1.0));
        let (truth, a): (_, Vec<_>) = (vector(1.0), (0..ROWS).map(|_| vector(0.3)).collect());
        let observe = |row| output(row, &truth) + noise * rng.random_range(-1.0..1.0);
        Self { observed: a.iter().map(observe).collect(), a }
    }
}

fn output(row: &[f64; N], x: &[f64]) -> f64 {
    row.iter().zip(x).map(|(a, x)| a * x).sum::<f64>().tanh()
}

impl Residuals<f64> for Saturation {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        ROWS
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        (0..ROWS).for_each(|i| r[i] = output(&self.a[i], x) - self.observed[i]);
        Ok(())
    }
}

impl DenseJacobian<f64> for Saturation {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), Infallible> {
        for (i, row) in self.a.iter().enumerate() {
            let slope = 1.0 - output(row, x).powi(2);
            (0..N).for_each(|k| j[(i, k)] = slope * row[k]);
        }
        Ok(())
    }
}

#[test]
fn chord_steps_save_jacobians_on_the_way_to_a_root() {
    for seed in 0..4 {
        let [default, plain] =
            [TrustRegion::adaptive(), TrustRegion::levenberg_marquardt()].map(|method| {
                builder(Saturation::new(seed, 0.0), true).method(method).solve(&[0.1; N]).unwrap()
            });
        assert!(default.outcome().is_converged() && default.cost() < 1e-26, "{default}");
        let saved = default.counts().derivatives() < plain.counts().derivatives();
        assert!(saved, "{default}\n{plain}");
    }
}

#[test]
fn chord_steps_lead_to_the_minimum_in_any_box() {
    for (seed, (noise, limit)) in (0..).zip([(0.01, 9.0), (0.2, 9.0), (0.0, 0.9), (0.05, 0.6)]) {
        let (mut problem, lower, upper) = (Saturation::new(seed, noise), [-limit; N], [limit; N]);
        for exact in [true, false] {
            let report =
                builder(&mut problem, exact).bounds(&lower, &upper).solve(&[0.1; N]).unwrap();
            let stationary = meets_kkt(&mut problem, report.x(), &lower, &upper);
            assert!(report.outcome().is_converged() && stationary, "{report}");
        }
    }
}
