//! The model of a Jacobian that is too large to reduce to a triangle: sparse, or known by its products.
//!
//! Both kinds solve (Ĉ + Ŝ + λE²)w = −ĝ by conjugate gradients (`system`), with λ from one search (`damping`)
//! and a diagonal Ŝ. They differ in their products and their preconditioner, which for a sparse J is mostly exact.

use super::damping::{Damping, least_damping};
use super::model::{Model, SUM_NOISE, SecantModel, Setup, Site, Solution};
use super::operator::Operator;
use super::progress::{Accuracy, End};
use super::system::System;
use secant_core::memory::{refill, reserve};
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::{Evaluator, Halt, Point};

/// The forcing term, the relative residual at which an ordinary solve stops, stays between these.
const FORCING: [f64; 2] = [1e-4, 0.1];

/// Ĉ, Ŝ and the steps on them, over the operator `A`.
#[derive(Debug, Default)]
pub(crate) struct Large<T, A> {
    pub(crate) system: System<T, A>,
    damping: Damping<T>,
    gradient: Vec<T>,
    /// The gradient of the subproblem, with zeros where it is pinned; empty if that is ĝ, as without bounds.
    posed: Vec<T>,
    /// The largest promise that may end the run, apart from the noise of f.
    tolerance: T,
    accuracy: Accuracy<T>,
    /// ‖N⁻¹Jᵀr‖ over the free parameters at the last point; zero at the start.
    slope: T,
    /// ‖r‖.
    norm: T,
    /// Whether no subproblem has been posed at this point yet.
    arriving: bool,
    has_null: bool,
    /// Whether the next step should use Ŝ.
    prefers_secant: bool,
}

impl<T: Scalar, A: Operator<T>> Large<T, A> {
    /// The faster the gradient falls, the more a close solve gains: choice 2 of Eisenstat and Walker (1996).
    fn update_forcing(&mut self) {
        let slope = vector::norm(posed(&self.posed, &self.gradient)) * self.norm;
        let ratio = slope / std::mem::replace(&mut self.slope, slope);
        let [least, most] = FORCING.map(T::of);
        self.accuracy.forcing = (ratio * ratio.sqrt()).min(most).max(least);
    }
}

impl<T: Scalar, A: Operator<T>> Model<T> for Large<T, A> {
    fn reset(
        &mut self,
        evaluator: &mut Evaluator<'_, T>,
        setup: Setup<T>,
        n: usize,
    ) -> Result<usize, Halt> {
        self.tolerance = setup.tolerance.unwrap_or_else(T::zero) + T::of(SUM_NOISE) * T::epsilon();
        self.system.reset(evaluator, n)?;
        refill(&mut self.gradient, n, T::zero())?;
        reserve(&mut self.posed, if evaluator.bounds.is_unbounded() { 0 } else { n })?;
        (self.damping, self.slope) = (Damping::default(), T::zero());
        self.system.secant.reset(if setup.secant { n } else { 0 })?;
        self.prefers_secant = false;
        Ok(evaluator.rows)
    }

    fn linearize(&mut self, site: &mut Site<'_, '_, T>) -> Result<(), Halt> {
        self.system.linearize(site, &mut self.gradient)?;
        let (at, norms) = (site.at, self.column_norms());
        let noise = T::epsilon() * vector::norm_of(norms.len(), |k| norms[k] * at.x[k]) / at.norm;
        // Where the noise is all of f, any promise is within it, and a closer look decides nothing.
        self.accuracy.decisive = self.tolerance + if noise < T::one() { noise } else { T::zero() };
        (self.norm, self.arriving) = (at.norm, true);
        Ok(())
    }

    fn column_norms(&self) -> &[T] {
        self.system.operator.column_norms()
    }

    fn gradient(&self) -> &[T] {
        &self.gradient
    }

