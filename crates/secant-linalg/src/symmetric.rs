//! A symmetric matrix stored as one triangle.

use crate::{Scalar, unrolled, vector};
use pulp::Simd;
use secant_core::memory::{OutOfMemory, reserve};
use std::ops::{Index, IndexMut};

/// Below this order plain loops are done before the SIMD kernel has started.
const SMALL: usize = 16;

/// A symmetric matrix M, held as the rows of its lower triangle. The default has order 0.
///
/// `m[(i, j)]` and `m[(j, i)]` are the same entry.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Symmetric<T> {
    values: Vec<T>,
    order: usize,
}

/// The symmetric matrix α·aaᵀ + β·(abᵀ + baᵀ) + δ·bbᵀ.
#[derive(Clone, Copy, Debug)]
pub struct RankTwo<'a, T> {
    a: &'a [T],
    b: &'a [T],
    weights: [T; 3],
}

impl<'a, T: Scalar> RankTwo<'a, T> {
    /// The matrix with these vectors, and the weights [α, β, δ].
    #[inline]
    pub fn new(a: &'a [T], b: &'a [T], weights: [T; 3]) -> Self {
        assert_eq!(a.len(), b.len());
        Self { a, b, weights }
    }

    /// The multiples of a and b that make up the product with x, given aᵀx and bᵀx.
    #[inline(always)]
    pub fn coefficients(&self, ax: T, bx: T) -> [T; 2] {
        let [alpha, beta, delta] = self.weights;
        [alpha * ax + beta * bx, beta * ax + delta * bx]
    }
}

/// Where row i starts.
#[inline(always)]
fn start(i: usize) -> usize {
    i * (i + 1) / 2
}

impl<T: Scalar> Symmetric<T> {
    /// Becomes of order 0, and reserves the memory for [`reset`](Self::reset) to order n without touching it.
    #[inline]
    pub fn reserve(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.order = 0;
        self.values.clear();
        let square = n.checked_mul(n).ok_or_else(|| OutOfMemory::of::<T>(n, n / 2))?;
        reserve(&mut self.values, square / 2 + n.div_ceil(2))
    }

    /// Makes this the zero matrix of order n.
    #[inline]
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.reserve(n)?;
        self.values.resize(start(n), T::zero());
        self.order = n;
        Ok(())
    }

    /// The order n.
    #[inline]
    pub fn order(&self) -> usize {
        self.order
    }

    /// Row i, up to and including the diagonal.
    #[inline]
    pub fn row(&self, i: usize) -> &[T] {
        &self.values[start(i)..][..=i]
    }

    /// M ← `diagonal`·I.
    #[inline]
    pub fn set_identity(&mut self, diagonal: T) {
        self.values.fill(T::zero());
        (0..self.order).for_each(|i| self.values[start(i) + i] = diagonal);
    }

    /// M ← αM.
    #[inline]
    pub fn scale(&mut self, alpha: T) {
        vector::scale(alpha, &mut self.values);
    }

    /// M ← αDMD, for the `diagonal` D.
    pub fn scale_both_sides(&mut self, alpha: T, diagonal: &[T]) {
        let n = self.order;
        assert_eq!(diagonal.len(), n);
        unrolled!(n => {
            let (values, diagonal) = (&mut self.values[..start(n)], &diagonal[..n]);
            for i in 0..n {
                (0..i + 1).for_each(|j| values[start(i) + j] *= alpha * diagonal[i] * diagonal[j]);
            }
        });
    }

    /// The largest magnitude of an entry. It is NaN if an entry is.
    #[inline]
    pub fn max_abs(&self) -> T {
        vector::max_abs(&self.values)
    }

    /// Returns xᵀMx.
    #[inline]
    pub fn quadratic_form(&self, x: &[T]) -> T {
        let n = self.order;
        assert_eq!(x.len(), n);
        unrolled!(n => {
            let (values, x, mut sum) = (&self.values[..start(n)], &x[..n], T::zero());
            for i in 0..n {
                let below = vector::dot(&values[start(i)..][..i], &x[..i]);
                sum += x[i] * (below + below + values[start(i) + i] * x[i]);
            }
            sum
        })
    }

    /// Writes Mx to `out`.
    #[inline]
    pub fn product(&self, x: &[T], out: &mut [T]) {
        assert!(x.len() == self.order && out.len() == self.order);
        let n = self.order;
        unrolled!(n => {
            let (values, x, out) = (&self.values[..start(n)], &x[..n], &mut out[..n]);
            for i in 0..n {
                let row = &values[start(i)..][..=i];
                out[i] = vector::dot(row, &x[..=i]);
                vector::axpy(x[i], &row[..i], &mut out[..i]);
            }
        });
    }

    /// M ← M + `change`.
    #[inline]
    pub fn add(&mut self, change: RankTwo<'_, T>) {
        self.add_and_multiply(change, [], []);
    }

    /// M ← M + `change`, and then `outs[k]` ← M·`xs[k]`, all in one pass over the triangle.
    #[inline]
    pub fn add_and_multiply<const K: usize>(
        &mut self,
        change: RankTwo<'_, T>,
        xs: [&[T]; K],
        outs: [&mut [T]; K],
    ) {
        let n = self.order;
        assert!(change.a.len() == n && (0..K).all(|k| xs[k].len() == n && outs[k].len() == n));
        let mut sweep = Sweep { change, xs, outs };
        let values = &mut self.values[..];
        if n < SMALL {
            unrolled!(n => for i in 0..n {
                sweep.finish_row(&mut values[start(i)..][..=i], 0, [T::zero(); K]);
            });
        } else {
            dispatch!(sweep_kernel(sweep, values));
        }
    }
}

