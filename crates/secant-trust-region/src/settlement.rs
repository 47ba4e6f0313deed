//! What becomes of a run whose steps have ended: it converges, stalls, or goes on.

use crate::diagnosis::Diagnosis;
use crate::iteration::Iteration;
use crate::second_order::leave;
use crate::stopping::Ending;
use crate::subproblem::Subproblem;
use crate::verification::{Doubt, Verification, relative_slope};
use secant_core::memory::OutOfMemory;
use secant_jacobian::{Model, Site};
use secant_linalg::Scalar;
use secant_run::minimum::{Verdict, epsilon_eighths, list_undetermined};
use secant_run::{Convergence, Evaluator, Halt, Outcome, Point, Record, Stall, Test, passes};

#[derive(Debug, Default)]
pub(crate) struct Settlement<T> {
    verification: Verification<T>,
    pub diagnosis: Diagnosis<T>,
}

impl<T: Scalar> Settlement<T> {
    pub fn reset(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.verification.reset(n)?;
        self.diagnosis.reset(n)
    }

    /// Ends the run, unless it has given up a lower point, margins are in its way, finite differences can be refined,
    /// or the test of a minimum finds a lower point.
    pub fn settle(
        &mut self,
        run: &mut Iteration<T>,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
        ending: Ending,
    ) -> Result<(), Halt> {
        if run.current.norm == T::zero() {
            return Err(self.exact_fit(run, model, evaluator));
        }
        let goes_on = run.undo_retreat(model, evaluator)? || review_margins(run, model, evaluator)?;
        if !goes_on && (run.forward_suffices || !model.refine()) {
            self.put_to_test(run, model, evaluator, ending)?;
        }
        let root = run.linearize(model, evaluator, None, true)?;
        root.map_or(Ok(()), |_| Err(self.exact_fit(run, model, evaluator)))
    }

    /// Returns only if the run is to go on, from the point that it then has.
    fn put_to_test(
        &mut self,
        run: &mut Iteration<T>,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
        ending: Ending,
    ) -> Result<(), Halt> {
        let (met, doubt) = match ending {
            Ending::Met(met) => (Some(met), (!model.steers_damping()).then_some(Doubt::NullSpace)),
            Ending::Vanished { met, shrinking } => (Some(met), shrinking.then_some(Doubt::Root)),
            Ending::InDoubt if model.steers_damping() => {
                (Some(run.stopping.verify_stationary(model.gradient())?), None)
            }
            Ending::InDoubt => {
                let site = &mut Site { evaluator, at: &run.current };
                run.subproblem.gauss_newton(model, site, &mut run.trial.w)?;
                (None, Some(Doubt::Model))
            }
        };
        let x = &run.current.x;
        self.diagnosis.read_rank(model, x, run.subproblem.active_set.blocked());
        match met.map(|met| met.test()) {
            None => {
                let (scaling, least) = (&run.subproblem.scaling, run.stopping.least_effect());
                let is_noise = |k: usize| scaling.effect(k, x[k]) <= least * run.current.norm;
                self.diagnosis.read_step(x, &run.trial.w, is_noise);
            }
            Some(Test::RelativeCost) => self.diagnosis.read_escape(&run.trial.point.x, x),
            Some(_) => {}
        }
        let verdict = match doubt {
            Some(doubt) => {
                self.verification.examine(run, model, evaluator, doubt, &mut self.diagnosis)?
            }
            None => None,
        };
        let (Some(verdict), test) = (verdict, &self.verification.test) else {
            return Err(self.converged(&run.current, evaluator, met));
        };
        run.linearized = false;
        match verdict {
            // The model's promise stands, since no value of f refuted it.
            Verdict::Minimum { .. } if met.is_none() && run.stopping.is_walled() => {
                return Err(Stall::NonFiniteValue.into());
            }
            Verdict::Minimum { met: measured, moved } => {
                // The verdict is for the test's point. The run may stay where f ties with that, but not where it fails.
                let stays = moved && !run.jump(model, evaluator, test.point().0)?;
                if stays && !run.trial.point.norm.is_finite() {
                    return Err(Stall::NonFiniteValue.into());
                }
                return Err(self.converged(&run.current, evaluator, met.or(Some(measured))));
            }
            Verdict::Stalled(stall) => return Err(stall.into()),
            Verdict::Lower { .. } => {
                leave(model, &run.current);
                if !run.jump(model, evaluator, test.point().0)? {
                    return Err(Stall::NoDecrease.into());
                }
                run.stopping.distrust();
                run.subproblem.scaling.forget(&run.current.x, epsilon_eighths(-2));
            }
            Verdict::Unsettled => {
                leave(model, &run.current);
                run.subproblem.scaling.forget(&run.current.x, T::one());
            }
        }
        Ok(())
    }

