//! Solves with a principal block of a symmetric matrix.

use crate::{OutOfMemory, Scalar, Symmetric};
use secant_core::memory::refill;
use secant_linalg::Triangle;

/// A set of variables, and the Cholesky factor of their block.
#[derive(Clone, Debug, Default)]
pub(super) struct Block<T> {
    indices: Vec<usize>,
    factor: Triangle<T>,
    solution: Vec<T>,
}

impl<T: Scalar> Block<T> {
    /// Makes room for any block of a matrix of order n.
    pub fn reserve(&mut self, n: usize) -> Result<(), OutOfMemory> {
        if self.solution.len() < n {
            self.factor.reset(n)?;
            refill(&mut self.indices, n, 0)?;
            refill(&mut self.solution, n, T::zero())?;
        }
        Ok(())
    }

    /// Takes the variables below n that are `chosen`.
    pub fn select(&mut self, n: usize, chosen: impl Fn(usize) -> bool) -> Result<(), OutOfMemory> {
        self.reserve(n)?;
        self.indices.clear();
        self.indices.extend((0..n).filter(|&i| chosen(i)));
        if self.factor.order() != self.indices.len() {
            self.factor.reset(self.indices.len())?;
        }
        Ok(())
    }

    /// Factors the block of M + shift·I. False unless that is positive definite.
    pub fn factor(&mut self, matrix: &Symmetric<T>, shift: T) -> bool {
        let at = &self.indices;
        let entry = |i, j| matrix[(at[i], at[j])] + if i == j { shift } else { T::zero() };
        self.factor.cholesky(entry, 1)
    }

    /// Solves with the chosen entries of `rhs`, and writes the negated solution to those of `out`.
    pub fn solve_negated(&mut self, rhs: &[T], out: &mut [T]) {
        let solution = &mut self.solution[..self.indices.len()];
        solution.iter_mut().zip(&self.indices).for_each(|(x, &i)| *x = -rhs[i]);
        self.factor.solve_normal(solution);
        solution.iter().zip(&self.indices).for_each(|(&x, &i)| out[i] = x);
    }
}
