//! Many independent problems on several threads.

use crate::Solver;
use rayon::prelude::*;
use secant_linalg::Scalar;
use secant_run::lock;
use std::sync::Mutex;

/// Each thread takes about this many portions of the work, so that all finish together.
const PORTIONS: usize = 64;

/// Calls `solve` for each of `items` on the threads of the current rayon pool, and returns the results in
/// the order of the items. Each thread reuses one [`Solver`].
///
/// ```
/// let targets: Vec<f64> = (1..=1000).map(f64::from).collect();
/// let roots = secant::solve_batch(&targets, |target, solver| {
///     let residual = |x: &[f64], r: &mut [f64]| r[0] = x[0] * x[0] - target;
///     secant::least_squares(1, residual).solve_with(solver, &[1.0]).map(|report| report.x()[0])
/// });
/// assert!((roots[99].clone()? - 10.0).abs() < 1e-12);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
pub fn solve_batch<T, D, R, F>(items: &[D], solve: F) -> Vec<R>
where
    T: Scalar,
    D: Sync,
    R: Send,
    F: Fn(&D, &mut Solver<T>) -> R + Sync,
{
    let threads = rayon::current_num_threads();
    let size = items.len().div_ceil(threads * PORTIONS).max(1);
    let mut results: Vec<Vec<R>> = items.chunks(size).map(|_| Vec::new()).collect();
    let portions = Mutex::new(items.chunks(size).zip(&mut results));
    (0..threads).into_par_iter().for_each(|_| {
        let mut solver = Solver::new();
        for (items, results) in std::iter::from_fn(|| lock(&portions).next()) {
            results.extend(items.iter().map(|item| solve(item, &mut solver)));
        }
    });
    results.into_iter().flatten().collect()
}
