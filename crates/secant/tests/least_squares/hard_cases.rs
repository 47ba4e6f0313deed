//! Awkward problems of the kinds on which solvers are reported to fail.

use crate::{assert_close, both_ways, by_row, first_order, rng};
use rand::Rng;
use secant::{
    DenseJacobian, LeastSquares, Outcome, Report, Residuals, Scalar, Stall, least_squares,
};
use secant_problems::least_squares::Set;

#[track_caller]
fn assert_solved<T: Scalar>(reports: [Report<T>; 2], answer: &[f64], tolerance: f64) {
    for report in reports {
        assert!(report.outcome().is_converged(), "{report}");
        assert_close(report.x(), answer, tolerance);
    }
}

fn line<T: Scalar>(t: T, y: T, x: &[T], g: &mut [T]) -> T {
    (g[0], g[1]) = (T::one(), t);
    x[0] + x[1] * t - y
}

/// x₀·exp(−½((t − x₁)/x₂)²) and its gradient.
fn peak(t: f64, x: &[f64], g: &mut [f64]) -> f64 {
    let u = (t - x[1]) / x[2];
    g[0] = (-0.5 * u * u).exp();
    g[1] = x[0] * g[0] * u / x[2];
    g[2] = g[1] * u;
    x[0] * g[0]
}

#[test]
fn a_start_far_below_the_answer() {
    for (start, answer) in
        [(1e-9, 3.0), (0.0, 3.0), (1e-300, 3.0), (1.0, 3e20), (-1e30, 3.0), (1.0, 3e-40)]
    {
        let problem = by_row(1, |_, x: &[f64], g| {
            g[0] = 1.0;
            x[0] - answer
        });
        assert_solved(both_ways(problem, &[start]), &[answer], 1e-12);
    }
    for tiny in [1e-9, 1e-30, 1e-200] {
        let problem = by_row(5, |i, x: &[f64], g| line(i as f64, 2.0 + 3.0 * i as f64, x, g));
        assert_solved(both_ways(problem, &[1.0, tiny]), &[2.0, 3.0], 1e-12);
    }
}

#[test]
fn a_parameter_of_size_1e_16() {
    let t = [0.0, 0.131, 0.261, 0.377, 0.503, 0.653, 0.784, 0.88];
    let y = [7349.91, 6889.77, 6354.54, 5952.89, 5709.72, 5599.58, 5618.98, 5405.07];
    let problem = by_row(8, |i, x: &[f64], g| {
        let decay = (-t[i] * x[0] / 1.6e-16).exp();
        g[..3].copy_from_slice(&[-x[1] * decay * t[i] / 1.6e-16, decay, 1.0]);
        x[2] + x[1] * decay - y[i]
    });
    let reports = both_ways(problem, &[4e-16, 1944.84, 5405.07]);
    assert_close(&reports.each_ref().map(|report| 2.0 * report.cost()), &[49329.328; 2], 1e-7);
    assert_solved(reports, &[4.224978e-16, 2185.239, 5223.292], 1e-6);
}

#[test]
fn an_answer_at_zero() {
    let problem = by_row(20, |i, x: &[f64], g| {
        let t = -1.0 + i as f64 / 9.5;
        line(t * t, 1.0 + 0.01 * t.powi(3), x, g)
    });
    let reports = both_ways(problem, &[1.0, 1.0]);
    assert!(reports.iter().all(|report| report.undetermined().is_empty()));
    assert_solved(reports, &[1.0, 0.0], 1e-9);
}

#[test]
fn residuals_in_single_precision() {
    for wiggle in [0.0, 1e-3] {
        let row = |i: usize, x: &[f32], g: &mut [f32]| {
            let t = i as f32 / 99.0;
            line(t, 0.4 + 0.15 * t + wiggle * [1.0, -1.0, -1.0, 1.0][i % 4], x, g)
        };
        assert_solved(both_ways(by_row(100, row), &[-1.0, -1.0]), &[0.4, 0.15], 1e-5);
        let widened = by_row(100, |i, x: &[f64], g| {
            (g[0], g[1]) = (1.0, i as f64 / 99.0);
            f64::from(row(i, &[x[0] as f32, x[1] as f32], &mut [0.0; 2]))
        });
        assert_solved(both_ways(widened, &[-1.0, -1.0]), &[0.4, 0.15], 1e-5);
    }
}

#[test]
fn a_narrow_peak_at_a_large_offset() {
    let (offset, truth) = (1.7e9, [3.0, 1.7e9 + 0.5, 0.125]);
    let problem = by_row(64, |i, x: &[f64], g| {
        let t = offset + i as f64 / 64.0;
        peak(t, x, g) - peak(t, &truth, &mut [0.0; 3])
    });
    for report in both_ways(problem, &[1.0, offset + 0.4, 0.2]) {
        assert!(report.outcome().is_converged(), "{report}");
        assert_close(
            &[report.x()[0], report.x()[1] - offset, report.x()[2]],
            &[3.0, 0.5, 0.125],
            1e-5,
        );
    }
}

