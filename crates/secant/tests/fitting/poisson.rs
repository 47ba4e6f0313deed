//! Counts are fitted by maximum likelihood.

use crate::support::*;
use secant::{
    Fit, InputError, JacobianMut, Loss, ParameterStatus, Real, SolveError, curve_fit, minimize,
};

fn log_linear<T: Real>(t: &T, p: &[T]) -> T {
    line(t, p).exp()
}

fn counts(m: usize) -> (Vec<f64>, Vec<f64>) {
    let (t, mut noise) = (grid(m, 0.0, 8.0), Noise::new(2));
    let y = t.iter().map(|t| noise.count(log_linear(t, &[2.5, -0.6]))).collect();
    (t, y)
}

fn deviance(y: &[f64], mean: impl Fn(usize) -> f64) -> f64 {
    let term =
        |(i, &y): (usize, &f64)| mean(i) - y + if y > 0.0 { y * (y / mean(i)).ln() } else { 0.0 };
    2.0 * y.iter().enumerate().map(term).sum::<f64>()
}

/// Iteratively reweighted least squares, as for a generalised linear model: the answer and its errors.
fn reweighted(t: &[f64], y: &[f64]) -> ([f64; 2], [f64; 2]) {
    let (mut p, mut errors) = ([2.0, -0.3], [0.0; 2]);
    for _ in 0..30 {
        let [mut a, mut b, mut c, mut u, mut v] = [0.0; 5];
        for (t, y) in t.iter().zip(y) {
            let weight = log_linear(t, &p);
            let response = line(t, &p) + (y - weight) / weight;
            (a, b, c) = (a + weight, b + weight * t, c + weight * t * t);
            (u, v) = (u + weight * response, v + weight * t * response);
        }
        let determinant = a * c - b * b;
        p = [(c * u - b * v) / determinant, (a * v - b * u) / determinant];
        errors = [(c / determinant).sqrt(), (a / determinant).sqrt()];
    }
    (p, errors)
}

#[test]
fn a_log_linear_fit_is_that_of_reweighted_least_squares() {
    for m in [40, 70_000] {
        let (t, y) = counts(m);
        assert!(y.contains(&0.0));
        let (p, errors) = reweighted(&t, &y);
        let gradient = |t: &f64, p: &[f64], g: &mut [f64]| {
            g.copy_from_slice(&[1.0, *t].map(|factor| factor * log_linear(t, p)));
        };
        let blocks =
            |t: &[f64], p: &[f64], values: &mut [f64], j: Option<&mut JacobianMut<'_, f64>>| {
                values.iter_mut().zip(t).for_each(|(value, t)| *value = log_linear(t, p));
                if let Some(j) = j {
                    (0..t.len())
                        .for_each(|i| (j[(i, 0)], j[(i, 1)]) = (values[i], t[i] * values[i]));
                }
            };
        let problem = || curve_fit(log_linear, &t, &y).poisson();
        let fits = [
            problem().solve(&[0.0; 2]),
            problem().gradient(gradient).solve(&[0.0; 2]),
            curve_fit(|_: &f64, _: &[f64]| f64::NAN, &t, &y)
                .poisson()
                .blocks(&blocks)
                .solve(&[0.0; 2]),
            #[cfg(feature = "rayon")]
            problem().threads(2).solve(&[0.0; 2]),
        ];
        for fit in fits.map(Result::unwrap) {
            assert!(fit.report().outcome().is_converged(), "{fit}");
            assert_all_close(fit.parameters(), &p, 1e-7);
            assert_all_close(fit.standard_errors(), &errors, 1e-7);
            let expected = deviance(&y, |i| log_linear(&t[i], &p));
            assert_close(fit.statistics().deviance().unwrap(), expected, 1e-12);
            assert_close(fit.report().cost(), 0.5 * expected, 1e-12);
            assert!(fit.to_string().contains("\ndeviance  "), "{fit}");
        }
        let single =
            curve_fit(log_linear, &cast::<f32>(&t), &cast(&y)).poisson().solve(&[0.0; 2]).unwrap();
        assert_all_close(single.parameters(), &p, 2e-3);
        assert_all_close(single.standard_errors(), &errors, 2e-3);
    }
}

fn on_background(t: &f64, p: &[f64]) -> f64 {
    p[0] * (-t / p[1]).exp() + p[2]
}

#[test]
fn a_long_empty_tail() {
    let [t, y] = columns(include_str!("data/counts.csv"));
    for start in [[40.0, 2.0, 0.1], [1.0; 3], [100.0, 0.5, 5.0]] {
        let fit = curve_fit(on_background, &t, &y).poisson().solve(&start).unwrap();
        assert!(fit.report().outcome().is_converged(), "{fit}");
        assert_close(fit.statistics().deviance().unwrap(), 95.6161, 1e-6);
        assert_all_close(fit.parameters(), &[49.769, 2.29124, 6.212e-4], 2e-4);
    }
}

