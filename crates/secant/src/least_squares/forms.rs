//! The ways to state a least-squares problem: closures or traits, for each form of Jacobian.

use super::LeastSquares;
use super::closures::{ResidualFn, ResidualRowsFn, WithJacobian};
use secant_core::{DenseJacobian, JacobianMut, JacobianRows, ResidualRows, Residuals};
use secant_linalg::Scalar;
use secant_run::Form;
use std::ops::Range;

/// Sets up the minimisation of ½‖r(x)‖², where `residuals(x, r)` fills the m entries of r.
///
/// Without [`jacobian`](LeastSquares::jacobian), derivatives come from finite differences. Write NaN or ∞
/// where r is undefined, and the solver takes a shorter step.
///
/// ```
/// let report = secant::least_squares(2, |x: &[f64], r: &mut [f64]| {
///     r[0] = 10.0 * (x[1] - x[0] * x[0]);
///     r[1] = 1.0 - x[0];
/// })
/// .jacobian(|x, j| {
///     j[(0, 0)] = -20.0 * x[0];
///     j[(0, 1)] = 10.0;
///     j[(1, 0)] = -1.0;
/// })
/// .solve(&[-1.2, 1.0])?;
///
/// assert!(report.outcome().is_converged());
/// assert!((report.x()[0] - 1.0).abs() < 1e-12);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
pub fn least_squares<'a, T, F>(m: usize, residuals: F) -> LeastSquares<'a, T, ResidualFn<F>>
where
    T: Scalar,
    F: FnMut(&[T], &mut [T]),
{
    LeastSquares::from_residuals(ResidualFn::new(m, residuals))
}

/// [`least_squares`] for a callback that can fail. Its error ends the run, and comes back in
/// [`SolveError::Callback`](crate::SolveError::Callback) along with the best point seen.
pub fn try_least_squares<'a, T, F, E>(
    m: usize,
    residuals: F,
) -> LeastSquares<'a, T, ResidualFn<F, E>>
where
    T: Scalar,
    F: FnMut(&[T], &mut [T]) -> Result<(), E>,
{
    LeastSquares::from_residuals(ResidualFn::new(m, residuals))
}

/// [`least_squares`] for more rows than fit in memory: `residuals(x, rows, r)` fills those of a range.
///
/// The solver folds each block into an n×n triangle, so its memory does not grow with m.
///
/// ```
/// let t = |i: usize| i as f64 * 1e-5;
/// let report = secant::least_squares_by_rows(100_000, |x: &[f64], rows, r: &mut [f64]| {
///     rows.zip(r).for_each(|(i, r)| *r = (x[0] * t(i)).exp() - (0.7 * t(i)).exp());
/// })
/// .solve(&[0.0])?;
/// assert!((report.x()[0] - 0.7).abs() < 1e-10);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
pub fn least_squares_by_rows<'a, T, F>(
    m: usize,
    residuals: F,
) -> LeastSquares<'a, T, ResidualRowsFn<F>>
where
    T: Scalar,
    F: FnMut(&[T], Range<usize>, &mut [T]),
{
    LeastSquares::from_residual_rows(ResidualRowsFn { count: m, function: residuals })
}

/// Problems with state. Pass `&mut problem` to keep it.
impl<T: Scalar, P: Residuals<T>> LeastSquares<'_, T, P> {
    /// A problem with no derivatives: J comes from finite differences.
    pub fn from_residuals(problem: P) -> Self {
        Self::new(problem, |guard| Form::Residuals(guard))
    }

    /// A problem with a dense Jacobian.
    pub fn from_jacobian(problem: P) -> Self
    where
        P: DenseJacobian<T>,
    {
        Self::new(problem, |guard| Form::Dense(guard))
    }

    /// A problem in row blocks, with no derivatives.
    pub fn from_residual_rows(problem: P) -> Self
    where
        P: ResidualRows<T>,
    {
        Self::new(problem, |guard| Form::ResidualRows(guard))
    }

    /// A problem in row blocks, with its Jacobian.
    pub fn from_jacobian_rows(problem: P) -> Self
    where
        P: JacobianRows<T>,
    {
        Self::new(problem, |guard| Form::JacobianRows(guard))
    }
}

/// Derivatives as closures.
impl<'a, T: Scalar, P: Residuals<T>, O> LeastSquares<'a, T, P, O> {
    /// Gives the Jacobian: `jacobian(x, j)` sets `j[(i, k)]` to ∂rᵢ/∂xₖ. `j` arrives filled with zeros.
    pub fn jacobian<G>(self, jacobian: G) -> LeastSquares<'a, T, WithJacobian<P, G>, O>
    where
        G: FnMut(&[T], &mut JacobianMut<'_, T>),
    {
        self.wrap(|problem| WithJacobian { problem, jacobian }, |guard| Form::Dense(guard))
    }

    /// [`jacobian`](Self::jacobian) for a callback that can fail as the residuals can.
    pub fn try_jacobian<G>(self, jacobian: G) -> LeastSquares<'a, T, WithJacobian<P, G>, O>
    where
        G: FnMut(&[T], &mut JacobianMut<'_, T>) -> Result<(), P::Error>,
    {
        self.wrap(|problem| WithJacobian { problem, jacobian }, |guard| Form::Dense(guard))
    }

    /// Gives the Jacobian in row blocks: `jacobian(x, rows, r, j)` fills both the residuals of that range
    /// and their derivatives. Row 0 of `r` and of `j` is residual `rows.start`.
    pub fn jacobian_rows<G>(self, jacobian: G) -> LeastSquares<'a, T, WithJacobian<P, G>, O>
    where
        P: ResidualRows<T>,
        G: FnMut(&[T], Range<usize>, &mut [T], &mut JacobianMut<'_, T>),
    {
        self.wrap(|problem| WithJacobian { problem, jacobian }, |guard| Form::JacobianRows(guard))
    }
}
