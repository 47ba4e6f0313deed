//! Bad input, and problems at the edge of what a search can take.

use crate::{assert_near, data, peak};
use secant::{InputError, Outcome, SolveError, curve_fit, least_squares, try_least_squares};

#[track_caller]
fn assert_says<V>(result: Result<V, SolveError<f64>>, words: &str) {
    let message = result.err().expect("it must be refused").to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn each_fault_is_named() {
    let (t, y) = data(peak, &[3.0, 20.0, 4.0, 1.0], 0.0, 50, 0.1);
    let fit = || curve_fit(peak, &t, &y);
    assert_says(fit().search(0), "from 1 to 64 parameters, and was given 0");
    assert_says(fit().search(usize::MAX), "use `solve`");
    assert_says(fit().hint(&[1.0]).search(4), "the length of the hint is 1");
    assert_says(fit().hint(&[1.0, f64::INFINITY, 1.0, 1.0]).search(4), "hint 1 is inf");
    assert_says(fit().hint(&[5.0; 4]).bounds(&[0.0; 4], &[2.0; 4]).search(4), "outside its bounds");
    assert_says(fit().bounds(&[0.0; 3], &[2.0; 3]).search(4), "bounds were given for 4");
    assert_says(fit().bounds(&[3.0; 4], &[2.0; 4]).search(4), "has no room");
    assert_says(fit().affine(&[0, 4]).search(4), "`affine` is 4");
    assert_says(fit().affine(&[0, 0]).solve(&[1.0; 4]), "listed once");
    assert_says(
        fit().affine(&[0, 2]).solve(&[3.0, 20.0, 4.0, 1.0]),
        "parameter 2 is listed in `affine`",
    );
    assert_says(curve_fit(peak, &t[1..], &y).search(4), "the length of the observations");
    assert_says(curve_fit(peak, &[], &[]).search(4), "no residuals");
}

#[test]
fn a_model_that_is_nowhere_finite_is_an_error_that_names_its_row() {
    let model = |t: &f64, p: &[f64]| p[0] * t.ln() + p[1];
    let error = curve_fit(model, &[1.0, 2.0, -3.0, 4.0], &[0.0; 4]).search(2).unwrap_err();
    assert!(matches!(
        error,
        SolveError::Input(InputError::NoFiniteValue { residual: Some(2), .. })
    ));
    assert!(error.to_string().contains("residual 2 never was"), "{error}");
}

#[test]
fn a_linear_model_takes_one_descent() {
    let line = |t: &f64, p: &[f64]| p[0] + p[1] * t;
    let fit = curve_fit(line, &[0.0, 1.0, 2.0], &[1e12, 2e12, 4e12]).search(2).unwrap();
    assert_near(fit.parameters(), &[5e12 / 6.0, 1.5e12], 1e-9);
    assert_eq!(fit.report().search().unwrap().descents(), 1);
    assert!(fit.report().counts().values() < 100, "{}", fit.report());
}

#[test]
fn degenerate_data_and_models_end_with_a_finite_answer() {
    let flat =
        [(vec![5.0], vec![2.0]), (vec![0.0; 9], vec![2.0; 9]), (vec![1.0, 2.0, 3.0], vec![0.0; 3])];
    for (t, y) in flat {
        let fit = curve_fit(peak, &t, &y).search(4).unwrap();
        assert!(fit.report().cost() < 1e-20, "{}", fit.report());
    }
    let deaf = least_squares(2, |_: &[f64], r: &mut [f64]| r.fill(1.0)).search(3).unwrap();
    assert!(deaf.cost() > 0.99 && deaf.x().iter().all(|x| x.is_finite()), "{deaf}");
}

#[test]
fn a_callback_error_comes_back_with_the_best_point_and_is_the_last_call() {
    let (t, y) = data(peak, &[3.0, 20.0, 4.0, 1.0], 0.0, 30, 0.1);
    let cost =
        |p: &[f64]| t.iter().zip(&y).map(|(t, y)| 0.5 * (peak(t, p) - y).powi(2)).sum::<f64>();
    for last in [5, 40, 300, 1500] {
        let mut calls = 0;
        let residuals = |p: &[f64], r: &mut [f64]| {
            calls += 1;
            (0..t.len()).for_each(|i| r[i] = peak(&t[i], p) - y[i]);
            if calls == last { Err("unplugged") } else { Ok(()) }
        };
        let Err(SolveError::Callback { error, report, .. }) =
            try_least_squares(30, residuals).search(4)
        else {
            panic!("the error was lost")
        };
        assert_eq!((error, report.outcome()), ("unplugged", Outcome::CallbackFailed));
        assert_eq!((calls, report.counts().values()), (last, last));
        assert_near(&[report.cost()], &[cost(report.x())], 1e-3);
    }
}
