//! Every solver behind one signature, at its default settings.

#[cfg(feature = "peers")]
mod argmin;
#[cfg(feature = "peers")]
mod basin;
#[cfg(feature = "peers")]
mod levenberg_marquardt;

use crate::probe::Fit;
use secant::{LeastSquares, Outcome, Report, SolveError, TrustRegion};

pub const SECANT: &str = "secant";
pub const LEVENBERG_MARQUARDT: &str = "levenberg-marquardt";
pub const BASIN: &str = "basin";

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
        let verdict = match report.outcome() {
            Outcome::Converged(_) => "converged",
            Outcome::Undetermined(_) => "undetermined",
            Outcome::Stalled(_) => "stalled",
            Outcome::Unbounded => "unbounded",
            Outcome::OutOfBudget(_) => "out of budget",
            _ => "stopped",
        };
        Self { iterations: Some(report.counts().iterations()), x: report.into_x(), verdict }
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
        Fitter {
            name: SECANT,
            solve: |problem, x0| Solution::of(LeastSquares::from_jacobian(problem).solve(x0), x0),
        },
        #[cfg(feature = "peers")]
        Fitter { name: LEVENBERG_MARQUARDT, solve: levenberg_marquardt::fit },
        #[cfg(feature = "peers")]
        Fitter { name: BASIN, solve: basin::fit },
    ]
}

pub const PLAIN_LEVENBERG_MARQUARDT: Fitter = Fitter {
    name: "secant LM",
    solve: |problem, x0| {
        let method = TrustRegion::levenberg_marquardt();
        Solution::of(LeastSquares::from_jacobian(problem).method(method).solve(x0), x0)
    },
};
