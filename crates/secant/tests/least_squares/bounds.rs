//! Box bounds.

use crate::{assert_close, builder, by_row, meets_kkt, rng};
use rand::Rng;
use secant::{DenseJacobian, JacobianMut, Report, Residuals, Side};
use secant_problems::least_squares::Set;
use std::convert::Infallible;

/// A problem that fails the test if it is called outside its box.
struct Fenced<'a, P> {
    problem: P,
    lower: &'a [f64],
    upper: &'a [f64],
}

impl<P> Fenced<'_, P> {
    fn check(&self, x: &[f64]) {
        assert!(
            (0..x.len()).all(|k| self.lower[k] <= x[k] && x[k] <= self.upper[k]),
            "{x:?} is outside"
        );
    }
}

impl<P: Residuals<f64>> Residuals<f64> for Fenced<'_, P> {
    type Error = P::Error;

    fn residual_count(&self) -> usize {
        self.problem.residual_count()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), P::Error> {
        self.check(x);
        self.problem.residuals(x, r)
    }
}

impl<P: DenseJacobian<f64>> DenseJacobian<f64> for Fenced<'_, P> {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), P::Error> {
        self.check(x);
        self.problem.jacobian(x, j)
    }
}

fn both_ways<P>(problem: P, lower: &[f64], upper: &[f64], x0: &[f64]) -> [Report<f64>; 2]
where
    P: DenseJacobian<f64, Error = Infallible>,
{
    let mut fenced = Fenced { problem, lower, upper };
    [true, false].map(|exact| builder(&mut fenced, exact).bounds(lower, upper).solve(x0).unwrap())
}

#[test]
fn a_start_that_is_the_answer_on_a_bound() {
    let problem = by_row(10, |i, x: &[f64], g| {
        g[0] = -(i as f64);
        g[0] * (x[0] + 1.0)
    });
    for report in both_ways(problem, &[-0.5], &[5.0], &[-0.5]) {
        assert!(report.outcome().is_converged() && report.undetermined().is_empty(), "{report}");
        assert_eq!((report.x(), report.active_bounds()), (&[-0.5][..], &[(0, Side::Lower)][..]));
        assert_close(&[2.0 * report.cost()], &[71.25], 1e-14);
    }
}

#[test]
fn answers_land_exactly_on_their_bounds() {
    for (target, start) in [(5.0, 0.5), (8.0, 0.1), (50.0, 0.0), (5.0, 1.0 - f64::EPSILON)] {
        let problem = by_row(2, |i, x: &[f64], g| {
            g[i] = 1.0;
            x[i] - target
        });
        for report in both_ways(problem, &[0.0; 2], &[1.0; 2], &[start, 0.5]) {
            assert!(report.outcome().is_converged() && report.x() == [1.0, 1.0], "{report}");
        }
    }
}

#[test]
fn equal_bounds_fix_a_parameter() {
    let t = [-1.5868045661975172, -1.1179178107357806, 1.7423781348469345];
    let y = [3.45118015548185, 3.6691070888371753, -0.6114820755957717];
    let mut problem = by_row(3, |i, x: &[f64], g| {
        (g[0], g[1]) = (t[i], 1.0);
        x[0] * t[i] + x[1] - y[i]
    });
    for report in both_ways(&mut problem, &[0.1, 2.0], &[0.1, 100.0], &[0.1, 51.0]) {
        assert!(report.outcome().is_converged() && report.undetermined().is_empty(), "{report}");
        assert_close(&[report.x()[1], 2.0 * report.cost()], &[2.2016798643, 13.401462973], 1e-9);
        assert_eq!(report.active_bounds(), [(0, Side::Both)]);
    }
    for report in both_ways(problem, &[0.1, 3.0], &[0.1, 3.0], &[0.1, 3.0]) {
        assert!(report.outcome().is_converged() && report.x() == [0.1, 3.0], "{report}");
    }
}

