//! Products with a column-major m×n matrix A, given as a slice. The vectors tell m and n.

use crate::{Matrix, Scalar, vector};
use pulp::Simd;

/// From this many columns on, faer's packed multiplication is faster than the one-pass kernel.
const WIDE: usize = 48;

/// Rows are taken in blocks of about this many bytes, which stay in the first-level cache.
const BLOCK_BYTES: usize = 24 << 10;

/// Writes both triangles of AᵀA to the n×n matrix `gram`, and Aᵀb to `atb`.
///
/// A narrow A is read from memory once. A wide one uses up to `threads` threads (feature `rayon`).
#[inline]
pub fn normal_equations<T: Scalar>(
    a: &[T],
    b: &[T],
    gram: &mut Matrix<T>,
    atb: &mut [T],
    threads: usize,
) {
    let n = atb.len();
    assert!(a.len() == b.len() * n && gram.row_count() == n && gram.column_count() == n);
    let gram = gram.as_mut_slice();
    if !T::narrow_equations(a, b, gram, atb) {
        general_equations(a, b, gram, atb, threads);
    }
}

fn general_equations<T: Scalar>(a: &[T], b: &[T], gram: &mut [T], atb: &mut [T], threads: usize) {
    let n = atb.len();
    if n >= WIDE {
        T::faer_gram(a, n, gram, threads);
        transpose_product(a, b, T::one(), atb);
    } else {
        let sums = Sums { gram: &mut *gram, atb };
        dispatch!(normal_kernel(a, b, sums));
    }
    for j in 1..n {
        for i in 0..j {
            gram[j * n + i] = gram[i * n + j];
        }
    }
}

/// The lower triangle of [A | b]ᵀ[A | b], but for bᵀb.
struct Sums<'a, T> {
    gram: &'a mut [T],
    atb: &'a mut [T],
}

#[inline(always)]
fn normal_kernel<T: Scalar, S: Simd>(simd: S, a: &[T], b: &[T], mut sums: Sums<'_, T>) {
    let (m, n) = (b.len(), sums.atb.len());
    let height = if m <= 256 { m } else { (BLOCK_BYTES / size_of::<T>() / (n + 1)).max(128) & !15 };
    let mut first = 0;
    loop {
        // The last block takes in a short remainder, so that every block fills a register.
        let rows = if m - first < 2 * height { m - first } else { height };
        let block = Block { a: &a[first.min(a.len())..], b: &b[first..][..rows], m, n, first };
        if rows < T::width::<S>() {
            block.sum(pulp::Scalar, &mut sums);
        } else {
            block.sum(simd, &mut sums);
        }
        first += rows;
        if first == m {
            return;
        }
    }
}

/// The rows of [A | b] from `first` on, as many as `b` holds.
struct Block<'a, T> {
    a: &'a [T],
    b: &'a [T],
    m: usize,
    n: usize,
    first: usize,
}

impl<'a, T: Scalar> Block<'a, T> {
    /// Covers the triangle with 3×3 tiles, whose nine sums and operands fill sixteen registers.
    #[inline(always)]
    fn sum<S: Simd>(&self, simd: S, sums: &mut Sums<'_, T>) {
        let whole = (self.n + 1) / 3 * 3;
        let mut i = 0;
        while i < whole {
            self.strip::<S, 3>(simd, i, sums);
            i += 3;
        }
        match self.n + 1 - whole {
            1 => self.strip::<S, 1>(simd, whole, sums),
            2 => self.strip::<S, 2>(simd, whole, sums),
            _ => {}
        }
    }

    #[inline(always)]
    fn strip<S: Simd, const I: usize>(&self, simd: S, i: usize, sums: &mut Sums<'_, T>) {
        let left = self.columns::<I>(i);
        self.store(dots::<T, S, I, I, true>(simd, left, left), i, i, sums);
        let mut j = 0;
        while j < i {
            self.store(dots::<T, S, I, 3, false>(simd, left, self.columns(j)), i, j, sums);
            j += 3;
        }
    }

    #[inline(always)]
    fn columns<const K: usize>(&self, start: usize) -> [&'a [T]; K] {
        let mut columns = [self.b; K];
        for (k, column) in columns.iter_mut().enumerate() {
            if start + k < self.n {
                *column = &self.a[(start + k) * self.m..][..self.b.len()];
            }
        }
        columns
    }

    #[inline(always)]
    fn store<const I: usize, const J: usize>(
        &self,
        tile: [[T; J]; I],
        i: usize,
        j: usize,
        sums: &mut Sums<'_, T>,
    ) {
        for (di, row) in tile.iter().enumerate() {
            for (dj, &value) in row.iter().enumerate() {
                let (i, j) = (i + di, j + dj);
                if j <= i && j < self.n {
                    let sum =
                        if i < self.n { &mut sums.gram[j * self.n + i] } else { &mut sums.atb[j] };
                    *sum = if self.first == 0 { value } else { *sum + value };
                }
            }
        }
    }
}

