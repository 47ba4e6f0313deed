//! Automatic differentiation gives the results of exact Jacobians.

use crate::support::*;
use secant::diff::autodiff::{CurveModel, DualReal, Scalar};
use secant::{curve_fit, curve_fit_autodiff};
use secant_problems::nist;
use std::ops::{Add, Div, Mul, Neg, Sub};

struct Decay;

impl<T: DualReal> CurveModel<T, T> for Decay {
    fn value<D: Scalar<T>>(&self, t: &T, p: &[D]) -> D {
        p[0] * (-p[1] * *t).exp()
    }
}

#[test]
fn a_generic_model_takes_the_steps_of_a_hand_written_gradient() {
    let (t, y) = decay_data(40);
    let exact = curve_fit(decay, &t, &y).gradient(decay_gradient).solve(&[1.0, 1.0]).unwrap();
    let fit = curve_fit_autodiff(&Decay, &t, &y).solve(&[1.0, 1.0]).unwrap();
    assert_same_fit(&fit, &exact, 1e-12);
    assert_eq!(fit.report().counts(), exact.report().counts());
    #[cfg(feature = "rayon")]
    assert_eq!(curve_fit_autodiff(&Decay, &t, &y).threads(2).solve(&[1.0, 1.0]).unwrap(), fit);

    let single = curve_fit_autodiff(&Decay, &cast::<f32>(&t), &cast::<f32>(&y)).solve(&[1.0, 1.0]);
    assert_all_close(single.unwrap().standard_errors(), exact.standard_errors(), 1e-3);
}

/// Fits a model with automatic derivatives and with differences, to data that include t = 0.
macro_rules! assert_fits_as_differences_do {
    ($to:expr, $truth:expr, |$t:ident, $p:ident| $value:expr) => {{
        struct Model;

        impl CurveModel<f64> for Model {
            fn value<D: Scalar<f64>>(&self, &$t: &f64, $p: &[D]) -> D {
                $value
            }
        }

        let (t, mut noise) = (grid(201, 0.0, $to), Noise::new(5));
        let y: Vec<f64> = t.iter().map(|t| Model.value(t, &$truth) + noise.draw(0.01)).collect();
        let start = $truth.map(|p: f64| 1.002 * p);
        let expected = curve_fit(|t: &f64, p: &[f64]| Model.value(t, p), &t, &y).solve(&start);
        let fit = curve_fit_autodiff(&Model, &t, &y).solve(&start).unwrap();
        assert_same_fit(&fit, &expected.unwrap(), 1e-5);
    }};
}

#[test]
fn powers_of_zero_and_steep_steps_are_ordinary_points() {
    assert_fits_as_differences_do!(4.0, [2.0, 0.8], |t, p| p[0] * (-(p[1] * t).powf(0.7)).exp());
    assert_fits_as_differences_do!(4.0, [2.0, 0.8], |t, p| p[0] * (-(p[1] * t).powf(1.5)).exp());
    assert_fits_as_differences_do!(4.0, [2.0, 0.8], |t, p| p[0] + (p[1] * t).sqrt());
    assert_fits_as_differences_do!(4.0, [2.0, 0.8], |t, p| p[0] + (p[1] * t).cbrt());
    assert_fits_as_differences_do!(4.0, [2.0, 0.8], |t, p| (-(p[0] * t).powd(p[1])).exp());
    assert_fits_as_differences_do!(200.0, [2.0, 4.0, 190.0], |t, p| p[0]
        / ((p[1] * (p[2] - t)).exp() + 1.0));
    assert_fits_as_differences_do!(800.0, [2.0, 1.0, 30.0], |t, p| p[0]
        * (p[1] * (p[2] - t) * (t / 800.0 + 0.3)).tanh());
}

/// A dual number on which NIST's models run.
#[derive(Clone, Copy)]
struct Number<D>(D);

macro_rules! forward {
    ($($operator:ident $method:ident),*) => {$(
        impl<D: Scalar<f64>> $operator for Number<D> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

forward!(Add add, Sub sub, Mul mul, Div div);

impl<D: Scalar<f64>> Neg for Number<D> {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<D: Scalar<f64>> nist::Scalar for Number<D> {
    fn constant(value: f64) -> Self {
        Self(D::from(value))
    }

    fn exp(self) -> Self {
        Self(self.0.exp())
    }

    fn ln(self) -> Self {
        Self(self.0.ln())
    }

    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    fn sin_cos(self) -> (Self, Self) {
        (Self(self.0.sin()), Self(self.0.cos()))
    }

    fn atan(self) -> Self {
        Self(self.0.atan())
    }
}

struct Certified(nist::Model);

impl CurveModel<&[f64]> for Certified {
    fn value<D: Scalar<f64>>(&self, x: &&[f64], b: &[D]) -> D {
        let x: Vec<Number<D>> = x.iter().map(|&x| Number(D::from(x))).collect();
        self.0.value(&x, &b.iter().copied().map(Number).collect::<Vec<_>>()).0
    }
}

#[test]
#[ignore = "needs NIST's files"]
fn the_certified_fits() {
    crate::nist::check_all(6.0, |dataset, points, start| {
        curve_fit_autodiff(&Certified(dataset.model()), points, dataset.responses())
            .solve(start)
            .unwrap()
    });
}
