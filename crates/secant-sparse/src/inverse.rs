//! The entries of an inverse that lie in the pattern of the factor (Takahashi, Fagan and Chen, 1973).

use crate::kernels::{axpy, dot, vectorized};
use crate::layout::{Column, Panel};
use crate::{Layout, Ldl, filled};
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;

/// Factors of A, with Z = A⁻¹ wherever L has an entry. That takes a few times as long as factoring.
#[derive(Clone, Debug)]
pub struct SelectedInverse<T> {
    factors: Ldl<T>,
    values: Vec<T>,
}

impl<T: Scalar> SelectedInverse<T> {
    /// Runs the recurrence Z = D⁻¹L⁻¹ + (I − Lᵀ)Z from the last column to the first.
    pub fn new(factors: Ldl<T>) -> Result<Self, OutOfMemory> {
        let layout = &factors.layout;
        let mut values = filled(layout.entry_count(), T::zero())?;
        let mut gathered = filled(layout.extent().1, T::zero())?;
        vectorized(
            #[inline(always)]
            || {
                for (p, &panel) in layout.panels.iter().enumerate().rev() {
                    let (l, pivots) = (&factors.values[panel.values()], &factors.pivots);
                    multiply_by_later(layout, p, l, &mut values, &mut gathered);
                    finish_panel(panel, l, &pivots[panel.columns()], &mut values[panel.values()]);
                }
            },
        );
        Ok(Self { factors, values })
    }

    /// The entry (i, j) of A⁻¹, if the factor has one there. It has all those of A.
    pub fn entry(&self, i: usize, j: usize) -> Option<T> {
        self.factors.layout.position(i, j).map(|position| self.values[position])
    }

    /// v ← A⁻¹v.
    pub fn solve(&self, v: &mut [T]) {
        self.factors.solve(v);
    }
}

/// Writes −ZL to the rows of panel `p` that lie below its columns, with Z and L cut down to those rows.
#[inline(always)]
fn multiply_by_later<T: Scalar>(layout: &Layout, p: usize, l: &[T], z: &mut [T], part: &mut [T]) {
    let (panel, rows) = (layout.panels[p], &layout.rows[p]);
    for i in panel.width..panel.height {
        // The rows below a column of L are among those of each of its rows' columns.
        let Column { offset, rows: later } = layout.column(rows[i] as usize);
        let (part, mut place) = (&mut part[..panel.height - i], 0);
        for (part, &row) in part.iter_mut().zip(&rows[i..]) {
            while later[place] < row {
                place += 1;
            }
            *part = z[offset + place];
        }
        let columns = z[panel.values()].chunks_exact_mut(panel.height);
        for (z, l) in columns.zip(l.chunks_exact(panel.height)) {
            z[i] -= dot(part, &l[i..]);
            axpy(-l[i], &part[1..], &mut z[i + 1..]);
        }
    }
}

/// Adds the terms of the panel's own columns, and completes its diagonal block.
#[inline(always)]
fn finish_panel<T: Scalar>(panel: Panel, l: &[T], pivots: &[T], z: &mut [T]) {
    let Panel { width, height, .. } = panel;
    for j in (0..width).rev() {
        let (z, later) = z[j * height..].split_at_mut(height);
        let l = &l[j * height..][..height];
        for (i, later) in (j + 1..).zip(later.chunks_exact(height)) {
            z[i] -= dot(&later[i..], &l[i..]);
            axpy(-l[i], &later[i + 1..], &mut z[i + 1..]);
        }
        z[j] = pivots[j].recip() - dot(&l[j + 1..], &z[j + 1..]);
    }
}
