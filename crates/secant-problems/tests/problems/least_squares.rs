//! The least-squares problems.

use crate::support::*;
use secant_core::{
    DenseJacobian, JacobianMut, JacobianProducts, Objective, Real, Residuals, SparseJacobian,
    SparseJacobianMut, TransposeProduct,
};
use secant_problems::least_squares::{self, Case, ResidualClass, Set};

/// Every problem at several n, and with m above its usual value where it may be.
fn cases() -> Vec<Case> {
    let mut cases: Vec<Case> = least_squares::all().flat_map(sizes).collect();
    let taller = |case: &Case| case.with_residual_count(case.residual_count() + 1).ok();
    cases.extend(cases.iter().filter_map(taller).collect::<Vec<_>>());
    cases
}

fn residuals<T: Real>(case: &Case, x: &[f64]) -> Vec<f64> {
    let x: Vec<T> = x.iter().map(|&x| T::of(x)).collect();
    let mut r = vec![T::nan(); case.residual_count()];
    let Ok(()) = case.instance().residuals(&x, &mut r);
    r.into_iter().map(T::widen).collect()
}

fn jacobian<T: Real>(case: &Case, x: &[f64]) -> Vec<f64> {
    let (x, m): (Vec<T>, _) = (x.iter().map(|&x| T::of(x)).collect(), case.residual_count());
    let mut j = vec![T::nan(); m * x.len()];
    let Ok(()) = case.instance().jacobian(&x, &mut JacobianMut::from_columns(&mut j, m));
    j.into_iter().map(T::widen).collect()
}

/// Jv and Jᵀw.
fn products(case: &Case, x: &[f64], v: &[f64], w: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut jv, mut jtw) = (vec![f64::NAN; w.len()], vec![f64::NAN; v.len()]);
    let mut instance = case.instance();
    let Ok(()) = instance.jacobian_product(x, v, &mut jv);
    let Ok(()) = instance.transpose_product(x, w, &mut jtw);
    (jv, jtw)
}

fn assert_adjoint(case: &Case, x: &[f64], random: &mut Random) {
    let (v, w) = (random.vector(x.len()), random.vector(case.residual_count()));
    let (jv, jtw) = products(case, x, &v, &w);
    let size = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a * b).abs()).sum::<f64>();
    let error = (dot(&jv, &w) - dot(&v, &jtw)).abs();
    assert!(error <= 1e-12 * (size(&jv, &w) + size(&v, &jtw)), "{case}: {error:e}");
}

#[test]
fn every_check_value_is_matched() {
    let records = records(include_str!("data/least-squares-values.csv"));
    assert_eq!(records.len(), 35 + 39 + 30 + 18);
    for Record { set, row, id, n, values } in records {
        let set: Set = set.parse().unwrap();
        let cases =
            if set == Set::Ssgm && row > 10 { set.scalable_cases(n).unwrap() } else { set.cases() };
        let case = cases.into_iter().find(|case| case.row() == Some(row)).unwrap();
        let values: Vec<f64> = values.into_iter().map(Option::unwrap).collect();
        assert_eq!(
            (case.id(), case.parameter_count(), case.residual_count() as f64),
            (id, n, values[0])
        );
        for (found, &expected) in
            check_values(case.objective(), &case.start()).into_iter().zip(&values[1..])
        {
            assert!(is_close(found, expected, 1e-10), "{set} {case}: {found:e} for {expected:e}");
        }
        // Published minima are cut to six digits. For two rows the table has a local one.
        let listed = match (set, row) {
            (Set::Sbfgs, 5 | 7) => case.minima().iter().map(|minimum| minimum.value()).collect(),
            _ => vec![case.best_known().unwrap()],
        };
        assert!(listed.iter().any(|&f| is_close(f, values[5], 1e-5)), "{set} {case}: {listed:?}");
    }
}

#[test]
fn jacobians_match_central_differences() {
    let mut random = Random::new();
    for case in cases().iter().flat_map(|case| [case; 3]) {
        let x = random.near(&case.start());
        for (k, column) in jacobian::<f64>(case, &x).chunks(case.residual_count()).enumerate() {
            assert_derivative(|x| residuals::<f64>(case, x), &x, k, column, &case.to_string());
        }
    }
}

