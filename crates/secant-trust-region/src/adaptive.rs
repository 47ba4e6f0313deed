//! The stages that the default method adds to Levenberg–Marquardt: the curvature correction, and the
//! choice and learning of the secant term.

use super::radius::{POOR, Step};
use super::search::{Search, decrease_at};
use secant_jacobian::{Model, Site};
use secant_linalg::{Scalar, vector};
use secant_run::{Evaluator, Halt};
use std::mem::swap;

/// While f falls by more than this fraction a step, the residuals are on their way to being small, and S
/// is neither used nor learnt (Fletcher and Xu, 1987).
const FAST_PROGRESS: f64 = 0.2;

/// A correction longer than this fraction of its step is beyond what a second-order term can describe.
const LONGEST_CORRECTION: f64 = 0.75;

/// Ŝ is not learnt from a step whose decrease Ĉ predicted to within this fraction. Gauss–Newton then gains
/// nearly two digits a step by itself, and a pass over J is saved.
const GOOD_FORECAST: f64 = 0.02;

impl<T: Scalar> Search<T> {
    /// After a poor trial, steps back towards the valley that the residuals bent away from, and keeps the
    /// better of the two points as the trial. Returns its decrease.
    pub(super) fn correct<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
        actual: T,
    ) -> Result<T, Halt> {
        let poor = actual.is_finite() && actual < T::of(POOR) * step.predicted;
        if !(poor && self.method.is_adaptive() && step.predicted > self.evidence.noise) {
            return Ok(actual);
        }
        let (site, q) = (&mut Site { evaluator, at: &self.current }, &mut self.correction[..]);
        let region = self.scale.region(self.radius);
        model.cross_gradient(site, &self.trial, &mut self.cross)?;
        self.has_cross = true;

        // The bend b = r₊ − r − Jp enters only as Jᵀb = Jᵀr₊ − g − Cp.
        model.normal_product(site, &self.step, q)?;
        for ((q, &cross), &g) in q.iter_mut().zip(&self.cross).zip(model.gradient()) {
            *q = cross - g - *q;
        }
        model.step_again(site, region, q)?;
        let short = self.scale.length(q) <= T::of(LONGEST_CORRECTION) * step.length;
        if !short {
            return Ok(actual);
        }
        let promised =
            actual - T::of(2.0) * vector::dot(&self.cross, q) - model.curvature(site, q)?;
        if promised > T::of(POOR) * step.predicted {
            vector::axpy(T::one(), &self.step, q);
            self.boxed.clamp(q);
            self.boxed.apply(
                model,
                evaluator.bounds,
                &self.current.x,
                self.scale.strides(),
                q,
                &mut self.spare.x,
            );
            let corrected = decrease_at(model, evaluator, &mut self.spare, self.current.norm)?;
            if corrected > actual {
                swap(&mut self.trial, &mut self.spare);
                swap(&mut self.step, &mut self.correction);
                self.has_cross = false;
                return Ok(corrected);
            }
        }
        Ok(actual)
    }

    /// Prefers Ĉ + Ŝ if it predicted the uncorrected trial better than Ĉ did, and progress is slow.
    pub(super) fn choose_model<M: Model<T> + ?Sized>(
        &self,
        model: &mut M,
        step: &Step<T>,
        uncorrected: T,
        actual: T,
    ) {
        let error = uncorrected - step.gauss_newton;
        let better = (error + step.second_order).abs() < error.abs();
        if let Some(secant) = model.secant()
            && (actual > T::zero() || !better)
        {
            secant.prefer(better && actual < T::of(FAST_PROGRESS));
        }
    }

    /// Hands the accepted step to the secant term, while the old J is still at hand.
    pub(super) fn learn<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        step: &Step<T>,
        actual: T,
    ) -> Result<(), Halt> {
        if !self.method.is_adaptive() || model.secant().is_none() {
            return Ok(());
        }
        let foreseen =
            (actual - step.gauss_newton).abs() < T::of(GOOD_FORECAST) * step.gauss_newton;
        if !self.has_cross && !foreseen && actual < T::of(FAST_PROGRESS) {
            let site = &mut Site { evaluator, at: &self.current };
            model.cross_gradient(site, &self.trial, &mut self.cross)?;
            self.has_cross = true;
        }
        let pair = self.has_cross.then_some((&self.step[..], &self.cross[..]));
        model.secant().into_iter().for_each(|secant| secant.leave(self.current.norm, pair));
        Ok(())
    }
}
