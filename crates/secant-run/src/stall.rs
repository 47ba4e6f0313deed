//! The makers of the sealed variants of [`Stall`].

use crate::Stall;

pub fn non_finite_derivative(parameter: usize) -> Stall {
    Stall::NonFiniteDerivative { parameter }
}

pub fn outside_pattern(row: usize, column: usize) -> Stall {
    Stall::OutsidePattern { row, column }
}
