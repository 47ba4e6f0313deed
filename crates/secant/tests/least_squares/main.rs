//! The trust-region solver, through the facade.

mod bounds;
mod collection;
mod degenerate;
mod differences;
mod faults;
mod few_rows;
mod hard_cases;
mod input;
mod margins;
mod nist;
mod row_blocks;
mod running;
mod singular;
mod sizes;
mod weights;
mod wide;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use secant::{DenseJacobian, JacobianMut, LeastSquares, Report, Residuals, Scalar, TrustRegion};
use std::convert::Infallible;

const PRESETS: [TrustRegion; 3] =
    [TrustRegion::adaptive(), TrustRegion::levenberg_marquardt(), TrustRegion::gauss_newton()];

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

#[track_caller]
fn assert_close<T: Scalar>(actual: &[T], expected: &[f64], tolerance: f64) {
    let close = |(a, e): (&T, &f64)| {
        (a.widen() - e).abs() <= tolerance * if *e == 0.0 { 1.0 } else { e.abs() }
    };
    assert!(actual.iter().zip(expected).all(close), "{actual:?} is not {expected:?}");
}

/// A problem given row by row: `row(i, x, g)` returns rᵢ and writes its gradient.
#[derive(Clone)]
struct ByRow<F>(usize, F);

impl<T: Scalar, F: FnMut(usize, &[T], &mut [T]) -> T> Residuals<T> for ByRow<F> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.0
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        r.iter_mut().enumerate().for_each(|(i, r)| *r = self.1(i, x, &mut [T::zero(); 8]));
        Ok(())
    }
}

impl<T: Scalar, F: FnMut(usize, &[T], &mut [T]) -> T> DenseJacobian<T> for ByRow<F> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        for i in 0..self.0 {
            let mut g = [T::zero(); 8];
            self.1(i, x, &mut g);
            (0..x.len()).for_each(|k| j[(i, k)] = g[k]);
        }
        Ok(())
    }
}

fn by_row<T, F: FnMut(usize, &[T], &mut [T]) -> T>(m: usize, row: F) -> ByRow<F> {
    ByRow(m, row)
}

/// The builder with the problem's Jacobian, or with finite differences.
fn builder<'a, T: Scalar, P: DenseJacobian<T>>(problem: P, exact: bool) -> LeastSquares<'a, T, P> {
    if exact { LeastSquares::from_jacobian(problem) } else { LeastSquares::from_residuals(problem) }
}

/// The reports with exact and with differenced Jacobians, at default settings.
fn both_ways<T: Scalar, P>(mut problem: P, x0: &[T]) -> [Report<T>; 2]
where
    P: DenseJacobian<T, Error = Infallible>,
{
    [true, false].map(|exact| builder(&mut problem, exact).solve(x0).unwrap())
}

/// The same with no rescue, to see what the iteration itself makes of a start.
fn both_ways_alone<T: Scalar, P>(mut problem: P, x0: &[T]) -> [Report<T>; 2]
where
    P: DenseJacobian<T, Error = Infallible>,
{
    [true, false].map(|exact| builder(&mut problem, exact).rescue(false).solve(x0).unwrap())
}

/// f, and for each parameter ∂f/∂xₖ and the norm of its column, by plain loops.
fn first_order<P>(problem: &mut P, x: &[f64]) -> (f64, Vec<(f64, f64)>)
where
    P: DenseJacobian<f64, Error = Infallible>,
{
    let m = problem.residual_count();
    let (mut r, mut j) = (vec![0.0; m], vec![0.0; m * x.len()]);
    problem.residuals_and_jacobian(x, &mut r, &mut JacobianMut::from_columns(&mut j, m)).unwrap();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    (
        0.5 * dot(&r, &r),
        j.chunks(m).map(|column| (dot(column, &r), dot(column, column).sqrt())).collect(),
    )
}

/// Whether no parameter can lower f by more than a 1e-10 part, to first order, without leaving the box.
/// A slope also counts as zero if it is negligible over the parameter's size, or the fit is exact.
fn meets_kkt<P>(problem: &mut P, x: &[f64], lower: &[f64], upper: &[f64]) -> bool
where
    P: DenseJacobian<f64, Error = Infallible>,
{
    let (f, columns) = first_order(problem, x);
    columns.iter().enumerate().all(|(k, &(slope, norm))| {
        let room = if slope > 0.0 { x[k] - lower[k] } else { upper[k] - x[k] };
        let reach = room.min(x[k].abs().max(1.0));
        f < 1e-20
            || slope.abs() <= 1e-5 * norm * (2.0 * f).sqrt()
            || slope.abs() * reach <= 1e-6 * f
    })
}

/// A problem in other units: r is multiplied by `residual`, and each xₖ by `parameters[k]`.
struct InUnits<P> {
    problem: P,
    residual: f64,
    parameters: Vec<f64>,
}

impl<P> InUnits<P> {
    fn convert(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.parameters).map(|(x, unit)| x * unit).collect()
    }

    fn restore(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.parameters).map(|(x, unit)| x / unit).collect()
    }
}

impl<P: Residuals<f64>> Residuals<f64> for InUnits<P> {
    type Error = P::Error;

    fn residual_count(&self) -> usize {
        self.problem.residual_count()
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), P::Error> {
        self.problem.residuals(&self.restore(x), r)?;
        r.iter_mut().for_each(|r| *r *= self.residual);
        Ok(())
    }
}

impl<P: DenseJacobian<f64>> DenseJacobian<f64> for InUnits<P> {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), P::Error> {
        self.problem.jacobian(&self.restore(x), j)?;
        for (column, unit) in j.columns_mut().zip(&self.parameters) {
            column.iter_mut().for_each(|entry| *entry *= self.residual / unit);
        }
        Ok(())
    }
}

/// A problem with another number of `rows`: its first ones, or all of them and then zeros.
struct WithRows<T, P> {
    problem: P,
    rows: usize,
    all: Vec<T>,
}

impl<T, P> WithRows<T, P> {
    fn new(problem: P, rows: usize) -> Self {
        Self { problem, rows, all: Vec::new() }
    }
}

fn copy_or_zero<T: Scalar>(from: &[T], to: &mut [T]) {
    to.iter_mut().enumerate().for_each(|(i, to)| *to = from.get(i).map_or(T::zero(), |&v| v));
}

impl<T: Scalar, P: Residuals<T>> Residuals<T> for WithRows<T, P> {
    type Error = P::Error;

    fn residual_count(&self) -> usize {
        self.rows
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), P::Error> {
        self.all.resize(self.problem.residual_count(), T::zero());
        self.problem.residuals(x, &mut self.all).map(|()| copy_or_zero(&self.all, r))
    }
}

impl<T: Scalar, P: DenseJacobian<T>> DenseJacobian<T> for WithRows<T, P> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), P::Error> {
        let m = self.problem.residual_count();
        self.all.clear();
        self.all.resize(m * x.len(), T::zero());
        self.problem.jacobian(x, &mut JacobianMut::from_columns(&mut self.all, m))?;
        self.all.chunks(m).zip(j.columns_mut()).for_each(|(from, to)| copy_or_zero(from, to));
        Ok(())
    }
}
