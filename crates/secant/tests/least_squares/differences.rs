//! What finite differences cost, and that the cheap ones give way where they would not do.

use crate::{assert_close, builder, by_row};
use secant::Report;

/// Fits a decay on an offset that starts at `origin`, with rounding of relative size `noise` in the model.
fn decay(origin: f64, noise: f64, exact: bool) -> Report<f64> {
    let row = |i: usize, p: &[f64], g: &mut [f64]| {
        let (t, scatter) = (0.1 * i as f64, 1e-3 * (i as f64 * 2.4).sin());
        let shape = (-(p[1] - origin) * t).exp();
        g[..3].copy_from_slice(&[shape, -p[0] * t * shape, 1.0]);
        let model = p[0] * shape + p[2];
        let rounded = if noise > 0.0 { (model / noise).round() * noise } else { model };
        rounded - (3.0 * (-0.8 * t).exp() + 1.0 + scatter)
    };
    let report = builder(by_row(60, row), exact).solve(&[2.0, origin + 1.0, 2.0]).unwrap();
    assert!(report.outcome().is_converged(), "{report}");
    report
}

#[test]
fn a_well_determined_fit_needs_n_calls_a_jacobian_and_two_checks() {
    let (exact, differenced) = (decay(0.0, 0.0, true), decay(0.0, 0.0, false));
    assert_close(differenced.x(), exact.x(), 1e-8);
    let budget = exact.counts().values() + 3 * exact.counts().derivatives() + 2;
    assert!(differenced.counts().values() <= budget, "{differenced}\nbeside\n{exact}");
}

#[test]
fn the_check_finds_a_step_that_is_too_long_or_too_short() {
    let answer = decay(0.0, 0.0, true).into_x();
    for (origin, noise) in [(1e8, 0.0), (0.0, 1e-8)] {
        let x = decay(origin, noise, false).into_x();
        assert_close(&[x[0], x[1] - origin, x[2]], &answer, 1e-5);
    }
}
