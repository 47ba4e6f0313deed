//! Evaluations neither allocate nor panic, whatever the values.

use secant_core::{
    DenseJacobian, Gradient, JacobianMut, JacobianProducts, Objective, SparseJacobian,
    SparseJacobianMut,
};
use secant_problems::{general, least_squares};

const AWKWARD: [f64; 6] = [0.5, 0.0, -1e300, 1e-320, f64::INFINITY, f64::NAN];

fn assert_no_allocation(n: usize, name: &str, mut evaluate: impl FnMut(&[f64])) {
    for x in AWKWARD.map(|value| vec![value; n]) {
        assert_eq!(allocation_counter::measure(|| evaluate(&x)).count_total, 0, "{name}");
    }
}

#[test]
fn least_squares_problems_allocate_nothing() {
    for case in least_squares::all().map(|problem| problem.usual_case()) {
        let (m, n) = (case.residual_count(), case.parameter_count());
        let (mut r, mut g, mut j) = (vec![0.0; m], vec![0.0; n], vec![0.0; m * n]);
        let (mut instance, mut objective) = (case.instance(), case.objective());
        assert_no_allocation(n, case.id(), |x| {
            let Ok(()) = instance.residuals_and_jacobian(
                x,
                &mut r,
                &mut JacobianMut::from_columns(&mut j, m),
            );
            let Ok(()) = instance.jacobian_product(x, x, &mut r);
            let Ok(()) = objective.gradient(x, &mut g);
        });
        let Ok(mut sparse) = case.sparse_instance() else { continue };
        let pattern = sparse.pattern().clone();
        let mut j = SparseJacobianMut::new(&pattern, &mut j[..pattern.entry_count()]).unwrap();
        assert_no_allocation(n, case.id(), |x| sparse.sparse_jacobian(x, &mut j).unwrap());
    }
}

#[test]
fn general_problems_allocate_nothing() {
    for case in general::all().map(|problem| problem.usual_case()) {
        let (mut instance, mut g) = (case.instance(), case.start());
        assert_no_allocation(g.len(), case.id(), |x| {
            let Ok(_) = instance.value(x);
            let Ok(()) = instance.gradient(x, &mut g);
        });
    }
}
