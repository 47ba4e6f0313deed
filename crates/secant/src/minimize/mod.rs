//! The builder of a minimisation.

pub(crate) mod closures;
mod fit;
mod task;

use crate::options::common_options;
use crate::{LineSearchMethod, NoObserver, Progress, Report, Run, SolveError, Solver};
use closures::{ObjectiveFn, TryObjectiveFn, WithGradient};
use secant_core::{Gradient, Objective};
use secant_descent::ObjectiveForm;
use secant_linalg::Scalar;
use secant_run::{Guarded, Settings};
use std::fmt;
use std::ops::ControlFlow;

/// Sets up the minimisation of a smooth function `f`.
///
/// Without [`gradient`](Minimize::gradient), derivatives come from finite differences. Return NaN or ∞
/// where f is undefined, and the solver takes a shorter step. The default method needs no tuning, and
/// goes on until the answer is as good as the arithmetic allows.
///
/// ```
/// let report = secant::minimize(|x: &[f64]| (x[0] - 3.0).powi(2) + (x[1] - x[0]).powi(2))
///     .gradient(|x, g| {
///         g[1] = 2.0 * (x[1] - x[0]);
///         g[0] = 2.0 * (x[0] - 3.0) - g[1];
///     })
///     .bounds(&[0.0, 0.0], &[5.0, 1.0])
///     .solve(&[0.0, 0.0])?;
///
/// assert!(report.outcome().is_converged());
/// assert!((report.x()[0] - 2.0).abs() < 1e-12);
/// assert_eq!(report.active_bounds(), [(1, secant::Side::Upper)]);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
#[doc(alias = "minimise")]
pub fn minimize<'a, T, F>(f: F) -> Minimize<'a, T, ObjectiveFn<F>>
where
    T: Scalar,
    F: FnMut(&[T]) -> T,
{
    Minimize::from_objective(ObjectiveFn(f))
}

/// [`minimize`] for a callback that can fail. Its error ends the run, and comes back in
/// [`SolveError::Callback`] along with the best point seen.
pub fn try_minimize<'a, T, F, E>(f: F) -> Minimize<'a, T, TryObjectiveFn<F>>
where
    T: Scalar,
    F: FnMut(&[T]) -> Result<T, E>,
{
    Minimize::from_objective(TryObjectiveFn(f))
}

type Guard<T, P> = Guarded<P, <P as Objective<T>>::Error>;

/// An objective `P` with its options, and an observer `O`.
///
/// Start from a closure with [`minimize`], or from a type of your own with one of the `from_` functions.
#[must_use = "nothing happens until `solve` is called"]
pub struct Minimize<'a, T: Scalar, P: Objective<T>, O = NoObserver<T>> {
    guard: Guard<T, P>,
    /// Chosen where the trait bound that it needs was known.
    view: fn(&mut Guard<T, P>) -> ObjectiveForm<'_, T>,
    settings: Settings<'a, T>,
    method: LineSearchMethod<'a, T>,
    observer: Option<O>,
}

/// Problems with state. Pass `&mut problem` to keep it.
impl<T: Scalar, P: Objective<T>> Minimize<'_, T, P> {
    /// An objective with no derivatives: the gradient comes from finite differences.
    pub fn from_objective(problem: P) -> Self {
        Self {
            guard: Guarded::new(problem),
            view: |guard| ObjectiveForm::Values(guard),
            settings: Settings::default(),
            method: LineSearchMethod::default(),
            observer: None,
        }
    }

    /// An objective with its gradient.
    pub fn from_gradient(problem: P) -> Self
    where
        P: Gradient<T>,
    {
        Self { view: |guard| ObjectiveForm::Gradient(guard), ..Self::from_objective(problem) }
    }
}

/// Derivatives and options.
impl<'a, T: Scalar, P: Objective<T>, O> Minimize<'a, T, P, O> {
    /// Gives the gradient: `gradient(x, g)` sets `g[k]` to ∂f/∂xₖ. `g` arrives filled with zeros.
    pub fn gradient<G>(self, gradient: G) -> Minimize<'a, T, WithGradient<P, G>, O>
    where
        G: FnMut(&[T], &mut [T]),
    {
        self.with_gradient(gradient)
    }

    /// [`gradient`](Self::gradient) for a callback that can fail as the objective can.
    pub fn try_gradient<G>(self, gradient: G) -> Minimize<'a, T, WithGradient<P, G>, O>
    where
        G: FnMut(&[T], &mut [T]) -> Result<(), P::Error>,
    {
        self.with_gradient(gradient)
    }

    fn with_gradient<G>(self, gradient: G) -> Minimize<'a, T, WithGradient<P, G>, O>
    where
        WithGradient<P, G>: Gradient<T>,
    {
        let Self { guard, settings, method, observer, .. } = self;
        let guard = Guarded::new(WithGradient { problem: guard.problem, gradient });
        Minimize { guard, view: |guard| ObjectiveForm::Gradient(guard), settings, method, observer }
    }

    common_options!('a, settings);

    /// Replaces the default method by a [`Preset`](crate::Preset), or by one of your own making.
    pub fn method(self, method: impl Into<LineSearchMethod<'a, T>>) -> Self {
        Self { method: method.into(), ..self }
    }

    /// Has `observer` see the start and each iteration, and stop the run by returning `Break`.
    /// [`iteration_log`](crate::iteration_log) makes one that prints them.
    pub fn observer<Q>(self, observer: Q) -> Minimize<'a, T, P, Q>
    where
        Q: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
    {
        let Self { guard, view, settings, method, .. } = self;
        Minimize { guard, view, settings, method, observer: Some(observer) }
    }
}

/// Solving.
impl<T, P, O> Minimize<'_, T, P, O>
where
    T: Scalar,
    P: Objective<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    /// Minimises from the start `x0`.
    ///
    /// # Errors
    ///
    /// [`SolveError::Input`] if nothing could be tried: bad sizes or options, or a start at which x, f or
    /// the gradient is not finite. [`SolveError::Callback`] if a callback returned an error.
    pub fn solve(self, x0: &[T]) -> Result<Report<T>, SolveError<T, P::Error>> {
        Solver::lend(1, x0.len(), |solver| {
            Ok(self.start(solver, x0)?.complete()?.solver.take_report())
        })
    }

    /// [`solve`](Self::solve) in the memory of `solver`, which also holds the report. Once the solver
    /// has run this method at this size, nothing is allocated.
    pub fn solve_with<'s>(
        self,
        solver: &'s mut Solver<T>,
        x0: &[T],
    ) -> Result<&'s Report<T>, SolveError<T, P::Error>> {
        Ok(&self.start(solver, x0)?.complete()?.solver.report)
    }

    /// Evaluates the start, and returns a run to be stepped. The errors are those of [`solve`](Self::solve).
    pub fn start<'s>(
        self,
        solver: &'s mut Solver<T>,
        x0: &[T],
    ) -> Result<Run<'s, T, Self>, SolveError<T, P::Error>> {
        Run::start(self, solver, x0)
    }
}

impl<T: Scalar, P: Objective<T>, O> fmt::Debug for Minimize<'_, T, P, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("Minimize");
        out.field("settings", &self.settings).field("method", &self.method).finish_non_exhaustive()
    }
}
