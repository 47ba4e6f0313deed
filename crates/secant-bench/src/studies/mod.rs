//! The studies that count evaluations, one file each.

pub mod mgh;
pub mod nist;

use crate::clock::least_time;
use crate::probe::{Fit, Probe, half_sum_of_squares};
use crate::runs::Record;
use crate::solvers::Solution;

/// Solves once under a probe, for the counts, and again bare, for the time. The study judges the result.
fn watch_fit<'a, 'p>(
    problem: &'a mut Fit<'p>,
    x0: &[f64],
    solve: fn(&mut Fit<'_>, &[f64]) -> Solution,
) -> (Record, Vec<f64>, Probe<'a, Fit<'p>>) {
    let (Solution { x, iterations, verdict }, seconds) = least_time(|| solve(problem, x0));
    let mut r = vec![0.0; problem.residual_count()];
    let Ok(()) = problem.residuals(&x, &mut r);
    let mut probe = Probe::watching(problem);
    solve(&mut probe, x0);
    let record = Record {
        iterations: iterations.unwrap_or(probe.calls.derivatives),
        calls: probe.calls,
        cost: probe.calls.cost(),
        seconds,
        f: half_sum_of_squares(&r),
        verdict,
        ..Record::default()
    };
    (record, x, probe)
}