#[test]
fn products_are_adjoint_and_match_the_dense_jacobian() {
    let mut random = Random::new();
    for case in &cases() {
        let (x, m) = (random.near(&case.start()), case.residual_count());
        assert_adjoint(case, &x, &mut random);
        let w = random.vector(m);
        let dense: Vec<f64> =
            jacobian::<f64>(case, &x).chunks(m).map(|column| dot(column, &w)).collect();
        assert_all_close(&products(case, &x, &x, &w).1, &dense, 1e-13, &case.to_string());
    }
}

#[test]
fn sparse_jacobians_match_dense_ones() {
    let mut random = Random::new();
    for case in &cases() {
        assert_eq!(case.sparse_instance::<f64>().is_ok(), case.problem().is_sparse());
        let Ok(mut instance) = case.sparse_instance() else { continue };
        let (x, m) = (random.near(&case.start()), case.residual_count());
        let pattern = instance.pattern().clone();
        let mut values = vec![f64::NAN; pattern.entry_count()];
        let mut sparse = SparseJacobianMut::new(&pattern, &mut values).unwrap();
        let Ok(()) = instance.sparse_jacobian(&x, &mut sparse);
        for (k, dense) in jacobian::<f64>(case, &x).into_iter().enumerate() {
            assert_eq!(sparse[(k % m, k / m)], dense, "{case}");
        }
    }
}

#[test]
fn patterns_grow_in_proportion_to_n() {
    for problem in least_squares::all().filter(|p| p.is_sparse() && p.dimensions().is_scalable()) {
        let case = problem.case(problem.dimensions().round_down(1000).unwrap()).unwrap();
        let entries = case.sparse_instance::<f32>().unwrap().pattern().entry_count();
        assert!(entries <= 12 * 1000, "{case}: {entries}");
    }
}

#[test]
fn products_run_at_a_million_variables() {
    let mut random = Random::new();
    let integral = least_squares::find("discrete-integral-equation").unwrap().case(1_000_000);
    let cases = Set::Ssgm.scalable_cases(1_000_000).unwrap();
    assert_eq!(cases.len(), 30);
    for case in cases.iter().chain([&integral.unwrap()]) {
        assert_adjoint(case, &case.start(), &mut random);
    }
}

#[test]
fn single_precision_follows_double() {
    let mut random = Random::new();
    for case in &cases() {
        let (x, name) = (random.near(&case.start()), case.to_string());
        assert_all_close(&residuals::<f32>(case, &x), &residuals::<f64>(case, &x), 2e-5, &name);
        assert_all_close(&jacobian::<f32>(case, &x), &jacobian::<f64>(case, &x), 2e-5, &name);
    }
}

#[test]
fn minimizers_give_their_minima() {
    let mut count = 0;
    for case in &cases() {
        let Some(x) = case.minimizer::<f64>() else { continue };
        let (Ok(f), listed) = (case.objective().value(&x), case.minima()[0].value());
        assert!((f - listed).abs() <= 1e-6 * listed + 1e-14, "{case}: {f:e} for {listed:e}");
        assert!(jacobian::<f64>(case, &x).iter().all(|entry| entry.is_finite()), "{case}");
        count += 1;
    }
    assert!(count > 100);
}

#[test]
fn sets_have_their_published_runs() {
    let counts = |set: &Set| {
        let recalled = set.cases().iter().filter(|case| case.is_recalled()).count();
        (set.cases().len(), set.runs().len(), recalled)
    };
    assert_eq!(
        Set::ALL.iter().map(counts).collect::<Vec<_>>(),
        [(35, 105, 0), (39, 39, 5), (18, 72, 2)]
    );
    let runs = Set::Mgh.runs();
    assert_eq!(runs[2].start::<f64>(), [-120.0, 100.0]);
    assert_eq!(runs[58].to_string(), "watson (n = 9, 10·x₀)");
    assert_eq!((runs[57].start::<f64>(), runs[58].start::<f64>()), (vec![0.0; 9], vec![10.0; 9]));
    let class = |row: usize| Set::Mgh.cases()[row - 1].residual_class().unwrap();
    assert_eq!(
        [1, 8, 16].map(class),
        [ResidualClass::Zero, ResidualClass::Small, ResidualClass::Large]
    );
}

#[test]
fn wrong_lengths_give_nan() {
    let case = least_squares::find("wood").unwrap().usual_case();
    let (jv, jtw) = products(&case, &[1.0; 4], &[1.0; 3], &[1.0; 6]);
    let outputs = [residuals::<f64>(&case, &[1.0]), jacobian::<f64>(&case, &[1.0; 5]), jv, jtw];
    assert!(outputs.concat().iter().all(|value| value.is_nan()));
}
