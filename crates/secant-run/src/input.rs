//! The checks of a user's input, and the makers of [`InputError`], whose variants are sealed.

use crate::InputError;

/// The most parameters of a dense method: one n×n matrix of `f64` then takes 800 MB.
const DENSE_LIMIT: usize = 10_000;

pub fn check_length(what: &'static str, actual: usize, expected: usize) -> Result<(), InputError> {
    if actual == expected { Ok(()) } else { Err(InputError::Length { what, actual, expected }) }
}

pub fn check_dense(
    method: &'static str,
    parameters: usize,
    remedy: &'static str,
) -> Result<(), InputError> {
    let fits = parameters <= DENSE_LIMIT;
    if fits { Ok(()) } else { Err(InputError::TooLarge { method, parameters, remedy }) }
}

pub fn non_finite_value(value: f64) -> InputError {
    InputError::NonFiniteValue { value }
}

pub fn non_finite_residual(index: usize, value: f64) -> InputError {
    InputError::NonFiniteResidual { index, value }
}

pub fn non_finite_derivative(parameter: usize) -> InputError {
    InputError::NonFiniteDerivative { parameter }
}

pub fn data(what: &'static str, index: usize, value: f64, requirement: &'static str) -> InputError {
    InputError::Data { what, index, value, requirement }
}

pub fn option(name: &'static str, value: f64, requirement: &'static str) -> InputError {
    InputError::Option { name, value, requirement }
}

pub fn unsupported(
    method: &'static str,
    feature: &'static str,
    remedy: &'static str,
) -> InputError {
    InputError::Unsupported { method, feature, remedy }
}

pub fn no_finite_value(points: usize, residual: Option<usize>) -> InputError {
    InputError::NoFiniteValue { points, residual }
}

pub fn not_affine(parameter: usize) -> InputError {
    InputError::NotAffine { parameter }
}

pub fn search_size(parameters: usize, most: usize) -> InputError {
    InputError::SearchSize { parameters, most }
}
