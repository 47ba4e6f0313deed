//! Starts at which J is zero, and fits whose residuals vanish only at infinity.

use crate::{assert_close, both_ways, by_row};
use secant::{Outcome, Scalar};

#[test]
fn a_product_of_parameters_that_all_start_at_zero_is_fitted() {
    for amplitude in [2.5, -2.5] {
        let problem = by_row(20, |i, x: &[f64], g| {
            let t = i as f64 / 10.0;
            (g[0], g[1]) = ((x[1] * t).sin(), x[0] * t * (x[1] * t).cos());
            x[0] * g[0] - amplitude * t.sin()
        });
        for report in both_ways(problem, &[0.0; 2]) {
            assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
            // Turning both signs gives the same curve.
            let [a, b] = [report.x()[0], report.x()[1]];
            assert_close(&[a * b, b.abs()], &[amplitude, 1.0], 1e-8);
        }
    }
}

#[test]
fn a_residual_that_vanishes_only_at_infinity_names_its_parameter() {
    fn check<T: Scalar>(tail: fn(T) -> (T, T)) {
        let problem = by_row(2, |i, x: &[T], g| {
            let (r, slope) = if i == 0 { (x[0] - T::of(2.0), T::one()) } else { tail(x[1]) };
            g[i] = slope;
            r
        });
        for report in both_ways(problem, &[T::one(); 2]) {
            assert!(matches!(report.outcome(), Outcome::Undetermined(_)), "{report}");
            assert_eq!(report.undetermined(), [1], "{report}");
            assert_close(&report.x()[..1], &[2.0], 1e-6);
        }
    }
    check::<f64>(|x| (x.exp(), x.exp()));
    check::<f32>(|x| (x.exp(), x.exp()));
    check::<f64>(|x| (x.recip(), -x.powi(-2)));
    check::<f32>(|x| (x.recip(), -x.powi(-2)));
}

#[test]
fn a_long_way_down_an_exponential_is_not_taken_for_one_without_end() {
    let problem = by_row(1, |_, x: &[f64], g| {
        g[0] = -(300.0 - x[0]).exp();
        -g[0] - 1.0
    });
    for report in both_ways(problem, &[1.0]) {
        assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
        assert_close(report.x(), &[300.0], 1e-12);
    }
}

#[test]
fn redundant_parameters_do_not_drift_on_the_noise_of_differences() {
    let pattern = (0..30).flat_map(|i| (0..3).map(move |k| (i, k)));
    let pattern = secant::SparsityPattern::from_entries(30, 3, pattern).unwrap();
    let residuals = |x: &[f64], r: &mut [f64]| {
        for (i, r) in r.iter_mut().enumerate() {
            let t = i as f64 / 30.0;
            *r = ((x[0] + 1.7 * x[1]) * t + x[2]).exp() - 1.0 - t - 0.1 * (40.0 * t).sin();
        }
    };
    for start in [[0.0; 3], [0.1; 3], [0.5, -0.3, 0.2]] {
        let problem = || secant::least_squares(30, residuals).rescue(false);
        for (report, most) in
            [(problem().solve(&start), 1.0), (problem().sparsity(&pattern).solve(&start), 5.0)]
        {
            let report = report.unwrap();
            assert!(matches!(report.outcome(), Outcome::Undetermined(_)), "{report}");
            assert!(report.x().iter().all(|x| x.abs() <= most), "{report}");
        }
    }
}
