//! The widths of intervals, against the distributions themselves.

use crate::support::assert_close;
use std::f64::consts::PI;

/// The statistics of the mean of ν + 1 values, which is exactly 0.
fn mean(freedom: usize) -> secant::Statistics<f64> {
    let residuals = |x: &[f64], r: &mut [f64]| r.fill(1.0 + x[0]);
    secant::least_squares(freedom + 1, residuals).statistics(&[0.0]).unwrap()
}

fn factor(statistics: &secant::Statistics<f64>, level: f64) -> f64 {
    statistics.confidence_intervals(level).unwrap()[0].1 / statistics.standard_errors()[0]
}

/// P(|T| ≤ t) as a finite sum: Abramowitz and Stegun, 26.7.3 and 26.7.4.
fn probability(t: f64, freedom: usize) -> f64 {
    let angle = (t / (freedom as f64).sqrt()).atan();
    let (sin, cos) = angle.sin_cos();
    let odd = freedom % 2;
    let (mut term, mut sum) = (cos.powi(odd as i32), 0.0);
    for power in (odd..freedom - 1).step_by(2) {
        sum += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd == 1 { 2.0 / PI * (angle + sin * sum) } else { sin * sum }
}

#[test]
fn intervals_hold_the_probability_asked_for() {
    for freedom in (1..40).chain([100, 501, 998, 999, 1000, 1001, 20_000]) {
        let statistics = mean(freedom);
        for level in [1e-12, 1e-3, 0.3, 0.5, 0.6827, 0.9, 0.95, 0.99, 0.9999, 0.999_999] {
            let held = probability(factor(&statistics, level), freedom);
            assert_close(held, level, 1e-9);
            assert_close(1.0 - held, 1.0 - level, 1e-6);
        }
    }
}

#[test]
fn the_far_tails_match_closed_forms() {
    for tail in [2.0_f64.powi(-30), f64::EPSILON / 2.0] {
        let level = 1.0 - tail;
        assert_close(factor(&mean(1), level), (PI / 2.0 * tail).tan().recip(), 1e-9);
        assert_close(factor(&mean(2), level), level * (2.0 / (tail * (1.0 + level))).sqrt(), 1e-9);
    }
}

#[test]
fn absolute_weights_give_normal_intervals() {
    assert_close(factor(&mean(3).with_absolute_weights(), 0.95), 1.959963984540054, 1e-12);
}
