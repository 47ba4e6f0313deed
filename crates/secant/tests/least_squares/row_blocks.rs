//! Row blocks and threads.

use crate::assert_close;
use secant::{
    InputError, JacobianMut, Loss, SolveError, Solver, least_squares, least_squares_by_rows,
};
use std::ops::Range;

const START: [f64; 3] = [1.0, 3.0, 0.0];

fn time(i: usize) -> f64 {
    (i % 977) as f64 / 200.0
}

/// A decay on a background, with a ripple for noise.
fn residuals(x: &[f64], rows: Range<usize>, r: &mut [f64]) {
    for (i, r) in rows.zip(r) {
        let y = 2.0 * (-1.3 * time(i)).exp() + 0.5 + 0.1 * (i as f64 * 2.4).sin();
        *r = x[0] * (-x[1] * time(i)).exp() + x[2] - y;
    }
}

fn jacobian(x: &[f64], rows: Range<usize>, r: &mut [f64], j: &mut JacobianMut<'_, f64>) {
    residuals(x, rows.clone(), r);
    for (row, t) in rows.map(time).enumerate() {
        let decay = (-x[1] * t).exp();
        (j[(row, 0)], j[(row, 1)], j[(row, 2)]) = (decay, -t * x[0] * decay, 1.0);
    }
}

#[test]
fn row_blocks_agree_with_the_dense_form() {
    for m in [5, 1024, 2500, 70_001] {
        let weights: Vec<f64> = (0..m).map(|i| (i % 5) as f64).collect();
        macro_rules! solve {
            ($builder:expr) => {
                [
                    $builder.solve(&START).unwrap(),
                    $builder
                        .weights(&weights)
                        .loss(Loss::cauchy(0.1))
                        .bounds(&[0.0, 1.5, 0.0], &[9.0; 3])
                        .solve(&START)
                        .unwrap(),
                ]
            };
        }
        let dense = solve!(least_squares(m, |x: &[f64], r: &mut [f64]| residuals(x, 0..m, r)));
        let exact = solve!(least_squares_by_rows(m, residuals).jacobian_rows(jacobian));
        let differenced = solve!(least_squares_by_rows(m, residuals));
        for (report, dense) in exact.iter().zip(&dense).chain(differenced.iter().zip(&dense)) {
            assert!(report.outcome().is_converged(), "{m}\n{report}");
            assert_close(&[report.cost()], &[dense.cost()], 1e-10);
            assert_close(if m > 5 { report.x() } else { &[] }, dense.x(), 1e-6);
        }
    }
}

#[test]
fn memory_does_not_grow_with_the_rows() {
    let peak = |m: usize| {
        let mut solver = Solver::new();
        let mut solve = || {
            let problem =
                least_squares_by_rows(m, residuals).jacobian_rows(jacobian).max_iterations(1);
            assert_eq!(problem.solve_with(&mut solver, &START).unwrap().counts().iterations(), 1);
        };
        let cold = allocation_counter::measure(&mut solve);
        assert_eq!(allocation_counter::measure(solve).count_total, 0);
        cold.bytes_max
    };
    assert_eq!(peak(1 << 16), peak(1 << 19));
}

#[test]
fn a_non_finite_row_at_the_start_is_named() {
    let spoiled = |x: &[f64], rows: Range<usize>, r: &mut [f64]| {
        rows.zip(r).for_each(|(i, r)| *r = if i % 4000 == 3999 { f64::NAN } else { x[0] });
    };
    let error = least_squares_by_rows(9000, spoiled).solve(&[1.0]).unwrap_err();
    assert!(matches!(error, SolveError::Input(InputError::NonFiniteResidual { index: 3999, .. })));
}

#[cfg(feature = "rayon")]
mod threads {
    use super::*;

    fn in_pool<V: Send>(work: impl FnOnce() -> V + Send) -> V {
        rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap().install(work)
    }

    #[test]
    fn any_number_of_threads_gives_the_same_bits() {
        let m = 20_011;
        let whole = |x: &[f64], r: &mut [f64]| residuals(x, 0..m, r);
        let solve = |threads: usize| {
            [
                least_squares_by_rows(m, residuals)
                    .jacobian_rows(jacobian)
                    .threads(threads)
                    .solve(&START),
                least_squares_by_rows(m, residuals).threads(threads).solve(&START),
                least_squares(m, whole).threads(threads).solve(&START),
            ]
        };
        let single = solve(1);
        assert!(single.iter().all(|report| report.as_ref().unwrap().outcome().is_converged()));
        in_pool(|| {
            [2, 3, 5, usize::MAX].into_iter().for_each(|threads| assert_eq!(solve(threads), single))
        });
    }

    #[test]
    fn threads_keep_to_the_budget_and_return_errors() {
        in_pool(|| {
            let problem = least_squares(50, |x: &[f64], r: &mut [f64]| residuals(x, 0..50, r));
            assert_eq!(
                problem.threads(3).max_evaluations(3).solve(&START).unwrap().counts().values(),
                3
            );
            let failing = secant::try_least_squares(
                1,
                |x: &[f64], _: &mut [f64]| if x == START { Ok(()) } else { Err(7) },
            );
            assert!(matches!(
                failing.threads(3).solve(&START),
                Err(SolveError::Callback { error: 7, .. })
            ));
            let too_early = least_squares_by_rows(9, residuals)
                .threads(2)
                .jacobian_rows(jacobian)
                .solve(&START);
            assert!(matches!(too_early, Err(SolveError::Input(InputError::Unsupported { .. }))));
        });
    }

    #[test]
    fn a_batch_matches_single_solves_in_order() {
        let sizes: Vec<usize> = (10..700).collect();
        let solve = |&m: &usize, solver: &mut Solver<f64>| {
            least_squares_by_rows(m, residuals)
                .jacobian_rows(jacobian)
                .solve_with(solver, &START)
                .cloned()
        };
        let singly: Vec<_> = sizes.iter().map(|m| solve(m, &mut Solver::new())).collect();
        assert_eq!(in_pool(|| secant::solve_batch(&sizes, solve)), singly);
    }
}
