//! Problems whose origin is moved to their answer, as when one solves for a correction. The parameters then tend to
//! zero, while the rounding of f stays that of the old origin.

use secant::{DenseJacobian, Gradient, LeastSquares, Objective, Report, Residuals};
use secant_problems::least_squares::{self, Case};

/// Square systems with a regular root, whose terms do not cancel exactly there.
fn systems() -> impl Iterator<Item = (Case, Vec<f64>, Vec<f64>)> {
    let names = ["broyden-banded", "broyden-tridiagonal", "discrete-boundary-value", "roose-206"];
    names.into_iter().flat_map(|name| [4, 6, 8].map(|n| (name, n))).map(|(name, n)| {
        let case =
            least_squares::all().find(|problem| problem.id() == name).unwrap().case(n).unwrap();
        let (start, problem) = (case.start::<f64>(), LeastSquares::from_jacobian(case.instance()));
        let root = problem.solve(&start).unwrap().x().to_vec();
        let start = start.iter().zip(&root).map(|(x, root)| x - root).collect();
        (case, root, start)
    })
}

fn moved(x: &[f64], origin: &[f64]) -> Vec<f64> {
    x.iter().zip(origin).map(|(x, origin)| x + origin).collect()
}

#[track_caller]
fn assert_at_zero(case: &Case, report: &Report<f64>) {
    let near = report.x().iter().all(|x| x.abs() < 1e-11);
    assert!(near && report.outcome().is_converged(), "{case}\n{report}");
}

#[test]
fn least_squares_converges_at_the_origin() {
    for (case, root, start) in systems() {
        let problem = || {
            let (mut instance, root) = (case.instance::<f64>(), &root);
            secant::least_squares(instance.residual_count(), move |x: &[f64], r: &mut [f64]| {
                instance.residuals(&moved(x, root), r).unwrap();
            })
            .rescue(false)
        };
        let mut instance = case.instance();
        let exact = problem().jacobian(|x, j| instance.jacobian(&moved(x, &root), j).unwrap());
        assert_at_zero(&case, &exact.solve(&start).unwrap());
        assert_at_zero(&case, &problem().solve(&start).unwrap());
    }
}

#[test]
fn minimize_converges_at_the_origin() {
    for (case, root, start) in systems() {
        let problem = || {
            let (mut objective, root) = (case.objective::<f64>(), &root);
            secant::minimize(move |x: &[f64]| objective.value(&moved(x, root)).unwrap())
        };
        let mut objective = case.objective();
        let exact = problem().gradient(|x, g| objective.gradient(&moved(x, &root), g).unwrap());
        assert_at_zero(&case, &exact.solve(&start).unwrap());
        assert_at_zero(&case, &problem().solve(&start).unwrap());
    }
}

#[test]
fn differences_cost_no_more_near_zero() {
    let n = 10;
    let report = secant::least_squares(n, |x: &[f64], r: &mut [f64]| {
        (0..n).for_each(|k| r[k] = x[k].exp() + 0.3 * x[(k + 1) % n].cos() - 1.3);
    });
    let report = report.solve(&vec![0.5; n]).unwrap();
    assert!(report.outcome().is_converged() && report.cost() < 1e-28, "{report}");
    assert!(report.counts().values() <= (n + 2) * (report.counts().iterations() + 3), "{report}");
}
