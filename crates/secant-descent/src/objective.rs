//! A general objective as a surface.

use super::close_steps::CloseSteps;
use super::surface::{Site, Surface};
use secant_core::memory::OutOfMemory;
use secant_core::{Bounds, Gradient, Objective};
use secant_diff::Differences;
use secant_linalg::Scalar;
use secant_run::{Failed, Halt, Ledger};

/// An objective with its type erased, seen as what its builder was told of.
pub enum ObjectiveForm<'p, T> {
    /// Values alone: the gradient is by finite differences.
    Values(&'p mut dyn Objective<T, Error = Failed>),
    Gradient(&'p mut dyn Gradient<T, Error = Failed>),
}

/// An objective with its bounds, and the ledger in which each call is booked.
pub struct ObjectiveAccess<'p, T> {
    pub form: ObjectiveForm<'p, T>,
    pub ledger: &'p mut Ledger,
    pub bounds: Bounds<'p, T>,
}

/// The state of finite differences.
#[derive(Default)]
pub(super) struct ObjectiveMemory<T> {
    differences: Differences<T>,
    close: CloseSteps<T>,
}

pub(super) struct ObjectiveSurface<'s, 'p, T> {
    problem: ObjectiveAccess<'p, T>,
    memory: &'s mut ObjectiveMemory<T>,
    /// Whether the trial's gradient came with its value.
    has_gradient: bool,
}

impl<'s, 'p, T: Scalar> ObjectiveSurface<'s, 'p, T> {
    pub fn new(problem: ObjectiveAccess<'p, T>, memory: &'s mut ObjectiveMemory<T>) -> Self {
        Self { problem, memory, has_gradient: false }
    }

    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        if self.is_differenced() {
            self.memory.differences.reset(1, n)?;
            self.memory.close.reset(n)?;
        }
        Ok(())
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
                let mut f = |x: &[T]| ledger.value().and_then(|()| Ok(problem.value(x)?));
                let ObjectiveMemory { differences, close } = &mut *self.memory;
                if !(0..x.len()).all(|k| close.covers(k, x[k], *bounds)) {
                    differences.gradient(&mut f, x, value, *bounds, gradient)?;
                }
                close.gradient(&mut f, x, *bounds, gradient)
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
        self.is_differenced() && self.memory.differences.refine()
    }

    fn forget_steps(&mut self, n: usize) -> Result<(), Halt> {
        self.reset(n)?;
        self.refine();
        Ok(())
    }

    fn close_in(&mut self, at: &Site<T>, extent: &[T], noise: T) -> Result<(), Halt> {
        let ObjectiveAccess { form: ObjectiveForm::Values(problem), ledger, bounds } =
            &mut self.problem
        else {
            return Ok(());
        };
        let mut f = |x: &[T]| ledger.value().and_then(|()| Ok(problem.value(x)?));
        self.memory.close.choose(&mut f, (&at.x, extent), (at.value, noise), *bounds)
    }

    fn gradient_error(&self, k: usize) -> T {
        if !self.is_differenced() {
            return T::zero();
        }
        let error = self.memory.close.error(k).unwrap_or_else(|| self.memory.differences.error(k));
        if error.is_finite() { error } else { T::zero() }
    }
}
