//! The crate `basin`, on its faer back end, with callbacks that write in place.

use super::{Memory, Solution, Stop};
use crate::probe::{Fit, Smooth};
use basin::{Executor, FirstOrderState, OptimizationResult, PointState, State, TerminationCode};
use faer::{Col, Mat};
use secant::JacobianMut;
use std::cell::RefCell;
use std::convert::Infallible;

pub fn column(x: &[f64]) -> Col<f64> {
    Col::from_fn(x.len(), |i| x[i])
}

pub fn slice(x: &Col<f64>) -> &[f64] {
    x.try_as_col_major().expect("an owned column is contiguous").as_slice()
}

pub fn slice_mut(x: &mut Col<f64>) -> &mut [f64] {
    x.try_as_col_major_mut().expect("an owned column is contiguous").as_slice_mut()
}

/// The entries of `matrix`, unless faer has padded its columns.
#[allow(unsafe_code)]
fn unpadded(matrix: &mut Mat<f64>) -> Option<&mut [f64]> {
    let (m, n) = matrix.shape();
    (matrix.col_stride() == m as isize).then(|| {
        // SAFETY: an owned matrix is column-major, so with this stride its m·n initialised entries are
        // adjacent in one allocation. The slice borrows the matrix exclusively.
        unsafe { std::slice::from_raw_parts_mut(matrix.as_ptr_mut(), m * n) }
    })
}

fn solution<S, E>(result: Result<OptimizationResult<S>, E>, x0: &[f64]) -> Solution
where
    S: State<Param = Col<f64>>,
{
    let Ok(result) = result else { return Solution::error(x0) };
    let verdict = match result.report.code() {
        TerminationCode::SolverConverged => "converged",
        TerminationCode::MaxIter => "out of budget",
        _ => "stalled",
    };
    Solution {
        x: slice(result.param()).to_vec(),
        iterations: Some(result.iter() as usize),
        verdict,
    }
}

struct Dense<'a, 'p> {
    problem: RefCell<&'a mut Fit<'p>>,
    m: usize,
    /// Where the callback writes a Jacobian whose columns faer pads.
    staging: RefCell<Vec<f64>>,
}

impl basin::Residual for Dense<'_, '_> {
    type Param = Col<f64>;
    type Output = Col<f64>;
    type Error = Infallible;

    fn residual(&self, x: &Col<f64>) -> Result<Col<f64>, Infallible> {
        let mut r = Col::zeros(self.m);
        self.residual_into(x, &mut r).map(|()| r)
    }

    fn residual_into(&self, x: &Col<f64>, r: &mut Col<f64>) -> Result<(), Infallible> {
        self.problem.borrow_mut().residuals(slice(x), slice_mut(r))
    }
}

impl basin::Jacobian for Dense<'_, '_> {
    type Jacobian = Mat<f64>;

    fn jacobian(&self, x: &Col<f64>) -> Result<Mat<f64>, Infallible> {
        let mut j = Mat::zeros(self.m, x.nrows());
        self.jacobian_into(x, &mut j).map(|()| j)
    }

    /// Every callback of this crate writes all of J, so basin is spared the clearing of it.
    fn jacobian_into(&self, x: &Col<f64>, j: &mut Mat<f64>) -> Result<(), Infallible> {
        let fill = |values: &mut [f64]| {
            let mut view = JacobianMut::from_columns(values, self.m);
            self.problem.borrow_mut().jacobian(slice(x), &mut view)
        };
        if let Some(values) = unpadded(j) {
            return fill(values);
        }
        let mut staging = self.staging.borrow_mut();
        staging.resize(self.m * x.nrows(), 0.0);
        fill(&mut staging)?;
        for (k, values) in staging.chunks_exact(self.m).enumerate() {
            j.col_as_slice_mut(k).copy_from_slice(values);
        }
        Ok(())
    }
}

impl<'a, 'p> Dense<'a, 'p> {
    fn new(problem: &'a mut Fit<'p>) -> Self {
        Self {
            m: problem.residual_count(),
            problem: RefCell::new(problem),
            staging: RefCell::default(),
        }
    }
}

pub fn fit(problem: &mut Fit<'_>, x0: &[f64]) -> Solution {
    let solver = basin::LevenbergMarquardt::new();
    solution(Executor::new(Dense::new(problem), solver, PointState::new(column(x0))).run(), x0)
}

pub fn fit_until(problem: &mut Fit<'_>, x0: &[f64], stop: Stop) -> Solution {
    let solver = basin::LevenbergMarquardt::new()
        .with_absolute_gradient_infinity_tolerance(None)
        .with_relative_trial_step_tolerance(stop.step)
        .with_relative_model_reduction_tolerance(stop.decrease);
    solution(Executor::new(Dense::new(problem), solver, PointState::new(column(x0))).run(), x0)
}

struct Objective<'a, 'p>(RefCell<&'a mut Smooth<'p>>);

impl basin::CostFunction for Objective<'_, '_> {
    type Param = Col<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, x: &Col<f64>) -> Result<f64, Infallible> {
        self.0.borrow_mut().value(slice(x))
    }
}

impl basin::Gradient for Objective<'_, '_> {
    type Gradient = Col<f64>;

    fn gradient(&self, x: &Col<f64>) -> Result<Col<f64>, Infallible> {
        let mut g = Col::zeros(x.nrows());
        self.gradient_into(x, &mut g).map(|()| g)
    }

    fn gradient_into(&self, x: &Col<f64>, g: &mut Col<f64>) -> Result<(), Infallible> {
        self.0.borrow_mut().gradient(slice(x), slice_mut(g))
    }

    fn cost_and_gradient(&self, x: &Col<f64>) -> Result<(f64, Col<f64>), Infallible> {
        let mut g = Col::zeros(x.nrows());
        self.cost_and_gradient_into(x, &mut g).map(|f| (f, g))
    }

    fn cost_and_gradient_into(&self, x: &Col<f64>, g: &mut Col<f64>) -> Result<f64, Infallible> {
        self.0.borrow_mut().value_and_gradient(slice(x), slice_mut(g))
    }
}

pub fn minimize(
    problem: &mut Smooth<'_>,
    x0: &[f64],
    memory: Memory,
    iterations: usize,
) -> Solution {
    let (problem, state) = (Objective(RefCell::new(problem)), FirstOrderState::new(column(x0)));
    let limit = iterations as u64;
    let result = match memory {
        Memory::Dense => Executor::new(problem, basin::Bfgs::new(), state).max_iter(limit).run(),
        Memory::Limited => Executor::new(problem, basin::Lbfgs::new(), state).max_iter(limit).run(),
    };
    solution(result, x0)
}
