//! A few pairs of long columns, with kernels that read each of them once.

use crate::Scalar;
use pulp::Simd;
use secant_core::memory::{OutOfMemory, reserve};
use std::ops::Range;

/// Rows are taken in blocks of this many bytes a column, so that the vectors which meet every column
/// stay in the second-level cache while the columns stream past. Blocks that fit the first level are
/// slower, being too short for the hardware's prefetcher.
const BLOCK_BYTES: usize = 128 << 10;

/// Columns start on a cache line, so that no load straddles two.
const LINE_BYTES: usize = 64;

/// Pairs of columns (aₖ, bₖ) of one length, such as the history of a limited-memory method.
///
/// Memory is reserved at once but first touched when a pair is stored. The default holds nothing.
#[derive(Debug, Default)]
pub struct ColumnPairs<T> {
    values: Vec<T>,
    /// Where the first column starts.
    offset: usize,
    /// From the start of one column to that of the next.
    stride: usize,
    rows: usize,
    count: usize,
}

impl<T: Clone> Clone for ColumnPairs<T> {
    /// Keeps the reserved room, which a derived clone would drop.
    fn clone(&self) -> Self {
        let mut values = Vec::with_capacity(self.values.capacity());
        values.extend_from_slice(&self.values);
        Self { values, ..*self }
    }
}

impl<T: Scalar> ColumnPairs<T> {
    /// Forgets all pairs, and reserves room for `capacity` pairs of columns with `rows` entries.
    pub fn reset(&mut self, rows: usize, capacity: usize) -> Result<(), OutOfMemory> {
        (self.rows, self.count) = (0, 0);
        let line = LINE_BYTES / size_of::<T>();
        let failure = OutOfMemory::of::<[T; 2]>(rows, capacity);
        self.stride = rows.checked_next_multiple_of(line).ok_or(failure)?;
        let len = self.stride.saturating_mul(capacity).saturating_mul(2).saturating_add(line);
        reserve(&mut self.values, len).map_err(|_| failure)?;
        self.offset = self.values.as_ptr().align_offset(LINE_BYTES).min(line);
        self.rows = rows;
        Ok(())
    }

