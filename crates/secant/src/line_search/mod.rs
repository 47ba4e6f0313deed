//! The line-search loop: a direction, a search along it, and a secant pair to learn from.

mod audit;
mod close_steps;
mod descent;
mod direction;
mod escalating;
mod face;
mod method;
mod noise;
mod objective;
mod path;
mod poll;
mod presets;
mod relative;
mod residuals;
mod state;
mod stopping;
mod surface;
mod survey;
mod valley;
mod watch;
mod zero;

pub use method::LineSearchMethod;
pub(crate) use objective::{ObjectiveAccess, ObjectiveForm};
pub use presets::Preset;
pub use stopping::StoppingRule;

use crate::least_squares::Evaluator;
use crate::run::Halt;
use crate::{Counts, Progress, Report};
use descent::Descent;
use direction::Directions;
use objective::{ObjectiveMemory, ObjectiveSurface};
use residuals::{ResidualMemory, ResidualSurface};
use secant_core::Bounds;
use secant_linalg::Scalar;
use state::State;
use surface::Surface;

/// The loop's memory, which lasts from run to run.
#[derive(Default)]
pub(crate) struct LineSearchLoop<T: Scalar> {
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
    /// Sizes the loop, and evaluates the start of a general objective.
    pub(crate) fn begin_objective(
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

    pub(crate) fn advance_objective(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        problem: ObjectiveAccess<'_, T>,
    ) -> Result<(), Halt> {
        let bounds = problem.bounds;
        let surface = &mut ObjectiveSurface::new(problem, &mut self.objective);
        self.core.descent(method, surface, bounds).iterate()
    }

    pub(crate) fn begin_least_squares(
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

    pub(crate) fn advance_least_squares(
        &mut self,
        method: &mut LineSearchMethod<'_, T>,
        evaluator: &mut Evaluator<'_, T>,
    ) -> Result<(), Halt> {
        let bounds = evaluator.bounds;
        let surface = &mut ResidualSurface { memory: &mut self.residuals, evaluator };
        self.core.descent(method, surface, bounds).iterate()
    }

    pub(crate) fn progress(&self, bounds: Bounds<'_, T>, counts: Counts) -> Progress<'_, T> {
        let state = &self.core.state;
        Progress {
            x: &state.at.x,
            cost: state.at.value,
            gradient_norm: state.has_gradient.then(|| state.gradient_peak(bounds)),
            step_norm: state.step_norm(),
            counts,
        }
    }

    pub(crate) fn conclude(&mut self, report: &mut Report<T>) {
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
