//! What a search honours.

use crate::{assert_near, data, peak};
use secant::{Budget, Loss, Outcome, curve_fit, least_squares, least_squares_by_rows};
use std::collections::BTreeSet;
use std::f64::consts::TAU;
use std::ops::ControlFlow;
use std::time::Duration;

const TRUTH: [f64; 4] = [3.0, 1060.0, 4.0, 1.0];
const INF: f64 = f64::INFINITY;

fn one_peak() -> (Vec<f64>, Vec<f64>) {
    data(peak, &TRUTH, 1000.0, 100, 0.02)
}

#[test]
fn a_seed_fixes_the_result_and_every_seed_gives_a_positive_width() {
    let (t, y) = one_peak();
    let search = |seed: u64| curve_fit(peak, &t, &y).seed(seed).search(4).unwrap();
    assert_eq!(search(3), search(3));
    let passes: BTreeSet<_> = (0..10).map(|seed| search(seed).report().counts().values()).collect();
    assert!(passes.len() >= 8, "{passes:?}");
    let solved = curve_fit(peak, &t, &y).solve(&TRUTH).unwrap();
    for fit in (0..10).map(search) {
        assert_near(fit.parameters(), solved.parameters(), 1e-6);
        assert_near(fit.standard_errors(), solved.standard_errors(), 1e-4);
        let summary = fit.report().search().unwrap();
        assert!(
            (3..=summary.descents()).contains(&summary.best_descents()) && !summary.is_rescue()
        );
    }
}

#[test]
fn a_sine_has_its_slowest_frequency_a_positive_amplitude_and_a_small_phase() {
    let sine = |t: &f64, p: &[f64]| p[0] * (TAU * t / p[1] + p[2]).sin() + p[3];
    for (m, period) in [(12, 12.0), (24, 7.3), (200, 2.9)] {
        let (t, y) = data(sine, &[2.0, period, -2.5, 7.0], 0.0, m, 0.01);
        for seed in 0..4 {
            let fit = curve_fit(sine, &t, &y).seed(seed).search(4).unwrap();
            assert_near(fit.parameters(), &[2.0, period, -2.5, 7.0], 0.02);
        }
    }
}

#[test]
fn no_call_leaves_the_box_and_active_bounds_are_met() {
    let (t, y) = one_peak();
    let boxes = [
        ([0.0; 4], [INF; 4]),
        ([0.0, 1000.0, 0.1, 1.2], [2.5, 1100.0, 50.0, INF]),
        ([-INF, -INF, -9.0, 0.9], [INF, INF, -1.0, 0.9]),
    ];
    for (lower, upper) in boxes {
        let inside = |t: &f64, p: &[f64]| {
            assert!(
                (0..4).all(|k| p[k].is_finite() && (lower[k]..=upper[k]).contains(&p[k])),
                "{p:?}"
            );
            peak(t, p)
        };
        let start: Vec<f64> = (0..4).map(|k| TRUTH[k].clamp(lower[k], upper[k])).collect();
        let fit = || curve_fit(inside, &t, &y).bounds(&lower, &upper);
        let (found, solved) = (fit().search(4).unwrap(), fit().solve(&start).unwrap());
        assert_near(found.parameters(), solved.parameters(), 1e-6);
        assert_eq!(found.report().active_bounds(), solved.report().active_bounds());
    }
}

#[test]
fn weights_decide_which_peak_is_fitted() {
    let (t, mut y) = one_peak();
    (10..25).for_each(|i| y[i] += 9.0);
    let sigma: Vec<f64> = (0..100).map(|i| if i < 30 { 1e3 } else { 0.02 }).collect();
    assert!(curve_fit(peak, &t, &y).search(4).unwrap().parameters()[1] < 1030.0);
    assert_near(
        curve_fit(peak, &t, &y).standard_deviations(&sigma).search(4).unwrap().parameters(),
        &TRUTH,
        0.02,
    );

    y[..30].fill(f64::NAN);
    let weights: Vec<f64> = (0..100).map(|i| if i < 30 { 0.0 } else { 4.0 }).collect();
    let residuals = |p: &[f64], r: &mut [f64]| (0..100).for_each(|i| r[i] = peak(&t[i], p) - y[i]);
    assert_near(
        least_squares(100, residuals).weights(&weights).search(4).unwrap().x(),
        &TRUTH,
        0.02,
    );
}

