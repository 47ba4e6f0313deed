//! The default and every preset on the problem collection.

use crate::support::*;
use secant::{
    Budget, Gradient, LeastSquares, Minimize, Outcome, Preset, Progress, Report, StoppingRule, Test,
};
use secant_problems::{general, least_squares};
use std::ops::ControlFlow;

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
        let (value, g) = gradient_at(case.instance(), report.x());
        let solved = report.outcome().is_converged() && peak(&g) <= 1e-8;
        let ran_out = report.outcome() == Outcome::OutOfBudget(Budget::Iterations);
        let right = match (case.id(), case.parameter_count()) {
            ("wolfe", _) => report.outcome() == Outcome::Unbounded && value < -1e30,
            // These valleys narrow with each further parameter. A run must go far down them, and not claim the end.
            ("cube", 20..) => solved || ran_out && value <= 1e-12 * report.initial_cost(),
            ("sine", 8..) if report.outcome().is_converged() => {
                // Its minima lie so far out that rounding x moves g by far more than 1e-8.
                let moved: Vec<f64> = report.x().iter().map(|x| x * (1.0 + 1e-12)).collect();
                let other = gradient_at(case.instance(), &moved).1;
                solved
                    || length(g.iter().copied()) <= length(g.iter().zip(&other).map(|(a, b)| a - b))
            }
            ("sine", 8..) => ran_out && value <= -0.1 * report.initial_cost(),
            _ => solved,
        };
        assert!(right && value == report.cost(), "{case}\n{report}");
    }
}

fn length(v: impl Iterator<Item = f64>) -> f64 {
    v.map(|v| v * v).sum::<f64>().sqrt()
}

/// The most that f falls when one parameter moves either way by a small part of itself, or of 1.
fn fall_nearby(x: &[f64], value: impl Fn(&[f64]) -> f64) -> f64 {
    let (here, mut moved, mut fall) = (value(x), x.to_vec(), 0.0_f64);
    for (k, &own) in x.iter().enumerate() {
        for step in [1e-6, -1e-6, 1e-3, -1e-3].into_iter().flat_map(|share| [share * own, share]) {
            moved[k] = own + step;
            fall = fall.max(here - value(&moved));
        }
        moved[k] = own;
    }
    fall
}

/// Checks a report against fresh evaluations at its point and at the iterate before, by the papers' own numbers.
/// `path` is what the observer saw.
fn verify(
    report: &Report<f64>,
    rule: StoppingRule,
    evaluate: impl Fn(&[f64]) -> (f64, Vec<f64>),
    path: &[Vec<f64>],
) -> Result<Outcome, String> {
    use StoppingRule::*;
    let (x, (value, g)) = (report.x(), evaluate(report.x()));
    let (slope, before) = (length(g.iter().copied()), || &path[report.counts().iterations() - 1]);
    let step = || length(x.iter().zip(before()).map(|(x, before)| x - before));
    let claim = report.outcome().convergence();
    let (measured, bound) = match (rule, claim.map(|claim| claim.test())) {
        (_, None) if report.outcome() == Outcome::Unbounded => (value, -1e10),
        (_, None) => (value, report.initial_cost()),
        (Relative, _) => {
            let allowed = 1e-9 * value.abs() + 1e-14 * report.initial_cost().abs().min(1.0);
            (fall_nearby(x, |x| evaluate(x).0), allowed)
        }
        (KhoshgamAshrafi, Some(Test::Gradient)) => (slope, 1e-5),
        (KinkinoKota, Some(Test::Gradient)) => (slope, 1e-4),
        (MohammadWaziri, Some(Test::Gradient)) => (peak(&g), 1e-4),
        (SadraddinLatif, Some(Test::Gradient)) => (slope, 1e-7),
        (SadraddinLatif, Some(Test::RelativeStep)) => (step() / length(x.iter().copied()), 1e-7),
        (AlBayatiHassan, Some(Test::Gradient)) => (slope, 1e-6),
        (AlBayatiHassan, Some(Test::Cost)) => (value.abs(), 1e-16),
        (AlBayatiHassan, Some(Test::CostChange)) => {
            // The solver may have summed f in another order.
            ((evaluate(before()).0 - value).abs(), 1e-14 + 4.0 * f64::EPSILON * value.abs())
        }
        (AlBayatiHassan, Some(Test::Step)) => (step(), 1e-16),
        _ => return Err(format!("the rule has no such test\n{report}")),
    };
    let true_cost = (report.cost() - value).abs() <= 1e-12 * value.abs();
    if measured <= bound + 1e-3 * bound.abs() && true_cost && report.cost() <= report.initial_cost()
    {
        Ok(report.outcome())
    } else {
        Err(format!("{measured:e} against {bound:e}, with f = {value:e}\n{report}"))
    }
}

