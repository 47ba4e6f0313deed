//! Starts and minimisers, for any number of variables.

/// A rule that gives a point of any length.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Point {
    /// A pattern, repeated and cut off.
    Repeat(&'static [f64]),
    /// Some first entries, then a repeated pattern.
    Then(&'static [f64], &'static [f64]),
    /// xᵢ as a function of i, counted from 1, and n.
    By(fn(f64, f64) -> f64),
}

pub(crate) const ORIGIN: Point = Point::Repeat(&[0.0]);
pub(crate) const ONES: Point = Point::Repeat(&[1.0]);
/// tᵢ(tᵢ − 1) on the grid tᵢ = i/(n + 1).
pub(crate) const PARABOLA_BELOW: Point = Point::By(|i, n| i / (n + 1.0) * (i / (n + 1.0) - 1.0));
/// tᵢ(1 − tᵢ) on the same grid.
pub(crate) const PARABOLA_ABOVE: Point = Point::By(|i, n| i / (n + 1.0) * (1.0 - i / (n + 1.0)));

impl Point {
    pub(super) fn entries(self, n: usize) -> impl Iterator<Item = f64> {
        (0..n).map(move |i| match self {
            Self::Repeat(pattern) => pattern[i % pattern.len()],
            Self::Then(first, _) if i < first.len() => first[i],
            Self::Then(first, pattern) => pattern[(i - first.len()) % pattern.len()],
            Self::By(entry) => entry((i + 1) as f64, n as f64),
        })
    }
}
