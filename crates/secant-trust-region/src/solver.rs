//! The loop as its callers see it, compiled here for both scalar types.

use crate::iteration::Iteration;
use crate::method::TrustRegion;
use crate::settlement::Settlement;
use secant_core::Bounds;
use secant_jacobian::{DenseModel, Model};
use secant_linalg::Scalar;
use secant_run::{Counts, Evaluator, Halt, Progress, Record, compile_once};

/// The memory of the trust-region loop. Every call of one run must be given the same model.
#[derive(Debug, Default)]
pub struct TrustRegionLoop<T> {
    iteration: Iteration<T>,
    settlement: Settlement<T>,
}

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
            &mut TrustRegionLoop<T>,
            TrustRegion,
            &mut dyn Model<T>,
            &mut Evaluator<'_, T>,
            Option<T>,
            &[T],
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = begin)(self, method, model, evaluator, tolerance, x0)
    }

    /// One iteration: to the next accepted point, or to the end of the run.
    pub fn advance(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut TrustRegionLoop<T>,
            &mut dyn Model<T>,
            &mut Evaluator<'_, T>,
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = |run, model, evaluator| advance(run, model, |model| model, evaluator))(
            self, model, evaluator,
        )
    }

    /// The same. An iteration of a small dense fit is so short that it pays to compile the loop for it.
    pub fn advance_dense(
        &mut self,
        model: &mut DenseModel<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut TrustRegionLoop<T>,
            &mut DenseModel<T>,
            &mut Evaluator<'_, T>,
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = |run, model, evaluator| advance(run, model, |model| model, evaluator))(
            self, model, evaluator,
        )
    }

    pub fn progress(
        &self,
        model: &dyn Model<T>,
        bounds: Bounds<'_, T>,
        counts: Counts,
    ) -> Progress<'_, T> {
        self.iteration.progress(model, bounds, counts)
    }

    /// Writes the best point and what is known of it to `report`, which already has the outcome.
    pub fn conclude(&self, model: &dyn Model<T>, bounds: Bounds<'_, T>, report: &mut Record<T>) {
        self.iteration.conclude(bounds, report);
        self.settlement.conclude(model, report);
    }
}

fn begin<T: Scalar>(
    TrustRegionLoop { iteration, settlement }: &mut TrustRegionLoop<T>,
    method: TrustRegion,
    model: &mut dyn Model<T>,
    evaluator: &mut Evaluator<'_, T>,
    tolerance: Option<T>,
    x0: &[T],
) -> Result<(), Halt> {
    let root = iteration.begin(method, model, evaluator, tolerance, x0)?;
    settlement.reset(x0.len())?;
    root.map_or(Ok(()), |ending| settlement.settle(iteration, model, evaluator, ending))
}

/// An ending is settled once a run, so that is compiled once, for the model as `erase` gives it.
fn advance<'m, T: Scalar, M: Model<T> + ?Sized>(
    TrustRegionLoop { iteration, settlement }: &mut TrustRegionLoop<T>,
    model: &mut M,
    erase: fn(&mut M) -> &mut (dyn Model<T> + 'm),
    evaluator: &mut Evaluator<'_, T>,
) -> Result<(), Halt> {
    let before = evaluator.ledger.counts().iterations();
    settlement.diagnosis.arrive(&iteration.current.x);
    // An ending may be overruled with no move, as when differences turn central.
    while evaluator.ledger.counts().iterations() == before {
        if let Some(ending) = iteration.iterate(model, evaluator)? {
            settlement.settle(iteration, erase(model), evaluator, ending)?;
        }
    }
    Ok(())
}