    /// The length of a column.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.rows
    }

    /// The number of pairs held.
    #[inline]
    pub fn pair_count(&self) -> usize {
        self.count
    }

    /// The columns of pair k.
    #[inline(always)]
    pub fn pair(&self, k: usize) -> [&[T]; 2] {
        assert!(k < self.count);
        let pair = &self.values[self.start(k)..][..self.stride + self.rows];
        [&pair[..self.rows], &pair[self.stride..]]
    }

    /// Makes pair `slot` the two `columns` times their `factors`. A `slot` one past the last adds a pair.
    #[inline(always)]
    pub fn store(&mut self, slot: usize, columns: [&[T]; 2], factors: [T; 2]) {
        self.open(slot, columns);
        store_kernel(pulp::Scalar, self, slot, columns, factors, &(0..columns[0].len()));
    }

    #[inline(always)]
    fn open(&mut self, slot: usize, [a, b]: [&[T]; 2]) {
        assert!(slot <= self.count && a.len() == self.rows && b.len() == self.rows);
        self.count = self.count.max(slot + 1);
        if self.values.len() < self.start(self.count) {
            self.values.resize(self.start(self.count), T::zero());
        }
    }

    /// As [`store`](Self::store).
    ///
    /// In the same pass it writes, for every pair k, `products[k]` = [aₖᵀb, bₖᵀb, aₖᵀx, bₖᵀx], where b is
    /// the second of the new columns.
    pub fn store_and_multiply(
        &mut self,
        slot: usize,
        columns: [&[T]; 2],
        factors: [T; 2],
        x: &[T],
        products: &mut [[T; 4]],
    ) {
        assert_eq!(x.len(), self.rows);
        self.open(slot, columns);
        let products = &mut products[..self.count];
        products.fill([T::zero(); 4]);
        for rows in self.blocks() {
            let (this, products, rows) = (&mut *self, &mut *products, &rows);
            dispatch!(store_kernel(this, slot, columns, factors, rows));
            let (this, xs) = (&*self, [self.block(slot, rows)[1], &x[rows.clone()]]);
            dispatch!(multiply_kernel(this, rows, xs, products));
        }
    }

    /// Writes aₖᵀx and bₖᵀx to the last two entries of `products[k]`, and zero to the others.
    pub fn multiply(&self, x: &[T], products: &mut [[T; 4]]) {
        assert_eq!(x.len(), self.rows);
        let products = &mut products[..self.count];
        products.fill([T::zero(); 4]);
        for rows in self.blocks() {
            let (products, rows, xs) = (&mut *products, &rows, [&x[rows.clone()]]);
            dispatch!(multiply_kernel(self, rows, xs, products));
        }
    }

    /// Writes αx + Σ (`weights[k][0]`·aₖ + `weights[k][1]`·bₖ) to `out`.
    pub fn combine(&self, alpha: T, x: &[T], weights: &[[T; 2]], out: &mut [T]) {
        assert!(x.len() == self.rows && out.len() == self.rows);
        let weights = &weights[..self.count];
        // Backwards, to start with what the products left in the last-level cache.
        for rows in self.blocks().rev() {
            let (x, out, rows) = (&x[rows.clone()], &mut out[rows.clone()], &rows);
            dispatch!(combine_kernel(self, rows, (alpha, x), weights, out));
        }
    }

    fn blocks(&self) -> impl DoubleEndedIterator<Item = Range<usize>> + use<T> {
        let (rows, height) = (self.rows, BLOCK_BYTES / size_of::<T>());
        (0..rows).step_by(height).map(move |first| first..rows.min(first + height))
    }

    #[inline(always)]
    fn start(&self, k: usize) -> usize {
        self.offset + 2 * k * self.stride
    }

    #[inline(always)]
    fn block(&self, k: usize, rows: &Range<usize>) -> [&[T]; 2] {
        let pair = &self.values[self.start(k)..];
        [&pair[rows.clone()], &pair[self.stride..][rows.clone()]]
    }

    /// The blocks of P pairs in a row.
    #[inline(always)]
    fn group<const P: usize>(&self, first: usize, rows: &Range<usize>) -> [[&[T]; 2]; P] {
        let mut group = [[&[][..]; 2]; P];
        for (k, pair) in (first..).zip(&mut group) {
            *pair = self.block(k, rows);
        }
        group
    }
}

/// The compiler vectorises this loop, with the instructions of its caller.
#[inline(always)]
fn store_kernel<T: Scalar, S: Simd>(
    _: S,
    pairs: &mut ColumnPairs<T>,
    slot: usize,
    columns: [&[T]; 2],
    factors: [T; 2],
    rows: &Range<usize>,
) {
    for c in 0..2 {
        let start = pairs.start(slot) + c * pairs.stride;
        let target = &mut pairs.values[start..][rows.clone()];
        for (target, &value) in target.iter_mut().zip(&columns[c][rows.clone()]) {
            *target = factors[c] * value;
        }
    }
}

/// Adds the products with the X vectors to the last 2X entries of each of `products`.
#[inline(always)]
fn multiply_kernel<T: Scalar, S: Simd, const X: usize>(
    simd: S,
    pairs: &ColumnPairs<T>,
    rows: &Range<usize>,
    xs: [&[T]; X],
    products: &mut [[T; 4]],
) {
    // Three pairs are as many as the registers hold sums for.
    let (threes, rest) = products.as_chunks_mut::<3>();
    let done = 3 * threes.len();
    for (k, three) in threes.iter_mut().enumerate() {
        add_products(simd, pairs.group(3 * k, rows), xs, three);
    }
    if let Some(two) = rest.first_chunk_mut::<2>() {
        add_products(simd, pairs.group(done, rows), xs, two);
    } else if let Some(one) = rest.first_chunk_mut::<1>() {
        add_products(simd, pairs.group(done, rows), xs, one);
    }
}

