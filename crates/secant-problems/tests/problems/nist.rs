//! The models against NIST's certified values.

use crate::support::{assert_all_close, dot, largest};
use secant_core::{
    DenseJacobian, JacobianMut, JacobianProducts, Real, Residuals, TransposeProduct,
};
use secant_problems::nist::{self, Dataset};

fn datasets() -> Vec<Dataset> {
    nist::load_from_env().unwrap_or_else(|error| panic!("{error}"))
}

/// r and J, which must be the same from one call as from two.
fn evaluate<T: Real>(dataset: &Dataset, b: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let mut problem = dataset.problem::<T>();
    let b: Vec<T> = b.iter().map(|&b| T::of(b)).collect();
    let m = problem.residual_count();
    let (mut r, mut j) = (vec![T::zero(); m], vec![T::zero(); m * b.len()]);
    let (mut r_too, mut j_too) = (r.clone(), j.clone());
    let Ok(()) = problem.residuals(&b, &mut r);
    let Ok(()) = problem.jacobian(&b, &mut JacobianMut::from_columns(&mut j, m));
    let mut view = JacobianMut::from_columns(&mut j_too, m);
    let Ok(()) = problem.residuals_and_jacobian(&b, &mut r_too, &mut view);
    assert_eq!((&r, &j), (&r_too, &j_too));
    (r.into_iter().map(T::widen).collect(), j.into_iter().map(T::widen).collect())
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn certified_parameters_give_the_certified_sum_of_squares() {
    let datasets = datasets();
    assert_eq!(datasets.len(), 27);
    for dataset in &datasets {
        let rss: f64 =
            evaluate::<f64>(dataset, dataset.certified_values()).0.iter().map(|r| r * r).sum();
        let floor = if dataset.name() == "Lanczos1" { 5e-21 } else { 0.0 };
        let error = (rss - dataset.certified_rss()).abs();
        assert!(error <= 1e-9 * rss + floor, "{}: {rss:e}", dataset.name());
    }
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn jacobians_match_differences_of_the_pointwise_model() {
    for dataset in &datasets() {
        for b in [dataset.starts()[0], dataset.starts()[1], dataset.certified_values()] {
            let (r, j) = evaluate::<f64>(dataset, b);
            for (k, column) in j.chunks(r.len()).enumerate() {
                let h = 1e-6 * b[k].abs();
                let (mut above, mut below) = (b.to_vec(), b.to_vec());
                above[k] += h;
                below[k] -= h;
                for (x, exact) in dataset.points().zip(column) {
                    let [above, below] = [&above, &below].map(|b| dataset.model().value(x, b));
                    let tolerance = 1e-7 * largest(column) + 1e-14 * above.abs() / h;
                    let error = ((above - below) / (2.0 * h) - exact).abs();
                    assert!(error <= tolerance, "{} b{}: {error:e}", dataset.name(), k + 1);
                }
            }
        }
    }
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn single_precision_follows_double() {
    for dataset in &datasets() {
        let (r, j) = evaluate::<f64>(dataset, dataset.certified_values());
        let (r_single, j_single) = evaluate::<f32>(dataset, dataset.certified_values());
        let close = |a: &[f64], b: &[f64], scale: f64| {
            assert!(
                a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-4 * scale),
                "{}",
                dataset.name()
            );
        };
        close(&r, &r_single, largest(dataset.responses()));
        j.chunks(r.len()).zip(j_single.chunks(r.len())).for_each(|(a, b)| close(a, b, largest(a)));
    }
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn a_lost_final_newline_is_not_taken_for_a_cut() {
    let folder = std::env::var(nist::DIRECTORY_VARIABLE).unwrap();
    for dataset in datasets() {
        let text = std::fs::read_to_string(format!("{folder}/{}.dat", dataset.name())).unwrap();
        assert_eq!(text.trim_end().parse(), Ok(dataset));
    }
}

#[test]
#[ignore = "needs NIST_STRD_DIR"]
fn products_match_the_dense_jacobian() {
    for dataset in &datasets() {
        let (b, mut problem) = (dataset.starts()[1], dataset.problem());
        let (r, j) = evaluate::<f64>(dataset, b);
        let (m, mut jb, mut jtr) = (r.len(), r.clone(), b.to_vec());
        let Ok(()) = problem.jacobian_product(b, b, &mut jb);
        let Ok(()) = problem.transpose_product(b, &r, &mut jtr);
        let row = |i: usize| j.chunks(m).zip(b).map(|(column, b)| column[i] * b).sum();
        assert_all_close(&jb, &(0..m).map(row).collect::<Vec<_>>(), 1e-13, dataset.name());
        let by_columns: Vec<f64> = j.chunks(m).map(|column| dot(column, &r)).collect();
        assert_all_close(&jtr, &by_columns, 1e-13, dataset.name());
    }
}
