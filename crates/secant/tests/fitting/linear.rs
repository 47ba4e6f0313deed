//! Every statistic of a straight line, against the textbook's closed forms.

use crate::support::*;
use secant::{Fit, curve_fit};

const T: [f64; 7] = [1.0, 2.0, 3.5, 4.0, 6.0, 7.5, 9.0];
const Y: [f64; 7] = [2.9, 5.2, 7.7, 9.4, 12.6, 16.3, 18.8];
const SIGMA: [f64; 7] = [0.1, 0.3, 0.2, 0.5, 0.1, 0.4, 0.6];

/// The 97.5% points of Student's t with 5 degrees of freedom, and of the normal distribution.
const STUDENT: f64 = 2.570581835636314;
const NORMAL: f64 = 1.959963984540054;

fn check(fit: &Fit<f64>, sigma: [f64; 7], absolute: bool) {
    let sum =
        |f: &dyn Fn(f64, f64) -> f64| (0..7).map(|i| f(T[i], Y[i]) / sigma[i].powi(2)).sum::<f64>();
    let weight = sum(&|_, _| 1.0);
    let (t_mean, y_mean) = (sum(&|t, _| t) / weight, sum(&|_, y| y) / weight);
    let t_squares = sum(&|t, _| (t - t_mean).powi(2));
    let slope = sum(&|t, y| (t - t_mean) * y) / t_squares;
    let intercept = y_mean - slope * t_mean;
    let chi_squared = sum(&|t, y| (intercept + slope * t - y).powi(2));
    let (variance, factor) = if absolute { (1.0, NORMAL) } else { (chi_squared / 5.0, STUDENT) };
    let error_at = |t: f64| (variance * (1.0 / weight + (t - t_mean).powi(2) / t_squares)).sqrt();
    let errors = [error_at(0.0), (variance / t_squares).sqrt()];
    let covariance = -variance * t_mean / t_squares;
    let deviance = if absolute { chi_squared } else { 7.0 * (chi_squared / 7.0).ln() };

    let statistics = fit.statistics();
    assert_all_close(fit.parameters(), &[intercept, slope], 1e-8);
    assert_all_close(fit.standard_errors(), &errors, 1e-8);
    assert_eq!(
        (statistics.observation_count(), statistics.rank(), statistics.degrees_of_freedom()),
        (7, 2, 5)
    );
    let (low, high) = fit.confidence_intervals(0.95).unwrap()[1];
    for (actual, expected) in [
        (statistics.covariance(0, 1), covariance),
        (statistics.covariance(1, 1), errors[1].powi(2)),
        (statistics.correlation(1, 0), covariance / errors[0] / errors[1]),
        (statistics.chi_squared(), chi_squared),
        (statistics.reduced_chi_squared(), chi_squared / 5.0),
        (statistics.residual_deviation(), (chi_squared / 5.0).sqrt()),
        (statistics.aic(), deviance + 4.0),
        (statistics.bic(), deviance + 2.0 * 7.0_f64.ln()),
        (slope - low, factor * errors[1]),
        (high - slope, factor * errors[1]),
    ] {
        assert_close(actual, expected, 1e-7);
    }
    if let Some(r_squared) = statistics.r_squared() {
        assert_close(1.0 - r_squared, chi_squared / sum(&|_, y| (y - y_mean).powi(2)), 1e-8);
    }

    let (new, mean_square) =
        (grid(600, -5.0, 20.0), sigma.iter().map(|s| s * s).sum::<f64>() / 7.0);
    for (&t, prediction) in new.iter().zip(fit.predict(line, &new, 0.95).unwrap()) {
        let half = |(low, high): (f64, f64)| (high - low) / 2.0;
        let with_noise = |square: f64| factor * (error_at(t).powi(2) + variance * square).sqrt();
        assert_eq!(prediction.value(), line(&t, fit.parameters()));
        assert_close(prediction.standard_error(), error_at(t), 1e-7);
        assert_close(half(prediction.confidence_interval()), factor * error_at(t), 1e-7);
        assert_close(half(prediction.prediction_interval()), with_noise(mean_square), 1e-7);
        assert_close(half(prediction.prediction_interval_for(3.0)), with_noise(9.0), 1e-7);
    }
}

#[test]
fn without_weights() {
    let fit = curve_fit(line, &T, &Y).solve(&[0.0, 0.0]).unwrap();
    assert!(fit.statistics().r_squared().is_some());
    check(&fit, [1.0; 7], false);
}

#[test]
fn with_standard_deviations() {
    let problem = || curve_fit(line, &T, &Y);
    check(&problem().standard_deviations(&SIGMA).solve(&[0.0, 0.0]).unwrap(), SIGMA, true);
    check(&problem().relative_deviations(&SIGMA).solve(&[0.0, 0.0]).unwrap(), SIGMA, false);
    let exact = problem().standard_deviations(&SIGMA).gradient(|&t, _, g| (g[0], g[1]) = (1.0, t));
    check(&exact.solve(&[0.0, 0.0]).unwrap(), SIGMA, true);
}

#[test]
fn after_a_least_squares_solve_in_which_a_zero_weight_drops_its_row() {
    let weights: Vec<f64> = SIGMA.iter().map(|sigma| sigma.powi(-2)).chain([0.0]).collect();
    let residuals = |p: &[f64], r: &mut [f64]| {
        (0..7).for_each(|i| r[i] = line(&T[i], p) - Y[i]);
        r[7] = f64::NAN;
    };
    let problem = || secant::least_squares(8, residuals).weights(&weights);
    let fit = problem().fit(&[0.0, 0.0]).unwrap();
    assert_eq!(fit.statistics().r_squared(), None);
    assert_eq!(&problem().statistics(fit.parameters()).unwrap(), fit.statistics());
    check(&fit, SIGMA, false);
    check(&fit.with_absolute_weights(), SIGMA, true);
}

#[test]
fn constant_data_have_no_r_squared() {
    let fit =
        curve_fit(line, &T, &[0.1; 7]).standard_deviations(&SIGMA).solve(&[1.0, 1.0]).unwrap();
    assert_eq!(fit.statistics().r_squared(), None);
}

/// The columns are 1e-9 from parallel, so JᵀJ is singular in `f64`.
#[test]
fn errors_survive_a_condition_number_whose_square_would_not() {
    let exact = |t: &[f64]| {
        curve_fit(line, t, &Y).gradient(|&t, _, g| (g[0], g[1]) = (1.0, t)).solve(&[0.0, 0.0])
    };
    let (near, far) = (exact(&T).unwrap(), exact(&T.map(|t| t + 3e9)).unwrap());
    assert_close(far.standard_errors()[1], near.standard_errors()[1], 1e-5);
}
