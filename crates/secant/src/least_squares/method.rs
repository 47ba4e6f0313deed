//! The choice between the two loops.

use crate::{LineSearchMethod, Preset, TrustRegion};
use secant_linalg::Scalar;
use secant_run::Form;

/// A method for least squares. Make one from a [`TrustRegion`] or a [`LineSearchMethod`].
#[derive(Debug)]
#[non_exhaustive]
pub enum LeastSquaresMethod<'a, T: Scalar> {
    /// A model within a trust region.
    TrustRegion(TrustRegion),
    /// A direction with a line search.
    LineSearch(LineSearchMethod<'a, T>),
}

impl<T: Scalar> LeastSquaresMethod<'_, T> {
    pub(crate) fn default_for(form: &Form<'_, T>) -> Self {
        match form {
            Form::Transpose(_) => Preset::STRUCTURED_LBFGS.into(),
            _ => TrustRegion::default().into(),
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::TrustRegion(method) => secant_trust_region::method_name(*method),
            Self::LineSearch(method) => method.name(),
        }
    }
}

impl<T: Scalar> From<TrustRegion> for LeastSquaresMethod<'_, T> {
    fn from(method: TrustRegion) -> Self {
        Self::TrustRegion(method)
    }
}

impl<'a, T: Scalar> From<LineSearchMethod<'a, T>> for LeastSquaresMethod<'a, T> {
    fn from(method: LineSearchMethod<'a, T>) -> Self {
        Self::LineSearch(method)
    }
}

impl<T: Scalar> From<Preset> for LeastSquaresMethod<'_, T> {
    fn from(preset: Preset) -> Self {
        LineSearchMethod::from(preset).into()
    }
}
