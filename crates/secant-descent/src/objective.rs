//! A general objective as a smooth function.

use crate::central_steps::CentralSteps;
use crate::function::{Iterate, SmoothFunction};
use secant_core::memory::{OutOfMemory, reserve};
use secant_core::{Bounds, Gradient, JacobianMut, Objective};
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
pub(crate) struct ObjectiveMemory<T> {
    differences: Differences<T>,
    central: CentralSteps<T>,
    /// A point, and the few values of f that difference one parameter.
    scratch: Vec<T>,
}

pub(crate) struct ObjectiveFunction<'s, 'p, T> {
    problem: &'s mut ObjectiveAccess<'p, T>,
    memory: &'s mut ObjectiveMemory<T>,
    /// Whether the trial's gradient came with its value.
    has_gradient: bool,
}

impl<'s, 'p, T: Scalar> ObjectiveFunction<'s, 'p, T> {
    pub fn new(
        problem: &'s mut ObjectiveAccess<'p, T>,
        memory: &'s mut ObjectiveMemory<T>,
    ) -> Self {
        Self { problem, memory, has_gradient: false }
    }
}

impl<T: Scalar> ObjectiveMemory<T> {
    pub fn reset(&mut self, problem: &ObjectiveAccess<'_, T>, n: usize) -> Result<(), OutOfMemory> {
        if matches!(problem.form, ObjectiveForm::Values(_)) {
            self.differences.reset(1, n)?;
            self.central.reset(n)?;
            reserve(&mut self.scratch, n.saturating_add(8))?;
        }
        Ok(())
    }

    /// Takes each entry from the central steps, or else from the adaptive differences.
    fn gradient(
        &mut self,
        f: &mut impl FnMut(&[T]) -> Result<T, Halt>,
        (x, value): (&[T], T),
        bounds: Bounds<'_, T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        let Self { differences, central, scratch } = self;
        let covered = |k: usize| central.covers(k, x[k], bounds);
        if !(0..x.len()).any(covered) {
            return differences.gradient(f, x, value, bounds, out);
        }
        differences
            .columns(x, &[value], bounds, &mut JacobianMut::from_columns(out, 1))
            .filter(|column| !covered(column.index()))
            .try_for_each(|column| column.fill(|x, r| f(x).map(|value| r[0] = value), scratch))?;
        central.gradient(f, x, bounds, out)
    }
}

impl<T: Scalar> SmoothFunction<T> for ObjectiveFunction<'_, '_, T> {
    fn ledger(&mut self) -> &mut Ledger {
        self.problem.ledger
    }

    fn evaluate(&mut self, x: &[T], gradient: &mut [T]) -> Result<T, Halt> {
        self.problem.ledger.value()?;
        self.has_gradient = false;
        Ok(match &mut self.problem.form {
            ObjectiveForm::Values(problem) => problem.value(x)?,
            ObjectiveForm::Gradient(problem) if problem.prefers_one_call() => {
                self.problem.ledger.count_derivative();
                self.has_gradient = true;
                problem.value_and_gradient(x, gradient)?
            }
            ObjectiveForm::Gradient(problem) => problem.value(x)?,
        })
    }

    fn differentiate(&mut self, x: &[T], value: T, gradient: &mut [T]) -> Result<(), Halt> {
        let ObjectiveAccess { form, ledger, bounds } = self.problem;
        match form {
            ObjectiveForm::Values(problem) => {
                let mut f = |x: &[T]| ledger.value().and_then(|()| Ok(problem.value(x)?));
                self.memory.gradient(&mut f, (x, value), *bounds, gradient)
            }
            ObjectiveForm::Gradient(_) if self.has_gradient => Ok(()),
            ObjectiveForm::Gradient(problem) => {
                ledger.derivative()?;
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

    fn gradient(&mut self, x: &[T], gradient: &mut [T]) -> Result<bool, Halt> {
        let needless = matches!(&self.problem.form, ObjectiveForm::Gradient(problem) if !problem.prefers_one_call());
        self.has_gradient = false;
        let value = if needless { T::zero() } else { self.evaluate(x, gradient)? };
        if value.is_finite() {
            self.differentiate(x, value, gradient)?;
        }
        Ok(value.is_finite())
    }

    fn suit_steps_to_minimum(
        &mut self,
        at: &Iterate<T>,
        magnitudes: &[T],
        room: &mut [T],
        sizes: (T, T),
    ) -> Result<Option<T>, Halt> {
        let ObjectiveMemory { differences, central, .. } = &mut *self.memory;
        let ObjectiveAccess { form: ObjectiveForm::Values(problem), ledger, bounds } = self.problem
        else {
            return Ok(None);
        };
        if !central.are_stale(at.value) {
            return Ok(None);
        }
        let mut f = |x: &[T]| ledger.value().and_then(|()| Ok(problem.value(x)?));
        // Two values of f rarely differ by more than eight standard deviations of their noise.
        let noise = T::of(8.0) * secant_diff::noise(&mut f, &at.x, *bounds, room)?;
        // The usual steps serve where these cannot, and may date from far away.
        differences.reset(1, at.x.len())?;
        differences.refine();
        central.choose(&mut f, (&at.x, magnitudes), (at.value, noise), sizes, *bounds).map(Some)
    }

    fn gradient_error(&self, k: usize) -> T {
        if !self.is_differenced() {
            return T::zero();
        }
        let error =
            self.memory.central.error(k).unwrap_or_else(|| self.memory.differences.error(k));
        if error.is_finite() { error } else { T::zero() }
    }
}
