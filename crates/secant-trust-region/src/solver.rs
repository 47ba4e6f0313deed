//! The loop as its callers see it, compiled here for both scalar types.

use crate::iteration::Iteration;
use crate::method::TrustRegion;
use secant_core::Bounds;
use secant_jacobian::{DenseModel, Model};
use secant_linalg::Scalar;
use secant_run::{Counts, Evaluator, Halt, Progress, Record, compile_once};

/// The memory of the trust-region loop. Every call of one run must be given the same model.
#[derive(Debug, Default)]
pub struct TrustRegionLoop<T>(Iteration<T>);

impl<T: Scalar> TrustRegionLoop<T> {
    /// Sizes the loop and the model, and evaluates the start.
    pub fn begin(
        &mut self,
        method: TrustRegion,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut Iteration<T>,
            TrustRegion,
            &mut dyn Model<T>,
            &mut Evaluator<'_, T>,
            Option<T>,
            &[T],
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = Iteration::begin)(
            &mut self.0,
            method,
            model,
            evaluator,
            tolerance,
            x0,
        )
    }

    /// One iteration: to the next accepted point, or to the end of the run.
    pub fn advance(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> =
            fn(&mut Iteration<T>, &mut dyn Model<T>, &mut Evaluator<'_, T>) -> Result<(), Halt>;
        compile_once!(Call<T> = advance)(&mut self.0, model, evaluator)
    }

    /// The same. An iteration of a small dense fit is so short that it pays to compile the loop for it.
    pub fn advance_dense(
        &mut self,
        model: &mut DenseModel<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> =
            fn(&mut Iteration<T>, &mut DenseModel<T>, &mut Evaluator<'_, T>) -> Result<(), Halt>;
        compile_once!(Call<T> = |run, model, evaluator| {
                    let before = evaluator.ledger.counts().iterations();
        let Some(ending) = run.iterate(model, evaluator)? else { return Ok(()) };
        run.settle(model, evaluator, ending)?;
        if evaluator.ledger.counts().iterations() == before { advance(run, model, evaluator) } else { Ok(()) }
                })(&mut self.0, model, evaluator)
    }

    pub fn progress(
        &self,
        model: &dyn Model<T>,
        bounds: Bounds<'_, T>,
        counts: Counts,
    ) -> Progress<'_, T> {
        self.0.progress(model, bounds, counts)
    }

    /// Writes the best point and what is known of it to `report`, which already has the outcome.
    pub fn conclude(&self, model: &dyn Model<T>, report: &mut Record<T>) {
        self.0.conclude(model, report);
    }
}

fn advance<T: Scalar>(
    run: &mut Iteration<T>,
    model: &mut dyn Model<T>,
    evaluator: &mut Evaluator<'_, T>,
) -> Result<(), Halt> {
    let before = evaluator.ledger.counts().iterations();
    // An ending may be overruled with no move, as when differences turn central.
    while evaluator.ledger.counts().iterations() == before {
        if let Some(ending) = run.iterate(model, evaluator)? {
            run.settle(model, evaluator, ending)?;
        }
    }
    Ok(())
}
