//! The line-search loop: a direction, a search along it, and a secant pair to learn from.

use super::descent::Descent;
use super::direction::Directions;
use super::objective::{ObjectiveMemory, ObjectiveSurface};
use super::residuals::{ResidualMemory, ResidualSurface};
use super::state::State;
use super::surface::Surface;
use super::{LineSearchMethod, ObjectiveAccess};
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_run::{Counts, Evaluator, Halt, Progress, Record, compile_once, progress};

/// The loop's memory, which lasts from run to run.
#[derive(Default)]
pub struct LineSearchLoop<T: Scalar> {
    core: Core<T>,
    objective: ObjectiveMemory<T>,
    residuals: ResidualMemory<T>,
}

/// The part of the memory that does not depend on the kind of problem.
#[derive(Default)]
struct Core<T: Scalar> {
    state: State<T>,
    directions: Directions<T>,
}

impl<T: Scalar> LineSearchLoop<T> {
    pub fn begin_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: ObjectiveAccess<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut LineSearchLoop<T>,
            &mut LineSearchMethod<'_, T>,
            ObjectiveAccess<'_, T>,
            Option<T>,
            &[T],
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = LineSearchLoop::do_begin_objective)(
            self, method, problem, tolerance, x0,
        )
    }

    pub fn advance_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: ObjectiveAccess<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut LineSearchLoop<T>,
            &mut LineSearchMethod<'_, T>,
            ObjectiveAccess<'_, T>,
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = LineSearchLoop::do_advance_objective)(self, method, problem)
    }

    pub fn begin_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut LineSearchLoop<T>,
            &mut LineSearchMethod<'_, T>,
            &mut Evaluator<'_, T>,
            Option<T>,
            &[T],
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = LineSearchLoop::do_begin_least_squares)(
            self, method, evaluator, tolerance, x0,
        )
    }

    pub fn advance_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        type Call<T> = fn(
            &mut LineSearchLoop<T>,
            &mut LineSearchMethod<'_, T>,
            &mut Evaluator<'_, T>,
        ) -> Result<(), Halt>;
        compile_once!(Call<T> = LineSearchLoop::do_advance_least_squares)(self, method, evaluator)
    }

    /// Sizes the loop, and evaluates the start of a general objective.
    fn do_begin_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: ObjectiveAccess<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        let bounds = problem.bounds;
        method.check_for_objective()?;
        method.check(x0.len(), bounds, tolerance)?;
        let surface = &mut ObjectiveSurface::new(problem, &mut self.objective);
        surface.reset(x0.len())?;
        self.core.begin(method, surface, bounds, tolerance, x0)
    }

    fn do_advance_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: ObjectiveAccess<'_, T>,
    ) -> Result<(), Halt> {
        let bounds = problem.bounds;
        let surface = &mut ObjectiveSurface::new(problem, &mut self.objective);
        self.core.descent(method, surface, bounds).iterate()
    }

    fn do_begin_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        let bounds = evaluator.bounds;
        method.check(x0.len(), bounds, tolerance)?;
        self.residuals.reset(method, evaluator, x0)?;
        let surface = &mut ResidualSurface { memory: &mut self.residuals, evaluator };
        self.core.begin(method, surface, bounds, tolerance, x0)
    }

    fn do_advance_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        let bounds = evaluator.bounds;
        let surface = &mut ResidualSurface { memory: &mut self.residuals, evaluator };
        self.core.descent(method, surface, bounds).iterate()
    }

    pub fn progress(&self, bounds: Bounds<'_, T>, counts: Counts) -> Progress<'_, T> {
        let state = &self.core.state;
        let gradient_norm = state.has_gradient.then(|| state.gradient_peak(bounds));
        progress(&state.at.x, state.at.value, gradient_norm, state.step_norm(), counts)
    }

    pub fn conclude(&mut self, report: &mut Record<T>) {
        let state = &self.core.state;
        let best = if state.has_left_better() { &state.best } else { &state.at };
        report.x.copy_from_slice(&best.x);
        (report.cost, report.initial_cost) = (best.value, state.start_value);
    }
}

impl<T: Scalar> Core<T> {
    fn begin(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        surface: &mut dyn Surface<T>,
        bounds: Bounds<'_, T>,
        tolerance: Option<T>,
        x0: &[T],
    ) -> Result<(), Halt> {
        self.state.reset(x0, bounds, tolerance)?;
        if method.update.is_none() {
            self.directions.select(method.preset.model);
        }
        self.descent(method, surface, bounds).begin()
    }

    #[inline]
    fn descent<'d>(
        &'d mut self,
        method: &'d mut LineSearchMethod<'_, T>,
        surface: &'d mut dyn Surface<T>,
        bounds: Bounds<'d, T>,
    ) -> Descent<'d, T> {
        Descent {
            state: &mut self.state,
            direction: match &mut method.update {
                Some(update) => &mut **update,
                None => self.directions.selected(),
            },
            search: method.search.as_dyn(),
            reference: method.reference.as_dyn(),
            preset: &method.preset,
            rule: method.rule,
            surface,
            bounds,
        }
    }
}
