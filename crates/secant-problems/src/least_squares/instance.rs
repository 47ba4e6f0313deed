//! A case as functions that a solver can call.

use super::Case;
use super::formula::{Input, Kernels};
use super::sinks::{Entries, Product, Target, Transposed, Values};
use crate::Error;
use crate::precision::select;
use secant_core::{
    DenseJacobian, JacobianMut, JacobianProducts, Real, Residuals, SparseJacobian,
    SparseJacobianMut, SparsityPattern, TransposeProduct,
};
use std::convert::Infallible;
use std::fmt;

/// The residuals of a [`Case`], with their Jacobian as a dense matrix and as products.
///
/// Evaluations allocate nothing. Residuals and products take O(n + m) time, except for `chebyquad`,
/// which takes O(nm). If a slice has the wrong length, the result is NaN.
///
/// `S` is the sparsity pattern of a [`SparseInstance`].
#[derive(Clone)]
pub struct Instance<T, S = ()> {
    case: Case,
    kernels: Kernels<T>,
    scratch: Vec<T>,
    pattern: S,
}

/// An [`Instance`] that also gives its Jacobian in sparse form.
pub type SparseInstance<T> = Instance<T, SparsityPattern>;

impl<T: Real> Instance<T> {
    pub(super) fn new(case: &Case) -> Self {
        let formula = &case.problem.formula;
        let scratch = vec![T::zero(); formula.scratch_vectors * case.n];
        Self {
            case: *case,
            kernels: select(&formula.single, &formula.double),
            scratch,
            pattern: (),
        }
    }
}

impl<T: Real> SparseInstance<T> {
    pub(super) fn with_pattern(case: &Case) -> Result<Self, Error> {
        let pattern = find_pattern(case)?;
        let Instance { case, kernels, scratch, .. } = case.instance();
        Ok(Self { case, kernels, scratch, pattern })
    }
}

fn find_pattern(case: &Case) -> Result<SparsityPattern, Error> {
    if !case.problem.is_sparse() {
        return Err(Error::NotSparse { id: case.id() });
    }
    let mut positions = Ok(Vec::new());
    let Instance { kernels, mut scratch, .. } = case.instance::<f64>();
    write_entries(case, &kernels, &case.start(), &mut scratch, Target::Positions(&mut positions));
    Ok(SparsityPattern::from_entries(case.m, case.n, positions?)?)
}

fn write_entries<T>(
    case: &Case,
    kernels: &Kernels<T>,
    x: &[T],
    scratch: &mut [T],
    target: Target<'_, T>,
) {
    let (m, n) = (case.m, case.n);
    (kernels.entries)(Input { x, m, scratch }, &mut Entries { target, m, n, row: 0 });
}

impl<T: Real, S> Instance<T, S> {
    /// The case that this evaluates.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// Whether x has its right length and the other arguments `fit`. If not, `out` becomes NaN.
    fn accepts(&self, x: &[T], fit: bool, out: &mut [T]) -> bool {
        let accepted = fit && x.len() == self.case.n;
        if !accepted {
            out.fill(T::nan());
        }
        accepted
    }

    fn input<'a>(&'a mut self, x: &'a [T]) -> Input<'a, T> {
        Input { x, m: self.case.m, scratch: &mut self.scratch }
    }
}

impl<T, S> fmt::Debug for Instance<T, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Instance({})", self.case)
    }
}

impl<T: Real, S> Residuals<T> for Instance<T, S> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.case.m
    }

    fn parameter_count(&self) -> Option<usize> {
        Some(self.case.n)
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        if self.accepts(x, r.len() == self.case.m, r) {
            (self.kernels.values)(self.input(x), Values { r, row: 0 });
        }
        Ok(())
    }
}

impl<T: Real, S> DenseJacobian<T> for Instance<T, S> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        let fit = (j.row_count(), j.column_count()) == (self.case.m, self.case.n);
        let values = j.as_mut_slice();
        if self.accepts(x, fit, values) {
            // Entries are added up, and another crate's solver may not have cleared them.
            values.fill(T::zero());
            write_entries(&self.case, &self.kernels, x, &mut self.scratch, Target::Dense(values));
        }
        Ok(())
    }
}

impl<T: Real, S> TransposeProduct<T> for Instance<T, S> {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), Infallible> {
        if self.accepts(x, (w.len(), out.len()) == (self.case.m, self.case.n), out) {
            out.fill(T::zero());
            (self.kernels.transposed)(self.input(x), Transposed { w, out, row: 0 });
        }
        Ok(())
    }
}

impl<T: Real, S> JacobianProducts<T> for Instance<T, S> {
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), Infallible> {
        if self.accepts(x, (out.len(), v.len()) == (self.case.m, self.case.n), out) {
            (self.kernels.product)(self.input(x), Product { v, out, row: 0 });
        }
        Ok(())
    }
}

impl<T: Real> SparseJacobian<T> for SparseInstance<T> {
    fn pattern(&self) -> &SparsityPattern {
        &self.pattern
    }

    fn sparse_jacobian(
        &mut self,
        x: &[T],
        j: &mut SparseJacobianMut<'_, T>,
    ) -> Result<(), Infallible> {
        let values = j.as_mut_slice();
        if self.accepts(x, values.len() == self.pattern.entry_count(), values) {
            values.fill(T::zero());
            let target = Target::Sparse { pattern: &self.pattern, values, next: 0 };
            write_entries(&self.case, &self.kernels, x, &mut self.scratch, target);
        }
        Ok(())
    }
}
