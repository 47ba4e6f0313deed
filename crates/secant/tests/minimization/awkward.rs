//! Functions with walls, kinks, wrong gradients or no minimum.

use crate::support::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{Outcome, Preset, Scalar, Stall};

#[test]
fn a_point_with_nothing_finite_around_it_stalls_there() {
    fn check<T: Scalar>() {
        for (start, preset) in general_presets().flat_map(|preset| [(0.0, preset), (2.5, preset)]) {
            let f = separable(|x| (if x == start { 0.0 } else { f64::NAN }, 1.0));
            let report = Problem::new(&f).try_solve::<T>(preset, true, &[start]).unwrap();
            assert_eq!(report.outcome(), Outcome::Stalled(Stall::NonFiniteValue), "{report}");
            assert_eq!((report.x()[0].widen(), report.cost().widen()), (start, 0.0));
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_wall_is_backed_away_from() {
    fn check<T: Scalar>() {
        let walls = [f64::INFINITY, f64::NAN, T::max_value().widen(), 1e10, f64::NEG_INFINITY];
        for (wall, start) in walls.into_iter().flat_map(|wall| [10.0, 1e3, 1e-3].map(|x| (wall, x)))
        {
            let f = separable(|x| (if x > 0.0 { x + x.recip() } else { wall }, 1.0 - x.powi(-2)));
            let [exact, differenced] = Problem::new(&f).both::<T>(&[start]);
            assert_converged_at(&exact, &[1.0], 10.0 * epsilon::<T>(1.0));
            assert_converged_at(&differenced, &[1.0], 10.0 * epsilon::<T>(0.5));
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_slope_that_ends_at_a_wall_is_no_minimum() {
    fn check<T: Scalar>() {
        for wall in [f64::NAN, f64::INFINITY, 1e10] {
            let f = separable(|x| (if x >= 1.0 { x } else { wall }, 1.0));
            for report in Problem::new(&f).both::<T>(&[5.0]) {
                assert!(matches!(report.outcome(), Outcome::Stalled(_)), "{report}");
                assert!(distance(report.x(), &[1.0]) < 1e-5, "{report}");
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn an_endless_descent_is_reported_promptly() {
    fn check<T: Scalar>() {
        let cases: [(Formula<'_>, &[f64], usize); 9] = [
            (&separable(|x| (-x, -1.0)), &[0.0], 40),
            (&separable(|x| (-x, -1.0)), &[1.0, -7.0], 40),
            (&separable(|x| (1e-9 * x + 5.0, 1e-9)), &[1.0], 40),
            (&separable(|x| (-x * x, -2.0 * x)), &[1.0], 60),
            (&separable(|x| (x.powi(3), 3.0 * x * x)), &[-1.0], 60),
            (&separable(|x| (-x.exp(), -x.exp())), &[0.0], 100),
            (&|x| (x[0] * x[0] - x[1] * x[1], vec![2.0 * x[0], -2.0 * x[1]]), &[1.0, 0.1], 100),
            (&|x| (x[1] * x[1] - x[0], vec![-1.0, 2.0 * x[1]]), &[1.0, 1.0], 500),
            (
                &|x| {
                    let across = x[0] - 2.0 * x[1];
                    (across * across - x[0], vec![2.0 * across - 1.0, -4.0 * across])
                },
                &[1.0, 2.0],
                1000,
            ),
        ];
        for (f, start, budget) in cases {
            let [exact, differenced] = Problem::new(f).both::<T>(start);
            assert!(exact.counts().values() <= budget, "{exact}");
            for report in [exact, differenced] {
                assert_eq!(report.outcome(), Outcome::Unbounded, "{start:?}\n{report}");
                assert!(report.cost() < report.initial_cost() && report.cost().is_finite());
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn the_best_point_near_a_kink_comes_back() {
    fn check<T: Scalar>() {
        for (kink, preset) in general_presets().flat_map(|preset| [(0.0, preset), (0.25, preset)]) {
            let lowest = std::cell::Cell::new(f64::INFINITY);
            let f = separable(|x| {
                lowest.set(lowest.get().min((x - kink).abs()));
                ((x - kink).abs(), (x - kink).signum())
            });
            let report = Problem::new(&f).try_solve::<T>(preset, true, &[1.1]).unwrap();
            assert!(report.cost().widen() <= epsilon::<T>(0.75), "{report}");
            assert_eq!(report.cost().widen(), lowest.get(), "{report}");
            let differenced = Problem::new(&f).try_solve::<T>(preset, false, &[1.1]).unwrap();
            assert!(differenced.cost().widen() <= epsilon::<T>(0.5), "{differenced}");
            assert!(differenced.counts().iterations() < 1000, "{differenced}");
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_wrong_gradient_is_a_stall() {
    fn check<T: Scalar>() {
        let mistakes: [fn(&mut [f64]); 7] = [
            |g| g[0] = -g[0],
            |g| g[1] = -g[1],
            |g| g.iter_mut().for_each(|g| *g = -*g),
            |g| g[1] = 0.0,
            |g| g.fill(0.0),
            |g| g[0] -= 1.0,
            |g| g.swap(0, 1),
        ];
        let bowl = |x: &[f64]| {
            let (u, v) = (x[0] - 1.0, x[1] - 1.0);
            (u * u + 3.0 * v * v + u * v + 2.0, vec![2.0 * u + v, 6.0 * v + u])
        };
        for (right, start) in
            [(&bowl as Formula<'_>, [5.0, -2.0]), (&bowl, [0.0; 2]), (&rosenbrock, [-1.2, 1.0])]
        {
            for (index, mistake) in mistakes.into_iter().enumerate() {
                let f = |x: &[f64]| {
                    let (value, mut gradient) = right(x);
                    mistake(&mut gradient);
                    (value, gradient)
                };
                let report = Problem::new(&f).exact::<T>(&start);
                let stalled = report.outcome() == Outcome::Stalled(Stall::NoDecrease);
                assert!(
                    stalled || distance(report.x(), &[1.0; 2]) < 1e-2,
                    "{index} {start:?}\n{report}"
                );
                assert!(report.cost() <= report.initial_cost());
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_wrong_sign_is_not_mistaken_for_an_active_bound() {
    let f = separable(|x| ((x - 1.0).powi(2), 2.0 * (1.0 - x)));
    let report = Problem::new(&f).within(&[0.0], &[5.0]).exact::<f64>(&[0.0]);
    assert_eq!(report.outcome(), Outcome::Stalled(Stall::NoDecrease));
}

#[test]
fn a_start_on_a_maximum_is_left_and_one_on_a_minimum_is_not() {
    let wells = separable(|x| ((x * x - 1.0).powi(2), 4.0 * x * (x * x - 1.0)));
    for report in Problem::new(&wells).both::<f64>(&[0.0]) {
        assert!(report.outcome().is_converged() && report.cost() < 1e-16, "{report}");
    }
    let constant = separable(|_| (3.0, 0.0));
    for f in [&wells as Formula<'_>, &constant] {
        let report = Problem::new(f).try_solve::<f64>(Preset::BFGS, true, &[1.0, -1.0]).unwrap();
        assert_converged_at(&report, &[1.0, -1.0], 0.0);
        assert_eq!(report.counts().iterations(), 0);
    }
}

/// One of many coordinates is always near zero by chance. Scales measured for that, where two atoms overlap, would
/// throw the others out of each other's reach.
#[test]
fn a_cluster_of_atoms_holds_together_from_a_random_start() {
    let lennard_jones = |x: &[f64]| {
        let (mut value, mut g) = (0.0, vec![0.0; x.len()]);
        for (i, j) in (0..20).flat_map(|i| (0..i).map(move |j| (3 * i, 3 * j))) {
            let offset = [0, 1, 2].map(|axis| x[i + axis] - x[j + axis]);
            let square: f64 = offset.iter().map(|d| d * d).sum();
            let sixth = square.powi(-3);
            value += 4.0 * sixth * (sixth - 1.0);
            for (axis, d) in offset.into_iter().enumerate() {
                let slope = 24.0 * sixth * (1.0 - 2.0 * sixth) / square * d;
                g[i + axis] += slope;
                g[j + axis] -= slope;
            }
        }
        (value, g)
    };
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let holds_together = |_: &usize| {
        let start: Vec<f64> = (0..60).map(|_| rng.random_range(0.0..3.3)).collect();
        let report = Problem::new(&lennard_jones).exact::<f64>(&start);
        report.outcome().is_converged() && distance(report.x(), &start) < 10.0
    };
    let held = (0..20).filter(holds_together).count();
    assert!(held >= 17, "{held} of 20");
}
