//! Searches that meet parameters at which a model loses its digits, its effect or its range.

use crate::{assert_near, data, peak};
use secant::{Outcome, Stall, curve_fit};

/// With k near 1e-18 the computed curve is a staircase, and one stair fits an edge better than any true curve.
#[test]
fn a_fit_owes_nothing_to_cancellation() {
    let naive = |t: &f64, p: &[f64]| p[0] * (1.0 - (-p[1] * t).exp()) + p[2];
    let careful = |t: &f64, p: &[f64]| p[2] - p[0] * (-p[1] * t).exp_m1();
    for steepness in [0.3, 1.0] {
        let (t, y) = data(|t, _| 2.0 + (steepness * (t - 12.0)).tanh(), &[], 1.0, 30, 0.0);
        let sound = curve_fit(careful, &t, &y).search(3).unwrap();
        for seed in 0..20 {
            let fit = curve_fit(naive, &t, &y).seed(seed).search(3).unwrap();
            assert_near(fit.parameters(), sound.parameters(), 1e-5);
        }
    }
}

/// A true jump is no rounding error, even where it is lower than the noise.
#[test]
fn the_place_of_a_jump_is_found() {
    let jump = |t: &f64, p: &[f64]| p[0] + if *t > p[2] { p[1] } else { 0.0 };
    let truth = [1.0, 0.6, 1020.5];
    let (t, y) = data(jump, &truth, 1000.0, 400, 0.5);
    let from_truth = curve_fit(jump, &t, &y).rescue(false).solve(&truth).unwrap();
    let mean = y.iter().sum::<f64>() / 400.0;
    let level = 0.5 * y.iter().map(|y| (y - mean).powi(2)).sum::<f64>();
    let fit = curve_fit(jump, &t, &y).search(3).unwrap();
    let gained = (level - fit.report().cost()) / (level - from_truth.report().cost());
    assert!(gained > 0.8, "{gained}\n{fit}");
}

#[test]
fn a_base_next_to_one() {
    let model = |t: &f64, p: &[f64]| p[0] * (-p[1] * p[2].powf(*t)).exp();
    let truth = [6.0, 4.0, 0.95];
    let (t, y) = data(model, &truth, 10.0, 100, 0.05);
    let t: Vec<f64> = t.iter().map(|t| t * 86400.0).collect();
    for seed in 0..10 {
        let fit = curve_fit(model, &t, &y).seed(seed).search(3).unwrap();
        let p = fit.parameters();
        assert_near(&[p[0], p[1], p[2].powi(86400)], &truth, 0.05);
    }
}

/// From the positive side q runs off to infinity, and the minimum lies beyond that.
#[test]
fn a_parameter_comes_back_from_infinity() {
    let model = |t: &f64, p: &[f64]| p[0] * t / (p[1] + t + t * t / p[2]);
    let truth = [2.0, 3.0, -150.0];
    let (t, y) = data(model, &truth, 0.5, 12, 0.002);
    for seed in 0..30 {
        let fit = curve_fit(model, &t, &y).seed(seed).search(3).unwrap();
        assert_near(fit.parameters(), &truth, 0.2);
    }
}

/// A Gaussian tends to an exponential as its height overflows, and a power of the year needs a factor that underflows.
#[test]
fn a_parameter_at_the_end_of_the_range_is_a_runaway() {
    let convex = |t: &f64, _: &[f64]| 1.0 + 50.0 / (t - 1950.0);
    let (t, y) = data(convex, &[], 1960.0, 40, 0.0);
    let gaussian = |t: &f64, p: &[f64]| peak(t, &[p[0], p[1], p[2], 0.0]);
    let fit = curve_fit(gaussian, &t, &y).search(3).unwrap();
    assert_eq!(fit.report().outcome(), Outcome::Stalled(Stall::Runaway), "{fit}");

    let y: Vec<f64> = t.iter().map(|t| (t / 1960.0).powi(200)).collect();
    let power = |t: &f64, p: &[f64]| p[0] * t.powf(p[1]);
    let slopes = |t: &f64, p: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[t.powf(p[1]), power(t, p) * t.ln()]);
    };
    let fit = curve_fit(power, &t, &y).gradient(slopes).search(2).unwrap();
    assert_eq!(fit.report().outcome(), Outcome::Stalled(Stall::Runaway), "{fit}");
}

#[test]
fn a_derivative_that_fails_at_the_point_found_does_not_lose_it() {
    let truth = [3.0, 1060.0, 4.0, 1.0];
    let (t, y) = data(peak, &truth, 1000.0, 100, 0.02);
    let broken = |_: &f64, _: &[f64], g: &mut [f64]| g[2] = f64::NAN;
    let fit = curve_fit(peak, &t, &y).gradient(broken).search(4).unwrap();
    let outcome = fit.report().outcome();
    assert!(
        matches!(outcome, Outcome::Stalled(Stall::NonFiniteDerivative { parameter: 2, .. })),
        "{fit}"
    );
    assert_near(fit.parameters(), &truth, 0.02);
}

/// The best curve by squares underflows at the stray count, which it then makes impossible.
#[test]
fn counts_with_a_stray_one_far_in_the_tail() {
    let line = |t: &f64, p: &[f64]| peak(t, &[p[0], p[1], p[2], 0.0]);
    let (t, y) = data(line, &[3e4, 20.0, 2.0], 0.0, 200, 0.0);
    let mut y: Vec<f64> = y.into_iter().map(f64::round).collect();
    y[190] = 1.0;
    let fit = curve_fit(line, &t, &y).poisson().search(3).unwrap();
    assert!(fit.report().cost().is_finite() && (fit.parameters()[1] - 20.0).abs() < 1.0, "{fit}");
}
