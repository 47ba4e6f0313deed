//! The Gauss–Newton term on the directions in which a step may go.

use crate::GaussNewton;
use crate::null_space::NullSpace;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Matrix, Scalar, Triangle, vector};

/// Ĉ without the pinned parameters and without the directions in which J is numerically null.
///
/// Both kinds of direction are given curvature 1 and no gradient. The matrix then is positive definite
/// and keeps its order, and a step along them is zero with no further special case.
#[derive(Clone, Debug, Default)]
pub(crate) struct Subspace<T> {
    pinned: Vec<bool>,
    /// Whether `hessian` and `factor` are in use; if not, those of the whole space serve.
    restricted: bool,
    /// Only its lower triangle counts.
    hessian: Matrix<T>,
    factor: Triangle<T>,
    null: NullSpace<T>,
    /// Room for n rows that a triangle is to absorb.
    pub(crate) rows: Matrix<T>,
}

impl<T: Scalar> Subspace<T> {
    pub(crate) fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.hessian.reset(n, n)?;
        self.rows.reset(n, n)?;
        self.factor.reset(n)?;
        self.null.reset(n)?;
        refill(&mut self.pinned, n, false)
    }

    /// `errors` holds the relative error of each column of J, or nothing if J is exact.
    pub(crate) fn restrict(&mut self, c: &GaussNewton<T>, pinned: &[bool], errors: &[T]) {
        self.restricted = false;
        for ((own, &pinned), &norm) in self.pinned.iter_mut().zip(pinned).zip(c.column_norms()) {
            *own = pinned || norm == T::zero();
            self.restricted |= *own;
        }
        self.null.clear();
        if self.restricted {
            self.factor_free_block(c);
        }
        if c.is_ill_conditioned() || !errors.is_empty() {
            self.deflate(c, errors, rounding(pinned.len()));
        }
    }

    fn factor_free_block(&mut self, c: &GaussNewton<T>) {
        let (n, pinned) = (self.pinned.len(), &self.pinned);
        let identity = |i: usize, j: usize| if i == j { T::one() } else { T::zero() };
        for (i, j) in (0..n).flat_map(|j| (j..n).map(move |i| (i, j))) {
            let free = !pinned[i] && !pinned[j];
            self.hessian[(i, j)] = if free { c.cosines()[(i, j)] } else { identity(i, j) };
        }
        let hessian = &self.hessian;
        if c.is_ill_conditioned() || !self.factor.cholesky(|i, j| hessian[(j, i)], c.threads()) {
            // Without the pinned columns, the free rows of R are still a triangle. The others are folded into it.
            let entry = |i: usize, j: usize| {
                if i <= j && !pinned[j] { c.factor().row(i)[j - i] } else { T::zero() }
            };
            self.factor.fill(|i, j| if pinned[i] { identity(i, j) } else { entry(i, j) });
            let others = || (0..n).filter(|&i| pinned[i]);
            let rows = &mut self.rows.as_mut_slice()[..others().count() * n];
            let entries = (0..n).flat_map(|j| others().map(move |i| entry(i, j)));
            rows.iter_mut().zip(entries).for_each(|(out, entry)| *out = entry);
            self.factor.absorb(rows);
        }
    }

    /// Finds the directions along which J is no larger than its own error, and gives them curvature.
    fn deflate(&mut self, c: &GaussNewton<T>, errors: &[T], rounding: T) {
        loop {
            let factor = if self.restricted { &self.factor } else { c.factor() };
            let Some(v) = self.null.extend(factor, errors, rounding) else { return };
            if !std::mem::replace(&mut self.restricted, true) {
                self.hessian.as_mut_slice().copy_from_slice(c.cosines().as_slice());
                self.factor.fill(|i, j| c.factor().row(i)[j - i]);
            }
            (0..v.len())
                .for_each(|j| vector::axpy(v[j], &v[j..], &mut self.hessian.column_mut(j)[j..]));
            self.rows.column_mut(0).copy_from_slice(v);
            self.factor.absorb(self.rows.column_mut(0));
        }
    }

    /// Removes from `v` what lies outside the subspace.
    #[inline]
    pub(crate) fn project(&self, v: &mut [T]) {
        if self.restricted {
            for null in self.null_directions() {
                vector::axpy(-vector::dot(null, v), null, v);
            }
            self.clear_pinned(v);
        }
    }

    #[inline]
    pub(crate) fn clear_pinned(&self, v: &mut [T]) {
        if self.restricted {
            v.iter_mut().zip(&self.pinned).filter(|pair| *pair.1).for_each(|(v, _)| *v = T::zero());
        }
    }

    #[inline]
    pub(crate) fn is_restricted(&self) -> bool {
        self.restricted
    }

    #[inline]
    pub(crate) fn is_pinned(&self, k: usize) -> bool {
        self.pinned[k]
    }

    #[inline]
    pub(crate) fn hessian<'a>(&'a self, c: &'a GaussNewton<T>) -> &'a Matrix<T> {
        if self.restricted { &self.hessian } else { c.cosines() }
    }

    #[inline]
    pub(crate) fn factor<'a>(&'a self, c: &'a GaussNewton<T>) -> &'a Triangle<T> {
        if self.restricted { &self.factor } else { c.factor() }
    }

    pub(crate) fn null_directions(&self) -> impl Iterator<Item = &[T]> {
        self.null.directions()
    }

    pub(crate) fn flag_undetermined(
        &mut self,
        c: &GaussNewton<T>,
        errors: &[T],
        flags: &mut [bool],
    ) {
        if self.null_directions().next().is_none() && (c.is_ill_conditioned() || !errors.is_empty())
        {
            // A parameter on its way to infinity stops short of making J null to the last digit.
            self.deflate(c, errors, T::epsilon().powf(T::of(0.75)));
        }
        // A null vector is known to about its error over the next singular value; the root allows for that.
        let least_part = (rounding::<T>(flags.len()) + vector::norm(errors)).sqrt();
        for null in self.null_directions() {
            flags.iter_mut().zip(null).for_each(|(flag, part)| *flag |= part.abs() > least_part);
        }
    }
}

/// Rounding in J and in its factorisation: a few ε in each of n unit columns.
pub fn rounding<T: Scalar>(n: usize) -> T {
    T::of(8.0) * T::epsilon() * T::of_usize(n).sqrt()
}
