//! The left-looking supernodal LDLᵀ factorisation, without pivoting (after Ng and Peyton, 1993).

use crate::kernels::{axpy, dot, vectorized};
use crate::layout::{Panel, Update};
use crate::update::{GROUP, Product, SLACK, View};
use crate::{Layout, filled};
use pulp::{Arch, Simd, WithSimd};
use secant_core::Real;
use secant_core::memory::{OutOfMemory, reserve};
use secant_linalg::Scalar;

/// A solve gathers and scatters this many rows of a panel at a time.
const RUN: usize = 64;

/// An eigenvalue of a JᵀJ with a unit diagonal counts as zero below this: a few roundings of an entry.
///
/// By Sylvester's law of inertia, the factors of JᵀJ less this multiple of its diagonal have a negative
/// pivot for each such eigenvalue. The size of a pivot alone does not tell, since it grows with the spread of
/// the null vector.
pub fn null_level<T: Real>() -> T {
    T::of(16.0) * T::epsilon()
}

/// A symmetric matrix, and then its factors in the same place.
#[derive(Clone, Debug, Default)]
pub struct Ldl<T> {
    pub(crate) layout: Layout,
    pub(crate) values: Vec<T>,
    pub(crate) pivots: Vec<T>,
    /// The place of each row in the panel at work, and of each row of the panel that updates it.
    place_of: Vec<u32>,
    places: Vec<u32>,
    scaled: Vec<[T; GROUP]>,
}

impl<T: Scalar> Ldl<T> {
    /// Allocates all that the factors need. Their values are not touched before the first [`matrix`].
    ///
    /// [`matrix`]: Self::matrix
    pub fn new(layout: Layout) -> Result<Self, OutOfMemory> {
        let (n, (width, height)) = (layout.order(), layout.extent());
        let mut values = Vec::new();
        reserve(&mut values, layout.entry_count() + SLACK)?;
        Ok(Self {
            layout,
            values,
            pivots: filled(n, T::zero())?,
            place_of: filled(n, 0)?,
            places: filled(height, 0)?,
            scaled: filled(width * width.div_ceil(GROUP), [T::zero(); GROUP])?,
        })
    }

    /// The lower triangle, for the caller to fill. It holds the last factors.
    pub fn matrix(&mut self) -> (&Layout, &mut [T]) {
        let entries = self.layout.entry_count();
        self.values.resize(entries + SLACK, T::zero());
        (&self.layout, &mut self.values[..entries])
    }

    /// D, in the order of elimination.
    pub fn pivots(&self) -> &[T] {
        &self.pivots
    }

    /// Factors the matrix, and returns its number of negative eigenvalues. `None` if a pivot is zero or not
    /// finite.
    pub fn factor(&mut self) -> Option<usize> {
        Arch::new().dispatch(Factoring(self))?;
        Some(self.pivots.iter().filter(|&&pivot| pivot < T::zero()).count())
    }

    /// Subtracts from a panel what the panels before it contribute.
    #[inline(always)]
    fn update<S: Simd>(&mut self, simd: S, p: usize) {
        let Self { layout, values, pivots, place_of, places, scaled, .. } = self;
        let target = View { offset: layout.panels[p].offset, stride: layout.panels[p].height };
        (0..).zip(&layout.rows[p]).for_each(|(place, &row)| place_of[row as usize] = place);
        for &Update { source, from, to } in &layout.updates[p] {
            let (panel, from) = (layout.panels[source as usize], from as usize);
            let rows = &layout.rows[source as usize][from..];
            let places = &mut places[..rows.len()];
            places.iter_mut().zip(rows).for_each(|(place, &row)| *place = place_of[row as usize]);
            let a = View { offset: panel.offset + from, stride: panel.height };
            let (pivots, columns) = (&pivots[panel.columns()], to as usize - from);
            Product { a, pivots, columns, target, places }.subtract(simd, values, scaled);
        }
    }

    /// Factors an updated panel, a few columns at a time.
    #[inline(always)]
    fn factor_panel<S: Simd>(&mut self, simd: S, panel: Panel) -> Option<()> {
        let Self { values, pivots, places, scaled, .. } = self;
        let Panel { width, height, offset, .. } = panel;
        let pivots = &mut pivots[panel.columns()];
        (0..).zip(&mut places[..height]).for_each(|(row, place)| *place = row);
        for start in (0..width).step_by(GROUP) {
            let end = width.min(start + GROUP);
            if start > 0 {
                let a = View { offset: offset + start, stride: height };
                let (target, places) = (View { offset, stride: height }, &places[start..height]);
                Product { a, pivots: &pivots[..start], columns: end - start, target, places }
                    .subtract(simd, values, scaled);
            }
            for j in start..end {
                let (column, later) = values[offset + j * height..].split_at_mut(height);
                let (pivot, inverse) = (column[j], column[j].recip());
                if !(pivot.is_finite() && inverse.is_finite()) {
                    return None;
                }
                for k in j + 1..end {
                    let target = &mut later[(k - j - 1) * height + k..];
                    axpy(-column[k] * inverse, &column[k..], target);
                }
                column[j + 1..].iter_mut().for_each(|entry| *entry *= inverse);
                pivots[j] = pivot;
            }
        }
        Some(())
    }

    /// v ← A⁻¹v.
    pub fn solve(&self, v: &mut [T]) {
        vectorized(
            #[inline(always)]
            || {
                for p in 0..self.layout.panels.len() {
                    self.forward(p, v);
                }
                v.iter_mut().zip(&self.pivots).for_each(|(v, &pivot)| *v /= pivot);
                for p in (0..self.layout.panels.len()).rev() {
                    self.backward(p, v);
                }
            },
        );
    }

    /// One panel's part of v ← L⁻¹v.
    #[inline(always)]
    fn forward(&self, p: usize, v: &mut [T]) {
        let Panel { first, width, height, offset } = self.layout.panels[p];
        let column = |j: usize| &self.values[offset + j * height..][..height];
        for j in 0..width {
            axpy(-v[first + j], &column(j)[j + 1..width], &mut v[first + j + 1..]);
        }
        for (run, rows) in self.layout.rows[p][width..].chunks(RUN).enumerate() {
            let mut sums = [T::zero(); RUN];
            for j in 0..width {
                axpy(v[first + j], &column(j)[width + run * RUN..][..rows.len()], &mut sums);
            }
            rows.iter().zip(&sums).for_each(|(&row, &sum)| v[row as usize] -= sum);
        }
    }

    /// One panel's part of v ← L⁻ᵀv.
    #[inline(always)]
    fn backward(&self, p: usize, v: &mut [T]) {
        let Panel { first, width, height, offset } = self.layout.panels[p];
        let column = |j: usize| &self.values[offset + j * height..][..height];
        for (run, rows) in self.layout.rows[p][width..].chunks(RUN).enumerate() {
            let mut known = [T::zero(); RUN];
            rows.iter().zip(&mut known).for_each(|(&row, known)| *known = v[row as usize]);
            for j in 0..width {
                v[first + j] -= dot(&known[..rows.len()], &column(j)[width + run * RUN..]);
            }
        }
        for j in (0..width).rev() {
            let later = dot(&column(j)[j + 1..width], &v[first + j + 1..]);
            v[first + j] -= later;
        }
    }
}

struct Factoring<'l, T>(&'l mut Ldl<T>);

impl<T: Scalar> WithSimd for Factoring<'_, T> {
    type Output = Option<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<()> {
        for p in 0..self.0.layout.panels.len() {
            self.0.update(simd, p);
            self.0.factor_panel(simd, self.0.layout.panels[p])?;
        }
        Some(())
    }
}