    /// r = 0 needs no proof, but may hold at other points too. J is computed here only if its rank was in
    /// doubt one step ago, or if this is the start, which has to be checked.
    fn exact_fit(
        &mut self,
        run: &mut Iteration<T>,
        model: &mut dyn Model<T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Halt {
        let Iteration { current, subproblem, .. } = run;
        let at_start = evaluator.ledger.counts().iterations() == 0;
        if !at_start {
            self.diagnosis.read_rank(model, &current.x, subproblem.active_set.blocked());
        }
        if at_start || !self.diagnosis.is_clean() {
            model.refine();
            // Any unit will do for residuals that are all zero.
            current.norm = T::one();
            let result = model.linearize(&mut Site { evaluator, at: current });
            current.norm = T::zero();
            match result {
                Ok(()) => {
                    subproblem.update_box(model, evaluator.bounds, &current.x);
                    model.pose(subproblem.active_set.blocked(), None);
                    self.diagnosis.read_rank(model, &current.x, subproblem.active_set.blocked());
                }
                Err(Halt::Finished(Outcome::Stalled(_))) if !at_start => {}
                Err(halt) => return halt,
            }
        }
        self.converged(current, evaluator, passes(Test::Cost, current.norm, T::zero()))
    }

    /// The outcome of a run that has `met` a test, or none.
    fn converged(
        &self,
        at: &Point<T>,
        evaluator: &Evaluator<'_, T>,
        met: Option<Convergence>,
    ) -> Halt {
        let all_rejected = !at.slopes.is_empty() && at.slopes.iter().all(|&s| s == T::zero());
        match met {
            None => Stall::NoDecrease.into(),
            Some(_) if evaluator.weighting.loss.is_some() && all_rejected => {
                Stall::AllOutliers.into()
            }
            Some(met) if self.diagnosis.is_clean() => met.into(),
            Some(met) => Outcome::Undetermined(met).into(),
        }
    }

    /// Writes what the answer leaves undetermined.
    pub fn conclude(&self, model: &dyn Model<T>, report: &mut Record<T>) {
        if matches!(report.outcome, Outcome::Undetermined(_)) {
            list_undetermined(self.diagnosis.states(), report);
        }
        if report.outcome.is_converged() {
            report.details.null_directions = model.null_count();
        }
    }
}

/// Lifts the margins that keep f from falling clearly, or else moves from the margins to their bounds, if r and J
/// are finite there after all. Returns whether it tried either, after which the model may stand anywhere.
fn review_margins<T: Scalar>(
    run: &mut Iteration<T>,
    model: &mut dyn Model<T>,
    evaluator: &mut Evaluator<'_, T>,
) -> Result<bool, Halt> {
    let Iteration { subproblem: Subproblem { margins, .. }, current: at, trial, stopping, .. } =
        run;
    let slope =
        |k: usize| relative_slope(model.gradient()[k], model.column_norms()[k], at.norm, at.norm);
    let first = (stopping.initial_norm() / at.norm).powi(2);
    let lifted = margins.lift_costly(evaluator.bounds, &at.x, slope, [T::one(), first]);
    if !(lifted || margins.cross(evaluator.bounds, &at.x, &mut trial.point.x)) {
        return Ok(false);
    }
    leave(model, at);
    if !lifted
        && evaluator.ledger.permit_iteration().is_ok()
        && trial.evaluate(model, evaluator, at.norm)? >= T::zero()
    {
        match model.linearize(&mut Site { evaluator, at: &trial.point }) {
            Ok(()) => {
                margins.clear();
                run.accept(evaluator);
            }
            Err(Halt::Finished(Outcome::Stalled(_))) => trial.point.norm = T::nan(),
            Err(halt) => return Err(halt),
        }
    }
    Ok(true)
}
