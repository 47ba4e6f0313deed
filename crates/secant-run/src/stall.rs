//! The makers of the sealed variants of [`Stall`], and the cause of a value that is not finite.

use crate::Stall;
use secant_linalg::Scalar;

pub fn non_finite_derivative(parameter: usize) -> Stall {
    Stall::NonFiniteDerivative { parameter }
}

pub fn outside_pattern(row: usize, column: usize) -> Stall {
    Stall::OutsidePattern { row, column }
}

/// The reason for a `stall` at `x`. A parameter that has run to the end of the floating-point range overflows, which
/// says nothing of the function's domain or of its derivatives.
pub fn reason<T: Scalar>(stall: Stall, x: &[T]) -> Stall {
    let in_range = T::min_positive_value() / T::epsilon()..T::max_value() * T::epsilon();
    let ran_off = x.iter().any(|x| *x != T::zero() && !in_range.contains(&x.abs()));
    match stall {
        Stall::NoDecrease | Stall::NonFiniteValue | Stall::NonFiniteDerivative { .. }
            if ran_off =>
        {
            Stall::Runaway
        }
        other => other,
    }
}
