//! Adaptive finite differences: the public face.

use crate::column::{Column, all_finite, split};
use crate::history::History;
use crate::search::Search;
use crate::stencil::{MAX_POINTS, Order, Samples, Site, Stencil, usable};
use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, JacobianMut, Real};

/// Finite differences whose steps adapt to each parameter's scale and to the noise in the function.
///
/// Derivatives are forward, (f(x + h) − f(x))/h, until [`refine`](Self::refine) makes them central,
/// (f(x + h) − f(x − h))/2h. Beside a bound the central formula becomes a one-sided one of the same
/// order. One value serves one function along the iterates of one solve: it remembers each step.
///
/// # The step
///
/// With noise σ in f, a forward difference errs by about σ/h + h‖f″‖/2, and neither term can be told
/// from |x|. So the error is measured, by the next divided difference. If it is too large, two further
/// differences tell noise from truncation, and h moves to where the two balance. The balance is that of
/// Gill, Murray, Saunders and Wright (1983), and the reading of noise from a difference table that of
/// Moré and Wild (2011). Unlike theirs, this search needs no noise level in advance, works on the norms
/// of whole columns, and stops as soon as the error is small.
///
/// | A column takes | Forward | Central |
/// |---|---|---|
/// | usually | 1 call | 2 calls |
/// | the first time, or after a large change in x, f or the column | 2 | 3 |
/// | when the step has to move | up to 4 for each step tried | up to 5 |
///
/// # Edge cases
///
/// - The function never sees a point outside the bounds, or one that is not finite.
/// - A parameter with equal bounds gets a zero column and no call.
/// - Where f is not finite, the other side is tried, then shorter steps. If none works, or x or f(x)
///   is not finite, the column is NaN.
/// - A parameter that does not move f is tried at ever longer steps, up to 10¹²³ (10¹⁵ in `f32`) times
///   max(|x|, 1), before it gets a zero column; later calls repeat only the longest. Give bounds to a
///   model that must not see such values. In a Jacobian, one that moves only the last digits of f gets a zero
///   column too.
#[derive(Clone, Debug, Default)]
pub struct Differences<T> {
    pub(crate) histories: Vec<History<T>>,
    pub(crate) scratch: Vec<T>,
    /// The unfinished columns of one colour: index, place in the scratch, and search.
    pub(crate) searches: Vec<(usize, usize, Search<T>)>,
    pub(crate) order: Order,
    /// Whether the function has one row only.
    pub(crate) scalar: bool,
}

impl<T: Real> Differences<T> {
    /// Forgets all steps, and prepares for forward differences of `m` functions of `n` parameters.
    /// A gradient has m = 1. Memory is O(m + n), and is reused.
    ///
    /// # Errors
    /// If the memory cannot be allocated.
    pub fn reset(&mut self, m: usize, n: usize) -> Result<(), OutOfMemory> {
        self.order = Order::First;
        refill(&mut self.histories, n, History::default())?;
        let len = m.saturating_mul(MAX_POINTS).saturating_add(n);
        if self.scratch.len() < len {
            refill(&mut self.scratch, len, T::zero())?;
        }
        Ok(())
    }

    /// Writes every entry of the Jacobian of `f` at `x` to `j`, given `r` = f(x).
    ///
    /// # Errors
    /// The first error of `f`.
    ///
    /// # Panics
    /// Unless `j` has a row for each entry of `r` and a column for each entry of `x`.
    pub fn jacobian<E>(
        &mut self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        x: &[T],
        r: &[T],
        bounds: Bounds<'_, T>,
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), E> {
        self.fit(r.len(), x.len());
        let (point, values) = split(&mut self.scratch, x, MAX_POINTS * r.len());
        let x_is_finite = all_finite(x);
        jobs(&mut self.histories, self.order, x, r, bounds, j)
            .try_for_each(|column| column.run(&mut f, point, values, x_is_finite))
    }

    /// Writes the gradient of `f` at `x` to `g`, given `value` = f(x).
    ///
    /// # Errors
    /// The first error of `f`.
    ///
    /// # Panics
    /// Unless `g` is as long as `x`.
    pub fn gradient<E>(
        &mut self,
        mut f: impl FnMut(&[T]) -> Result<T, E>,
        x: &[T],
        value: T,
        bounds: Bounds<'_, T>,
        g: &mut [T],
    ) -> Result<(), E> {
        let row = |x: &[T], r: &mut [T]| f(x).map(|value| r[0] = value);
        self.jacobian(row, x, &[value], bounds, &mut JacobianMut::from_columns(g, 1))
    }

