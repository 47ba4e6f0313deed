//! The sizes at which a problem is defined.

use std::fmt;

/// The valid numbers of variables: from a least one, in equal steps, perhaps up to a greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dimensions {
    least: usize,
    step: usize,
    greatest: Option<usize>,
}

pub(crate) const ANY: Dimensions = at_least(1);
pub(crate) const EVEN: Dimensions = stepping(2, 2);

pub(crate) const fn fixed(n: usize) -> Dimensions {
    between(n, n)
}

pub(crate) const fn between(least: usize, greatest: usize) -> Dimensions {
    Dimensions { least, step: 1, greatest: Some(greatest) }
}

pub(crate) const fn at_least(least: usize) -> Dimensions {
    stepping(least, 1)
}

pub(crate) const fn stepping(least: usize, step: usize) -> Dimensions {
    Dimensions { least, step, greatest: None }
}

impl Dimensions {
    /// The least valid size.
    pub const fn least(&self) -> usize {
        self.least
    }

    /// The greatest valid size, if there is one.
    pub fn greatest(&self) -> Option<usize> {
        self.greatest
    }

    /// Whether the size can grow without limit.
    pub fn is_scalable(&self) -> bool {
        self.greatest.is_none()
    }

    /// Whether `n` is valid.
    pub fn contains(&self, n: usize) -> bool {
        self.round_down(n) == Some(n)
    }

    /// The greatest valid size that does not exceed `n`.
    pub fn round_down(&self, n: usize) -> Option<usize> {
        let n = n.min(self.greatest.unwrap_or(n));
        Some(n - n.checked_sub(self.least)? % self.step)
    }

    pub(super) fn describe(&self, symbol: char) -> String {
        let Self { least, step, greatest } = *self;
        match greatest {
            Some(greatest) if greatest == least => format!("{symbol} = {least}"),
            Some(greatest) => format!("{least} ≤ {symbol} ≤ {greatest}"),
            None if step == 1 => format!("{symbol} ≥ {least}"),
            None => format!("{symbol} = {least}, {}, {}, …", least + step, least + 2 * step),
        }
    }
}

impl fmt::Display for Dimensions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.describe('n'))
    }
}
