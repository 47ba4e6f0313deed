//! Models that an integrator or a root finder computes to a tolerance, beside their closed forms.

use crate::support::{Noise, assert_all_close, grid};
use secant::{Outcome, Stall};

/// Logistic growth from p₀ at the rate p₁ to the limit p₂.
fn logistic(t: &f64, p: &[f64]) -> f64 {
    p[2] / (1.0 + (p[2] / p[0] - 1.0) * (-p[1] * t).exp())
}

/// The same by the pair of Bogacki and Shampine (1989). It jumps wherever a step turns from accepted to rejected.
fn integrated(end: f64, p: &[f64], tolerance: f64) -> f64 {
    let slope = |y: f64| p[1] * y * (1.0 - y / p[2]);
    let (mut left, mut y, mut step) = (end, p[0], end);
    for _ in 0..10_000 {
        let (h, a) = (step.min(left), slope(y));
        let b = slope(y + 0.5 * h * a);
        let c = slope(y + 0.75 * h * b);
        let next = y + h * (2.0 * a + 3.0 * b + 4.0 * c) / 9.0;
        let error = h * (-5.0 * a + 6.0 * b + 8.0 * c - 9.0 * slope(next)) / 72.0;
        let excess = (error / (tolerance * y)).abs();
        if excess <= 1.0 {
            (left, y) = (left - h, next);
        }
        if left == 0.0 {
            return y;
        }
        step = h * (0.9 / excess.cbrt()).clamp(0.2, 5.0);
    }
    f64::NAN
}

/// The same by bisection, which makes it a staircase in every parameter.
fn bisected(t: f64, p: &[f64], tolerance: f64) -> f64 {
    let (mut low, mut high) = (0.0, 100.0);
    while high - low > tolerance {
        let y = 0.5 * (low + high);
        let is_past = y * (p[2] - p[0]) > p[0] * (p[2] - y) * (p[1] * t).exp();
        *(if is_past { &mut high } else { &mut low }) = y;
    }
    low
}

/// Fits ten noisy curves by `solver`, holds the answers against those of the closed form, and returns the outcomes.
fn outcomes_of(solver: fn(f64, &[f64], f64) -> f64, tolerance: f64) -> [Outcome; 10] {
    let (t, start) = (grid(20, 0.5, 10.0), [0.7, 0.6, 8.0]);
    std::array::from_fn(|seed| {
        let mut noise = Noise::new(seed as u64);
        let y: Vec<f64> =
            t.iter().map(|t| logistic(t, &[0.5, 0.8, 10.0]) + noise.draw(0.1)).collect();
        let exact = secant::curve_fit(logistic, &t, &y).solve(&start).unwrap();
        let model = |t: &f64, p: &[f64]| solver(*t, p, tolerance);
        let fit = secant::curve_fit(model, &t, &y).solve(&start).unwrap();
        assert_all_close(fit.standard_errors(), exact.standard_errors(), 0.01);
        for (k, error) in exact.standard_errors().iter().enumerate() {
            let miss = (fit.parameters()[k] - exact.parameters()[k]).abs();
            assert!(miss < 0.05 * error, "{seed}, {tolerance}: {fit}");
        }
        fit.report().outcome()
    })
}

#[test]
fn a_root_finder_gives_the_fit_and_its_errors() {
    for tolerance in [1e-6, 1e-8] {
        let outcomes = outcomes_of(bisected, tolerance);
        assert!(outcomes.iter().all(|end| matches!(end, Outcome::Converged(_))), "{outcomes:?}");
    }
}

/// A run that ends against a jump stalls: it cannot tell the integrator's from one of the model's own.
#[test]
fn an_integrator_gives_the_fit_and_its_errors_and_seldom_a_stall() {
    for tolerance in [1e-6, 1e-8] {
        let mut others = outcomes_of(integrated, tolerance).to_vec();
        others.retain(|end| !matches!(end, Outcome::Converged(_)));
        let are_stalls = others.iter().all(|&end| end == Outcome::Stalled(Stall::NoDecrease));
        assert!(are_stalls && others.len() <= 2, "{others:?}");
    }
}
