//! Exact derivatives from one generic model, by forward-mode automatic differentiation.
//!
//! A closure cannot be generic, so a model is a type with one method that is generic over its
//! [`Scalar`]. It is called with plain floats for values, and with dual numbers for derivatives.
//! One pass carries those of up to 16 parameters. An adaptor turns the model into a problem of
//! `secant-core`.
//!
//! | Model | Adaptor | Implements |
//! |---|---|---|
//! | [`ResidualModel`] | [`AutoResiduals`] | `Residuals`, `DenseJacobian` |
//! | [`ObjectiveModel`] | [`AutoObjective`] | `Objective`, `Gradient` |
//! | [`CurveModel`] | [`AutoCurve`] | value and gradient at one point |
//! | [`CurveModel`] and data | [`CurveResiduals`] | `Residuals`, `DenseJacobian`, `JacobianRows` |
//!
//! ```
//! use secant_diff::autodiff::{AutoCurve, CurveModel, Scalar};
//!
//! struct Decay;
//!
//! impl CurveModel<f64> for Decay {
//!     fn value<D: Scalar<f64>>(&self, t: &f64, p: &[D]) -> D {
//!         p[0] * (-p[1] * *t).exp()
//!     }
//! }
//!
//! let mut gradient = [0.0; 2];
//! let value = AutoCurve::new(Decay).value_and_gradient(&2.0, &[3.0, 0.0], &mut gradient);
//! assert_eq!((value, gradient), (3.0, [1.0, -6.0]));
//! ```
//!
//! Write constants to the right of an operator (`p[0] * 2.0`), or lift them with `D::from(2.0)`.
//!
//! In the chain rule a factor of zero wins over an infinite one. So `(p[0] * t).sqrt()` has the derivative 0
//! at t = 0, and a logistic has it where its exponential overflows. The price is that a root which the
//! model undoes, as in √p·√p, has the derivative 0 at exactly p = 0.

mod arithmetic;
mod dual;
mod functions;
mod sweep;

use secant_core::{
    DenseJacobian, Gradient, JacobianMut, JacobianRows, Objective, Real, ResidualRows, Residuals,
};
use std::convert::Infallible;
use std::marker::PhantomData;
use std::ops::Range;
use sweep::{Sweeps, sweep};

// For the crates of this workspace, and no promise.
#[doc(hidden)]
pub use dual::Dual;
pub use num_dual::{DualNum, DualStruct};

/// The numbers that a model computes with: `T` itself, or a dual number over it.
///
/// They have arithmetic with each other and with `T`, comparisons, and the functions of [`DualNum`].
pub trait Scalar<T>: DualNum<Primitive = T> + Copy {}

impl<T, D: DualNum<Primitive = T> + Copy> Scalar<T> for D {}

/// `f32` or `f64`, as the base of a dual number.
pub trait DualReal: Real + num_dual::DualNumFloat + Scalar<Self> {}

impl DualReal for f32 {}
impl DualReal for f64 {}

/// Residuals r(x), written once for any [`Scalar`].
pub trait ResidualModel<T = f64> {
    /// The number of residuals, m.
    fn residual_count(&self) -> usize;

    /// Writes every entry of r(x) to `r`.
    fn residuals<D: Scalar<T>>(&self, x: &[D], r: &mut [D]);
}

/// A function f(x) to minimise, written once for any [`Scalar`].
pub trait ObjectiveModel<T = f64> {
    /// Returns f(x).
    fn value<D: Scalar<T>>(&self, x: &[D]) -> D;
}

/// A curve y = f(t, p) with predictors of type `X`, written once for any [`Scalar`].
pub trait CurveModel<X: ?Sized, T = f64> {
    /// Returns f(t, p).
    fn value<D: Scalar<T>>(&self, t: &X, p: &[D]) -> D;
}

impl<T, M: ResidualModel<T>> ResidualModel<T> for &M {
    fn residual_count(&self) -> usize {
        (**self).residual_count()
    }

