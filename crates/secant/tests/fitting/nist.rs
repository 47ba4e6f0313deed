//! NIST's certified fits. Set `NIST_STRD_DIR`, and run with `--ignored`.

use crate::support::assert_all_close;
use secant::Fit;
use secant_problems::nist::{self, Dataset, Model};

/// Fits each data set from both starts, and asks for so many digits in parameters and errors.
pub fn check_all(digits: f64, solve: impl Fn(&Dataset, &[&[f64]], &[f64]) -> Fit<f64>) {
    let (mut fits, mut failures, mut least) = (0, Vec::new(), [f64::INFINITY; 2]);
    for dataset in nist::load_from_env().unwrap() {
        for start in dataset.starts() {
            let fit = solve(&dataset, &dataset.points().collect::<Vec<_>>(), start);
            let errors = fit.standard_errors().iter().zip(dataset.certified_deviations());
            let error_digits =
                errors.map(|(found, certified)| -(found / certified - 1.0).abs().log10());
            let error_digits = match dataset.model() {
                // Its residual is rounding noise, and so is the size of its errors.
                Model::Lanczos1 => f64::INFINITY,
                _ => error_digits.map(|digits| digits.max(0.0)).fold(11.0, f64::min),
            };
            let found = dataset.correct_digits(fit.parameters());
            let determined = fit.standard_errors().iter().all(|error| error.is_finite());
            if !(fit.report().outcome().is_converged()
                && determined
                && found >= digits
                && error_digits >= 4.0)
            {
                failures.push(format!(
                    "{}: {found:.1} and {error_digits:.1} digits\n{fit}",
                    dataset.name()
                ));
            }
            (fits, least) = (fits + 1, [least[0].min(found), least[1].min(error_digits)]);
        }
    }
    println!("least digits of parameters and of errors: {least:.1?}");
    assert!(fits == 54 && failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
#[ignore = "needs NIST's files"]
fn with_no_jacobian() {
    check_all(5.0, |dataset, points, start| {
        let model = |x: &&[f64], b: &[f64]| dataset.model().value(x, b);
        secant::curve_fit(model, points, dataset.responses()).solve(start).unwrap()
    });
}

#[test]
#[ignore = "needs NIST's files"]
fn with_exact_jacobians() {
    check_all(6.0, |dataset, _, start| {
        secant::LeastSquares::from_jacobian(dataset.problem::<f64>()).fit(start).unwrap()
    });
}

/// The two loops find the same profiles, and the Hessian differs from JᵀJ only by the residuals' share.
#[test]
#[ignore = "needs NIST's files"]
fn as_likelihoods() {
    for dataset in
        nist::load_from_env().unwrap().iter().filter(|set| set.model() != Model::Lanczos1)
    {
        let (points, y): (Vec<&[f64]>, _) = (dataset.points().collect(), dataset.responses());
        let (start, sigma) = (dataset.certified_values(), dataset.certified_residual_deviation());
        let model = |x: &&[f64], b: &[f64]| dataset.model().value(x, b);
        let misfit = |b: &[f64]| {
            points.iter().zip(y).map(|(x, y)| 0.5 * ((model(x, b) - y) / sigma).powi(2)).sum()
        };
        let first = || secant::Profiling::at(0.95).only(&[0]);
        let fit = secant::minimize(misfit).profile(start, first()).unwrap();
        assert_all_close(fit.standard_errors(), dataset.certified_deviations(), 0.25);
        let sigma = vec![sigma; y.len()];
        let problem = secant::curve_fit(model, &points, y).standard_deviations(&sigma);
        let widths = [fit, problem.profile(start, first()).unwrap()]
            .map(|fit| <[f64; 2]>::from(fit.profiles()[0].interval()).map(|end| end - start[0]));
        assert_all_close(&widths[0], &widths[1], 1e-3);
    }
}
