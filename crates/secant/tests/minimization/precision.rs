//! The default goes on until the answer is as good as the arithmetic allows, in any units.

use crate::support::*;
use secant::Scalar;

#[test]
fn a_regular_minimum_is_found_to_the_last_digits() {
    fn check<T: Scalar>() {
        let [exact, differenced] = Problem::new(&rosenbrock).both::<T>(&[-1.2, 1.0]);
        assert_converged_at(&exact, &[1.0; 2], 100.0 * epsilon::<T>(1.0));
        assert_converged_at(&differenced, &[1.0; 2], 10.0 * epsilon::<T>(2.0 / 3.0));
    }
    in_both_precisions!(check);
}

#[test]
fn a_start_at_or_next_to_zero_is_left() {
    fn check<T: Scalar>() {
        for (start, answer) in
            [(0.0, 3.0), (1e-9, 3.0), (-1e-30, 3.0), (0.0, 1e9), (0.0, 1e-9), (1e6, 1e-3)]
        {
            let f = separable(|x| ((x - answer).powi(2), 2.0 * (x - answer)));
            for report in Problem::new(&f).both::<T>(&[start]) {
                assert_converged_at(&report, &[answer], answer * epsilon::<T>(0.5));
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_minimum_of_zero_at_the_origin_ends_the_run() {
    fn check<T: Scalar>() {
        for power in [2, 4, 6] {
            let f = separable(|x| (x.powi(power), f64::from(power) * x.powi(power - 1)));
            for start in [&[1.5][..], &[1.0, -2.0, 0.0, 0.3]] {
                for report in Problem::new(&f).both::<T>(start) {
                    assert_converged_at(
                        &report,
                        &[0.0; 4],
                        2.0 * epsilon::<T>(1.5 / f64::from(power)),
                    );
                    assert!(report.counts().iterations() < 1000, "{report}");
                }
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_far_start_costs_no_accuracy() {
    let f = separable(|x| {
        ((x - 1.0).powi(4) + (x - 1.0).powi(2), 4.0 * (x - 1.0).powi(3) + 2.0 * (x - 1.0))
    });
    let hyperbola = separable(|x| ((x - 1.0).hypot(1.0), (x - 1.0) / (x - 1.0).hypot(1.0)));
    for far in [1e4, 1e8, 1e12, 1e30] {
        for f in [&f as Formula<'_>, &hyperbola] {
            for start in [&[far][..], &[far, -0.3 * far, 2.0]] {
                let [exact, differenced] = Problem::new(f).both::<f64>(start);
                assert_converged_at(&exact, &[1.0; 3], 1e-9);
                assert_converged_at(&differenced, &[1.0; 3], 1e-6);
            }
        }
    }
}

#[test]
fn a_narrow_minimum_far_from_the_origin_is_convergence() {
    fn check<T: Scalar>() {
        let center = epsilon::<T>(-0.4);
        let well = separable(|x| (-(x - center).cos(), (x - center).sin()));
        for report in Problem::new(&well).both::<T>(&[center + 0.5, center - 1.0]) {
            assert!(
                report.outcome().is_converged() && report.cost().widen() + 2.0 < epsilon::<T>(0.75),
                "{report}"
            );
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_singular_hessian_is_no_obstacle() {
    fn check<T: Scalar>() {
        let flat = separable(|x| ((x - 1.0).powi(4) + 5.0, 4.0 * (x - 1.0).powi(3)));
        let [exact, differenced] = Problem::new(&flat).both::<T>(&[3.0, -1.0]);
        assert_converged_at(&exact, &[1.0; 2], epsilon::<T>(1.0 / 3.0));
        assert_converged_at(&differenced, &[1.0; 2], 5.0 * epsilon::<T>(0.25));
        let ridge = |x: &[f64]| {
            let r = x[0] + 2.0 * x[1] - 1.0;
            (r * r, vec![2.0 * r, 4.0 * r, 0.0])
        };
        for report in Problem::new(&ridge).both::<T>(&[3.0, 4.0, 7.0]) {
            assert_converged_at(&report, &[1.0, 0.0, 7.0], 1e-2);
            assert!(report.cost().widen() <= epsilon::<T>(1.0), "{report}");
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_large_constant_does_not_hide_the_answer() {
    fn check<T: Scalar>() {
        for exponent in [-0.3, -0.6, -1.0, -1.3] {
            for constant in [epsilon::<T>(exponent), -epsilon::<T>(exponent)] {
                let f = |x: &[f64]| (rosenbrock(x).0 + constant, rosenbrock(x).1);
                let [exact, differenced] = Problem::new(&f).both::<T>(&[-1.2, 1.0]);
                assert_converged_at(&exact, &[1.0; 2], 100.0 * epsilon::<T>(1.0));
                let left = rosenbrock(&widen(differenced.x())).0;
                let noise = constant.abs() * epsilon::<T>(1.0);
                assert!(
                    differenced.outcome().is_converged() && left <= 300.0 * noise,
                    "{differenced}"
                );
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn a_minimum_that_cancels_to_zero_is_convergence() {
    fn check<T: Scalar>() {
        let terms: [fn(T) -> (T, T); 4] = [
            |x| (T::one() - x.cos(), x.sin()),
            |x| (x.cosh().ln(), x.tanh()),
            |x| (x.exp() - T::one() - x, x.exp() - T::one()),
            |x| {
                (
                    (x + T::one()).powi(2) - (x + x) - T::one(),
                    (x + T::one()) * T::of(2.0) - T::of(2.0),
                )
            },
        ];
        for (term, shift) in terms.into_iter().flat_map(|term| [(term, 0.0), (term, 0.3)]) {
            let f = separable(|x| [term(T::of(x - shift))].map(|(f, g)| (f.widen(), g.widen()))[0]);
            for start in [&[1.1][..], &[0.7, -1.3, 0.0]] {
                let [exact, differenced] = Problem::new(&f).both::<T>(start);
                assert_converged_at(&exact, &[shift; 3], 3.0 * epsilon::<T>(0.5));
                assert_converged_at(&differenced, &[shift; 3], 10.0 * epsilon::<T>(0.5));
            }
        }
    }
    in_both_precisions!(check);
}

#[test]
fn single_precision_inside_a_double_precision_problem_is_noise() {
    let f = |x: &[f64]| {
        let (value, gradient) = rosenbrock(&[x[0] + 0.1, x[1] - 0.3].map(|x| f64::from(x as f32)));
        (f64::from(value as f32 + 2.0), gradient.iter().map(|&g| f64::from(g as f32)).collect())
    };
    for report in Problem::new(&f).both::<f64>(&[-1.2, 1.0]) {
        assert_converged_at(&report, &[0.9, 1.3], 1e-2);
    }
}

/// Solves Rosenbrock's problem with x in the given units, and f multiplied by `factor`.
fn check_units<T: Scalar>(units: [f64; 2], factor: f64) {
    let plain = |x: &[f64]| [x[0] / units[0], x[1] / units[1]];
    let f = |x: &[f64]| {
        let (value, g) = rosenbrock(&plain(x));
        (factor * value, plain(&[factor * g[0], factor * g[1]]).to_vec())
    };
    for start in [[-1.2, 1.0], [0.0, 0.0], [0.0, 2.0], [3.0, 0.0]] {
        let reports = Problem::new(&f).both::<T>(&[start[0] * units[0], start[1] * units[1]]);
        for (report, tolerance) in reports.iter().zip([1.0, 2.0 / 3.0].map(epsilon::<T>)) {
            let near = distance(&plain(&widen(report.x())), &[1.0; 2]) <= 1e3 * tolerance;
            assert!(
                report.outcome().is_converged() && near,
                "{units:?} {factor:e} {start:?}\n{report}"
            );
            assert!(report.counts().iterations() < 300, "{units:?} {factor:e} {start:?}\n{report}");
        }
    }
}

#[test]
fn units_do_not_change_the_answer() {
    for factor in [1e-100, 1.0, 1e100] {
        for unit in [1e-100, 1e-12, 1e-4, 1e6, 1e12, 1e100] {
            for units in [[unit, unit], [unit, 1.0], [1.0, unit], [unit, 1.0 / unit]] {
                check_units::<f64>(units, factor);
            }
        }
    }
    for units in [[1e-6, 1e6], [1e8, 1e8], [1.0, 1e-8], [1e4, 1.0]] {
        for factor in [1e-10, 1.0, 1e10] {
            check_units::<f32>(units, factor);
        }
    }
}

#[test]
fn curvatures_that_differ_by_far_are_all_resolved() {
    for (n, decades) in [(2, 30.0), (10, 16.0), (2000, 12.0)] {
        let weight = |k: usize| 10_f64.powf(decades * (k as f64 / (n - 1) as f64 - 0.5));
        let f = |x: &[f64]| {
            let terms = x.iter().enumerate().map(|(k, x)| (weight(k), x - 1.0));
            let (values, slopes): (Vec<f64>, _) =
                terms.map(|(w, u)| (w * u * u, 2.0 * w * u)).unzip();
            (values.iter().sum(), slopes)
        };
        for start in [0.0, 3.0] {
            let report = Problem::new(&f).exact::<f64>(&vec![start; n]);
            assert_converged_at(&report, &vec![1.0; n], 1e-10);
            assert!(report.counts().iterations() < 300, "{report}");
        }
    }
}

#[test]
fn the_floor_of_a_narrow_valley_is_not_taken_for_a_minimum() {
    // Watson's Hessian at n = 12 has a condition number of 1e14.
    let watson = secant_problems::least_squares::find("watson").unwrap().case(12).unwrap();
    let least = watson.best_known().unwrap();
    let report = secant::Minimize::from_gradient(watson.objective::<f64>()).solve(&watson.start());
    let report = report.unwrap();
    assert!(report.outcome().is_converged() && report.cost() < least * 1.001, "{report}");

    // Far out, Rosenbrock's valley is as narrow as that for `f32`.
    let f = |x: &[f32]| 50.0 * (x[1] - x[0] * x[0]).powi(2) + 0.5 * (1.0 - x[0]).powi(2);
    let problem = secant::minimize(f).gradient(|x, g| {
        g[1] = 100.0 * (x[1] - x[0] * x[0]);
        g[0] = x[0] - 1.0 - 2.0 * x[0] * g[1];
    });
    assert_converged_at(&problem.solve(&[-54.539, 2974.485]).unwrap(), &[1.0; 2], 1e-3);
}
