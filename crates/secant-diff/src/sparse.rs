//! Sparse Jacobians, a colour at a time.

use crate::column::{all_finite, split};
use crate::differences::assert_shape;
use crate::search::{Progress, Rows, Search, Slot, give_up};
use crate::stencil::{MAX_POINTS, Samples, Site};
use crate::{Coloring, Differences};
use secant_core::{Bounds, Real, SparseJacobianMut};

impl<T: Real> Differences<T> {
    /// Writes every entry of the sparse Jacobian of `f` at `x` to `j`, given `r` = f(x).
    ///
    /// Each column has its own step, as in [`jacobian`](Self::jacobian), but all those of one colour
    /// share their calls: a colour takes as many as its most demanding column. The work for each call
    /// is linear in the entries of the columns that it serves. The first use enlarges the memory,
    /// still to O(m + n).
    ///
    /// # Errors
    /// The first error of `f`.
    ///
    /// # Panics
    /// Unless `coloring` was made from the pattern of `j`, and that has a row for each entry of `r`
    /// and a column for each entry of `x`.
    pub fn sparse_jacobian<E>(
        &mut self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        x: &[T],
        r: &[T],
        bounds: Bounds<'_, T>,
        coloring: &Coloring,
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), E> {
        assert_shape((j.pattern().row_count(), j.pattern().column_count()), r, x);
        assert!(coloring.matches(j.pattern()), "the colouring must be that of the pattern");
        let (m, entries) = (r.len(), j.as_mut_slice());
        self.fit(m, x.len());
        let Self { histories, scratch, searches, order, scalar } = self;
        if !all_finite(x) {
            histories.iter_mut().for_each(|history| give_up(history, &mut []));
            entries.fill(T::nan());
            return Ok(());
        }
        // The columns of a colour share no row, so their rows, gathered, fit side by side in m places.
        let (point, rest) = split(scratch, x, (3 + MAX_POINTS) * m);
        let (shifted, rest) = rest.split_at_mut(m);
        let (base, rest) = rest.split_at_mut(m);
        let (derivatives, values) = rest.split_at_mut(m);
        for group in coloring.groups() {
            searches.clear();
            searches.reserve_exact(group.len());
            let mut start = 0;
            for &k in group {
                let column = coloring.column(k);
                gather(r, column, &mut base[start..]);
                let out = &mut derivatives[start..][..column.len()];
                let site = Site::new(x, k, bounds, *order);
                if let Some(search) = Search::begin(site, *scalar, &mut histories[k], out) {
                    searches.push((k, start, search));
                }
                start += column.len();
            }
            while !searches.is_empty() {
                searches.iter().for_each(|(k, _, search)| point[*k] = search.request().1);
                f(point, shifted)?;
                searches.retain_mut(|&mut (k, start, ref mut search)| {
                    point[k] = x[k];
                    let column = coloring.column(k);
                    let (rows, values) = (start..start + column.len(), &mut values[start..]);
                    gather(shifted, column, &mut values[search.request().0 * m..]);
                    let samples = Samples { base: &base[rows.clone()], values, stride: m };
                    let (history, out) = (&mut histories[k], &mut derivatives[rows]);
                    search.advance(&mut Slot { history, rows: Rows::Stored(samples, out) })
                        == Progress::Pending
                });
            }
            let places = group.iter().flat_map(|&k| coloring.column(k));
            places
                .zip(&*derivatives)
                .for_each(|(&(_, position), &value)| entries[position] = value);
        }
        Ok(())
    }
}

#[inline]
fn gather<T: Real>(all: &[T], column: &[(usize, usize)], out: &mut [T]) {
    out.iter_mut().zip(column).for_each(|(out, &(row, _))| *out = all[row]);
}
