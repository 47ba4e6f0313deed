//! The line-search loop.

use crate::least_squares::Evaluator;
use crate::run::Halt;
use crate::{Counts, InputError, Progress, Report};
use secant_linalg::Scalar;
use std::marker::PhantomData;

/// A direction paired with a line search.
#[derive(Debug)]
pub struct LineSearchMethod<'a, T>(PhantomData<&'a T>);

impl<T: Scalar> LineSearchMethod<'_, T> {
    /// The default for residuals that give only Jᵀv.
    pub(crate) fn for_transpose_products() -> Self {
        Self(PhantomData)
    }

    pub(crate) fn name(&self) -> &'static str {
        "a line-search method"
    }
}

#[derive(Default)]
pub(crate) struct LineSearchLoop<T>(PhantomData<T>);

impl<T: Scalar> LineSearchLoop<T> {
    pub(crate) fn begin_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        _evaluator: &mut Evaluator<'_, T>,
        _tolerance: Option<T>,
        _x0: &[T],
    ) -> Result<(), Halt> {
        let (method, feature, remedy) = (method.name(), "least squares", "the default method");
        Err(InputError::Unsupported { method, feature, remedy }.into())
    }

    pub(crate) fn advance_least_squares(
        &mut self,
        _method: &mut LineSearchMethod<'_, T>,
        _evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        unreachable!()
    }

    pub(crate) fn progress(
        &self,
        _bounds: crate::Bounds<'_, T>,
        _counts: Counts,
    ) -> Progress<'_, T> {
        unreachable!()
    }

    pub(crate) fn conclude(&mut self, _report: &mut Report<T>) {}
}
