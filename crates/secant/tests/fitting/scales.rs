//! Errors at extreme scales, and for parameters whose answer is zero.

use crate::support::*;
use secant::curve_fit;

#[test]
fn a_rate_of_4e_minus_16() {
    let t = [0.0, 0.131, 0.261, 0.377, 0.503, 0.653, 0.784, 0.88];
    let y = [7349.91, 6889.77, 6354.54, 5952.89, 5709.72, 5599.58, 5618.98, 5405.07];
    let fit_in = |unit: f64| {
        let model = |t: &f64, p: &[f64]| p[2] + p[1] * (-t * p[0] / (1.6 * unit)).exp();
        curve_fit(model, &t, &y).solve(&[4.0 * unit, 1944.84, 5405.07]).unwrap()
    };
    let (fit, plain) = (fit_in(1e-16), fit_in(1.0));
    assert_all_close(fit.parameters(), &[4.224978e-16, 2185.239, 5223.292], 1e-6);
    assert_close(fit.statistics().chi_squared(), 49329.328, 1e-7);
    assert_close(fit.standard_errors()[0], 1e-16 * plain.standard_errors()[0], 1e-6);
}

#[test]
fn a_parameter_whose_answer_is_zero() {
    let t = grid(20, -1.0, 1.0);
    let y: Vec<f64> = t.iter().map(|t| 1.0 + 0.01 * t.powi(3)).collect();
    let fit =
        curve_fit(|t: &f64, p: &[f64]| p[0] + p[1] * t * t, &t, &y).solve(&[1.0, 1.0]).unwrap();
    assert!((fit.parameters()[0] - 1.0).abs() < 1e-9 && fit.parameters()[1].abs() < 1e-9);
    assert_all_close(fit.standard_errors(), &[0.00154823, 0.00313749], 1e-5);
    assert_close(fit.statistics().correlation(0, 1), -0.746604, 1e-6);

    let (t, y) = (cast::<f32>(&t), cast::<f32>(&y));
    let fit =
        curve_fit(|t: &f32, p: &[f32]| p[0] + p[1] * t * t, &t, &y).solve(&[1.0, 1.0]).unwrap();
    assert_all_close(fit.standard_errors(), &[0.00154823, 0.00313749], 1e-3);
}

#[test]
fn the_centre_of_a_symmetric_peak() {
    let t = grid(31, -3.0, 3.0);
    let y: Vec<f64> = t.iter().map(|t| 1.0 / (1.0 + t * t)).collect();
    let peak = |t: &f64, p: &[f64]| p[0] * (-(t - p[1]).powi(2)).exp();
    let exact = curve_fit(peak, &t, &y).gradient(|t, p, g| {
        g[0] = (-(t - p[1]).powi(2)).exp();
        g[1] = 2.0 * (t - p[1]) * peak(t, p);
    });
    let exact = exact.solve(&[2.0, 0.4]).unwrap();
    let differenced = curve_fit(peak, &t, &y).solve(&[2.0, 0.4]).unwrap();
    assert_all_close(differenced.standard_errors(), exact.standard_errors(), 1e-6);
}

#[test]
fn statistics_follow_a_change_of_units() {
    let (t, y) = decay_data(30);
    let plain = curve_fit(decay, &t, &y).solve(&[4.0, 1.0]).unwrap();
    let band = plain.predict(decay, &[2.0], 0.95).unwrap()[0];
    for (height, time) in [
        (1e100, 1.0),
        (1e-100, 1.0),
        (1e100, 1e100),
        (1e-100, 1e100),
        (1e200, 1e-90),
        (1e-200, 1.0),
    ] {
        let t: Vec<f64> = t.iter().map(|t| t * time).collect();
        let y: Vec<f64> = y.iter().map(|y| y * height).collect();
        let start = [4.0 * height, 1.0 / time];
        let exact = curve_fit(decay, &t, &y).gradient(decay_gradient).solve(&start).unwrap();
        for fit in [exact, curve_fit(decay, &t, &y).solve(&start).unwrap()] {
            let errors = [plain.standard_errors()[0] * height, plain.standard_errors()[1] / time];
            assert_all_close(fit.standard_errors(), &errors, 1e-6);
            let (scaled, plain) = (fit.statistics(), plain.statistics());
            assert_close(scaled.correlation(0, 1), plain.correlation(0, 1), 1e-6);
            assert_close(scaled.r_squared().unwrap(), plain.r_squared().unwrap(), 1e-9);
            assert_close(scaled.aic(), plain.aic() + 60.0 * height.ln(), 1e-9);
            let scaled = fit.predict(decay, &[2.0 * time], 0.95).unwrap()[0];
            assert_close(scaled.standard_error(), band.standard_error() * height, 1e-6);
            assert_close(
                scaled.prediction_interval().1,
                band.prediction_interval().1 * height,
                1e-6,
            );
        }
    }
}
