//! The ends of all descents, and which of them is the best.

use crate::descent::Descent;
use crate::request::{Found, Point, Stop};
use crate::rounding::Rounding;
use crate::surface::Surface;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;

/// Ends are compared by their norms plus what those may owe to rounding errors.
pub(crate) struct Record<T> {
    pub(crate) best: Point<T>,
    /// The norm of the best without its rounding errors.
    pub(crate) computed: T,
    elasticity: T,
    norms: Vec<T>,
    rounding: Rounding<T>,
}

impl<T: Scalar> Record<T> {
    pub(crate) fn new(rows: usize, x: Vec<T>) -> Result<Self, OutOfMemory> {
        Ok(Self {
            best: Point { x, norm: T::infinity() },
            computed: T::infinity(),
            elasticity: T::infinity(),
            norms: Vec::new(),
            rounding: Rounding::new(rows)?,
        })
    }

    /// Takes in the `end` of `descent`, and adds the rounding errors to its norm if that is below `rival`.
    ///
    /// Of equal fits it keeps the first, unless a later one is far less finely tuned: the slowest of a
    /// frequency's aliases, or the smallest of a phase's turns.
    pub(crate) fn add(
        &mut self,
        surface: &mut Surface<'_, T>,
        descent: &Descent<T>,
        end: &mut Point<T>,
        rival: T,
    ) -> Result<(), Stop> {
        let (computed, elasticity) = (end.norm, descent.elasticity(surface, &end.x));
        if computed < rival {
            let rough = descent.rough(surface);
            end.norm += self.rounding.norm(surface, &end.x, &rough)?;
        }
        self.norms.push(end.norm);
        let tied = end.norm.is_finite() && !surface.is_lower(self.best.norm, end.norm);
        if surface.is_lower(end.norm, self.best.norm)
            || tied && elasticity < T::of(0.7) * self.elasticity
        {
            self.best.clone_from(end);
            (self.computed, self.elasticity) = (computed, elasticity);
        }
        match self.computed.is_finite() {
            true => surface.problem.problem.observe(&self.best.x, self.computed),
            false => Ok(()),
        }
    }

    /// Takes the lowest point evaluated if it is better than the best end, as that of a descent cut short may be.
    pub(crate) fn consider_lowest(&mut self, surface: &mut Surface<'_, T>) {
        let (Point { x, norm }, nonlinear) = (surface.lowest.clone(), surface.nonlinear.clone());
        if surface.is_lower(norm, self.best.norm) {
            let raised = norm + self.rounding.norm(surface, &x, &nonlinear).unwrap_or_default();
            if raised < self.best.norm {
                (self.best, self.computed) = (Point { x, norm: raised }, norm);
            }
        }
    }

    pub(crate) fn into_found(self, surface: &Surface<'_, T>) -> Found<T> {
        let at_best =
            self.norms.iter().filter(|&&norm| !surface.is_lower(self.best.norm, norm)).count();
        Found {
            best: self
                .computed
                .is_finite()
                .then_some(Point { x: self.best.x, norm: self.computed }),
            affine: surface.projection.parameters().to_vec(),
            descents: self.norms.len(),
            at_best,
        }
    }
}
