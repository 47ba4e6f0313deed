//! The rescue in `solve`.

use crate::{assert_near, data, peak};
use secant::{Outcome, SolveError, curve_fit, least_squares, try_least_squares};

const TRUTH: [f64; 4] = [3.0, 1060.0, 4.0, 1.0];

#[test]
fn a_peak_started_far_from_the_data_is_rescued_unless_that_is_turned_off() {
    for origin in [1000.0, 1.7e9] {
        let truth = [3.0, origin + 60.0, 4.0, 1.0];
        let (t, y) = data(peak, &truth, origin, 100, 0.02);
        let solve = |rescue: bool| curve_fit(peak, &t, &y).rescue(rescue).solve(&[1.0; 4]).unwrap();
        let (plain, rescued) = (solve(false), solve(true));
        assert!(plain.report().search().is_none() && plain.report().cost() > 10.0);
        assert_near(rescued.parameters(), &truth, 0.02);
        assert!(
            matches!(rescued.report().outcome(), Outcome::Converged(_)),
            "{}",
            rescued.report()
        );
        assert!(rescued.report().search().unwrap().is_rescue());
        assert_eq!(rescued.report().initial_cost(), plain.report().initial_cost());
    }
}

#[test]
fn a_clean_or_merely_redundant_fit_pays_nothing() {
    let (t, y) = data(peak, &TRUTH, 1000.0, 100, 0.02);
    let redundant = |t: &f64, p: &[f64]| p[4] * peak(t, p);
    for n in [4, 5] {
        let model = if n == 4 { peak } else { redundant };
        let start = &[2.0, 1058.0, 5.0, 0.5, 1.3][..n];
        let solve = |rescue: bool| {
            curve_fit(model, &t, &y).rescue(rescue).solve(start).unwrap().report().clone()
        };
        assert!(solve(true).outcome().is_converged());
        assert_eq!(solve(true), solve(false));
    }
}

/// The best rate is infinite, so there is nothing better to find.
#[test]
fn a_fruitless_rescue_keeps_the_answer_and_its_bound() {
    let residuals = |p: &[f64], r: &mut [f64]| {
        let y = [0.0, 1.2, 0.9, 1.0, 0.9];
        (0..5).for_each(|i| r[i] = p[0] * (1.0 - (-p[1] * i as f64).exp()) - y[i]);
    };
    let solve =
        |rescue: bool| least_squares(5, residuals).rescue(rescue).solve(&[1.0, 1.0]).unwrap();
    let (plain, rescued) = (solve(false), solve(true));
    assert!(rescued.search().is_some(), "{rescued}");
    assert_eq!((rescued.x(), rescued.outcome()), (plain.x(), plain.outcome()));
    assert!(rescued.counts().values() <= plain.counts().values() + 2 * 1000);
}

#[test]
fn a_rescue_keeps_to_the_budget_and_reports_a_callback_error() {
    let (t, y) = data(peak, &TRUTH, 1000.0, 100, 0.02);
    let residuals = |p: &[f64], r: &mut [f64]| (0..100).for_each(|i| r[i] = peak(&t[i], p) - y[i]);
    let plain = least_squares(100, residuals).rescue(false).solve(&[1.0; 4]).unwrap();
    for extra in [0, 1, 5, 200, 1500] {
        let most = plain.counts().values() + extra;
        let report = least_squares(100, residuals).max_evaluations(most).solve(&[1.0; 4]).unwrap();
        assert!(report.counts().values() <= most && report.cost() <= plain.cost(), "{report}");

        let mut calls = 0;
        let failing = |p: &[f64], r: &mut [f64]| {
            calls += 1;
            residuals(p, r);
            if calls > most { Err(()) } else { Ok(()) }
        };
        let Err(SolveError::Callback { report, .. }) =
            try_least_squares(100, failing).solve(&[1.0; 4])
        else {
            panic!("the error was lost")
        };
        assert!(
            report.outcome() == Outcome::CallbackFailed && report.cost() <= plain.cost(),
            "{report}"
        );
    }
}

