//! Bounds on which r or J is NaN.

use crate::{assert_close, builder, by_row};
use secant::{ParameterStatus, Scalar, Side};

/// V·s/(K + s) is 0/0 at s = K = 0. These rates are saturated, so K tends to zero and V to their mean.
#[test]
fn an_answer_at_a_bound_on_which_a_residual_is_nan() {
    fn check<T: Scalar>(tolerance: f64) {
        let rates = [0.0, 2.3, 2.1, 2.2, 1.9, 2.0].map(T::of);
        let (lower, upper) = ([T::zero(); 2], [T::infinity(); 2]);
        for exact in [true, false] {
            let problem = by_row(6, |i, p: &[T], g| {
                let s = T::of(i as f64);
                (g[0], g[1]) = (s / (p[1] + s), -p[0] * s / (p[1] + s).powi(2));
                p[0] * g[0] - rates[i]
            });
            let fit = builder(problem, exact).bounds(&lower, &upper).rescue(false);
            let fit = fit.fit(&[T::one(); 2]).unwrap();
            assert!(fit.report().outcome().is_converged(), "{fit}");
            assert_close(fit.parameters(), &[2.1, 0.0], tolerance);
            assert_eq!(fit.report().active_bounds(), [(1, Side::Lower)]);
            let statuses = [ParameterStatus::Determined, ParameterStatus::AtLowerBound];
            assert_eq!(fit.statistics().statuses(), statuses, "{fit}");
            assert!(fit.standard_errors().iter().all(|&error| error > T::zero()), "{fit}");
        }
    }
    check::<f64>(1e-9);
    check::<f32>(1e-3);
}

/// The derivative of (t − t₀)ᵖ by p is 0·∞ at t = t₀, and the data would have t₀ beyond the first t.
#[test]
fn an_answer_at_a_bound_on_which_the_jacobian_is_nan() {
    let solve = |limit: f64| {
        let problem = by_row(20, |i, p: &[f64], g| {
            let t = 1.0 + 0.1 * i as f64;
            let (gap, power) = (t - p[1], (t - p[1]).powf(p[2]));
            let slope = -p[0] * p[2] * gap.powf(p[2] - 1.0);
            g[..3].copy_from_slice(&[power, slope, p[0] * power * gap.ln()]);
            p[0] * power - 2.0 * (t - 1.05).max(0.0).powf(1.4)
        });
        let (lower, upper) = ([0.0, -9.0, 0.0], [9.0, limit, 4.0]);
        builder(problem, true).bounds(&lower, &upper).rescue(false).solve(&[1.0, 0.5, 1.0]).unwrap()
    };
    let (report, short_of_it) = (solve(1.0), solve(1.0 - 1e-10));
    assert!(report.outcome().is_converged(), "{report}");
    assert_close(report.x(), short_of_it.x(), 1e-8);
    assert_eq!(report.active_bounds(), [(1, Side::Upper)]);
}

#[test]
fn a_margin_hides_no_minimum_and_no_harmless_bound() {
    for answer in [1e-3_f64, 1e-14, 1e-20] {
        // The first residual is a logarithm that is NaN at zero, and the second is least beyond its bound.
        let problem = by_row(2, |i, x: &[f64], g| {
            g[i] = if i == 0 { x[0].recip() } else { 1.0 };
            if i == 0 { x[0] * (x[0] / answer).ln() / x[0] } else { x[1] + 5.0 }
        });
        let fit = builder(problem, true).bounds(&[0.0; 2], &[9.0; 2]).rescue(false);
        let report = fit.solve(&[1.0, 0.5]).unwrap();
        assert!(report.outcome().is_converged(), "{report}");
        assert_close(&report.x()[..1], &[answer], 1e-6);
        assert_eq!((report.x()[1], report.active_bounds()), (0.0, &[(1, Side::Lower)][..]));
    }
}
