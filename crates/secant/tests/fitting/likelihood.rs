//! The errors of `minimize`, for a negative log-likelihood.

use crate::support::*;
use secant::ParameterStatus::{AtLowerBound, Determined, Fixed, Undetermined, Unknown};
use secant::{Real, Scalar, curve_fit, minimize};

fn normal<T: Real>(sample: &[T], p: &[T]) -> T {
    sample.iter().map(|&x| p[1].ln() + T::of(0.5) * ((x - p[0]) / p[1]).powi(2)).sum()
}

fn normal_sample<T: Scalar>(m: usize, centre: f64, width: f64, tolerance: f64) {
    let mut noise = Noise::new(8);
    let sample: Vec<T> = (0..m).map(|_| T::of(centre + noise.draw(width))).collect();
    let (f, start) = (|p: &[T]| normal(&sample, p), [centre + width, 2.0 * width].map(T::of));
    let gradient = |p: &[T], g: &mut [T]| {
        for z in sample.iter().map(|&x| (x - p[0]) / p[1]) {
            (g[0], g[1]) = (g[0] - z / p[1], g[1] + (T::one() - z * z) / p[1]);
        }
    };
    for fit in [minimize(f).fit(&start), minimize(f).gradient(gradient).fit(&start)] {
        let fit = fit.unwrap();
        let (mean, m) = (fit.parameters()[0].widen(), m as f64);
        let sigma = (sample.iter().map(|x| (x.widen() - mean).powi(2)).sum::<f64>() / m).sqrt();
        assert_all_close(
            fit.standard_errors(),
            &[sigma / m.sqrt(), sigma / (2.0 * m).sqrt()],
            tolerance,
        );
        assert!(fit.statistics().correlation(0, 1).abs().widen() < 100.0 * tolerance, "{fit}");
    }
}

#[test]
fn a_normal_sample_has_the_closed_form_at_any_scale() {
    for (m, centre, width) in
        [(3, 0.0, 1.0), (50, 5.0, 2.0), (5000, 1e-9, 1e-12), (50, -3e12, 1e11), (50, 1.7e9, 10.0)]
    {
        normal_sample::<f64>(m, centre, width, 1e-6);
    }
    normal_sample::<f32>(50, 5.0, 2.0, 3e-3);
    normal_sample::<f32>(1000, 5.0, 2.0, 1e-2);
}

#[test]
fn the_profile_of_a_mean_has_its_closed_form() {
    let sample = [4.1, 5.3, 4.8, 6.0, 5.5, 3.9];
    let fit = minimize(|p: &[f64]| normal(&sample, p)).profile(&[1.0, 1.0], 0.95).unwrap();
    let (&[mean, sigma], profile) = (fit.parameters(), &fit.profiles()[0]) else { unreachable!() };
    let half = sigma * (profile.threshold() / 6.0).exp_m1().sqrt();
    assert_all_close(&<[f64; 2]>::from(profile.interval()), &[mean - half, mean + half], 1e-6);
    assert_close(fit.statistics().aic(), 2.0 * fit.report().cost() + 4.0, 1e-14);
    let ratio = fit.predict(|(), p| 2.0 * p[1], &[()], 0.95).unwrap()[0];
    assert_close(ratio.standard_error(), 2.0 * fit.standard_errors()[1], 1e-8);
}

/// Half of χ², for σ = 0.05.
fn misfit(model: impl Fn(&f64, &[f64]) -> f64, t: &[f64], y: &[f64]) -> impl Fn(&[f64]) -> f64 {
    move |p| t.iter().zip(y).map(|(t, y)| 200.0 * (model(t, p) - y).powi(2)).sum()
}

/// The condition number of the Hessian is up to 10¹², even in the best units.
#[test]
fn strong_correlations_cost_no_accuracy() {
    let parabola = |t: &f64, p: &[f64]| line(t, p) + p[2] * t * t;
    for origin in [0.0, 30.0, 500.0] {
        let (t, y) = (grid(20, origin, origin + 4.0), decay_data(20).1);
        let expected =
            curve_fit(parabola, &t, &y).standard_deviations(&[0.05; 20]).solve(&[0.0; 3]).unwrap();
        let gradient = |p: &[f64], g: &mut [f64]| {
            for (t, y) in t.iter().zip(&y) {
                (0..3).for_each(|k| g[k] += 400.0 * (parabola(t, p) - y) * t.powi(k as i32));
            }
        };
        let (problem, start) = (|| minimize(misfit(parabola, &t, &y)), expected.parameters());
        for fit in [problem().fit(start), problem().gradient(gradient).fit(start)] {
            let fit = fit.unwrap();
            assert_eq!(fit.statistics().rank(), 3, "{fit}");
            assert_all_close(fit.standard_errors(), expected.standard_errors(), 1e-3);
        }
    }
}

