//! The loops' access to a least-squares problem.

use crate::{Form, Halt, InputError, Ledger, Source, Weighting, clear_dropped_rows};
use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill, reserve};
use secant_linalg::{Scalar, vector};

/// A point and its residuals.
#[derive(Clone, Debug, Default)]
pub struct Point<T> {
    pub x: Vec<T>,
    /// The residuals after weights and loss. Empty with row blocks.
    pub r: Vec<T>,
    /// ‖r‖, which is not finite if a residual is not. Unlike f, it does not overflow or underflow.
    pub norm: T,
    /// The factor that turns each row of the user's J into that of `r`. Empty for a plain problem.
    pub slopes: Vec<T>,
    /// The residuals as the user gave them. Empty for a plain problem.
    unweighted: Vec<T>,
}

impl<T: Scalar> Point<T> {
    /// Sizes the point for `rows` stored residuals, and puts it at `x`, not yet evaluated.
    pub fn reset(
        &mut self,
        x: &[T],
        rows: usize,
        weighting: &Weighting<'_, T>,
    ) -> Result<(), OutOfMemory> {
        let weighted_rows = if weighting.is_plain() { 0 } else { rows };
        reserve(&mut self.x, x.len())?;
        x.clone_into(&mut self.x);
        self.norm = T::nan();
        refill(&mut self.r, rows, T::zero())?;
        refill(&mut self.slopes, weighted_rows, T::zero())?;
        refill(&mut self.unweighted, weighted_rows, T::zero())
    }

    /// f = ½‖r‖².
    #[inline]
    pub fn cost(&self) -> T {
        T::of(0.5) * self.norm * self.norm
    }

    /// The residuals as the user gave them, which finite differences start from.
    #[inline]
    pub fn raw(&self) -> &[T] {
        if self.unweighted.is_empty() { &self.r } else { &self.unweighted }
    }

    /// Completes the point once the user's residuals are in `r`.
    #[inline]
    pub fn weigh(&mut self, weighting: &Weighting<'_, T>) {
        if !weighting.is_plain() {
            self.unweighted.copy_from_slice(&self.r);
            weighting.apply(0, &mut self.r, &mut self.slopes);
        }
        self.norm = vector::norm(&self.r);
    }

    /// Refuses a start whose residuals are not finite.
    pub fn check_start(&self) -> Result<(), InputError> {
        if self.cost().is_finite() {
            return Ok(());
        }
        match self.r.iter().position(|r| !r.is_finite()) {
            Some(index) => {
                Err(InputError::NonFiniteResidual { index, value: self.r[index].widen() })
            }
            // The squares may overflow for now: the loops work with the norm.
            None if self.norm.is_finite() => Ok(()),
            None => Err(InputError::NonFiniteValue { value: self.cost().widen() }),
        }
    }
}

/// A problem with its weights, loss and bounds, and the ledger in which each call is booked.
pub struct Evaluator<'e, T> {
    pub source: &'e mut dyn Source<T>,
    pub ledger: &'e mut Ledger,
    pub weighting: Weighting<'e, T>,
    pub bounds: Bounds<'e, T>,
    /// The number of residuals, m.
    pub rows: usize,
    /// The threads that a large factorisation may use.
    pub threads: usize,
}

impl<'e, T: Scalar> Evaluator<'e, T> {
    /// For a model that holds its problem and evaluates it itself, with no weights, loss or bounds.
    pub fn for_model(ledger: &'e mut Ledger, rows: usize, threads: usize) -> Self {
        // A box of nothing allocates nothing.
        let source = Box::leak(Box::new(crate::source::Empty));
        let weighting = Weighting { weights: None, loss: None };
        Self { source, ledger, weighting, bounds: Bounds::none(), rows, threads }
    }

    #[inline]
    pub fn form(&mut self) -> Form<'_, T> {
        self.source.form()
    }

    /// Calls the user for r(x), with no weights or loss, but for zeros where the weight is zero.
    #[inline]
    pub fn raw_residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Halt> {
        self.ledger.value()?;
        self.source.residuals(x, r)?;
        clear_dropped_rows(self.weighting.weights, r);
        Ok(())
    }

    /// Evaluates `point` at its x.
    #[inline]
    pub fn evaluate(&mut self, point: &mut Point<T>) -> Result<(), Halt> {
        self.raw_residuals(&point.x, &mut point.r)?;
        point.weigh(&self.weighting);
        Ok(())
    }
}
