//! The makers of the sealed variants of [`Stall`], and the stalls that a runaway explains.

use crate::Stall;
use secant_linalg::Scalar;

pub fn non_finite_derivative(parameter: usize) -> Stall {
    Stall::NonFiniteDerivative { parameter }
}

pub fn outside_pattern(row: usize, column: usize) -> Stall {
    Stall::OutsidePattern { row, column }
}

/// The reason for a `stall` at `x`. A parameter that has run to the end of the floating-point range overflows, which
/// says nothing of the function's domain or of its derivatives. A tiny one may merely tend to zero, unless it is a
/// factor whose derivative has overflowed.
pub fn reason<T: Scalar>(stall: Stall, x: &[T]) -> Stall {
    let is_huge = |x: &T| x.abs() > T::max_value() * T::epsilon();
    let is_tiny = |x: &T| *x != T::zero() && x.abs() < T::min_positive_value() / T::epsilon();
    let ran_off = match stall {
        Stall::NoDecrease | Stall::NonFiniteValue => x.iter().any(is_huge),
        Stall::NonFiniteDerivative { .. } => x.iter().any(|x| is_huge(x) || is_tiny(x)),
        _ => false,
    };
    if ran_off { Stall::Runaway } else { stall }
}
