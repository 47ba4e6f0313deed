//! A least-squares problem as a smooth function: f = ½‖r‖² and g = Jᵀr, for each form of Jacobian.

use crate::function::{Iterate, SmoothFunction};
use crate::method::LineSearchMethod;
use secant_core::memory::refill;
use secant_core::{SparseJacobianMut, SparsityPattern};
use secant_jacobian::StoredJacobian;
use secant_linalg::{Scalar, vector};
use secant_lsq::{CrossProduct, Jacobian, structured_vector};
use secant_run::{Evaluator, Form, Halt, Ledger, Point, input, stall};

/// The residuals and what is stored of J, at the trial and at the current point.
#[derive(Default)]
pub(crate) struct ResidualMemory<T> {
    storage: Storage,
    /// Only with dense storage do the points have an x of their own.
    trial: Point<T>,
    current: Point<T>,
    trial_dense: StoredJacobian<T>,
    current_dense: Jacobian<T>,
    /// A copy, since the problem cannot lend its pattern while it is being called.
    pattern: Option<SparsityPattern>,
    trial_sparse: Vec<T>,
    current_sparse: Vec<T>,
    /// A vector of residuals times the slopes of the weighting. Empty for a plain problem.
    weighted: Vec<T>,
    /// For differenced J: the error of each entry of the current gradient.
    errors: Vec<T>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Storage {
    #[default]
    Dense,
    Sparse,
    /// J is known by its products alone.
    Nothing,
}

/// One of the two points.
#[derive(Clone, Copy, PartialEq)]
enum At {
    Trial,
    Current,
}

impl<T: Scalar> ResidualMemory<T> {
    pub fn reset(
        &mut self,
        method: &LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        let (m, n) = (evaluator.rows, x0.len());
        let mut entries = 0;
        self.storage = match evaluator.form() {
            Form::Residuals(_) | Form::Dense(_) => Storage::Dense,
            Form::Transpose(_) | Form::Products(_) => Storage::Nothing,
            Form::Sparse(problem) => {
                let pattern = problem.pattern();
                input::check_length("a column of the pattern", pattern.row_count(), m)?;
                input::check_length("a row of the pattern", pattern.column_count(), n)?;
                entries = pattern.entry_count();
                if self.pattern.as_ref() != Some(pattern) {
                    self.pattern = Some(pattern.clone());
                }
                Storage::Sparse
            }
            Form::Pattern(..) => {
                return Err(method
                    .refuse("a pattern without a Jacobian", "the default method")
                    .into());
            }
            _ => return Err(method.refuse("row blocks", "the default method").into()),
        };
        self.errors.clear();
        if self.storage == Storage::Dense {
            input::check_dense("a stored Jacobian", n, "a sparse Jacobian or products")?;
            self.trial_dense.reset(evaluator, n)?;
            self.current_dense.reset(m, n)?;
            refill(&mut self.errors, self.trial_dense.errors().len(), T::zero())?;
        } else if method.preset.model.needs_jacobian() {
            return Err(method.refuse("a Jacobian that is not dense", "the default method").into());
        }
        let x = if self.storage == Storage::Dense { x0 } else { &[] };
        self.trial.reset(x, m, &evaluator.weighting)?;
        self.current.reset(x, m, &evaluator.weighting)?;
        refill(&mut self.trial_sparse, entries, T::zero())?;
        refill(&mut self.current_sparse, entries, T::zero())?;
        Ok(refill(&mut self.weighted, self.trial.slopes.len(), T::zero())?)
    }
}

pub(crate) struct ResidualFunction<'s, 'e, T> {
    pub memory: &'s mut ResidualMemory<T>,
    pub evaluator: &'s mut Evaluator<'e, T>,
}

impl<T: Scalar> ResidualFunction<'_, '_, T> {
    /// Writes Jᵀr to `out`, with J from the point `jacobian`, which lies at `x`, and r from `residuals`.
    fn product(&mut self, jacobian: At, x: &[T], residuals: At, out: &mut [T]) -> Result<(), Halt> {
        let memory = &mut *self.memory;
        let point = |at: At| if at == At::Trial { &memory.trial } else { &memory.current };
        let (mut w, slopes) = (&point(residuals).r, &point(jacobian).slopes);
        let (dense, sparse) = match jacobian {
            At::Trial => (&memory.trial_dense.jacobian, &memory.trial_sparse),
            At::Current => (&memory.current_dense, &memory.current_sparse),
        };
        if memory.storage != Storage::Dense && !slopes.is_empty() {
            for (out, (&slope, &r)) in memory.weighted.iter_mut().zip(slopes.iter().zip(w)) {
                *out = slope * r;
            }
            w = &memory.weighted;
        }
        if memory.storage == Storage::Nothing {
            self.evaluator.ledger.product()?;
        }
        match (self.evaluator.source.form(), &memory.pattern) {
            (Form::Transpose(problem), _) => problem.transpose_product(x, w, out)?,
            (Form::Products(problem), _) => problem.transpose_product(x, w, out)?,
            (Form::Sparse(_), Some(pattern)) => {
                out.fill(T::zero());
                for (row, &w) in w.iter().enumerate().filter(|(_, w)| **w != T::zero()) {
                    let entries = pattern.row(row).iter().zip(&sparse[pattern.row_range(row)]);
                    entries.for_each(|(&column, &entry)| out[column] += entry * w);
                }
            }
            _ => dense.transpose_product(w, T::one(), out),
        }
        Ok(())
    }

