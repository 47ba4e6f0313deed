//! Upper triangular factors, and solves with them.

use crate::backend::Scratch;
use crate::vector::{axpy, dot};
use crate::{Scalar, householder, unrolled};
use secant_core::memory::{OutOfMemory, refill_matrix};

/// Above this order faer's blocked Cholesky factorisation is faster than the plain one.
const BLOCKED: usize = 32;

/// An upper triangular matrix R, the factor of RᵀR. The default has order 0.
#[derive(Clone, Debug, Default)]
pub struct Triangle<T> {
    /// n rows of n entries, of which those below the diagonal are unused; then the n reciprocals of
    /// the diagonal.
    values: Vec<T>,
    order: usize,
    scratch: Scratch,
}

impl<T: Scalar> Triangle<T> {
    /// Makes this the zero matrix of order n.
    #[inline]
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.order = 0;
        refill_matrix(&mut self.values, n.saturating_add(1), n, T::zero())?;
        if n > BLOCKED {
            T::fit_cholesky(n, &mut self.scratch)?;
        }
        self.order = n;
        Ok(())
    }

    /// The order n.
    #[inline]
    pub fn order(&self) -> usize {
        self.order
    }

    /// Row i, from the diagonal on.
    #[inline]
    pub fn row(&self, i: usize) -> &[T] {
        &self.values[i * self.order..][i..self.order]
    }

    /// Sets Rᵢⱼ to `entry(i, j)` for all i ≤ j.
    #[inline]
    pub fn fill(&mut self, entry: impl Fn(usize, usize) -> T) {
        fill_upper(&mut self.values, self.order, &entry);
        self.invert_diagonal();
    }

    /// Makes R the Cholesky factor of the symmetric matrix with `entry(i, j)` at i ≤ j.
    ///
    /// False, and R means nothing, unless that matrix is positive definite and finite. A large one uses
    /// up to `threads` threads (feature `rayon`).
    #[inline]
    #[must_use]
    pub fn cholesky(&mut self, entry: impl Fn(usize, usize) -> T, threads: usize) -> bool {
        let n = self.order;
        unrolled!(n => fill_upper(&mut self.values[..n * n], n, &entry));
        self.factor_in_place(threads)
    }

    fn factor_in_place(&mut self, threads: usize) -> bool {
        let n = self.order;
        if n <= BLOCKED {
            return unrolled!(n => cholesky(&mut self.values, n));
        }
        // Our rows are the columns of faer's lower triangle.
        let definite = T::faer_cholesky(&mut self.values[..n * n], n, &mut self.scratch, threads);
        self.invert_diagonal();
        definite && (0..n).all(|i| self.row(i)[0].is_finite())
    }

    /// Adds BᵀB to RᵀR without forming either. `rows` is B, column-major with n columns, and is destroyed.
    /// The squares of the entries must not overflow.
    pub fn absorb(&mut self, rows: &mut [T]) {
        if self.order > 0 {
            assert_eq!(rows.len() % self.order, 0);
            householder::fold(&mut self.values, self.order, rows);
            self.invert_diagonal();
        }
    }

    fn invert_diagonal(&mut self) {
        let n = self.order;
        (0..n).for_each(|i| self.values[n * n + i] = self.values[i * n + i].recip());
    }

    /// x ← R⁻¹x.
    pub fn solve(&self, x: &mut [T]) {
        let n = self.order;
        assert_eq!(x.len(), n);
        unrolled!(n => back_substitute(&self.values, n, x));
    }

    /// x ← R⁻ᵀx.
    pub fn solve_transpose(&self, x: &mut [T]) {
        let n = self.order;
        assert_eq!(x.len(), n);
        unrolled!(n => forward_substitute(&self.values, n, x));
    }

    /// x ← (RᵀR)⁻¹x. Returns xᵀ(RᵀR)⁻¹x for the x that was given.
    pub fn solve_normal(&self, x: &mut [T]) -> T {
        let n = self.order;
        assert_eq!(x.len(), n);
        unrolled!(n => {
            forward_substitute(&self.values, n, x);
            let form = dot(&x[..n], &x[..n]);
            back_substitute(&self.values, n, x);
            form
        })
    }

    /// Returns ‖Rx‖².
    pub fn squared_image(&self, x: &[T]) -> T {
        let n = self.order;
        assert_eq!(x.len(), n);
        unrolled!(n => {
            let (values, mut sum) = (&self.values[..n * n], T::zero());
            for i in 0..n {
                sum += dot(&values[i * n..][i..n], &x[i..n]).powi(2);
            }
            sum
        })
    }

    /// Writes RᵀRx to `out`.
    pub fn normal_product(&self, x: &[T], out: &mut [T]) {
        let n = self.order;
        assert!(x.len() == n && out.len() == n);
        unrolled!(n => {
            let values = &self.values[..n * n];
            out[..n].fill(T::zero());
            for i in 0..n {
                let row = &values[i * n..][i..n];
                axpy(dot(row, &x[i..n]), row, &mut out[i..n]);
            }
        });
    }

    /// Whether the least singular value of R is above `floor`, for an R with columns of norm about 1.
    ///
    /// It takes O(n²) work at most, and may be wrong when the two are within a small factor.
    /// `scratch` has n entries.
    pub fn is_regular(&self, floor: T, scratch: &mut [T]) -> bool {
        let n = self.order;
        assert_eq!(scratch.len(), n);
        unrolled!(n => is_regular(&self.values, n, floor, scratch))
    }
}