#[test]
fn a_search_honours_counts_and_gaps() {
    let [t, mut y] = columns(include_str!("data/counts.csv"));
    y[3] = f64::NAN;
    let problem = || curve_fit(on_background, &t, &y).poisson().skip_missing();
    assert_same_fit(
        &problem().search(3).unwrap(),
        &problem().solve(&[40.0, 2.0, 0.1]).unwrap(),
        1e-4,
    );
}

/// With no background in truth, the likelihood is often greatest where the last bin expects nothing.
#[test]
fn the_best_fit_may_lie_where_a_bin_expects_nothing() {
    let (t, mut noise, mut on_edge) = (grid(100, 0.0, 20.0), Noise::new(4), 0);
    for _ in 0..30 {
        let y: Vec<f64> =
            t.iter().map(|t| noise.count(on_background(t, &[20.0, 2.0, 0.0]))).collect();
        let fit = curve_fit(on_background, &t, &y).poisson().solve(&[10.0, 1.0, 1.0]).unwrap();
        // The same curves, with the mean of the last bin as a parameter that has a bound.
        let shifted = |t: &f64, p: &[f64]| on_background(t, p) - p[0] * (-20.0 / p[1]).exp();
        let bounded = curve_fit(shifted, &t, &y).poisson().bounds(&[0.0; 3], &[INF; 3]);
        let bounded = bounded.solve(&[10.0, 1.0, 1.0]).unwrap();
        assert!(
            [&fit, &bounded].iter().all(|fit| fit.report().outcome().is_converged()),
            "{fit}\n{bounded}"
        );
        assert_all_close(&fit.parameters()[..2], &bounded.parameters()[..2], 1e-5);
        if bounded.statistics().statuses()[2] == ParameterStatus::AtLowerBound {
            on_edge += 1;
            // Such data cannot rule out a background of one count in all.
            assert!(
                [fit, bounded].iter().all(|fit| (0.01..0.05).contains(&fit.standard_errors()[2]))
            );
        }
    }
    assert!(on_edge > 5);
}

/// Far from the peak the mean underflows, and must not pin the background to its bound.
#[test]
fn a_background_leaves_zero_though_most_bins_expect_nothing() {
    let peak = |t: &f64, p: &[f64]| p[0] * (-0.5 * t * t).exp() + p[1];
    let t = grid(101, -50.0, 50.0);
    let mut y = vec![0.0; 101];
    y[45..54].copy_from_slice(&[1.0, 0.0, 0.0, 2.0, 11.0, 20.0, 13.0, 3.0, 1.0]);
    let solve = |start: &[f64]| -> Fit<f64> {
        curve_fit(peak, &t, &y).poisson().bounds(&[0.0; 2], &[INF; 2]).solve(start).unwrap()
    };
    let (fit, expected) = (solve(&[10.0, 0.0]), solve(&[10.0, 1.0]));
    assert_same_fit(&fit, &expected, 1e-5);
    assert!(fit.parameters()[1] > 0.005);
}

#[test]
fn profiles_are_those_of_the_likelihood() {
    let (t, y) = counts(30);
    let fit = curve_fit(log_linear, &t, &y).poisson().profile(&[0.0; 2], 0.9).unwrap();
    let half = |p: &[f64]| 0.5 * deviance(&y, |i| log_linear(&t[i], p));
    let expected = minimize(half).profile(&[0.0; 2], 0.9).unwrap();
    assert_all_close(fit.standard_errors(), expected.standard_errors(), 1e-6);
    for (profile, expected) in fit.profiles().iter().zip(expected.profiles()) {
        assert_all_close(
            &<[f64; 2]>::from(profile.interval()),
            &<[f64; 2]>::from(expected.interval()),
            1e-6,
        );
    }
    // No count in five bins: 2·5·μ rises to 1.96².
    let empty = curve_fit(|_: &f64, p: &[f64]| p[0], &t[..5], &[0.0; 5]).poisson();
    let fit = empty.bounds(&[0.0], &[INF]).profile(&[1.0], 0.95).unwrap();
    assert_eq!(fit.profiles()[0].interval().0, 0.0);
    assert_close(fit.profiles()[0].interval().1, 0.384_145_9, 1e-5);
}

#[test]
fn what_cannot_be_counts_is_refused() {
    let (t, mut y) = counts(10);
    let refusal =
        |y: &[f64], start: f64| curve_fit(line, &t, y).poisson().solve(&[start, 0.0]).unwrap_err();
    assert!(refusal(&y, -1.0).to_string().contains("count 0 "));
    let problem = || curve_fit(line, &t, &y).poisson();
    for problem in [problem().loss(Loss::huber(1.0)), problem().standard_deviations(&[1.0; 10])] {
        assert!(matches!(
            problem.solve(&[1.0; 2]),
            Err(SolveError::Input(InputError::Unsupported { .. }))
        ));
    }
    y[7] = -1.0;
    assert_eq!(refusal(&y, 1.0).to_string(), "count 7 is -1.0, but must be zero or more");
}
