//! A general objective as a surface.

use super::Surface;
use crate::run::{Failed, Halt, Ledger};
use secant_core::memory::OutOfMemory;
use secant_core::{Bounds, Gradient, Objective};
use secant_diff::Differences;
use secant_linalg::Scalar;

/// An objective with its type erased, seen as what its builder was told of.
pub(crate) enum ObjectiveForm<'p, T> {
    /// Values alone: the gradient is by finite differences.
    Values(&'p mut dyn Objective<T, Error = Failed>),
    Gradient(&'p mut dyn Gradient<T, Error = Failed>),
}

/// An objective with its bounds, and the ledger in which each call is booked.
pub(crate) struct ObjectiveAccess<'p, T> {
    pub(crate) form: ObjectiveForm<'p, T>,
    pub(crate) ledger: &'p mut Ledger,
    pub(crate) bounds: Bounds<'p, T>,
}

pub(super) struct ObjectiveSurface<'s, 'p, T> {
    problem: ObjectiveAccess<'p, T>,
    differences: &'s mut Differences<T>,
    /// Whether the trial's gradient came with its value.
    has_gradient: bool,
}

impl<'s, 'p, T: Scalar> ObjectiveSurface<'s, 'p, T> {
    pub fn new(problem: ObjectiveAccess<'p, T>, differences: &'s mut Differences<T>) -> Self {
        Self { problem, differences, has_gradient: false }
    }

    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        if self.is_differenced() { self.differences.reset(1, n) } else { Ok(()) }
    }
}

impl<T: Scalar> Surface<T> for ObjectiveSurface<'_, '_, T> {
    fn ledger(&mut self) -> &mut Ledger {
        self.problem.ledger
    }

    fn evaluate(&mut self, x: &[T], gradient: &mut [T]) -> Result<T, Halt> {
        self.problem.ledger.value()?;
        self.has_gradient = false;
        Ok(match &mut self.problem.form {
            ObjectiveForm::Values(problem) => problem.value(x)?,
            ObjectiveForm::Gradient(problem) if problem.prefers_one_call() => {
                self.problem.ledger.derivative();
                self.has_gradient = true;
                problem.value_and_gradient(x, gradient)?
            }
            ObjectiveForm::Gradient(problem) => problem.value(x)?,
        })
    }

    fn differentiate(&mut self, x: &[T], value: T, gradient: &mut [T]) -> Result<(), Halt> {
        let ObjectiveAccess { form, ledger, bounds } = &mut self.problem;
        match form {
            ObjectiveForm::Values(problem) => {
                let f = |x: &[T]| ledger.value().and_then(|()| Ok(problem.value(x)?));
                self.differences.gradient(f, x, value, *bounds, gradient)
            }
            ObjectiveForm::Gradient(_) if self.has_gradient => Ok(()),
            ObjectiveForm::Gradient(problem) => {
                ledger.derivative();
                Ok(problem.gradient(x, gradient)?)
            }
        }
    }

    fn is_differenced(&self) -> bool {
        matches!(self.problem.form, ObjectiveForm::Values(_))
    }

    fn refine(&mut self) -> bool {
        self.is_differenced() && self.differences.refine()
    }

    fn gradient_error(&self, k: usize) -> T {
        let error = if self.is_differenced() { self.differences.error(k) } else { T::zero() };
        if error.is_finite() { error } else { T::zero() }
    }
}
