//! Covariances of variables, from the sparse factor of JᵀJ.

use crate::GraphError;
use crate::linear::System;
use crate::problem::Problem;
use crate::variable::{Handle, Manifold};
use secant_linalg::Scalar;
use secant_run::compile_once;
use secant_sparse::{SelectedInverse, filled};
use std::fmt;

/// The blocks of (JᵀJ)⁻¹ at the values that a graph had when [`Graph::covariance`](crate::Graph::covariance)
/// was called.
///
/// They are covariances if each block's information matrix is the inverse of its residuals' covariance. They
/// are in the coordinates of the variables' steps, and are zero for whatever is fixed.
pub struct Covariance<T = f64> {
    graph: u64,
    inverse: SelectedInverse<T>,
    /// The column of each entry of x that can move.
    columns: Vec<Option<u32>>,
    order: usize,
}

impl<T: Scalar> Covariance<T> {
    pub(crate) fn new(graph: u64, problem: &Problem<T>, x: &[T]) -> Result<Self, GraphError> {
        type New<T> = fn(u64, &Problem<T>, &[T]) -> Result<Covariance<T>, GraphError>;
        compile_once!(New<T> = Covariance::compute)(graph, problem, x)
    }

    fn compute(graph: u64, problem: &Problem<T>, x: &[T]) -> Result<Self, GraphError> {
        let mut system = System::whole(problem)?;
        system.linearize(problem, x, &problem.held).map_err(|_| GraphError::NonFinite)?;
        let count: usize = system.null_directions(problem, |_| {}).iter().sum();
        if count > 0 || !system.factor(T::zero()) {
            return Err(GraphError::NullDirections { count: count.max(1) });
        }
        let (mut columns, order) = (filled(x.len(), None)?, system.entries.len());
        for (column, &k) in (0..).zip(&system.entries).filter(|(_, k)| !problem.held[**k]) {
            columns[k] = Some(column);
        }
        let factors = system.into_factors().expect("a whole system is factored");
        Ok(Self { graph, inverse: SelectedInverse::new(factors)?, columns, order })
    }

    /// The covariance of a variable: a square matrix of its dimension. This only looks it up.
    ///
    /// # Errors
    ///
    /// [`GraphError::ForeignHandle`] unless the graph had this variable.
    pub fn of<V: Manifold<T>>(&self, variable: Handle<V>) -> Result<Vec<Vec<T>>, GraphError> {
        self.between(variable, variable)
    }

    /// The covariance of two variables, with a row for each degree of freedom of `a`.
    ///
    /// It is looked up if they share a block. Otherwise it may take a solve for each row.
    ///
    /// # Errors
    ///
    /// [`GraphError::ForeignHandle`] unless the graph had both.
    pub fn between<A: Manifold<T>, B: Manifold<T>>(
        &self,
        a: Handle<A>,
        b: Handle<B>,
    ) -> Result<Vec<Vec<T>>, GraphError> {
        let (rows, columns) = (self.columns_of(a)?, self.columns_of(b)?);
        type Row<T> = fn(&Covariance<T>, Option<u32>, &[Option<u32>]) -> Vec<T>;
        let row = compile_once!(Row<T> = Covariance::row);
        Ok(rows.iter().map(|&i| row(self, i, columns)).collect())
    }

    fn columns_of<V: Manifold<T>>(
        &self,
        variable: Handle<V>,
    ) -> Result<&[Option<u32>], GraphError> {
        let columns =
            self.columns.get(variable.entries()).filter(|_| variable.key.graph == self.graph);
        columns.map(|columns| &columns[..V::DIMENSION]).ok_or(GraphError::ForeignHandle)
    }

    fn row(&self, i: Option<u32>, columns: &[Option<u32>]) -> Vec<T> {
        let mut solved = None;
        let mut entry = |i: usize, j: usize| {
            self.inverse.entry(i, j).unwrap_or_else(|| {
                solved.get_or_insert_with(|| {
                    let mut unit = vec![T::zero(); self.order];
                    unit[i] = T::one();
                    self.inverse.solve(&mut unit);
                    unit
                })[j]
            })
        };
        let at =
            |&j: &Option<u32>| i.zip(j).map_or(T::zero(), |(i, j)| entry(i as usize, j as usize));
        columns.iter().map(at).collect()
    }
}

impl<T> fmt::Debug for Covariance<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Covariance").field("order", &self.order).finish_non_exhaustive()
    }
}
