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
pub(crate) struct Limits {
    pub(crate) iterations: Option<usize>,
    pub(crate) evaluations: Option<usize>,
    pub(crate) time: Option<Duration>,
}

/// The common options, as the user gave them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a, T> {
    pub(crate) limits: Limits,
    pub(crate) tolerance: Option<T>,
    pub(crate) box_sides: Option<(&'a [T], &'a [T])>,
    /// The box, once `check` has passed it.
    checked: Option<Bounds<'a, T>>,
}

impl<'a, T: Real> Settings<'a, T> {
    pub(crate) fn overlay(&mut self, options: Options) {
        self.tolerance = options.tolerance.map(T::of).or(self.tolerance);
        self.limits = Limits {
            iterations: options.max_iterations.or(self.limits.iterations),
            evaluations: options.max_evaluations.or(self.limits.evaluations),
            time: options.time_limit.or(self.limits.time),
        };
    }

    pub(crate) fn check(&mut self, x0: &[T]) -> Result<(), InputError> {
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
        self.checked = self.box_sides.map(|(l, u)| Bounds::around(x0, l, u)).transpose()?;
        Ok(())
    }

    #[inline]
    pub(crate) fn bounds(&self) -> Bounds<'a, T> {
        self.checked.unwrap_or(Bounds::none())
    }
}

/// The setters of [`Settings`], for a builder with a lifetime `$a` and that field at `$path`.
macro_rules! common_options {
    ($a:lifetime, $($path:ident).+) => {
        /// Keeps each parameter between its lower and its upper bound.
        ///
        /// A bound may be infinite, and equal bounds fix a parameter. The start must lie in the box. No
        /// callback ever sees a point outside it, not even for finite differences.
        pub fn bounds(mut self, lower: &$a [T], upper: &$a [T]) -> Self {
            self.$($path).+.box_sides = Some((lower, upper));
            self
        }

        /// Stops once a full step promises to lower the cost by no more than this fraction.
        ///
        /// By default the run goes on for as long as the arithmetic can tell a better point.
        pub fn tolerance(mut self, tolerance: T) -> Self {
            self.$($path).+.tolerance = Some(tolerance);
            self
        }

        /// Allows at most this many iterations. The default is 10000, or what a paper's stopping rule says.
        pub fn max_iterations(mut self, iterations: usize) -> Self {
            self.$($path).+.limits.iterations = Some(iterations);
            self
        }

        /// Allows at most this many calls for f or r, those of finite differences included.
        pub fn max_evaluations(mut self, evaluations: usize) -> Self {
            self.$($path).+.limits.evaluations = Some(evaluations);
            self
        }

        /// Starts no further evaluation once this much time has passed.
        pub fn time_limit(mut self, limit: std::time::Duration) -> Self {
            self.$($path).+.limits.time = Some(limit);
            self
        }

        /// Sets the tolerance and the budgets that `options` has.
        pub fn options(mut self, options: $crate::Options) -> Self {
            self.$($path).+.overlay(options);
            self
        }
    };
}

pub(crate) use common_options;
