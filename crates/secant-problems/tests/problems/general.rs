//! The general problems.

use crate::support::*;
use secant_core::{Gradient, Objective, Real};
use secant_problems::general::{self, Case, Set};

fn cases() -> Vec<Case> {
    general::all().flat_map(sizes).collect()
}

/// ∇f, and then f, which must be the same whether or not the gradient is asked for.
fn evaluate<T: Real>(case: &Case, x: &[f64]) -> (Vec<f64>, f64) {
    let x: Vec<T> = x.iter().map(|&x| T::of(x)).collect();
    let mut g = vec![T::nan(); x.len()];
    let Ok(f) = case.instance().value_and_gradient(&x, &mut g);
    assert_eq!(case.instance().value(&x), Ok(f), "{case}");
    (g.into_iter().map(T::widen).collect(), f.widen())
}

#[test]
fn every_check_value_is_matched() {
    let records = records(include_str!("data/general-values.csv"));
    let cases = [Set::Tbfgs.cases(), Set::Dhsqn.cases()].concat();
    assert_eq!((records.len(), cases.len()), (60 + 267, 60 + 267));
    for (Record { row, id, n, values, .. }, case) in records.into_iter().zip(cases) {
        assert_eq!((case.row(), case.id(), case.parameter_count()), (Some(row), id, n));
        // The start of this one nearly solves it, so its residuals are mostly cancellation.
        let tolerances =
            if id == "discrete-boundary-value" { [1e-8, 1e-6, 1e-11, 1e-11] } else { [1e-11; 4] };
        for (k, found) in check_values(case.instance(), &case.start()).into_iter().enumerate() {
            assert!(
                is_close(found, values[k].unwrap(), tolerances[k]),
                "{case}, column {k}: {found:e}"
            );
        }
        let minima = case.minima();
        let is_listed = |f: f64| minima.iter().any(|minimum| is_close(minimum.value(), f, 1e-11));
        assert!(values[4].map_or(minima.is_empty(), is_listed), "{case}: {minima:?}");
        assert_eq!(case.paper_value(), values[5], "{case}");
    }
}

#[test]
fn gradients_match_central_differences() {
    let mut random = Random::new();
    for case in &cases() {
        let anywhere = random.vector(case.parameter_count());
        for x in [random.near(&case.start()), random.near(&case.start()), anywhere] {
            for (k, &slope) in evaluate::<f64>(case, &x).0.iter().enumerate() {
                assert_derivative(
                    |x| vec![evaluate::<f64>(case, x).1],
                    &x,
                    k,
                    &[slope],
                    &case.to_string(),
                );
            }
        }
    }
}

#[test]
fn single_precision_follows_double() {
    let mut random = Random::new();
    for case in &cases() {
        let (x, name) = (random.near(&case.start()), case.to_string());
        let (single, double) = (evaluate::<f32>(case, &x), evaluate::<f64>(case, &x));
        assert_all_close(&single.0, &double.0, 2e-5, &name);
        assert_all_close(&[single.1], &[double.1], 2e-5, &name);
    }
}

#[test]
fn minimizers_are_stationary_and_give_their_minima() {
    let known: Vec<_> =
        cases().into_iter().filter_map(|case| Some((case, case.minimizer()?))).collect();
    assert!(known.len() > 100);
    for (case, x) in known {
        let (g, f) = evaluate::<f64>(&case, &x);
        assert_all_close(&[f], &[case.minima()[0].value()], 1e-10, &case.to_string());
        // Some are given to 7 digits only.
        assert!(largest(&g) <= 1e-5 * (1.0 + f.abs()), "{case}: {g:?}");
    }
}

#[test]
fn removable_singularities_are_removed() {
    for (id, x, f) in [
        ("keane", &[0.0; 2][..], 0.0),
        ("wolfe", &[0.0, 0.0, 3.0], 3.0),
        ("generalized-brown-2", &[0.0, 1.0], 1.0),
        ("discrete-variational", &[0.0; 3], 2.0),
        ("diagonal-5", &[-1e4], 1e4),
    ] {
        let found = evaluate::<f64>(&general::find(id).unwrap().case(x.len()).unwrap(), x);
        assert!(found.1 == f && found.0.iter().all(|g| g.is_finite()), "{id}: {found:?}");
    }
}

#[test]
fn kinkino_and_kota_s_printed_gradient_norms_are_matched() {
    let cases = Set::KinkinoKota.cases();
    assert_eq!((cases.len(), cases[9].start::<f64>()), (10, vec![6.0, 6.0]));
    for (x, norm) in [(cases[2].start(), 0.51480), (vec![0.968, 0.36], 1.2008)] {
        let g = evaluate::<f64>(&cases[2], &x).0;
        assert!(is_close(dot(&g, &g).sqrt(), norm, 5e-5));
    }
}

#[test]
fn wrong_lengths_give_nan() {
    let mut instance = general::find("zettl").unwrap().usual_case().instance::<f64>();
    assert!(instance.value(&[1.0]).unwrap().is_nan());
    assert!(instance.value_and_gradient(&[1.0; 2], &mut [0.0]).unwrap().is_nan());
}