#[test]
fn a_start_on_a_plateau_is_no_success() {
    for position in [8.0, 15.0, 30.0] {
        let problem = by_row(21, |i, x: &[f64], g| {
            let t = i as f64 / 10.0 - 1.0;
            peak(t, x, g) - (-4.0 * t * t).exp()
        });
        for report in both_ways(problem, &[1.0, position, 1.0]) {
            assert!(
                report.cost() < 1e-20 || !matches!(report.outcome(), Outcome::Converged(_)),
                "{report}"
            );
        }
    }
}

#[test]
fn a_start_on_a_maximum_is_left() {
    let problem = by_row(1, |_, x: &[f64], g| {
        g[0] = 2.0 * x[0];
        x[0] * x[0] - 4.0
    });
    assert!(
        both_ways(problem, &[0.0]).iter().all(|report| (report.x()[0].abs() - 2.0).abs() < 1e-12)
    );
}

#[test]
fn a_minimum_at_which_the_jacobian_vanishes() {
    for start in [3.0, 1e-3] {
        let problem = by_row(1, |_, x: &[f64], g| {
            g[0] = 2.0 * x[0];
            x[0] * x[0] + 1.0
        });
        assert_solved(both_ways(problem, &[start]), &[0.0], 1e-6);
    }
}

#[test]
fn a_non_finite_trial_shortens_the_step() {
    for wall in [f64::NAN, f64::INFINITY, f64::MAX] {
        let problem = by_row(1, |_, x: &[f64], g| {
            g[0] = 1.0 / x[0];
            if x[0] > 0.0 { x[0].ln() + 5.0 } else { wall }
        });
        assert_solved(both_ways(problem, &[10.0]), &[(-5.0_f64).exp()], 1e-12);
    }
}

#[test]
fn a_point_with_no_finite_neighbour_is_a_stall() {
    for start in [0.0, 2.0] {
        let report = least_squares(1, |x: &[f64], r: &mut [f64]| {
            r[0] = if x[0] == start { 1.0 } else { f64::NAN }
        })
        .jacobian(|_, j| j[(0, 0)] = 1.0)
        .solve(&[start])
        .unwrap();
        assert_eq!(
            (report.outcome(), report.x()),
            (Outcome::Stalled(Stall::NonFiniteValue), &[start][..])
        );
    }
}

#[test]
fn a_non_finite_jacobian_keeps_the_best_point() {
    let report = least_squares(2, |x: &[f64], r: &mut [f64]| {
        r.copy_from_slice(&[x[0] - 1.0, x[1].exp() - 1.0])
    })
    .jacobian(|x, j| (j[(0, 0)], j[(1, 1)]) = (1.0, if x[1] > 1.0 { x[1].exp() } else { f64::NAN }))
    .solve(&[0.0, 3.0])
    .unwrap();
    let named = matches!(
        report.outcome(),
        Outcome::Stalled(Stall::NonFiniteDerivative { parameter: 1, .. })
    );
    assert!(named && report.x()[1] <= 1.0 && report.cost() < 2.0, "{report}");
}

#[test]
fn constant_residuals_stop_at_once() {
    for report in both_ways(by_row(3, |_, _: &[f64], _| 1.0), &[1.0, 0.0]) {
        assert!(report.outcome().is_converged(), "{report}");
        assert_eq!((report.x(), report.undetermined()), (&[1.0, 0.0][..], &[0, 1][..]));
        assert_eq!(report.counts().iterations(), 0);
    }
}

#[test]
fn a_jacobian_that_is_singular_at_both_ends() {
    let problem = by_row(2, |i, x: &[f64], g| {
        (g[0], g[1]) = if i == 0 { (2.0 * (x[0] - 1.0), 0.0) } else { (1.0, 1.0) };
        if i == 0 { (x[0] - 1.0).powi(2) } else { x[0] + x[1] }
    });
    assert_solved(both_ways(problem, &[1.0, 1.0]), &[1.0, -1.0], 1e-7);
}

#[test]
fn fewer_residuals_than_parameters_give_the_nearest_answer() {
    assert_solved(
        both_ways(by_row(1, |_, x: &[f64], g| line(1.0, 2.0, x, g)), &[0.0, 0.0]),
        &[1.0, 1.0],
        1e-7,
    );
}

