//! Parameters that the data do not determine, and parameters that bounds hold.

use crate::support::*;
use secant::ParameterStatus::{
    AtLowerBound, AtUpperBound, Determined, Fixed, Undetermined, Unknown,
};
use secant::{Fit, Outcome, Scalar, curve_fit};

#[track_caller]
fn assert_undetermined<T: Scalar>(fit: &Fit<T>, expected: &[usize]) {
    assert!(matches!(fit.report().outcome(), Outcome::Undetermined(_)), "{fit}");
    assert_eq!(fit.report().undetermined(), expected, "{fit}");
    for (k, error) in fit.standard_errors().iter().enumerate() {
        assert_eq!(error.is_infinite(), expected.contains(&k), "{fit}");
        assert_eq!(fit.statistics().statuses()[k] == Undetermined, expected.contains(&k));
    }
}

/// A·exp(B(t − c)) is the decay with one parameter too many.
fn shifted_exponential<T: Scalar>(m: usize, tolerance: f64) {
    let (t, y) = decay_data(m);
    let lean = curve_fit(decay, &t, &y).solve(&[4.0, 1.0]).unwrap();
    let (t, y) = (cast::<T>(&t), cast::<T>(&y));
    let model = |t: &T, p: &[T]| p[0] * (p[1] * (*t - p[2])).exp();
    let gradient = |t: &T, p: &[T], g: &mut [T]| {
        g[0] = (p[1] * (*t - p[2])).exp();
        (g[1], g[2]) = (p[0] * (*t - p[2]) * g[0], -p[0] * p[1] * g[0]);
    };
    for start in [[1.0, -1.0, 0.5], [10.0, -0.2, 0.0], [0.5, -0.5, 3.0]].map(|p| p.map(T::of)) {
        let exact = curve_fit(model, &t, &y).gradient(gradient).solve(&start).unwrap();
        for fit in [exact, curve_fit(model, &t, &y).solve(&start).unwrap()] {
            assert_undetermined(&fit, &[0, 2]);
            assert_eq!(fit.statistics().degrees_of_freedom(), m - 2);
            assert_close(fit.standard_errors()[1], lean.standard_errors()[1], tolerance);
            assert!(fit.statistics().correlation(0, 1).is_nan());
            // The curve is determined though A and c are not.
            let band = fit.predict(model, &[T::of(5.0)], 0.95).unwrap()[0];
            let expected = lean.predict(decay, &[5.0], 0.95).unwrap()[0];
            assert_close(band.standard_error(), expected.standard_error(), tolerance);
            assert!(
                fit.predict(|(), p| p[0], &[()], 0.95).unwrap()[0].standard_error().is_infinite()
            );
        }
    }
}

#[test]
fn a_redundant_parameter_leaves_the_others_their_errors() {
    for m in [12, 300, 70_000] {
        shifted_exponential::<f64>(m, 1e-6);
        shifted_exponential::<f32>(m, 1e-2);
    }
}

#[test]
fn redundancy_shows_in_data_without_noise() {
    let t = grid(9, 0.0, 4.0);
    let y: Vec<f64> = t.iter().map(|t| 3.0 + 2.0 * t).collect();
    let fit = curve_fit(|t: &f64, p: &[f64]| p[0] + p[1] + p[2] * t, &t, &y);
    assert_undetermined(&fit.solve(&[1.0, 2.0, 2.0]).unwrap(), &[0, 1]);
}

#[test]
fn products_sums_and_absent_parameters() {
    let (t, y) = decay_data(25);
    let lean =
        curve_fit(|t: &f64, p: &[f64]| decay(t, p) + p[2], &t, &y).solve(&[4.0, 1.0, 0.0]).unwrap();
    let model = |t: &f64, p: &[f64]| p[0] * p[1] * (-(p[3] + p[4]) * t).exp() + p[5];
    let fit = curve_fit(model, &t, &y).solve(&[1.0, 3.0, 7.0, 0.2, 0.9, 0.0]).unwrap();
    assert_undetermined(&fit, &[0, 1, 2, 3, 4]);
    assert_eq!(fit.statistics().rank(), 3);
    assert_close(fit.standard_errors()[5], lean.standard_errors()[2], 1e-6);
    let error_of =
        |f: fn(&(), &[f64]) -> f64| fit.predict(f, &[()], 0.9).unwrap()[0].standard_error();
    assert_close(error_of(|(), p| p[0] * p[1]), lean.standard_errors()[0], 1e-6);
    assert_eq!(error_of(|(), p| p[5] + p[2]), INF);
}