#[test]
fn redundant_parameters_leave_the_others_their_errors() {
    let (t, y) = decay_data(20);
    let lean = minimize(misfit(decay, &t, &y)).fit(&[4.0, 1.0]).unwrap();
    let amplitudes: [fn(&[f64]) -> f64; 4] =
        [|p| p[0] + p[2], |p| p[0] * p[2], |p| p[0] * p[2].exp(), |p| p[0] / p[2]];
    for amplitude in amplitudes {
        let model = |t: &f64, p: &[f64]| decay(t, &[amplitude(p), p[1]]);
        let fit = minimize(misfit(model, &t, &y)).fit(&[2.0, 1.0, 1.5, 7.0]).unwrap();
        assert_eq!(
            fit.statistics().statuses(),
            [Undetermined, Determined, Undetermined, Undetermined],
            "{fit}"
        );
        assert_close(fit.standard_errors()[1], lean.standard_errors()[1], 1e-4);
        assert_eq!((fit.report().undetermined(), fit.statistics().rank()), (&[0, 2, 3][..], 2));
    }
}

/// The errors are as large as the parameters, so a long step along the level ray would pass its pole.
#[test]
fn a_ratio_in_noisy_data() {
    let (t, mut noise) = (grid(20, 0.0, 4.0), Noise::new(10));
    for _ in 0..20 {
        let y: Vec<f64> = t.iter().map(|t| decay(t, &[0.25, 0.7]) + noise.draw(0.05)).collect();
        let lean = minimize(misfit(decay, &t, &y)).fit(&[0.2, 1.0]).unwrap();
        let ratio = |t: &f64, p: &[f64]| decay(t, &[p[0] / p[2], p[1]]);
        let fit = minimize(misfit(ratio, &t, &y)).fit(&[0.3, 1.0, 1.5]).unwrap();
        assert_eq!(fit.report().undetermined(), [0, 2], "{fit}");
        assert_close(fit.standard_errors()[1], lean.standard_errors()[1], 1e-4);
    }
}

#[test]
fn bounds_are_kept() {
    let (lower, upper) = ([0.0, -INF, 2.0], [INF, 1.0 + 1e-9, 2.0]);
    let fit = |f: fn(&[f64]) -> f64| {
        let checked = |x: &[f64]| {
            assert!((0..3).all(|k| (lower[k]..=upper[k]).contains(&x[k])));
            f(x)
        };
        minimize(checked).bounds(&lower, &upper).fit(&[1.0, 0.0, 2.0]).unwrap()
    };
    let curved = fit(|x| 0.5 * (x[0] + x[2]).powi(2) + (x[1] - x[0] - 1.0).cosh());
    assert_all_close(curved.standard_errors(), &[1.0, 2.0_f64.sqrt(), 0.0], 1e-5);
    assert_eq!([0, 2].map(|k| curved.statistics().statuses()[k]), [AtLowerBound, Fixed]);
    // With no upward curvature across the bound, only the errors along it exist.
    let straight = fit(|x| x[0] + 2.0 * x[1] * x[1]);
    let saddle = fit(|x| {
        9.0 * x[0] + x[0] * x[0] + 3.0 * x[0] * x[1] + 2.0 * x[1] * x[1]
            - 0.5 * x[0] * x[0].cos() * x[0]
    });
    for fit in [straight, saddle] {
        assert!(fit.standard_errors()[0].is_nan(), "{fit}");
        assert_close(fit.standard_errors()[1], 0.5, 1e-6);
    }
}

#[test]
fn no_error_is_made_up_at_a_kink_or_away_from_a_minimum() {
    let kink =
        minimize(|x: &[f64]| [1.0, 2.0, 4.0].iter().map(|y| (x[0] - y).abs()).sum()).fit(&[2.0]);
    let hill = minimize(|x: &[f64]| x[0].cos()).max_iterations(0).fit(&[0.5]);
    for fit in [kink, hill].map(Result::unwrap) {
        assert_eq!(fit.statistics().statuses(), [Unknown], "{fit}");
        assert!(fit.to_string().contains("no smooth minimum"));
    }
}

