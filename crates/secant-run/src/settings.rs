//! The options that every builder has.

use crate::{InputError, Progress};
use secant_core::{Bounds, Real};
use std::ops::ControlFlow;
use std::time::Duration;

/// The type of the observer of a builder that has none.
pub type NoObserver<T> = fn(&Progress<'_, T>) -> ControlFlow<()>;

/// The tolerance and the budgets as one value, to be shared between solves or kept in a file.
///
/// Each field stands for the builders' method of that name, and `None` leaves that setting alone.
///
/// ```
/// let mut options = secant::Options::default();
/// options.max_iterations = Some(2);
/// let report = secant::minimize(|x: &[f64]| x[0].cosh()).options(options).solve(&[9.0])?;
/// assert_eq!(report.counts().iterations(), 2);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct Options {
    /// The fraction of the cost that may be left unclaimed.
    pub tolerance: Option<f64>,
    /// The most iterations.
    pub max_iterations: Option<usize>,
    /// The most calls for f or r.
    pub max_evaluations: Option<usize>,
    /// The time after which no evaluation starts.
    pub time_limit: Option<Duration>,
}

/// The budgets that the user set.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits {
    pub iterations: Option<usize>,
    pub evaluations: Option<usize>,
    pub time: Option<Duration>,
}

/// The common options, as the user gave them.
#[derive(Clone, Copy, Debug)]
pub struct Settings<'a, T> {
    pub limits: Limits,
    pub tolerance: Option<T>,
    pub box_sides: Option<(&'a [T], &'a [T])>,
    /// The box, once `check` has passed it.
    checked: Bounds<'a, T>,
}

impl<T: Real> Default for Settings<'_, T> {
    fn default() -> Self {
        Self {
            limits: Limits::default(),
            tolerance: None,
            box_sides: None,
            checked: Bounds::none(),
        }
    }
}

impl<'a, T: Real> Settings<'a, T> {
    pub fn overlay(&mut self, options: Options) {
        self.tolerance = options.tolerance.map(T::of).or(self.tolerance);
        self.limits = Limits {
            iterations: options.max_iterations.or(self.limits.iterations),
            evaluations: options.max_evaluations.or(self.limits.evaluations),
            time: options.time_limit.or(self.limits.time),
        };
    }

    pub fn check(&mut self, x0: &[T]) -> Result<(), InputError> {
        if x0.is_empty() {
            return Err(InputError::NoParameters);
        }
        if let Some(index) = x0.iter().position(|x| !x.is_finite()) {
            return Err(InputError::NonFiniteStart { index, value: x0[index].widen() });
        }
        if let Some(value) = self.tolerance.map(T::widen).filter(|t| !(0.0..1.0).contains(t)) {
            let requirement = "at least 0 and below 1";
            return Err(InputError::Option { name: "tolerance", value, requirement });
        }
        if self.limits.evaluations == Some(0) {
            let requirement = "at least 1";
            return Err(InputError::Option { name: "max_evaluations", value: 0.0, requirement });
        }
        self.checked =
            self.box_sides.map_or(Ok(Bounds::none()), |(l, u)| Bounds::around(x0, l, u))?;
        Ok(())
    }

    #[inline]
    pub fn bounds(&self) -> Bounds<'a, T> {
        self.checked
    }
}