/// The inner products of each of `left` with each of `right`; with `LOWER`, only those with j ≤ i.
/// The slices are equally long, and either empty or at least a register long.
#[inline(always)]
pub(crate) fn dots<T: Scalar, S: Simd, const I: usize, const J: usize, const LOWER: bool>(
    simd: S,
    left: [&[T]; I],
    right: [&[T]; J],
) -> [[T; J]; I] {
    let (len, width) = (left[0].len(), T::width::<S>());
    let mut sums = [[T::splat(simd, T::zero()); J]; I];
    let (mut lefts, mut rights) = ([&[][..]; I], [&[][..]; J]);
    for i in 0..I {
        lefts[i] = &T::packs::<S>(left[i]).0[..len / width];
    }
    for j in 0..J {
        rights[j] = &T::packs::<S>(right[j]).0[..len / width];
    }
    for k in 0..len / width {
        for i in 0..I {
            for j in 0..if LOWER { i + 1 } else { J } {
                sums[i][j] = T::fma(simd, lefts[i][k], rights[j][k], sums[i][j]);
            }
        }
    }
    if len % width != 0 {
        // The last register overlaps the one before; lanes that were counted already are zeroed.
        let fresh = T::last_lanes::<S>(len % width);
        for i in 0..I {
            let tail = T::mul_packs(simd, fresh, T::packs::<S>(&left[i][len - width..]).0[0]);
            for j in 0..if LOWER { i + 1 } else { J } {
                let other = T::packs::<S>(&right[j][len - width..]).0[0];
                sums[i][j] = T::fma(simd, tail, other, sums[i][j]);
            }
        }
    }
    let mut tile = [[T::zero(); J]; I];
    for i in 0..I {
        for j in 0..if LOWER { i + 1 } else { J } {
            tile[i][j] = T::sum_lanes(simd, sums[i][j]);
        }
    }
    tile
}

/// Writes Aᵀ(αw) to `out`. As α is applied first, it can keep the products from overflowing.
pub fn transpose_product<T: Scalar>(a: &[T], w: &[T], alpha: T, out: &mut [T]) {
    assert_eq!(a.len(), w.len() * out.len());
    dispatch!(transpose_kernel(a, w, alpha, out));
}

#[inline(always)]
fn transpose_kernel<T: Scalar, S: Simd>(simd: S, a: &[T], w: &[T], alpha: T, out: &mut [T]) {
    let (groups, rest) = out.as_chunks_mut::<4>();
    let mut a = a;
    for group in groups {
        *group = scaled_dots::<T, S, 4>(simd, a, w, alpha);
        a = &a[4 * w.len()..];
    }
    match rest.len() {
        1 => rest.copy_from_slice(&scaled_dots::<T, S, 1>(simd, a, w, alpha)),
        2 => rest.copy_from_slice(&scaled_dots::<T, S, 2>(simd, a, w, alpha)),
        3 => rest.copy_from_slice(&scaled_dots::<T, S, 3>(simd, a, w, alpha)),
        _ => {}
    }
}

/// The inner products of αw with the first K columns of `a`.
#[inline(always)]
pub(crate) fn scaled_dots<T: Scalar, S: Simd, const K: usize>(
    simd: S,
    a: &[T],
    w: &[T],
    alpha: T,
) -> [T; K] {
    let (m, (w, w_rest)) = (w.len(), T::packs::<S>(w));
    let mut columns = [(&[][..], &[][..]); K];
    for (k, column) in columns.iter_mut().enumerate() {
        let (packs, rest) = T::packs::<S>(&a[k * m..][..m]);
        *column = (&packs[..w.len()], &rest[..w_rest.len()]);
    }
    let (factor, mut sums) = (T::splat(simd, alpha), [T::splat(simd, T::zero()); K]);
    for (i, &w) in w.iter().enumerate() {
        let w = T::mul_packs(simd, factor, w);
        for k in 0..K {
            sums[k] = T::fma(simd, columns[k].0[i], w, sums[k]);
        }
    }
    let mut out = [T::zero(); K];
    for k in 0..K {
        out[k] = T::sum_lanes(simd, sums[k]);
    }
    for (i, &w) in w_rest.iter().enumerate() {
        for k in 0..K {
            out[k] += columns[k].1[i] * (alpha * w);
        }
    }
    out
}

/// Writes Av to `out`.
pub fn product<T: Scalar>(a: &[T], v: &[T], out: &mut [T]) {
    assert_eq!(a.len(), out.len() * v.len());
    out.fill(T::zero());
    for (k, &weight) in v.iter().enumerate() {
        vector::axpy(weight, &a[k * out.len()..][..out.len()], out);
    }
}
