//! Finite differences of a function whose rows are seen a block at a time, and never stored.

use crate::column::{all_finite, split};
use crate::history::History;
use crate::search::{Progress, Rows, Search, Slot, Tally, give_up};
use crate::stencil::{MAX_POINTS, Order, Samples, Site, Stencil};
use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, JacobianMut, Real};

/// The steps that [`Differences`](crate::Differences) would choose on all rows, in memory that does not
/// depend on their number. A sample of the rows will not do: it can miss a narrow feature.
///
/// After [`begin`](Self::begin), and while the steps are not [settled](Self::is_settled), make a pass:
/// [`measure`](Self::measure) each block, and hand the merged tallies to [`advance`](Self::advance).
/// Usually the first pass confirms the steps of the last Jacobian, and yields the new one as it goes.
#[derive(Clone, Debug, Default)]
pub struct BlockDifferences<T> {
    columns: Vec<BlockColumn<T>>,
    order: Order,
    /// Whether the function has one row only.
    scalar: bool,
    /// The passes since `begin`.
    passes: usize,
}

#[derive(Clone, Debug, Default)]
struct BlockColumn<T> {
    history: History<T>,
    search: Option<Search<T>>,
    /// The stencil of the first pass; the default one if that gave a zero column.
    first: Stencil<T>,
}

/// One block of rows.
#[derive(Debug)]
pub struct BlockAt<'a, T, F> {
    /// Writes these rows of the function.
    pub f: F,
    /// The point.
    pub x: &'a [T],
    /// f(x).
    pub r: &'a [T],
    /// Working memory, which only grows.
    pub scratch: &'a mut Vec<T>,
}

impl<T: Real, E, F: FnMut(&[T], &mut [T]) -> Result<(), E>> BlockAt<'_, T, F> {
    /// Evaluates the first `count` points of the stencil of parameter `k`.
    fn sample(
        &mut self,
        k: usize,
        stencil: &Stencil<T>,
        count: usize,
    ) -> Result<Samples<'_, T>, E> {
        let m = self.r.len();
        let (point, values) = split(self.scratch, self.x, MAX_POINTS * m);
        for index in 0..count {
            point[k] = stencil.point(index);
            (self.f)(point, &mut values[index * m..][..m])?;
        }
        Ok(Samples { base: self.r, values, stride: m })
    }
}

impl<T: Real> BlockDifferences<T> {
    /// Forgets all steps, and prepares for forward differences of `m` functions of `n` parameters.
    pub fn reset(&mut self, m: usize, n: usize) -> Result<(), OutOfMemory> {
        (self.order, self.scalar) = (Order::First, m == 1);
        refill(&mut self.columns, n, BlockColumn::default())
    }

    /// As [`Differences::refine`](crate::Differences::refine).
    pub fn refine(&mut self) -> bool {
        if self.is_refined() {
            return false;
        }
        self.order = Order::Second;
        self.columns.iter_mut().for_each(|column| column.history.refine(self.scalar));
        true
    }

    /// Whether the differences are central.
    pub fn is_refined(&self) -> bool {
        self.order == Order::Second
    }

    /// Starts on the Jacobian at `x`.
    pub fn begin(&mut self, x: &[T], bounds: Bounds<'_, T>) {
        self.passes = 0;
        let x_is_finite = all_finite(x);
        for (k, BlockColumn { history, search, first }) in self.columns.iter_mut().enumerate() {
            (*search, *first) = (None, Stencil::default());
            if x_is_finite {
                let site = Site::new(x, k, bounds, self.order);
                *search = Search::begin(site, self.scalar, history, &mut [T::zero()]);
            } else {
                give_up(history, &mut []);
            }
        }
    }

    /// Whether every column has its step.
    pub fn is_settled(&self) -> bool {
        self.columns.iter().all(|column| column.search.is_none())
    }

    /// The calls for each block of the next [`measure`](Self::measure), or of [`replay`](Self::replay) once
    /// the steps are settled.
    pub fn calls(&self) -> usize {
        if self.is_settled() {
            self.columns.iter().map(|column| column.history.points()).sum()
        } else {
            let searches = self.columns.iter().filter_map(|column| column.search.as_ref());
            searches.map(|search| search.wanted().1.end).sum()
        }
    }

    /// Adds the block to the tally of each column that is not settled, and writes those columns to `j`.
    pub fn measure<E>(
        &self,
        mut block: BlockAt<'_, T, impl FnMut(&[T], &mut [T]) -> Result<(), E>>,
        tallies: &mut [Tally],
        mut j: Option<&mut JacobianMut<'_, T>>,
    ) -> Result<(), E> {
        for (k, column) in self.columns.iter().enumerate() {
            let Some((stencil, new)) = column.search.as_ref().map(Search::wanted) else { continue };
            let samples = block.sample(k, stencil, new.end)?;
            tallies[k].add(stencil, samples, new);
            if let Some(j) = &mut j {
                stencil.differentiate(samples, j.column_mut(k));
            }
        }
        Ok(())
    }

    /// Ends a pass, given the tallies of all rows.
    pub fn advance(&mut self, tallies: &[Tally]) {
        for (column, tally) in self.columns.iter_mut().zip(tallies) {
            let Some(search) = &mut column.search else { continue };
            let (&stencil, new) = search.wanted();
            if self.passes == 0 && !tally.is_still() {
                column.first = stencil;
            }
            let slot = &mut Slot { history: &mut column.history, rows: Rows::Tallied(tally) };
            for index in new {
                if search.advance(slot) == Progress::Done {
                    column.search = None;
                    break;
                }
                if search.request().0 != index + 1 {
                    // It has moved on to another stencil.
                    break;
                }
            }
        }
        self.passes += 1;
    }

    /// Whether the steps settled on those of the first pass, so that the J which it wrote stands.
    pub fn first_pass_stands(&self) -> bool {
        let stands = |BlockColumn { history, first, .. }: &BlockColumn<T>| {
            history.stencil == *first && history.error.is_finite()
        };
        self.passes > 0 && self.columns.iter().all(stands)
    }

    /// Writes the block's rows of J, with the settled steps.
    pub fn replay<E>(
        &self,
        mut block: BlockAt<'_, T, impl FnMut(&[T], &mut [T]) -> Result<(), E>>,
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), E> {
        for (k, (column, out)) in self.columns.iter().zip(j.columns_mut()).enumerate() {
            let History { stencil, error, .. } = &column.history;
            match column.history.points() {
                0 => out.fill(if error.is_finite() { T::zero() } else { T::nan() }),
                count => stencil.differentiate(block.sample(k, stencil, count)?, out),
            }
        }
        Ok(())
    }

    /// An estimate of the error in column `k`, over its norm. It is 0 for a zero column.
    pub fn relative_error(&self, k: usize) -> T {
        let History { error, slope, .. } = self.columns[k].history;
        T::of(if slope > 0.0 { error / slope } else { 0.0 })
    }
}
