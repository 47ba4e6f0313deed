//! Box bounds. `Problem` checks that no callback sees a point outside the box.

use crate::support::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Gradient, Preset, Scalar, Side};
use secant_problems::general::Set;

const INFINITY: f64 = f64::INFINITY;

#[test]
fn an_answer_in_a_corner_is_exact() {
    fn check<T: Scalar>() {
        for (center, preset) in
            general_presets().flat_map(|p| [5.0, 8.0, 50.0, 1e4].map(|c| (c, p)))
        {
            let f = separable(|x| ((x - center).powi(2), 2.0 * (x - center)));
            for exact in [true, false] {
                let problem = Problem::new(&f).within(&[0.0; 2], &[1.0; 2]);
                let report = problem.try_solve::<T>(preset, exact, &[0.5; 2]).unwrap();
                assert_converged_at(&report, &[1.0; 2], 0.0);
                assert_eq!(report.active_bounds(), [(0, Side::Upper), (1, Side::Upper)]);
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn an_infinite_slope_on_a_bound_is_no_obstacle() {
    fn check<T: Scalar>() {
        let root = separable(|x| (x.sqrt(), 0.5 / x.sqrt()));
        for start in [1.0, 10.0, 1e-6, 0.0] {
            for report in Problem::new(&root).within(&[0.0], &[10.0]).both::<T>(&[start]) {
                assert_converged_at(&report, &[0.0], 0.0);
            }
        }
        let mixed = |x: &[f64]| {
            let (root, miss) = ((1.0 - x[0]).sqrt(), x[1] - 2.0);
            (root + miss * miss, vec![-0.5 / root, 2.0 * miss])
        };
        for report in Problem::new(&mixed).within(&[-5.0; 2], &[1.0, 5.0]).both::<T>(&[0.0; 2]) {
            assert_converged_at(&report, &[1.0, 2.0], epsilon::<T>(0.5));
            assert_eq!(report.active_bounds(), [(0, Side::Upper)]);
        }
        // Here f is NaN on the bound, and the answer lies inside.
        let entropy = separable(|x| (x * x.ln(), x.ln() + 1.0));
        for report in Problem::new(&entropy).within(&[0.0; 2], &[9.0; 2]).both::<T>(&[9.0, 1e-4]) {
            assert_converged_at(&report, &[(-1.0_f64).exp(); 2], 10.0 * epsilon::<T>(0.5));
        }
    }
    in_both_precisions!(check);
}

/// (√x + √y − 3)² + (√y − 1)². On x = 0 the slope is +∞ while y is above 9, and −∞ below.
#[test]
fn an_infinite_slope_may_turn_round_while_its_bound_holds_it() {
    let f = |x: &[f64]| {
        let (u, v) = (x[0].sqrt(), x[1].sqrt());
        let (sum, miss) = (u + v - 3.0, v - 1.0);
        (sum * sum + miss * miss, vec![sum / u, (sum + miss) / v])
    };
    for x in [0.0, 1e-3, 0.1, 1.0, 30.0] {
        for y in [10.0, 100.0, 1e4] {
            let report = Problem::new(&f).within(&[0.0; 2], &[INFINITY; 2]).exact::<f64>(&[x, y]);
            assert_converged_at(&report, &[4.0, 1.0], 1e-7);
        }
    }
}

/// (Σx)² − Σa√x, with the roots guarded against zero. At its minimum x is in proportion to a².
#[test]
fn a_guarded_root_does_not_trap_the_run_beside_its_bound() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for guard in [f64::MIN_POSITIVE, 1e-100, 1e-40, 1e-20].repeat(5) {
        let a: [f64; 6] = std::array::from_fn(|_| 10.0_f64.powf(rng.random_range(-2.0..1.0)));
        let function = |x: &[f64]| {
            let (sum, root) = (x.iter().sum::<f64>(), |k: usize| (x[k] + guard).sqrt());
            let gradient = (0..6).map(|k| 2.0 * sum - 0.5 * a[k] / root(k)).collect();
            (sum * sum - (0..6).map(|k| a[k] * root(k)).sum::<f64>(), gradient)
        };
        let square = a.iter().map(|a| a * a).sum::<f64>();
        let answer = a.map(|a| (square / 16.0).cbrt() * a * a / square);
        let report = Problem::new(&function).within(&[0.0; 6], &[99.0; 6]).exact::<f64>(&[1.0; 6]);
        assert_converged_at(&report, &answer, 1e-6);
    }
}

#[test]
fn bounds_are_left_met_and_kept() {
    fn check<T: Scalar>() {
        type Case = ([f64; 2], [f64; 2], [f64; 2], [f64; 2], &'static [(usize, Side)]);
        let cases: [Case; 6] = [
            ([-2.0, -2.0], [2.0, 2.0], [-2.0, 2.0], [1.0, 1.0], &[]),
            ([-2.0, 0.0], [2.0, INFINITY], [0.0, 0.0], [1.0, 1.0], &[]),
            ([-INFINITY; 2], [0.5, INFINITY], [-1.2, 1.0], [0.5, 0.25], &[(0, Side::Upper)]),
            ([1.5, -9.0], [9.0, 9.0], [1.5, 9.0], [1.5, 2.25], &[(0, Side::Lower)]),
            ([3.0, -20.0], [3.0, 20.0], [3.0, 0.0], [3.0, 9.0], &[(0, Side::Both)]),
            ([3.0, 4.0], [3.0, 4.0], [3.0, 4.0], [3.0, 4.0], &[(0, Side::Both), (1, Side::Both)]),
        ];
        for (lower, upper, start, answer, active) in cases {
            let reports = Problem::new(&rosenbrock).within(&lower, &upper).both::<T>(&start);
            for (report, tolerance) in reports.iter().zip([1.0, 2.0 / 3.0].map(epsilon::<T>)) {
                assert_converged_at(report, &answer, 1e3 * tolerance);
                assert_eq!(report.active_bounds(), active);
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn answers_in_random_boxes_meet_the_kkt_conditions() {
    let mut random = ChaCha8Rng::seed_from_u64(6);
    let cases = Set::Dhsqn.cases().into_iter().chain(Set::Tbfgs.cases());
    let cases = cases.filter(|case| [2, 8, 10, 30, 100].contains(&case.parameter_count()));
    let (mut runs, mut converged) = (0, 0);
    for case in cases {
        let instance = std::cell::RefCell::new(case.instance::<f64>());
        let f = |x: &[f64]| {
            let mut g = vec![0.0; x.len()];
            (instance.borrow_mut().value_and_gradient(x, &mut g).unwrap(), g)
        };
        let start = case.start::<f64>();
        for (preset, exact) in
            [(Preset::AUTOMATIC, true), (Preset::BFGS, true), (Preset::AUTOMATIC, false)]
        {
            if !exact && start.len() > 10 {
                continue;
            }
            let mut side = |sign: f64| -> Vec<f64> {
                let mut room = || {
                    [0.0, 1e-9, 0.3, 1.0, 3.0][random.random_range(0..5)] * random.random::<f64>()
                };
                start.iter().map(|x| x + sign * room()).collect()
            };
            let (lower, upper) = (side(-1.0), side(1.0));
            let report = Problem::new(&f)
                .within(&lower, &upper)
                .try_solve::<f64>(preset, exact, &start)
                .unwrap();
            runs += 1;
            if report.outcome().is_converged() {
                converged += 1;
                let (x, g) = (report.x(), f(report.x()).1);
                let projected: Vec<f64> =
                    (0..x.len()).map(|k| (x[k] - g[k]).clamp(lower[k], upper[k])).collect();
                let tolerance = if exact { 1e-7 } else { 1e-5 } * report.cost().abs().max(1.0);
                assert!(distance(x, &projected) <= tolerance, "{case}, {exact}\n{report}");
            }
        }
    }
    assert!(converged * 100 >= runs * 99, "{converged} of {runs}");
}

#[test]
fn thousands_of_bounds_become_active_in_a_few_steps() {
    // A chain of springs, each mass pulled towards a wave that the box cuts off.
    let n = 20_000;
    let f = |x: &[f64]| {
        let mut g: Vec<f64> = (0..n).map(|k| x[k] - 2.0 * (0.01 * k as f64).sin()).collect();
        let mut value = 0.5 * g.iter().map(|miss| miss * miss).sum::<f64>();
        for k in 1..n {
            let stretch = x[k] - x[k - 1];
            value += 5.0 * stretch * stretch;
            g[k] += 10.0 * stretch;
            g[k - 1] -= 10.0 * stretch;
        }
        (value, g)
    };
    let (lower, upper) = (vec![-1.0; n], vec![1.0; n]);
    let report = Problem::new(&f).within(&lower, &upper).exact::<f64>(&vec![0.0; n]);
    let projected: Vec<f64> =
        f(report.x()).1.iter().zip(report.x()).map(|(g, x)| (x - g).clamp(-1.0, 1.0)).collect();
    assert_converged_at(&report, &projected, 1e-9);
    assert!(report.active_bounds().len() > 12_000 && report.counts().values() < 250, "{report}");
}
