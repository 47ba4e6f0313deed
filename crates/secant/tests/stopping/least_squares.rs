//! Least squares. Some are restated from the CUTEst collection of Gould, Orban and Toint.

use crate::{assert_converged_to, calls};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use secant::{Outcome, Report};

/// The reports with the Jacobian and without. `row` returns a residual, and writes its derivatives.
fn both(m: usize, row: impl Fn(usize, &[f64], &mut [f64]) -> f64, x0: &[f64]) -> [Report<f64>; 2] {
    let problem = || {
        secant::least_squares(m, |x: &[f64], r: &mut [f64]| {
            r.iter_mut().enumerate().for_each(|(i, r)| *r = row(i, x, &mut vec![0.0; x.len()]));
        })
    };
    let exact = problem().jacobian(|x, j| {
        for i in 0..m {
            let mut slopes = vec![0.0; x.len()];
            row(i, x, &mut slopes);
            slopes.into_iter().enumerate().for_each(|(k, slope)| j[(i, k)] = slope);
        }
    });
    [exact.solve(x0).unwrap(), problem().solve(x0).unwrap()]
}

#[test]
fn a_saddle_within_the_null_space_is_left() {
    let row = |i: usize, p: &[f64], g: &mut [f64]| {
        let t = 0.1 * (i + 1) as f64;
        let [a, b, c] = [p[0], p[1], p[4]].map(|rate| (-rate * t).exp());
        g.copy_from_slice(&[-t * p[2] * a, t * p[3] * b, a, -b, -t * p[5] * c, c]);
        p[2] * a - p[3] * b + p[5] * c
            - ((-t).exp() - 5.0 * (-10.0 * t).exp() + 3.0 * (-4.0 * t).exp())
    };
    for report in both(13, row, &[1.0, 2.0, 1.0, 1.0, 1.0, 1.0]) {
        assert_converged_to(&report, 0.0, 1e-24);
    }
}

#[test]
fn a_singular_root_ends_the_run() {
    for root in [0.0, 1.0] {
        let row = |i: usize, x: &[f64], g: &mut [f64]| {
            let (x, y) = (x[0] - root, x[1] - root);
            g.copy_from_slice(&[[2.0 * x, 0.0], [1.0, 2.0 * y]][i]);
            [x * x, x + y * y][i]
        };
        let reports = both(2, row, &[3.0 + root, 1.0 + root]);
        reports.iter().for_each(|report| assert_converged_to(report, 0.0, 1e-24));
        assert!(calls(&reports[0]) <= 500, "{}", reports[0]);
    }
}

#[test]
fn a_minimum_at_which_a_column_all_but_vanishes_is_converged() {
    let row = |i: usize, x: &[f64], g: &mut [f64]| {
        g[i] = [1.0, 2.0 * x[1]][i];
        [x[0] - 1.0, 1.0 + x[1] * x[1]][i]
    };
    for report in both(2, row, &[1.0, 1e-8]) {
        assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
        assert_converged_to(&report, 0.5, 1e-14);
    }
}

#[test]
fn small_starts_reach_the_root_of_an_exponential() {
    let row = |i: usize, x: &[f64], g: &mut [f64]| {
        let (t, growth) = ((i + 1) as f64, ((i + 1) as f64 * x[2]).exp());
        g.copy_from_slice(&[1.0, growth, x[1] * t * growth]);
        x[0] + x[1] * growth - [0.032, 0.056, 0.099][i]
    };
    both(3, row, &[0.1; 3]).iter().for_each(|report| assert_converged_to(report, 0.0, 1e-28));
}

