//! The error of a constructor.

/// An update's constant is outside its range.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("{name} must be {expected}, but is {value}")]
pub struct InvalidConstant {
    name: &'static str,
    expected: &'static str,
    value: f64,
}

impl InvalidConstant {
    /// Which constant it is.
    pub fn name(&self) -> &'static str {
        self.name
    }
}

/// Returns `value` if it is `valid`.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    expected: &'static str,
    valid: bool,
) -> Result<f64, InvalidConstant> {
    if valid { Ok(value) } else { Err(InvalidConstant { name, expected, value }) }
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<f64, InvalidConstant> {
    require(name, value, "positive and finite", value > 0.0 && value.is_finite())
}
