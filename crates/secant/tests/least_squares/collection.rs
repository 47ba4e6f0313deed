//! The problems of Moré, Garbow and Hillstrom, and of Lukšan and Vlček.

use crate::{InUnits, PRESETS, both_ways, both_ways_alone, builder, first_order, meets_kkt};
use secant::{LeastSquares, Outcome, TrustRegion};
use secant_problems::least_squares::{Case, Set, find};

fn case(id: &str) -> Case {
    Set::Mgh.cases().into_iter().find(|case| case.problem().id() == id).unwrap()
}

fn is_listed(case: &Case, cost: f64) -> bool {
    case.minima()
        .iter()
        .any(|minimum| (cost - minimum.value()).abs() <= 1e-5 * minimum.value() + 1e-20)
}

#[test]
fn standard_starts_lead_to_listed_minima() {
    for case in Set::Mgh.cases() {
        for report in both_ways(case.instance::<f64>(), &case.start()) {
            assert!(
                report.outcome().is_converged() && is_listed(&case, report.cost()),
                "{case}\n{report}"
            );
        }
    }
}

#[test]
fn huge_and_tiny_units_lead_to_the_same_minima() {
    for case in Set::Mgh.cases() {
        for (residual, unit) in [(1e100, 1e-100), (1e-100, 1e100), (1e100, 1e100), (1e-100, 1e-100)]
        {
            let parameters = vec![unit; case.start::<f64>().len()];
            let scaled = InUnits { problem: case.instance::<f64>(), residual, parameters };
            let x0 = scaled.convert(&case.start());
            let report = LeastSquares::from_jacobian(scaled).solve(&x0).unwrap();
            let listed = is_listed(&case, report.cost() / residual / residual);
            assert!(
                report.outcome().is_converged() && listed,
                "{case} {residual:e} {unit:e}\n{report}"
            );
        }
    }
}

#[test]
fn no_preset_claims_a_point_that_is_not_stationary() {
    let cases =
        [Set::Mgh.runs(), Set::Sbfgs.runs(), Set::Ssgm.scalable_cases(12).unwrap()].concat();
    for (case, method, exact) in cases
        .iter()
        .flat_map(|c| PRESETS.into_iter().flat_map(move |m| [(c, m, true), (c, m, false)]))
    {
        let (mut problem, x0) = (case.instance::<f64>(), case.start());
        let report = builder(&mut problem, exact).rescue(false).method(method).solve(&x0).unwrap();
        let (lower, upper) = (vec![f64::NEG_INFINITY; x0.len()], vec![f64::INFINITY; x0.len()]);
        let stationary = meets_kkt(&mut problem, report.x(), &lower, &upper);
        // A parameter that has run off is named, and makes f noisy. The others must meet the stated bound.
        let (f, slopes) = first_order(&mut problem, report.x());
        let ran_off = |k: usize| report.undetermined().contains(&k) && report.x()[k].abs() > 1e9;
        let within = |k: usize, bound: f64| (slopes[k].0 / slopes[k].1).powi(2) <= 2.0 * f * bound;
        let as_stated = matches!(report.outcome(), Outcome::Undetermined(met)
            if met.bound() < 1e-3 && (0..x0.len()).all(|k| ran_off(k) || within(k, met.bound())));
        assert!(
            stationary || as_stated || !report.outcome().is_converged(),
            "{case} {exact} {slopes:?}\n{report}"
        );
        let must_converge = exact && method == TrustRegion::default();
        assert!(report.outcome().is_converged() || !must_converge, "{case}\n{report}");
    }
}

#[test]
fn the_secant_term_pays_on_large_residuals() {
    let case = case("brown-dennis");
    let jacobians = |method: TrustRegion| {
        let problem = LeastSquares::from_jacobian(case.instance::<f64>());
        problem.method(method).solve(&case.start()).unwrap().counts().derivatives()
    };
    let (adaptive, plain) =
        (jacobians(TrustRegion::default()), jacobians(TrustRegion::levenberg_marquardt()));
    println!("{adaptive} Jacobians, and {plain} without S");
    assert!(adaptive <= 30 && plain > 2 * adaptive);
}

#[test]
fn a_parameter_that_runs_off_is_named() {
    let beale = find("beale").unwrap().usual_case();
    for report in both_ways_alone(beale.instance::<f64>(), &[10.0, 10.0]) {
        assert!(matches!(report.outcome(), Outcome::Undetermined(_)), "{report}");
        assert!(report.undetermined().contains(&0) && report.x()[0].abs() > 1e3, "{report}");
    }
}

#[test]
fn a_tiny_column_at_the_start_does_not_strand_its_parameter() {
    let case = case("box-3d");
    let report =
        LeastSquares::from_jacobian(case.instance::<f64>()).solve(&[0.0, 100.0, 200.0]).unwrap();
    assert!(report.cost() < 1e-25, "{report}");
}

#[test]
fn single_precision_converges_from_the_standard_starts() {
    for case in Set::Mgh.cases() {
        for report in both_ways(case.instance::<f32>(), &case.start()) {
            let (cost, start) = (f64::from(report.cost()), f64::from(report.initial_cost()));
            let near =
                case.minima().iter().any(|minimum| cost <= 1.02 * minimum.value() + 1e-7 * start);
            assert!(report.outcome().is_converged() && near, "{case}\n{report}");
        }
    }
}