#[test]
fn a_loss_keeps_the_peak_off_the_outliers() {
    let (t, mut y) = one_peak();
    [7, 30, 85].into_iter().for_each(|i| y[i] += 12.0);
    assert!((curve_fit(peak, &t, &y).search(4).unwrap().parameters()[1] - 1060.0).abs() > 10.0);
    for loss in [Loss::huber(0.05), Loss::cauchy(0.05), Loss::tukey(0.1)] {
        assert_near(
            curve_fit(peak, &t, &y).loss(loss).search(4).unwrap().parameters(),
            &TRUTH,
            0.02,
        );
    }
}

#[test]
fn a_hint_orders_terms_that_could_be_exchanged() {
    let two = |t: &f64, p: &[f64]| p[0] * (-t / p[1]).exp() + p[2] * (-t / p[3]).exp();
    let (t, y) = data(two, &[5.0, 3.0, 1.0, 40.0], 0.0, 100, 1e-3);
    let search = |hint: [f64; 4]| curve_fit(two, &t, &y).hint(&hint).search(4).unwrap();
    assert_near(search([f64::NAN, 2.0, f64::NAN, 70.0]).parameters(), &[5.0, 3.0, 1.0, 40.0], 0.01);
    assert_near(search([f64::NAN, 70.0, f64::NAN, 2.0]).parameters(), &[1.0, 40.0, 5.0, 3.0], 0.01);
    assert!(search([-1e9, 1e-9, 0.0, f64::NAN]).report().cost() < 1e-4);
}

#[test]
fn budgets_hold_and_every_call_is_counted() {
    let (t, y) = one_peak();
    for most in [1, 2, 3, 10, 100, 1000, 100_000] {
        let mut calls = 0;
        let residuals = |p: &[f64], r: &mut [f64]| {
            calls += 1;
            (0..100).for_each(|i| r[i] = peak(&t[i], p) - y[i]);
        };
        let report = least_squares(100, residuals).max_evaluations(most).search(4).unwrap();
        assert!(
            calls <= most && calls == report.counts().values() && report.cost().is_finite(),
            "{most}\n{report}"
        );
    }
    let late = curve_fit(peak, &t, &y).time_limit(Duration::ZERO).search(4).unwrap();
    assert_eq!(late.report().outcome(), Outcome::OutOfBudget(Budget::Time));
    assert!(late.report().cost().is_finite());
}

#[test]
fn the_observer_sees_the_best_point_so_far_and_can_stop_the_search() {
    let (t, y) = one_peak();
    let mut seen = Vec::new();
    let observer = |at: &secant::Progress<'_, f64>| {
        seen.push((at.cost(), at.x().to_vec()));
        if seen.len() == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let fit = curve_fit(peak, &t, &y).observer(observer).search(4).unwrap();
    assert_eq!((fit.report().outcome(), seen.len()), (Outcome::Stopped, 4));
    assert!(seen.is_sorted_by(|a, b| b.0 <= a.0 * 1.0001));
    assert!(fit.report().cost() <= seen[3].0 * 1.0001);

    let mut log = Vec::new();
    let _ = curve_fit(peak, &t, &y).observer(secant::iteration_log(&mut log)).search(4).unwrap();
    assert_eq!(String::from_utf8(log).unwrap().matches("iteration").count(), 1);
}