#[inline(always)]
fn is_regular<T: Scalar>(values: &[T], n: usize, floor: T, x: &mut [T]) -> bool {
    let (values, x) = (&values[..n * n + n], &mut x[..n]);
    // The other singular values multiply to less than √e when the columns have norm 1.
    let mut determinant = T::one();
    for i in 0..n {
        let pivot = values[i * n + i].abs();
        determinant *= if pivot > T::one() { T::one() } else { pivot };
    }
    if determinant > floor + floor {
        return true;
    }
    // The estimate of Cline, Moler, Stewart and Wilkinson: a step of inverse iteration from a vector of
    // signs that are chosen for growth. It is never below the true value.
    x.fill(T::zero());
    for i in 0..n {
        x[i] = (x[i] + T::one().copysign(x[i])) * values[n * n + i];
        axpy(-x[i], &values[i * n..][i + 1..n], &mut x[i + 1..]);
    }
    let before = dot(x, x);
    back_substitute(values, n, x);
    before > floor * floor * dot(x, x)
}

#[inline(always)]
fn fill_upper<T>(values: &mut [T], n: usize, entry: &impl Fn(usize, usize) -> T) {
    for i in 0..n {
        for (j, value) in (i..n).zip(&mut values[i * n..][i..n]) {
            *value = entry(i, j);
        }
    }
}

#[inline(always)]
fn cholesky<T: Scalar>(values: &mut [T], n: usize) -> bool {
    let (a, reciprocals) = values[..n * n + n].split_at_mut(n * n);
    for k in 0..n {
        let pivot = a[k * n + k];
        if !(pivot > T::zero() && pivot.is_finite()) {
            return false;
        }
        // The next pivot waits only for the division; the square root runs beside it.
        let (inverse, root) = (pivot.recip(), pivot.sqrt());
        for i in k + 1..n {
            let multiple = a[k * n + i] * inverse;
            for j in i..n {
                a[i * n + j] -= multiple * a[k * n + j];
            }
        }
        reciprocals[k] = root * inverse;
        for j in k..n {
            a[k * n + j] *= reciprocals[k];
        }
    }
    true
}

#[inline(always)]
fn forward_substitute<T: Scalar>(values: &[T], n: usize, x: &mut [T]) {
    let (values, x) = (&values[..n * n + n], &mut x[..n]);
    for i in 0..n {
        x[i] *= values[n * n + i];
        axpy(-x[i], &values[i * n..][i + 1..n], &mut x[i + 1..]);
    }
}

#[inline(always)]
fn back_substitute<T: Scalar>(values: &[T], n: usize, x: &mut [T]) {
    let (values, x) = (&values[..n * n + n], &mut x[..n]);
    for i in (0..n).rev() {
        x[i] = (x[i] - dot(&values[i * n..][i + 1..n], &x[i + 1..])) * values[n * n + i];
    }
}