    fn residuals<D: Scalar<T>>(&self, x: &[D], r: &mut [D]) {
        (**self).residuals(x, r);
    }
}

impl<T, M: ObjectiveModel<T>> ObjectiveModel<T> for &M {
    fn value<D: Scalar<T>>(&self, x: &[D]) -> D {
        (**self).value(x)
    }
}

impl<X: ?Sized, T, M: CurveModel<X, T>> CurveModel<X, T> for &M {
    fn value<D: Scalar<T>>(&self, t: &X, p: &[D]) -> D {
        (**self).value(t, p)
    }
}

#[inline(always)]
fn write<T: Real, const N: usize>(out: &mut [T], result: &Dual<T, N>) {
    out.iter_mut().zip(&result.derivatives).for_each(|(out, &derivative)| *out = derivative);
}

#[inline(always)]
fn write_row<T: Real, const N: usize>(
    j: &mut JacobianMut<'_, T>,
    row: usize,
    columns: Range<usize>,
    result: &Dual<T, N>,
) {
    columns.zip(&result.derivatives).for_each(|(k, &derivative)| j[(row, k)] = derivative);
}

/// A [`ResidualModel`] as a least-squares problem with an exact Jacobian.
#[derive(Clone, Debug)]
pub struct AutoResiduals<M, T = f64> {
    model: M,
    sweeps: Sweeps<T>,
}

impl<T: DualReal, M: ResidualModel<T>> AutoResiduals<M, T> {
    /// Wraps `model`, or a reference to it.
    pub fn new(model: M) -> Self {
        Self { model, sweeps: Sweeps::default() }
    }
}

impl<T: DualReal, M: ResidualModel<T>> Residuals<T> for AutoResiduals<M, T> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.model.residual_count()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        self.model.residuals(x, r);
        Ok(())
    }
}

impl<T: DualReal, M: ResidualModel<T>> DenseJacobian<T> for AutoResiduals<M, T> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        sweep!(self.sweeps, x, |columns, x, r| {
            r.resize(j.row_count(), Dual::constant(T::zero()));
            self.model.residuals(x, r);
            r.iter().enumerate().for_each(|(i, r)| write_row(j, i, columns.clone(), r));
        });
        Ok(())
    }
}

/// An [`ObjectiveModel`] as a problem with an exact gradient, which costs a pass for every 16 parameters.
#[derive(Clone, Debug)]
pub struct AutoObjective<M, T = f64> {
    model: M,
    sweeps: Sweeps<T>,
}

impl<T: DualReal, M: ObjectiveModel<T>> AutoObjective<M, T> {
    /// Wraps `model`, or a reference to it.
    pub fn new(model: M) -> Self {
        Self { model, sweeps: Sweeps::default() }
    }
}

impl<T: DualReal, M: ObjectiveModel<T>> Objective<T> for AutoObjective<M, T> {
    type Error = Infallible;

    fn value(&mut self, x: &[T]) -> Result<T, Infallible> {
        Ok(self.model.value(x))
    }
}

impl<T: DualReal, M: ObjectiveModel<T>> Gradient<T> for AutoObjective<M, T> {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Infallible> {
        sweep!(self.sweeps, x, |columns, x, _| write(&mut g[columns], &self.model.value(x)));
        Ok(())
    }
}

/// A [`CurveModel`] with its exact gradient in the parameters, one point at a time.
#[derive(Debug)]
pub struct AutoCurve<M, X: ?Sized, T = f64> {
    model: M,
    sweeps: Sweeps<T>,
    predictor: PhantomData<fn(&X)>,
}

impl<M: Clone, X: ?Sized, T> Clone for AutoCurve<M, X, T> {
    fn clone(&self) -> Self {
        Self { model: self.model.clone(), sweeps: Sweeps::default(), predictor: PhantomData }
    }
}

impl<X: ?Sized, T: DualReal, M: CurveModel<X, T>> AutoCurve<M, X, T> {
    /// Wraps `model`, or a reference to it.
    pub fn new(model: M) -> Self {
        Self { model, sweeps: Sweeps::default(), predictor: PhantomData }
    }