#[test]
fn an_infinite_slope_on_the_bound() {
    for (shift, answer) in [(1.0, 0.0), (-0.01, 1e-4)] {
        let problem = by_row(2, |i, x: &[f64], g| {
            g[i] = [0.5 / x[0].sqrt(), x[1].exp()][i];
            [x[0].sqrt() + shift, x[1].exp() - 1.0][i]
        });
        for report in both_ways(problem, &[0.0, -9.0], &[10.0, 9.0], &[1.0, 3.0]) {
            assert!(report.outcome().is_converged(), "{report}");
            assert_close(report.x(), &[answer, 0.0], 1e-7);
        }
    }
}

#[test]
fn random_boxes_end_at_kkt_points() {
    let (mut rng, mut runs, mut failures) = (rng(3), 0, Vec::new());
    for case in [Set::Mgh.cases(), Set::Sbfgs.cases()].concat() {
        let x0: Vec<f64> = case.start();
        for _ in 0..20 {
            let mut side = |sign: f64| -> Vec<f64> {
                let distances = x0.iter().map(|x| match rng.random_range(0..6) {
                    0 => 0.0,
                    1 => f64::INFINITY,
                    _ => (x.abs() + 0.1) * 10_f64.powf(rng.random_range(-2.0..0.7)),
                });
                distances.zip(&x0).map(|(distance, x)| x + sign * distance).collect()
            };
            let (lower, upper) = (side(-1.0), side(1.0));
            for report in both_ways(case.instance(), &lower, &upper, &x0) {
                let kkt = meets_kkt(&mut case.instance(), report.x(), &lower, &upper);
                assert!(
                    kkt || !report.outcome().is_converged(),
                    "{case} {lower:?} {upper:?}\n{report}"
                );
                failures.extend((!report.outcome().is_converged()).then(|| {
                    format!(
                        "{case}: {:.30} {kkt} {}",
                        report.outcome().to_string(),
                        report.counts()
                    )
                }));
                runs += 1;
            }
        }
    }
    println!("{} of {runs} did not converge: {failures:#?}", failures.len());
    assert!(100 * failures.len() <= runs);
}

#[test]
fn many_bounds_become_active_in_few_iterations() {
    let n = 200;
    let report = secant::least_squares(2 * n - 1, |x: &[f64], r: &mut [f64]| {
        (0..n).for_each(|k| r[k] = x[k] - (k as f64 / 10.0).sin());
        (1..n).for_each(|k| r[n + k - 1] = 3.0 * (x[k] - x[k - 1]));
    })
    .bounds(&vec![0.0; n], &vec![0.5; n])
    .solve(&vec![0.25; n])
    .unwrap();
    assert!(report.outcome().is_converged() && report.active_bounds().len() > n / 2, "{report}");
    assert!(report.counts().iterations() <= 20, "{report}");
}

/// The step without bounds oscillates wildly, so at first nearly every bound is in its way.
#[test]
fn a_non_negative_deconvolution_takes_few_steps() {
    deconvolve(8.0, [15, 60]);
}

/// J has a numerical rank of about a third of its order. Products have no preconditioner, and stay slow.
#[test]
fn so_does_one_that_is_ill_posed() {
    deconvolve(100.0, [30, 400]);
}

