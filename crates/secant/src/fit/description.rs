//! What a curve fit knows beyond its residuals.

use super::data::Curve;
use crate::{LeastSquares, Progress, Report, SolveError, Solver};
use secant_fit::Fit;
use secant_linalg::Scalar;
use secant_run::Holder;
use std::ops::ControlFlow;

/// Copies a problem for threads. It is chosen where the problem is known to be `Clone`, and called once
/// all options are in.
pub(super) type Copier<T, P> = fn(&mut Holder<T, P>, usize);

pub(crate) struct Description<'a, X, T: Scalar, F: FnMut(&X, &[T]) -> T, G> {
    pub(super) names: Option<Vec<String>>,
    /// With the number of threads.
    #[expect(clippy::type_complexity, reason = "an alias would need all five parameters")]
    pub(super) copies: Option<(Copier<T, Curve<'a, X, T, F, G>>, usize)>,
}

impl<'a, X, T: Scalar, F: FnMut(&X, &[T]) -> T, G> Description<'a, X, T, F, G> {
    /// Turns the report of a finished solve of `task` into a fit, which takes the names.
    pub(crate) fn finish<O: FnMut(&Progress<'_, T>) -> ControlFlow<()>>(
        &mut self,
        task: &mut LeastSquares<'a, T, Curve<'a, X, T, F, G>, O>,
        solver: &mut Solver<T>,
        report: Report<T>,
    ) -> Result<Fit<T>, SolveError<T>> {
        let fit = self.errors(task, solver, report);
        Ok(match self.names.take() {
            Some(names) => fit.with_names(names)?,
            None => fit,
        })
    }

    pub(super) fn errors<O: FnMut(&Progress<'_, T>) -> ControlFlow<()>>(
        &self,
        task: &mut LeastSquares<'a, T, Curve<'a, X, T, F, G>, O>,
        solver: &mut Solver<T>,
        mut report: Report<T>,
    ) -> Fit<T> {
        let data = task.holder.guard.problem.observations;
        if !data.counts {
            return task.errors(solver, report, Some(&data));
        }
        let curve = &mut task.holder.guard.problem;
        let floor =
            data.least_variance(&mut report, &mut |p, rows, out| curve.model_rows(p, rows, out));
        self.show(&mut task.holder, Some(floor));
        let fit = task.errors(solver, report, Some(&data));
        self.show(&mut task.holder, None);
        fit
    }

    /// Chooses the residuals that the curve yields, on every thread.
    pub(super) fn show(
        &self,
        holder: &mut Holder<T, Curve<'a, X, T, F, G>>,
        for_information: Option<T>,
    ) {
        holder.guard.problem.observations.for_information = for_information;
        if let Some((copy, threads)) = self.copies {
            copy(holder, threads);
        }
    }
}
