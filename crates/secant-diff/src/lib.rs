#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, JacobianMut, Real, SparseJacobianMut, SparsityPattern};

/// Finite differences.
#[derive(Clone, Debug, Default)]
pub struct Differences<T> {
    errors: Vec<T>,
    scratch: Vec<T>,
    central: bool,
}

impl<T: Real> Differences<T> {
    /// Prepares for m functions of n parameters, with forward differences.
    pub fn reset(&mut self, m: usize, n: usize) -> Result<(), OutOfMemory> {
        self.central = false;
        refill(&mut self.errors, n, T::zero())?;
        refill(&mut self.scratch, m.saturating_add(n), T::zero())
    }

    /// Writes the Jacobian of `f` at `x`, where `r` = f(x).
    pub fn jacobian<E>(
        &mut self,
        f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        x: &[T],
        r: &[T],
        bounds: Bounds<'_, T>,
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), E> {
        let mut scratch = std::mem::take(&mut self.scratch);
        let result = self.replay(f, x, r, bounds, j, &mut scratch);
        self.scratch = scratch;
        let accuracy = T::epsilon().powf(T::of(if self.central { 0.6 } else { 0.5 }));
        for (error, column) in self.errors.iter_mut().zip(j.columns_mut()) {
            *error = accuracy * column.iter().fold(T::zero(), |norm, &v| norm.hypot(v));
        }
        result
    }

    /// Writes the gradient of `f` at `x`, where `value` = f(x).
    pub fn gradient<E>(
        &mut self,
        mut f: impl FnMut(&[T]) -> Result<T, E>,
        x: &[T],
        value: T,
        bounds: Bounds<'_, T>,
        g: &mut [T],
    ) -> Result<(), E> {
        let f = |x: &[T], r: &mut [T]| f(x).map(|value| r[0] = value);
        self.jacobian(f, x, &[value], bounds, &mut JacobianMut::from_columns(g, 1))
    }

    /// Writes the sparse Jacobian of `f` at `x`, where `r` = f(x).
    pub fn sparse_jacobian<E>(
        &mut self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        x: &[T],
        r: &[T],
        bounds: Bounds<'_, T>,
        coloring: &Coloring,
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), E> {
        let (point, values) = self.scratch.split_at_mut(x.len());
        for color in 0..coloring.count {
            for k in 0..x.len() {
                point[k] =
                    if coloring.colors[k] == color { ends(x, k, bounds, false).1 } else { x[k] };
            }
            f(point, values)?;
            for i in 0..r.len() {
                let columns = j.pattern().row(i);
                for (entry, &k) in j.row_mut(i).iter_mut().zip(columns) {
                    if point[k] != x[k] {
                        *entry = (values[i] - r[i]) / (point[k] - x[k]);
                    }
                }
            }
        }
        Ok(())
    }

    /// Turns to central differences. Returns false if they were central already.
    pub fn refine(&mut self) -> bool {
        !std::mem::replace(&mut self.central, true)
    }

    /// An estimate of the absolute error of column `k`.
    pub fn error(&self, k: usize) -> T {
        self.errors[k]
    }

    /// Differences any number of rows with the steps of the last [`jacobian`](Self::jacobian).
    pub fn replay<E>(
        &self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        x: &[T],
        r: &[T],
        bounds: Bounds<'_, T>,
        j: &mut JacobianMut<'_, T>,
        scratch: &mut Vec<T>,
    ) -> Result<(), E> {
        scratch.resize(x.len() + r.len(), T::zero());
        let (point, values) = scratch.split_at_mut(x.len());
        point.copy_from_slice(x);
        for (k, column) in j.columns_mut().enumerate() {
            let (from, to) = ends(x, k, bounds, self.central);
            column.fill(T::zero());
            if from == to {
                continue;
            }
            values.copy_from_slice(r);
            if from != x[k] {
                point[k] = from;
                f(point, values)?;
            }
            point[k] = to;
            f(point, column)?;
            point[k] = x[k];
            for (entry, &base) in column.iter_mut().zip(&*values) {
                *entry = (*entry - base) / (to - from);
            }
        }
        Ok(())
    }
}

fn ends<T: Real>(x: &[T], k: usize, bounds: Bounds<'_, T>, central: bool) -> (T, T) {
    let scale = if x[k] == T::zero() { T::one() } else { x[k].abs() };
    let step = scale * if central { T::epsilon().cbrt() } else { T::epsilon().sqrt() };
    let (below, above) = (bounds.clamp(k, x[k] - step), bounds.clamp(k, x[k] + step));
    if central {
        (below, above)
    } else if above > x[k] {
        (x[k], above)
    } else {
        (x[k], below)
    }
}

/// The rounding level of `f` near `x`.
pub fn noise<T: Real, E>(
    mut f: impl FnMut(&[T]) -> Result<T, E>,
    x: &[T],
    _bounds: Bounds<'_, T>,
    _scratch: &mut [T],
) -> Result<T, E> {
    Ok(T::epsilon() * f(x)?.abs())
}

/// Groups of columns that share no row.
#[derive(Clone, Debug, Default)]
pub struct Coloring {
    colors: Vec<usize>,
    count: usize,
}

impl Coloring {
    /// Colours the columns of `pattern` by its widest row span.
    pub fn recolor(&mut self, pattern: &SparsityPattern) -> Result<(), OutOfMemory> {
        let span = |row: &[usize]| row.last().map_or(1, |last| last - row[0] + 1);
        self.count = (0..pattern.row_count()).map(|i| span(pattern.row(i))).max().unwrap_or(1);
        refill(&mut self.colors, pattern.column_count(), 0)?;
        self.colors.iter_mut().enumerate().for_each(|(k, color)| *color = k % self.count);
        Ok(())
    }

    /// The number of colours.
    pub fn color_count(&self) -> usize {
        self.count
    }
}
