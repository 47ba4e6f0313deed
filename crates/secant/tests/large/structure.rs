//! Patterns and matrices that need more than a plain Cholesky factorisation.

use crate::support::{Form, LARGE_FORMS, Problem, distance, summary};
use secant::Outcome;

#[test]
fn a_grid_problem_has_its_known_height() {
    for form in LARGE_FORMS {
        let report = Problem::<f64>::bratu(41).solve(form);
        // The continuous problem has u = 0.7971 at the centre.
        assert!((report.x()[41 * 41 / 2] - 0.7971).abs() < 1e-3, "{form:?}: {}", summary(&report));
        assert!(report.outcome().is_converged() && report.cost() < 1e-26, "{}", summary(&report));
    }
}

/// J has a condition number of 4e8 here, so JᵀJ is singular to working precision.
#[test]
fn a_boundary_value_problem_keeps_its_digits() {
    let n = 30_000;
    let exact: Vec<f64> = (1..=n).map(|k| k as f64 / (n + 1) as f64).map(|t| t - t * t).collect();
    let load = 2.0 / ((n + 1) as f64).powi(2);
    let mut problem = Problem::from_rows(n, vec![1.0; n], move |k, u, slope| {
        slope(k, 2.0);
        let neighbors = [k.checked_sub(1), (k + 1 < n).then_some(k + 1)].into_iter().flatten();
        neighbors.inspect(|&i| slope(i, -1.0)).fold(2.0 * u[k], |sum, i| sum - u[i]) - load
    });
    for form in [Form::Sparse, Form::Products] {
        let report = problem.solve(form);
        assert!(matches!(report.outcome(), Outcome::Converged(_)), "{}", summary(&report));
        assert!(distance(report.x(), &exact) < 1e-7, "{form:?}: {}", summary(&report));
    }
}

/// Differences along a chain fix x only up to a constant, and the last row makes that the mean. Stored as
/// such, JᵀJ would take 20 GB.
#[test]
fn a_dense_row_does_not_fill_the_factor() {
    let n = 50_000;
    let mut problem = Problem::from_rows(n, vec![0.0; n], move |i, x: &[f64], slope| {
        if i + 1 == n {
            (0..n).for_each(|k| slope(k, 1.0 / n as f64));
            return x.iter().sum::<f64>() / n as f64 - 2.0;
        }
        slope(i, -1.0);
        slope(i + 1, 1.0);
        x[i + 1] - x[i] - 1.0 / n as f64
    });
    let mut report = None;
    let memory = allocation_counter::measure(|| report = Some(problem.solve(Form::Sparse)));
    let report = report.unwrap();
    let exact: Vec<f64> =
        (0..n).map(|k| 2.0 + (k as f64 - 0.5 * (n - 1) as f64) / n as f64).collect();
    assert!(report.outcome().is_converged(), "{}", summary(&report));
    assert!(distance(report.x(), &exact) < 1e-8, "{}", summary(&report));
    assert!(memory.bytes_max < 500 * n as u64, "{memory:?}");
}

#[test]
fn many_dense_rows_and_a_dense_column_give_the_dense_answer() {
    let n = 150;
    for dense_rows in [0, 3, 200] {
        let mut problem =
            Problem::from_rows(n + dense_rows, vec![0.5; n], move |i, x: &[f64], slope| {
                if i < n {
                    slope(0, 0.3);
                    slope(i, x[i].exp());
                    return x[i].exp() + 0.3 * x[0] - 2.0 - (i as f64).sin();
                }
                let entries = (0..n).map(|k| (k, 0.1 * ((i * k) as f64).cos()));
                entries.inspect(|&(k, a)| slope(k, a)).map(|(k, a)| a * x[k]).sum()
            });
        let dense = problem.solve(Form::Dense);
        for form in LARGE_FORMS {
            let report = problem.solve(form);
            let context = format!("{dense_rows} rows, {form:?}: {}", summary(&report));
            assert!(matches!(report.outcome(), Outcome::Converged(_)), "{context}");
            assert!(distance(report.x(), dense.x()) < 1e-6, "{context}");
        }
    }
}

/// Parameters 0 to 39 are seen only by their differences, 40 not at all, and the others directly.
#[test]
fn a_rank_deficient_problem_is_solved_and_its_free_parameters_are_named() {
    let mut problem = Problem::from_rows(100, vec![1.0; 51], |i, x: &[f64], slope| {
        if i >= 90 {
            slope(i - 49, 1.0);
            return x[i - 49] - 3.0;
        }
        let (a, b) = (i % 37, i % 37 + 1 + i / 37);
        let b = if i == 89 { 39 } else { b };
        slope(a, (x[a] - x[b]).cosh());
        slope(b, -(x[a] - x[b]).cosh());
        (x[a] - x[b]).sinh() - 0.3 * (i as f64).sin()
    });
    let dense = problem.solve(Form::Dense);
    assert_eq!(dense.undetermined(), Vec::from_iter(0..=40));
    for form in LARGE_FORMS {
        let report = problem.solve(form);
        let context = format!("{form:?}: {}", summary(&report));
        assert!((report.cost() - dense.cost()).abs() <= 1e-12 * dense.cost(), "{context}");
        // The error of differences gives a null direction a slope, and only the radius limits the move.
        let drifted = distance(report.x(), &[1.0; 51]) > 3.0;
        assert!(!drifted || form == Form::Pattern, "it drifted; {context}");
        let factored = form != Form::Products && cfg!(feature = "sparse");
        let named = if factored { dense.undetermined() } else { &[40] };
        assert_eq!(report.undetermined(), named, "{context}");
    }
}

