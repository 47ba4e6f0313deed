//! Robust losses: their formulas, and their fits.

use crate::support::*;
use secant::{Loss, curve_fit};

const SCALE: f64 = 1.5;

type Cost = fn(f64) -> f64;

/// Each loss with the cost of one residual, as the textbooks write it.
fn textbook() -> [(Loss<'static, f64>, Cost); 5] {
    const C: f64 = SCALE;
    [
        (Loss::huber(C), |r| if r.abs() <= C { r * r / 2.0 } else { C * (r.abs() - C / 2.0) }),
        (Loss::soft_l1(C), |r| C * C * ((1.0 + (r / C).powi(2)).sqrt() - 1.0)),
        (Loss::cauchy(C), |r| C * C / 2.0 * (1.0 + (r / C).powi(2)).ln()),
        (Loss::tukey(C), |r| C * C / 6.0 * (1.0 - (1.0 - (r / C).powi(2)).max(0.0).powi(3))),
        (Loss::custom(&|s: f64| (s.atan(), 1.0 / (1.0 + s * s)), C), |r| {
            C * C / 2.0 * (r / C).powi(2).atan()
        }),
    ]
}

#[test]
fn each_loss_matches_its_formula_and_its_differences() {
    let slope =
        |f: &dyn Fn(f64) -> f64, x: f64| (f(x * (1.0 + 1e-5)) - f(x * (1.0 - 1e-5))) / (2e-5 * x);
    for (loss, cost) in textbook() {
        for r in [-12.0, -1.6, -0.3, 0.01, 0.9, 1.4, 2.0, 7.0] {
            let (s, (changed, factor)) = ((r / SCALE).powi(2), loss.transform(r));
            assert_close(SCALE * SCALE / 2.0 * loss.evaluate(s).0, cost(r), 1e-10);
            assert_close(changed * changed.abs() / 2.0, cost(r).copysign(r), 1e-10);
            assert_close(loss.evaluate(s).1, slope(&|s| loss.evaluate(s).0, s), 1e-6);
            assert_close(factor, slope(&|r| loss.transform(r).0, r), 1e-6);
        }
    }
}

#[test]
fn each_loss_copes_with_extreme_residuals() {
    for (loss, _) in textbook() {
        assert_eq!([loss.transform(0.0), loss.transform(-1e-200)], [(0.0, 1.0), (-1e-200, 1.0)]);
        let (changed, factor) = loss.transform(f64::MAX);
        assert!(changed.is_finite() && (0.0..1.0).contains(&factor), "{loss:?}");
        assert!(
            !loss.transform(f64::NAN).0.is_finite() && !loss.transform(f64::INFINITY).0.is_finite()
        );
    }
}

#[test]
fn a_loss_that_never_bites_changes_no_error() {
    let (t, y) = decay_data(30);
    let robust = curve_fit(decay, &t, &y).loss(Loss::huber(100.0)).solve(&[5.0, 1.0]).unwrap();
    assert_same_fit(&robust, &curve_fit(decay, &t, &y).solve(&[5.0, 1.0]).unwrap(), 1e-7);
}

#[test]
fn the_cauchy_loss_recovers_parameters_from_a_fifth_of_gross_outliers() {
    let t = grid(100, 0.0, 4.0);
    for seed in 0..50 {
        let mut noise = Noise::new(seed);
        let mut y: Vec<f64> = t.iter().map(|t| decay(t, &[5.0, 0.7]) + noise.draw(0.05)).collect();
        for i in rand::seq::index::sample(&mut noise.0, 100, 20) {
            y[i] += 3.0 + noise.draw(10.0).abs();
        }
        let robust = curve_fit(decay, &t, &y).loss(Loss::cauchy(0.1)).solve(&[1.0, 1.0]).unwrap();
        assert!(robust.report().outcome().is_converged(), "{robust}");
        assert_all_close(robust.parameters(), &[5.0, 0.7], 0.03);
        let plain = curve_fit(decay, &t, &y).solve(&[1.0, 1.0]).unwrap();
        let misses = |k: usize| (plain.parameters()[k] / [5.0, 0.7][k] - 1.0).abs() > 0.1;
        assert!(misses(0) || misses(1), "{plain}");
    }
}

#[test]
fn a_parameter_that_only_rejected_points_bear_on_is_undetermined() {
    let (groups, y) = ([0, 0, 0, 0, 0, 1, 1], [1.0, 1.1, 0.9, 1.05, 0.95, 50.0, -50.0]);
    let fit = curve_fit(|&group: &usize, p: &[f64]| p[group], &groups, &y).loss(Loss::tukey(1.0));
    let fit = fit.solve(&[0.8, 0.0]).unwrap();
    assert!(fit.standard_errors()[0] < 0.1 && fit.standard_errors()[1].is_infinite(), "{fit}");
}
