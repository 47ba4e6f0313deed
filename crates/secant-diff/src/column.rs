//! One column of a dense Jacobian, as a job of its own.

use crate::history::History;
use crate::search::{Progress, Rows, Search, Slot, give_up};
use crate::stencil::{MAX_POINTS, Samples, Site};
use secant_core::Real;

/// The work of differencing one column, from [`Differences::columns`](crate::Differences::columns).
///
/// Jobs share nothing that changes, so any order and any threads give the same bits.
#[derive(Debug)]
#[must_use = "the column is not written until `fill` is called"]
pub struct Column<'a, T> {
    pub(crate) index: usize,
    pub(crate) site: Site<T>,
    pub(crate) x: &'a [T],
    pub(crate) r: &'a [T],
    pub(crate) history: &'a mut History<T>,
    pub(crate) out: &'a mut [T],
}

impl<T: Real> Column<'_, T> {
    /// The parameter that the column belongs to.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Writes the column. `scratch` only grows; keep one for each thread.
    ///
    /// # Errors
    /// The first error of `f`.
    pub fn fill<E>(
        self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        scratch: &mut Vec<T>,
    ) -> Result<(), E> {
        let (point, values) = split(scratch, self.x, MAX_POINTS * self.r.len());
        let x_is_finite = all_finite(point);
        self.run(&mut f, point, values, x_is_finite)
    }

    /// `point` holds x, and does again after a successful return.
    #[inline]
    pub(crate) fn run<E>(
        self,
        f: &mut impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        point: &mut [T],
        values: &mut [T],
        x_is_finite: bool,
    ) -> Result<(), E> {
        let Self { index, site, r, history, out, .. } = self;
        if !x_is_finite {
            give_up(history, out);
            return Ok(());
        }
        let m = r.len();
        let Some(mut search) = Search::begin(site, m == 1, history, out) else { return Ok(()) };
        loop {
            let (sample, value) = search.request();
            point[index] = value;
            f(point, &mut values[sample * m..][..m])?;
            let samples = Samples { base: r, values, stride: m };
            if search.advance(&mut Slot { history, rows: Rows::Stored(samples, out) })
                == Progress::Done
            {
                point[index] = site.x;
                return Ok(());
            }
        }
    }
}

pub(crate) fn all_finite<T: Real>(x: &[T]) -> bool {
    x.iter().all(|value| value.is_finite())
}

/// Cuts `scratch` into a copy of `x` and `extra` more values, growing it if need be.
pub(crate) fn split<'a, T: Real>(
    scratch: &'a mut Vec<T>,
    x: &[T],
    extra: usize,
) -> (&'a mut [T], &'a mut [T]) {
    if scratch.len() < x.len() + extra {
        scratch.resize(x.len() + extra, T::zero());
    }
    let (point, rest) = scratch.split_at_mut(x.len());
    point.copy_from_slice(x);
    (point, &mut rest[..extra])
}