    /// Returns f(t, p).
    pub fn value(&self, t: &X, p: &[T]) -> T {
        self.model.value(t, p)
    }

    /// Writes ∂f(t, p)/∂p to `gradient`.
    ///
    /// # Panics
    /// If `gradient` is shorter than `p`.
    pub fn gradient(&mut self, t: &X, p: &[T], gradient: &mut [T]) {
        sweep!(self.sweeps, p, |columns, p, _| {
            write(&mut gradient[columns], &self.model.value(t, p));
        });
    }

    /// Returns f(t, p), and writes ∂f/∂p to `gradient`.
    ///
    /// # Panics
    /// If `gradient` is shorter than `p`.
    pub fn value_and_gradient(&mut self, t: &X, p: &[T], gradient: &mut [T]) -> T {
        self.gradient(t, p, gradient);
        self.value(t, p)
    }
}

/// Predictors and observations that differ in number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("there are {predictors} predictors but {observations} observations")]
pub struct UnequalLengths {
    predictors: usize,
    observations: usize,
}

/// The residuals f(tᵢ, p) − yᵢ of a [`CurveModel`], with an exact Jacobian.
#[derive(Debug)]
pub struct CurveResiduals<'a, M, X, T = f64> {
    curve: AutoCurve<M, X, T>,
    t: &'a [X],
    y: &'a [T],
}

impl<M: Clone, X, T> Clone for CurveResiduals<'_, M, X, T> {
    fn clone(&self) -> Self {
        Self { curve: self.curve.clone(), t: self.t, y: self.y }
    }
}

impl<'a, X, T: DualReal, M: CurveModel<X, T>> CurveResiduals<'a, M, X, T> {
    /// The problem of fitting `model` to the points (tᵢ, yᵢ).
    ///
    /// # Errors
    /// If `t` and `y` differ in length.
    pub fn new(model: M, t: &'a [X], y: &'a [T]) -> Result<Self, UnequalLengths> {
        if t.len() != y.len() {
            return Err(UnequalLengths { predictors: t.len(), observations: y.len() });
        }
        Ok(Self { curve: AutoCurve::new(model), t, y })
    }

    fn differentiate(&mut self, p: &[T], rows: Range<usize>, j: &mut JacobianMut<'_, T>) {
        let (model, t) = (&self.curve.model, &self.t[rows]);
        sweep!(self.curve.sweeps, p, |columns, p, _| {
            for (i, t) in t.iter().enumerate() {
                write_row(j, i, columns.clone(), &model.value(t, p));
            }
        });
    }
}

impl<X, T: DualReal, M: CurveModel<X, T>> Residuals<T> for CurveResiduals<'_, M, X, T> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.y.len()
    }

    fn residuals(&mut self, p: &[T], r: &mut [T]) -> Result<(), Infallible> {
        self.residual_rows(p, 0..self.y.len(), r)
    }
}

impl<X, T: DualReal, M: CurveModel<X, T>> DenseJacobian<T> for CurveResiduals<'_, M, X, T> {
    fn jacobian(&mut self, p: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        self.differentiate(p, 0..self.y.len(), j);
        Ok(())
    }
}

impl<X, T: DualReal, M: CurveModel<X, T>> ResidualRows<T> for CurveResiduals<'_, M, X, T> {
    fn residual_rows(
        &mut self,
        p: &[T],
        rows: Range<usize>,
        r: &mut [T],
    ) -> Result<(), Infallible> {
        for ((r, t), &y) in r.iter_mut().zip(&self.t[rows.clone()]).zip(&self.y[rows]) {
            *r = self.curve.value(t, p) - y;
        }
        Ok(())
    }
}

impl<X, T: DualReal, M: CurveModel<X, T>> JacobianRows<T> for CurveResiduals<'_, M, X, T> {
    fn jacobian_rows(
        &mut self,
        p: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Infallible> {
        self.differentiate(p, rows.clone(), j);
        self.residual_rows(p, rows, r)
    }
}