#[test]
fn a_gradient_serves_the_final_solve() {
    let decay = |t: &f64, p: &[f64]| p[0] * (-p[1] * t).exp();
    let (t, y) = data(decay, &[7e5, 0.03], 0.0, 50, 0.0);
    let gradient = |t: &f64, p: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[(-p[1] * t).exp(), -t * decay(t, p)])
    };
    let fit = curve_fit(decay, &t, &y).gradient(gradient).search(2).unwrap();
    assert_near(fit.parameters(), &[7e5, 0.03], 1e-12);
    assert!(fit.report().counts().derivatives() > 0);
}

#[test]
fn single_precision() {
    let model = |t: &f32, p: &[f32]| {
        p[0] * (-0.5 * ((t - p[1]) / p[2]).powi(2)).exp() + p[3] * (-t * p[4]).exp()
    };
    for (x_unit, y_unit) in [(1.0, 1.0), (1e-9, 1e12), (1e6, 1e-12)] {
        let truth = [3.0 * y_unit, 60.0 * x_unit, 4.0 * x_unit, 5.0 * y_unit, 0.03 / x_unit];
        let t: Vec<f32> = (0..100_u8).map(|i| f32::from(i) * x_unit).collect();
        let y: Vec<f32> = t.iter().map(|t| model(t, &truth)).collect();
        let fit = curve_fit(model, &t, &y).search(5).unwrap();
        let found: Vec<f64> = fit.parameters().iter().map(|&p| p.into()).collect();
        assert_near(&found, &truth.map(f64::from), 1e-4);
    }
}

#[test]
fn several_predictors() {
    let spot = |&[u, v]: &[f64; 2], p: &[f64]| {
        p[0] * (-((u - p[1]) / p[2]).powi(2) - ((v - p[3]) / p[4]).powi(2)).exp() + p[5]
    };
    let truth = [40.0, 5007.0, 2.0, 3.1e-6, 4e-7, 3.0];
    let t: Vec<[f64; 2]> =
        (0..400).map(|i| [5000.0 + f64::from(i / 20), 2e-7 * f64::from(i % 20)]).collect();
    let y: Vec<f64> = t.iter().map(|t| spot(t, &truth)).collect();
    assert_near(curve_fit(spot, &t, &y).search(6).unwrap().parameters(), &truth, 1e-9);
}

#[test]
fn a_constant_of_physics_sets_the_scale() {
    let rate = |t: &f64, p: &[f64]| p[0] * (-p[1] / (1.380649e-23 * t)).exp();
    let (t, y) = data(rate, &[2e13, 8e-20], 300.0, 40, 0.0);
    assert_near(curve_fit(rate, &t, &y).search(2).unwrap().parameters(), &[2e13, 8e-20], 1e-8);
}

#[test]
fn a_narrow_peak_in_long_data_is_found_on_a_subset() {
    let (m, truth) = (100_000, [5.0, 1.7e9 + 35_127.0, 6.0, 1.0]);
    let (t, y) = data(peak, &truth, 1.7e9, m, 0.2);
    let mut calls = 0;
    let counted = |t: &f64, p: &[f64]| {
        calls += 1;
        peak(t, p)
    };
    let p = curve_fit(counted, &t, &y).search(4).unwrap().parameters().to_vec();
    assert_near(&[p[0], p[1] - 1.7e9 - 35_100.0, p[2], p[3]], &[5.0, 27.0, 6.0, 1.0], 0.1);
    assert!(calls < 200 * m, "{calls}");
}

#[test]
fn row_blocks_are_searched_on_a_subset() {
    let curve = |i: usize, p: &[f64]| p[0] * (-(i as f64) / p[1]).exp();
    let (m, mut rows_done) = (50_000, 0);
    let residuals = |p: &[f64], rows: std::ops::Range<usize>, r: &mut [f64]| {
        rows_done += rows.len();
        rows.zip(r).for_each(|(i, r)| *r = curve(i, p) - curve(i, &[3.0, 9000.0]));
    };
    assert_near(least_squares_by_rows(m, residuals).search(2).unwrap().x(), &[3.0, 9000.0], 1e-9);
    assert!(rows_done < 100 * m, "{rows_done}");
}

