//! The solvers of the reduced system, and the choice between them.
//!
//! A dense system needs no solver of its own: its sparse factor is a row of dense panels.

use super::normal::Normal;
use super::schur::Schur;
use secant_core::memory::OutOfMemory;
use secant_linalg::{Scalar, vector};
use secant_sparse::kernels::vectorized;
use secant_sparse::{Layout, Ldl, Ordering, filled};

/// A product with S takes about as long, for each entry of JᵀJ, as this many multiplications of a
/// factorisation: it reads each entry twice, from memory and not from registers.
const PRODUCT_COST: f64 = 8.0;

/// Conjugate gradients are tried if a factorisation costs more than this many products.
const FEWEST_PRODUCTS: f64 = 20.0;

/// A run on them ends with a factorisation, to count the null directions, if that costs at most this many.
const PRODUCTS_TO_COUNT: usize = 60;

/// The most products in one solve.
const MOST_PRODUCTS: usize = 500;

/// Iteration k is the last if it adds less than this fraction of 1/k to the decrease of the model (Nash and
/// Sofer, 1990, who suggest ½; Ceres also takes 0.1).
const TRUNCATION: f64 = 0.1;

/// S, for one shift of the diagonal.
pub(super) struct Complement<'c, T> {
    pub(super) normal: &'c Normal<T>,
    pub(super) schur: &'c mut Schur<T>,
    pub(super) shift: &'c [T],
}

impl<T: Scalar> Complement<'_, T> {
    /// Writes −Sv.
    fn negated_product(&mut self, v: &[T], out: &mut [T]) {
        let s = &self.normal.structure;
        let shift = &self.shift[s.first(s.eliminated)..];
        out.iter_mut().zip(v).zip(shift).for_each(|((out, &v), &shift)| *out = -shift * v);
        vectorized(
            #[inline(always)]
            || self.normal.subtract_product(s.eliminated, v, out),
        );
        self.schur.sweep(self.normal, &mut [], v, Some(out));
    }

    /// Returns what [`Ldl::factor`] does.
    fn factor(&mut self, factors: &mut Ldl<T>, coupled: bool) -> Option<usize> {
        self.schur.form(self.normal, self.shift, factors, coupled);
        factors.factor()
    }
}

/// Conjugate gradients on S, which is never formed. Its diagonal blocks are the preconditioner.
#[derive(Debug)]
struct Iterative<T> {
    diagonal: Ldl<T>,
    vectors: [Vec<T>; 3],
    budget: usize,
}

impl<T: Scalar> Iterative<T> {
    /// v ← S⁻¹v, roughly. False if the budget ran out first.
    fn solve(&mut self, s: &mut Complement<'_, T>, v: &mut [T]) -> bool {
        let [residual, direction, image] = &mut self.vectors;
        residual.copy_from_slice(v);
        v.fill(T::zero());
        direction.fill(T::zero());
        let (mut last, mut decrease) = (T::infinity(), T::zero());
        for k in 1..=self.budget {
            image.copy_from_slice(residual);
            self.diagonal.solve(image);
            let size = vector::dot(residual, image);
            vector::scale(size / std::mem::replace(&mut last, size), direction);
            vector::axpy(T::one(), image, direction);
            s.negated_product(direction, image);
            let length = -size / vector::dot(direction, image);
            if !(length > T::zero() && length.is_finite()) {
                return true;
            }
            vector::axpy(length, direction, v);
            vector::axpy(length, image, residual);
            decrease += length * size;
            if T::of_usize(k) * length * size < T::of(TRUNCATION) * decrease {
                return true;
            }
        }
        false
    }
}

/// A factorisation where that is cheap. Otherwise conjugate gradients, until a solve by them proves dearer.
#[derive(Debug)]
pub(super) struct Reduced<T> {
    direct: Option<Ldl<T>>,
    iterative: Option<Iterative<T>>,
    /// Whether this run has given up `iterative`.
    switched: bool,
    right_side: Vec<T>,
}

impl<T: Scalar> Reduced<T> {
    /// `ordering` is `None` if the factor would be too large.
    pub(super) fn new(
        normal: &Normal<T>,
        schur: &Schur<T>,
        ordering: Option<&Ordering>,
    ) -> Result<Self, OutOfMemory> {
        let s = &normal.structure;
        // Without an elimination S is as ill conditioned as a fine mesh, and the diagonal is of little help.
        let products = ordering.map_or(f64::INFINITY, |ordering| match s.eliminated {
            0 => 0.0,
            _ => (schur.work + ordering.work()) / (PRODUCT_COST * normal.values.len() as f64),
        });
        let factors = |ordering: &Ordering| Ldl::new(Layout::new(ordering)?);
        let direct =
            ordering.filter(|_| products <= MOST_PRODUCTS as f64).map(factors).transpose()?;
        let (mut iterative, mut right_side) = (None, Vec::new());
        if products > FEWEST_PRODUCTS {
            let sizes: Vec<u32> = s.kept().map(|rank| s.columns(rank).len() as u32).collect();
            right_side = filled(s.first(s.count()) - s.first(s.eliminated), T::zero())?;
            iterative = Some(Iterative {
                diagonal: factors(&Ordering::uncoupled(&sizes)?)?,
                vectors: std::array::from_fn(|_| right_side.clone()),
                budget: MOST_PRODUCTS.min(products as usize),
            });
        }
        Ok(Self { direct, iterative, switched: false, right_side })
    }

    /// Forgets what the last run learnt.
    pub(super) fn restart(&mut self) {
        self.switched = false;
    }

    /// The number of negative eigenvalues of S, unless that is too dear to find. This overwrites the factors.
    pub(super) fn inertia(&mut self, s: &mut Complement<'_, T>) -> Option<usize> {
        let dear = |iterative: &Iterative<T>| iterative.budget > PRODUCTS_TO_COUNT;
        if !self.switched && self.iterative.as_ref().is_some_and(dear) {
            return None;
        }
        s.factor(self.direct.as_mut()?, true)
    }

    /// Prepares solves with S. Returns the number of negative pivots, or `None` if there are no factors.
    pub(super) fn factor(&mut self, s: &mut Complement<'_, T>) -> Option<usize> {
        match self.iterative.as_mut().filter(|_| !self.switched) {
            Some(iterative) => s.factor(&mut iterative.diagonal, false),
            None => s.factor(self.direct.as_mut()?, true),
        }
    }

    /// v ← S⁻¹v. False if S proved not to be positive definite.
    pub(super) fn solve(&mut self, s: &mut Complement<'_, T>, v: &mut [T]) -> bool {
        if let Some(iterative) = self.iterative.as_mut().filter(|_| !self.switched) {
            self.right_side.copy_from_slice(v);
            if iterative.solve(s, v) || self.direct.is_none() {
                return true;
            }
            self.switched = true;
            v.copy_from_slice(&self.right_side);
            if self.factor(s) != Some(0) {
                return false;
            }
        }
        self.direct.as_ref().map(|factors| factors.solve(v)).is_some()
    }

    pub(super) fn into_factors(self) -> Option<Ldl<T>> {
        self.direct
    }
}