/// An observer that keeps each iterate.
fn record(path: &mut Vec<Vec<f64>>) -> impl FnMut(&Progress<'_, f64>) -> ControlFlow<()> {
    |at| {
        path.truncate(at.iteration());
        path.push(at.x().to_vec());
        ControlFlow::Continue(())
    }
}

/// The share of the runs in which a preset has to converge within 500 iterations. Methods that keep little
/// curvature need more than that on the ill-conditioned problems, and some are there to show a known weakness.
fn least_share(preset: Preset, is_least_squares: bool) -> f64 {
    let is_among = |parts: &[&str]| parts.iter().any(|part| preset.to_string().contains(part));
    if is_among(&[
        "backtracking DFP",
        "DFP on B",
        "scaled DFP",
        "as printed",
        "SSGM1",
        "first Barzilai",
    ]) {
        if is_least_squares { 0.43 } else { 0.7 }
    } else if is_among(&["t-BFGS", "DH-SQN", "Cheng", "SSGM2", "Barzilai", "SBB4", "SGW2"]) {
        if is_least_squares { 0.68 } else { 0.77 }
    } else {
        0.85
    }
}

/// Runs `solve` under the relative rule and the paper's. A run that does not converge may be slow, but only a few
/// may get stuck.
fn sweep<C: Copy + std::fmt::Display>(
    presets: impl Iterator<Item = Preset>,
    cases: &[C],
    is_least_squares: bool,
    solve: impl Fn(C, Preset, StoppingRule) -> Result<Outcome, String>,
) {
    for preset in presets {
        for rule in [StoppingRule::Relative, preset.paper_rule()] {
            let run = |case: &C| {
                solve(*case, preset, rule)
                    .unwrap_or_else(|report| panic!("{case}, {rule:?}: {report}"))
            };
            let outcomes: Vec<_> = cases.iter().map(run).collect();
            let converged = outcomes.iter().filter(|outcome| outcome.is_converged()).count();
            let stalled =
                outcomes.iter().filter(|outcome| matches!(outcome, Outcome::Stalled(_))).count();
            let enough =
                converged as f64 >= least_share(preset, is_least_squares) * cases.len() as f64;
            assert!(
                enough && stalled <= 2,
                "{preset}, {rule:?}: of {}, {converged} converge and {stalled} stall",
                cases.len()
            );
        }
    }
}

#[test]
fn no_preset_claims_too_much_on_a_general_problem() {
    let cases: Vec<_> =
        general::all().map(|problem| problem.case(10).unwrap_or(problem.usual_case())).collect();
    sweep(general_presets(), &cases, false, |case, preset, rule| {
        let (method, mut path) =
            (secant::LineSearchMethod::from(preset).stopping(rule), Vec::new());
        let problem = Minimize::from_gradient(case.instance()).method(method).max_iterations(500);
        let report = problem.observer(record(&mut path)).solve(&case.start()).unwrap();
        verify(&report, rule, |x| gradient_at(case.instance(), x), &path)
    });
}

#[test]
fn no_preset_claims_too_much_on_a_least_squares_problem() {
    let cases: Vec<_> = least_squares::all()
        .map(|problem| problem.case(12).unwrap_or(problem.usual_case()))
        .collect();
    sweep(Preset::ALL.iter().copied(), &cases, true, |case, preset, rule| {
        let (method, mut path) =
            (secant::LineSearchMethod::from(preset).stopping(rule), Vec::new());
        let problem =
            LeastSquares::from_jacobian(case.instance()).method(method).max_iterations(500);
        let report = problem.observer(record(&mut path)).solve(&case.start()).unwrap();
        verify(&report, rule, |x| gradient_at(case.objective(), x), &path)
    });
}
