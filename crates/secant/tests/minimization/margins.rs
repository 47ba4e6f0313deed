//! Bounds on which f or its gradient is NaN.

use crate::support::*;
use secant::{Scalar, Side};

/// y·ln p as written, or as zero for y = 0. Either way its derivative y/p is 0/0 there.
const LOGS: [fn(f64, f64) -> f64; 2] =
    [|y, p| y * p.ln(), |y, p| if y == 0.0 { 0.0 } else { y * p.ln() }];

#[test]
fn probabilities_with_no_success_or_no_failure_rest_at_their_bounds() {
    fn check<T: Scalar>() {
        let successes: Vec<f64> = (0..15).map(|k| f64::from(k % 5)).collect();
        let answer: Vec<f64> = successes.iter().map(|y| y / 4.0).collect();
        let active: Vec<(usize, Side)> =
            (0..3).flat_map(|k| [(5 * k, Side::Lower), (5 * k + 4, Side::Upper)]).collect();
        for log in LOGS {
            let binomial = |p: &[f64]| {
                let terms = || successes.iter().zip(p);
                let value: f64 = terms().map(|(&y, &p)| -log(y, p) - log(4.0 - y, 1.0 - p)).sum();
                (value, terms().map(|(y, p)| (4.0 - y) / (1.0 - p) - y / p).collect())
            };
            for report in
                Problem::new(&binomial).within(&[0.0; 15], &[1.0; 15]).both::<T>(&[0.4; 15])
            {
                assert_converged_at(&report, &answer, 10.0 * epsilon::<T>(0.5));
                assert_eq!(report.active_bounds(), active, "{report}");
                assert!(report.counts().iterations() < 40, "{report}");
            }
        }
    }
    in_both_precisions!(check);
}

/// Σ x·(E + ln x − 1) is least at x = e^(−E), which for the highest energies is far inside any margin.
#[test]
fn an_entropy_is_minimised_over_many_decades() {
    let energies: Vec<f64> = (0..30).map(|k| 2.0 * f64::from(k)).collect();
    let answer: Vec<f64> = energies.iter().map(|energy| (-energy).exp()).collect();
    for log in LOGS {
        let free_energy = |x: &[f64]| {
            let terms = || energies.iter().zip(x);
            let value: f64 = terms().map(|(energy, &x)| x * (energy - 1.0) + log(x, x)).sum();
            (value, terms().map(|(energy, x)| energy + x.ln()).collect())
        };
        let report =
            Problem::new(&free_energy).within(&[0.0; 30], &[9.0; 30]).exact::<f64>(&[1.0; 30]);
        assert_converged_at(&report, &answer, 1e-7);
        assert!((report.cost() + answer.iter().sum::<f64>()).abs() < 1e-8, "{report}");
    }
}

/// The likelihood of a width σ for this `spread`, which is ∞ − ∞ at σ = 0, and a term that is least at zero.
fn width_and_offset(spread: f64) -> impl Fn(&[f64]) -> (f64, Vec<f64>) {
    move |x| {
        let z = spread / x[0];
        (x[0].ln() + 0.5 * z * z + x[1], vec![(1.0 - z * z) / x[0], 1.0])
    }
}

#[test]
fn a_margin_hides_no_minimum_and_no_harmless_bound() {
    for spread in [1e-3, 1e-14, 1e-20, 1e-40] {
        let function = width_and_offset(spread);
        let report = Problem::new(&function).within(&[0.0; 2], &[9.0; 2]).exact::<f64>(&[1.0, 0.5]);
        assert_converged_at(&report, &[spread, 0.0], 1e-6 * spread);
        assert_eq!((report.x()[1], report.active_bounds()), (0.0, &[(1, Side::Lower)][..]));
    }
}

#[test]
fn a_steep_slope_narrows_a_margin_to_the_last_digit() {
    fn check<T: Scalar>() {
        let steep = separable(|p| (1e-6 + (1.0 - p) + 0.0 * (1.0 - p).ln(), -1.0));
        let report = Problem::new(&steep).within(&[0.0], &[1.0]).exact::<T>(&[0.5]);
        assert_converged_at(&report, &[1.0], epsilon::<T>(1.0));
        assert_eq!(report.active_bounds(), [(0, Side::Upper)]);
    }
    in_both_precisions!(check);
}
