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

/// Defines a curve from an expression in t and p.
macro_rules! curve {
    (|$t:pat_param, $p:ident| $value:expr) => {{
        struct Model;

        impl CurveModel<f64> for Model {
            #[allow(unused_variables, reason = "not every curve needs t")]
            fn value<D: Scalar<f64>>(&self, &$t: &f64, $p: &[D]) -> D {
                $value
            }
        }

        AutoCurve::new(Model)
    }};
}

/// Compares the gradient with central differences of the plain values.
#[track_caller]
fn assert_slopes(mut curve: AutoCurve<impl CurveModel<f64>, f64>, t: f64, p: [f64; 2], what: &str) {
    let mut gradient = [f64::NAN; 2];
    curve.gradient(&t, &p, &mut gradient);
    for k in 0..2 {
        let at = |step: f64| {
            let mut p = p;
            p[k] += step;
            curve.value(&t, &p)
        };
        let slope = (at(1e-5) - at(-1e-5)) / 2e-5;
        let close = (gradient[k] - slope).abs() <= 1e-7 * (1.0 + slope.abs());
        assert!(close, "{what} at {t}, {p:?}: {} is not {slope}", gradient[k]);
    }
}

macro_rules! assert_all_slopes {
    ($at:expr, $start:expr, |$t:pat_param, $p:ident| $($value:expr),* $(,)?) => {
        $(assert_slopes(curve!(|$t, $p| $value), $at, $start, stringify!($value));)*
    };
}

#[test]
fn every_function_has_the_slope_of_its_values() {
    assert_all_slopes!(
        0.3,
        [0.6, 1.7],
        |t, p| p[0].sqrt() + p[1].cbrt(),
        p[0].exp() - p[1].exp2(),
        p[0].exp_m1() * p[1].ln(),
        p[0].log2() / p[1].log10(),
        p[0].ln_1p() + p[1].log(t),
        p[0].sin() + p[1].cos(),
        p[0].tan() + p[1].atan(),
        p[0].asin() + p[1].acosh(),
        p[0].acos() + p[1].asinh(),
        p[0].atanh() + p[1].tanh(),
        p[0].sinh() + p[1].cosh(),
        p[0].atan2(-p[1]),
        p[0].sin_cos().0 + p[1].sin_cos().1,
        p[0].powi(-3) + p[1].powi(0),
        p[0].powd(p[1]),
        p[0].powf(t) + p[1].recip(),
        p[1] % p[0] + p[1] % t,
        (-p[0]).abs() / t + p[1].signum(),
        p[0].sph_j0() + p[1].sph_j0(),
        p[0].sph_j1() + p[1].sph_j1(),
        p[0].sph_j2() + p[1].sph_j2(),
        p[0].mul_add(p[1], p[0]),
        p[1].abs_sub(&p[0]),
        (-p[0]).powd(D::from(2.0)),
        p.iter().copied().sum::<D>() * p.iter().copied().product::<D>(),
    );
}

#[test]
fn a_predictor_of_zero_is_an_ordinary_point() {
    assert_all_slopes!(
        0.0,
        [0.6, 0.7],
        |t, p| p[0] + (p[1] * t).powf(0.7),
        p[0] + (p[1] * t).powf(1.5),
        p[0] + (p[1] * t).sqrt(),
        p[0] + (p[1] * t).cbrt(),
        p[0] + (p[0] * t).powd(p[1]),
        p[0] * (-p[1] / t).exp(),
        p[1] + ((p[0] / t).powd(p[1]) + 1.0).recip(),
        p[0] * (p[1] * t).powi(1),
        p[0] + (-((p[0] * t).ln() / p[1]).powi(2)).exp(),
        p[0] * (p[1] * t).sph_j1(),
        p[0] + (p[0] * t).atan2(p[1] * t),
        p[0] * (p[1] / t).atan(),
    );
}

#[test]
fn a_step_is_flat_where_its_exponential_overflows() {
    for t in [-2000.0, -709.0, -400.0, 400.0, 705.0, 709.0, 2000.0] {
        assert_all_slopes!(
            t,
            [0.6, 1.0],
            |t, p| p[0] / ((p[1] * t).exp() + 1.0),
            p[0] * ((p[1] * t).exp() + 1.0).recip(),
            p[0] * (p[1] * t).tanh(),
            p[0] * (-(p[1] * t).exp()).exp(),
            p[0] / (p[1] * t).cosh().powi(2),
        );
    }
}

#[test]
fn a_slope_that_is_infinite_stays_so_and_spares_the_others() {
    let mut gradient = [0.0; 2];
    curve!(|t, p| p[0].sqrt() + p[1] * t).gradient(&3.0, &[0.0, 1.0], &mut gradient);
    assert_eq!(gradient, [f64::INFINITY, 3.0]);
}

/// Σ(k + 1)·xₖ², which counts its calls.
struct Counted(std::cell::Cell<usize>);

impl ObjectiveModel for Counted {
    fn value<D: Scalar<f64>>(&self, x: &[D]) -> D {
        self.0.set(self.0.get() + 1);
        x.iter().zip(1..).map(|(&x, k)| x * x * f64::from(k)).sum()
    }
}

#[test]
fn one_pass_carries_sixteen_derivatives() {
    let model = Counted(0.into());
    let mut objective = AutoObjective::new(&model);
    for n in (1..=35).chain([35, 17, 16, 9, 9, 3]) {
        let x: Vec<f64> = (0..n).map(|k| (k + n) as f64).collect();
        let mut g = vec![f64::NAN; n];
        objective.gradient(&x, &mut g).unwrap();
        assert_eq!(model.0.take(), n.div_ceil(16));
        assert!((0..n).all(|k| g[k] == 2.0 * (k + 1) as f64 * x[k]), "{g:?}");
    }
}