/// Undoes a Gaussian blur in at `most` so many iterations, with a dense J and with products.
fn deconvolve(spread: f64, most: [usize; 2]) {
    let (n, mut rng) = (100, rng(4));
    let kernel: Vec<f64> = (0..n).map(|gap| (-((gap * gap) as f64) / spread).exp()).collect();
    let blur = |i: usize, k: usize| kernel[i.abs_diff(k)];
    let spikes: Vec<f64> = (0..n).map(|_| rng.random_range(-4.0_f64..1.0).max(0.0)).collect();
    let image = |x: &[f64], i: usize| (0..n).map(|k| blur(i, k) * x[k]).sum::<f64>();
    let y: Vec<f64> = (0..n).map(|i| image(&spikes, i) + rng.random_range(-0.01..0.01)).collect();
    let residuals = |x: &[f64], r: &mut [f64]| (0..n).for_each(|i| r[i] = image(x, i) - y[i]);
    let entries = || (0..n).flat_map(|i| (0..n).map(move |k| (i, k)));
    let (lower, upper) = (vec![0.0; n], vec![f64::INFINITY; n]);
    let problem = || secant::least_squares(n, residuals).bounds(&lower, &upper);
    let product = |_: &[f64], v: &[f64], out: &mut [f64]| (0..n).for_each(|i| out[i] = image(v, i));

    let dense = problem().jacobian(|_, j| entries().for_each(|(i, k)| j[(i, k)] = blur(i, k)));
    let matrix_free = problem().jacobian_products(product, product);
    for (report, most) in
        [dense.solve(&[0.5; 100]), matrix_free.solve(&[0.5; 100])].into_iter().zip(most)
    {
        let (report, mut r) = (report.unwrap(), vec![0.0; n]);
        assert!(
            report.outcome().is_converged() && report.counts().iterations() <= most,
            "{report}"
        );
        residuals(report.x(), &mut r);
        for (k, &x) in report.x().iter().enumerate() {
            let slope = image(&r, k);
            assert!(slope >= -1e-7 && (x == 0.0 || slope <= 1e-7), "{k}: {slope:e} at {x:e}");
        }
    }
}

/// Gaussian peaks, each with an amplitude, a place and a width, which are all bounded at or near zero. From these
/// starts the first steps often end at the least width, where J is 0/0 or next to nothing.
#[test]
fn peaks_are_not_lost_on_a_bound_at_which_they_are_singular() {
    let peaks = |t: f64, p: &[f64], g: &mut [f64]| {
        let peak = |(p, g): (&[f64], &mut [f64])| {
            let u = (t - p[1]) / p[2];
            let shape = (-0.5 * u * u).exp();
            g.copy_from_slice(&[shape, p[0] * shape * u / p[2], p[0] * shape * u * u / p[2]]);
            p[0] * shape
        };
        p.chunks(3).zip(g.chunks_mut(3)).map(peak).sum::<f64>()
    };
    let missed = |least: f64, exact: bool| {
        let (mut rng, lower, upper) = (rng(7), [least; 6], [f64::INFINITY; 6]);
        let misses = |_: &usize| {
            let (mut truth, mut x0) = (vec![], vec![]);
            for place in [3.0, 7.0] {
                truth.extend([rng.random_range(0.5..5.0), place, rng.random_range(0.15..0.5)]);
                x0.extend([1.0, place + rng.random_range(-0.3..0.3), 2.0]);
            }
            let problem = by_row(100, |i, p: &[f64], g| {
                peaks(0.1 * i as f64, p, g) - peaks(0.1 * i as f64, &truth, &mut [0.0; 6])
            });
            let fit = builder(problem, exact).bounds(&lower, &upper).rescue(false);
            fit.solve(&x0).unwrap().cost() > 1e-20
        };
        (0..100).filter(misses).count()
    };
    // At the highest of these bounds a few runs may still lose a peak.
    for (least, most) in [(0.0, 0), (1e-10, 0), (1e-3, 5)] {
        for exact in [true, false] {
            let missed = missed(least, exact);
            assert!(missed <= most, "{missed} with bounds at {least}, exact J {exact}");
        }
    }
}