impl<T> Index<(usize, usize)> for Symmetric<T> {
    type Output = T;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.values[start(i.max(j)) + i.min(j)]
    }
}

impl<T> IndexMut<(usize, usize)> for Symmetric<T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.values[start(i.max(j)) + i.min(j)]
    }
}

/// The operands of [`Symmetric::add_and_multiply`].
///
/// Row i sets entry i of each product, and stands in for column i by adding to the entries before it.
struct Sweep<'a, T, const K: usize> {
    change: RankTwo<'a, T>,
    xs: [&'a [T]; K],
    outs: [&'a mut [T]; K],
}

/// Takes rows two at a time, which halves the traffic in the vectors and still fits the registers.
#[inline(always)]
fn sweep_kernel<T: Scalar, S: Simd, const K: usize>(
    simd: S,
    mut sweep: Sweep<'_, T, K>,
    values: &mut [T],
) {
    let n = sweep.change.a.len();
    if n % 2 == 1 {
        sweep.finish_row(&mut values[..1], 0, [T::zero(); K]);
    }
    for i in (n % 2..n).step_by(2) {
        let (upper, lower) = values[start(i)..start(i + 2)].split_at_mut(i + 1);
        let done = i - i % T::width::<S>();
        let sums = sweep.start_rows(simd, i, [&mut upper[..done], &mut lower[..done]]);
        sweep.finish_row(upper, done, sums[0]);
        sweep.finish_row(lower, done, sums[1]);
    }
}

impl<T: Scalar, const K: usize> Sweep<'_, T, K> {
    /// Handles the leading whole registers of rows i and i + 1, and returns their sums so far.
    #[inline(always)]
    fn start_rows<S: Simd>(&mut self, simd: S, i: usize, rows: [&mut [T]; 2]) -> [[T; K]; 2] {
        let RankTwo { a, b, .. } = self.change;
        let zero = T::splat(simd, T::zero());
        let (mut factors, mut x_rows, mut sums) = ([[zero; 2]; 2], [[zero; K]; 2], [[zero; K]; 2]);
        for r in 0..2 {
            let [of_a, of_b] = self.change.coefficients(a[i + r], b[i + r]);
            factors[r] = [T::splat(simd, of_a), T::splat(simd, of_b)];
            for (x_row, x) in x_rows[r].iter_mut().zip(self.xs) {
                *x_row = T::splat(simd, x[i + r]);
            }
        }

        let [upper, lower] = rows;
        let upper = T::packs_mut::<S>(upper).0;
        let len = upper.len();
        let lower = &mut T::packs_mut::<S>(lower).0[..len];
        let (a, b) = (&T::packs::<S>(a).0[..len], &T::packs::<S>(b).0[..len]);
        let mut xs = [a; K];
        let mut outs: [&mut [T::Pack<S>]; K] = std::array::from_fn(|_| Default::default());
        for (k, out) in self.outs.iter_mut().enumerate() {
            xs[k] = &T::packs::<S>(self.xs[k]).0[..len];
            outs[k] = &mut T::packs_mut::<S>(out).0[..len];
        }

        for j in 0..len {
            let mut entries = [upper[j], lower[j]];
            for r in 0..2 {
                entries[r] = T::fma(simd, factors[r][0], a[j], entries[r]);
                entries[r] = T::fma(simd, factors[r][1], b[j], entries[r]);
            }
            [upper[j], lower[j]] = entries;
            for k in 0..K {
                let (x, mut out) = (xs[k][j], outs[k][j]);
                for r in 0..2 {
                    sums[r][k] = T::fma(simd, entries[r], x, sums[r][k]);
                    out = T::fma(simd, entries[r], x_rows[r][k], out);
                }
                outs[k][j] = out;
            }
        }

        let mut totals = [[T::zero(); K]; 2];
        for r in 0..2 {
            for k in 0..K {
                totals[r][k] = T::sum_lanes(simd, sums[r][k]);
            }
        }
        totals
    }

    /// Handles a row from column `first` to the diagonal, given its sums over the columns before.
    #[inline(always)]
    fn finish_row(&mut self, row: &mut [T], first: usize, mut sums: [T; K]) {
        let i = row.len() - 1;
        let (a, b) = (&self.change.a[..=i], &self.change.b[..=i]);
        let [of_a, of_b] = self.change.coefficients(a[i], b[i]);
        for j in first..i {
            let entry = row[j] + (of_a * a[j] + of_b * b[j]);
            row[j] = entry;
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum += entry * self.xs[k][j];
                self.outs[k][j] += entry * self.xs[k][i];
            }
        }
        row[i] += of_a * a[i] + of_b * b[i];
        for (k, &sum) in sums.iter().enumerate() {
            self.outs[k][i] = sum + row[i] * self.xs[k][i];
        }
    }
}
