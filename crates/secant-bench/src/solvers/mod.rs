//! Every solver behind one signature, at its default settings; and the peers with tolerances to tune.

#[cfg(feature = "peers")]
mod argmin;
#[cfg(feature = "peers")]
pub mod basin;
#[cfg(feature = "peers")]
mod levenberg_marquardt;
#[cfg(feature = "peers")]
mod rmpfit;
#[cfg(feature = "peers")]
mod tiny_solver;

use crate::probe::{Fit, Smooth};
use secant::{LeastSquares, Minimize, Outcome, Preset, Report, SolveError, Test, TrustRegion};

pub const SECANT: &str = "secant";
pub const LEVENBERG_MARQUARDT: &str = "levenberg-marquardt";
pub const BASIN: &str = "basin";
pub const TINY_SOLVER: &str = "TinySolver";
pub const ARGMIN: &str = "argmin";

/// Where a solver ended.
#[derive(Clone, Debug)]
pub struct Solution {
    pub x: Vec<f64>,
    /// By the solver's own count, if it keeps one.
    pub iterations: Option<usize>,
    /// The solver's own verdict. It is shown, and never trusted.
    pub verdict: &'static str,
}

impl Solution {
    /// The end of a run that gave an error and no point.
    pub fn error(x0: &[f64]) -> Self {
        Self { x: x0.to_vec(), iterations: None, verdict: "error" }
    }

    pub fn of(result: Result<Report<f64>, SolveError<f64>>, x0: &[f64]) -> Self {
        let Ok(report) = result else { return Self::error(x0) };
        let verdict = verdict(report.outcome());
        Self { iterations: Some(report.counts().iterations()), x: report.into_x(), verdict }
    }
}

/// An outcome in a few words. The papers' absolute tests are told apart.
pub fn verdict(outcome: Outcome) -> &'static str {
    match outcome {
        Outcome::Converged(convergence) => match convergence.test() {
            Test::Gradient => "small gradient",
            Test::Cost => "small f",
            Test::CostChange => "small change",
            Test::Step => "small step",
            _ => "converged",
        },
        Outcome::Undetermined(_) => "undetermined",
        Outcome::Stalled(_) => "stalled",
        Outcome::Unbounded => "unbounded",
        Outcome::OutOfBudget(_) => "out of budget",
        _ => "stopped",
    }
}

/// A named way to solve; `S` is whatever its study needs to run it.
#[derive(Clone, Copy, Debug)]
pub struct Method<S> {
    pub name: &'static str,
    pub solve: S,
}

