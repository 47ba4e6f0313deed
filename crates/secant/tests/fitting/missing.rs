//! Skipping an observation is as good as never having had it.

use crate::support::*;
use secant::{InputError, Loss, SolveError, curve_fit};

#[test]
fn a_fit_with_gaps_is_that_of_the_other_points() {
    for m in [30, 70_000] {
        let (t, y) = decay_data(m);
        let y: Vec<f64> = y.iter().map(|y| (10.0 * y).round().abs()).collect();
        let sigma = grid(m, 0.4, 0.8);
        let is_gap = |i: usize| i.is_multiple_of(7);
        let spoil = |v: &[f64]| (0..m).map(|i| if is_gap(i) { f64::NAN } else { v[i] }).collect();
        let keep = |v: &[f64]| (0..m).filter(|&i| !is_gap(i)).map(|i| v[i]).collect();
        let gaps: [Vec<f64>; 3] = [&t[..], &y, &sigma].map(spoil);
        let kept: [Vec<f64>; 3] = [&t[..], &y, &sigma].map(keep);
        let [fits, expected] = [&gaps, &kept].map(|[t, y, sigma]| {
            let problem = || curve_fit(decay, t, y).skip_missing();
            let exact = problem().gradient(decay_gradient);
            [
                problem().solve(&[40.0, 1.0]),
                exact.relative_deviations(sigma).solve(&[40.0, 1.0]),
                problem().loss(Loss::huber(0.7)).solve(&[40.0, 1.0]),
                problem().poisson().solve(&[40.0, 1.0]),
            ]
            .map(Result::unwrap)
        });
        for (fit, expected) in fits.iter().zip(&expected) {
            assert_same_fit(fit, expected, 1e-6);
            let [r_squared, expected_r_squared] =
                [fit, expected].map(|fit| fit.statistics().r_squared().unwrap_or(1.0));
            assert_close(r_squared, expected_r_squared, 1e-9);
            let [band, expected_band] = [fit, expected]
                .map(|fit| fit.predict(decay, &[1.0], 0.9).unwrap()[0].prediction_interval().1);
            assert_close(band, expected_band, 1e-6);
            assert_eq!(fit.statistics().skipped_count(), m.div_ceil(7));
            assert!(fit.to_string().contains(&format!("skipped as missing   {}\n", m.div_ceil(7))));
            assert!(!expected.to_string().contains("skipped as"));
        }
    }
}

#[test]
fn only_nan_is_missing_and_only_on_request() {
    let problem = |y| curve_fit(line, &[0.0, 1.0, 2.0], y);
    let refusal = problem(&[1.0, f64::NAN, 2.0]).solve(&[0.0; 2]).unwrap_err().to_string();
    assert!(refusal.starts_with("observation 1 is NaN") && refusal.contains("`skip_missing`"));
    let refusal = problem(&[f64::NAN, 1.0, INF]).skip_missing().solve(&[0.0; 2]).unwrap_err();
    assert!(refusal.to_string().starts_with("observation 2 is inf"));
    let refusal = problem(&[f64::NAN; 3]).skip_missing().solve(&[0.0; 2]);
    assert_eq!(refusal, Err(SolveError::Input(InputError::NoResiduals)));
}
