//! General objectives. Some are restated from the CUTEst collection of Gould, Orban and Toint.

use crate::{assert_converged_to, calls};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Outcome, Report, Stall};

/// The reports with the gradient and without. `f` returns its value, and adds its gradient to zeros.
fn both(f: impl Fn(&[f64], &mut [f64]) -> f64, lower: f64, x0: &[f64]) -> [Report<f64>; 2] {
    let (lower, upper) = (vec![lower; x0.len()], vec![f64::INFINITY; x0.len()]);
    let problem =
        || secant::minimize(|x: &[f64]| f(x, &mut vec![0.0; x.len()])).bounds(&lower, &upper);
    let exact = problem().gradient(|x, g| _ = f(x, g)).solve(x0);
    [exact.unwrap(), problem().solve(x0).unwrap()]
}

const FREE: f64 = f64::NEG_INFINITY;

#[test]
fn a_bound_far_from_the_answer_is_no_trap() {
    let logistic = |p: &[f64], g: &mut [f64]| {
        let terms = (1..=12).map(f64::from).map(|t| {
            let (decay, truth) = ((-p[2] * t).exp(), 200.0 / (1.0 + 50.0 * (-0.3 * t).exp()));
            let share = (1.0 + p[1] * decay).recip();
            let (r, bend) = (p[0] * share - truth, p[0] * share * share * decay);
            g.iter_mut()
                .zip([share, -bend, bend * p[1] * t])
                .for_each(|(g, slope)| *g += 2.0 * r * slope);
            r * r
        });
        terms.sum()
    };
    let reports = both(logistic, 0.0, &[1.0; 3]);
    reports.iter().for_each(|report| assert_converged_to(report, 0.0, 1e-12));
    assert!(calls(&reports[0]) < 500, "{}", reports[0]);
}

#[test]
fn a_saddle_on_a_line_of_symmetry_is_left() {
    let f = |x: &[f64], g: &mut [f64]| {
        let (u, v) = (x[0] - x[1] - 2.0, x[0] + x[1]);
        let across = 4.0 * v * (v * v - 1.0);
        g.copy_from_slice(&[across + 2.0 * u, across - 2.0 * u]);
        u * u + (v * v - 1.0).powi(2)
    };
    both(f, FREE, &[2.0, -2.0]).iter().for_each(|report| assert_converged_to(report, 0.0, 1e-16));
}

#[test]
fn saddles_are_left_whatever_their_form_and_size() {
    for n in [2, 10, 60] {
        // Only the product of the last two parameters leads down, or only the cube of the last.
        for cubic in [false, true] {
            let f = |x: &[f64], g: &mut [f64]| {
                let (a, b) = (x[n - 2], x[n - 1]);
                (0..n - 2).for_each(|k| g[k] = 2.0 * (x[k] - 1.0));
                let (term, slopes) = if cubic {
                    (a * a + b.powi(3), [2.0 * a, 3.0 * b * b])
                } else {
                    (a * b, [b, a])
                };
                (g[n - 2], g[n - 1]) = (slopes[0] + 4.0 * a.powi(3), slopes[1] + 4.0 * b.powi(3));
                x[..n - 2].iter().map(|x| (x - 1.0).powi(2)).sum::<f64>()
                    + term
                    + a.powi(4)
                    + b.powi(4)
            };
            let least = if cubic { -27.0 / 256.0 } else { -0.125 };
            if !(cubic && n > 24) {
                both(f, FREE, &vec![0.0; n])
                    .iter()
                    .for_each(|report| assert_converged_to(report, least, 1e-10));
            }
        }
    }
}

/// Depths and widths of a double well.
fn wells() -> impl Iterator<Item = (f64, f64)> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut power = move |exponents| 10_f64.powf(random.random_range(exponents));
    (0..100).map(move |_| (power(-10.0..0.0), power(-3.0..1.0)))
}

/// Starts on the ridge between the two sides of a well, at 0.
fn assert_ridge_is_left(depth: f64, width: f64, lower: f64) {
    let f = |x: &[f64], g: &mut [f64]| {
        let u = x[0] / width;
        g.copy_from_slice(&[4.0 * depth * (u * u - 1.0) * u / width, 2.0 * (x[1] - 2.0)]);
        1.0 + depth * (u * u - 1.0).powi(2) + (x[1] - 2.0).powi(2)
    };
    for report in both(f, lower, &[0.0, 1.0]) {
        assert!(report.cost() - 1.0 < 0.01 * depth, "{depth:e}, {width:e}\n{report}");
    }
}

#[test]
fn a_saddle_between_shallow_wells_is_left() {
    wells().for_each(|(depth, width)| assert_ridge_is_left(depth, width, FREE));
}

