//! Weights and losses, against closed forms.

use crate::{assert_close, builder, by_row};
use secant::{DenseJacobian, Loss, Outcome, Stall};
use std::convert::Infallible;

/// The residuals x − yᵢ.
fn location(y: &[f64]) -> impl DenseJacobian<f64, Error = Infallible> {
    by_row(y.len(), |i, x: &[f64], g| {
        g[0] = if y[i].is_nan() { y[i] } else { 1.0 };
        x[0] - y[i]
    })
}

#[test]
fn weights_give_the_weighted_mean_and_zero_drops_a_row() {
    for exact in [true, false] {
        let report = builder(location(&[1.0, 2.0, f64::NAN, 7.0]), exact)
            .weights(&[1.0, 3.0, 0.0, 4.0])
            .solve(&[0.0])
            .unwrap();
        let mean: f64 = 35.0 / 8.0;
        let sum = (mean - 1.0).powi(2) + 3.0 * (mean - 2.0).powi(2) + 4.0 * (mean - 7.0).powi(2);
        assert_close(&[report.x()[0], 2.0 * report.cost()], &[mean, sum], 1e-9);
    }
}

#[test]
fn each_loss_zeroes_its_own_estimating_equation() {
    let (y, weights) = ([0.9, 1.0, 1.3, 1.1, 0.7, 2.0, 40.0], [1.0, 2.0, 1.0, 0.5, 1.0, 1.0, 3.0]);
    let arctangent = |s: f64| (s.atan(), 1.0 / (1.0 + s * s));
    type Rho = fn(f64) -> f64;
    let losses: [(Loss<'_, f64>, Rho); 5] = [
        (Loss::huber(0.5), |u| u.clamp(-1.0, 1.0)),
        (Loss::soft_l1(0.5), |u| u / (1.0 + u * u).sqrt()),
        (Loss::cauchy(0.5), |u| u / (1.0 + u * u)),
        (Loss::tukey(0.5), |u| u * (1.0 - u * u).max(0.0).powi(2)),
        (Loss::custom(&arctangent, 0.5), |u| u / (1.0 + u.powi(4))),
    ];
    for (loss, influence) in losses {
        for exact in [true, false] {
            let report =
                builder(location(&y), exact).weights(&weights).loss(loss).solve(&[1.2]).unwrap();
            let pulls = y
                .iter()
                .zip(weights)
                .map(|(y, w)| w.sqrt() * influence(w.sqrt() * (report.x()[0] - y) / 0.5));
            assert!(
                report.outcome().is_converged() && pulls.sum::<f64>().abs() < 1e-6,
                "{loss:?}\n{report}"
            );
        }
    }
}

#[test]
fn a_loss_that_rejects_everything_is_no_success() {
    let report =
        builder(location(&[1.0, 2.0]), true).loss(Loss::tukey(0.1)).solve(&[50.0]).unwrap();
    assert_eq!(report.outcome(), Outcome::Stalled(Stall::AllOutliers));
}
