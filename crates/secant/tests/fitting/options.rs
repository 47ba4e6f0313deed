//! The builder's options, and the kinds of argument that it takes.

use crate::support::*;
use secant::{Budget, Fit, Outcome, Preset, Solver, curve_fit};
use std::ops::ControlFlow;

#[test]
fn a_closure_may_count_its_calls_and_the_report_counts_them_all() {
    let ((t, y), mut calls) = (decay_data(15), 0);
    let model = |t: &f64, p: &[f64]| {
        calls += 1;
        decay(t, p)
    };
    let fit = curve_fit(model, &t, &y).loss(secant::Loss::huber(0.1)).solve(&[1.0, 1.0]).unwrap();
    assert_eq!(calls, 15 * fit.report().counts().values());
}

#[test]
fn a_gradient_arrives_as_zeros_and_is_counted() {
    let ((t, y), mut calls) = (decay_data(15), 0);
    let fit = curve_fit(decay, &t, &y).gradient(|t, p, g| {
        assert_eq!(g, [0.0; 2]);
        calls += 1;
        decay_gradient(t, p, g);
    });
    let fit = fit.solve(&[1.0, 1.0]).unwrap();
    assert_eq!(calls, 15 * fit.report().counts().derivatives());
    assert_same_fit(&fit, &curve_fit(decay, &t, &y).solve(&[1.0, 1.0]).unwrap(), 1e-7);
}

#[test]
fn predictors_may_be_of_any_type() {
    struct Sample {
        group: String,
        dose: f32,
    }
    let samples = [("a", 1.0), ("a", 2.0), ("b", 1.0), ("b", 3.0)];
    let samples = samples.map(|(group, dose)| Sample { group: group.into(), dose });
    let model = |s: &Sample, p: &[f32]| p[usize::from(s.group == "b")] * s.dose;
    let fit = curve_fit(model, &samples, &[2.0, 4.5, 3.0, 8.0]).solve(&[1.0, 1.0]).unwrap();
    assert_all_close(fit.parameters(), &[2.2, 2.7], 1e-4);
}

#[test]
fn a_spent_budget_still_gives_statistics_under_a_warning() {
    let (t, y) = decay_data(15);
    let fit = curve_fit(decay, &t, &y).max_evaluations(2).solve(&[1.0, 1.0]).unwrap();
    assert_eq!(fit.report().outcome(), Outcome::OutOfBudget(Budget::Evaluations));
    assert!(fit.standard_errors().iter().all(|error| error.is_finite()));
    assert!(fit.to_string().starts_with("NOT CONVERGED: out of budget"));
}

#[test]
fn an_observer_can_stop_the_fit() {
    let (t, y) = decay_data(15);
    let fit =
        curve_fit(decay, &t, &y).observer(|_| ControlFlow::Break(())).solve(&[1.0, 1.0]).unwrap();
    assert_eq!((fit.report().outcome(), fit.parameters()), (Outcome::Stopped, &[1.0; 2][..]));
}

#[test]
fn a_line_search_method_gives_the_same_statistics_also_on_long_data() {
    for m in [15, 70_000] {
        let (t, y) = decay_data(m);
        let problem = || curve_fit(decay, &t, &y).gradient(decay_gradient);
        let fit = problem().method(Preset::BFGS).solve(&[4.0, 1.0]).unwrap();
        assert_eq!(fit.report().method(), Preset::BFGS.name());
        assert_same_fit(&fit, &problem().solve(&[4.0, 1.0]).unwrap(), 1e-6);
    }
}

#[test]
fn a_reused_solver_gives_the_same_fit() {
    let mut solver = Solver::new();
    for m in [40, 7, 40] {
        let (t, y) = decay_data(m);
        let reused = curve_fit(decay, &t, &y).solve_with(&mut solver, &[1.0, 1.0]);
        assert_eq!(reused, curve_fit(decay, &t, &y).solve_with(&mut Solver::new(), &[1.0, 1.0]));
    }
}

#[test]
fn a_fit_can_be_kept_and_sent() {
    fn assert_owned<V: Send + Sync + Clone + 'static>() {}
    assert_owned::<Fit<f32>>();
}

/// Treloar's puromycin data, and the fit that Bates and Watts (1988) give for them.
#[test]
fn a_published_enzyme_fit() {
    let substrate = [0.02, 0.06, 0.11, 0.22, 0.56, 1.10].repeat(2);
    let rate = [76, 97, 123, 159, 191, 207, 47, 107, 139, 152, 201, 200].map(f64::from);
    let fit = curve_fit(|s: &f64, p: &[f64]| p[0] * s / (p[1] + s), &substrate, &rate);
    let fit = fit.solve(&[205.0, 0.08]).unwrap();
    assert_all_close(fit.parameters(), &[212.7, 0.0641], 5e-4);
    assert_all_close(fit.standard_errors(), &[6.95, 0.00828], 5e-4);
}
