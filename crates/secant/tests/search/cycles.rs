//! Frequencies and phases, where aliases and rounding errors offer fits that mean nothing.

use crate::{assert_near, data};
use secant::curve_fit;
use std::f64::consts::PI;

fn sine(t: &f64, p: &[f64]) -> f64 {
    p[0] + p[1] * (p[2] * t + p[3]).sin()
}

/// The times are rounded as in a file, so each alias fits a little better or worse than the truth.
#[test]
fn a_short_series_gets_its_own_frequency_and_a_small_phase() {
    let (mut runs, mut missed) = (0, Vec::new());
    for m in [12, 16, 24, 36] {
        let truth = [5.0, 1.0, 0.9, 2.0];
        let (t, y) = data(sine, &truth, 0.0, m, 0.3);
        let t: Vec<f64> = t.iter().map(|t| (t / 7.0 * 1e4).round() / 1e4).collect();
        let near = curve_fit(sine, &t, &y).solve(&[5.0, 1.0, 6.3, 2.0]).unwrap();
        for seed in 0..50 {
            let fit = curve_fit(sine, &t, &y).seed(seed).search(4).unwrap();
            let p = fit.parameters();
            runs += 1;
            if (p[2] / near.parameters()[2] - 1.0).abs() > 1e-4 || p[3].abs() > PI {
                missed.push((m, seed, p.to_vec()));
            }
        }
    }
    assert!(100 * missed.len() <= runs, "{missed:?}");
}

/// At a phase of 1e17 the second sine is a staircase in t, which could follow the bend that the model lacks.
#[test]
fn a_phase_does_not_fit_the_data_by_its_rounding() {
    let model = |t: &f64, p: &[f64]| sine(t, p) + p[4] * (2.0 * p[2] * t + p[5]).sin();
    let bent = |t: &f64, p: &[f64]| model(t, p) + (t / 60.0).powi(2);
    let (t, y) = data(bent, &[5.0, 3.0, 0.52, 2.0, 0.5, 1.0], 0.0, 120, 0.1);
    for seed in 0..20 {
        let fit = curve_fit(model, &t, &y).seed(seed).search(6).unwrap();
        assert!(fit.parameters().iter().all(|p| p.abs() < 1e6), "seed {seed}\n{fit}");
    }
}

/// A slow cycle can stand in for a part of the trend, and then no other frequency does better in its place.
#[test]
fn a_season_on_an_exponential_trend() {
    let model =
        |t: &f64, p: &[f64]| (p[0] + p[1] * t).exp() * (1.0 + p[2] * (p[3] * t + p[4]).sin());
    let bent = |t: &f64, p: &[f64]| model(t, p) + 0.1 * ((t - 2060.0) / 60.0).powi(2);
    let truth = [-18.0, 0.01, 0.03, PI / 6.0, 1.0];
    let (t, y) = data(bent, &truth, 2000.0, 120, 0.05);
    for seed in 0..20 {
        let fit = curve_fit(model, &t, &y).seed(seed).search(5).unwrap();
        assert_near(&fit.parameters()[3..4], &truth[3..4], 1e-2);
    }
}

#[test]
fn a_hint_may_lie_beyond_nyquists_limit() {
    let truth = [5.0, 1.0, 20.0, 2.0];
    // Uneven times tell the true frequency from its aliases.
    let t: Vec<f64> = (0..60).map(f64::from).map(|t| t + 0.02 * (t * t).sin()).collect();
    let y: Vec<f64> = t.iter().map(|t| sine(t, &truth)).collect();
    let fit = curve_fit(sine, &t, &y).hint(&[5.0, 1.0, 20.01, 2.0]).search(4).unwrap();
    assert_near(fit.parameters(), &truth, 1e-8);
}

/// At whole times a frequency repeats after a turn, as a phase does. Within `exp` no amplitude can take a sign.
#[test]
fn a_frequency_is_returned_positive_whatever_the_phase() {
    let swell = |t: &f64, p: &[f64]| sine(t, p).exp();
    for (seed, phase) in (0..12).zip([-2.5, -1.0, 0.5, 2.0].into_iter().cycle()) {
        for model in [sine, swell] {
            let truth = [1.0, 0.3, 0.4, phase];
            let (t, y) = data(model, &truth, 0.0, 60, 0.01);
            let fit = curve_fit(model, &t, &y).seed(seed).search(4).unwrap();
            assert_near(fit.parameters(), &truth, 0.05);
        }
    }
}
