//! Levenberg–Marquardt steps on the dense model.

use crate::gauss_newton::cholesky_floor;
use crate::subspace::Subspace;
use crate::{DampedLength, GaussNewton, Region, SecantTerm};
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, Triangle, unrolled, vector};

/// Negative curvature in Ŝ is mostly an error that the next updates mend. After this many steps it is not.
const PATIENCE: usize = 5;

/// Minimises 2ĝᵀw + wᵀHw within a [`Region`], where H is Ĉ or Ĉ + Ŝ, in [unit variables](crate).
///
/// Call [`prepare`](Self::prepare) once a point and [`solve`](Self::solve) once a radius, always with
/// the same [`GaussNewton`]. Pinned parameters get no step. Nor do directions in which J is numerically null,
/// unless Ŝ calls for one.
#[derive(Clone, Debug, Default)]
pub struct DampedSteps<T> {
    subspace: Subspace<T>,
    gradient: Vec<T>,
    newton: Vec<T>,
    scratch: Vec<T>,
    damped: Triangle<T>,
    /// The λ of the last step.
    damping: T,
    /// Whether the last step was of Ĉ + Ŝ.
    structured: bool,
    /// How often in a row Ĉ + Ŝ was indefinite.
    refusals: usize,
}

impl<T: Scalar> DampedSteps<T> {
    /// Prepares for n parameters.
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.damping, self.structured, self.refusals) = (T::zero(), false, 0);
        // `prepare` writes all that is read, so memory of the right size can stay as it is.
        if self.scratch.len() == n {
            return Ok(());
        }
        self.scratch.clear();
        self.subspace.reset(n)?;
        self.damped.reset(n)?;
        [&mut self.gradient, &mut self.newton, &mut self.scratch]
            .into_iter()
            .try_for_each(|v| refill(v, n, T::zero()))
    }

    /// Sets the problem, and returns the fraction of f that the Gauss–Newton step promises to remove.
    ///
    /// `errors` holds the relative error of each column of J, for the decision on rank; it is empty if J
    /// is exact.
    pub fn prepare(
        &mut self,
        c: &GaussNewton<T>,
        gradient: &[T],
        pinned: &[bool],
        errors: &[T],
    ) -> T {
        self.subspace.restrict(c, pinned, errors);
        self.gradient.copy_from_slice(gradient);
        self.subspace.project(&mut self.gradient);
        descend(self.subspace.factor(c), &self.gradient, &mut self.newton)
    }

    /// Sets the flag of each free parameter that J does not determine: one that has a part in a direction
    /// along which J is null, or nearly so. `errors` is as for [`prepare`](Self::prepare).
    ///
    /// Call `prepare` again before the next step.
    pub fn flag_undetermined(&mut self, c: &GaussNewton<T>, errors: &[T], flags: &mut [bool]) {
        self.subspace.flag_undetermined(c, errors, flags);
    }

    /// The unit vectors along which J is numerically null, pinned parameters and zero columns aside.
    pub fn null_directions(&self) -> impl Iterator<Item = &[T]> {
        self.subspace.null_directions()
    }

    /// Writes the step to `w`, and returns its damping λ: (H + λE²)w = −ĝ.
    ///
    /// H is Ĉ + Ŝ if `secant` gives Ŝ and that sum is safely positive definite; otherwise it is Ĉ. An
    /// indefinite sum that is offered several times in a row is taken too, if damping makes it definite.
    pub fn solve(
        &mut self,
        c: &GaussNewton<T>,
        secant: Option<&SecantTerm<T>>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> T {
        let structured = secant.and_then(|s| self.structured_step(c, s, region, w));
        self.structured = structured.is_some();
        self.damping = structured.unwrap_or_else(|| {
            w.copy_from_slice(&self.newton);
            let fitted = self.fit(c, None, region, w);
            fitted.unwrap_or_else(|| region.steepest_descent(&self.gradient, w))
        });
        self.subspace.clear_pinned(w);
        self.damping
    }

    fn structured_step(
        &mut self,
        c: &GaussNewton<T>,
        s: &SecantTerm<T>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> Option<T> {
        let definite = self.factor(c, Some(s), region, T::zero())
            && self.damped.is_regular(cholesky_floor(), &mut self.scratch);
        self.refusals = if definite { 0 } else { self.refusals + 1 };
        if definite {
            descend(&self.damped, &self.gradient, w);
            return self.fit(c, Some(s), region, w);
        }
        let persistent = self.refusals > PATIENCE && self.damping > T::zero();
        persistent.then(|| self.damp(c, Some(s), region, None, w)).flatten()
    }

    /// Keeps the undamped step w if it fits the region, and damps it otherwise. Returns λ.
    #[inline]
    fn fit(
        &mut self,
        c: &GaussNewton<T>,
        secant: Option<&SecantTerm<T>>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> Option<T> {
        if region.admits(region.length(w)) {
            return Some(T::zero());
        }
        let factor = if secant.is_some() { &self.damped } else { self.subspace.factor(c) };
        let undamped = measure(factor, region, w, &mut self.scratch);
        self.damp(c, secant, region, Some(undamped), w)
    }

    fn damp(
        &mut self,
        c: &GaussNewton<T>,
        secant: Option<&SecantTerm<T>>,
        region: Region<'_, T>,
        undamped: Option<DampedLength<T>>,
        w: &mut [T],
    ) -> Option<T> {
        let gradient = std::mem::take(&mut self.gradient);
        let found = region.find_damping(&gradient, undamped, self.damping, |damping| {
            self.factor(c, secant, region, damping).then(|| {
                descend(&self.damped, &gradient, w);
                measure(&self.damped, region, w, &mut self.scratch)
            })
        });
        self.gradient = gradient;
        found
    }

    /// Factors H + λE² into `damped`.
    fn factor(
        &mut self,
        c: &GaussNewton<T>,
        secant: Option<&SecantTerm<T>>,
        region: Region<'_, T>,
        damping: T,
    ) -> bool {
        let (space, e) = (&self.subspace, region.metric());
        let hessian = space.hessian(c);
        let shift = |i: usize, j: usize| if i == j { damping * e[i] * e[i] } else { T::zero() };
        let entry = |i: usize, j: usize| hessian[(j, i)] + shift(i, j);
        if let Some(s) = secant {
            if !space.is_restricted() {
                return self.damped.cholesky(|i, j| entry(i, j) + s.entry(i, j), c.threads());
            }
            // Where J is null, Ŝ is all the curvature that f has. What is added to it there shrinks with the gradient,
            // which keeps convergence fast whether f is level that way or not (Li, Fukushima, Qi and Yamashita, 2004).
            let added = vector::max_abs(&self.gradient).min(T::one());
            let sum = |i: usize, j: usize| {
                if space.is_pinned(i) || space.is_pinned(j) {
                    return entry(i, j);
                }
                let cosine = c.cosines()[(j, i)];
                cosine + added * (hessian[(j, i)] - cosine) + shift(i, j) + s.entry(i, j)
            };
            return self.damped.cholesky(sum, c.threads());
        }
        let least_shift = || e.iter().fold(T::infinity(), |least, &e| least.min(damping * e * e));
        if !c.is_ill_conditioned() || least_shift() >= cholesky_floor::<T>().powi(2) {
            return self.damped.cholesky(entry, c.threads());
        }
        let undamped = space.factor(c);
        self.damped.fill(|i, j| undamped.row(i)[j - i]);
        let (rows, root) = (&mut self.subspace.rows, damping.sqrt());
        rows.as_mut_slice().fill(T::zero());
        e.iter().enumerate().for_each(|(k, &e)| rows[(k, k)] = root * e);
        self.damped.absorb(rows.as_mut_slice());
        true
    }

    /// Whether the last step came from Ĉ + Ŝ.
    #[inline]
    pub fn is_structured(&self) -> bool {
        self.structured
    }

    /// v ← −(H + λE²)⁻¹v, with the H and λ of the last step: the step for another gradient v.
    pub fn solve_again(&self, c: &GaussNewton<T>, v: &mut [T]) {
        let own = self.structured || self.damping > T::zero();
        self.subspace.project(v);
        vector::scale(-T::one(), v);
        if own { &self.damped } else { self.subspace.factor(c) }.solve_normal(v);
        self.subspace.clear_pinned(v);
    }
}

/// Writes w = −(RᵀR)⁻¹g, and returns −gᵀw.
#[inline]
fn descend<T: Scalar>(factor: &Triangle<T>, gradient: &[T], w: &mut [T]) -> T {
    let n = w.len();
    unrolled!(n => w[..n].iter_mut().zip(&gradient[..n]).for_each(|(w, &g)| *w = -g));
    factor.solve_normal(w)
}

#[inline]
fn measure<T: Scalar>(
    factor: &Triangle<T>,
    region: Region<'_, T>,
    w: &[T],
    scratch: &mut [T],
) -> DampedLength<T> {
    let n = w.len();
    let length = unrolled!(n => {
        let region = Region::new(&region.metric()[..n], region.radius());
        let length = region.length(&w[..n]);
        region.normal(&w[..n], length, &mut scratch[..n]);
        length
    });
    factor.solve_transpose(scratch);
    DampedLength { length, decay: vector::dot(scratch, scratch) }
}
