//! A point of a line.

/// A step, with what is known of φ there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point<T> {
    pub(crate) step: T,
    pub(crate) value: T,
    pub(crate) slope: Option<T>,
}

impl<T: Copy> Point<T> {
    /// The step t.
    pub fn step(&self) -> T {
        self.step
    }

    /// φ(t).
    pub fn value(&self) -> T {
        self.value
    }

    /// φ′(t), if the search asked for it.
    pub fn slope(&self) -> Option<T> {
        self.slope
    }
}
