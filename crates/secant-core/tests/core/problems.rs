//! The defaults of the problem traits, and that `&mut P` is the same problem as `P`.

use secant_core::*;
use std::ops::Range;

/// Only what the traits require: r = (2x, 3x), and f = x².
struct Plain;

impl Residuals<f64> for Plain {
    type Error = ();

    fn residual_count(&self) -> usize {
        2
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), ()> {
        r.copy_from_slice(&[2.0 * x[0], 3.0 * x[0]]);
        Ok(())
    }
}

impl DenseJacobian<f64> for Plain {
    fn jacobian(&mut self, _: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), ()> {
        j.as_mut_slice().copy_from_slice(&[2.0, 3.0]);
        Ok(())
    }
}

impl TransposeProduct<f64> for Plain {
    fn transpose_product(&mut self, _: &[f64], _: &[f64], _: &mut [f64]) -> Result<(), ()> {
        Err(())
    }
}

impl JacobianProducts<f64> for Plain {
    fn jacobian_product(&mut self, _: &[f64], _: &[f64], _: &mut [f64]) -> Result<(), ()> {
        Err(())
    }
}

impl Objective<f64> for Plain {
    type Error = ();

    fn value(&mut self, x: &[f64]) -> Result<f64, ()> {
        Ok(x[0] * x[0])
    }
}

impl Gradient<f64> for Plain {
    fn gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<(), ()> {
        g[0] = 2.0 * x[0];
        Ok(())
    }
}

/// Overrides every default, and fails each evaluation with the name of its method.
struct Echo(SparsityPattern);

type Named<V = ()> = Result<V, &'static str>;

macro_rules! echo {
    ($($name:ident($($argument:ty),*) -> $output:ty;)*) => {
        $(fn $name(&mut self, _: &[f64], $(_: $argument),*) -> $output {
            Err(stringify!($name))
        })*
    };
}

impl Residuals<f64> for Echo {
    type Error = &'static str;

    fn residual_count(&self) -> usize {
        7
    }

    fn parameter_count(&self) -> Option<usize> {
        Some(3)
    }

    echo! { residuals(&mut [f64]) -> Named; }
}

impl DenseJacobian<f64> for Echo {
    fn prefers_one_call(&self) -> bool {
        true
    }

    echo! {
        jacobian(&mut JacobianMut<'_, f64>) -> Named;
        residuals_and_jacobian(&mut [f64], &mut JacobianMut<'_, f64>) -> Named;
    }
}

impl SparseJacobian<f64> for Echo {
    fn pattern(&self) -> &SparsityPattern {
        &self.0
    }

    echo! { sparse_jacobian(&mut SparseJacobianMut<'_, f64>) -> Named; }
}

impl TransposeProduct<f64> for Echo {
    echo! { transpose_product(&[f64], &mut [f64]) -> Named; }
}

impl JacobianProducts<f64> for Echo {
    echo! {
        jacobian_product(&[f64], &mut [f64]) -> Named;
        precondition(&[f64], &mut [f64]) -> Named<bool>;
    }
}

impl ResidualRows<f64> for Echo {
    echo! { residual_rows(Range<usize>, &mut [f64]) -> Named; }
}

impl JacobianRows<f64> for Echo {
    echo! { jacobian_rows(Range<usize>, &mut [f64], &mut JacobianMut<'_, f64>) -> Named; }
}

impl Objective<f64> for Echo {
    type Error = &'static str;

    fn parameter_count(&self) -> Option<usize> {
        Some(3)
    }

    echo! { value() -> Named<f64>; }
}

impl Gradient<f64> for Echo {
    fn prefers_one_call(&self) -> bool {
        true
    }

    echo! {
        gradient(&mut [f64]) -> Named;
        value_and_gradient(&mut [f64]) -> Named<f64>;
    }
}

fn echo() -> Echo {
    Echo(SparsityPattern::from_entries(7, 3, []).unwrap())
}

#[test]
fn joint_calls_default_to_the_separate_ones() {
    let (mut r, mut j, mut g) = ([0.0; 2], [0.0; 2], [0.0]);
    Plain
        .residuals_and_jacobian(&[5.0], &mut r, &mut JacobianMut::from_columns(&mut j, 2))
        .unwrap();
    assert_eq!((r, j), ([10.0, 15.0], [2.0, 3.0]));
    assert_eq!((Plain.value_and_gradient(&[5.0], &mut g), g), (Ok(25.0), [10.0]));
}

#[test]
fn by_default_a_problem_claims_nothing() {
    fn check(mut plain: impl DenseJacobian<f64> + JacobianProducts<f64> + Gradient<f64>) {
        assert_eq!(Residuals::parameter_count(&plain), None);
        assert_eq!(Objective::parameter_count(&plain), None);
        assert!(!DenseJacobian::prefers_one_call(&plain) && !Gradient::prefers_one_call(&plain));
        assert_eq!(plain.precondition(&[5.0], &[1.0], &mut [0.0]).ok(), Some(false));
    }
    check(Plain);
    check(&mut Plain);
}

#[test]
fn borrowed_residuals_forward_every_method() {
    fn check<P>(mut p: P)
    where
        P: DenseJacobian<f64, Error = &'static str>,
        P: SparseJacobian<f64> + JacobianProducts<f64> + JacobianRows<f64>,
    {
        let (j, pattern) = (&mut JacobianMut::from_columns(&mut [], 0), echo().0);
        let sparse = &mut SparseJacobianMut::new(&pattern, &mut []).unwrap();
        assert_eq!((p.residual_count(), p.parameter_count()), (7, Some(3)));
        assert!(p.prefers_one_call() && *p.pattern() == pattern);
        assert_eq!(p.residuals(&[], &mut []), Err("residuals"));
        assert_eq!(p.jacobian(&[], j), Err("jacobian"));
        assert_eq!(p.residuals_and_jacobian(&[], &mut [], j), Err("residuals_and_jacobian"));
        assert_eq!(p.sparse_jacobian(&[], sparse), Err("sparse_jacobian"));
        assert_eq!(p.transpose_product(&[], &[], &mut []), Err("transpose_product"));
        assert_eq!(p.jacobian_product(&[], &[], &mut []), Err("jacobian_product"));
        assert_eq!(p.precondition(&[], &[], &mut []), Err("precondition"));
        assert_eq!(p.residual_rows(&[], 0..0, &mut []), Err("residual_rows"));
        assert_eq!(p.jacobian_rows(&[], 0..0, &mut [], j), Err("jacobian_rows"));
    }
    check(&mut echo());
}

#[test]
fn a_borrowed_objective_forwards_every_method() {
    fn check(mut p: impl Gradient<f64, Error = &'static str>) {
        assert!(p.prefers_one_call() && p.parameter_count() == Some(3));
        assert_eq!(p.value(&[]), Err("value"));
        assert_eq!(p.gradient(&[], &mut []), Err("gradient"));
        assert_eq!(p.value_and_gradient(&[], &mut []), Err("value_and_gradient"));
    }
    check(&mut echo());
}
