//! Dense updates of the Hessian itself.

use super::Scaling;
use super::approximation::{Approximation, Form};
use super::block::Block;
use super::formula::Formula;
use crate::update::{write_multiple, zero_fixed};
use crate::{BroydenClass, OutOfMemory, Pair, Scalar, Status, Symmetric, Update};

/// A dense approximation B to the Hessian, updated so that B₊s = y, from B = I.
///
/// Pick it when you need B itself, as a trust region does; otherwise [`DenseInverse`](crate::DenseInverse)
/// is faster. An update takes O(n²) work, and a direction a Cholesky factorisation. Where B is not
/// positive definite the direction is −(B + μI)⁻¹g, with μ raised tenfold until B + μI is, so it always
/// leads downhill.
///
/// BFGS and DFP skip pairs and start afresh as they do on H.
#[derive(Clone, Debug)]
pub struct DenseHessian<T> {
    hessian: Approximation<T>,
    free: Block<T>,
}

impl<T: Scalar> DenseHessian<T> {
    fn new(formula: Formula) -> Self {
        Self { hessian: Approximation::new(Form::Hessian, formula), free: Block::default() }
    }

    /// Broyden–Fletcher–Goldfarb–Shanno: B₊ = B − BssᵀB/sᵀBs + yyᵀ/sᵀy.
    pub fn bfgs() -> Self {
        // On B each of the two has the formula that the other has on H.
        Self::new(Formula::Broyden(BroydenClass::DFP))
    }

    /// Davidon–Fletcher–Powell: B₊ = (I − ysᵀ/sᵀy)·B·(I − syᵀ/sᵀy) + yyᵀ/sᵀy.
    pub fn dfp() -> Self {
        Self::new(Formula::Broyden(BroydenClass::BFGS))
    }

    /// Symmetric rank one: B₊ = B + eeᵀ/eᵀs with e = y − Bs, skipped unless |eᵀs| > √ε·‖e‖‖s‖.
    /// B may become indefinite.
    pub fn sr1() -> Self {
        Self::new(Formula::RankOne)
    }

    /// Powell-symmetric-Broyden: B₊ = B + (esᵀ + seᵀ)/sᵀs − (eᵀs)·ssᵀ/(sᵀs)² with e = y − Bs, the least
    /// change in the Frobenius norm. B may become indefinite.
    pub fn psb() -> Self {
        Self::new(Formula::Powell)
    }

    /// Sets the scaling.
    #[must_use]
    pub fn with_scaling(mut self, scaling: Scaling) -> Self {
        self.hessian.scaling = scaling;
        self
    }

    /// B. The last change to it is deferred until now, hence `&mut`.
    pub fn matrix(&mut self) -> &Symmetric<T> {
        self.hessian.settled()
    }

    /// B, to overwrite with a start of your own after [`reset`](Update::reset). Keep its order.
    /// [`Scaling::Initial`] then leaves it alone.
    pub fn matrix_mut(&mut self) -> &mut Symmetric<T> {
        self.hessian.settled_mut()
    }

    /// Solves for the `free` entries of the direction, or leaves −g there if no shift helps.
    fn solve(&mut self, gradient: &[T], free: impl Fn(usize) -> bool, direction: &mut [T]) {
        write_multiple(-T::one(), gradient, direction);
        let matrix = self.hessian.settled();
        if self.free.select(matrix.order(), free).is_err() {
            return;
        }
        let mut definite = self.free.factor(matrix, T::zero());
        if !definite {
            let mut shift = T::epsilon().sqrt() * matrix.max_abs();
            // By Gershgorin's theorem n times the largest entry is enough.
            while !definite && shift.is_normal() {
                definite = self.free.factor(matrix, shift);
                shift *= T::of(10.0);
            }
        }
        if definite {
            self.free.solve_negated(gradient, direction);
        }
    }
}

impl<T: Scalar> Update<T> for DenseHessian<T> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.hessian.reset(n)?;
        self.free.reserve(n)
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        Status::of(self.hessian.update(pair, None))
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        self.solve(gradient, |_| true, direction);
    }

    /// The minimiser of the model over the free variables F: −(B_FF)⁻¹g_F.
    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.solve(gradient, |i| free[i], direction);
        zero_fixed(free, direction);
    }
}