#[test]
fn a_null_direction_of_a_band_is_named() {
    let mut problem = Problem::from_rows(3, vec![1.0, 1.0, 0.0], |i, x: &[f64], slope| {
        slope(0, x[1]);
        slope(1, x[0]);
        slope(2, i as f64);
        x[0] * x[1] + i as f64 * x[2] - [2.0, 3.5, 4.0][i]
    });
    for form in [Form::Sparse, Form::Pattern] {
        let report = problem.solve(form);
        assert_eq!(report.undetermined(), [0, 1], "{form:?}: {report}");
        assert!((report.x()[2] - 1.0).abs() < 1e-8, "{form:?}: {report}");
    }
}

#[test]
fn fewer_residuals_than_parameters_are_fitted_exactly() {
    let mut problem = Problem::from_rows(200, vec![1.0; 400], |i, x: &[f64], slope| {
        slope(i, 2.0 * x[i]);
        slope(i + 200, 1.0);
        x[i] * x[i] + x[i + 200] - 5.0
    });
    for form in LARGE_FORMS {
        let report = problem.solve(form);
        assert!(report.outcome().is_converged() && report.cost() < 1e-26, "{}", summary(&report));
    }
}

/// The region holds them back, and lines that keep within their magnitudes show no fall.
#[test]
fn runs_of_parameters_that_start_near_zero_do_not_pass_for_a_minimum() {
    use rand::{Rng, SeedableRng};
    for (seed, (m, n)) in (0..40).zip([(100, 100), (60, 130)].into_iter().cycle()) {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
        let y: Vec<f64> = (0..m).map(|_| rng.random_range(-2.0..2.0)).collect();
        let mut draw = || rng.random_range(-2.0..2.0) * if rng.random() { 1e-100 } else { 1.0 };
        let start: Vec<f64> = (0..n).map(|_| draw()).collect();
        let mut problem = Problem::from_rows(m, start, move |i, x: &[f64], slope| {
            let terms = [(i, 1.0), (i + 1, -1.0)].into_iter().filter(|&(k, _)| k < n);
            terms.clone().for_each(|(k, sign)| slope(k, sign * (1.0 + 0.6 * x[k].cos())));
            terms.map(|(k, sign)| sign * (x[k] + 0.6 * x[k].sin())).sum::<f64>() - y[i]
        });
        let report = problem.solve(if m == n { Form::Sparse } else { Form::Dense });
        assert!(report.outcome().is_converged() && report.cost() < 1e-20, "{}", summary(&report));
    }
}

#[test]
fn a_pattern_takes_a_few_calls_whatever_its_size() {
    let report = Problem::<f64>::named("broyden-tridiagonal", 5000).solve(Form::Pattern);
    assert!(report.outcome().is_converged() && report.cost() < 1e-26, "{}", summary(&report));
    assert!(report.counts().values() < 100, "{}", summary(&report));
}

#[test]
fn units_do_not_matter() {
    let n = 200;
    let in_units = |spread: f64, of_r: f64| {
        let unit = move |k: usize| 2_f64.powf((spread * (k as f64).sin()).round());
        let start = (0..n).map(|k| -unit(k)).collect();
        let problem = Problem::from_rows(n, start, move |k, x: &[f64], slope| {
            let (own, other) = (x[k] / unit(k), (k + 31) % n);
            slope(k, of_r * (3.0 - 4.0 * own) / unit(k));
            slope(other, -2.0 * of_r / unit(other));
            of_r * ((3.0 - 2.0 * own) * own - 2.0 * x[other] / unit(other) + 1.0 + (k % 3) as f64)
        });
        (problem, unit)
    };
    for form in LARGE_FORMS {
        let plain = in_units(0.0, 1.0).0.solve(form);
        for (spread, of_r) in [(30.0, 1.0), (300.0, 2_f64.powi(400)), (300.0, 2_f64.powi(-400))] {
            let (mut problem, unit) = in_units(spread, of_r);
            let report = problem.solve(form);
            let x: Vec<f64> = (0..n).map(|k| report.x()[k] / unit(k)).collect();
            let context = format!("{form:?}, {spread}, {of_r:e}: {}", summary(&report));
            assert!(
                report.outcome().is_converged() && distance(&x, plain.x()) < 1e-12,
                "{context}"
            );
            let extra = report.counts().iterations().abs_diff(plain.counts().iterations());
            assert!(extra <= 1, "{context}");
        }
    }
}

#[cfg(feature = "rayon")]
#[test]
fn threads_leave_the_answer_as_it_is() {
    use secant::{LeastSquares, SparseJacobian};

    let mut problem = Problem::<f64>::bratu(40);
    let (serial, pattern) = (problem.solve(Form::Sparse), problem.pattern().clone());
    let residuals = |u: &[f64], r: &mut [f64]| {
        secant::Residuals::residuals(&mut Problem::bratu(40), u, r).unwrap();
    };
    let builder: LeastSquares<'_, f64, _> = secant::least_squares(1600, residuals);
    let threaded = builder.sparsity(&pattern).threads(2).solve(&problem.start).unwrap();
    assert!(distance(threaded.x(), serial.x()) < 1e-12, "{}", summary(&threaded));
}
