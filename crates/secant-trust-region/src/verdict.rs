//! What a run may claim once a stopping test is met or its region has collapsed.
//!
//! The tests rest on the Jacobian, which may be wrong. They are taken at their word only if the last step
//! did what the model said; otherwise, and whenever the region collapses, values of f alone decide.

use super::poll::Verdict;
use super::search::Search;
use super::stopping::{Ending, moves_out};
use secant_jacobian::{Model, SUM_NOISE, Site};
use secant_linalg::Scalar;
use secant_run::{Convergence, Evaluator, Halt, Outcome, Point, Stall, Test};

/// A parameter that has grown by this factor, and that the model would take much further, is running away.
const RUNAWAY: f64 = 100.0;

/// How often a run goes on from a better point along a null direction of J. A better point that the model
/// should have found uses up a third of these: once is a saddle, again and again is a wrong Jacobian.
const ESCAPES: usize = 30;

impl<T: Scalar> Search<T> {
    /// Ends the run with a full step whose gain f may be too small to show. A tie goes to the model.
    pub(super) fn finish_with_trial<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        met: Convergence,
    ) -> Result<(), Halt> {
        let tie = self.current.norm * (T::one() + T::of(SUM_NOISE) * T::epsilon());
        if self.trial.norm <= tie.min(self.evidence.initial_norm) {
            self.accept(evaluator);
        }
        if !self.settle(model, evaluator, Ending::Met(met))? && !self.linearized {
            self.linearize(model, evaluator)?;
        }
        Ok(())
    }

    /// Ends the run, unless there is a way to go on. Returns whether that way was to a new point.
    pub(super) fn settle<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        ending: Ending,
    ) -> Result<bool, Halt> {
        if model.refine() {
            self.linearize(model, evaluator)?;
            self.open_region();
            return Ok(false);
        }
        let met = match ending {
            Ending::Met(met) => Some(met),
            Ending::Collapsed if self.reopen(model) => return Ok(false),
            Ending::Collapsed => None,
        };
        match met.map(|met| met.test()) {
            None => self.flag_runaways(model, evaluator)?,
            Some(Test::RelativeCost) => self.flag_outward_moves(),
            Some(_) => {}
        }
        self.flag_undetermined(model);
        // f has all but vanished, so a poll has nothing to find.
        if let Some(met) =
            met.filter(|met| matches!(met.test(), Test::RelativeStep | Test::RelativeCost))
        {
            return Err(self.converged(evaluator, met));
        }
        let trusted = met.is_some() && self.evidence.trusts_model();
        match self.poll(model, evaluator, trusted)? {
            Verdict::Minimum(measured) => Err(self.converged(evaluator, met.unwrap_or(measured))),
            Verdict::Stalled(stall) => Err(stall.into()),
            Verdict::Better { unforeseeable } => {
                self.escape(model, evaluator, unforeseeable).map(|()| true)
            }
        }
    }

    /// A region can collapse by noise, or because its shape is out of date. That gets one fresh start.
    fn reopen<M: Model<T> + ?Sized>(&mut self, model: &mut M) -> bool {
        let Point { norm, .. } = &self.current;
        let progressed =
            *norm < self.evidence.reopened_at * (T::one() - T::epsilon().powf(T::of(1.0 / 3.0)));
        if progressed {
            self.evidence.reopened_at = *norm;
            self.scale.forget(model.column_norms(), *norm);
            self.open_region();
        }
        progressed
    }

    /// r = 0 needs no proof, but may hold at other points too. J is computed here only if that was in doubt
    /// one step ago, or if this is the start, which has to be checked.
    #[cold]
    pub(super) fn exact_fit<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        met: Convergence,
    ) -> Halt {
        let at_start = evaluator.ledger.counts().iterations() == 0;
        if !at_start {
            self.flag_undetermined(model);
        }
        if at_start || self.evidence.undetermined.contains(&true) {
            self.evidence.undetermined.fill(false);
            model.refine();
            // Any unit will do for residuals that are all zero.
            self.current.norm = T::one();
            let result = model.linearize(&mut Site { evaluator, at: &self.current });
            self.current.norm = T::zero();
            match result {
                Ok(()) => {
                    self.boxed.update(
                        model,
                        evaluator.bounds,
                        &self.current.x,
                        self.scale.strides(),
                    );
                    model.pose(self.boxed.blocked(), None);
                    self.flag_undetermined(model);
                }
                Err(Halt::Finished(Outcome::Stalled(_))) if !at_start => {}
                Err(halt) => return halt,
            }
        }
        self.converged(evaluator, met)
    }

    /// Along a valley that falls for ever, the run ends where rounding hides the rest of the fall.
    fn flag_runaways<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        let grown = |this: &Self, k: usize| {
            let start = this.evidence.start[k];
            start != T::zero() && this.current.x[k].abs() > T::of(RUNAWAY) * start.abs()
        };
        if (0..self.step.len()).any(|k| grown(self, k)) {
            self.full_step(model, evaluator)?;
            for k in 0..self.step.len() {
                self.evidence.undetermined[k] =
                    grown(self, k) && self.step[k] / self.current.x[k] > T::of(0.1);
            }
        }
        Ok(())
    }

    fn flag_outward_moves(&mut self) {
        let moves = self.trial.x.iter().zip(&self.current.x);
        for (flag, (&from, &to)) in self.evidence.undetermined.iter_mut().zip(moves) {
            *flag = moves_out(from, to);
        }
    }

    fn flag_undetermined<M: Model<T> + ?Sized>(&mut self, model: &mut M) {
        let (flags, blocked) = (&mut self.evidence.undetermined, self.boxed.blocked());
        for ((flag, &norm), &blocked) in flags.iter_mut().zip(model.column_norms()).zip(blocked) {
            *flag |= norm == T::zero() && !blocked;
        }
        model.flag_null_directions(flags);
        self.unpose();
    }

    /// Goes on from the better point that a poll found.
    fn escape<M: Model<T> + ?Sized>(
        &mut self,
        model: &mut M,
        evaluator: &mut Evaluator<'_, T>,
        unforeseeable: bool,
    ) -> Result<(), Halt> {
        evaluator.ledger.permit_iteration()?;
        model.secant().into_iter().for_each(|secant| secant.leave(self.current.norm, None));
        self.accept(evaluator);
        self.evidence.escapes += if unforeseeable { 1 } else { ESCAPES / 3 };
        self.evidence.discredit();
        self.evidence.undetermined.fill(false);
        if self.evidence.escapes > ESCAPES {
            return Err(Stall::NoDecrease.into());
        }
        self.linearize(model, evaluator)?;
        self.open_region();
        Ok(())
    }

    fn converged(&self, evaluator: &Evaluator<'_, T>, met: Convergence) -> Halt {
        let slopes = &self.current.slopes;
        let all_rejected = !slopes.is_empty() && slopes.iter().all(|&slope| slope == T::zero());
        if evaluator.weighting.loss.is_some() && all_rejected {
            Stall::AllOutliers.into()
        } else if self.evidence.undetermined.contains(&true) {
            Outcome::Undetermined(met).into()
        } else {
            met.into()
        }
    }
}
