//! The crate `argmin`, on its ndarray back end, with the Moré–Thuente search of its own examples.
//!
//! Its BFGS multiplies n×n matrices, so it needs a tuned product; it does not compile with nalgebra's.

use super::{Memory, Solution};
use crate::probe::Smooth;
use argmin::core::{CostFunction, Error, Executor, Gradient, State, TerminationReason};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::{BFGS, LBFGS};
use ndarray::{Array1, Array2};
use std::cell::{Cell, RefCell};

/// Its line search has no limit of its own, so values are rationed: this many for each iteration allowed.
const VALUES_AN_ITERATION: usize = 20;

struct Objective<'a, 'p> {
    problem: RefCell<&'a mut Smooth<'p>>,
    values_left: Cell<usize>,
    /// The lowest value so far, and its point. argmin gives none when it ends with an error.
    lowest: &'a RefCell<(f64, Vec<f64>)>,
}

fn slice(x: &Array1<f64>) -> &[f64] {
    x.as_slice().expect("argmin makes no strided vectors")
}

impl CostFunction for Objective<'_, '_> {
    type Param = Array1<f64>;
    type Output = f64;

    fn cost(&self, x: &Array1<f64>) -> Result<f64, Error> {
        let left = self.values_left.get().checked_sub(1);
        self.values_left.set(left.ok_or_else(|| Error::msg("out of evaluations"))?);
        let (value, mut lowest) =
            (self.problem.borrow_mut().value(slice(x))?, self.lowest.borrow_mut());
        if value < lowest.0 {
            lowest.0 = value;
            lowest.1.copy_from_slice(slice(x));
        }
        Ok(value)
    }
}

impl Gradient for Objective<'_, '_> {
    type Param = Array1<f64>;
    type Gradient = Array1<f64>;

    fn gradient(&self, x: &Array1<f64>) -> Result<Array1<f64>, Error> {
        let mut g = vec![0.0; x.len()];
        self.problem.borrow_mut().gradient(slice(x), &mut g)?;
        Ok(Array1::from_vec(g))
    }
}

fn solution(state: &impl State<Param = Array1<f64>>) -> Option<Solution> {
    let verdict = match state.get_termination_reason()? {
        TerminationReason::SolverConverged => "converged",
        TerminationReason::MaxItersReached => "out of budget",
        _ => "stalled",
    };
    let x = state.get_best_param()?.to_vec();
    Some(Solution { x, iterations: Some(state.get_iter() as usize), verdict })
}

pub fn minimize(
    problem: &mut Smooth<'_>,
    x0: &[f64],
    memory: Memory,
    iterations: usize,
) -> Solution {
    let values_left = Cell::new(VALUES_AN_ITERATION * iterations);
    let lowest = RefCell::new((f64::INFINITY, x0.to_vec()));
    let problem = Objective { problem: RefCell::new(problem), values_left, lowest: &lowest };
    let (x, n, limit) = (Array1::from_vec(x0.to_vec()), x0.len(), iterations as u64);
    let search = MoreThuenteLineSearch::new();
    let result = match memory {
        Memory::Dense => Executor::new(problem, BFGS::new(search))
            .configure(|state| state.param(x).inv_hessian(Array2::eye(n)).max_iters(limit))
            .run()
            .map(|result| solution(result.state())),
        Memory::Limited => Executor::new(problem, LBFGS::new(search, Memory::PAIRS))
            .configure(|state| state.param(x).max_iters(limit))
            .run()
            .map(|result| solution(result.state())),
    };
    result.ok().flatten().unwrap_or_else(|| Solution::error(&lowest.borrow().1))
}