fn redundant_parameters<T: Scalar>(noise: f64, tolerance: f64) {
    let problem = by_row(30, |i, x: &[T], g| {
        let t = T::of(i as f64 / 10.0);
        g[0] = (x[1] * (t - x[2])).exp();
        (g[1], g[2]) = (x[0] * g[0] * (t - x[2]), -x[0] * g[0] * x[1]);
        x[0] * g[0] - T::of(2.0 * (-0.7 * t.widen()).exp() + noise * (i as f64 * 2.4).sin())
    });
    for report in both_ways(problem, &[1.0, -1.0, 0.5].map(T::of)) {
        assert!(matches!(report.outcome(), Outcome::Undetermined(_)), "{report}");
        assert_eq!(report.undetermined(), [0, 2], "{report}");
        assert_close(&report.x()[1..2], &[-0.7], tolerance);
    }
}

#[test]
fn redundant_parameters_are_named() {
    redundant_parameters::<f64>(1e-3, 1e-3);
    redundant_parameters::<f64>(0.0, 1e-9);
    redundant_parameters::<f32>(1e-3, 1e-3);
}

#[test]
fn a_fit_with_no_finite_minimiser_names_the_parameters() {
    let mut y = [0.0; 27];
    y[5] = 0.268997;
    y[16..].copy_from_slice(&[
        0.759629, 1.221417, 1.044997, 0.770590, 1.280989, 1.440387, 1.439644, 1.280014, 0.934971,
        0.703517, 0.914155,
    ]);
    let problem = by_row(27, |i, x: &[f64], g| {
        g[0] = 1.0 / (1.0 + (-x[1] - x[2] * i as f64).exp());
        g[1] = x[0] * g[0] * (1.0 - g[0]);
        g[2] = g[1] * i as f64;
        x[0] * g[0] - y[i]
    });
    for report in both_ways(problem, &[0.5; 3]) {
        assert_eq!(report.undetermined(), [1, 2], "{report}");
        assert_close(&[2.0 * report.cost(), report.x()[0]], &[0.71389874, 1.103068], 1e-6);
    }
}

#[test]
fn a_wrong_jacobian_converges_only_at_a_minimum() {
    let (mut rng, mut stalls) = (rng(2), 0);
    for case in Set::Mgh.cases() {
        let (mut problem, mut derivative, x0) =
            (case.instance::<f64>(), case.instance(), case.start());
        for kind in 0..12 {
            let (row, column) =
                (rng.random_range(0..case.residual_count()), rng.random_range(0..x0.len()));
            let report = least_squares(case.residual_count(), |x: &[f64], r: &mut [f64]| {
                problem.residuals(x, r).unwrap()
            })
            .jacobian(|x, j| {
                derivative.jacobian(x, j).unwrap();
                match kind {
                    0 => j.column_mut(column).fill(0.0),
                    1 => j.column_mut(column).iter_mut().for_each(|entry| *entry = -*entry),
                    _ => j[(row, column)] *= -1.0,
                }
            })
            .solve(&x0)
            .unwrap();
            let polished = LeastSquares::from_jacobian(&mut problem)
                .max_iterations(1)
                .solve(report.x())
                .unwrap();
            let (f, slopes) = first_order(&mut problem, report.x());
            let stationary =
                slopes.iter().all(|(slope, norm)| slope.abs() <= 1e-4 * norm * (2.0 * f).sqrt());
            let minimum = stationary || polished.cost() >= f * (1.0 - 1e-8) - 1e-20;
            assert!(
                minimum || !report.outcome().is_converged(),
                "{case} {kind} ({row}, {column})\n{report}"
            );
            stalls += usize::from(report.outcome() == Outcome::Stalled(Stall::NoDecrease));
        }
    }
    assert!(stalls > 100, "only {stalls} runs point at the Jacobian");
}

/// The first step asks the heights to grow tenfold and more, and fails on the widths.
#[test]
fn a_row_of_peaks_is_found_from_heights_that_are_far_too_small() {
    let model = |x: &[f64], i: usize| -> f64 {
        let t = 0.13 * i as f64 - 2.0;
        x.chunks(3).map(|peak| peak[0] / (1.0 + ((t - peak[1]) / peak[2]).powi(2))).sum()
    };
    let mut rng = rng(8);
    let mut finds = || {
        let mut within = |range: std::ops::Range<f64>| rng.random_range(range);
        let places = || (0..12).map(|k| 3.0 * f64::from(k));
        let truth = places().map(|at| [within(0.5..1.5), at + within(0.0..1.5), within(0.5..1.0)]);
        let truth: Vec<f64> = truth.flatten().collect();
        let start: Vec<f64> = places().flat_map(|at| [0.1, at + 0.75, 1.0]).collect();
        let y: Vec<f64> = (0..300).map(|i| model(&truth, i)).collect();
        let residuals = |x: &[f64], r: &mut [f64]| (0..300).for_each(|i| r[i] = model(x, i) - y[i]);
        let problem = secant::least_squares(300, residuals).rescue(false).max_iterations(60);
        problem.solve(&start).unwrap().cost() < 1e-20
    };
    // MINPACK finds about seven in ten such rows.
    let found = (0..40).filter(|_| finds()).count();
    assert!(found >= 22, "{found}");
}
