//! The choice of a model by the form of the Jacobian.

use super::dense::DenseRows;
use super::few_rows::FewRows;
use super::large::Large;
use super::matrix_free::MatrixFree;
use super::model::Model;
use super::reduced::{Factored, Reduced};
use super::row_blocks::RowBlocks;
use super::sparse::Sparse;
use secant_linalg::Scalar;
use secant_run::{Evaluator, Form, Halt, InputError, Point, compile_once, input};

/// The model of a stored Jacobian.
pub type DenseModel<T> = Reduced<T, DenseRows<T>>;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Kind {
    #[default]
    Dense,
    FewRows,
    RowBlocks,
    Sparse,
    MatrixFree,
}

/// A model of each kind, with its memory. One of them is in use.
#[derive(Debug, Default)]
pub struct Models<T> {
    kind: Kind,
    dense: DenseModel<T>,
    few_rows: FewRows<T>,
    row_blocks: Reduced<T, RowBlocks<T>>,
    sparse: Large<T, Sparse<T>>,
    matrix_free: Large<T, MatrixFree<T>>,
    /// Where J is factored outside a run.
    point: Point<T>,
}

impl<T: Scalar> Models<T> {
    /// Puts the model for a problem of n parameters in use. `method` is named if there is none.
    pub fn choose(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        n: usize,
        method: &'static str,
    ) -> Result<(), InputError> {
        let has_few_rows = FewRows::<T>::suits(evaluator.rows, n);
        self.kind = match evaluator.form() {
            Form::Residuals(_) | Form::Dense(_) if has_few_rows => Kind::FewRows,
            Form::Residuals(_) | Form::Dense(_) => Kind::Dense,
            Form::ResidualRows(_) | Form::JacobianRows(_) => Kind::RowBlocks,
            Form::Sparse(_) | Form::Pattern(..) => Kind::Sparse,
            Form::Products(_) => Kind::MatrixFree,
            Form::Transpose(_) => {
                let (feature, remedy) = ("Jᵀv alone", "`jacobian_products`, or the default method");
                return Err(input::unsupported(method, feature, remedy));
            }
        };
        Ok(())
    }

    pub fn active(&self) -> &dyn Model<T> {
        compile_once!(fn(&Models<T>) -> &dyn Model<T> = |models| match models.kind {
            Kind::Dense => &models.dense,
            Kind::FewRows => &models.few_rows,
            Kind::RowBlocks => &models.row_blocks,
            Kind::Sparse => &models.sparse,
            Kind::MatrixFree => &models.matrix_free,
        })(self)
    }

    pub fn active_mut(&mut self) -> &mut dyn Model<T> {
        compile_once!(fn(&mut Models<T>) -> &mut dyn Model<T> = |models| match models.kind {
            Kind::Dense => &mut models.dense,
            Kind::FewRows => &mut models.few_rows,
            Kind::RowBlocks => &mut models.row_blocks,
            Kind::Sparse => &mut models.sparse,
            Kind::MatrixFree => &mut models.matrix_free,
        })(self)
    }

    /// The model in use, if it is the dense one.
    #[inline]
    pub fn dense(&mut self) -> Option<&mut DenseModel<T>> {
        (self.kind == Kind::Dense).then_some(&mut self.dense)
    }

    /// Factors J at `x`. A form that is neither dense nor in row blocks is differenced into a dense J.
    pub fn factor_at(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
    ) -> Result<Factored<'_, T>, Halt> {
        type Call<T> = for<'m> fn(
            &'m mut Models<T>,
            &mut Evaluator<'_, T>,
            &[T],
        ) -> Result<Factored<'m, T>, Halt>;
        compile_once!(Call<T> = |models, evaluator, x| match evaluator.form() {
            Form::ResidualRows(_) | Form::JacobianRows(_) => {
                models.row_blocks.factor_at(evaluator, &mut models.point, x)
            }
            _ => models.dense.factor_at(evaluator, &mut models.point, x),
        })(self, evaluator, x)
    }

    /// The variances and ‖r‖ at `x`, from the sparse factor of JᵀJ, for a form that has a pattern. The `held`
    /// parameters count as constants, and that list may be empty.
    ///
    /// The variances are `None` if J is not finite, or JᵀJ cannot be factored.
    #[cfg(feature = "sparse")]
    pub fn variances_at(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        x: &[T],
        held: &[bool],
    ) -> Result<(Option<crate::Variances<T>>, T), Halt> {
        type Call<T> = fn(
            &mut Models<T>,
            &mut Evaluator<'_, T>,
            &[T],
            &[bool],
        ) -> Result<Option<crate::Variances<T>>, Halt>;
        let call = compile_once!(Call<T> = |models, evaluator, x, held| {
            models.sparse.system.operator.variances_at(evaluator, &mut models.point, x, held)
        });
        Ok((call(self, evaluator, x, held)?, self.point.norm))
    }
}
