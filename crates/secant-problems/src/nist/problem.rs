//! A model and its data as a least-squares problem.

use super::curves::Curve;
use super::{Dataset, Model};
use crate::precision::select;
use secant_core::{
    DenseJacobian, JacobianMut, JacobianProducts, Real, Residuals, TransposeProduct,
};
use std::convert::Infallible;

/// The loop over the data, for one model.
pub(super) type Kernel<T> = fn(&Problem<T>, &[T], Request<'_, T>);

/// What to compute, and where to put it. Jacobians are column-major.
pub(super) enum Request<'a, T> {
    Residuals(&'a mut [T]),
    Jacobian(&'a mut [T]),
    Both(&'a mut [T], &'a mut [T]),
    Product(&'a [T], &'a mut [T]),
    Transposed(&'a [T], &'a mut [T]),
}

impl<T: Real> Request<'_, T> {
    #[cold]
    fn refuse(self) {
        match self {
            Self::Both(r, j) => [r, j].into_iter().for_each(|out| out.fill(T::nan())),
            Self::Residuals(out)
            | Self::Jacobian(out)
            | Self::Product(_, out)
            | Self::Transposed(_, out) => out.fill(T::nan()),
        }
    }
}

/// The fit of a [`Dataset`]: rᵢ = model(xᵢ, b) − yᵢ.
///
/// Evaluations allocate nothing. If a slice has the wrong length, they write NaN.
/// [`SumOfSquares`](crate::SumOfSquares) makes it a plain objective.
#[derive(Clone, Debug)]
pub struct Problem<T> {
    model: Model,
    predictors: Vec<T>,
    responses: Vec<T>,
    kernel: Kernel<T>,
}

impl<T: Real> Problem<T> {
    pub(super) fn new(dataset: &Dataset) -> Self {
        let round = |values: &[f64]| values.iter().map(|&value| T::of(value)).collect();
        let (single, double) = dataset.model().kernels();
        Self {
            model: dataset.model(),
            predictors: round(dataset.predictors()),
            responses: round(dataset.responses()),
            kernel: select(&single, &double),
        }
    }

    /// The model.
    pub fn model(&self) -> Model {
        self.model
    }
}

pub(super) fn evaluate<T: Real, C: Curve<P, N>, const P: usize, const N: usize>(
    problem: &Problem<T>,
    b: &[T],
    request: Request<'_, T>,
) {
    let y = problem.responses.as_slice();
    let m = y.len();
    let x = &problem.predictors.as_chunks::<P>().0[..m];
    let Ok(b) = <[T; N]>::try_from(b) else { return request.refuse() };
    match request {
        Request::Residuals(r) if r.len() == m => {
            for ((r, &x), &y) in r.iter_mut().zip(x).zip(y) {
                *r = C::at(x, b).0 - y;
            }
        }
        Request::Jacobian(j) if j.len() == m * N => fill_jacobian::<T, C, P, N>(x, b, j, |_, _| ()),
        Request::Both(r, j) if r.len() == m && j.len() == m * N => {
            fill_jacobian::<T, C, P, N>(x, b, j, |i, value| r[i] = value - y[i]);
        }
        Request::Product(v, out) if v.len() == N && out.len() == m => {
            for (out, &x) in out.iter_mut().zip(x) {
                *out = C::at(x, b).1.iter().zip(v).map(|(&slope, &v)| slope * v).sum();
            }
        }
        Request::Transposed(w, out) if w.len() == m && out.len() == N => {
            out.fill(T::zero());
            for (&w, &x) in w.iter().zip(x) {
                out.iter_mut().zip(C::at(x, b).1).for_each(|(out, slope)| *out += slope * w);
            }
        }
        misfit => misfit.refuse(),
    }
}

#[inline(always)]
fn fill_jacobian<T: Real, C: Curve<P, N>, const P: usize, const N: usize>(
    x: &[[T; P]],
    b: [T; N],
    mut j: &mut [T],
    mut on_value: impl FnMut(usize, T),
) {
    // Columns of a known length let the compiler drop the bounds checks and vectorise.
    let mut columns: [&mut [T]; N] = std::array::from_fn(|_| Default::default());
    for column in &mut columns {
        (*column, j) = j.split_at_mut(x.len());
    }
    for (i, &x) in x.iter().enumerate() {
        let (value, gradient) = C::at(x, b);
        on_value(i, value);
        for k in 0..N {
            columns[k][i] = gradient[k];
        }
    }
}

impl<T: Real> Residuals<T> for Problem<T> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.responses.len()
    }

    fn parameter_count(&self) -> Option<usize> {
        Some(self.model.parameter_count())
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        (self.kernel)(self, x, Request::Residuals(r));
        Ok(())
    }
}

impl<T: Real> DenseJacobian<T> for Problem<T> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        (self.kernel)(self, x, Request::Jacobian(j.as_mut_slice()));
        Ok(())
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[T],
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Infallible> {
        (self.kernel)(self, x, Request::Both(r, j.as_mut_slice()));
        Ok(())
    }
}

impl<T: Real> TransposeProduct<T> for Problem<T> {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), Infallible> {
        (self.kernel)(self, x, Request::Transposed(w, out));
        Ok(())
    }
}

impl<T: Real> JacobianProducts<T> for Problem<T> {
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), Infallible> {
        (self.kernel)(self, x, Request::Product(v, out));
        Ok(())
    }
}
