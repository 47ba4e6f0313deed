//! Least squares over variables and residual blocks: bundle adjustment, pose graphs, and their kin.
//!
//! Add variables to a [`Graph`], add [`Block`]s over their handles, and [`optimize`] it.
//!
//! ```
//! use secant::diff::autodiff::Scalar;
//! use secant::graph::{Block, Graph, optimize};
//!
//! /// A measured distance between two points.
//! struct Range(f64);
//!
//! impl Block<1> for Range {
//!     type Variables = ([f64; 2], [f64; 2]);
//!
//!     fn residual<D: Scalar<f64>>(&self, (a, b): ([D; 2], [D; 2])) -> [D; 1] {
//!         [((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt() - self.0]
//!     }
//! }
//!
//! let mut graph = Graph::new();
//! let ship = graph.add([1.0, 1.0]);
//! for (position, range) in [([0.0, 0.0], 5.0), ([3.0, 0.0], 4.0), ([0.0, 4.0], 3.0)] {
//!     let beacon = graph.add(position);
//!     graph.fix(beacon)?;
//!     graph.add_block(Range(range), (ship, beacon))?;
//! }
//! assert!(optimize(&mut graph).solve()?.outcome().is_converged());
//! let [x, y] = graph.value(ship)?;
//! assert!((x - 3.0).abs() < 1e-9 && (y - 4.0).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use crate::run::sealed::Stages;
use crate::{Bounds, InputError, NoObserver, Options, Progress, Report, Run, Scalar};
use crate::{SolveError, Solver, Task, TrustRegion};
use secant_graph::{Parts, default_tolerance};
use secant_linalg::vector;
use secant_run::{Evaluator, Halt, Record, Settings, input, progress};
use std::convert::Infallible;
use std::fmt;
use std::ops::ControlFlow;
use std::time::Duration;

#[doc(inline)]
pub use secant_graph::{
    AddedBlock, AnalyticBlock, Block, Covariance, Graph, GraphError, Handle, Manifold, Se2, Se3,
    So2, So3, Variables,
};

/// Sets up a solve of `graph` from its present values, which the solve replaces by the best that it finds.
pub fn optimize<T: Scalar>(graph: &mut Graph<T>) -> Optimize<'_, T> {
    let (graph, settings) = (Parts::of(graph), Settings::default());
    Optimize { graph, settings, threads: 1, start: Start::Open, observer: None }
        .tolerance(default_tolerance())
}

/// What has become of the graph's own values as the start of a run.
#[derive(Clone, Copy)]
enum Start<T> {
    /// The first iteration may replace them.
    Open,
    Kept,
    /// It did, and this was their cost.
    Replaced(T),
}

/// The options of a graph's solve. [`optimize`] makes one.
#[must_use = "nothing happens until `solve` is called"]
pub struct Optimize<'g, T = f64, O = NoObserver<T>> {
    graph: Parts<'g, T>,
    settings: Settings<'g, T>,
    threads: usize,
    start: Start<T>,
    observer: Option<O>,
}

impl<'g, T: Scalar, O: FnMut(&Progress<'_, T>) -> ControlFlow<()>> Optimize<'g, T, O> {
    /// Stops once a step promises to lower the cost by no more than this fraction, and less damping would not
    /// do better. The default is 10⁻⁶, or 8·10⁻⁶ in `f32`.
    pub fn tolerance(mut self, tolerance: T) -> Self {
        self.settings.tolerance = Some(tolerance);
        self
    }

    /// Allows at most this many iterations. The default is 10000.
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.settings.limits.iterations = Some(iterations);
        self
    }

    /// Allows at most this many evaluations of the cost.
    pub fn max_evaluations(mut self, evaluations: usize) -> Self {
        self.settings.limits.evaluations = Some(evaluations);
        self
    }

    /// Starts no further evaluation once this much time has passed.
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.settings.limits.time = Some(limit);
        self
    }

    /// Sets the tolerance and the budgets that `options` has.
    pub fn options(mut self, options: Options) -> Self {
        self.settings.overlay(options);
        self
    }

    /// Spreads the blocks and the elimination over up to `threads` threads of the current rayon pool.
    ///
    /// Results repeat bit for bit with the same number of threads, and differ by rounding with another.
    #[cfg(feature = "rayon")]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.min(rayon::current_num_threads());
        self
    }

    /// Descends from the graph's values, however poor they are.
    ///
    /// Otherwise the first iteration estimates the rotations of a pose graph from its blocks alone, and moves
    /// there if that is far off and has a lower cost. This saves that work where the start is known to be good.
    pub fn keep_start(mut self) -> Self {
        self.start = Start::Kept;
        self
    }

    /// Calls `observer` at the start and after each iteration. It stops the run by returning `Break`.
    ///
    /// [`Handle::entries`] finds a variable in the x that it sees.
    pub fn observer<Q>(self, observer: Q) -> Optimize<'g, T, Q>
    where
        Q: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
    {
        let Self { graph, settings, threads, start, .. } = self;
        Optimize { graph, settings, threads, start, observer: Some(observer) }
    }

    /// Solves the graph. The report's x has the numbers of all variables, in the order of their adding.
    ///
    /// # Errors
    ///
    /// [`SolveError::Input`] if nothing could be tried: an empty graph, a bad option, or a start at which a
    /// value, a residual or a derivative is not finite. Residuals are counted in the order of their adding.
    pub fn solve(self) -> Result<Report<T>, SolveError<T>> {
        Ok(self.start(&mut Solver::new())?.complete()?.solver.take_report())
    }

    /// [`solve`](Self::solve) in the memory of `solver`, which also holds the report. On one thread, a second
    /// solve of the same graph from new values allocates nothing.
    pub fn solve_with(self, solver: &mut Solver<T>) -> Result<&Report<T>, SolveError<T>> {
        Ok(&self.start(solver)?.complete()?.solver.report)
    }

    /// Evaluates the start, and returns a run to be stepped. The graph gets its new values when that is
    /// finished. The errors are those of [`solve`](Self::solve).
    pub fn start(self, solver: &mut Solver<T>) -> Result<Run<'_, T, Self>, SolveError<T>> {
        Run::start(self, solver, &[])
    }
}

