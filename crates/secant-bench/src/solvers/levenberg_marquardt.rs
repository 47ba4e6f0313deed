//! The crate `levenberg-marquardt`, a port of MINPACK. It takes each result as a new matrix.

use super::{Solution, Stop};
use crate::probe::Fit;
use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt, TerminationReason};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use secant::JacobianMut;
use std::cell::RefCell;

struct Adapter<'a, 'p> {
    problem: RefCell<&'a mut Fit<'p>>,
    m: usize,
    x: DVector<f64>,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Adapter<'_, '_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        self.x.copy_from(x);
    }

    fn params(&self) -> DVector<f64> {
        self.x.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let mut r = vec![0.0; self.m];
        let Ok(()) = self.problem.borrow_mut().residuals(self.x.as_slice(), &mut r);
        Some(DVector::from_vec(r))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let mut values = vec![0.0; self.m * self.x.len()];
        let mut j = JacobianMut::from_columns(&mut values, self.m);
        let Ok(()) = self.problem.borrow_mut().jacobian(self.x.as_slice(), &mut j);
        Some(DMatrix::from_vec(self.m, self.x.len(), values))
    }
}

pub fn fit(problem: &mut Fit<'_>, x0: &[f64]) -> Solution {
    run(LevenbergMarquardt::new(), problem, x0)
}

pub fn fit_until(problem: &mut Fit<'_>, x0: &[f64], stop: Stop) -> Solution {
    let solver = LevenbergMarquardt::new().with_xtol(stop.step).with_ftol(stop.decrease);
    run(solver.with_gtol(0.0).with_patience(1000), problem, x0)
}

fn run(solver: LevenbergMarquardt<f64>, problem: &mut Fit<'_>, x0: &[f64]) -> Solution {
    let (m, x) = (problem.residual_count(), DVector::from_column_slice(x0));
    let (adapter, report) = solver.minimize(Adapter { problem: RefCell::new(problem), m, x });
    let verdict = match report.termination {
        reason if reason.was_successful() => "converged",
        TerminationReason::LostPatience => "out of budget",
        _ => "stalled",
    };
    Solution { x: adapter.x.data.into(), iterations: None, verdict }
}
