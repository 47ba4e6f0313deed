//! Functions that round x more coarsely than its type does: they add it to a nominal point, as when one solves for a
//! correction, or they work in single precision.

use crate::{assert_converged_to, calls};
use secant::{DenseJacobian, Gradient, LeastSquares, Minimize, Objective, Report, Residuals};
use secant_problems::least_squares::{self, Case};

/// Square systems, each with its regular root, at which its terms do not cancel exactly.
fn systems() -> impl Iterator<Item = (Case, Vec<f64>)> {
    let names = ["broyden-banded", "broyden-tridiagonal", "discrete-boundary-value", "roose-206"];
    names.into_iter().flat_map(|name| [4, 6, 8].map(|n| (name, n))).map(|(name, n)| {
        let problem = least_squares::all().find(|problem| problem.id() == name).unwrap();
        let case = problem.case(n).unwrap();
        let root = LeastSquares::from_jacobian(case.instance()).solve(&case.start()).unwrap();
        (case, root.x().to_vec())
    })
}

/// Solves by both loops, with derivatives and without, a case that sees parameter k as `seen(k, x)`.
fn solve(case: &Case, seen: impl Fn(usize, f64) -> f64, x0: &[f64]) -> [Report<f64>; 4] {
    let seen = &|x: &[f64]| x.iter().enumerate().map(|(k, &x)| seen(k, x)).collect::<Vec<_>>();
    let squares = || {
        let mut instance = case.instance::<f64>();
        let rows = instance.residual_count();
        secant::least_squares(rows, move |x, r| instance.residuals(&seen(x), r).unwrap())
            .rescue(false)
    };
    let general = || {
        let mut objective = case.objective::<f64>();
        secant::minimize(move |x: &[f64]| objective.value(&seen(x)).unwrap())
    };
    let (mut instance, mut objective) = (case.instance(), case.objective());
    [
        squares().jacobian(|x, j| instance.jacobian(&seen(x), j).unwrap()).solve(x0),
        squares().solve(x0),
        general().gradient(|x, g| objective.gradient(&seen(x), g).unwrap()).solve(x0),
        general().solve(x0),
    ]
    .map(Result::unwrap)
}

#[test]
fn a_root_at_a_correction_of_zero_is_converged() {
    for (case, root) in systems() {
        let start: Vec<f64> = case.start::<f64>().iter().zip(&root).map(|(x, at)| x - at).collect();
        for report in solve(&case, |k, x| root[k] + x, &start) {
            let near = report.x().iter().all(|x| x.abs() < 1e-11);
            assert!(near && report.outcome().is_converged(), "{case}\n{report}");
        }
    }
}

#[test]
fn a_root_of_a_function_in_single_precision_is_converged() {
    for (case, root) in systems() {
        for report in solve(&case, |_, x| f64::from(x as f32), &case.start()) {
            let near = report.x().iter().zip(&root).all(|(x, root)| (x - root).abs() < 1e-4);
            assert!(near && report.outcome().is_converged(), "{case}\n{report}");
        }
    }
}

#[test]
fn a_root_on_its_bounds_is_converged() {
    for (case, root) in systems() {
        let (start, n) = (case.start::<f64>(), root.len());
        let (mut lower, mut upper) = (vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n]);
        for k in (0..n).step_by(2) {
            *(if start[k] > root[k] { &mut lower[k] } else { &mut upper[k] }) = root[k];
        }
        let reports = [
            Minimize::from_gradient(case.objective()).bounds(&lower, &upper).solve(&start),
            Minimize::from_objective(case.objective()).bounds(&lower, &upper).solve(&start),
        ];
        reports.iter().for_each(|report| assert_converged_to(report.as_ref().unwrap(), 0.0, 1e-20));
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

#[test]
fn parameters_far_from_their_origin_cost_minimize_little() {
    let problem = least_squares::all().find(|problem| problem.id() == "extended-cube").unwrap();
    let case = problem.case(8).unwrap();
    let [near, far] = [0.0, 1e5].map(|offset| {
        let origin = |k: usize| if k.is_multiple_of(2) { offset } else { 0.0 };
        let start: Vec<f64> = (0..8).map(|k| case.start::<f64>()[k] + origin(k)).collect();
        let [_, _, report, _] = solve(&case, |k, x| x - origin(k), &start);
        assert_converged_to(&report, 0.0, 1e-14);
        calls(&report)
    });
    assert!(far <= 4 * near, "{far} calls against {near}");
}
