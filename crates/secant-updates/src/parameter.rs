//! The error of a constructor.

/// A method's parameter is outside its range.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("{name} must be {expected}, but is {value}")]
pub struct InvalidParameter {
    name: &'static str,
    expected: &'static str,
    value: f64,
}

impl InvalidParameter {
    /// Which parameter it is.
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
) -> Result<f64, InvalidParameter> {
    if valid { Ok(value) } else { Err(InvalidParameter { name, expected, value }) }
}

pub(crate) fn require_positive(name: &'static str, value: f64) -> Result<f64, InvalidParameter> {
    require(name, value, "positive and finite", value > 0.0 && value.is_finite())
}
