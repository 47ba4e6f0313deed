//! The studies that count evaluations, one file each.

pub mod dfp_bfgs;
pub mod dhsqn;
pub mod mgh;
pub mod minimize;
pub mod nist;
mod paper;
pub mod sbfgs;
pub mod ssgm;
pub mod tbfgs;

pub use paper::each_run;

use crate::clock::least_time;
use crate::probe::{Fit, Lows, Probe, Smooth, half_sum_of_squares};
use crate::runs::Record;
use crate::solvers::Solution;

/// A general problem is solved where ‖g‖₂ is at most this. Rounding puts the papers' own, tighter bounds
/// out of reach on many of their problems, and their other tests can be met far from any minimum.
const STATIONARY: f64 = 1e-3;

/// A run under a probe: its record, yet to be judged; its last point; and its history.
type Watched = (Record, Vec<f64>, Lows);

fn watch<P: ?Sized>(problem: &mut P, solve: impl Fn(&mut Probe<'_, P>) -> Solution) -> Watched {
    let ((Solution { x, iterations, verdict }, calls, lows), seconds) = least_time(|| {
        let mut probe = Probe::watching(problem);
        (solve(&mut probe), probe.calls, probe.lows.unwrap_or_default())
    });
    let iterations = iterations.unwrap_or(calls.derivatives);
    (
        Record { iterations, calls, cost: calls.cost(), seconds, verdict, ..Record::default() },
        x,
        lows,
    )
}

fn watch_fit(
    problem: &mut Fit<'_>,
    x0: &[f64],
    solve: fn(&mut Fit<'_>, &[f64]) -> Solution,
) -> Watched {
    let (record, x, lows) = watch(problem, |probe| solve(probe, x0));
    let mut r = vec![0.0; problem.residual_count()];
    let Ok(()) = problem.residuals(&x, &mut r);
    (Record { f: half_sum_of_squares(&r), ..record }, x, lows)
}

/// The record has ‖g‖₂ at the last point as its accuracy, and is solved if that is at most `bound`.
fn watch_minimizer(
    problem: &mut Smooth<'_>,
    bound: f64,
    solve: impl Fn(&mut Smooth<'_>) -> Solution,
) -> Watched {
    let (record, x, lows) = watch(problem, |probe| solve(probe));
    let (f, g) = value_and_gradient(problem, &x);
    let accuracy = euclidean_norm(&g);
    (Record { f, accuracy, solved: f.is_finite() && accuracy <= bound, ..record }, x, lows)
}

pub fn value_and_gradient(problem: &mut Smooth<'_>, x: &[f64]) -> (f64, Vec<f64>) {
    let mut g = vec![0.0; x.len()];
    let Ok(f) = problem.value_and_gradient(x, &mut g);
    (f, g)
}

fn euclidean_norm(g: &[f64]) -> f64 {
    (2.0 * half_sum_of_squares(g)).sqrt()
}

/// NaN if any entry is.
pub fn max_norm(g: &[f64]) -> f64 {
    g.iter().map(|g| g.abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}
