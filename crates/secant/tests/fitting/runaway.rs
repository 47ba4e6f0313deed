//! A parameter that runs off to infinity leaves the others the errors that they have with it held.

use crate::support::*;
use secant::{Fit, ParameterStatus, ProfileEnd, Profiling, curve_fit};
use std::f64::consts::{PI, SQRT_2};

/// exp(z²)·erfc(z) for z ≥ 0: Abramowitz and Stegun, 7.1.6 and 7.1.14.
fn erfcx(z: f64) -> f64 {
    if z < 1.5 {
        let series =
            (1..=30).rev().fold(1.0, |sum, k| 1.0 + sum * 2.0 * z * z / f64::from(2 * k + 1));
        return (z * z).exp() - 2.0 * z * series / PI.sqrt();
    }
    let depth = (200.0 / z / z) as u32 + 12;
    1.0 / (PI.sqrt() * (1..=depth).rev().fold(z, |tail, k| z + 0.5 * f64::from(k) / tail))
}

/// Two exponentials back to back, of rates a and b, under a Gaussian of width s: a diffraction peak.
fn peak(x: &f64, p: &[f64]) -> f64 {
    let &[c, area, a, b, m, s] = p else { unreachable!() };
    let side = |k: f64, d: f64| {
        let z = (k * s * s + d) / (s * SQRT_2);
        let tail = (-0.5 * (d / s).powi(2)).exp() * erfcx(z.abs());
        if z >= 0.0 { tail } else { 2.0 * (k * (0.5 * k * s * s + d)).exp() - tail }
    };
    c + area * a * b / (2.0 * (a + b)) * (side(a, x - m) + side(b, m - x))
}

const START: [f64; 6] = [0.0, 26000.0, 1.0, 0.05, 30.0, 39.0];

/// Returns whether the rate a ran off.
#[track_caller]
fn check(x: &[f64], y: &[f64], sigma: &[f64]) -> (Fit<f64>, bool) {
    let problem = || curve_fit(peak, x, y).standard_deviations(sigma);
    let fit = problem().solve(&START).unwrap();
    assert!(fit.report().outcome().is_converged(), "{fit}");
    let ran_off = fit.parameters()[2].abs() > 10.0;
    if ran_off {
        let (mut lower, mut upper) = ([-INF; 6], [INF; 6]);
        (lower[2], upper[2]) = (fit.parameters()[2], fit.parameters()[2]);
        let held = problem().bounds(&lower, &upper).solve(fit.parameters()).unwrap();
        assert_eq!(fit.standard_errors()[2], INF, "{fit}");
        assert_eq!(fit.statistics().statuses()[2], ParameterStatus::Undetermined);
        for k in [0, 1, 3, 4, 5] {
            assert_close(fit.standard_errors()[k], held.standard_errors()[k], 1e-4);
        }
        let [band, expected] =
            [&fit, &held].map(|fit| fit.predict(peak, &[10.0], 0.95).unwrap()[0]);
        assert_close(band.standard_error(), expected.standard_error(), 1e-4);
        assert_eq!(fit.predict(|(), p| p[2], &[()], 0.95).unwrap()[0].standard_error(), INF);
    }
    (fit, ran_off)
}

#[test]
fn a_rise_too_fast_to_measure() {
    let [x, y, sigma] = columns(include_str!("data/runaway-rate.csv"));
    let (fit, ran_off) = check(&x, &y, &sigma);
    assert!(ran_off && fit.report().outcome().is_converged());
    assert_eq!((fit.report().ineffective(), fit.report().redundant()), (&[2][..], &[][..]));
    assert_close(fit.statistics().chi_squared(), 48.4973, 2e-6);
    assert_close(fit.parameters()[5], 30.06, 1e-3);
    let scaled = curve_fit(peak, &x, &y).relative_deviations(&sigma).solve(&START).unwrap();
    assert_close(scaled.standard_errors()[5], 0.81, 1e-2);

    let (truth, mut noise) = (fit.parameters(), Noise::new(6));
    let mut experiment = || {
        let y: Vec<f64> =
            x.iter().zip(&sigma).map(|(x, &s)| peak(x, truth) + noise.draw(s)).collect();
        check(&x, &y, &sigma).1
    };
    assert!((0..40).filter(|_| experiment()).count() > 10);
}

#[test]
fn the_profile_gives_such_a_rate_a_lower_limit() {
    let [x, y, sigma] = columns(include_str!("data/runaway-rate.csv"));
    let problem = || curve_fit(peak, &x, &y).standard_deviations(&sigma);
    let fit = problem().profile(&START, Profiling::at(0.95).only(&[2])).unwrap();
    let profile = &fit.profiles()[0];
    assert_eq!(profile.ends(), (ProfileEnd::Crossing, ProfileEnd::Open), "{fit}");
    let (mut start, mut lower, mut upper) = (START, [-INF; 6], [INF; 6]);
    [start[2], lower[2], upper[2]] = [profile.interval().0; 3];
    let held = problem().bounds(&lower, &upper).solve(&start).unwrap();
    assert!(start[2] > 0.0);
    assert_close(held.statistics().chi_squared() - fit.statistics().chi_squared(), 3.841_459, 1e-4);
}

/// Even data leave the slope next to zero, where doubling it changes only the rounding of the model.
#[test]
fn a_parameter_near_zero_in_a_coarsely_rounded_model_has_not_run_off() {
    let t = grid(21, -1.0, 1.0);
    for seed in 0..20 {
        let mut noise = Noise::new(seed);
        let half: Vec<f64> = (0..=10).map(|_| 2.0 + noise.draw(0.01)).collect();
        let y: Vec<f64> = (0..21_usize).map(|i| half[i.abs_diff(10)] + 1e-8 * t[i]).collect();
        let exact = curve_fit(line, &t, &y).solve(&[1.0, 1.0]).unwrap();
        let single = |t: &f64, p: &[f64]| f64::from(line(t, p) as f32);
        let fit = curve_fit(single, &t, &y).solve(&[1.0, 1.0]).unwrap();
        assert_all_close(fit.standard_errors(), exact.standard_errors(), 1e-2);
    }
}