/// Where the data lie below zero, a line of fixed height is best with no width, at which J is 0/0.
#[test]
fn a_fit_that_ends_on_a_bound_where_it_is_singular_is_rescued() {
    let times = || (0..100).map(|i| 0.1 * f64::from(i)).enumerate();
    let line = |t: f64, p: &[f64]| (1.0 + ((t - p[0]) / p[1]).powi(2)).recip();
    let solve = |rescue: bool| {
        least_squares(100, |p: &[f64], r: &mut [f64]| {
            times().for_each(|(i, t)| r[i] = line(t, p) - line(t, &[8.0, 0.3]) + 0.1);
        })
        .jacobian(|p, j| {
            for (i, t) in times() {
                let u = (t - p[0]) / p[1];
                let slope = 2.0 * line(t, p).powi(2) * u / p[1];
                (j[(i, 0)], j[(i, 1)]) = (slope, slope * u);
            }
        })
        .bounds(&[0.0; 2], &[10.0; 2])
        .rescue(rescue)
        .solve(&[2.05, 0.2])
        .unwrap()
    };
    let (plain, rescued) = (solve(false), solve(true));
    assert_eq!(plain.active_bounds(), [(1, secant::Side::Lower)], "{plain}");
    assert!(plain.ineffective().contains(&0), "{plain}");
    assert!(rescued.outcome().is_converged() && (rescued.x()[0] - 8.0).abs() < 0.01, "{rescued}");
}

/// At a phase of 1e16 the sine is a row of random numbers, and some such row lies a little nearer to the data.
#[test]
fn a_rescue_does_not_fit_the_noise_of_the_data_by_the_rounding_of_the_model() {
    let t: Vec<f64> = (0..25).map(|i| 0.1 + 0.12 * f64::from(i)).collect();
    for seed in 1..=20 {
        let y = |t: f64| (1e3 * t * t * f64::from(seed)).sin();
        let residuals = |p: &[f64], r: &mut [f64]| {
            for (r, &t) in r.iter_mut().zip(&t) {
                *r = p[0] * (2.0 * t + p[1]).sin() + p[2] * (2.0 * t).cos() - y(t);
            }
        };
        let slopes = |p: &[f64], j: &mut secant::JacobianMut<'_, f64>| {
            for (i, &t) in t.iter().enumerate() {
                let (sin, cos) = (2.0 * t + p[1]).sin_cos();
                (j[(i, 0)], j[(i, 1)], j[(i, 2)]) = (sin, p[0] * cos, (2.0 * t).cos());
            }
        };
        // The third parameter is redundant, and grows enough to call for the rescue.
        let report =
            least_squares(25, residuals).jacobian(slopes).solve(&[1.0, 1.0, 1e-12]).unwrap();
        assert!(report.search().is_some() && report.x()[1].abs() < 1e12, "{seed}: {report}");
    }
}

/// With its break before the data the model is a line. That explains most of the variance, but not the scatter.
#[test]
fn a_redundant_curve_that_misses_its_data_is_rescued() {
    let stick = |t: &f64, p: &[f64]| p[0] + p[1] * t + p[2] * (t - p[3]).max(0.0);
    let truth = [-1900.0, 1.0, 0.5, 1980.4];
    let (t, y) = data(stick, &truth, 1950.0, 50, 0.05);
    let solve = |rescue: bool| curve_fit(stick, &t, &y).rescue(rescue).solve(&[1.0; 4]).unwrap();
    let plain = solve(false);
    assert!(
        plain.report().ineffective().is_empty() && plain.statistics().r_squared().unwrap() > 0.9,
        "{plain}"
    );
    assert_near(solve(true).parameters(), &truth, 0.02);
}

#[test]
fn predictors_of_any_type_can_give_their_scales() {
    let truth = [3.0, 1.7e9 + 60.0, 4.0, 1.0];
    let (t, y) = data(peak, &truth, 1.7e9, 100, 0.02);
    let rows: Vec<&[f64]> = t.chunks(1).collect();
    let of_row = |row: &&[f64], p: &[f64]| peak(&row[0], p);
    let of_numbers = curve_fit(peak, &t, &y).solve(&[1.0; 4]).unwrap();
    let of_rows = curve_fit(of_row, &rows, &y).predictor_scales().solve(&[1.0; 4]).unwrap();
    assert_eq!(of_rows.report(), of_numbers.report());
    assert_near(of_rows.parameters(), &truth, 0.02);
}
