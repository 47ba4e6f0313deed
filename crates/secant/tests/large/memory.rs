//! A warm solver allocates nothing and remembers nothing, and memory is linear in the size.

use crate::second_order::taut_chains;
use crate::support::{Form, LARGE_FORMS, Problem, in_form};
use secant::{LeastSquares, Loss, Solver, SparseJacobian, TrustRegion};
use secant_problems::least_squares::find;

#[test]
fn a_warm_solver_allocates_nothing() {
    // Two bands, one that makes the matrix-free form look for its band, and two general patterns.
    let cases = [
        ("broyden-banded", 300),
        ("variably-dimensioned", 150),
        ("discrete-boundary-value", 300),
        ("function-27", 100),
    ];
    for (id, n) in cases {
        let case = find(id).unwrap().case(n).unwrap();
        let (mut problem, start) = (case.sparse_instance::<f64>().unwrap(), case.start());
        let (pattern, weights) = (problem.pattern().clone(), vec![2.0; case.residual_count()]);
        let (lower, upper) = (vec![-0.6; n], vec![1e3; n]);
        let start: Vec<f64> = start.into_iter().map(|x: f64| x.max(-0.6)).collect();
        for form in LARGE_FORMS {
            let mut solver = Solver::new();
            let mut solve = || {
                macro_rules! finish {
                    ($builder:expr) => {{
                        let builder = $builder.weights(&weights).loss(Loss::huber(1e3));
                        builder.bounds(&lower, &upper).solve_with(&mut solver, &start).unwrap()
                    }};
                }
                let report = match form {
                    Form::Sparse => finish!(LeastSquares::from_sparse(&mut problem)),
                    Form::Products => finish!(LeastSquares::from_products(&mut problem)),
                    _ => finish!(LeastSquares::from_residuals(&mut problem).sparsity(&pattern)),
                };
                assert!(report.counts().iterations() > 1);
            };
            solve();
            assert_eq!(allocation_counter::measure(solve).count_total, 0, "{id}, {form:?}");
        }
    }
}

#[test]
fn the_analysis_of_a_general_pattern_and_the_room_for_past_steps_are_kept() {
    for mut problem in [Problem::<f64>::bratu(60), taut_chains(1, 20, [1.0, 1.0])] {
        let (start, mut solver) = (problem.start.clone(), Solver::new());
        let mut solve = || {
            let report = LeastSquares::from_sparse(&mut problem).solve_with(&mut solver, &start);
            assert!(report.unwrap().outcome().is_converged());
        };
        solve();
        assert_eq!(allocation_counter::measure(solve).count_total, 0);
    }
}

#[test]
fn a_solver_that_takes_turns_between_methods_keeps_its_memory() {
    let (mut problem, mut solver) = (taut_chains::<f64>(1, 20, [1.0, 1.0]), Solver::new());
    let start = problem.start.clone();
    let mut take_turns = || {
        for method in [TrustRegion::adaptive(), TrustRegion::levenberg_marquardt()] {
            let builder = LeastSquares::from_sparse(&mut problem).method(method).max_iterations(30);
            assert_eq!(builder.solve_with(&mut solver, &start).unwrap().counts().iterations(), 30);
        }
    };
    take_turns();
    assert_eq!(allocation_counter::measure(take_turns).count_total, 0);
}

#[test]
fn results_do_not_depend_on_what_the_solver_did_before() {
    let mut problems = [
        Problem::<f64>::signal(81, 23),
        Problem::signal(81, 29),
        Problem::bratu(9),
        Problem::named("discrete-boundary-value", 81),
        Problem::named("variably-dimensioned", 150),
    ];
    let mut used = Solver::new();
    for (index, form) in (0..30).zip(LARGE_FORMS.into_iter().cycle()) {
        let problem = &mut problems[index / 2 % 5];
        let (start, pattern) = (problem.start.clone(), problem.pattern().clone());
        let [fresh, reused] = [&mut Solver::new(), &mut used].map(|solver| {
            in_form!(form, &mut *problem, &pattern, |b| b.solve_with(solver, &start))
                .unwrap()
                .clone()
        });
        assert!(fresh == reused, "problem {index}, {form:?}");
    }
}

#[test]
fn memory_is_a_few_dozen_vectors() {
    for (form, vectors) in [(Form::Products, 36), (Form::Sparse, 40)] {
        let case = find("broyden-tridiagonal").unwrap().case(20_000).unwrap();
        let (mut problem, start) = (case.sparse_instance::<f64>().unwrap(), case.start());
        let memory = allocation_counter::measure(|| {
            let builder = match form {
                Form::Sparse => LeastSquares::from_sparse(&mut problem),
                _ => LeastSquares::from_products(&mut problem),
            };
            assert!(builder.solve(&start).unwrap().outcome().is_converged());
        });
        assert!(memory.bytes_max <= vectors * 8 * 20_000, "{form:?}: {memory:?}");
    }
}