    /// The work of [`jacobian`](Self::jacobian) as one job a column, to run on any threads.
    ///
    /// ```
    /// use secant_core::{Bounds, JacobianMut};
    /// use secant_diff::Differences;
    ///
    /// let f = |x: &[f64], r: &mut [f64]| -> Result<(), ()> { Ok(r[0] = x[0] * x[1]) };
    /// let mut values = [0.0; 2];
    /// let mut j = JacobianMut::from_columns(&mut values, 1);
    /// let mut differences = Differences::default();
    /// let columns = differences.columns(&[2.0, 3.0], &[6.0], Bounds::none(), &mut j);
    /// std::thread::scope(|scope| {
    ///     for column in columns {
    ///         scope.spawn(move || column.fill(f, &mut Vec::new()));
    ///     }
    /// });
    /// assert!((values[0] - 3.0).abs() < 1e-6 && (values[1] - 2.0).abs() < 1e-6);
    /// ```
    ///
    /// # Panics
    /// Unless `j` has a row for each entry of `r` and a column for each entry of `x`.
    pub fn columns<'a>(
        &'a mut self,
        x: &'a [T],
        r: &'a [T],
        bounds: Bounds<'a, T>,
        j: &'a mut JacobianMut<'_, T>,
    ) -> impl ExactSizeIterator<Item = Column<'a, T>> + Send + use<'a, T> {
        self.fit(r.len(), x.len());
        jobs(&mut self.histories, self.order, x, r, bounds, j)
    }

    /// Differences other rows, any number of them, with the steps that the last
    /// [`jacobian`](Self::jacobian) chose at this `x`. On the same rows it gives the same bits.
    ///
    /// A column that was zero takes the textbook step. One that meets a value that is not finite
    /// tries the other side, and is then NaN. `scratch` only grows.
    ///
    /// # Errors
    /// The first error of `f`.
    ///
    /// # Panics
    /// Unless `j` has a row for each entry of `r` and a column for each entry of `x`.
    pub fn replay<E>(
        &self,
        mut f: impl FnMut(&[T], &mut [T]) -> Result<(), E>,
        x: &[T],
        r: &[T],
        bounds: Bounds<'_, T>,
        j: &mut JacobianMut<'_, T>,
        scratch: &mut Vec<T>,
    ) -> Result<(), E> {
        assert_shape((j.row_count(), j.column_count()), r, x);
        if !all_finite(x) {
            j.as_mut_slice().fill(T::nan());
            return Ok(());
        }
        let m = r.len();
        let (point, values) = split(scratch, x, self.order as usize * m);
        for (k, out) in j.columns_mut().enumerate() {
            let site = Site::new(x, k, bounds, self.order);
            let mut next = self.last_stencil(k, &site);
            let mut walls = [f64::INFINITY; 2];
            if next.is_none() {
                out.fill(T::zero());
            }
            'sides: while let Some(stencil) = next {
                for (index, sample) in values.chunks_mut(m).take(stencil.order as usize).enumerate()
                {
                    point[k] = stencil.point(index);
                    f(point, sample)?;
                    if !usable(sample) {
                        out.fill(T::nan());
                        walls[usize::from(stencil.offset(index) > 0.0)] = 0.0;
                        next = site.stencil(stencil.step(), false, walls);
                        continue 'sides;
                    }
                }
                stencil.differentiate(Samples { base: r, values, stride: m }, out);
                break;
            }
            point[k] = x[k];
        }
        Ok(())
    }

    /// Turns to central differences from the next call on, and measures noise and steps anew.
    /// Returns false, and does nothing, if they are central already.
    ///
    /// Forward differences have about half the digits of f, and central ones two thirds. Call this
    /// near the answer, or on a stall, and judge convergence only by what follows.
    pub fn refine(&mut self) -> bool {
        if self.is_refined() {
            return false;
        }
        self.order = Order::Second;
        self.histories.iter_mut().for_each(|history| history.refine(self.scalar));
        true
    }

    /// Whether the differences are central.
    pub fn is_refined(&self) -> bool {
        self.order == Order::Second
    }

    /// An estimate of the 2-norm of the error in column `k`, or gradient entry `k`, of the last call.
    ///
    /// It is usually a few times too large. It is 0 for a fixed parameter, and ∞ for a NaN column or
    /// one that does not exist.
    pub fn error(&self, k: usize) -> T {
        let error = self.histories.get(k).map(|history| T::of(history.error));
        error.filter(|error| !error.is_nan()).unwrap_or_else(T::infinity)
    }

    /// The stencil of the last call if it was made at `site`, or else the textbook one.
    pub(crate) fn last_stencil(&self, k: usize, site: &Site<T>) -> Option<Stencil<T>> {
        let last = self.histories.get(k).map(|history| history.stencil);
        let fits = |last: &Stencil<T>| site.holds(last) && last.order as u8 <= self.order as u8;
        last.filter(fits).or_else(|| site.plain_stencil(site.nominal_step()))
    }

    /// Adopts the size of the problem at hand, should it differ from that of the last reset.
    pub(crate) fn fit(&mut self, m: usize, n: usize) {
        self.scalar = m == 1;
        if self.histories.len() != n {
            self.histories.clear();
            self.histories.resize(n, History::default());
        }
    }
}

fn jobs<'a, T: Real>(
    histories: &'a mut [History<T>],
    order: Order,
    x: &'a [T],
    r: &'a [T],
    bounds: Bounds<'a, T>,
    j: &'a mut JacobianMut<'_, T>,
) -> impl ExactSizeIterator<Item = Column<'a, T>> + Send + use<'a, T> {
    assert_shape((j.row_count(), j.column_count()), r, x);
    let columns = j.as_mut_slice().chunks_exact_mut(r.len().max(1));
    histories.iter_mut().zip(columns).enumerate().map(move |(index, (history, out))| Column {
        index,
        site: Site::new(x, index, bounds, order),
        x,
        r,
        history,
        out,
    })
}

#[track_caller]
pub(crate) fn assert_shape<T>(shape: (usize, usize), r: &[T], x: &[T]) {
    assert_eq!(shape, (r.len(), x.len()), "the derivative's shape must be that of f(x) by x");
}