/// Six overlapping lines with exact data. Steps that went the whole way to the bounds would flatten the weak ones, or
/// make spikes of them.
#[test]
fn a_spectrum_keeps_its_lines_from_a_rough_start() {
    let spectrum = |t: f64, p: &[f64]| {
        p.chunks(3).map(|p| p[0] / (1.0 + ((t - p[1]) / p[2]).powi(2))).sum::<f64>()
    };
    let misses = |&seed: &u64| {
        let (mut rng, mut truth, mut x0) = (rng(seed), vec![], vec![]);
        let (mut lower, mut upper) = (vec![], vec![]);
        for place in (1..=6).map(|k| 5.0 * f64::from(k)) {
            truth.extend([10_f64.powf(rng.random_range(0.0..1.5)), place, 1.0]);
            x0.extend([30.0, place + rng.random_range(-1.0..1.0), rng.random_range(2.0..5.0)]);
            lower.extend([0.0, place - 2.5, 0.05]);
            upper.extend([f64::INFINITY, place + 2.5, 20.0]);
        }
        let problem = secant::least_squares(140, |p: &[f64], r: &mut [f64]| {
            for (i, r) in r.iter_mut().enumerate() {
                *r = spectrum(0.25 * i as f64, p) - spectrum(0.25 * i as f64, &truth);
            }
        });
        problem.bounds(&lower, &upper).solve(&x0).unwrap().cost() > 1e-18
    };
    let missed = (0..200).filter(misses).count();
    assert!(missed <= 4, "{missed}");
}

/// With equal axes, the angle of an ellipse moves only the last digits of r.
#[test]
fn an_angle_that_a_bound_leaves_without_effect_is_not_thrown_far() {
    let image = |i: usize, p: &[f64]| {
        let (x, y, (sin, cos)) = ((i % 9) as f64 - 4.0, (i / 9) as f64 - 4.0, p[3].sin_cos());
        p[0] * (-(x * cos + y * sin).hypot((y * cos - x * sin) / p[2]) / p[1]).exp()
    };
    let (lower, upper) = ([0.0, 0.1, 0.05, f64::NEG_INFINITY], [1e3, 1e3, 1.0, f64::INFINITY]);
    for angle in (0..12).map(|k| 1.5 + 0.125 * f64::from(k)) {
        let problem = secant::least_squares(81, |p: &[f64], r: &mut [f64]| {
            for (i, r) in r.iter_mut().enumerate() {
                *r = image(i, p) - image(i, &[10.0, 3.0, 0.6, 0.7]);
            }
        });
        let fit = problem.bounds(&lower, &upper).rescue(false);
        let report = fit.solve(&[5.0, 1.0, 0.9, angle]).unwrap();
        assert!(report.x()[3].abs() < 1e3, "{angle}: {report}");
    }
}

#[test]
fn an_answer_on_a_bound_at_which_the_jacobian_is_nan_is_kept() {
    let problem = by_row(1, |_, x: &[f64], g| {
        g[0] = 1.0 + 3.0 * x[0] * x[0] / (2.0 * x[0].powi(3).sqrt());
        1.0 + x[0] + x[0].powi(3).sqrt()
    });
    for report in both_ways(problem, &[0.0], &[9.0], &[2.0]) {
        assert_eq!((report.x(), report.cost()), (&[0.0][..], 0.5), "{report}");
    }
}

/// The parameters between the two windows change r by less than its rounding, from one bound to the other.
#[test]
fn steps_between_bounds_that_f_cannot_see_do_not_go_on_for_ever() {
    const N: usize = 20;
    for seed in 0..200 {
        let mut rng = rng(seed);
        let sharpness = rng.random_range(100.0..300.0);
        let a = |i: usize, k: usize| (-sharpness * (i as f64 - k as f64 / 19.0).powi(2)).exp();
        let image = |x: &[f64], i: usize| (0..N).map(|k| a(i, k) * x[k]).sum::<f64>();
        let truth = [(); N].map(|()| rng.random_range(0.0..1.0_f64).powi(4));
        let report = secant::least_squares(2, |x: &[f64], r: &mut [f64]| {
            (0..2).for_each(|i| r[i] = image(x, i) - image(&truth, i));
        })
        .jacobian(|_, j| (0..2 * N).for_each(|at| j[(at % 2, at / 2)] = a(at % 2, at / 2)))
        .bounds(&[0.0; N], &[1.0; N])
        .max_iterations(100)
        .solve(&[0.0; N])
        .unwrap();
        assert!(report.outcome().is_converged() && report.cost() < 1e-28, "{seed}: {report}");
    }
}