#[test]
fn small_starts_do_not_slow_a_nearly_linear_fit() {
    let (m, n, mut random) = (1000, 100, ChaCha8Rng::seed_from_u64(1));
    let mut normal = |count: usize, size: f64| -> Vec<f64> {
        (0..count).map(|_| size * random.sample::<f64, _>(StandardNormal)).collect()
    };
    let (a, truth, noise) =
        (normal(m * n, (n as f64).sqrt().recip()), normal(n, 1.0), normal(m, 0.05));
    let image =
        |i: usize, x: &[f64]| a[i * n..][..n].iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
    let model = |u: f64| u + 0.5 * u.sin();
    let y: Vec<f64> = (0..m).map(|i| model(image(i, &truth)) + noise[i]).collect();
    let report = secant::least_squares(m, |x: &[f64], r: &mut [f64]| {
        (0..m).for_each(|i| r[i] = model(image(i, x)) - y[i])
    })
    .jacobian(|x, j| {
        for (i, slope) in (0..m).map(|i| (i, 1.0 + 0.5 * image(i, x).cos())) {
            (0..n).for_each(|k| j[(i, k)] = slope * a[i * n + k]);
        }
    })
    .solve(&vec![0.1; n])
    .unwrap();
    let at_truth = 0.5 * noise.iter().map(|r| r * r).sum::<f64>();
    assert!(report.outcome().is_converged() && report.cost() < at_truth, "{report}");
    assert!(report.counts().derivatives() <= 7, "{report}");
}

/// The floor of this valley is a circle. One correction of a long step does not get back to it.
#[test]
fn a_narrow_curved_valley_takes_few_jacobians() {
    let row = |i: usize, x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[[2e4 * x[0], 2e4 * x[1]], [1.0, 0.0], [0.0, 1.0]][i]);
        [1e4 * (x[0] * x[0] + x[1] * x[1] - 1.0), x[0], x[1] - 1.0][i]
    };
    let reports = both(3, row, &[0.8, -0.6]);
    reports.iter().for_each(|report| assert_converged_to(report, 0.0, 1e-20));
    assert!(reports[0].counts().derivatives() <= 10, "{}", reports[0]);
}

#[test]
fn a_leap_that_its_trial_bears_out_is_taken_whole() {
    // The answer of this linear fit is a thousand times the start.
    let mut steps = Vec::new();
    let report = secant::least_squares(3, |x: &[f64], r: &mut [f64]| {
        r.copy_from_slice(&[x[0] - 1.0, x[1] + 2.0, 0.1 * (x[0] + x[1] + 1.0)]);
    })
    .observer(|at| {
        steps.push(at.x().to_vec());
        std::ops::ControlFlow::Continue(())
    })
    .solve(&[1e-3, 1e-3])
    .unwrap();
    assert!(
        (steps[1][0] - 1.0).abs() < 1e-4 && (steps[1][1] + 2.0).abs() < 1e-4,
        "{steps:?}\n{report}"
    );
}

#[test]
fn a_start_at_which_no_parameter_has_any_effect_is_no_answer() {
    let row = |i: usize, p: &[f64], g: &mut [f64]| {
        let t = 800.0 + 50.0 * i as f64;
        let value = |centre: f64, rate: f64| (1.0 + (-rate * (t - centre)).exp()).recip();
        let (fitted, bend) = (value(p[0], p[1]), value(p[0], p[1]) * (1.0 - value(p[0], p[1])));
        g.copy_from_slice(&[-p[1] * bend, (t - p[0]) * bend]);
        fitted - value(1070.0, 0.007)
    };
    for report in both(12, row, &[1.0; 2]) {
        assert!(report.cost() < 1e-20 || !report.outcome().is_converged(), "{report}");
    }
}

#[test]
fn redundant_parameters_are_told_from_ineffective_ones() {
    // Only x₀ + x₁ matters, x₂ does not, and x₃ is best at infinity.
    let row = |i: usize, x: &[f64], g: &mut [f64]| match i {
        0 | 1 => {
            g[..2].fill(1.0);
            x[0] + x[1] - i as f64
        }
        _ => {
            g[3] = -(-x[3]).exp();
            1.0 + (-x[3]).exp()
        }
    };
    for report in both(3, row, &[1.0; 4]) {
        assert_converged_to(&report, 0.75, 1e-12);
        assert_eq!(
            (report.redundant(), report.ineffective()),
            (&[0, 1][..], &[2, 3][..]),
            "{report}"
        );
        assert_eq!(report.undetermined(), [0, 1, 2, 3]);
    }
}

