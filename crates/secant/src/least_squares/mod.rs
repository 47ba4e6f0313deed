//! The builder of a least-squares solve.

pub(crate) mod closures;
mod forms;
pub(crate) mod large;
mod method;
mod task;

pub use forms::{least_squares, least_squares_by_rows, try_least_squares};
pub use method::LeastSquaresMethod;

use crate::options::common_options;
use crate::{NoObserver, Progress, Report, Run, SolveError, Solver};
use secant_core::Residuals;
use secant_linalg::Scalar;
use secant_lsq::Loss;
use secant_run::{Holder, Ledger, Settings, Viewer, Weighting};
use secant_search::Data;
use std::fmt;
use std::ops::ControlFlow;

/// A least-squares problem `P` with its options, and an observer `O`.
///
/// Start from closures with [`least_squares`], or from a type of your own with one of the `from_`
/// functions. The form of Jacobian that you give decides the linear algebra.
#[must_use = "nothing happens until `solve` is called"]
pub struct LeastSquares<'a, T: Scalar, P: Residuals<T>, O = NoObserver<T>> {
    pub(crate) holder: Holder<T, P>,
    pub(crate) options: Options<'a, T>,
    pub(crate) observer: Option<O>,
    /// The data of a curve, from which a search takes its scales.
    pub(crate) data: Option<fn(&mut P) -> Data<'_, T>>,
}

#[derive(Debug, Default)]
pub(crate) struct Options<'a, T: Scalar> {
    pub(crate) settings: Settings<'a, T>,
    pub(crate) weighting: Weighting<'a, T>,
    pub(crate) search: secant_search::Options<'a, T>,
    /// The ledger with which the next run goes on, in place of a new one.
    pub(crate) resumed: Option<Ledger>,
    pub(crate) method: Option<LeastSquaresMethod<'a, T>>,
    threads: Option<usize>,
    /// The number of residuals, read once so that it cannot change under a run.
    pub(crate) rows: usize,
}

impl<T: Scalar, P: Residuals<T>> LeastSquares<'_, T, P> {
    pub(crate) fn new(problem: P, viewer: Viewer<T, P>) -> Self {
        let options = Options { rows: problem.residual_count(), ..Options::default() };
        Self { holder: Holder::new(problem, viewer), options, observer: None, data: None }
    }
}

/// Options.
impl<'a, T: Scalar, P: Residuals<T>, O> LeastSquares<'a, T, P, O> {
    /// The same options on a problem that adds derivatives to this one.
    pub(crate) fn wrap<Q: Residuals<T>>(
        self,
        wrap: impl FnOnce(P) -> Q,
        viewer: Viewer<T, Q>,
    ) -> LeastSquares<'a, T, Q, O> {
        let holder = Holder::new(wrap(self.holder.guard.problem), viewer);
        LeastSquares { holder, options: self.options, observer: self.observer, data: None }
    }

    common_options!('a, options.settings);

    /// Minimises ½Σwᵢrᵢ². For data with standard deviations σᵢ take wᵢ = 1/σᵢ². A zero drops its row.
    pub fn weights(mut self, weights: &'a [T]) -> Self {
        self.options.weighting.weights = Some(weights);
        self
    }

    /// Lessens the pull of outliers. The loss acts on the weighted residuals √wᵢ·rᵢ.
    pub fn loss(mut self, loss: Loss<'a, T>) -> Self {
        self.options.weighting.loss = Some(loss);
        self
    }

    /// Replaces the method that the form of the Jacobian would choose.
    pub fn method(mut self, method: impl Into<LeastSquaresMethod<'a, T>>) -> Self {
        self.options.method = Some(method.into());
        self
    }

    /// Spreads row blocks, difference columns and large factorisations over up to `threads` threads of the
    /// current rayon pool. Each thread calls its own clone of the problem, so give the derivatives first.
    ///
    /// With row blocks the results are the same, bit for bit, for any number of threads.
    #[cfg(feature = "rayon")]
    pub fn threads(mut self, threads: usize) -> Self
    where
        P: Clone + Send,
        P::Error: Send,
    {
        let threads = threads.min(rayon::current_num_threads());
        self.holder.copy_for_threads(threads);
        self.options.threads = Some(threads);
        self
    }

    /// Calls `observer` at the start and after each iteration. It stops the run by returning `Break`.
    ///
    /// [`iteration_log`](crate::iteration_log) is a ready-made one.
    pub fn observer<Q>(self, observer: Q) -> LeastSquares<'a, T, P, Q>
    where
        Q: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
    {
        LeastSquares {
            holder: self.holder,
            options: self.options,
            observer: Some(observer),
            data: self.data,
        }
    }
}

/// Solving.
impl<T, P, O> LeastSquares<'_, T, P, O>
where
    T: Scalar,
    P: Residuals<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    /// Solves the problem from the start `x0`, with a [rescue](Self::rescue) if that leads astray.
    ///
    /// # Errors
    ///
    /// [`SolveError::Input`] if nothing could be tried: bad sizes or options, or a start at which x, r or
    /// J is not finite. [`SolveError::Callback`] if a callback returned an error.
    pub fn solve(mut self, x0: &[T]) -> Result<Report<T>, SolveError<T, P::Error>> {
        Solver::lend(self.options.rows, x0.len(), |solver| {
            self.run(solver, x0).map(|()| solver.take_report())
        })
    }

    /// [`solve`](Self::solve) in the memory of `solver`, which also holds the report. Once the solver
    /// has met a problem of this size, nothing is allocated, except by a rescue or for
    /// [`affine`](Self::affine).
    pub fn solve_with<'s>(
        mut self,
        solver: &'s mut Solver<T>,
        x0: &[T],
    ) -> Result<&'s Report<T>, SolveError<T, P::Error>> {
        self.run(solver, x0).map(|()| &solver.report)
    }

    /// Evaluates the start, and returns a run to be stepped. The errors are those of [`solve`](Self::solve).
    ///
    /// A stepped run is the iteration alone: it has no rescue, and makes no use of `affine`.
    pub fn start<'s>(
        self,
        solver: &'s mut Solver<T>,
        x0: &[T],
    ) -> Result<Run<'s, T, Self>, SolveError<T, P::Error>> {
        Run::start(self, solver, x0)
    }
}

impl<T: Scalar, P: Residuals<T>, O> fmt::Debug for LeastSquares<'_, T, P, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LeastSquares").field("options", &self.options).finish_non_exhaustive()
    }
}
