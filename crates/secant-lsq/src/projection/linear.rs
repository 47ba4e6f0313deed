//! Linear least squares with bounds, for a few columns.

use secant_core::memory::{OutOfMemory, refill, refill_matrix};
use secant_linalg::{Scalar, vector};

/// A column counts as dependent if what it adds to the others is below this many times its rounding error.
const CLEAR_OF_NOISE: f64 = 30.0;

/// The bounds of a column's coefficient, which admit zero, and the column's relative rounding error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Column<T> {
    pub(super) lower: T,
    pub(super) upper: T,
    pub(super) noise: T,
}

/// Minimises ‖D(b + Ac)‖ over a box, by Stark and Parker's (1995) active set over modified Gram–Schmidt,
/// which is backward stable when b is treated as one more column (Björck, 1967).
#[derive(Clone, Debug)]
pub(super) struct LinearFit<T> {
    /// Orthonormal columns, one for each entry of `pivots`.
    q: Vec<T>,
    /// R by columns, and after them QᵀDb.
    r: Vec<T>,
    /// The columns that are free and independent.
    pivots: Vec<usize>,
    held: Vec<bool>,
    coefficients: Vec<T>,
    /// The minimiser over the free coefficients, which may lie outside the box.
    target: Vec<T>,
    residuals: Vec<T>,
}

impl<T: Scalar> LinearFit<T> {
    pub(super) fn new(rows: usize, columns: usize) -> Result<Self, OutOfMemory> {
        let (mut q, mut r, mut residuals) = (Vec::new(), Vec::new(), Vec::new());
        refill_matrix(&mut q, rows, columns, T::zero())?;
        refill_matrix(&mut r, columns, columns + 1, T::zero())?;
        refill(&mut residuals, rows, T::zero())?;
        let (pivots, held) = (Vec::with_capacity(columns), vec![false; columns]);
        let zeros = vec![T::zero(); columns];
        Ok(Self { q, r, pivots, held, coefficients: zeros.clone(), target: zeros, residuals })
    }

    pub(super) fn coefficients(&self) -> &[T] {
        &self.coefficients
    }

    /// Returns the least norm, which is NaN if an entry is not finite.
    pub(super) fn solve(&mut self, a: &[T], columns: &[Column<T>], b: &[T], d: Option<&[T]>) -> T {
        self.held.fill(false);
        self.coefficients.fill(T::zero());
        // Only rounding could make the active set cycle, so releases are simply limited.
        let mut releases = 2 * columns.len();
        loop {
            if !self.solve_free(a, columns, b, d) {
                return T::nan();
            }
            if self.advance(columns) {
                match self.most_hindered(a, columns, d).filter(|_| releases > 0) {
                    Some(j) => (self.held[j], releases) = (false, releases - 1),
                    None => return vector::norm(&self.residuals),
                }
            }
        }
    }

    /// Finds the target and its residuals. False if they are not finite.
    fn solve_free(&mut self, a: &[T], columns: &[Column<T>], b: &[T], d: Option<&[T]>) -> bool {
        let (m, n) = (b.len(), columns.len());
        self.residuals.copy_from_slice(b);
        self.pivots.clear();
        for j in 0..n {
            let (column, rank) = (&a[j * m..][..m], self.pivots.len());
            self.target[j] = if self.held[j] { self.coefficients[j] } else { T::zero() };
            if self.held[j] {
                vector::axpy(self.coefficients[j], column, &mut self.residuals);
                continue;
            }
            let (done, rest) = self.q.split_at_mut(rank * m);
            let (v, heads) = (&mut rest[..m], &mut self.r[rank * n..][..n]);
            v.copy_from_slice(column);
            let whole = if multiply(d, v) { vector::norm(v) } else { T::one() };
            orthogonalize(done, v, |i, head| heads[i] = head);
            heads[rank] = vector::norm(v);
            if !heads[rank].is_finite() {
                return false;
            }
            let floor = T::of(CLEAR_OF_NOISE) * columns[j].noise * whole;
            if heads[rank] > floor && heads[rank].is_normal() {
                vector::scale(heads[rank].recip(), v);
                self.pivots.push(j);
            }
        }
        let rank = self.pivots.len();
        let (r, heads) = self.r.split_at_mut(n * n);
        multiply(d, &mut self.residuals);
        orthogonalize(&self.q[..rank * m], &mut self.residuals, |i, head| heads[i] = head);
        for i in (0..rank).rev() {
            let later =
                (i + 1..rank).map(|l| r[l * n + i] * self.target[self.pivots[l]]).sum::<T>();
            self.target[self.pivots[i]] = -(heads[i] + later) / r[i * n + i];
        }
        self.target.iter().all(|value| value.is_finite())
    }

    /// Moves towards the target, and holds the first coefficient that meets a bound. True if none does.
    fn advance(&mut self, columns: &[Column<T>]) -> bool {
        let crossings = columns.iter().enumerate().filter_map(|(j, column)| {
            let (from, to) = (self.coefficients[j], self.target[j]);
            let bound = to.max(column.lower).min(column.upper);
            (bound != to && !self.held[j]).then(|| ((bound - from) / (to - from), j, bound))
        });
        let Some((share, j, bound)) = crossings.reduce(|a, b| if b.0 < a.0 { b } else { a }) else {
            self.coefficients.copy_from_slice(&self.target);
            return true;
        };
        for ((value, &to), column) in self.coefficients.iter_mut().zip(&self.target).zip(columns) {
            *value = (*value + share * (to - *value)).max(column.lower).min(column.upper);
        }
        (self.coefficients[j], self.held[j]) = (bound, true);
        false
    }

    /// The held coefficient whose gradient points most steeply into the box.
    fn most_hindered(&self, a: &[T], columns: &[Column<T>], d: Option<&[T]>) -> Option<usize> {
        let (r, m) = (&self.residuals, self.residuals.len());
        let pulls = (0..columns.len()).filter(|&j| self.held[j]).map(|j| {
            let column = &a[j * m..][..m];
            let slope = match d {
                Some(d) => (0..m).map(|i| column[i] * d[i] * r[i]).sum(),
                None => vector::dot(column, r),
            };
            (if self.coefficients[j] <= columns[j].lower { -slope } else { slope }, j)
        });
        let inward = pulls.filter(|&(pull, _)| pull > T::zero());
        inward.reduce(|a, b| if b.0 > a.0 { b } else { a }).map(|(_, j)| j)
    }

    pub(super) fn project(&self, v: &mut [T]) {
        assert_eq!(v.len(), self.residuals.len());
        orthogonalize(&self.q[..self.pivots.len() * v.len()], v, |_, _| ());
    }
}

/// v ← Dv. False if there is no D.
fn multiply<T: Scalar>(d: Option<&[T]>, v: &mut [T]) -> bool {
    let Some(d) = d else { return false };
    assert_eq!(d.len(), v.len());
    v.iter_mut().zip(d).for_each(|(v, &d)| *v *= d);
    true
}

/// Takes each column of `q` out of `v`, and tells `record` how much of it there was.
fn orthogonalize<T: Scalar>(q: &[T], v: &mut [T], mut record: impl FnMut(usize, T)) {
    for (i, column) in q.chunks_exact(v.len().max(1)).enumerate() {
        let head = vector::dot(column, v);
        vector::axpy(-head, column, v);
        record(i, head);
    }
}