pub type Fitter = Method<fn(&mut Fit<'_>, &[f64]) -> Solution>;

/// Our default least-squares solver, then its peers.
pub fn fitters() -> Vec<Fitter> {
    vec![
        Fitter { name: SECANT, solve: |problem, x0| Derivatives::Exact.solve(problem, x0) },
        #[cfg(feature = "peers")]
        Fitter { name: LEVENBERG_MARQUARDT, solve: levenberg_marquardt::fit },
        #[cfg(feature = "peers")]
        Fitter { name: BASIN, solve: basin::fit },
    ]
}

/// A peer's tolerances: on the relative step, and on the decrease of f. Its other tests are off.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "peers"), allow(dead_code))]
pub struct Stop {
    pub step: f64,
    pub decrease: f64,
}

pub type Tunable = Method<fn(&mut Fit<'_>, &[f64], Stop) -> Solution>;

/// Where the Jacobian of a fit comes from.
#[derive(Clone, Copy, Debug)]
pub enum Derivatives {
    Exact,
    Differences,
}

impl Derivatives {
    /// Our default solver.
    pub fn solve(self, problem: &mut Fit<'_>, x0: &[f64]) -> Solution {
        let builder = match self {
            Self::Exact => LeastSquares::from_jacobian(problem),
            Self::Differences => LeastSquares::from_residuals(problem),
        };
        Solution::of(builder.solve(x0), x0)
    }

    #[cfg(feature = "peers")]
    pub fn peers(self) -> Vec<Tunable> {
        let tiny = Tunable { name: TINY_SOLVER, solve: tiny_solver::fit };
        match self {
            Self::Exact => (tiny_solver::is_available().then_some(tiny).into_iter())
                .chain([
                    Tunable { name: LEVENBERG_MARQUARDT, solve: levenberg_marquardt::fit_until },
                    Tunable { name: BASIN, solve: basin::fit_until },
                ])
                .collect(),
            Self::Differences => vec![Tunable { name: "rmpfit", solve: rmpfit::fit }],
        }
    }

    #[cfg(not(feature = "peers"))]
    pub fn peers(self) -> Vec<Tunable> {
        Vec::new()
    }
}

pub const PLAIN_LEVENBERG_MARQUARDT: Fitter = Fitter {
    name: "secant LM",
    solve: |problem, x0| {
        let method = TrustRegion::levenberg_marquardt();
        Solution::of(LeastSquares::from_jacobian(problem).method(method).solve(x0), x0)
    },
};

/// Which quasi-Newton method a minimiser uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    /// BFGS.
    Dense,
    /// L-BFGS.
    Limited,
}

impl Memory {
    /// The default of secant and of basin; argmin has none.
    pub const PAIRS: usize = 10;
}

/// The last argument is the limit on iterations.
pub type Minimizer = Method<fn(&mut Smooth<'_>, &[f64], Memory, usize) -> Solution>;

/// Our BFGS and L-BFGS, then their peers.
pub fn minimizers() -> Vec<Minimizer> {
    vec![
        Minimizer {
            name: SECANT,
            solve: |problem, x0, memory, iterations| {
                let preset = if memory == Memory::Dense { Preset::BFGS } else { Preset::LBFGS };
                let builder = Minimize::from_gradient(problem).method(preset);
                Solution::of(builder.max_iterations(iterations).solve(x0), x0)
            },
        },
        #[cfg(feature = "peers")]
        Minimizer { name: BASIN, solve: basin::minimize },
        #[cfg(feature = "peers")]
        Minimizer { name: ARGMIN, solve: argmin::minimize },
    ]
}

/// A minimiser with its method and limits chosen.
pub type WholeMinimizer = Method<fn(&mut Smooth<'_>, &[f64]) -> Solution>;

/// Our default minimiser, then each method of each peer with as many iterations as ours is allowed.
pub fn whole_minimizers() -> Vec<WholeMinimizer> {
    #[cfg(feature = "peers")]
    const ITERATIONS: usize = 10_000;
    vec![
        WholeMinimizer {
            name: SECANT,
            solve: |problem, x0| Solution::of(Minimize::from_gradient(problem).solve(x0), x0),
        },
        #[cfg(feature = "peers")]
        WholeMinimizer {
            name: "basin BFGS",
            solve: |problem, x0| basin::minimize(problem, x0, Memory::Dense, ITERATIONS),
        },
        #[cfg(feature = "peers")]
        WholeMinimizer {
            name: "basin L-BFGS",
            solve: |problem, x0| basin::minimize(problem, x0, Memory::Limited, ITERATIONS),
        },
        // Its BFGS takes O(n³) an iteration: hours, on the larger problems.
        #[cfg(feature = "peers")]
        WholeMinimizer {
            name: "argmin BFGS or L-BFGS",
            solve: |problem, x0| {
                let memory = if x0.len() <= 100 { Memory::Dense } else { Memory::Limited };
                argmin::minimize(problem, x0, memory, ITERATIONS)
            },
        },
        #[cfg(feature = "peers")]
        WholeMinimizer {
            name: "argmin L-BFGS",
            solve: |problem, x0| argmin::minimize(problem, x0, Memory::Limited, ITERATIONS),
        },
    ]
}