    fn fill_sparse(&mut self, x: &[T]) -> Result<(), Halt> {
        let Form::Sparse(problem) = self.evaluator.source.form() else { return Ok(()) };
        self.evaluator.ledger.derivative()?;
        let ResidualMemory { pattern, trial_sparse, .. } = &mut *self.memory;
        trial_sparse.fill(T::zero());
        let view =
            pattern.as_ref().and_then(|pattern| SparseJacobianMut::new(pattern, trial_sparse));
        let mut view = view.expect("`reset` sized the values for its copy of the pattern");
        problem.sparse_jacobian(x, &mut view)?;
        view.stray_entry()
            .map_or(Ok(()), |(row, column)| Err(stall::outside_pattern(row, column).into()))
    }
}

impl<T: Scalar> SmoothFunction<T> for ResidualFunction<'_, '_, T> {
    fn ledger(&mut self) -> &mut Ledger {
        self.evaluator.ledger
    }

    fn evaluate(&mut self, x: &[T], _gradient: &mut [T]) -> Result<T, Halt> {
        let ResidualMemory { storage, trial, trial_dense, .. } = &mut *self.memory;
        if *storage == Storage::Dense {
            trial.x.copy_from_slice(x);
            trial_dense.evaluate(self.evaluator, trial)?;
        } else {
            self.evaluator.raw_residuals(x, &mut trial.r)?;
            trial.weigh(&self.evaluator.weighting);
        }
        Ok(trial.cost())
    }

    fn differentiate(&mut self, x: &[T], _value: T, gradient: &mut [T]) -> Result<(), Halt> {
        match self.memory.storage {
            Storage::Dense => {
                self.memory.trial_dense.refresh(self.evaluator, &self.memory.trial)?
            }
            Storage::Sparse => self.fill_sparse(x)?,
            Storage::Nothing => {}
        }
        self.product(At::Trial, x, At::Trial, gradient)
    }

    fn accept(&mut self) {
        let memory = &mut *self.memory;
        std::mem::swap(&mut memory.trial, &mut memory.current);
        std::mem::swap(&mut memory.trial_dense.jacobian, &mut memory.current_dense);
        std::mem::swap(&mut memory.trial_sparse, &mut memory.current_sparse);
        for (k, error) in memory.errors.iter_mut().enumerate() {
            let column = vector::norm(memory.current_dense.matrix().column(k));
            *error = memory.trial_dense.errors()[k] * column * memory.current.norm;
        }
    }

    fn is_differenced(&self) -> bool {
        !self.memory.errors.is_empty()
    }

    fn refine(&mut self) -> bool {
        self.is_differenced() && self.memory.trial_dense.refine()
    }

    fn gradient_error(&self, k: usize) -> T {
        self.memory.errors.get(k).copied().unwrap_or_else(T::zero)
    }

    fn check_start(&self) -> Result<(), Halt> {
        Ok(self.memory.trial.check_start()?)
    }

    fn structured_change(
        &mut self,
        from: &[T],
        to: &Iterate<T>,
        z: &mut [T],
        scratch: &mut [T],
    ) -> Result<bool, Halt> {
        let product = |which: CrossProduct, out: &mut [T]| match which {
            CrossProduct::OldJacobianNewResiduals => {
                self.product(At::Current, from, At::Trial, out)
            }
            CrossProduct::NewJacobianOldResiduals => {
                self.product(At::Trial, &to.x, At::Current, out)
            }
        };
        structured_vector(product, &to.gradient, z, scratch).map(|()| true)
    }

    fn linearization(&self) -> Option<(&Jacobian<T>, &[T])> {
        let memory = &*self.memory;
        (memory.storage == Storage::Dense).then_some((&memory.current_dense, &memory.current.r))
    }
}
