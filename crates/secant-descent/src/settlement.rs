//! Whether a run ends: by the test of a minimum, or by the rule of a paper.

use crate::direction::Kind;
use crate::divergence::is_unresolved;
use crate::equilibration::has_odd_units;
use crate::function::Iterate;
use crate::iteration::{Context, Iteration};
use crate::monitor::Due;
use crate::stopping::{PaperView, StoppingRule};
use crate::tested::Tested;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_run::minimum::{
    Candidate, Determination, MinimumTest, Occasion, Verdict, WHOLE_HESSIAN, epsilon_eighths,
    list_undetermined,
};
use secant_run::{Halt, Outcome, Record, Stall};
use secant_updates::Pair;

/// The values that the probes of the test of a minimum may take up, if they are more than three.
const PROBE_MEMORY: usize = 1 << 17;

/// How a run goes on after a look at whether it should end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Resumed {
    InPlace,
    /// From a better point, and getting there was an iteration.
    Moved,
}

#[derive(Debug, Default)]
pub(crate) struct Settlement<T> {
    test: MinimumTest<T>,
    /// Whether finite differences have been suited to a minimum.
    sharpened: bool,
}

impl<T: Scalar> Settlement<T> {
    pub fn reset(&mut self, rule: StoppingRule, n: usize) -> Result<(), OutOfMemory> {
        self.sharpened = false;
        self.test
            .reset(if rule == StoppingRule::Relative { n } else { 0 }, (PROBE_MEMORY / n).max(3))
    }

    /// Ends the run if its rule says so. `stuck` says why the last search failed, if it did.
    #[inline]
    pub fn review(
        &mut self,
        run: &mut Iteration<T>,
        context: &mut Context<'_, T>,
        stuck: Option<Stall>,
    ) -> Result<Resumed, Halt> {
        if context.method.rule != StoppingRule::Relative {
            return apply_paper_rule(run, context, stuck);
        }
        if let Some(due) = run.test_due(context, stuck.is_some()) {
            return self.verify(run, context, due, stuck);
        }
        run.review_units(context)?;
        Ok(Resumed::InPlace)
    }

    /// Puts the lowest point to the test of a minimum, and ends the run unless that finds a way on.
    fn verify(
        &mut self,
        run: &mut Iteration<T>,
        context: &mut Context<'_, T>,
        due: Due,
        stuck: Option<Stall>,
    ) -> Result<Resumed, Halt> {
        run.magnitudes.include(&run.current.x);
        let mut resumed = Resumed::InPlace;
        if run.has_left_better() && run.return_to_lowest(context)? {
            resumed = Resumed::Moved;
        }
        if lift_margins(run, context) {
            return Ok(resumed);
        }
        if cross_margins(run, context)? {
            resumed = Resumed::Moved;
        }
        let scale = run.start_value.abs().max(run.current.value.abs());
        run.noise.record(T::zero(), run.current.value);
        // The first better gradient allows more digits, which only an early test would find by itself.
        if run.sharpen_differences(context, scale)?
            && !std::mem::replace(&mut self.sharpened, true)
            && due == Due::Finally
        {
            return Ok(resumed);
        }
        let Iterate { x, value, gradient } = &run.current;
        let candidate = Candidate {
            x,
            value: *value,
            gradient,
            bounds: run.margins.inner(context.bounds, x),
            magnitudes: run.magnitudes.as_slice(),
            limits: &[],
            noise: run.noise.at(*value),
            scale,
            tolerance: run.monitor.tolerance,
            differenced: context.function.is_differenced(),
            leaves_plateaus: true,
            doubtful: None,
        };
        let function = &mut Tested {
            function: context.function,
            bounds: context.bounds,
            room: &mut run.trial.gradient,
            lowest: &mut run.lowest,
            candidate: *value,
        };
        let (room, probe_length) = (&mut run.trial.x[..], candidate.probe_length());
        let verdict = match due {
            _ if self.test.is_lower_at_zero(function, candidate, room)? => {
                Verdict::Lower { foreseen: false }
            }
            Due::Early => self.test.examine(function, candidate, Occasion::Early, room)?,
            Due::Finally => self.test.examine(function, candidate, Occasion::Final, room)?,
        };
        run.trial.x.copy_from_slice(self.test.point().0);
        if !matches!(verdict, Verdict::Stalled(_)) {
            // The verdict's own point is the one to go on from, or to report.
            run.lowest.forget();
        }
        let suspected = run.divergence.is_suspected(run.current.value, &run.current.x);
        match verdict {
            Verdict::Minimum { met, moved } => {
                if moved
                    && self.test.point().1 <= run.start_value
                    && context.function.ledger().permit_iteration().is_ok()
                {
                    run.trial.value = self.test.point().1;
                    run.trial.gradient.copy_from_slice(self.test.gradient());
                    run.arrive_at_trial(context);
                }
                let determined =
                    self.test.states().iter().all(|&state| state == Determination::Determined);
                let (Iterate { x, value, .. }, pairs) = (&run.current, self.test.pairs());
                let remote = suspected || run.divergence.is_remote(*value, x, probe_length);
                // Noise in the first half of the digits counts only if the size of x accounts for it.
                let blurred = T::of(met.bound()) > run.monitor.tolerance.max(epsilon_eighths(4));
                let resolved = if blurred { scale * epsilon_eighths(4) } else { scale };
                if remote && (self.test.is_sharp() || is_unresolved(x, resolved, pairs)) {
                    return Err(Outcome::Unbounded.into());
                }
                Err(if determined { met.into() } else { Outcome::Undetermined(met).into() })
            }
            Verdict::Unsettled => {
                run.aim(context);
                Ok(resumed)
            }
            Verdict::Lower { foreseen } if run.move_to_trial(context)? => {
                run.monitor.record_negligible(self.test.negligible(scale));
                let far = due == Due::Finally && (foreseen || context.function.is_differenced());
                self.resume(run, context, far)
            }
            Verdict::Stalled(Stall::NoDecrease) => Err(give_up(
                run,
                stuck
                    .filter(|stall| matches!(stall, Stall::NonFiniteDerivative { .. }))
                    .unwrap_or(Stall::NoDecrease),
            )),
            Verdict::Stalled(stall) => Err(give_up(run, stall)),
            Verdict::Lower { .. } => Err(give_up(run, Stall::NoDecrease)),
        }
    }