#[test]
fn a_saddle_on_a_bound_is_left() {
    wells().for_each(|(depth, width)| assert_ridge_is_left(depth, width, 0.0));
}

#[test]
fn an_endless_valley_is_not_converged() {
    let f = |x: &[f64], g: &mut [f64]| {
        let u = x[0] + x[1] + x[2];
        let (three, four) = (4.0 * u.powi(3), 10.0 * (u + x[3]).powi(9));
        g.copy_from_slice(&[2.0 + three + four, 1.0 + three + four, three + four, four]);
        2.0 * x[0] + x[1] + u.powi(4) + (u + x[3]).powi(10)
    };
    for report in (1..=20).flat_map(|start| both(f, FREE, &[f64::from(start); 4])) {
        assert!(matches!(report.outcome(), Outcome::Unbounded | Outcome::Stalled(_)), "{report}");
    }
}

/// The run goes on until the valley is as narrow as the last digits of x.
#[test]
fn a_gentle_slope_between_steep_walls_is_not_converged() {
    let floors: [fn(f64) -> (f64, f64); 2] =
        [|x| (-1e-3 * x, -1e-3), |x| (-(x * x).ln_1p(), -2.0 * x / (1.0 + x * x))];
    for (floor, start) in
        floors.into_iter().flat_map(|floor| (1..=20).map(move |k| (floor, f64::from(k))))
    {
        let across = |x: &[f64]| x[0] - 1.7 * x[1];
        let report = secant::minimize(|x: &[f64]| across(x).cosh() + floor(x[0]).0)
            .gradient(|x, g| {
                g.copy_from_slice(&[across(x).sinh() + floor(x[0]).1, -1.7 * across(x).sinh()])
            })
            .solve(&[0.13 * start, 0.11 * start])
            .unwrap();
        assert!(!report.outcome().is_converged(), "{report}");
    }
}

#[test]
fn noise_after_a_tiny_start_is_no_sign_of_an_endless_valley() {
    for shift in (1..=20).map(|k| 0.1 * f64::from(k)) {
        let f = |x: &[f64], g: &mut [f64]| {
            let (u, v) = (x[0] - shift, x[0] + x[1] - 3.0);
            g.copy_from_slice(&[u.sinh() + v.sinh(), v.sinh()]);
            u.cosh() + v.cosh() - 7.0 + 1e-5 * (1e18 * (x[0] + 0.7 * x[1])).sin()
        };
        for report in both(f, FREE, &[1e-12, 2e-12]) {
            assert_converged_to(&report, -5.0, 1e-3);
        }
    }
}

#[test]
fn a_start_next_to_a_minimum_that_cancels_is_converged() {
    let f = |x: &[f64], g: &mut [f64]| {
        let square = x[0] * x[0] + x[1] * x[1];
        g.copy_from_slice(&[4.0 * square * x[0] - 4.0, 4.0 * square * x[1]]);
        square * square - 4.0 * x[0] + 3.0
    };
    both(f, FREE, &[1.0, 1e-20]).iter().for_each(|report| assert_converged_to(report, 0.0, 1e-14));
}

#[test]
fn a_singular_minimum_of_zero_ends_the_run() {
    // Dennis and Schnabel's problem D, in which f vanishes to the eighth order along one axis.
    let f = |p: &[f64], g: &mut [f64]| {
        let (x, y, z) = (p[0], p[1], p[2]);
        let rows = [
            (x * x + y.powi(3) - z.powi(4), [2.0 * x, 3.0 * y * y, -4.0 * z.powi(3)]),
            (2.0 * x * y * z, [2.0 * y * z, 2.0 * x * z, 2.0 * x * y]),
            (2.0 * x * y - 3.0 * y * z + x * z, [2.0 * y + z, 2.0 * x - 3.0 * z, x - 3.0 * y]),
        ];
        (0..3).for_each(|k| g[k] = rows.iter().map(|(r, slopes)| 2.0 * r * slopes[k]).sum());
        rows.iter().map(|(r, _)| r * r).sum()
    };
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut work: Vec<usize> = (0..40)
        .map(|_| {
            let [report, _] = both(f, FREE, &[(); 3].map(|()| rng.random_range(5.0..15.0)));
            assert_converged_to(&report, 0.0, 1e-20);
            calls(&report)
        })
        .collect();
    work.sort_unstable();
    assert!(work[35] < 1000, "{work:?}");
}

