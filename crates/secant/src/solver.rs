//! The working memory of a run.

use secant_descent::LineSearchLoop;
use secant_jacobian::Models;
use secant_linalg::Scalar;
use secant_run::{Halt, Ledger, Record, Report, Settings, compile_once};
use secant_trust_region::TrustRegionLoop;
use std::any::Any;
use std::cell::Cell;
use std::fmt;

/// Working memory that outlives a run, for solving many problems in turn.
///
/// Hand it to a builder's `solve_with` or `start`. It serves any problem and method, and allocates only
/// when one needs more room than those before it. Results never depend on what it solved before.
///
/// ```
/// let mut solver = secant::Solver::new();
/// for target in [4.0, 9.0] {
///     let report = secant::least_squares(1, |x: &[f64], r: &mut [f64]| r[0] = x[0] * x[0] - target)
///         .solve_with(&mut solver, &[1.0])?;
///     assert!((report.x()[0] - f64::sqrt(target)).abs() < 1e-12);
/// }
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
pub struct Solver<T: Scalar> {
    pub(crate) ledger: Ledger,
    pub(crate) report: Report<T>,
    pub(crate) models: Models<T>,
    pub(crate) trust_region: TrustRegionLoop<T>,
    pub(crate) line_search: LineSearchLoop<T>,
}

/// A problem whose largest matrix has at most this many entries is solved in its thread's spare solver.
const SMALL: usize = 1 << 14;

thread_local! {
    /// Setting up a solver takes as long as a small fit does, so each thread keeps one.
    static SPARE: Cell<Option<Box<dyn Any>>> = const { Cell::new(None) };
}

impl<T: Scalar> Solver<T> {
    /// A solver that has no memory yet.
    pub fn new() -> Self {
        compile_once!(fn() -> Solver<T> = || Solver {
            ledger: Ledger::default(),
            report: Record::empty().into_report(),
            models: Models::default(),
            trust_region: TrustRegionLoop::default(),
            line_search: LineSearchLoop::default(),
        })()
    }

    /// Checks the common options and the start, and opens the ledger and the report of a run.
    pub(crate) fn open(
        &mut self,
        settings: &mut Settings<'_, T>,
        method: &'static str,
        x0: &[T],
    ) -> Result<(), Halt> {
        settings.check(x0)?;
        self.ledger = Ledger::open(&settings.limits);
        let record = self.record();
        record.method = method.into();
        Ok(record.reset(x0, !settings.bounds().is_unbounded())?)
    }

    /// The report, to write.
    #[inline]
    pub(crate) fn record(&mut self) -> &mut Record<T> {
        Record::of_mut(&mut self.report)
    }

    /// Lends a solver for one problem with m residuals (or 1) and n parameters.
    pub(crate) fn lend<V>(m: usize, n: usize, solve: impl FnOnce(&mut Self) -> V) -> V {
        if m.max(n).saturating_mul(n) > SMALL {
            return solve(&mut Self::new());
        }
        // Taking the spare out lets a callback solve a problem of its own.
        let spare = SPARE.try_with(Cell::take).ok().flatten();
        let mut solver: Box<Self> = spare.and_then(|any| any.downcast().ok()).unwrap_or_default();
        let result = solve(&mut solver);
        let _ = SPARE.try_with(|spare| spare.set(Some(solver)));
        result
    }

    /// The last report, for a caller that wants to own it.
    pub(crate) fn take_report(&mut self) -> Report<T> {
        if self.report.x().len() > SMALL {
            return std::mem::replace(&mut self.report, Record::empty().into_report());
        }
        self.report.clone()
    }
}

impl<T: Scalar> Default for Solver<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> fmt::Debug for Solver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").finish_non_exhaustive()
    }
}