#[inline(always)]
fn add_products<T: Scalar, S: Simd, const P: usize, const X: usize>(
    simd: S,
    pairs: [[&[T]; 2]; P],
    xs: [&[T]; X],
    products: &mut [[T; 4]; P],
) {
    let first = T::packs::<S>(xs[0]).0;
    let len = first.len();
    let (mut x_packs, columns) = ([first; X], pair_packs::<T, S, P>(pairs, len));
    for v in 0..X {
        x_packs[v] = &T::packs::<S>(xs[v]).0[..len];
    }
    let mut sums = [[[T::splat(simd, T::zero()); X]; 2]; P];
    for i in 0..len {
        for p in 0..P {
            for c in 0..2 {
                for v in 0..X {
                    sums[p][c][v] = T::fma(simd, columns[p][c][i], x_packs[v][i], sums[p][c][v]);
                }
            }
        }
    }
    let done = len * T::width::<S>();
    for p in 0..P {
        for c in 0..2 {
            for v in 0..X {
                let mut sum = T::sum_lanes(simd, sums[p][c][v]);
                for (&entry, &x) in pairs[p][c][done..].iter().zip(&xs[v][done..]) {
                    sum += entry * x;
                }
                products[p][2 * (v + 2 - X) + c] += sum;
            }
        }
    }
}

/// The first `len` registers of each column.
#[inline(always)]
fn pair_packs<T: Scalar, S: Simd, const P: usize>(
    pairs: [[&[T]; 2]; P],
    len: usize,
) -> [[&[T::Pack<S>]; 2]; P] {
    let mut packs = [[&[][..]; 2]; P];
    for p in 0..P {
        for c in 0..2 {
            packs[p][c] = &T::packs::<S>(pairs[p][c]).0[..len];
        }
    }
    packs
}

#[inline(always)]
fn combine_kernel<T: Scalar, S: Simd>(
    simd: S,
    pairs: &ColumnPairs<T>,
    rows: &Range<usize>,
    (alpha, x): (T, &[T]),
    weights: &[[T; 2]],
    out: &mut [T],
) {
    for (out, &x) in out.iter_mut().zip(x) {
        *out = alpha * x;
    }
    let mut done = 0;
    while done < weights.len() {
        let rest = &weights[done..];
        done += if let Some(&five) = rest.first_chunk::<5>() {
            add_multiples(simd, pairs.group(done, rows), five, out)
        } else if let Some(&two) = rest.first_chunk::<2>() {
            add_multiples(simd, pairs.group(done, rows), two, out)
        } else {
            add_multiples(simd, pairs.group(done, rows), [rest[0]], out)
        };
    }
}

/// Returns the number of pairs.
#[inline(always)]
fn add_multiples<T: Scalar, S: Simd, const P: usize>(
    simd: S,
    pairs: [[&[T]; 2]; P],
    weights: [[T; 2]; P],
    out: &mut [T],
) -> usize {
    let (out, rest) = T::packs_mut::<S>(out);
    let columns = pair_packs::<T, S, P>(pairs, out.len());
    let mut factors = [[T::splat(simd, T::zero()); 2]; P];
    for p in 0..P {
        factors[p] = [T::splat(simd, weights[p][0]), T::splat(simd, weights[p][1])];
    }
    for (i, out) in out.iter_mut().enumerate() {
        let mut sum = *out;
        for p in 0..P {
            sum = T::fma(simd, factors[p][0], columns[p][0][i], sum);
            sum = T::fma(simd, factors[p][1], columns[p][1][i], sum);
        }
        *out = sum;
    }
    let done = out.len() * T::width::<S>();
    for (i, out) in (done..).zip(rest) {
        for p in 0..P {
            *out += weights[p][0] * pairs[p][0][i] + weights[p][1] * pairs[p][1][i];
        }
    }
    P
}
