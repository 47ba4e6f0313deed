//! The user's problem with its type erased, so that each loop is compiled once for each scalar type.

use crate::{Failed, Guarded};
use secant_core::{
    DenseJacobian, JacobianProducts, JacobianRows, ResidualRows, Residuals, SparseJacobian,
    SparsityPattern, TransposeProduct,
};

/// A problem, seen as the form of Jacobian that its builder was told of.
pub enum Form<'p, T> {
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
    pub fn residuals(self) -> &'p mut dyn Residuals<T, Error = Failed> {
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
pub type Job<'j, T> = dyn Fn(usize, Form<'_, T>) -> Result<(), Failed> + Sync + 'j;

/// The object-safe face of a [`Holder`].
pub trait Source<T> {
    fn form(&mut self) -> Form<'_, T>;

    /// Writes r(x), which every form has.
    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Failed> {
        self.form().residuals().residuals(x, r)
    }

    /// The number of copies of the problem that [`Source::on_each_thread`] runs on.
    fn copies(&self) -> usize;

    fn on_each_thread(&mut self, job: &Job<'_, T>) -> Result<(), Failed>;
}

pub type Guard<T, P> = Guarded<P, <P as Residuals<T>>::Error>;
pub type Viewer<T, P> = fn(&mut Guard<T, P>) -> Form<'_, T>;
type Spreader<T, P> = fn(&mut [Guard<T, P>], Viewer<T, P>, &Job<'_, T>) -> Result<(), Failed>;

/// A problem, its form, and its copies for threads. The function pointers were chosen where the trait
/// bounds that they need were known.
pub struct Holder<T, P: Residuals<T>> {
    pub guard: Guard<T, P>,
    viewer: Viewer<T, P>,
    copies: Vec<Guard<T, P>>,
    spreader: Option<Spreader<T, P>>,
}

impl<T, P: Residuals<T>> Holder<T, P> {
    pub fn new(problem: P, viewer: Viewer<T, P>) -> Self {
        Self { guard: Guarded::new(problem), viewer, copies: Vec::new(), spreader: None }
    }

    #[cfg(feature = "rayon")]
    pub fn copy_for_threads(&mut self, threads: usize)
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

    pub fn take_error(&mut self) -> Option<P::Error> {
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

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Failed> {
        self.guard.residuals(x, r)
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

/// The source of a run whose model holds the problem itself: it has no residuals of its own.
pub(crate) struct Empty;

impl<T> Residuals<T> for Empty {
    type Error = Failed;

    fn residual_count(&self) -> usize {
        0
    }

    fn residuals(&mut self, _: &[T], _: &mut [T]) -> Result<(), Failed> {
        Ok(())
    }
}

impl<T> Source<T> for Empty {
    fn form(&mut self) -> Form<'_, T> {
        Form::Residuals(self)
    }

    fn copies(&self) -> usize {
        1
    }

    fn on_each_thread(&mut self, job: &Job<'_, T>) -> Result<(), Failed> {
        job(0, self.form())
    }
}
