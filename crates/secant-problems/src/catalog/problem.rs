//! A problem of the collection, at no particular size.

use super::minimum::{Known, ZERO};
use super::{Case, Dimensions, Error, Point};
use std::fmt;

/// A problem's definition. Choose a size with [`case`](Self::case) to evaluate it.
///
/// `K` tells a [`least_squares::Problem`](crate::least_squares::Problem) from a
/// [`general::Problem`](crate::general::Problem).
pub struct Problem<K> {
    pub(crate) facts: Facts,
    pub(crate) formula: K,
}

/// All of a definition but its formula.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facts {
    id: &'static str,
    source: &'static str,
    dimensions: Dimensions,
    usual_n: usize,
    recalled: bool,
    pub(crate) start: Point,
    pub(crate) minima: &'static [Known],
    pub(crate) minimizer: Option<Point>,
    pub(crate) unbounded: bool,
    pub(crate) residual_count: fn(usize) -> usize,
    /// If set, m may be anything from n to this.
    pub(crate) most_residuals: Option<usize>,
}

/// The facts of a problem with m = n and no known minimum; the methods change those.
pub(crate) const fn about(
    id: &'static str,
    source: &'static str,
    dimensions: Dimensions,
    start: Point,
) -> Facts {
    Facts {
        id,
        source,
        dimensions,
        usual_n: 10,
        recalled: false,
        start,
        minima: &[],
        minimizer: None,
        unbounded: false,
        residual_count: |n| n,
        most_residuals: None,
    }
}

impl Facts {
    pub(crate) const fn usual_n(self, usual_n: usize) -> Self {
        Self { usual_n, ..self }
    }

    pub(crate) const fn m(self, residual_count: fn(usize) -> usize) -> Self {
        Self { residual_count, ..self }
    }

    pub(crate) const fn m_up_to(self, most: usize) -> Self {
        Self { most_residuals: Some(most), ..self }
    }

    pub(crate) const fn m_free(self) -> Self {
        self.m_up_to(usize::MAX)
    }

    pub(crate) const fn recalled(self) -> Self {
        Self { recalled: true, ..self }
    }

    pub(crate) const fn unbounded(self) -> Self {
        Self { unbounded: true, ..self }
    }

    pub(crate) const fn minima(self, minima: &'static [Known]) -> Self {
        Self { minima, ..self }
    }

    /// Where the first of the minima lies.
    pub(crate) const fn at(self, minimizer: Point) -> Self {
        Self { minimizer: Some(minimizer), ..self }
    }

    pub(crate) const fn zero(self) -> Self {
        self.minima(&[ZERO])
    }

    pub(crate) const fn zero_at(self, minimizer: Point) -> Self {
        self.zero().at(minimizer)
    }
}

impl<K> Problem<K> {
    /// The name under which it is looked up, such as `brown-dennis`.
    pub fn id(&self) -> &'static str {
        self.facts.id
    }

    /// The publication that it comes from.
    pub fn source(&self) -> &'static str {
        self.facts.source
    }

    /// The valid numbers of variables.
    pub fn dimensions(&self) -> Dimensions {
        self.facts.dimensions
    }

    /// Whether the formula is only recalled from the literature, and confirmed by no other
    /// implementation or published value.
    pub fn is_recalled(&self) -> bool {
        self.facts.recalled
    }

    /// The problem with `n` variables, from its own start.
    pub fn case(&'static self, n: usize) -> Result<Case<K>, Error> {
        self.usual_case().resized(n)
    }

    /// The problem at its customary size, from its own start. Where custom sets no size, n is the
    /// greatest valid one up to 10.
    pub fn usual_case(&'static self) -> Case<K> {
        let valid = self.dimensions();
        Case::new(self, valid.round_down(self.facts.usual_n).unwrap_or(valid.least()))
    }
}

impl<K> fmt::Debug for Problem<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Problem").field(&self.id()).finish()
    }
}

pub(crate) fn find<K>(
    problems: impl Iterator<Item = &'static Problem<K>> + Clone,
    id: &str,
) -> Result<&'static Problem<K>, Error> {
    problems.clone().find(|problem| problem.id() == id).ok_or_else(|| {
        // Four letters in common at the start of a word catch most slips of case and spelling.
        let lower = id.to_ascii_lowercase();
        let stems = || lower.split(['-', '_', ' ']).filter_map(|word| word.get(..4));
        let shared = |other: &str| stems().filter(|stem| other.contains(stem)).count();
        let most = problems.clone().map(|problem| shared(problem.id())).max().unwrap_or(0).max(1);
        let similar = problems.map(Problem::id).filter(|other| shared(other) == most).collect();
        Error::UnknownProblem { id: id.into(), similar }
    })
}