    /// Goes on from a point that the test found, in better units and with the curvature that it measured.
    /// If the run had stopped `far` from a minimum, the past of its parameters has misled it.
    fn resume(
        &mut self,
        run: &mut Iteration<T>,
        context: &mut Context<'_, T>,
        far: bool,
    ) -> Result<Resumed, Halt> {
        if far {
            run.magnitudes.restart(&run.current.x);
        }
        run.noise.record(T::zero(), run.current.value);
        if run.current.x.len() > WHOLE_HESSIAN || has_odd_units(&run.current) {
            run.rescale(context)?;
        }
        run.restart(context, true)?;
        let update = context.method.model.update();
        if self.test.pairs().filter(|&(s, y)| update.update(Pair::new(s, y)).is_applied()).count()
            > 0
        {
            run.direction.kind = Kind::Model;
            run.aim(context);
        }
        Ok(Resumed::Moved)
    }

    /// Writes what the answer leaves undetermined.
    pub fn conclude(&self, report: &mut Record<T>) {
        if matches!(report.outcome, Outcome::Undetermined(_)) {
            list_undetermined(self.test.states(), report);
        }
    }
}

/// Lifts the margins that keep f from falling clearly, and aims across them. Returns whether there were any.
fn lift_margins<T: Scalar>(run: &mut Iteration<T>, context: &mut Context<'_, T>) -> bool {
    let Iterate { x, value, gradient } = &run.current;
    let lifted =
        run.margins.lift_costly(context.bounds, x, |k| gradient[k], [*value, run.start_value]);
    if lifted {
        run.previous_value = None;
        run.monitor.renew();
        run.aim(context);
    }
    lifted
}

/// Moves from the margins to their bounds, if all is finite there after all. Returns whether it has.
fn cross_margins<T: Scalar>(
    run: &mut Iteration<T>,
    context: &mut Context<'_, T>,
) -> Result<bool, Halt> {
    let crossed = run.margins.cross(context.bounds, &run.current.x, &mut run.trial.x)
        && context.function.ledger().permit_iteration().is_ok()
        && run.trial.complete(context.function, context.bounds)?
        && run.trial.value <= run.current.value;
    if crossed {
        run.margins.clear();
        run.accept_trial(context);
    }
    Ok(crossed)
}

fn apply_paper_rule<T: Scalar>(
    run: &mut Iteration<T>,
    context: &mut Context<'_, T>,
    stuck: Option<Stall>,
) -> Result<Resumed, Halt> {
    let (rule, bounds) = (context.method.rule, context.bounds);
    let test = |run: &Iteration<T>| {
        rule.test(PaperView {
            at: &run.current,
            bounds,
            previous_value: run.previous_value,
            step: &run.pair.step,
        })
    };
    let mut convergence = test(run);
    if convergence.is_none() && stuck.is_none() {
        return Ok(Resumed::InPlace);
    }
    let first = !run.has_been_stuck;
    run.has_been_stuck |= stuck.is_some();
    let refined = context.function.refine();
    if refined {
        run.renew_gradient(context)?;
        convergence = test(run);
    }
    // The report holds the best point, so that is the one which must pass.
    if run.has_left_better() && run.return_to_lowest(context)? {
        return run.restart(context, true).map(|()| Resumed::Moved);
    }
    match (convergence, stuck) {
        (Some(convergence), _) => return Err(convergence.into()),
        (None, Some(_)) if !refined && (first || run.direction.kind != Kind::Sized) => {
            run.restart(context, true)?
        }
        (None, Some(obstacle)) if !refined => return Err(give_up(run, obstacle)),
        (None, _) => {}
    }
    Ok(Resumed::InPlace)
}

/// The end of a run that can go no further.
fn give_up<T: Scalar>(run: &Iteration<T>, obstacle: Stall) -> Halt {
    let unbounded = run.divergence.met_negative_infinity
        || run.divergence.is_suspected(run.current.value, &run.current.x);
    if unbounded { Outcome::Unbounded.into() } else { obstacle.into() }
}