#[test]
fn a_parameter_with_no_effect_anywhere_in_its_box_is_undetermined() {
    let report = secant::least_squares(2, |x: &[f64], r: &mut [f64]| {
        r.copy_from_slice(&[x[0] - 1.0, x[0] - 2.0]);
    })
    .bounds(&[-10.0; 2], &[10.0; 2])
    .solve(&[0.5, 0.5])
    .unwrap();
    assert!(report.outcome().is_converged() && report.ineffective() == [1], "{report}");
}

/// Points are turned by a quaternion, whose length has no effect, and shifted.
#[test]
fn a_null_direction_that_turns_with_the_parameters_is_no_stall() {
    let cross = |a: [f64; 3], b: [f64; 3]| {
        [0, 1, 2].map(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
    };
    // A coordinate of the moved point, and its derivatives.
    let moved = |p: &[f64], point: [f64; 3], axis: usize, g: &mut [f64]| {
        let (w, v) = (p[0], [p[1], p[2], p[3]]);
        let (square, once) = (p[..4].iter().map(|q| q * q).sum::<f64>(), cross(v, point));
        let turn = 2.0 * (w * once[axis] + cross(v, once)[axis]) / square;
        g[0] = 2.0 * (once[axis] - turn * w) / square;
        for k in 0..3 {
            let unit = [0, 1, 2].map(|i| f64::from(i == k));
            let part = cross(unit, point);
            let slope = w * part[axis] + cross(unit, once)[axis] + cross(v, part)[axis];
            g[1 + k] = 2.0 * (slope - turn * v[k]) / square;
        }
        g[4 + axis] = 1.0;
        point[axis] + turn + p[4 + axis]
    };
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    for _ in 0..300 {
        let truth: [f64; 7] = std::array::from_fn(|_| normal());
        let points: [[f64; 3]; 15] = std::array::from_fn(|_| std::array::from_fn(|_| normal()));
        let noise: [f64; 45] = std::array::from_fn(|_| 0.01 * normal());
        let row = |i: usize, p: &[f64], g: &mut [f64]| {
            let seen = moved(&truth, points[i / 3], i % 3, &mut [0.0; 7]) + noise[i];
            moved(p, points[i / 3], i % 3, g) - seen
        };
        for report in both(45, row, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]) {
            assert!(report.outcome().is_converged() && report.null_directions() == 1, "{report}");
            assert!(report.cost() < 0.5 * noise.iter().map(|e| e * e).sum::<f64>(), "{report}");
        }
    }
}

/// Where the data are zero, the first step leaves a peak the height of a rounding error. J keeps its full rank.
#[test]
fn a_peak_whose_height_has_all_but_vanished_is_found_again() {
    let peak = |t: f64, p: &[f64], g: &mut [f64]| {
        let u = (t - p[1]) / p[2];
        let shape = (-0.5 * u * u).exp();
        g.copy_from_slice(&[shape, p[0] * shape * u / p[2], p[0] * shape * u * u / p[2]]);
        p[0] * shape
    };
    let row = |i: usize, p: &[f64], g: &mut [f64]| {
        peak(0.1 * i as f64, p, g) - peak(0.1 * i as f64, &[3.0, 2.0, 0.25], &mut [0.0; 3])
    };
    for start in 0..20 {
        for report in both(100, row, &[1.0, 7.0 + 0.113 * f64::from(start), 0.3]) {
            assert_converged_to(&report, 0.0, 1e-20);
        }
    }
}

/// With so many parameters no Hessian is measured, and values along the zero column decide.
#[cfg(feature = "sparse")]
#[test]
fn a_saddle_among_thousands_of_parameters_is_left() {
    const N: usize = 2000;
    let pattern = secant::SparsityPattern::from_entries(N, N, (0..N).map(|k| (k, k))).unwrap();
    let mut start = vec![2.0; N];
    start[700] = 0.0;
    let report = secant::least_squares(N, |x: &[f64], r: &mut [f64]| {
        r.iter_mut().zip(x).for_each(|(r, x)| *r = x * x - 1.0);
    })
    .sparse_jacobian(&pattern, |x, j| (0..N).for_each(|k| j[(k, k)] = 2.0 * x[k]))
    .solve(&start)
    .unwrap();
    assert_converged_to(&report, 0.0, 1e-20);
}