impl<T: Scalar, O: FnMut(&Progress<'_, T>) -> ControlFlow<()>> Stages<T> for Optimize<'_, T, O> {
    fn begin(&mut self, solver: &mut Solver<T>, _: &[T]) -> Result<(), Halt> {
        let (Parts { model, x, rows }, method) =
            (&mut self.graph, TrustRegion::levenberg_marquardt());
        solver.open(&mut self.settings, secant_trust_region::method_name(method), x)?;
        if *rows == 0 {
            return Err(InputError::NoResiduals.into());
        }
        if self.threads == 0 {
            return Err(input::option("threads", 0.0, "at least 1").into());
        }
        let evaluator = &mut Evaluator::for_model(&mut solver.ledger, *rows, self.threads);
        solver.trust_region.begin(method, *model, evaluator, self.settings.tolerance, x)?;
        if let Start::Open = self.start {
            model.prepare_restart();
        }
        Ok(())
    }

    fn advance(&mut self, solver: &mut Solver<T>) -> Result<(), Halt> {
        let open = matches!(self.start, Start::Open).then(|| self.progress(solver).cost());
        let Parts { model, x, rows } = &mut self.graph;
        let evaluator = &mut Evaluator::for_model(&mut solver.ledger, *rows, self.threads);
        if let Some(cost) = open {
            self.start = Start::Kept;
            // The report's x is free until the run is concluded.
            let second = &mut Record::of_mut(&mut solver.report).x;
            if model.restart(evaluator, x, cost, second)? {
                self.start = Start::Replaced(cost);
                evaluator.ledger.count_iteration();
                let (method, tolerance) =
                    (TrustRegion::levenberg_marquardt(), self.settings.tolerance);
                return solver.trust_region.begin(method, *model, evaluator, tolerance, second);
            }
        }
        solver.trust_region.advance(*model, evaluator)
    }

    fn progress<'s>(&self, solver: &'s Solver<T>) -> Progress<'s, T> {
        let counts = solver.ledger.counts();
        let now = solver.trust_region.progress(self.graph.model, Bounds::none(), counts);
        if !(matches!(self.start, Start::Replaced(_)) && counts.iterations() == 1) {
            return now;
        }
        // The loop began here, and knows nothing of the step from the graph's values.
        let step = vector::norm_of(now.x().len(), |k| now.x()[k] - self.graph.x[k]);
        progress(now.x(), now.cost(), now.gradient_norm(), step, counts)
    }

    fn observe(&mut self, solver: &Solver<T>) -> ControlFlow<()> {
        let progress = self.observer.is_some().then(|| self.progress(solver));
        let both = self.observer.as_mut().zip(progress);
        both.map_or(ControlFlow::Continue(()), |(observe, progress)| observe(&progress))
    }

    fn conclude(&mut self, solver: &mut Solver<T>) {
        let record = Record::of_mut(&mut solver.report);
        solver.trust_region.conclude(self.graph.model, Bounds::none(), record);
        if let Start::Replaced(cost) = self.start {
            record.initial_cost = cost;
        }
        self.graph.x.copy_from_slice(&record.x);
    }
}

impl<T: Scalar, O: FnMut(&Progress<'_, T>) -> ControlFlow<()>> Task<T> for Optimize<'_, T, O> {
    type Error = Infallible;

    fn take_error(&mut self) -> Option<Infallible> {
        None
    }
}

impl<T: Scalar, O> fmt::Debug for Optimize<'_, T, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Optimize").field("settings", &self.settings).finish_non_exhaustive()
    }
}
