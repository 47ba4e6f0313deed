//! Automatic derivatives are the analytic ones.

use secant_core::{DenseJacobian, Gradient, JacobianMut, JacobianRows, Real, Residuals};
use secant_diff::autodiff::{
    AutoCurve, AutoObjective, AutoResiduals, CurveModel, CurveResiduals, DualReal, ObjectiveModel,
    ResidualModel, Scalar,
};

struct Rosenbrock;

impl<T: Real> ResidualModel<T> for Rosenbrock {
    fn residual_count(&self) -> usize {
        2
    }

    fn residuals<D: Scalar<T>>(&self, x: &[D], r: &mut [D]) {
        r.copy_from_slice(&[(x[1] - x[0] * x[0]) * T::of(10.0), -x[0] + T::one()]);
    }
}

impl<T: Real> ObjectiveModel<T> for Rosenbrock {
    fn value<D: Scalar<T>>(&self, x: &[D]) -> D {
        let mut r = [D::zero(); 2];
        self.residuals(x, &mut r);
        r[0].powi(2) + r[1].powi(2)
    }
}

fn rosenbrock_is_exact<T: DualReal>() {
    let x = [2.0, 3.0].map(T::of);
    let (mut residuals, mut objective) =
        (AutoResiduals::new(&Rosenbrock), AutoObjective::new(Rosenbrock));
    let (mut r, mut j, mut g) = ([T::of(7.0); 2], [T::of(7.0); 4], [T::of(7.0); 2]);
    assert_eq!(Residuals::<T>::residual_count(&residuals), 2);
    let mut evaluate = || {
        residuals
            .residuals_and_jacobian(&x, &mut r, &mut JacobianMut::from_columns(&mut j, 2))
            .unwrap();
        assert_eq!(objective.value_and_gradient(&x, &mut g), Ok(T::of(101.0)));
    };
    evaluate();
    assert_eq!(allocation_counter::measure(evaluate).count_total, 0);
    assert_eq!((r, j), ([-10.0, -1.0].map(T::of), [-40.0, -1.0, 10.0, 0.0].map(T::of)));
    assert_eq!(g, [802.0, -200.0].map(T::of));
}

#[test]
fn residuals_and_objectives_in_both_precisions() {
    rosenbrock_is_exact::<f32>();
    rosenbrock_is_exact::<f64>();
}

/// A decay with two predictors.
struct Decay;

impl CurveModel<[f64; 2]> for Decay {
    fn value<D: Scalar<f64>>(&self, &[dose, time]: &[f64; 2], p: &[D]) -> D {
        p[0] * dose * (-p[1] * time).exp()
    }
}

#[test]
fn curves_agree_by_point_by_block_and_as_a_whole() {
    let (t, y, p) = ([[1.0, 0.5], [2.0, 1.0], [3.0, 4.0]], [0.1, 0.2, 0.3], [2.0, 0.7]);
    let mut problem = CurveResiduals::new(Decay, &t, &y).unwrap();
    let (mut r, mut j, mut block_r, mut block_j) = ([0.0; 3], [0.0; 6], [0.0; 2], [0.0; 4]);
    problem.residuals_and_jacobian(&p, &mut r, &mut JacobianMut::from_columns(&mut j, 3)).unwrap();
    let block = &mut JacobianMut::from_columns(&mut block_j, 2);
    problem.jacobian_rows(&p, 1..3, &mut block_r, block).unwrap();
    assert_eq!((block_r, block_j), ([r[1], r[2]], [j[1], j[2], j[4], j[5]]));
    for (i, point @ &[dose, time]) in t.iter().enumerate() {
        let mut g = [0.0; 2];
        let value = AutoCurve::new(Decay).value_and_gradient(point, &p, &mut g);
        assert_eq!((value - y[i], g), (r[i], [j[i], j[3 + i]]));
        let shape = dose * (-p[1] * time).exp();
        assert!((g[0] - shape).abs() < 1e-15 && (g[1] + p[0] * time * shape).abs() < 1e-15);
    }
    assert!(CurveResiduals::new(Decay, &t, &y[1..]).is_err());
}
