//! The default and every preset on the problem collection.

use crate::support::*;
use secant::{Gradient, LeastSquares, Minimize, Preset, Report, StoppingRule, Test};
use secant_problems::{general, least_squares};

fn gradient_at(
    mut problem: impl Gradient<f64, Error: std::fmt::Debug>,
    x: &[f64],
) -> (f64, Vec<f64>) {
    let mut g = vec![0.0; x.len()];
    (problem.value_and_gradient(x, &mut g).unwrap(), g)
}

fn peak(v: &[f64]) -> f64 {
    v.iter().fold(0.0, |peak, v| peak.max(v.abs()))
}

#[test]
fn the_default_reaches_every_published_value() {
    let mut checked = 0;
    for case in general::Set::Tbfgs.cases() {
        let Some(published) = case.paper_value() else { continue };
        let report = Minimize::from_gradient(case.instance::<f64>()).solve(&case.start()).unwrap();
        // Where the minimum is 0, the published value is only where that run stopped.
        let reached = match case.best_known() {
            Some(0.0) => report.cost() <= 1e-8 * published,
            _ => (report.cost() - published).abs() <= 1e-8 * published.abs(),
        };
        assert!(report.outcome().is_converged() && reached, "{case}: {published:e}\n{report}");
        checked += 1;
    }
    assert!(checked >= 25, "{checked}");
}

#[test]
fn the_default_finds_a_stationary_point_of_nearly_every_small_problem() {
    let cases = general::Set::Dhsqn.cases().into_iter().filter(|case| case.parameter_count() <= 30);
    for case in cases {
        let report = Minimize::from_gradient(case.instance::<f64>()).solve(&case.start()).unwrap();
        // One is unbounded, and two have valleys that are flat to working precision.
        let hopeless = ["wolfe", "cube", "sine"].contains(&case.id());
        let stationary = peak(&gradient_at(case.instance(), report.x()).1) <= 1e-8;
        assert!(hopeless || (report.outcome().is_converged() && stationary), "{case}\n{report}");
    }
}

/// Checks a report against a fresh evaluation at its point, and returns whether it claims convergence.
fn verify(
    report: &Report<f64>,
    rule: StoppingRule,
    evaluate: impl Fn(&[f64]) -> (f64, Vec<f64>),
    start: &[f64],
) -> Result<bool, String> {
    let (value, g) = evaluate(report.x());
    let true_cost = (report.cost() - value).abs() <= 1e-12 * value.abs();
    let Some(claim) = report.outcome().convergence() else {
        let sound = true_cost && report.cost() <= report.initial_cost();
        return if sound { Ok(false) } else { Err(report.to_string()) };
    };
    let holds = match (rule, claim.test()) {
        (StoppingRule::Relative, _) => {
            // No parameter, moved on its own against its slope, may lower f by much.
            let allowed = 1e-9 * value.abs() + 1e-14 * evaluate(start).0.abs().min(1.0);
            (0..g.len()).all(|k| {
                [1e-6, 1e-3].iter().all(|share| {
                    let mut x = report.x().to_vec();
                    x[k] -= g[k].signum() * share * x[k].abs();
                    (value - evaluate(&x).0).max(0.0) <= allowed
                })
            })
        }
        (StoppingRule::MohammadWaziri, Test::Gradient) => peak(&g) <= 1.001 * claim.bound(),
        (_, Test::Gradient) => g.iter().map(|g| g * g).sum::<f64>().sqrt() <= 1.001 * claim.bound(),
        (_, Test::Cost) => value.abs() <= claim.bound(),
        (_, test) => [Test::CostChange, Test::Step, Test::RelativeStep].contains(&test),
    };
    let sound = holds && true_cost && report.cost() <= report.initial_cost();
    if sound { Ok(true) } else { Err(report.to_string()) }
}

/// Runs `solve` under the relative rule and the paper's, and expects even DFP to converge in
/// a third of the runs.
fn sweep<C: Copy + std::fmt::Display>(
    presets: impl Iterator<Item = Preset>,
    cases: &[C],
    solve: impl Fn(C, Preset, StoppingRule) -> Result<bool, String>,
) {
    for preset in presets {
        for rule in [StoppingRule::Relative, preset.paper_rule()] {
            let run = |case: &&C| {
                solve(**case, preset, rule)
                    .unwrap_or_else(|report| panic!("{case}, {rule:?}\n{report}"))
            };
            let converged = cases.iter().filter(run).count();
            assert!(
                3 * converged >= cases.len(),
                "{preset}, {rule:?}: {converged} of {}",
                cases.len()
            );
        }
    }
}

#[test]
fn no_preset_claims_too_much_on_a_general_problem() {
    let cases: Vec<_> =
        general::all().map(|problem| problem.case(10).unwrap_or(problem.usual_case())).collect();
    sweep(general_presets(), &cases, |case, preset, rule| {
        let method = secant::LineSearchMethod::from(preset).stopping(rule);
        let problem = Minimize::from_gradient(case.instance()).method(method).max_iterations(500);
        let report = problem.solve(&case.start()).unwrap();
        verify(&report, rule, |x| gradient_at(case.instance(), x), &case.start())
    });
}

#[test]
fn no_preset_claims_too_much_on_a_least_squares_problem() {
    let cases: Vec<_> = least_squares::all()
        .map(|problem| problem.case(12).unwrap_or(problem.usual_case()))
        .collect();
    sweep(Preset::ALL.iter().copied(), &cases, |case, preset, rule| {
        let method = secant::LineSearchMethod::from(preset).stopping(rule);
        let problem =
            LeastSquares::from_jacobian(case.instance()).method(method).max_iterations(500);
        let report = problem.solve(&case.start()).unwrap();
        verify(&report, rule, |x| gradient_at(case.objective(), x), &case.start())
    });
}
