//! The loop as its callers see it, compiled here for both scalar types.

use crate::TrustRegion;
use crate::search::Search;
use secant_core::Bounds;
use secant_jacobian::{DenseModel, Model};
use secant_linalg::Scalar;
use secant_run::{Counts, Evaluator, Halt, Outcome, Progress, Record, compile_once, progress};

/// The memory of the trust-region loop. Every call of one run must be given the same model.
#[derive(Debug, Default)]
pub struct TrustRegionLoop<T>(Search<T>);

type Begin<T> = fn(
    &mut Search<T>,
    &mut dyn Model<T>,
    &mut Evaluator<'_, T>,
    Option<T>,
    &[T],
) -> Result<(), Halt>;
type Advance<T> = fn(&mut Search<T>, &mut dyn Model<T>, &mut Evaluator<'_, T>) -> Result<(), Halt>;
type AdvanceDense<T> =
    fn(&mut Search<T>, &mut DenseModel<T>, &mut Evaluator<'_, T>) -> Result<(), Halt>;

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
        self.0.method = method;
        let begin = compile_once!(Begin<T> = |run, model, evaluator, tolerance, x0| run.begin(model, evaluator, tolerance, x0));
        begin(&mut self.0, model, evaluator, tolerance, x0)
    }

    /// One iteration.
    pub fn advance(
        &mut self,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        compile_once!(Advance<T> = |run, model, evaluator| run.iterate(model, evaluator))(
            &mut self.0,
            model,
            evaluator,
        )
    }

    /// The same. An iteration of a small dense fit is so short that it pays to compile the loop for it.
    pub fn advance_dense(
        &mut self,
        model: &mut DenseModel<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        compile_once!(AdvanceDense<T> = Search::iterate)(&mut self.0, model, evaluator)
    }

    pub fn progress(
        &self,
        model: &dyn Model<T>,
        bounds: Bounds<'_, T>,
        counts: Counts,
    ) -> Progress<'_, T> {
        let Search { current, linearized, last_step, .. } = &self.0;
        let x = &current.x[..];
        let gradient_norm = linearized.then(|| {
            let free = (0..x.len()).filter(|&k| !bounds.blocks(k, x[k], model.gradient()[k]));
            let entries = free.map(|k| (model.gradient()[k] * model.column_norms()[k]).abs());
            entries.fold(T::zero(), T::max) * current.norm
        });
        progress(x, current.cost(), gradient_norm, *last_step, counts)
    }

    /// Writes the best point and what is known of it to `report`, which already has the outcome.
    pub fn conclude(&self, model: &dyn Model<T>, report: &mut Record<T>) {
        let Search { current, trial, evidence, .. } = &self.0;
        // A budget or an error can end a run between a good trial and its acceptance.
        let cut_short = !report.outcome.is_converged() && trial.norm < current.norm;
        let best = if cut_short { trial } else { current };
        report.x.copy_from_slice(&best.x);
        report.cost = best.cost();
        report.initial_cost = T::of(0.5) * evidence.initial_norm * evidence.initial_norm;
        if matches!(report.outcome, Outcome::Undetermined(_)) {
            report.undetermined.extend((0..best.x.len()).filter(|&k| evidence.undetermined[k]));
            for &k in &report.undetermined {
                let (details, idle) = (&mut report.details, model.column_norms()[k] == T::zero());
                if idle { &mut details.ineffective } else { &mut details.redundant }.push(k);
            }
        }
        if report.outcome.is_converged() {
            report.details.null_directions = model.null_count();
        }
    }
}