/// The likelihood of a count of zero is 0·ln 0 at its best rate. A count y gives its rate an error of √y.
#[test]
fn a_rate_at_a_bound_on_which_f_is_nan_leaves_the_others_their_errors() {
    let counts = [9.0, 0.0, 4.0];
    let f = |rates: &[f64]| rates.iter().zip(counts).map(|(rate, y)| rate - y * rate.ln()).sum();
    let fit = minimize(f).bounds(&[0.0; 3], &[99.0; 3]).profile(&[1.0; 3], 0.95).unwrap();
    assert_eq!(fit.statistics().statuses(), [Determined, AtLowerBound, Determined], "{fit}");
    let errors = fit.standard_errors();
    assert_all_close(&[errors[0], errors[2]], &[3.0, 2.0], 1e-5);
    // With no count f is the rate itself, and 3.841 is the 95% quantile of χ².
    let (least, most) = fit.profiles()[1].interval();
    assert!(least.abs() < 1e-9 && (most - 0.5 * 3.841).abs() < 1e-3, "{fit}");
}

/// The model rounds to the last digit of its baseline, which a slight change of the other parameters does not reach.
#[test]
fn a_large_baseline_leaves_the_errors_as_they_are() {
    let model = |t: &f64, p: &[f64]| decay(t, p) + p[2];
    let (t, y) = decay_data(20);
    let expected = minimize(misfit(model, &t, &y)).fit(&[4.0, 1.0, 0.0]).unwrap();
    for baseline in [1e6, 1e7, 1e8, 1e9] {
        let y: Vec<f64> = y.iter().map(|y| y + baseline).collect();
        let fit = minimize(misfit(model, &t, &y)).fit(&[4.0, 1.0, baseline]).unwrap();
        assert_all_close(fit.standard_errors(), expected.standard_errors(), 1e-2);
    }
}

/// One-sided differences magnify the noise a hundred times more than central ones.
#[test]
fn noise_leaves_a_parameter_on_a_bound_its_error() {
    let f = |x: &[f64]| {
        let exact = 9.0 + 0.5 * (x[0] + 0.3).powi(2) + 0.5 * (x[1] - x[0] - 1.0).powi(2);
        f64::from(exact as f32)
    };
    let fit = minimize(f).bounds(&[0.0, -INF], &[INF; 2]).fit(&[1.0, 0.0]).unwrap();
    assert_all_close(fit.standard_errors(), &[1.0, 2.0_f64.sqrt()], 1e-2);
}

/// Counts that scatter less than Poisson's send the size θ of a negative binomial to infinity, where its terms
/// cancel. In that limit the logarithm of a group's mean has an error of 1/√(its total).
#[test]
fn a_parameter_that_runs_off_into_rounding_leaves_the_others_their_errors() {
    let mut noise = Noise::new(11);
    for case in 0..40 {
        let groups = [4.0, 9.0].map(|mean| [(); 15].map(|()| (mean + noise.draw(1.0)).round()));
        let term = |y: f64, mean: f64, size: f64| {
            let rising: f64 = (0..y as u32).map(|j| (size + f64::from(j)).ln()).sum();
            (size + y) * (size + mean).ln() - size * size.ln() - y * mean.ln() - rising
        };
        let f = |p: &[f64]| {
            (0..2).flat_map(|k| groups[k].map(|y| term(y, p[k].exp(), p[2]))).sum::<f64>()
        };
        let fit = minimize(f).fit(&[1.0; 3]).unwrap();
        assert_eq!(fit.report().undetermined(), [2], "{case}: {fit}");
        let expected = groups.map(|counts| counts.iter().sum::<f64>().sqrt().recip());
        assert_all_close(&fit.standard_errors()[..2], &expected, 1e-2);
    }
}

/// Each group has as many successes as failures, so the start is the answer, and its differences are all noise.
#[test]
fn a_balanced_logistic_regression_is_determined_at_zero() {
    for (groups, size) in (2..6).flat_map(|groups| (1..9).map(move |half| (groups, 2 * half))) {
        let f = |p: &[f64]| {
            let term = |i: usize| {
                let odds = p[0] + if i < size { 0.0 } else { p[i / size] };
                odds.exp().ln_1p() - odds * (i % 2) as f64
            };
            (0..groups * size).map(term).sum()
        };
        let fit = minimize(f).fit(&vec![0.0; groups]).unwrap();
        assert!(fit.report().undetermined().is_empty(), "{fit}");
        assert_close(fit.standard_errors()[1], (8.0 / size as f64).sqrt(), 1e-5);
    }
}