/// The slope has only a small part in the null direction, but any value of it fits as well as another.
#[test]
fn a_slight_part_in_a_redundancy_counts() {
    let (t, y) = decay_data(25);
    let model = |t: &f64, p: &[f64]| p[0] + p[1] * t + p[2] * (1.0 + 1e-8 * t);
    let fit =
        curve_fit(model, &t, &y).gradient(|&t, _, g| g.copy_from_slice(&[1.0, t, 1.0 + 1e-8 * t]));
    assert_undetermined(&fit.solve(&[1.0; 3]).unwrap(), &[0, 1, 2]);
}

#[test]
fn a_logistic_curve_that_becomes_a_step() {
    let t = grid(27, 0.0, 26.0);
    let mut y = vec![0.0; 16];
    y[5] = 0.268997;
    y.extend([0.759629, 1.221417, 1.044997, 0.770590, 1.280989, 1.440387, 1.439644, 1.280014]);
    y.extend([0.934971, 0.703517, 0.914155]);
    let model = |t: &f64, p: &[f64]| p[0] / (1.0 + (-p[1] - p[2] * t).exp());
    let exact = curve_fit(model, &t, &y).gradient(|t, p, g| {
        g[0] = 1.0 / (1.0 + (-p[1] - p[2] * t).exp());
        g[1] = p[0] * g[0] * (1.0 - g[0]);
        g[2] = g[1] * t;
    });
    for fit in [exact.solve(&[0.5; 3]).unwrap(), curve_fit(model, &t, &y).solve(&[0.5; 3]).unwrap()]
    {
        assert_undetermined(&fit, &[1, 2]);
        assert_close(fit.statistics().chi_squared(), 0.71389874, 1e-7);
        assert_close(fit.parameters()[0], 1.103068, 1e-6);
        // The height is the mean of the last ten points.
        let scatter = fit.statistics().residual_deviation();
        assert_close(fit.standard_errors()[0], scatter / 10.0_f64.sqrt(), 1e-3);
    }
}

#[test]
fn a_rate_that_runs_off_to_infinity() {
    let (t, y) = (grid(8, 0.0, 7.0), [5.0, 0.8, 1.1, 0.9, 1.0, 1.2, 0.9, 1.1]);
    let fit =
        curve_fit(|t: &f64, p: &[f64]| decay(t, p) + p[2], &t, &y).solve(&[3.0, 1.0, 0.5]).unwrap();
    assert_undetermined(&fit, &[1]);
}

#[test]
fn as_many_parameters_as_points() {
    let problem = || curve_fit(line, &[1.0, 3.0], &[2.0, 6.5]);
    let fit = problem().solve(&[0.0, 0.0]).unwrap();
    assert_eq!((fit.standard_errors(), fit.statistics().degrees_of_freedom()), (&[INF; 2][..], 0));
    assert_eq!(fit.statistics().statuses(), [Determined; 2]);
    assert_eq!(fit.confidence_intervals(0.5).unwrap(), [(-INF, INF); 2]);
    let fit = problem().standard_deviations(&[0.3, 0.4]).solve(&[0.0, 0.0]).unwrap();
    assert_close(fit.standard_errors()[1], 0.25, 1e-8);
}

#[test]
fn more_parameters_than_points() {
    let model = |t: &f64, p: &[f64]| p[0] + p[1] * t + p[2] * t * t;
    let fit = curve_fit(model, &[0.0, 2.0], &[1.0, 4.0]).standard_deviations(&[0.3, 0.4]);
    let fit = fit.solve(&[0.0; 3]).unwrap();
    assert_undetermined(&fit, &[1, 2]);
    assert_close(fit.standard_errors()[0], 0.3, 1e-8);
    let band = fit.predict(model, &[2.0, 1.0], 0.95).unwrap();
    assert_close(band[0].standard_error(), 0.4, 1e-8);
    assert_eq!(band[1].confidence_interval(), (-INF, INF));
}

#[test]
fn a_fixed_parameter_is_as_good_as_a_constant() {
    let (t, y) = decay_data(20);
    let lean =
        curve_fit(|t: &f64, p: &[f64]| decay(t, &[5.1, p[0]]), &t, &y).solve(&[1.0]).unwrap();
    let problem = || curve_fit(decay, &t, &y).bounds(&[5.1, -INF], &[5.1, INF]);
    for fit in [problem().solve(&[5.1, 1.0]), problem().gradient(decay_gradient).solve(&[5.1, 1.0])]
    {
        let fit = fit.unwrap();
        assert_eq!(fit.statistics().statuses(), [Fixed, Determined]);
        assert_all_close(fit.standard_errors(), &[0.0, lean.standard_errors()[0]], 1e-7);
        assert_eq!(
            (fit.statistics().degrees_of_freedom(), fit.statistics().covariance(0, 1)),
            (19, 0.0)
        );
        assert_eq!(fit.confidence_intervals(0.95).unwrap()[0], (5.1, 5.1));
    }
    let fit = curve_fit(decay, &t, &y).bounds(&[5.0, 0.7], &[5.0, 0.7]).solve(&[5.0, 0.7]).unwrap();
    assert_eq!((fit.standard_errors(), fit.statistics().degrees_of_freedom()), (&[0.0; 2][..], 20));
}

