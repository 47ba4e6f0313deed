//! The secant term, on residuals that stay large.

use crate::support::{Form, LARGE_FORMS, Problem, distance, in_form, summary};
use secant::{LeastSquares, Report, SparseJacobian, TrustRegion};

const N: usize = 200;

/// Dennis and Schnabel's (1983) residuals u + 1 and cu² + u − 1, for each u = xₖ − `coupling`·xₖ₊₁ and with c about
/// −`bend`. The minimum is at 0, where Gauss–Newton converges at the rate |c|, or not at all. The reports are those
/// of the default method, which must find it, and of Levenberg–Marquardt.
fn solve(form: Form, bend: f64, coupling: f64) -> ([Report<f64>; 2], String) {
    let start: Vec<_> = (0..N).map(|k| 0.3 + 0.1 * (k as f64).sin()).collect();
    let mut problem = Problem::from_rows(2 * N, start.clone(), move |i, x: &[f64], slope| {
        let (k, next) = (i / 2, (i / 2 + 1) % N);
        let (u, c) = (x[k] - coupling * x[next], -bend * (1.0 + 0.75 * (k as f64).cos()));
        let (r, by_u) =
            if i % 2 == 0 { (u + 1.0, 1.0) } else { (c * u * u + u - 1.0, 2.0 * c * u + 1.0) };
        slope(k, by_u);
        slope(next, -coupling * by_u);
        r
    });
    let pattern = problem.pattern().clone();
    let [with, without] =
        [TrustRegion::adaptive(), TrustRegion::levenberg_marquardt()].map(|method| {
            in_form!(form, &mut problem, &pattern, |b| b.method(method).solve(&start)).unwrap()
        });
    let context =
        format!("{form:?}, {bend}, {coupling}\n{}\n{}", summary(&with), summary(&without));
    let is_at_zero = distance(with.x(), &[0.0; N]) < 1e-6 / (1.0 - coupling);
    assert!(with.outcome().is_converged() && is_at_zero, "{context}");
    ([with, without], context)
}

#[test]
fn it_halves_the_iterations_where_s_is_nearly_diagonal() {
    for form in LARGE_FORMS {
        for (bend, coupling) in [(0.3, 0.0), (2.0, 0.0), (0.3, 0.1)] {
            let ([with, without], context) = solve(form, bend, coupling);
            assert!(2 * with.counts().iterations() <= without.counts().iterations(), "{context}");
        }
    }
}

#[test]
fn it_does_little_harm_where_s_is_far_from_diagonal() {
    for form in LARGE_FORMS {
        for (bend, coupling) in [(0.1, 0.99), (0.6, 0.9), (1.0, 0.5)] {
            let ([with, without], context) = solve(form, bend, coupling);
            assert!(
                2 * with.counts().iterations() <= 3 * without.counts().iterations(),
                "{context}"
            );
        }
    }
}
