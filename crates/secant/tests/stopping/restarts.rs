//! A run that converged, started again from its answer, converges again at once.

use crate::calls;
use secant::{LeastSquares, Minimize, Report};
use secant_problems::{general, least_squares};

/// Returns what is wrong with the second run, if the first converged.
fn restart(name: String, x0: &[f64], solve: impl Fn(&[f64]) -> Report<f64>) -> Option<String> {
    let first = solve(x0);
    let second = first.outcome().is_converged().then(|| solve(first.x()))?;
    let prompt = second.outcome().is_converged() && calls(&second) <= 200 + 20 * x0.len();
    (!prompt).then(|| format!("{name}: {}, and then\n{second}", first.outcome()))
}

#[test]
fn least_squares_stays_converged() {
    let cases =
        least_squares::all().map(|problem| problem.case(12).unwrap_or(problem.usual_case()));
    let faults = cases.filter_map(|case| {
        let solve = |x0: &[f64]| {
            LeastSquares::from_jacobian(case.instance()).rescue(false).solve(x0).unwrap()
        };
        restart(case.to_string(), &case.start(), solve)
    });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn minimize_stays_converged() {
    let cases = general::all().map(|problem| problem.case(10).unwrap_or(problem.usual_case()));
    let squares =
        least_squares::all().map(|problem| problem.case(12).unwrap_or(problem.usual_case()));
    let general = cases.filter_map(|case| {
        let solve = |x0: &[f64]| Minimize::from_gradient(case.instance()).solve(x0).unwrap();
        restart(case.to_string(), &case.start(), solve)
    });
    let squares = squares.filter_map(|case| {
        let solve = |x0: &[f64]| Minimize::from_gradient(case.objective()).solve(x0).unwrap();
        restart(case.to_string(), &case.start(), solve)
    });
    let faults: Vec<String> = general.chain(squares).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
