//! A problem at one size and from one start.

use super::{Error, Minimum, MinimumKind, Point, Problem};
use secant_core::Real;
use secant_core::memory::OutOfMemory;
use std::fmt;

/// A problem at one size and from one start: one run of a solver.
///
/// It is only a description, and cheap to copy. Its `instance` method gives the functions.
#[derive(Clone, Copy, Debug)]
pub struct Case<K: 'static> {
    pub(crate) problem: &'static Problem<K>,
    pub(crate) n: usize,
    pub(crate) m: usize,
    /// How m follows n when the case is resized.
    pub(crate) residual_count: fn(usize) -> usize,
    pub(crate) start: Point,
    pub(crate) scale: f64,
    pub(crate) row: Option<usize>,
    pub(crate) recalled: bool,
}

impl<K> Case<K> {
    pub(crate) fn new(problem: &'static Problem<K>, n: usize) -> Self {
        let (residual_count, start) = (problem.facts.residual_count, problem.facts.start);
        let (m, recalled) = (residual_count(n), problem.is_recalled());
        Self { problem, n, m, residual_count, start, scale: 1.0, row: None, recalled }
    }

    /// The definition.
    pub fn problem(&self) -> &'static Problem<K> {
        self.problem
    }

    /// The problem's id.
    pub fn id(&self) -> &'static str {
        self.problem.id()
    }

    /// Its row in the paper's table, counted from 1, if the case comes from a set.
    pub fn row(&self) -> Option<usize> {
        self.row
    }

    /// The number of variables, n.
    pub fn parameter_count(&self) -> usize {
        self.n
    }

    /// Whether the formula, or the claim that the set's row means it, is unconfirmed.
    pub fn is_recalled(&self) -> bool {
        self.recalled
    }

    /// The start, multiplied by [`scale`](Self::scale).
    pub fn start<T: Real>(&self) -> Vec<T> {
        let entries = || self.start.entries(self.n);
        if self.scale != 1.0 && entries().all(|entry| entry == 0.0) {
            return vec![T::of(self.scale); self.n];
        }
        entries().map(|entry| T::of(self.scale * entry)).collect()
    }

    /// The factor on the standard start x₀.
    pub fn scale(&self) -> f64 {
        self.scale
    }

    /// The same case from `scale`·x₀. As in Moré, Garbow and Hillstrom, if x₀ is the origin then
    /// every entry becomes `scale`, unless that is 1.
    #[must_use]
    pub fn scaled(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    /// The same case with `n` variables. For least squares, m returns to its usual value for that n.
    pub fn resized(self, n: usize) -> Result<Self, Error> {
        let valid = self.problem.dimensions();
        if !valid.contains(n) {
            return Err(Error::ParameterCount { id: self.id(), n, valid });
        }
        check_memory(n)?;
        let m = (self.residual_count)(n);
        check_memory(m)?;
        Ok(Self { n, m, ..self })
    }

    /// The values at which a solver is known to end at this size. There may be others.
    pub fn minima(&self) -> Vec<Minimum> {
        self.problem.facts.minima.iter().filter_map(|known| known.at(self.n, self.m)).collect()
    }

    /// The least of the [`minima`](Self::minima) that are known to be minima.
    #[doc(alias = "f_min")]
    pub fn best_known(&self) -> Option<f64> {
        let is_minimum = |m: &Minimum| matches!(m.kind(), MinimumKind::Lowest | MinimumKind::Local);
        self.minima().into_iter().filter(is_minimum).map(|minimum| minimum.value()).reduce(f64::min)
    }

    /// A point at which f has the first of the [`minima`](Self::minima), if the collection has one.
    /// Where it has no closed form, it is given to 6 digits or more.
    pub fn minimizer<T: Real>(&self) -> Option<Vec<T>> {
        self.problem.facts.minima.first()?.at(self.n, self.m)?;
        Some(self.problem.facts.minimizer?.entries(self.n).map(T::of).collect())
    }
}

/// Refuses a size of which not even one vector fits, so that later steps need not.
pub(crate) fn check_memory(len: usize) -> Result<(), OutOfMemory> {
    let mut probe = Vec::<f64>::new();
    let result = probe.try_reserve_exact(len).map_err(|_| OutOfMemory::of::<f64>(len, 1));
    // An allocation that is never used may be optimised away, and then always succeeds.
    std::hint::black_box(&probe);
    result
}

impl<K> fmt::Display for Case<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let from =
            if self.scale == 1.0 { String::new() } else { format!(", {}·x₀", self.scale) };
        f.pad(&format!("{} (n = {}{from})", self.id(), self.n))
    }
}
