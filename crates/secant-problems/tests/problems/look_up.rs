//! Finding problems and sizing them.

use secant_problems::{Error, general, least_squares, nist};

#[test]
fn every_problem_is_found_by_its_own_id() {
    for problem in least_squares::all() {
        assert!(std::ptr::eq(least_squares::find(problem.id()).unwrap(), problem), "{problem:?}");
    }
    for problem in general::all() {
        assert!(std::ptr::eq(general::find(problem.id()).unwrap(), problem), "{problem:?}");
    }
}

#[test]
fn every_problem_of_a_set_is_registered_and_validly_sized() {
    for case in least_squares::Set::ALL.iter().flat_map(|set| set.cases()) {
        least_squares::find(case.id()).unwrap().case(case.parameter_count()).unwrap();
    }
    for case in general::Set::ALL.iter().flat_map(|set| set.cases()) {
        general::find(case.id()).unwrap().case(case.parameter_count()).unwrap();
    }
}

#[test]
fn errors_name_the_cause() {
    let problem = |id: &str| least_squares::find(id).unwrap();
    let with_m = |id: &str, m: usize| problem(id).usual_case().with_residual_count(m).unwrap_err();
    for (error, message) in [
        (least_squares::find("Brown_Denis").unwrap_err(), "brown-dennis"),
        (general::find("é").unwrap_err(), "no problem has the id \"é\""),
        (least_squares::find("rank-deficient-jacobian").unwrap_err(), "definition is not known"),
        ("cute".parse::<general::Set>().unwrap_err(), "the sets are tbfgs, dhsqn, kinkino-kota"),
        (problem("wood").case(5).unwrap_err(), "wood needs n = 4, not n = 5"),
        (problem("watson").case(32).unwrap_err(), "2 ≤ n ≤ 31"),
        (problem("chained-hs48").case(6).unwrap_err(), "n = 5, 8, 11, …"),
        (problem("penalty-1").case(0).unwrap_err(), "n ≥ 1"),
        (least_squares::Set::Ssgm.scalable_cases(3).unwrap_err(), "n = 4, 8, 12, …, not n = 3"),
        (with_m("gulf", 101), "3 ≤ m ≤ 100"),
        (with_m("linear-rank-1", 9), "m ≥ 10"),
        (with_m("bard", 16), "m = 15"),
        (problem("chebyquad").usual_case().sparse_instance::<f64>().unwrap_err(), "is dense"),
    ] {
        assert!(error.to_string().contains(message), "{error}");
    }
}

#[test]
fn impossible_sizes_are_errors() {
    for n in [1 << 56, usize::MAX - 1] {
        let result = least_squares::find("wright-holt").unwrap().case(n);
        assert!(matches!(result, Err(Error::OutOfMemory(_))));
    }
}

#[test]
fn instances_can_be_cloned_and_sent() {
    fn check<V: Clone + Send + Sync + std::fmt::Debug>() {}
    check::<(least_squares::Case, least_squares::Instance<f32>, least_squares::SparseInstance<f64>)>(
    );
    check::<(general::Case, general::Instance<f64>, nist::Dataset, nist::Problem<f64>, Error)>();
}