#[test]
fn a_parameter_whose_answer_is_zero_costs_no_extra_calls() {
    let f = |p: &[f64], g: &mut [f64]| {
        let terms = (-7..=7).map(|i| 0.5 * f64::from(i)).map(|t| {
            let y = (1e4 * (-0.5 * t * t).exp() / std::f64::consts::TAU.sqrt()).round() / 1e4;
            let (u, peak) = (t - p[2], (-0.5 * p[1] * (t - p[2]).powi(2)).exp());
            let (r, slopes) = (p[0] * peak - y, [1.0, -0.5 * p[0] * u * u, p[0] * p[1] * u]);
            g.iter_mut().zip(slopes).for_each(|(g, slope)| *g += 2.0 * r * peak * slope);
            r * r
        });
        terms.sum()
    };
    let reports = both(f, FREE, &[0.4, 1.0, 0.0]);
    reports.iter().for_each(|report| assert_converged_to(report, 1.1279e-8, 1e-12));
    assert!(calls(&reports[0]) <= 150, "{}", reports[0]);
}

#[test]
fn the_search_slides_along_the_edge_of_the_domain() {
    let rows = include_str!("counts.csv").lines().filter_map(|line| line.split_once(','));
    let counts: Vec<(f64, f64)> =
        rows.filter_map(|(x, y)| Some((x.parse().ok()?, y.parse().ok()?))).collect();
    let deviance = |p: &[f64]| {
        let terms = counts.iter().map(|&(x, y)| match p[0] * (-x / p[1]).exp() + p[2] {
            ..0.0 => f64::NAN,
            mean if y == 0.0 => mean,
            mean => mean - y + y * (y / mean).ln(),
        });
        2.0 * terms.sum::<f64>()
    };
    for start in [[40.0, 2.0, 0.1], [20.0, 1.0, 1.0], [80.0, 4.0, 0.5]] {
        assert_converged_to(&secant::minimize(deviance).solve(&start).unwrap(), 95.6161, 1e-4);
    }
}

#[test]
fn a_plateau_is_no_minimum_but_a_constant_is() {
    let step = |x: &[f64], _: &mut [f64]| if x[0] < -50.0 { 2.0 } else { 1.0 };
    for report in both(step, FREE, &[1.0, 1.0]) {
        assert_eq!(report.outcome(), Outcome::Stalled(Stall::Plateau), "{report}");
    }
    for report in both(|_, _| 1.0, FREE, &[1.0, 1.0]) {
        assert!(report.outcome().is_converged() && report.ineffective() == [0, 1], "{report}");
    }
}

#[test]
fn level_directions_name_their_parameters() {
    let f = |x: &[f64], g: &mut [f64]| {
        let (u, v) = (x[0] + 2.0 * x[1] - 1.0, x[3] - 5.0);
        g.copy_from_slice(&[2.0 * u, 4.0 * u, 0.0, 2.0 * v]);
        1.0 + u * u + v * v
    };
    for report in both(f, FREE, &[3.0, 4.0, 7.0, 1.0]) {
        assert_converged_to(&report, 1.0, 1e-14);
        assert_eq!((report.redundant(), report.ineffective()), (&[0, 1][..], &[2][..]), "{report}");
    }
}

#[test]
fn values_alone_need_little_more_than_the_gradient_s_iterations() {
    let n = 10;
    let f = |x: &[f64], g: &mut [f64]| {
        let terms = (0..n).map(|k| {
            let (next, weight) = ((k + 1) % n, (k + 1) as f64);
            let gap = x[k] - x[next];
            g[k] += x[k].exp() - weight + 2.0 * gap;
            g[next] -= 2.0 * gap;
            x[k].exp() - weight * x[k] + gap * gap
        });
        terms.sum()
    };
    let [exact, differenced] = both(f, FREE, &vec![1.0; n]);
    assert_converged_to(&differenced, exact.cost(), 1e-12);
    assert!(exact.x().iter().zip(differenced.x()).all(|(a, b)| (a - b).abs() < 1e-8));
    // Forward differences on the way, and up to two central gradients for each direction of the test and ten more.
    let budget = (n + 2) * exact.counts().iterations() + 2 * n * (2 * n + 10);
    assert!(calls(&differenced) <= budget, "{budget}\n{differenced}");
}

#[test]
fn a_far_start_does_not_set_the_steps_of_differences() {
    let f = |x: &[f64], g: &mut [f64]| {
        g[0] = 2.0 * (x[0] - 1.0) / (1.0 + (x[0] - 1.0).powi(2));
        1.0 + (x[0] - 1.0).powi(2).ln_1p()
    };
    for far in (2..=18).map(|power| 10_f64.powi(power)) {
        both(f, FREE, &[far]).iter().for_each(|report| assert_converged_to(report, 1.0, 1e-14));
    }
}
