//! Figures with the digits that their errors warrant.

/// The significant digits of an error, and of a figure that has none.
const ERROR_DIGITS: i32 = 3;
pub(crate) const PLAIN_DIGITS: i32 = 6;

/// How the figures of one row are written: all down to the same decimal place.
#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// The powers of ten of the first digit of the largest figure, and of the last digit of all.
    first: i32,
    last: i32,
}

impl Style {
    pub(crate) fn significant(value: f64, digits: i32) -> Self {
        Self { first: exponent(value), last: exponent(value) + 1 - digits }
    }

    /// Down to the last digit of the error, but with no more than the `held` digits of the type.
    pub(crate) fn for_error(value: f64, error: f64, held: i32) -> Self {
        if !(error > 0.0 && error.is_finite()) {
            return Self::significant(value, PLAIN_DIGITS);
        }
        let first = exponent(value.abs().max(error));
        Self { first, last: (exponent(error) + 1 - ERROR_DIGITS).max(first + 1 - held) }
    }

    /// Writes an error. One below the last digit of the value must not print as zero.
    pub(crate) fn format_error(self, error: f64) -> String {
        let own = Self::significant(error, ERROR_DIGITS);
        if own.last < self.last { own } else { self }.format(error)
    }

    pub(crate) fn format(self, x: f64) -> String {
        if x == 0.0 || !x.is_finite() {
            format!("{}", x + 0.0)
        } else if (-4..6).contains(&self.first) && self.last <= 2 {
            format!("{x:.*}", (-self.last).max(0) as usize)
        } else {
            format!("{x:.*e}", (exponent(x) - self.last).clamp(1, 16) as usize)
        }
    }
}

fn exponent(x: f64) -> i32 {
    if x == 0.0 || !x.is_finite() { 0 } else { x.abs().log10().floor() as i32 }
}
