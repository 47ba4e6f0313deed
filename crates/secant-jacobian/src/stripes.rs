//! Passes over row blocks whose sums do not depend on the number of threads.
//!
//! The rows are cut into stripes by m and n alone. Whichever thread takes a stripe sums its blocks in
//! order, and the stripes are then combined in order.

use secant_core::memory::{OutOfMemory, refill, refill_matrix};
use secant_diff::Tally;
use secant_linalg::{RowQr, Scalar, vector};
use secant_run::{Failed, Form, Source, lock};
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The rows of one call: enough to hide the cost of the call, few enough for J to stay in cache.
const BLOCK_ROWS: usize = 1024;

/// Enough stripes to keep the threads of a large machine evenly busy.
const MOST_STRIPES: usize = 64;

/// The entries that the triangles and buffers of all stripes may have together.
const STRIPE_BUDGET: usize = 1 << 22;

/// A thread's room for one block.
#[derive(Debug, Default)]
pub(crate) struct Block<T> {
    pub(crate) j: Vec<T>,
    pub(crate) r: Vec<T>,
    pub(crate) slopes: Vec<T>,
    pub(crate) product: Vec<T>,
    pub(crate) scratch: Vec<T>,
}

/// What a pass adds up over one stripe.
#[derive(Debug, Default)]
pub(crate) struct Sums<T> {
    pub(crate) qr: RowQr<T>,
    pub(crate) product: Vec<T>,
    /// One for each column, if J is differenced.
    pub(super) tallies: Vec<Tally>,
    norm: f64,
    /// The first residual that is not finite.
    fault: Option<(usize, f64)>,
}

impl<T: Scalar> Sums<T> {
    /// Takes in the residuals from row `first` on.
    pub(crate) fn add_residuals(&mut self, first: usize, r: &[T]) {
        self.norm = self.norm.hypot(vector::norm(r).widen());
        if !self.norm.is_finite() && self.fault.is_none() {
            self.fault = r.iter().position(|r| !r.is_finite()).map(|i| (first + i, r[i].widen()));
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Stripes<T> {
    rows: usize,
    /// The rows of a stripe, and the number of stripes. The vectors only grow, and may be longer.
    height: usize,
    count: usize,
    sums: Vec<Mutex<Sums<T>>>,
    blocks: Vec<Mutex<Block<T>>>,
}

impl<T: Scalar> Stripes<T> {
    pub(crate) fn reset(
        &mut self,
        m: usize,
        n: usize,
        tallies: usize,
        threads: usize,
    ) -> Result<(), OutOfMemory> {
        let most = (STRIPE_BUDGET / (n * (n + BLOCK_ROWS))).clamp(2, MOST_STRIPES);
        self.height = m.div_ceil(most).next_multiple_of(BLOCK_ROWS);
        (self.rows, self.count) = (m, m.div_ceil(self.height));
        self.sums.resize_with(self.count.max(self.sums.len()), Mutex::default);
        self.blocks.resize_with(threads.max(self.blocks.len()), Mutex::default);
        for mut sums in self.each() {
            sums.qr.reset(n)?;
            refill(&mut sums.tallies, tallies, Tally::default())?;
            refill(&mut sums.product, n, T::zero())?;
        }
        for mut block in self.blocks[..threads].iter().map(lock) {
            let rows = BLOCK_ROWS.min(m);
            refill_matrix(&mut block.j, rows, n, T::zero())?;
            refill(&mut block.r, rows, T::zero())?;
            refill(&mut block.slopes, rows, T::zero())?;
            refill(&mut block.product, n, T::zero())?;
        }
        Ok(())
    }

    fn each(&self) -> impl Iterator<Item = std::sync::MutexGuard<'_, Sums<T>>> {
        self.sums[..self.count].iter().map(lock)
    }

    /// Clears the sums, and calls `visit` for every block of rows.
    pub(crate) fn pass(
        &self,
        source: &mut dyn Source<T>,
        visit: impl Fn(
            &mut Form<'_, T>,
            Range<usize>,
            &mut Block<T>,
            &mut Sums<T>,
        ) -> Result<(), Failed>
        + Sync,
    ) -> Result<(), Failed> {
        let next = AtomicUsize::new(0);
        source.on_each_thread(&|thread, mut form| {
            let block = &mut *lock(&self.blocks[thread]);
            loop {
                let stripe = next.fetch_add(1, Ordering::Relaxed);
                if stripe >= self.count {
                    return Ok(());
                }
                let sums = &mut *lock(&self.sums[stripe]);
                sums.qr.clear();
                sums.tallies.fill(Tally::default());
                sums.product.fill(T::zero());
                (sums.norm, sums.fault) = (0.0, None);
                let start = stripe * self.height;
                let end = self.rows.min(start.saturating_add(self.height));
                for first in (start..end).step_by(BLOCK_ROWS) {
                    let rows = first..end.min(first.saturating_add(BLOCK_ROWS));
                    // After an error, no thread starts another stripe.
                    visit(&mut form, rows, block, sums)
                        .inspect_err(|_| next.store(self.count, Ordering::Relaxed))?;
                }
            }
        })
    }

    /// ‖r‖, and the first residual that is not finite.
    pub(crate) fn residual_norm(&self) -> (T, Option<(usize, f64)>) {
        let norm = self.each().fold(0.0, |norm: f64, sums| norm.hypot(sums.norm));
        (T::of(norm), self.each().find_map(|sums| sums.fault))
    }

    /// Folds all triangles into the first, and hands that to `read`.
    pub(crate) fn merge_triangles<V>(&self, read: impl FnOnce(&RowQr<T>) -> V) -> V {
        let mut first = lock(&self.sums[0]);
        self.sums[1..self.count].iter().for_each(|other| first.qr.merge(&lock(other).qr));
        read(&first.qr)
    }

    pub(crate) fn sum_products(&self, out: &mut [T]) {
        out.fill(T::zero());
        self.each().for_each(|sums| vector::axpy(T::one(), &sums.product, out));
    }

    pub fn sum_tallies(&self, out: &mut [Tally]) {
        out.fill(Tally::default());
        for sums in self.each() {
            out.iter_mut().zip(&sums.tallies).for_each(|(total, tally)| total.merge(tally));
        }
    }
}