#[test]
fn parameters_on_bounds_are_flagged_and_nothing_leaves_the_box() {
    let (t, y) = decay_data(20);
    let (lower, upper) = ([0.0, 0.75], [4.9, 2.0]);
    let model = |t: &f64, p: &[f64]| {
        assert!((0..2).all(|k| (lower[k]..=upper[k]).contains(&p[k])));
        decay(t, p)
    };
    let fit = curve_fit(model, &t, &y).bounds(&lower, &upper).solve(&[1.0, 1.0]).unwrap();
    assert_eq!(fit.statistics().statuses(), [AtUpperBound, AtLowerBound]);
    let residuals = |p: &[f64], r: &mut [f64]| (0..20).for_each(|i| r[i] = decay(&t[i], p) - y[i]);
    let free = secant::least_squares(20, residuals).statistics(fit.parameters()).unwrap();
    assert_all_close(fit.standard_errors(), free.standard_errors(), 1e-6);
    let intervals = fit.confidence_intervals(0.95).unwrap();
    assert_eq!((intervals[0].1, intervals[1].0), (4.9, 0.75));
    let errors = [fit.predict(model, &[1.0], 0.95), free.predict(decay, &[1.0], 0.95)];
    let [boxed, free] = errors.map(|band| band.unwrap()[0].standard_error());
    assert_close(boxed, free, 1e-6);
}

#[test]
fn an_infinite_slope_on_a_bound_leaves_the_others_their_errors() {
    let (t, y) = decay_data(20);
    let mean = curve_fit(|_: &f64, p: &[f64]| p[0], &t, &y).solve(&[0.0]).unwrap();
    let fit = curve_fit(|t: &f64, p: &[f64]| p[0] + p[1].sqrt() * t, &t, &y)
        .gradient(|t, p, g| (g[0], g[1]) = (1.0, 0.5 * t / p[1].sqrt()))
        .bounds(&[-INF, 0.0], &[INF, 10.0]);
    let fit = fit.solve(&[1.0, 1.0]).unwrap();
    assert_eq!(fit.statistics().statuses(), [Determined, AtLowerBound], "{fit}");
    assert_all_close(fit.standard_errors(), &[mean.standard_errors()[0], 0.0], 1e-7);
}

#[test]
fn a_jacobian_that_fails_at_the_answer_costs_only_the_errors() {
    let (t, y) = decay_data(20);
    let fit = curve_fit(decay, &t, &y).gradient(|t, p, g| {
        decay_gradient(t, p, g);
        g[0] = if p[0] > 4.5 { f64::NAN } else { g[0] };
    });
    let fit = fit.solve(&[4.0, 1.0]).unwrap();
    assert!(!fit.report().outcome().is_converged() && fit.parameters()[0] > 4.5);
    assert_eq!(fit.statistics().statuses(), [Unknown; 2]);
    assert!(fit.standard_errors()[1].is_nan() && fit.to_string().contains("no error"));
    assert!(fit.predict(decay, &[1.0], 0.95).unwrap()[0].standard_error().is_nan());
}

/// The differences have only a few units in the last place of the rate to work with.
#[test]
fn a_column_that_is_mostly_rounding_gives_no_errors() {
    let (t, y) = decay_data(20);
    let statuses = |room: f64| {
        let problem = secant::least_squares(t.len(), |p: &[f64], r: &mut [f64]| {
            let is_defined = (p[1] - 0.7).abs() <= room;
            for (r, (t, y)) in r.iter_mut().zip(t.iter().zip(&y)) {
                *r = if is_defined { (decay(t, p) + 100.0) - (y + 100.0) } else { f64::NAN };
            }
        });
        problem.statistics(&[5.0, 0.7]).unwrap().statuses().to_vec()
    };
    assert_eq!(statuses(1e-9), [Determined; 2]);
    assert_eq!(statuses(1e-14), [Unknown; 2]);
}

/// At a short step one row may cross a stair on one side only, as at the far end of a plateau.
#[test]
fn a_model_that_is_rounded_to_six_decimals_has_its_errors() {
    let (t, y) = decay_data(20);
    let error = |rate: f64, round: fn(f64) -> f64| {
        let problem = secant::least_squares(t.len(), |p: &[f64], r: &mut [f64]| {
            (0..t.len()).for_each(|i| r[i] = round(decay(&t[i], p)) - y[i]);
        });
        problem.statistics(&[5.0, rate]).unwrap().standard_errors()[1]
    };
    for rate in grid(3000, 0.6, 0.8) {
        assert_close(error(rate, |v| (v * 1e6).round() / 1e6), error(rate, |v| v), 1e-2);
    }
}
