//! The papers' methods on the papers' problems.

use secant::{LeastSquares, Minimize, Preset, Solver};
use secant_problems::{general, least_squares};

#[test]
fn safer_structured_bfgs_solves_all_72_runs_and_the_printed_form_does_not() {
    let runs = least_squares::Set::Sbfgs.runs();
    let solved = |preset: Preset| {
        let solves = |case: &&least_squares::Case| {
            let problem = LeastSquares::from_jacobian(case.instance::<f64>()).max_iterations(1000);
            problem
                .method(preset.as_published())
                .solve(&case.start())
                .unwrap()
                .outcome()
                .is_converged()
        };
        runs.iter().filter(solves).count()
    };
    let safer = [Preset::STRUCTURED_BFGS, Preset::STRUCTURED_BFGS_ZH, Preset::STRUCTURED_BFGS_Z];
    assert_eq!(safer.map(solved), [72; 3]);
    assert!((36..72).contains(&solved(Preset::PRINTED_STRUCTURED_BFGS_Z)));
}

#[test]
fn ssgm2c_solves_at_least_37_of_39_from_products() {
    let cases = least_squares::Set::Ssgm.cases();
    let solves = |case: &&least_squares::Case| {
        let report = LeastSquares::from_transpose_product(case.instance::<f64>())
            .method(Preset::STRUCTURED_SPECTRAL_2C.as_published())
            .max_iterations(1000)
            .max_evaluations(2000)
            .solve(&case.start());
        report.unwrap().outcome().is_converged()
    };
    let solved = cases.iter().filter(solves).count();
    assert!(cases.len() == 39 && solved >= 37, "{solved}");
}

#[test]
fn the_first_step_of_kinkino_and_kota_matches_their_table() {
    let case = general::Set::KinkinoKota.cases()[0];
    let gradient_norm = |x: &[f64]| {
        let height = x[1] - x[0] * x[0];
        (2.0 * (x[0] * height + 1.0 - x[0])).hypot(height)
    };
    for preset in [
        Preset::BACKTRACKING_BFGS,
        Preset::BACKTRACKING_DFP,
        Preset::HESSIAN_BFGS,
        Preset::HESSIAN_DFP,
    ] {
        let mut solver = Solver::new();
        let problem = Minimize::from_gradient(case.instance()).method(preset.as_published());
        let mut run = problem.start(&mut solver, &[0.6, 0.0]).unwrap();
        assert!((gradient_norm(run.progress().x()) - 0.51480).abs() < 1e-5);
        assert_eq!(run.step(), None);
        assert!(crate::support::distance(run.progress().x(), &[0.968, 0.36]) < 1e-12);
        assert!((gradient_norm(run.progress().x()) - 1.2008).abs() < 1e-4);
    }
}

#[test]
fn bfgs_takes_the_iterations_of_an_independent_model_on_h_and_on_b() {
    for preset in [Preset::BACKTRACKING_BFGS, Preset::HESSIAN_BFGS] {
        let iterations = |case: general::Case| {
            let problem =
                Minimize::from_gradient(case.instance::<f64>()).method(preset.as_published());
            problem.solve(&case.start()).unwrap().counts().iterations()
        };
        let counts: Vec<usize> =
            general::Set::KinkinoKota.cases().into_iter().map(iterations).collect();
        // From a NumPy model of the method, for the ten starts of the paper's Table 3.
        assert_eq!(counts, [15, 20, 5, 7, 9, 9, 10, 0, 5, 10]);
    }
}

#[test]
fn a_papers_budget_holds_unless_the_user_sets_another() {
    let case = general::find("discrete-boundary-value").unwrap().case(100).unwrap();
    let problem = || {
        Minimize::from_gradient(case.instance::<f64>())
            .method(Preset::MEMORYLESS_BFGS.as_published())
    };
    let values =
        |problem: Minimize<'_, f64, _>| problem.solve(&case.start()).unwrap().counts().values();
    assert_eq!([problem(), problem().max_evaluations(1500)].map(values), [1000, 1500]);
}

#[test]
fn a_papers_budget_holds_for_least_squares_too() {
    let case = secant_problems::least_squares::find("meyer").unwrap().usual_case();
    let report = LeastSquares::from_transpose_product(case.instance::<f64>())
        .method(Preset::STRUCTURED_SPECTRAL_2C.as_published())
        .solve(&case.start())
        .unwrap();
    let counts = report.counts();
    assert!(counts.iterations() == 1000 || counts.values() == 2000, "{report}");
}
