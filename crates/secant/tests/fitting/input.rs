//! Bad input is refused with its cause.

use crate::support::*;
use secant::{Fit, Loss, SolveError, curve_fit};

#[track_caller]
fn assert_refused(result: Result<Fit<f64>, SolveError<f64>>, message: &str) {
    let error = result.unwrap_err();
    assert!(
        matches!(error, SolveError::Input(_)) && error.to_string().contains(message),
        "{error}"
    );
}

fn with(values: &[f64], index: usize, value: f64) -> Vec<f64> {
    let mut changed = values.to_vec();
    changed[index] = value;
    changed
}

#[test]
fn bad_data_are_named_by_their_index() {
    for (m, index) in [(10, 7), (70_000, 68_123)] {
        let ((t, y), p0) = (decay_data(m), [4.0, 1.0]);
        for bad in [f64::NAN, f64::NEG_INFINITY] {
            let result = curve_fit(decay, &t, &with(&y, index, bad)).solve(&p0);
            assert_refused(result, &format!("observation {index} is {bad}"));
            let result = curve_fit(decay, &with(&t, index, bad), &y).solve(&p0);
            assert_refused(result, &format!("residual {index} is not finite"));
        }
        for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            let sigma = with(&vec![1.0; m], index, bad);
            let result = curve_fit(decay, &t, &y).standard_deviations(&sigma).solve(&p0);
            assert_refused(result, &format!("standard deviation {index} is {bad:?}"));
        }
    }
}

#[test]
fn bad_sizes_and_options_are_refused_before_the_model_is_called() {
    let ((t, y), p0) = (decay_data(10), [4.0, 1.0]);
    let model = |_: &f64, _: &[f64]| -> f64 { panic!("the model was called") };
    let problem = || curve_fit(model, &t, &y);
    assert_refused(curve_fit(model, &t, &y[1..]).solve(&p0), "observations is 9, but must be 10");
    assert_refused(curve_fit(model, &[], &[]).solve(&p0), "no data");
    assert_refused(problem().solve(&[]), "no parameters");
    assert_refused(problem().solve(&[1.0, f64::NAN]), "parameter 1");
    assert_refused(
        problem().relative_deviations(&[1.0]).solve(&p0),
        "deviations is 1, but must be 10",
    );
    assert_refused(problem().names(["a", "b", "c"]).solve(&p0), "names is 3, but must be 2");
    assert_refused(
        problem().bounds(&[0.0, 2.0], &[9.0, 1.0]).solve(&p0),
        "parameter 1 has no room",
    );
    assert_refused(
        problem().bounds(&[0.0; 2], &[3.0; 2]).solve(&p0),
        "parameter 0 is 4.0, outside",
    );
    assert_refused(problem().tolerance(-1.0).solve(&p0), "tolerance");
    assert_refused(problem().loss(Loss::huber(0.0)).solve(&p0), "loss");
    assert_refused(problem().solve(&vec![0.0; 1_000_000]), "too many");
}

#[test]
fn a_level_must_be_a_probability() {
    let (t, y) = decay_data(10);
    let fit = curve_fit(decay, &t, &y).solve(&[4.0, 1.0]).unwrap();
    for level in [0.0, 1.0, 95.0, -0.5, f64::NAN] {
        assert!(fit.confidence_intervals(level).unwrap_err().to_string().contains("level"));
        assert!(fit.predict(decay, &t, level).is_err());
    }
    assert!(fit.with_names(["only one"]).is_err());
}

#[test]
fn one_bad_predictor_spoils_only_its_own_prediction() {
    let (t, y) = decay_data(10);
    let fit = curve_fit(decay, &t, &y).solve(&[4.0, 1.0]).unwrap();
    let band = fit.predict(decay, &[f64::NAN, 1.0], 0.95).unwrap();
    assert!(band[0].standard_error().is_nan());
    assert_eq!(band[1], fit.predict(decay, &[1.0], 0.95).unwrap()[0]);
}

#[test]
fn statistics_refuse_a_point_that_is_not_finite_in_r_or_j() {
    let problem = || secant::least_squares(2, |x: &[f64], r: &mut [f64]| r.fill(x[0].sqrt()));
    assert!(problem().statistics(&[-1.0]).unwrap_err().to_string().contains("residual 0"));
    let exact = problem().jacobian(|x, j| j.column_mut(0).fill(0.5 / x[0].sqrt()));
    assert!(
        exact.statistics(&[0.0]).unwrap_err().to_string().contains("derivative by parameter 0")
    );
}

#[test]
fn an_error_of_a_callback_during_the_statistics_comes_back_with_the_answer() {
    let failing_after = |mut calls: usize| {
        secant::try_least_squares(2, move |x: &[f64], r: &mut [f64]| {
            calls = calls.checked_sub(1).ok_or("worn out")?;
            (r[0], r[1]) = (x[0] - 1.0, x[0] - 3.0);
            Ok::<(), &str>(())
        })
    };
    let solve_calls = failing_after(1000).solve(&[0.0]).unwrap().counts().values();
    let Err(SolveError::Callback { error, report, .. }) =
        failing_after(solve_calls + 1).fit(&[0.0])
    else {
        panic!("the error was lost");
    };
    assert_eq!(error, "worn out");
    assert_close(report.x()[0], 2.0, 1e-8);
    assert!(matches!(failing_after(1).statistics(&[2.0]), Err(SolveError::Callback { .. })));
}
