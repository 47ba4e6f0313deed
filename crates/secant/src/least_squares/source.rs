//! The user's problem with its type erased, so that each loop is compiled once for each scalar type.

use crate::run::{Failed, Guarded};
use secant_core::{
    DenseJacobian, JacobianMut, JacobianProducts, JacobianRows, ResidualRows, Residuals,
    SparseJacobian, SparseJacobianMut, SparsityPattern, TransposeProduct,
};
use std::ops::Range;

/// A problem, seen as the form of Jacobian that its builder was told of.
pub(crate) enum Form<'p, T> {
    /// Residuals alone: J is dense, by finite differences.
    Residuals(&'p mut dyn Residuals<T, Error = Failed>),
    Dense(&'p mut dyn DenseJacobian<T, Error = Failed>),
    Sparse(&'p mut dyn SparseJacobian<T, Error = Failed>),
    /// Residuals with a pattern: J is sparse, by finite differences.
    Pattern(&'p mut dyn Residuals<T, Error = Failed>, &'p SparsityPattern),
    Transpose(&'p mut dyn TransposeProduct<T, Error = Failed>),
    Products(&'p mut dyn JacobianProducts<T, Error = Failed>),
    /// Row blocks of the residuals alone: J is by finite differences, a block at a time.
    ResidualRows(&'p mut dyn ResidualRows<T, Error = Failed>),
    JacobianRows(&'p mut dyn JacobianRows<T, Error = Failed>),
}

impl<'p, T> Form<'p, T> {
    #[inline]
    pub(crate) fn residuals(self) -> &'p mut dyn Residuals<T, Error = Failed> {
        match self {
            Self::Residuals(problem) | Self::Pattern(problem, _) => problem,
            Self::Dense(problem) => problem,
            Self::Sparse(problem) => problem,
            Self::Transpose(problem) => problem,
            Self::Products(problem) => problem,
            Self::ResidualRows(problem) => problem,
            Self::JacobianRows(problem) => problem,
        }
    }
}

/// Work for several threads: it is told its thread's number, and given that thread's copy of the problem.
pub(crate) type Job<'j, T> = dyn Fn(usize, Form<'_, T>) -> Result<(), Failed> + Sync + 'j;

/// The object-safe face of a [`Holder`].
pub(crate) trait Source<T> {
    fn form(&mut self) -> Form<'_, T>;

    /// The number of copies of the problem that [`Source::on_each_thread`] runs on.
    fn copies(&self) -> usize;

    fn on_each_thread(&mut self, job: &Job<'_, T>) -> Result<(), Failed>;
}

pub(crate) type Guard<T, P> = Guarded<P, <P as Residuals<T>>::Error>;
pub(crate) type Viewer<T, P> = fn(&mut Guard<T, P>) -> Form<'_, T>;
type Spreader<T, P> = fn(&mut [Guard<T, P>], Viewer<T, P>, &Job<'_, T>) -> Result<(), Failed>;

/// A problem, its form, and its copies for threads. The function pointers were chosen where the trait
/// bounds that they need were known.
pub(crate) struct Holder<T, P: Residuals<T>> {
    pub(crate) guard: Guard<T, P>,
    viewer: Viewer<T, P>,
    copies: Vec<Guard<T, P>>,
    spreader: Option<Spreader<T, P>>,
}

impl<T, P: Residuals<T>> Holder<T, P> {
    pub(crate) fn new(problem: P, viewer: Viewer<T, P>) -> Self {
        Self { guard: Guarded::new(problem), viewer, copies: Vec::new(), spreader: None }
    }

    #[cfg(feature = "rayon")]
    pub(crate) fn copy_for_threads(&mut self, threads: usize)
    where
        P: Clone + Send,
        P::Error: Send,
    {
        use rayon::prelude::*;

        self.copies = (0..threads).map(|_| Guarded::new(self.guard.problem.clone())).collect();
        self.spreader = Some(|copies, viewer, job| {
            let copies = copies.par_iter_mut().enumerate();
            copies.try_for_each(|(thread, copy)| job(thread, viewer(copy)))
        });
    }

    pub(crate) fn take_error(&mut self) -> Option<P::Error> {
        self.guard
            .error
            .take()
            .or_else(|| self.copies.iter_mut().find_map(|copy| copy.error.take()))
    }
}

impl<T, P: Residuals<T>> Source<T> for Holder<T, P> {
    #[inline]
    fn form(&mut self) -> Form<'_, T> {
        (self.viewer)(&mut self.guard)
    }

    fn copies(&self) -> usize {
        self.copies.len().max(1)
    }

    fn on_each_thread(&mut self, job: &Job<'_, T>) -> Result<(), Failed> {
        match self.spreader {
            Some(spreader) if self.copies.len() > 1 => spreader(&mut self.copies, self.viewer, job),
            _ => job(0, self.form()),
        }
    }
}

impl<T, E, P: Residuals<T, Error = E>> Residuals<T> for Guarded<P, E> {
    type Error = Failed;

    fn residual_count(&self) -> usize {
        self.problem.residual_count()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.residuals(x, r))
    }
}

impl<T, E, P: DenseJacobian<T, Error = E>> DenseJacobian<T> for Guarded<P, E> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Failed> {
        self.call(|problem| problem.jacobian(x, j))
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[T],
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Failed> {
        self.call(|problem| problem.residuals_and_jacobian(x, r, j))
    }

    fn prefers_one_call(&self) -> bool {
        self.problem.prefers_one_call()
    }
}

impl<T, E, P: SparseJacobian<T, Error = E>> SparseJacobian<T> for Guarded<P, E> {
    fn pattern(&self) -> &SparsityPattern {
        self.problem.pattern()
    }

    fn sparse_jacobian(&mut self, x: &[T], j: &mut SparseJacobianMut<'_, T>) -> Result<(), Failed> {
        self.call(|problem| problem.sparse_jacobian(x, j))
    }
}

impl<T, E, P: TransposeProduct<T, Error = E>> TransposeProduct<T> for Guarded<P, E> {
    fn transpose_product(&mut self, x: &[T], w: &[T], out: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.transpose_product(x, w, out))
    }
}

impl<T, E, P: JacobianProducts<T, Error = E>> JacobianProducts<T> for Guarded<P, E> {
    fn jacobian_product(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.jacobian_product(x, v, out))
    }

    fn precondition(&mut self, x: &[T], v: &[T], out: &mut [T]) -> Result<bool, Failed> {
        self.call(|problem| problem.precondition(x, v, out))
    }
}

impl<T, E, P: ResidualRows<T, Error = E>> ResidualRows<T> for Guarded<P, E> {
    fn residual_rows(&mut self, x: &[T], rows: Range<usize>, r: &mut [T]) -> Result<(), Failed> {
        self.call(|problem| problem.residual_rows(x, rows, r))
    }
}

impl<T, E, P: JacobianRows<T, Error = E>> JacobianRows<T> for Guarded<P, E> {
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), Failed> {
        self.call(|problem| problem.jacobian_rows(x, rows, r, j))
    }
}
