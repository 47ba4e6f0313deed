//! The secant term and the subspace steps, on residuals that stay large.

use crate::support::{Form, LARGE_FORMS, Problem, distance, in_form, summary};
use secant::{LeastSquares, Report, Scalar, SparseJacobian, TrustRegion};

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
fn it_saves_iterations_where_s_is_far_from_diagonal() {
    for form in LARGE_FORMS {
        for (bend, coupling, most) in [(0.1, 0.99, 1.5), (0.6, 0.9, 0.6), (1.0, 0.5, 0.8)] {
            let ([with, without], context) = solve(form, bend, coupling);
            let [with, without] = [with, without].map(|report| report.counts().iterations() as f64);
            assert!(with <= most * without, "{context}");
        }
    }
}

/// Separate chains in the plane, each of `links` springs of length 1 between two pegs that are too far apart by half.
/// Across a taut chain J is zero, and all of the curvature is in S. The parameters are the joints, in these `units`.
pub fn taut_chains<T: Scalar>(chains: usize, links: usize, units: [f64; 2]) -> Problem<'static, T> {
    let (joints, units) = (links - 1, units.map(T::of));
    let place = |k: usize| {
        let along = 1.5 * (k / 2 % joints + 1) as f64;
        T::of([along, 0.0][k % 2] + 0.3 * (k as f64).sin()) / units[k % 2]
    };
    let start = (0..2 * chains * joints).map(place).collect();
    Problem::from_rows(chains * links, start, move |i, x: &[T], slope| {
        let first =
            |end: usize| (1..links).contains(&end).then(|| 2 * (i / links * joints + end - 1));
        let [from, to] = [i % links, i % links + 1].map(|end| match first(end) {
            Some(k) => [x[k] * units[0], x[k + 1] * units[1]],
            None => [T::of(1.5 * end as f64), T::zero()],
        });
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        for axis in 0..2 {
            let cosine = (to[axis] - from[axis]) / length * units[axis];
            first(i % links).into_iter().for_each(|k| slope(k + axis, -cosine));
            first(i % links + 1).into_iter().for_each(|k| slope(k + axis, cosine));
        }
        length - T::one()
    })
}

#[test]
fn taut_chains_straighten_where_damped_steps_crawl() {
    fn check<T: Scalar>(form: Form, chains: usize, units: [f64; 2], tolerance: f64) {
        let mut problem = taut_chains::<T>(chains, 20, units);
        let report = problem.solve(form);
        let context = format!("{form:?}, {chains}, {units:?}: {}", summary(&report));
        // Levenberg–Marquardt takes over a thousand iterations.
        assert!(report.outcome().is_converged() && report.counts().iterations() < 300, "{context}");
        // Each spring is stretched by a half.
        assert!(
            (report.cost().widen() / (2.5 * chains as f64) - 1.0).abs() < tolerance,
            "{context}"
        );
    }
    for form in LARGE_FORMS {
        check::<f64>(form, 1, [1.0, 1.0], 1e-11);
        check::<f64>(form, 1, [1e-100, 1e100], 1e-11);
        check::<f32>(form, 1, [1.0, 1.0], 1e-4);
    }
    // So many parameters that only one step is kept.
    check::<f64>(Form::Sparse, 500, [1.0, 1.0], 1e-11);
}
