//! Bad patterns, derivatives and sizes, and the closures' own errors.

use crate::support::{Call, Form, Problem};
use secant::{
    InputError, LeastSquares, Outcome, SolveError, SparsityPattern, Stall, TrustRegion,
    least_squares, try_least_squares,
};

fn diagonal(rows: usize, columns: usize) -> SparsityPattern {
    SparsityPattern::from_entries(rows, columns, (0..rows.min(columns)).map(|k| (k, k))).unwrap()
}

fn squares(x: &[f64], r: &mut [f64]) {
    r.iter_mut().zip(x).for_each(|(r, x)| *r = x * x - 4.0);
}

fn slopes(x: &[f64], v: &[f64], out: &mut [f64]) {
    (0..x.len()).for_each(|k| out[k] = 2.0 * x[k] * v[k]);
}

#[test]
fn a_pattern_of_another_shape_is_refused() {
    for (rows, columns, what) in [(4, 3, "a column"), (3, 2, "a row"), (3, usize::MAX, "a row")] {
        let pattern = diagonal(rows, columns);
        let given = least_squares(3, squares).sparse_jacobian(&pattern, |_, _| ()).solve(&[1.0; 3]);
        let differenced = least_squares(3, squares).sparsity(&pattern).solve(&[1.0; 3]);
        for error in [given.unwrap_err(), differenced.unwrap_err()] {
            assert!(error.to_string().contains(&format!("{what} of the pattern")), "{error}");
        }
    }
}

#[test]
fn a_write_outside_the_pattern_is_named() {
    let pattern = diagonal(3, 3);
    let builder = least_squares(3, squares).sparse_jacobian(&pattern, |_, j| j[(2, 0)] = 1.0);
    let outcome = builder.solve(&[1.0; 3]).unwrap().outcome();
    assert!(matches!(outcome, Outcome::Stalled(Stall::OutsidePattern { row: 2, column: 0, .. })));
}

#[test]
fn a_pattern_that_lacks_entries_gives_no_false_success() {
    let empty = SparsityPattern::from_entries(3, 3, []).unwrap();
    let report = least_squares(3, squares).sparsity(&empty).solve(&[1.0; 3]).unwrap();
    assert!(matches!(report.outcome(), Outcome::Stalled(_)), "{report}");
}

#[test]
fn a_derivative_that_is_not_finite_names_its_parameter() {
    let faults = [Call::Entries, Call::Transpose, Call::Product];
    for (faulty, sound_calls) in faults.into_iter().flat_map(|call| [(call, 0), (call, 12)]) {
        let mut problem = Problem::from_rows(5, vec![1e5; 5], |k, x: &[f64], slope| {
            slope(k, 2.0 * x[k]);
            x[k] * x[k] - 4.0
        });
        let mut calls = 0;
        problem.hook = Box::new(move |call, out| {
            calls += usize::from(call == faulty);
            if call == faulty && calls > sound_calls {
                out[3] = f64::NAN;
            }
            Ok(())
        });
        let builder = match faulty {
            Call::Entries => LeastSquares::from_sparse(problem),
            _ => LeastSquares::from_products(problem),
        };
        match builder.solve(&[1e5; 5]).map(|report| report.outcome()) {
            Err(SolveError::Input(InputError::NonFiniteDerivative { parameter: 3, .. })) => {
                assert_eq!(sound_calls, 0);
            }
            Ok(Outcome::Stalled(Stall::NonFiniteDerivative { parameter: 3, .. })) => {}
            other => panic!("{faulty:?} after {sound_calls} calls: {other:?}"),
        }
    }
}

#[test]
fn a_row_of_zero_weight_may_hold_anything() {
    for form in [Form::Sparse, Form::Products] {
        let mut problem = Problem::from_rows(2, vec![1.0], |i, x: &[f64], slope| {
            slope(0, 1.0);
            x[0] - 3.0 * (1 + i) as f64
        });
        problem.hook = Box::new(|call, out| {
            out.iter_mut().skip(1).filter(|_| call != Call::Transpose).for_each(|v| *v = f64::NAN);
            Ok(())
        });
        let builder = match form {
            Form::Sparse => LeastSquares::from_sparse(problem),
            _ => LeastSquares::from_products(problem),
        };
        let report = builder.weights(&[1.0, 0.0]).solve(&[1.0]).unwrap();
        assert!(report.outcome().is_converged() && (report.x()[0] - 3.0).abs() < 1e-14, "{report}");
    }
}

#[test]
fn a_size_that_cannot_be_allocated_is_an_error() {
    for m in [1 << 58, usize::MAX] {
        let result = least_squares(m, squares).jacobian_products(slopes, slopes).solve(&[1.0; 3]);
        assert!(matches!(result, Err(SolveError::Input(InputError::OutOfMemory(_)))), "{result:?}");
    }
}

#[test]
fn the_transpose_alone_is_solved_by_default_and_refused_by_the_trust_region() {
    let builder = || least_squares(3, squares).transpose_product(slopes);
    assert!((builder().solve(&[1.0; 3]).unwrap().x()[2] - 2.0).abs() < 1e-8);
    let error = builder().method(TrustRegion::default()).solve(&[1.0; 3]).unwrap_err();
    assert!(error.to_string().contains("cannot work with Jᵀv alone"), "{error}");
}

#[test]
fn the_error_of_each_closure_comes_back() {
    type Outcome = Result<(), &'static str>;
    let builder = || {
        try_least_squares(3, |x: &[f64], r: &mut [f64]| -> Outcome {
            squares(x, r);
            Ok(())
        })
    };
    let sound = |x: &[f64], v: &[f64], out: &mut [f64]| -> Outcome {
        slopes(x, v, out);
        Ok(())
    };
    let pattern = diagonal(3, 3);
    let results = [
        builder().try_sparse_jacobian(&pattern, |_, _| Err("J")).solve(&[1.0; 3]),
        builder().try_jacobian_products(|_, _, _| Err("Jv"), sound).solve(&[1.0; 3]),
        builder().try_jacobian_products(sound, |_, _, _| Err("Jᵀw")).solve(&[1.0; 3]),
        builder().try_transpose_product(|_, _, _| Err("alone")).solve(&[1.0; 3]),
    ];
    for (result, expected) in results.into_iter().zip(["J", "Jv", "Jᵀw", "alone"]) {
        assert!(matches!(result, Err(SolveError::Callback { error, .. }) if error == expected));
    }
}
