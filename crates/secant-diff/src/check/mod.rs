//! A check of hand-written derivatives against finite differences.

mod report;

pub use report::{Check, CheckError, Mismatch};

use crate::column::Column;
use crate::history::{History, Lesson};
use crate::stencil::{MAX_POINTS, Order, Samples, Site, Stencil, epsilon};
use crate::table::{Table, rounding};
use secant_core::memory::{refill, refill_matrix};
use secant_core::{
    Bounds, DenseJacobian, Gradient, JacobianMut, Real, SparseJacobian, SparseJacobianMut,
};

/// An entry is wrong when it is off by this many times the estimated error of the difference.
const MARGIN: f64 = 30.0;

/// Compares a hand-written derivative with central differences at one point, entry by entry.
///
/// Each entry is judged by the measured error of its own difference, so the units of rows and
/// parameters do not matter. Errors under ∛ε of an entry (6e-6 in `f64`) pass. Pick a point with no
/// special values: at 0 or 1 many wrong formulas are right.
///
/// ```
/// use secant_diff::Checker;
///
/// let check = Checker::at(&[0.7, 1.3]).gradient(
///     |x: &[f64]| x[0] * x[1].cos(),
///     |x, g| g.copy_from_slice(&[x[1].cos(), x[0] * x[1].sin()]),
/// )?;
/// assert_eq!(check.mismatches()[0].column(), 1);
/// assert!(check.to_string().contains("wrong sign"));
/// # Ok::<(), secant_diff::CheckError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Checker<'a, T> {
    x: &'a [T],
    bounds: Option<(&'a [T], &'a [T])>,
}

impl<'a, T: Real> Checker<'a, T> {
    /// A checker for the point `x`.
    pub fn at(x: &'a [T]) -> Self {
        Self { x, bounds: None }
    }

    /// Keeps every evaluation between `lower` and `upper`.
    #[must_use]
    pub fn bounds(self, lower: &'a [T], upper: &'a [T]) -> Self {
        Self { bounds: Some((lower, upper)), ..self }
    }

