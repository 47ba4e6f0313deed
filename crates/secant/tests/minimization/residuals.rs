//! Line-search methods on least squares, with each form of Jacobian.

use crate::support::*;
use secant::{LeastSquares, Loss, Preset, Report};
use secant_problems::least_squares::{self, Case};

/// One way of stating the problem, with weights, a loss, and the given box.
fn solve(case: Case, form: usize, preset: Option<Preset>, upper: f64) -> Report<f64> {
    let instance = case.sparse_instance().unwrap();
    let problem = match form {
        0 => LeastSquares::from_jacobian(instance),
        1 => LeastSquares::from_residuals(instance),
        2 => LeastSquares::from_sparse(instance),
        3 => LeastSquares::from_products(instance),
        _ => LeastSquares::from_transpose_product(instance),
    };
    let weights: Vec<f64> = (0..case.residual_count()).map(|i| 1.0 + (i % 3) as f64).collect();
    let (lower, upper) = (vec![f64::NEG_INFINITY; 8], vec![upper; 8]);
    let problem = problem.weights(&weights).loss(Loss::soft_l1(0.5)).bounds(&lower, &upper);
    let problem = if let Some(preset) = preset { problem.method(preset) } else { problem };
    problem.solve(&case.start()).unwrap()
}

fn tridiagonal() -> Case {
    least_squares::find("broyden-tridiagonal").unwrap().case(8).unwrap()
}

#[test]
fn every_form_agrees_with_the_trust_region() {
    // The bound keeps the residuals from vanishing, so that weights and loss move the answer.
    for upper in [f64::INFINITY, -0.6] {
        let reference = solve(tridiagonal(), 0, None, upper);
        assert_eq!(reference.cost() > 0.01, upper.is_finite());
        for preset in [
            Preset::BFGS,
            Preset::STRUCTURED_LBFGS,
            Preset::STRUCTURED_SPECTRAL_2C,
            Preset::MEMORYLESS_BFGS,
        ] {
            for form in 0..5 {
                let report = solve(tridiagonal(), form, Some(preset), upper);
                assert_converged_at(&report, reference.x(), 1e-6);
                assert_eq!(report.active_bounds(), reference.active_bounds());
            }
        }
    }
}

#[test]
fn the_structured_vector_is_the_same_from_a_matrix_and_from_products() {
    let early = |form: usize, preset: Preset| {
        let instance = tridiagonal().sparse_instance().unwrap();
        let builders = [
            LeastSquares::from_jacobian,
            LeastSquares::from_sparse,
            LeastSquares::from_transpose_product,
        ];
        let problem =
            builders[form](instance).loss(Loss::cauchy(1.0)).method(preset).max_iterations(3);
        problem.solve(&tridiagonal().start::<f64>()).unwrap()
    };
    let [dense, sparse, products] =
        [0, 1, 2].map(|form| early(form, Preset::STRUCTURED_SPECTRAL_2C));
    assert!(distance(sparse.x(), dense.x()) < 1e-12 && distance(products.x(), dense.x()) < 1e-12);
    assert_eq!((products.counts().products(), products.counts().derivatives()), (10, 0));
    assert!(distance(early(0, Preset::BARZILAI_BORWEIN_2).x(), dense.x()) > 1e-5);
}

#[test]
fn transpose_products_alone_choose_structured_lbfgs() {
    let report = solve(tridiagonal(), 4, None, -0.6);
    assert_eq!(report.method(), Preset::STRUCTURED_LBFGS.name());
    assert!(report.outcome().is_converged() && !report.active_bounds().is_empty());
}
