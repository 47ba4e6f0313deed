//! A model and its data as a least-squares problem.

use super::curves::Curve;
use super::{Dataset, Model};
use crate::precision::select;
use secant_core::{DenseJacobian, JacobianMut, Real, Residuals};
use std::convert::Infallible;

/// The loop over the data, for one model.
pub(super) type Kernel<T> = fn(&Problem<T>, &[T], Option<&mut [T]>, Option<&mut [T]>);

/// The fit of a [`Dataset`]: rᵢ = model(xᵢ, b) − yᵢ.
///
/// Evaluations allocate nothing. If a slice has the wrong length, they write NaN.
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

/// Writes whichever of the residuals and the column-major Jacobian are asked for.
pub(super) fn evaluate<T: Real, C: Curve<P, N>, const P: usize, const N: usize>(
    problem: &Problem<T>,
    b: &[T],
    r: Option<&mut [T]>,
    j: Option<&mut [T]>,
) {
    let y = problem.responses.as_slice();
    let m = y.len();
    let x = &problem.predictors.as_chunks::<P>().0[..m];
    let fits =
        r.as_ref().is_none_or(|r| r.len() == m) && j.as_ref().is_none_or(|j| j.len() == m * N);
    let (Ok(b), true) = (<[T; N]>::try_from(b), fits) else {
        return r.into_iter().chain(j).for_each(|out| out.fill(T::nan()));
    };
    match (r, j) {
        (Some(r), None) => {
            for ((r, &x), &y) in r.iter_mut().zip(x).zip(y) {
                *r = C::at(x, b).0 - y;
            }
        }
        (None, Some(j)) => fill_jacobian::<T, C, P, N>(x, b, j, |_, _| ()),
        (Some(r), Some(j)) => {
            let r = &mut r[..m];
            fill_jacobian::<T, C, P, N>(x, b, j, |i, value| r[i] = value - y[i]);
        }
        (None, None) => {}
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
        (self.kernel)(self, x, Some(r), None);
        Ok(())
    }
}

impl<T: Real> DenseJacobian<T> for Problem<T> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        (self.kernel)(self, x, None, Some(j.as_mut_slice()));
        Ok(())
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[T],
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Infallible> {
        (self.kernel)(self, x, Some(r), Some(j.as_mut_slice()));
        Ok(())
    }
}
