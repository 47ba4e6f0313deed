//! Bad input gets an error that names the cause.

use crate::support::*;
use secant::{InputError, Minimize, Preset, Scalar, SolveError, minimize};
use std::fmt::Debug;

#[track_caller]
fn assert_refused<V: Debug, T: Scalar>(result: Result<V, SolveError<T>>, words: &[&str]) {
    let Err(SolveError::Input(error)) = result else { panic!("{result:?}") };
    assert!(words.iter().all(|word| error.to_string().contains(word)), "{error}");
}

fn never(_: &[f64]) -> f64 {
    panic!("the problem was called")
}

#[test]
fn a_start_that_is_not_finite_is_refused() {
    fn check<T: Scalar>() {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for exact in [true, false] {
                let solve = |f: Formula<'_>, x0: &[f64]| {
                    Problem::new(f).try_solve::<T>(Preset::default(), exact, x0)
                };
                assert_refused(solve(&separable(|_| (bad, 1.0)), &[1.0]), &["cost", "not finite"]);
                assert_refused(solve(&rosenbrock, &[1.0, bad]), &["parameter 1", "start"]);
            }
            let f = |_: &[f64]| (1.0, vec![0.0, bad]);
            let result = Problem::new(&f).try_solve::<T>(Preset::default(), true, &[1.0; 2]);
            assert_refused(result, &["derivative by parameter 1"]);
        }
    }
    in_both_precisions!(check);
}

#[test]
fn bad_sizes_and_options_are_refused_before_any_call() {
    assert_refused(minimize(never).solve(&[]), &["no parameters"]);
    assert_refused(
        minimize(never).bounds(&[0.0, 2.0], &[1.0; 2]).solve(&[1.0; 2]),
        &["parameter 1"],
    );
    assert_refused(
        minimize(never).bounds(&[0.0; 2], &[1.0; 2]).solve(&[1.0, 3.0]),
        &["parameter 1", "outside"],
    );
    assert_refused(minimize(never).bounds(&[0.0], &[1.0]).solve(&[1.0; 2]), &["2 parameters"]);
    assert_refused(minimize(never).tolerance(-1.0).solve(&[1.0]), &["tolerance"]);
    let published = minimize(never).method(Preset::SBB4.as_published());
    assert_refused(published.tolerance(1e-3).solve(&[1.0]), &["SBB4", "tolerance"]);
    let sphere = secant_problems::general::find("sphere").unwrap().case(3).unwrap();
    assert_refused(Minimize::from_gradient(sphere.instance()).solve(&[1.0]), &["must be 3"]);
}

#[test]
fn dense_presets_refuse_a_huge_problem_and_name_the_way_out() {
    let start = vec![0.0; 1_000_000];
    for preset in general_presets().filter(Preset::is_dense) {
        let result = minimize(never).method(preset).solve(&start);
        assert!(matches!(result, Err(SolveError::Input(InputError::TooLarge { .. }))));
        assert_refused(result, &[preset.name(), "LBFGS"]);
    }
}

#[test]
fn presets_refuse_by_name_what_they_cannot_do() {
    for preset in Preset::ALL.iter().copied().filter(Preset::needs_residuals) {
        assert_refused(
            minimize(never).method(preset).solve(&[1.0]),
            &[preset.name(), "least_squares"],
        );
    }
    let squares = || secant::least_squares(1, |x: &[f64], r: &mut [f64]| r[0] = never(x));
    let bounded = squares().bounds(&[0.0], &[1.0]).method(Preset::STRUCTURED_BFGS);
    assert_refused(bounded.solve(&[1.0]), &["SBFGS", "bounds"]);
    let products = squares().transpose_product(|_, _, _| {}).method(Preset::STRUCTURED_BFGS);
    assert_refused(products.solve(&[1.0]), &["SBFGS", "not dense"]);
    let rows = secant::least_squares_by_rows(1, |x: &[f64], _, r: &mut [f64]| r[0] = never(x));
    assert_refused(rows.method(Preset::LBFGS).solve(&[1.0]), &["L-BFGS", "row blocks"]);
}
