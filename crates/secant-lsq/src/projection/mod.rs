//! Variable projection: the parameters in which the residuals are affine are solved for, not iterated on.

mod linear;
mod probe;

pub use probe::AffineProbe;

use linear::{Column, LinearFit};
use secant_core::memory::{OutOfMemory, refill, refill_matrix};
use secant_core::{Bounds, Residuals};
use secant_linalg::{Scalar, vector};

/// The best values of the affine parameters, for given values of the others (Golub and Pereyra, 1973).
///
/// Let r(a, θ) = b(θ) + Φ(θ)a. At each θ the best a is a linear least-squares problem, so a solver need only
/// move θ, and a needs no start. The offset b and the columns of Φ are measured from the residuals alone,
/// by steps so long that no digits cancel, whatever the units.
///
/// ```
/// use secant_core::{Bounds, Residuals};
/// use secant_lsq::VariableProjection;
///
/// /// a·exp(−kt) + c against 5·exp(−t/2) + 1, with x = (a, k, c).
/// struct Decay;
///
/// impl Residuals<f64> for Decay {
///     type Error = std::convert::Infallible;
///
///     fn residual_count(&self) -> usize {
///         10
///     }
///
///     fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Self::Error> {
///         let curve = |a: f64, k: f64, c: f64, t: usize| a * (-k * t as f64).exp() + c;
///         (0..10).for_each(|t| r[t] = curve(x[0], x[1], x[2], t) - curve(5.0, 0.5, 1.0, t));
///         Ok(())
///     }
/// }
///
/// let mut projection = VariableProjection::new(10, &[0, 2])?;
/// let mut x = [0.0, 0.5, 0.0];
/// projection.measure(&mut Decay, &x, Bounds::none())?;
/// let norm = projection.solve(&mut x, None);
/// assert!(norm < 1e-13 && (x[0] - 5.0).abs() < 1e-13 && (x[2] - 1.0).abs() < 1e-13);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct VariableProjection<T> {
    parameters: Vec<usize>,
    /// The point at which the offset was measured.
    origin: Vec<T>,
    offset: Vec<T>,
    offset_norm: T,
    /// The columns of Φ, each of length 1 or 0.
    basis: Vec<T>,
    columns: Vec<Column<T>>,
    /// For each column, the change of its parameter that adds it once to the residuals, and its bounds.
    units: Vec<[T; 3]>,
    fit: LinearFit<T>,
}

impl<T: Scalar> VariableProjection<T> {
    /// Prepares for `rows` residuals that are jointly affine in `parameters`, which are distinct indices.
    ///
    /// # Errors
    ///
    /// If the memory cannot be had: about twice `rows` values for each parameter.
    pub fn new(rows: usize, parameters: &[usize]) -> Result<Self, OutOfMemory> {
        let (mut offset, mut basis, count) = (Vec::new(), Vec::new(), parameters.len());
        refill(&mut offset, rows, T::zero())?;
        refill_matrix(&mut basis, rows, count, T::zero())?;
        Ok(Self {
            parameters: parameters.to_vec(),
            origin: Vec::new(),
            offset,
            offset_norm: T::nan(),
            basis,
            columns: vec![Column::default(); count],
            units: vec![[T::zero(); 3]; count],
            fit: LinearFit::new(rows, count)?,
        })
    }

    /// The affine parameters. Column j belongs to entry j.
    pub fn parameters(&self) -> &[usize] {
        &self.parameters
    }

