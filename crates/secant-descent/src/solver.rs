//! The loop as its callers see it, compiled here for both scalar types.

use crate::function::SmoothFunction;
use crate::iteration::{Context, Iteration};
use crate::method::LineSearchMethod;
use crate::objective::{ObjectiveAccess, ObjectiveFunction, ObjectiveMemory};
use crate::quasi_newton::Stock;
use crate::residuals::{ResidualFunction, ResidualMemory};
use crate::search::Ending;
use crate::settlement::{Resumed, Settlement};
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_run::{Counts, Evaluator, Halt, Outcome, Progress, Record, Stall, compile_once};

/// What the loop descends.
enum Problem<'p, 'e, T> {
    Objective(&'p mut ObjectiveAccess<'e, T>),
    LeastSquares(&'p mut Evaluator<'e, T>),
}

/// The start of a run, and its tolerance.
type Beginning<'b, T> = Option<(&'b [T], Option<T>)>;

/// The memory of the line-search loop. Every call of one run must be given the same method and problem.
#[derive(Default)]
pub struct LineSearchLoop<T: Scalar> {
    iteration: Iteration<T>,
    settlement: Settlement<T>,
    models: Stock<T>,
    objective: ObjectiveMemory<T>,
    residuals: ResidualMemory<T>,
}

impl<T: Scalar> LineSearchLoop<T> {
    /// Sizes the loop, and evaluates the start.
    pub fn begin_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: &mut ObjectiveAccess<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        self.compiled(method, Problem::Objective(problem), Some((x0, tolerance)))
    }

    /// One iteration: to the next accepted point, or to the end of the run.
    pub fn advance_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: &mut ObjectiveAccess<'_, T>,
    ) -> Result<(), Halt> {
        self.compiled(method, Problem::Objective(problem), None)
    }

    pub fn begin_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        self.compiled(method, Problem::LeastSquares(evaluator), Some((x0, tolerance)))
    }

    pub fn advance_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        self.compiled(method, Problem::LeastSquares(evaluator), None)
    }

    pub fn progress(&self, bounds: Bounds<'_, T>, counts: Counts) -> Progress<'_, T> {
        self.iteration.progress(bounds, counts)
    }

    /// Writes the best point and what is known of it to `report`, which already has the outcome.
    pub fn conclude(&self, bounds: Bounds<'_, T>, report: &mut Record<T>) {
        self.iteration.conclude(bounds, report);
        self.settlement.conclude(report);
    }

    fn compiled(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: Problem<'_, '_, T>,
        beginning: Beginning<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut LineSearchLoop<T>,
            &mut LineSearchMethod<'_, T>,
            Problem<'_, '_, T>,
            Beginning<'_, T>,
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = LineSearchLoop::run)(self, method, problem, beginning)
    }

    fn run(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: Problem<'_, '_, T>,
        beginning: Beginning<'_, T>,
    ) -> Result<(), Halt> {
        let (function, bounds): (&mut dyn SmoothFunction<T>, _) = match problem {
            Problem::Objective(problem) => {
                let bounds = problem.bounds;
                if let Some((x0, tolerance)) = beginning {
                    method.check_for_objective()?;
                    method.check(x0.len(), bounds, tolerance)?;
                    self.objective.reset(problem, x0.len())?;
                }
                (&mut ObjectiveFunction::new(problem, &mut self.objective), bounds)
            }
            Problem::LeastSquares(evaluator) => {
                let bounds = evaluator.bounds;
                if let Some((x0, tolerance)) = beginning {
                    method.check(x0.len(), bounds, tolerance)?;
                    self.residuals.reset(method, evaluator, x0)?;
                }
                (&mut ResidualFunction { memory: &mut self.residuals, evaluator }, bounds)
            }
        };
        if beginning.is_some() && method.update.is_none() {
            self.models.select(method.preset.model);
        }
        let context = &mut Context { method: method.parts(&mut self.models), function, bounds };
        let Some((x0, tolerance)) = beginning else {
            return iterate(&mut self.iteration, &mut self.settlement, context);
        };
        self.settlement.reset(context.method.rule, x0.len())?;
        self.iteration.begin(context, tolerance, x0)
    }
}

/// Goes to the next accepted point, or to the end of the run.
fn iterate<T: Scalar>(
    run: &mut Iteration<T>,
    settlement: &mut Settlement<T>,
    context: &mut Context<'_, T>,
) -> Result<(), Halt> {
    let (mut stuck, mut slid) = (None, false);
    while settlement.review(run, context, stuck.take())? == Resumed::InPlace {
        context.function.ledger().permit_iteration()?;
        match run.search(context)? {
            Ending::Step(length) => return run.take_step(context, length),
            Ending::Unbounded => return Err(Outcome::Unbounded.into()),
            Ending::SingularBound => run.set_margins(context.bounds),
            Ending::Stuck(reason) => stuck = Some(reason),
            Ending::Edge if run.has_left_better() && run.return_to_lowest(context)? => {
                return run.slide(context).map(drop);
            }
            Ending::Edge if !std::mem::replace(&mut slid, true) && run.slide(context)? => {}
            Ending::Edge => stuck = Some(Stall::NonFiniteValue),
        }
    }
    Ok(())
}