    fn pose(&mut self, pinned: &[bool], gradient: Option<&[T]>) {
        self.damping.is_current = false;
        self.posed.clear();
        if gradient.is_some() || pinned.contains(&true) {
            self.posed.extend_from_slice(gradient.unwrap_or(&self.gradient));
        }
        self.system.pin(pinned);
        self.system.clear_pinned(&mut self.posed);
        if std::mem::take(&mut self.arriving) {
            self.update_forcing();
        }
    }

    fn step(
        &mut self,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        w: &mut [T],
    ) -> Result<Solution<T>, Halt> {
        let (system, accuracy) = (&mut self.system, &self.accuracy);
        let g = posed(&self.posed, &self.gradient);
        self.damping.is_current &= !system.use_secant(self.prefers_secant);
        let least = least_damping(region, system.operator.gradient_noise());
        let mut solution = self.damping.search(region, least, g, w, |damping, limit, w| {
            system.solve(site, damping, limit, *accuracy, g, w)
        })?;
        if !(solution.damped || system.secant.in_use().is_empty()) {
            // Ŝ may be far too large in some direction, so only a solve without it can end the run.
            let gain = -vector::dot(g, w);
            solution.promised = if gain <= accuracy.decisive {
                system.promise(site, region, *accuracy, g)?
            } else {
                End::Rough.promise(gain)
            };
        }
        Ok(solution)
    }

    fn step_again(
        &mut self,
        site: &mut Site<'_, '_, T>,
        region: Region<'_, T>,
        v: &mut [T],
    ) -> Result<(), Halt> {
        let accuracy = Accuracy { decisive: T::zero(), ..self.accuracy };
        self.system.solve_in_place(site, self.damping.last(), region, accuracy, v)
    }

    fn curvature(&mut self, site: &mut Site<'_, '_, T>, w: &[T]) -> Result<T, Halt> {
        self.system.operator.apply(site, w, None)
    }

    fn normal_product(
        &mut self,
        site: &mut Site<'_, '_, T>,
        w: &[T],
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.system.operator.apply(site, w, Some(out)).map(drop)
    }

    fn cross_gradient(
        &mut self,
        site: &mut Site<'_, '_, T>,
        trial: &Point<T>,
        out: &mut [T],
    ) -> Result<(), Halt> {
        self.system.operator.correlate(site, trial, out)?;
        vector::scale(trial.norm / site.at.norm, out);
        Ok(())
    }

    fn is_differenced(&self) -> bool {
        self.system.operator.is_differenced()
    }

    fn column_error(&self, k: usize) -> T {
        self.system.operator.column_error(k)
    }

    fn refine(&mut self) -> bool {
        self.system.operator.refine()
    }

    fn flag_null_directions(&mut self, flags: &mut [bool]) {
        self.has_null = self.system.find_null_direction();
        if let Some(null) = self.null_direction(0) {
            // As many digits as a differenced J leaves to a null vector.
            let least = T::epsilon().cbrt() * vector::max_abs(null);
            flags.iter_mut().zip(null).for_each(|(flag, part)| *flag |= part.abs() > least);
        }
    }

    fn null_direction(&self, index: usize) -> Option<&[T]> {
        (self.has_null && index == 0).then(|| self.system.null_direction())
    }

    fn secant(&mut self) -> Option<&mut dyn SecantModel<T>> {
        Some(self)
    }
}

impl<T: Scalar, A: Operator<T>> SecantModel<T> for Large<T, A> {
    fn second_order(&self, w: &[T]) -> (T, bool) {
        let secant = &self.system.secant;
        let curvature = secant.diagonal().iter().zip(w).map(|(&entry, &w)| entry * w * w).sum();
        (curvature, !secant.in_use().is_empty())
    }

    fn prefer(&mut self, preferred: bool) {
        self.prefers_secant = preferred;
    }

    fn leave(&mut self, norm: T, pair: Option<(&[T], &[T])>) {
        self.system.leave(norm, pair);
    }
}

/// The gradient of the subproblem.
fn posed<'g, T>(own: &'g [T], gradient: &'g [T]) -> &'g [T] {
    if own.is_empty() { gradient } else { own }
}
