//! basin on faer's compressed columns. Turning our compressed rows into those is not charged to it.

use super::Problem;
use crate::clock::timed;
use crate::large::limited::{Enough, Limited};
use crate::solvers::basin::{column, slice, slice_mut};
use basin::{Executor, LevenbergMarquardt, PointState};
use faer::Col;
use faer::sparse::{SparseColMat, SymbolicSparseColMat};
use secant::{Residuals, SparseJacobian, SparseJacobianMut, SparsityPattern};
use std::cell::{Cell, RefCell};

struct Adapter<'a, 'p> {
    problem: RefCell<&'a mut Limited<'p, Problem>>,
    pattern: SparsityPattern,
    columns: SymbolicSparseColMat<usize>,
    /// For each entry by columns, its place by rows.
    sources: Vec<usize>,
    by_rows: RefCell<Vec<f64>>,
    converting: &'a Cell<f64>,
}

impl<'a, 'p> Adapter<'a, 'p> {
    fn new(problem: &'a mut Limited<'p, Problem>, converting: &'a Cell<f64>) -> Self {
        let pattern = problem.pattern().clone();
        let (m, n, indices) =
            (pattern.row_count(), pattern.column_count(), pattern.column_indices());
        let mut sources: Vec<_> = (0..indices.len()).collect();
        sources.sort_by_key(|&entry| indices[entry]);
        let starts =
            (0..=n).map(|k| sources.partition_point(|&entry| indices[entry] < k)).collect();
        let row_of =
            |&entry: &usize| pattern.row_starts().partition_point(|&start| start <= entry) - 1;
        let columns = SymbolicSparseColMat::new_checked(
            m,
            n,
            starts,
            None,
            sources.iter().map(row_of).collect(),
        );
        let by_rows = RefCell::new(vec![0.0; sources.len()]);
        Self { problem: RefCell::new(problem), pattern, columns, sources, by_rows, converting }
    }
}

impl basin::Residual for Adapter<'_, '_> {
    type Param = Col<f64>;
    type Output = Col<f64>;
    type Error = Enough;

    fn residual(&self, x: &Col<f64>) -> Result<Col<f64>, Enough> {
        let mut r = Col::zeros(self.pattern.row_count());
        self.residual_into(x, &mut r).map(|()| r)
    }

    fn residual_into(&self, x: &Col<f64>, r: &mut Col<f64>) -> Result<(), Enough> {
        self.problem.borrow_mut().residuals(slice(x), slice_mut(r))
    }
}

impl basin::Jacobian for Adapter<'_, '_> {
    type Jacobian = SparseColMat<usize, f64>;

    fn jacobian(&self, x: &Col<f64>) -> Result<Self::Jacobian, Enough> {
        let mut j = SparseColMat::new(self.columns.clone(), vec![0.0; self.sources.len()]);
        self.jacobian_into(x, &mut j).map(|()| j)
    }

    fn jacobian_into(&self, x: &Col<f64>, j: &mut Self::Jacobian) -> Result<(), Enough> {
        let mut by_rows = self.by_rows.borrow_mut();
        let mut view =
            SparseJacobianMut::new(&self.pattern, &mut by_rows).expect("sized for the pattern");
        self.problem.borrow_mut().sparse_jacobian(slice(x), &mut view)?;
        let ((), seconds) = timed(|| {
            j.val_mut()
                .iter_mut()
                .zip(&self.sources)
                .for_each(|(value, &entry)| *value = by_rows[entry]);
        });
        self.converting.update(|total| total + seconds);
        Ok(())
    }
}

pub fn fit(problem: &mut Limited<'_, Problem>, x0: &[f64]) -> f64 {
    let converting = Cell::new(0.0);
    let (adapter, setting_up) = timed(|| Adapter::new(problem, &converting));
    let _ = Executor::new(adapter, LevenbergMarquardt::new(), PointState::new(column(x0))).run();
    setting_up + converting.get()
}