#[cfg(feature = "rayon")]
#[test]
fn threads_change_nothing() {
    let (t, y) = data(peak, &[3.0, 2500.0, 90.0, 1.0], 0.0, 6000, 0.1);
    let search = |threads: usize| curve_fit(peak, &t, &y).threads(threads).search(4).unwrap();
    assert_eq!(search(1).parameters(), search(2).parameters());
}

#[test]
fn declared_affine_parameters_need_no_start() {
    let two = |t: &f64, p: &[f64]| p[0] * (-t * p[1]).exp() + p[2] * (-t * p[3]).exp() + p[4];
    let truth = [5e8, 0.3, -2e8, 0.04, 1e8];
    let (t, y) = data(two, &truth, 0.0, 100, 0.0);
    let fit = || curve_fit(two, &t, &y).affine(&[0, 2, 4]).rescue(false);
    let [a, b] = [0.0, -1e30].map(|junk| fit().solve(&[junk, 1.0, junk, 0.01, junk]).unwrap());
    assert_near(a.parameters(), &truth, 1e-9);
    assert_eq!(a.parameters(), b.parameters());
    assert!(a.report().search().is_none() && fit().search(5).unwrap().report().cost() < 1e-9);
}

#[test]
fn missing_observations_are_skipped() {
    let (t, mut y) = one_peak();
    (0..100).step_by(7).for_each(|i| y[i] = f64::NAN);
    assert_near(
        curve_fit(peak, &t, &y).skip_missing().search(4).unwrap().parameters(),
        &TRUTH,
        0.02,
    );
}

/// With nearly empty bins, least squares often gives a baseline below zero, which the likelihood forbids.
#[test]
fn counts_reach_the_likelihood_of_a_solve_from_the_truth() {
    use rand::{Rng, SeedableRng};
    let t: Vec<f64> = (0..100).map(|i| 1000.0 + f64::from(i)).collect();
    for seed in 0..12 {
        let truth = [30.0, 1060.0, 6.0, [0.05, 0.3, 20.0][seed as usize % 3]];
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let y: Vec<f64> = t
            .iter()
            .map(|t| random.sample(rand_distr::Poisson::new(peak(t, &truth)).unwrap()))
            .collect();
        let fit = || curve_fit(peak, &t, &y).poisson();
        let (found, solved) = (fit().search(4).unwrap(), fit().solve(&truth).unwrap());
        assert!(
            found.report().cost() <= solved.report().cost() * (1.0 + 1e-6),
            "{found}\n{solved}"
        );
    }
}

#[test]
fn a_model_in_blocks_gets_the_subset_in_one_call() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    let (t, y) = data(peak, &[3.0, 2500.0, 90.0, 1.0], 0.0, 6000, 0.1);
    let shortest = AtomicUsize::new(usize::MAX);
    let blocks =
        |t: &[f64], p: &[f64], values: &mut [f64], j: Option<&mut secant::JacobianMut<'_, f64>>| {
            shortest.fetch_min(t.len(), Relaxed);
            values.iter_mut().zip(t).for_each(|(value, t)| *value = peak(t, p));
            let Some(j) = j else { return };
            for (i, t) in t.iter().enumerate() {
                let (z, height) = ((t - p[1]) / p[2], values[i] - p[3]);
                let row = [height / p[0], height * z / p[2], height * z * z / p[2], 1.0];
                row.into_iter().enumerate().for_each(|(k, entry)| j[(i, k)] = entry);
            }
        };
    let fit = curve_fit(peak, &t, &y).blocks(&blocks).search(4).unwrap();
    assert_near(fit.parameters(), curve_fit(peak, &t, &y).search(4).unwrap().parameters(), 1e-6);
    assert!(shortest.into_inner() >= 600);
}
