//! Profiles of a least-squares problem: further solves, each with one parameter fixed.

use crate::{LeastSquares, Solver, TrustRegion};
use secant_core::{Bounds, Residuals};
use secant_fit::{Estimator, Fit, Observations};
use secant_linalg::Scalar;
use secant_run::{Evaluator, Halt, Ledger, Limits, Record, Report};

/// A problem and a solver, and how the two turn a report into a fit.
pub(super) struct Refits<'r, 'a, T: Scalar, P: Residuals<T>, O, A> {
    pub(super) task: &'r mut LeastSquares<'a, T, P, O>,
    pub(super) solver: &'r mut Solver<T>,
    pub(super) data: Option<Observations<'a, T>>,
    pub(super) add_errors: A,
}

impl<'a, T: Scalar, P: Residuals<T>, O, A> Estimator<T> for Refits<'_, 'a, T, P, O, A>
where
    A: FnMut(&mut LeastSquares<'a, T, P, O>, &mut Solver<T>, Report<T>) -> Fit<T>,
{
    fn solve(&mut self, x0: &[T], bounds: Bounds<'_, T>, work: &mut Ledger) -> Option<Report<T>> {
        let LeastSquares { holder, options, .. } = self.task;
        let (method, tolerance) = (TrustRegion::default(), options.settings.tolerance);
        let name = secant_trust_region::method_name(method);
        run_again(self.solver, &options.settings.limits, x0, work, |solver, is_first| {
            let Solver { ledger, models, trust_region, .. } = solver;
            let evaluator = &mut Evaluator { bounds, ..options.evaluator(holder, ledger) };
            if is_first {
                models.choose(evaluator, x0.len(), name)?;
                return trust_region.begin(method, models.active_mut(), evaluator, tolerance, x0);
            }
            trust_region.advance(models.active_mut(), evaluator)
        })?;
        let record = Record::of_mut(&mut self.solver.report);
        record.method = name.into();
        self.solver.trust_region.conclude(self.solver.models.active(), bounds, record);
        Some(self.solver.take_report())
    }

    fn fit(&mut self, report: Report<T>) -> Fit<T> {
        (self.add_errors)(self.task, self.solver, report)
    }

    fn cost_offset(&self) -> T {
        self.data.as_ref().map_or(T::zero(), Observations::cost_offset)
    }

    fn tolerance(&self) -> Option<T> {
        self.task.options.settings.tolerance
    }
}

/// Runs a loop to its end, unobserved, and leaves the outcome and the counts in the solver's report.
/// `stage` is told whether it is to begin. `None` if it refuses the start.
pub(crate) fn run_again<T: Scalar>(
    solver: &mut Solver<T>,
    limits: &Limits,
    x0: &[T],
    work: &mut Ledger,
    mut stage: impl FnMut(&mut Solver<T>, bool) -> Result<(), Halt>,
) -> Option<()> {
    solver.ledger = Ledger::open(limits);
    solver.record().reset(x0, true).ok()?;
    let mut state = stage(solver, true).map_err(Halt::at_start);
    while state.is_ok() {
        state = stage(solver, false);
    }
    let counts = solver.ledger.counts();
    work.add(counts);
    let Err(Halt::Finished(outcome)) = state else { return None };
    let record = solver.record();
    (record.outcome, record.counts) = (outcome, counts);
    Some(())
}
