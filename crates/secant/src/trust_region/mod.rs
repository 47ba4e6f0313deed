//! The trust-region loop: one iteration (`search`), on the model that suits the form of the Jacobian.

mod adaptive;
mod bounded;
mod dense;
mod evidence;
mod large;
mod method;
mod model;
mod poll;
mod profile;
mod radius;
mod reduced;
mod row_blocks;
mod scale;
mod search;
mod stopping;
mod stripes;
mod verdict;

pub use method::TrustRegion;
pub(crate) use reduced::Factored;

use crate::least_squares::{Evaluator, Form};
use crate::run::Halt;
use crate::{Bounds, Counts, InputError, Outcome, Progress, Report};
use dense::DenseRows;
use large::{Large, MatrixFree, Sparse};
use model::Model;
use reduced::Reduced;
use row_blocks::RowBlocks;
use search::Search;
use secant_linalg::Scalar;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Kind {
    #[default]
    Dense,
    RowBlocks,
    Sparse,
    MatrixFree,
}

#[derive(Debug, Default)]
struct Models<T> {
    kind: Kind,
    dense: Reduced<T, DenseRows<T>>,
    row_blocks: Reduced<T, RowBlocks<T>>,
    sparse: Large<T, Sparse<T>>,
    matrix_free: Large<T, MatrixFree<T>>,
}

impl<T: Scalar> Models<T> {
    fn choose(&mut self, form: &Form<'_, T>, method: TrustRegion) -> Result<(), InputError> {
        self.kind = match form {
            Form::Residuals(_) | Form::Dense(_) => Kind::Dense,
            Form::ResidualRows(_) | Form::JacobianRows(_) => Kind::RowBlocks,
            Form::Sparse(_) | Form::Pattern(..) => Kind::Sparse,
            Form::Products(_) => Kind::MatrixFree,
            Form::Transpose(_) => {
                let (feature, remedy) = ("Jᵀv alone", "`jacobian_products`, or the default method");
                return Err(InputError::Unsupported { method: method.name(), feature, remedy });
            }
        };
        Ok(())
    }

    fn active(&self) -> &dyn Model<T> {
        match self.kind {
            Kind::Dense => &self.dense,
            Kind::RowBlocks => &self.row_blocks,
            Kind::Sparse => &self.sparse,
            Kind::MatrixFree => &self.matrix_free,
        }
    }

    fn active_mut(&mut self) -> &mut dyn Model<T> {
        match self.kind {
            Kind::Dense => &mut self.dense,
            Kind::RowBlocks => &mut self.row_blocks,
            Kind::Sparse => &mut self.sparse,
            Kind::MatrixFree => &mut self.matrix_free,
        }
    }
}

/// The memory of the trust-region loop.
#[derive(Debug, Default)]
pub(crate) struct TrustRegionLoop<T> {
    search: Search<T>,
    models: Models<T>,
}

impl<T: Scalar> TrustRegionLoop<T> {
    pub(crate) fn begin(
        &mut self,
        method: TrustRegion,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        self.models.choose(&evaluator.form(), method)?;
        self.models.sparse.set_tolerance(tolerance);
        self.models.matrix_free.set_tolerance(tolerance);
        self.search.method = method;
        self.search.begin(self.models.active_mut(), evaluator, tolerance, x0)
    }

    pub(crate) fn advance(&mut self, evaluator: &mut Evaluator<'_, T>) -> Result<(), Halt> {
        // An iteration of a small dense fit is so short that it pays to compile the loop for it.
        if self.models.kind == Kind::Dense {
            return self.search.iterate(&mut self.models.dense, evaluator);
        }
        self.search.iterate(self.models.active_mut(), evaluator)
    }

    /// Factors J at `x`. A form that is neither dense nor in row blocks is differenced into a dense J.
    pub(crate) fn factor_at(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
    ) -> Result<Factored<'_, T>, Halt> {
        let (models, point) = (&mut self.models, &mut self.search.spare);
        match evaluator.form() {
            Form::ResidualRows(_) | Form::JacobianRows(_) => {
                models.row_blocks.factor_at(evaluator, point, x)
            }
            _ => models.dense.factor_at(evaluator, point, x),
        }
    }

    pub(crate) fn progress(&self, bounds: Bounds<'_, T>, counts: Counts) -> Progress<'_, T> {
        let Search { current, linearized, last_step, .. } = &self.search;
        let (x, model) = (&current.x[..], self.models.active());
        let gradient_norm = linearized.then(|| {
            let free = (0..x.len()).filter(|&k| !bounds.blocks(k, x[k], model.gradient()[k]));
            let entries = free.map(|k| (model.gradient()[k] * model.column_norms()[k]).abs());
            entries.fold(T::zero(), T::max) * current.norm
        });
        Progress { x, cost: current.cost(), gradient_norm, step_norm: *last_step, counts }
    }

    pub(crate) fn conclude(&self, report: &mut Report<T>) {
        let Search { current, trial, evidence, .. } = &self.search;
        // A budget or an error can end a run between a good trial and its acceptance.
        let cut_short = !report.outcome.is_converged() && trial.norm < current.norm;
        let best = if cut_short { trial } else { current };
        report.x.copy_from_slice(&best.x);
        report.cost = best.cost();
        report.initial_cost = T::of(0.5) * evidence.initial_norm * evidence.initial_norm;
        if matches!(report.outcome, Outcome::Undetermined(_)) {
            report.undetermined.extend((0..best.x.len()).filter(|&k| evidence.undetermined[k]));
        }
    }
}
