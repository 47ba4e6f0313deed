//! Dense updates of the inverse Hessian.

use super::Scaling;
use super::approximation::{Approximation, Form};
use super::block::Block;
use super::formula::Formula;
use crate::update::zero_fixed;
use crate::{BroydenClass, OutOfMemory, Pair, Scalar, Status, Symmetric, Update};
use secant_core::memory::{refill, reserve};
use secant_linalg::vector::{dot, scale};

/// Up to this order `reset` makes room for restricted directions. Above it, filling twice the memory of
/// H again would cost a problem without bounds as much as dozens of iterations.
const EAGER: usize = 256;

/// A dense approximation H to the inverse Hessian, updated so that H₊y = s.
///
/// Pick it up to a few hundred variables, or beyond if evaluations are dear. It holds one triangle, and
/// [`update_and_direction`](Update::update_and_direction) passes over that once.
///
/// All formulas but SR1 skip a pair unless sᵀy > ε‖s‖‖y‖, and so keep H positive definite. Should
/// rounding make yᵀHy ≤ 0 all the same, they start afresh from (sᵀy/yᵀy)·I.
///
/// The default is BFGS with [`Scaling::Initial`]. The constructors give the plain formulas, from H = I.
#[derive(Clone, Debug)]
pub struct DenseInverse<T> {
    inverse: Approximation<T>,
    fixed: Block<T>,
    /// The gradient with the multipliers of the fixed variables in place, and then its product with H.
    lagrangian: Vec<T>,
}

impl<T: Scalar> DenseInverse<T> {
    fn new(formula: Formula) -> Self {
        let inverse = Approximation::new(Form::Inverse, formula);
        Self { inverse, fixed: Block::default(), lagrangian: Vec::new() }
    }

    /// Broyden–Fletcher–Goldfarb–Shanno: H₊ = (I − syᵀ/sᵀy)·H·(I − ysᵀ/sᵀy) + ssᵀ/sᵀy. The first choice.
    pub fn bfgs() -> Self {
        Self::broyden(BroydenClass::BFGS)
    }

    /// Davidon–Fletcher–Powell: H₊ = H − HyyᵀH/yᵀHy + ssᵀ/sᵀy. It needs an accurate line search.
    pub fn dfp() -> Self {
        Self::broyden(BroydenClass::DFP)
    }

    /// Any member of the scaled Broyden class.
    pub fn broyden(class: BroydenClass) -> Self {
        Self::new(Formula::Broyden(class))
    }

    /// Symmetric rank one: H₊ = H + eeᵀ/eᵀy with e = s − Hy, skipped unless |eᵀy| > √ε·‖e‖‖y‖.
    ///
    /// It can learn negative curvature, and so its direction may lead uphill.
    pub fn sr1() -> Self {
        Self::new(Formula::RankOne)
    }

    /// Sets the scaling.
    #[must_use]
    pub fn with_scaling(mut self, scaling: Scaling) -> Self {
        self.inverse.scaling = scaling;
        self
    }

    /// Forgets H, and reserves what [`reset`](Update::reset) to n variables needs, so that it will not allocate.
    ///
    /// The memory of H stays untouched, which spares O(n²) work if the update is never used.
    pub fn reserve(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.inverse.reserve(n)?;
        reserve(&mut self.lagrangian, 2 * n)?;
        if n <= EAGER { self.fixed.reserve(n) } else { Ok(()) }
    }

    /// H. The last change to it is deferred until now, hence `&mut`.
    pub fn matrix(&mut self) -> &Symmetric<T> {
        self.inverse.settled()
    }

    /// H, to overwrite with a start of your own after [`reset`](Update::reset). Keep its order.
    /// [`Scaling::Initial`] then leaves it alone.
    pub fn matrix_mut(&mut self) -> &mut Symmetric<T> {
        self.inverse.settled_mut()
    }
}

impl<T: Scalar> Default for DenseInverse<T> {
    fn default() -> Self {
        Self::bfgs().with_scaling(Scaling::Initial)
    }
}

impl<T: Scalar> Update<T> for DenseInverse<T> {
    fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.reserve(n)?;
        self.inverse.reset(n)?;
        refill(&mut self.lagrangian, 2 * n, T::zero())
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        Status::of(self.inverse.update(pair, None))
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        self.inverse.sweep([gradient], [direction]);
        scale(-T::one(), direction);
    }

    fn update_and_direction(
        &mut self,
        pair: Pair<'_, T>,
        gradient: &[T],
        direction: &mut [T],
    ) -> Status {
        let result = self.inverse.update(pair, Some((gradient, direction)));
        match result {
            Ok(()) => scale(-T::one(), direction),
            Err(_) => self.direction(gradient, direction),
        }
        Status::of(result)
    }

    /// The minimiser of the model over the free variables F, with the k others, A, held still:
    /// −(B_FF)⁻¹g_F = −(H_FF − H_FA·H_AA⁻¹·H_AF)·g_F, in O(n² + k³) work.
    ///
    /// If H_AA is not positive definite, or rounding cancels the descent, it is −H_FF·g_F.
    /// Above 256 variables the first call allocates room for the factor of H_AA.
    fn restricted_direction(&mut self, gradient: &[T], free: &[bool], direction: &mut [T]) {
        self.direction(gradient, direction);
        if free.contains(&false)
            && self.fixed.select(free.len(), |i| !free[i]).is_ok()
            && self.fixed.factor(self.inverse.settled(), T::zero())
        {
            let (force, reduced) = self.lagrangian.split_at_mut(free.len());
            force.iter_mut().zip(gradient).for_each(|(force, &g)| *force = -g);
            self.fixed.solve_negated(direction, force);
            self.inverse.sweep([force], [reduced]);
            if dot(gradient, reduced) < T::zero() {
                direction.copy_from_slice(reduced);
            }
        }
        zero_fixed(free, direction);
    }
}