    /// Checks the `jacobian` of `m` `residuals`. Its matrix arrives filled with zeros.
    ///
    /// # Errors
    /// If the point or the bounds are bad, or the function is not finite there; so for all methods.
    pub fn jacobian(
        &self,
        m: usize,
        mut residuals: impl FnMut(&[T], &mut [T]),
        jacobian: impl FnOnce(&[T], &mut JacobianMut<'_, T>),
    ) -> Result<Check<T>, CheckError> {
        let (bounds, mut given) = self.prepare(m, None)?;
        jacobian(self.x, &mut JacobianMut::from_columns(&mut given, m));
        let f = |x: &[T], r: &mut [T]| {
            residuals(x, r);
            Ok(())
        };
        self.compare(f, m, bounds, &given)
    }

    /// Checks the `gradient` of the function `value`.
    pub fn gradient(
        &self,
        mut value: impl FnMut(&[T]) -> T,
        gradient: impl FnOnce(&[T], &mut [T]),
    ) -> Result<Check<T>, CheckError> {
        let check =
            self.jacobian(1, |x, r| r[0] = value(x), |x, j| gradient(x, j.as_mut_slice()))?;
        Ok(Check { is_gradient: true, ..check })
    }

    /// Checks the dense Jacobian of a least-squares problem.
    pub fn residuals<P: DenseJacobian<T> + ?Sized>(
        &self,
        problem: &mut P,
    ) -> Result<Check<T>, CheckError<P::Error>> {
        let m = problem.residual_count();
        let (bounds, mut given) = self.prepare(m, problem.parameter_count())?;
        let mut r = Vec::new();
        refill(&mut r, m, T::zero())?;
        let j = &mut JacobianMut::from_columns(&mut given, m);
        problem.residuals_and_jacobian(self.x, &mut r, j).map_err(CheckError::Callback)?;
        self.compare(|x, r| problem.residuals(x, r), m, bounds, &given)
    }

    /// Checks the sparse Jacobian of a least-squares problem, and that its pattern lacks no entry.
    /// This stores the dense matrix, so use a small instance.
    pub fn sparse_residuals<P: SparseJacobian<T> + ?Sized>(
        &self,
        problem: &mut P,
    ) -> Result<Check<T>, CheckError<P::Error>> {
        let (m, pattern) = (problem.residual_count(), problem.pattern().clone());
        if pattern.row_count() != m {
            return Err(CheckError::PatternRows { residuals: m, rows: pattern.row_count() });
        }
        let (bounds, mut given) = self.prepare(m, Some(pattern.column_count()))?;
        let mut values = Vec::new();
        refill(&mut values, pattern.entry_count(), T::zero())?;
        if let Some(mut j) = SparseJacobianMut::new(&pattern, &mut values) {
            problem.sparse_jacobian(self.x, &mut j).map_err(CheckError::Callback)?;
        }
        for row in 0..m {
            for (&k, &value) in pattern.row(row).iter().zip(&values[pattern.row_range(row)]) {
                given[k * m + row] = value;
            }
        }
        self.compare(|x, r| problem.residuals(x, r), m, bounds, &given)
    }

    /// Checks the gradient of an objective.
    pub fn objective<P: Gradient<T> + ?Sized>(
        &self,
        problem: &mut P,
    ) -> Result<Check<T>, CheckError<P::Error>> {
        let (bounds, mut given) = self.prepare(1, problem.parameter_count())?;
        problem.value_and_gradient(self.x, &mut given).map_err(CheckError::Callback)?;
        let f = |x: &[T], r: &mut [T]| problem.value(x).map(|value| r[0] = value);
        Ok(Check { is_gradient: true, ..self.compare(f, 1, bounds, &given)? })
    }

    /// Validates the input, and returns the box and a zero matrix.
    fn prepare<E>(
        &self,
        m: usize,
        expected: Option<usize>,
    ) -> Result<(Bounds<'a, T>, Vec<T>), CheckError<E>> {
        let n = self.x.len();
        if m == 0 || n == 0 {
            return Err(CheckError::Empty { rows: m, parameters: n });
        }
        if let Some(expected) = expected.filter(|&expected| expected != n) {
            return Err(CheckError::ParameterCount { expected, given: n });
        }
        if let Some(index) = self.x.iter().position(|value| !value.is_finite()) {
            return Err(CheckError::NonFinitePoint { index });
        }
        let bounds = match self.bounds {
            Some((lower, upper)) => Bounds::around(self.x, lower, upper)?,
            None => Bounds::none(),
        };
        let mut matrix = Vec::new();
        refill_matrix(&mut matrix, m, n, T::zero())?;
        Ok((bounds, matrix))
    }

    fn compare<E>(
        &self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        m: usize,
        bounds: Bounds<'_, T>,
        given: &[T],
    ) -> Result<Check<T>, CheckError<E>> {
        let mut f = |x: &[T], r: &mut [T]| f(x, r).map_err(CheckError::Callback);
        let (x, mut point, mut scratch) = (self.x, self.x.to_vec(), Vec::new());
        refill_matrix(&mut scratch, m, 2 + MAX_POINTS, T::zero())?;
        let (r, rest) = scratch.split_at_mut(m);
        let (estimates, values) = rest.split_at_mut(m);
        f(x, r)?;
        if let Some(index) = r.iter().position(|value| !value.is_finite()) {
            return Err(CheckError::NonFiniteValue { index });
        }
        let sizes = term_sizes(x, r, given);
        let mut check = Check {
            is_gradient: false,
            compared: 0,
            mismatches: Vec::new(),
            unchecked: Vec::new(),
        };
        for (column, given) in given.chunks(m).enumerate() {
            let site = Site::new(x, column, bounds, Order::Second);
            let mut history = History::default();
            let job = Column { index: column, site, x, r, history: &mut history, out: estimates };
            job.run(&mut f, &mut point, values, true)?;
            let smooth = matches!(history.lesson, Lesson::Smooth(_));
            if smooth {
                for (index, sample) in values.chunks_mut(m).enumerate() {
                    point[column] = history.stencil.point(index);
                    f(&point, sample)?;
                }
                point[column] = x[column];
            } else if !is_conclusive(&history, estimates) {
                check.unchecked.push(column);
                continue;
            }
            check.compared += m;
            for (row, (&given, &estimate)) in given.iter().zip(&*estimates).enumerate() {
                let samples = Samples { base: &r[row..=row], values: &values[row..], stride: m };
                let error = if smooth {
                    row_error(&history.stencil, samples, history.error, sizes[row])
                } else {
                    history.error.max(rounding::<T>(sizes[row]) / site.nominal_step())
                };
                let tolerance =
                    T::of(MARGIN * error + epsilon::<T>().cbrt() * estimate.abs().widen());
                if !given.is_finite() || (given - estimate).abs() > tolerance {
                    check.mismatches.push(Mismatch { row, column, given, estimate, tolerance });
                }
            }
        }
        Ok(check)
    }
}

/// Whether a column that was not found smooth is known to be zero, or as good as zero.
fn is_conclusive<T: Real>(history: &History<T>, estimates: &[T]) -> bool {
    match history.lesson {
        Lesson::Flat(_) => true,
        Lesson::Rough(_) => estimates.iter().all(|&value| value == T::zero()),
        _ => false,
    }
}

/// For each row |rᵢ| + Σₖ|xₖJᵢₖ|: the size of the terms that may have cancelled in it.
fn term_sizes<T: Real>(x: &[T], r: &[T], given: &[T]) -> Vec<f64> {
    let mut sizes: Vec<f64> = r.iter().map(|value| value.abs().widen()).collect();
    for (x, column) in x.iter().zip(given.chunks(r.len())) {
        for (size, entry) in sizes.iter_mut().zip(column).filter(|(_, entry)| entry.is_finite()) {
            *size += (x.widen() * entry.widen()).abs();
        }
    }
    sizes
}

/// The error of one row's derivative, from its own samples if they moved.
fn row_error<T: Real>(
    stencil: &Stencil<T>,
    samples: Samples<'_, T>,
    column: f64,
    size: f64,
) -> f64 {
    let table = Table::new(stencil, samples, MAX_POINTS);
    let step = stencil.step();
    if table.is_flat() {
        return column.max(rounding::<T>(size) / step);
    }
    let noise = table.levels[3].max(table.levels[4]).max(table.rounding::<T>());
    let own = table.omitted(stencil).max(2.0 * stencil.gain() * noise) / step;
    // Among many rows, some look quiet by chance. Only one far below the column's error is believed.
    own.max(column.min(30.0 * own))
}