    /// Measures b and Φ at the other parameters of `x`, without leaving `bounds`.
    ///
    /// It takes one call for b and one for each column, or two where a column is extremely small or large.
    ///
    /// # Errors
    ///
    /// That of a call.
    ///
    /// # Panics
    ///
    /// If `x` is too short to hold the affine parameters.
    pub fn measure<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        x: &[T],
        bounds: Bounds<'_, T>,
    ) -> Result<(), P::Error> {
        self.remeasure(problem, x, bounds, true, |_| true)
    }

    /// [`measure`](Self::measure) for a change of `x` that is known to leave some of it alone: b is measured
    /// again if `offset` is true, and column j if `column(j)` is.
    ///
    /// # Errors
    ///
    /// That of a call.
    ///
    /// # Panics
    ///
    /// If `x` is too short to hold the affine parameters.
    pub fn remeasure<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        x: &[T],
        bounds: Bounds<'_, T>,
        offset: bool,
        column: impl Fn(usize) -> bool,
    ) -> Result<(), P::Error> {
        self.origin.clear();
        self.origin.extend_from_slice(x);
        self.parameters.iter().for_each(|&k| self.origin[k] = bounds.clamp(k, T::zero()));
        if offset {
            problem.residuals(&self.origin, &mut self.offset)?;
            self.offset_norm = vector::norm(&self.offset);
        }
        if self.offset_norm.is_finite() {
            for j in (0..self.parameters.len()).filter(|&j| column(j)) {
                self.measure_column(problem, bounds, j)?;
            }
        }
        Ok(())
    }

    fn measure_column<P: Residuals<T> + ?Sized>(
        &mut self,
        problem: &mut P,
        bounds: Bounds<'_, T>,
        j: usize,
    ) -> Result<(), P::Error> {
        let (k, m) = (self.parameters[j], self.offset.len());
        let (from, column) = (self.origin[k], &mut self.basis[j * m..][..m]);
        let mut change_to = |value: T| {
            self.origin[k] = value;
            let called = problem.residuals(&self.origin, column);
            self.origin[k] = from;
            vector::axpy(-T::one(), &self.offset, column);
            called.map(|()| vector::norm(column))
        };
        let far = long_step::<T>();
        let mut to = step_within(bounds, k, from, far);
        let mut change = change_to(to)?;
        if !(change >= self.offset_norm && change.is_finite()) {
            let length = if change.is_finite() { far * far * far } else { far.recip() };
            let other = step_within(bounds, k, from, length);
            if other != to {
                (to, change) = (other, change_to(other)?);
            }
        }
        let unit = (to - from) / change;
        let noise = T::epsilon() * (T::one() + self.offset_norm / change);
        let usable = unit.is_normal() && change.is_normal() && noise < T::of(0.01);
        if usable {
            vector::scale(change.recip().copysign(unit), column);
        } else if change.is_finite() {
            column.fill(T::zero());
        }
        let (unit, noise) = if usable { (unit.abs(), noise) } else { (T::one(), T::epsilon()) };
        let (lower, upper) = (bounds.lower(k), bounds.upper(k));
        self.units[j] = [unit, lower, upper];
        self.columns[j] =
            Column { lower: (lower - from) / unit, upper: (upper - from) / unit, noise };
        Ok(())
    }

    /// Sets the affine parameters of `x` to those that minimise ‖Dr‖ within their bounds, and returns that
    /// norm. D is the diagonal matrix of `row_factors`, the square roots of any weights. It calls nothing.
    ///
    /// A parameter whose column adds nothing to those before it is set as near to zero as its bounds allow.
    /// If what was measured is not finite, the result is ∞ and `x` is left alone.
    ///
    /// # Panics
    ///
    /// If `x` is too short, or `row_factors` has not one entry for each row.
    pub fn solve(&mut self, x: &mut [T], row_factors: Option<&[T]>) -> T {
        if !self.offset_norm.is_finite() {
            return T::infinity();
        }
        let norm = self.fit.solve(&self.basis, &self.columns, &self.offset, row_factors);
        let value = |j: usize| {
            let ([unit, lower, upper], multiple) = (self.units[j], self.fit.coefficients()[j]);
            match self.columns[j] {
                column if multiple <= column.lower && lower.is_finite() => lower,
                column if multiple >= column.upper && upper.is_finite() => upper,
                _ => (self.origin[self.parameters[j]] + unit * multiple).max(lower).min(upper),
            }
        };
        if !(norm.is_finite() && (0..self.parameters.len()).all(|j| value(j).is_finite())) {
            return T::infinity();
        }
        self.parameters.iter().enumerate().for_each(|(j, &k)| x[k] = value(j));
        norm
    }

    /// Writes to `r` the residuals b + Φa at the last solution, without row factors.
    ///
    /// # Panics
    ///
    /// If `r` has not one entry for each row.
    pub fn residuals(&self, r: &mut [T]) {
        r.copy_from_slice(&self.offset);
        for (j, &multiple) in self.fit.coefficients().iter().enumerate() {
            vector::axpy(multiple, self.column(j), r);
        }
    }

    /// Removes from `v` all that a change of the affine parameters could make up for, at the last solution.
    ///
    /// Applied to the derivative of Dr by one of the other parameters, it gives Kaufman's (1975) column of
    /// the Jacobian of the projected problem, whose gradient is exact.
    ///
    /// # Panics
    ///
    /// If `v` has not one entry for each row.
    pub fn project(&self, v: &mut [T]) {
        self.fit.project(v);
    }

    /// b, as last measured: the residuals with the affine parameters as near to zero as their bounds allow.
    pub fn offset(&self) -> &[T] {
        &self.offset
    }

    /// Column `j` of Φ as last measured, scaled to length 1. It is zero if its parameter has no effect.
    ///
    /// # Panics
    ///
    /// If there is no such column.
    pub fn column(&self, j: usize) -> &[T] {
        &self.basis[j * self.offset.len()..][..self.offset.len()]
    }

    /// The sum of the norms of b and of the terms of Φa at the last solution. The rounding error of the
    /// residuals is about ε times this.
    pub fn magnitude(&self) -> T {
        self.fit.coefficients().iter().fold(self.offset_norm, |sum, multiple| sum + multiple.abs())
    }
}

/// The fourth root of the largest number: beyond any ordinary value, yet safe to multiply by itself.
fn long_step<T: Scalar>() -> T {
    T::max_value().sqrt().sqrt()
}

/// The value up to `length` from `from`, on the side where parameter `k` has more room.
fn step_within<T: Scalar>(bounds: Bounds<'_, T>, k: usize, from: T, length: T) -> T {
    let [up, down] = [from + length, from - length].map(|value| bounds.clamp(k, value));
    if up - from >= from - down { up } else { down }
}
