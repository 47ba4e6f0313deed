//! A Jacobian that is only multiplied by: what the solves of a large model ask of it.

use super::model::Site;
use super::shift::Shift;
use secant_linalg::Scalar;
use secant_run::{Evaluator, Halt, Point};

/// What may be the preconditioner's fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trouble<T> {
    /// It is not positive definite.
    Broken,
    /// A solve is slow, and has made this gain. It may be a new start on the system of the last trouble.
    Slow { gain: T, restarted: bool },
}

/// The guard δ that keeps a Cholesky factorisation of Ĉ from failing by rounding, in units of ε, and the
/// factor by which it grows if that fails all the same.
pub(crate) const GUARD: f64 = 8.0;
pub(crate) const GUARD_GROWTH: f64 = 32.0;

/// The least norm of a column that is not zero, so that dividing by it does not overflow.
pub(crate) fn least_norm<T: Scalar>() -> T {
    T::min_positive_value() / T::epsilon()
}

/// J in unit variables, A = JN⁻¹, so that Ĉ = AᵀA.
pub(crate) trait Operator<T: Scalar> {
    /// Sizes the operator for n parameters.
    fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<(), Halt>;

    /// Moves to the site, and writes ĝ.
    fn linearize(&mut self, site: &mut Site<'_, '_, T>, gradient: &mut [T]) -> Result<(), Halt>;

    /// N.
    fn column_norms(&self) -> &[T];

    /// Returns ‖Aw‖², and writes Ĉw if there is an `out`.
    fn apply(
        &mut self,
        site: &mut Site<'_, '_, T>,
        w: &[T],
        out: Option<&mut [T]>,
    ) -> Result<T, Halt>;

    /// Writes Aᵀr/‖r‖ for the residuals of `point`, which are finite and not zero.
    fn correlate(
        &mut self,
        site: &mut Site<'_, '_, T>,
        point: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt>;

    /// Sets up the preconditioner of Ĉ + `shift`. Returns δ if it is the inverse of Ĉ + `shift` + δI.
    fn prepare(
        &mut self,
        site: &mut Site<'_, '_, T>,
        shift: Shift<'_, T>,
        scratch: [&mut [T]; 2],
    ) -> Result<Option<T>, Halt>;

    /// Applies the preconditioner to `v`.
    fn precondition(
        &mut self,
        site: &mut Site<'_, '_, T>,
        shift: Shift<'_, T>,
        v: &[T],
        out: &mut [T],
    ) -> Result<(), Halt>;

    /// Hears of trouble in a solve. True if that should start again, with another preconditioner.
    fn change_preconditioner(&mut self, trouble: Trouble<T>) -> bool;

    /// Writes a unit vector along which A is null, if it finds one. The shift has no damping, and `prepared`
    /// says whether the preconditioner is set up for it.
    fn find_null(
        &mut self,
        _shift: Shift<'_, T>,
        _prepared: bool,
        _scratch: &mut [T],
        _null: &mut [T],
    ) -> bool {
        false
    }

    /// As [`Model::is_differenced`](crate::Model::is_differenced).
    fn is_differenced(&self) -> bool {
        false
    }

    /// As [`Model::column_error`](crate::Model::column_error).
    fn column_error(&self, _k: usize) -> T {
        T::zero()
    }

    /// The error of ĝ along a unit vector, while J is rough and can yet be refined; otherwise zero.
    fn gradient_noise(&self) -> T {
        T::zero()
    }

    /// As [`Model::refine`](crate::Model::refine).
    fn refine(&mut self) -> bool {
        false
    }
}
