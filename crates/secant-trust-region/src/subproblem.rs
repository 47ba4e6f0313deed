//! The subproblem of an iteration: to minimise the model within the trust region and the box.

use crate::active_set::ActiveSet;
use crate::box_search::BoxSearch;
use crate::method::TrustRegion;
use crate::radius::Radius;
use crate::scaling::Scaling;
use crate::step::{Step, Trial, step_within};
use secant_core::Bounds;
use secant_core::memory::OutOfMemory;
use secant_jacobian::{Model, Site};
use secant_linalg::{Scalar, unrolled, vector};
use secant_lsq::Region;
use secant_run::{Halt, Landing, Margins, Point};

#[derive(Debug, Default)]
pub(crate) struct Subproblem<T> {
    pub method: TrustRegion,
    pub radius: Radius<T>,
    pub scaling: Scaling<T>,
    pub active_set: ActiveSet<T>,
    pub margins: Margins<T>,
    box_search: BoxSearch<T>,
    /// Whether the model has been told which parameters the box blocks.
    posed: bool,
}

impl<T: Scalar> Subproblem<T> {
    pub fn reset(
        &mut self,
        method: TrustRegion,
        n: usize,
        bounds: Bounds<'_, T>,
    ) -> Result<(), OutOfMemory> {
        (self.method, self.radius) = (method, Radius::default());
        self.scaling.reset(n)?;
        self.active_set.reset(n, bounds)?;
        self.margins.reset(n, bounds)?;
        self.box_search.reset(if bounds.is_unbounded() { 0 } else { n })
    }

    /// Moves to the point `at` which the model stands. Unless a step has led there `from` another, the region opens anew.
    #[inline]
    pub fn arrive<M: Model<T> + ?Sized>(
        &mut self,
        model: &M,
        bounds: Bounds<'_, T>,
        from: Option<&Point<T>>,
        at: &Point<T>,
    ) {
        let n = at.x.len();
        unrolled!(n => {
            let norms = &model.column_norms()[..n];
            if let Some(from) = from {
                self.scaling.measure_sizes(from, at, norms);
            }
            self.scaling.update(at, norms, self.radius.get());
        });
        if from.is_none() {
            self.radius = Radius::open(self.scaling.size_of(&at.x), at.norm, n);
        }
        self.update_box(model, bounds, &at.x);
    }

    /// Puts the box in the unit variables of the model, which stands at `x`.
    #[inline]
    pub fn update_box<M: Model<T> + ?Sized>(&mut self, model: &M, bounds: Bounds<'_, T>, x: &[T]) {
        self.active_set.update(model, self.margins.inner(bounds, x), x, self.scaling.strides());
        self.posed = false;
    }

    /// Sets margins inside the bounds that a step `from` one point `to` another has landed on. Returns whether there
    /// are any, and the box is to be updated.
    #[cold]
    pub fn keep_off(&mut self, bounds: Bounds<'_, T>, from: &[T], to: &[T]) -> bool {
        self.margins.keep_off(Landing { bounds, from, to, magnitudes: self.scaling.magnitudes() })
    }

    /// Keeps each change near the size of its parameter, from now on.
    pub fn restrain<M: Model<T> + ?Sized>(&mut self, model: &M, at: &Point<T>) {
        self.scaling.restrain(model.column_norms(), at.norm, self.radius.get());
    }

    #[inline]
    pub fn region(&self) -> Region<'_, T> {
        self.scaling.region(self.radius.get())
    }

    /// Puts the `trial` at the end of the step that solves the subproblem.
    #[inline]
    pub fn solve<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        site: &mut Site<'_, '_, T>,
        trial: &mut Trial<T>,
    ) -> Result<Step<T>, Halt> {
        let (w, method, steered) = (&mut trial.w[..], self.method, model.steers_damping());
        let radius = if steered { T::infinity() } else { self.radius.get() };
        if !self.posed {
            model.pose(self.active_set.blocked(), None);
        }
        let mut solution = step_within(method, model, site, self.scaling.region(radius), w)?;
        let mut leaps = !steered && self.scaling.leaps(w);
        // Only a whole Gauss–Newton step may try its leap.
        if leaps && (solution.damped || !method.is_adaptive() || !self.active_set.admits(w)) {
            self.restrain(model, site.at);
            (solution, leaps) = (step_within(method, model, site, self.region(), w)?, false);
        }
        let clipped = !self.active_set.admits(w);
        self.posed = !clipped;
        let unfinished = clipped && {
            // The search among the bounds judges its candidates by Ĉ, so its steps must come from Ĉ.
            model.secant().into_iter().for_each(|secant| secant.prefer(false));
            let limits = (&self.active_set, self.scaling.region(radius));
            self.box_search.confine(method, model, site, limits, w)?
        };
        self.place(model, site, trial);

        let (w, n) = (&trial.w[..], trial.w.len());
        let (slope, length) = unrolled!(n => {
            let w = &w[..n];
            (T::of(2.0) * vector::dot(&model.gradient()[..n], w), self.scaling.length(w))
        });
        let gauss_newton = -slope - model.curvature(site, w)?;
        let (second_order, used) = model.secant().map_or((T::zero(), false), |s| s.second_order(w));
        Ok(Step {
            length,
            slope,
            predicted: if used && !clipped { gauss_newton - second_order } else { gauss_newton },
            gauss_newton,
            second_order,
            promised: solution.promised,
            damped: solution.damped,
            clipped,
            reaches_bound: clipped && self.active_set.lands_on_bound(w),
            unfinished,
            leaps,
        })
    }

    /// Puts the point of the `trial` at the end of its step, which keeps within the box.
    #[inline]
    pub fn place<M: Model<T> + ?Sized>(
        &self,
        model: &M,
        site: &Site<'_, '_, T>,
        Trial { w, point }: &mut Trial<T>,
    ) {
        let (x, strides) = (&site.at.x, self.scaling.strides());
        let bounds = self.margins.inner(site.evaluator.bounds, x);
        self.active_set.apply(model, bounds, x, strides, w, &mut point.x);
        point.norm = T::nan();
    }

    /// Writes the `change` of x that Gauss–Newton asks for, whatever the region.
    pub fn gauss_newton(
        &self,
        model: &mut dyn Model<T>,
        site: &mut Site<'_, '_, T>,
        change: &mut [T],
    ) -> Result<(), Halt> {
        model.secant().into_iter().for_each(|secant| secant.prefer(false));
        model.pose(self.active_set.blocked(), None);
        model.step(site, self.scaling.region(T::infinity()), change)?;
        change.iter_mut().zip(self.scaling.strides()).for_each(|(w, &stride)| *w *= stride);
        Ok(())
    }
}
