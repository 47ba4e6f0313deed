//! Hands the problem to the library.

use crate::formula::Evaluator;
use crate::names::cited;
use crate::options::{FitOptions, LossKind};
use crate::problem::Problem;
use crate::progress::Spinner;
use anyhow::{Error, Result, anyhow};
use secant::{Fit, InputError, JacobianMut, Loss, Progress, SearchSummary, SolveError};
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// The median of |r| for a standard normal r.
const MEDIAN_DEVIATION: f64 = 0.674_489_750_196_081_7;
/// The scale of a loss has settled when a round changes it by less than this fraction.
const SCALE_TOLERANCE: f64 = 0.01;
const MOST_SCALE_ROUNDS: usize = 20;

/// A loss and its scale.
pub type ScaledLoss = (LossKind, f64);

#[derive(Debug)]
pub struct Fitted {
    pub fit: Fit<f64>,
    /// Of the last search: one that was asked for, or that a poor start made necessary.
    pub search: Option<SearchSummary>,
    pub loss: Option<ScaledLoss>,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Search,
    Solve,
    Profile,
}

pub fn fit(problem: &Problem, options: &FitOptions, spinner: &Spinner) -> Result<Fitted> {
    let mut fitter = Fitter {
        problem,
        options,
        spinner,
        rows: problem.rows(),
        model: Mutex::new(problem.model.clone()),
        began: Instant::now(),
        search: None,
    };
    let start = &problem.parameters.start;
    let searches = options.effort.search || start.iter().any(|value| value.is_nan());
    let first = if searches { Stage::Search } else { Stage::Solve };
    let (mut fit, loss) = match (options.noise.loss, options.noise.loss_scale) {
        (Some(kind), None) => fitter.with_estimated_scale(first, kind)?,
        (kind, scale) => (fitter.run(first, start, kind.zip(scale))?, kind.zip(scale)),
    };
    if options.output.profile && fit.report().outcome().is_converged() {
        fit = fitter.run(Stage::Profile, fit.parameters(), loss)?;
    }
    Ok(Fitted { fit, search: fitter.search, loss })
}

struct Fitter<'a> {
    problem: &'a Problem,
    options: &'a FitOptions,
    spinner: &'a Spinner,
    rows: Vec<&'a [f64]>,
    /// The library shares a model, and the evaluator writes to its buffers.
    model: Mutex<Evaluator>,
    began: Instant,
    search: Option<SearchSummary>,
}

impl Fitter<'_> {
    fn run(&mut self, stage: Stage, p: &[f64], loss: Option<ScaledLoss>) -> Result<Fit<f64>> {
        let Problem { parameters, response, sigma, .. } = self.problem;
        let FitOptions { noise, effort, output, .. } = self.options;
        let model = || self.model.lock().unwrap_or_else(PoisonError::into_inner);
        let blocks = |rows: &[&[f64]],
                      p: &[f64],
                      values: &mut [f64],
                      j: Option<&mut JacobianMut<'_, f64>>| {
            model().evaluate(rows, p, values, j);
        };
        let activity = match stage {
            Stage::Search => "searching",
            Stage::Solve => "fitting",
            Stage::Profile => "profiling",
        };
        self.spinner.show(|| activity.into());
        let observer = |progress: &Progress<'_, f64>| {
            self.spinner
                .show(|| format!("{activity}: sum of squares {:.6e}", 2.0 * progress.cost()));
            ControlFlow::Continue(())
        };
        let mut task =
            secant::curve_fit(|row: &&[f64], p| model().value(row, p), &self.rows, response)
                .blocks(&blocks)
                .predictor_scales()
                .names(&parameters.names)
                .observer(observer);
        if parameters.lower.iter().chain(&parameters.upper).any(|bound| bound.is_finite()) {
            task = task.bounds(&parameters.lower, &parameters.upper);
        }
        task = match sigma {
            Some(sigma) if noise.relative => task.relative_deviations(sigma),
            Some(sigma) => task.standard_deviations(sigma),
            None if noise.poisson => task.poisson(),
            None => task,
        };
        if let Some((kind, scale)) = loss {
            task = task.loss(kind.at(scale));
        }
        if let Some(seed) = effort.seed {
            task = task.seed(seed);
        }
        if let Some(iterations) = effort.max_iterations {
            task = task.max_iterations(iterations);
        }
        if let Some(limit) = effort.time_limit {
            task = task.time_limit(limit.saturating_sub(self.began.elapsed()));
        }
        let fit = match stage {
            Stage::Search => task.hint(p).search(p.len()),
            Stage::Solve => task.solve(p),
            Stage::Profile => task.profile(p, output.level),
        };
        let fit = fit.map_err(|error| self.explain(error, stage, p))?;
        self.search = fit.report().search().or(self.search);
        Ok(fit)
    }

    /// Alternates between the fit and the median size of its residuals, from the plain fit on.
    fn with_estimated_scale(
        &mut self,
        first: Stage,
        kind: LossKind,
    ) -> Result<(Fit<f64>, Option<ScaledLoss>)> {
        let mut fit = self.run(first, &self.problem.parameters.start, None)?;
        let mut loss: Option<ScaledLoss> = None;
        for round in 0..MOST_SCALE_ROUNDS {
            let mut residuals = self.problem.weighted_residuals(&self.values(fit.parameters()));
            // Leaves out as many of the smallest as the parameters could have made zero.
            let middle = (residuals.len() + self.problem.parameters.free_count()) / 2;
            let middle = middle.min(residuals.len() - 1);
            let median =
                residuals.select_nth_unstable_by(middle, |a, b| a.abs().total_cmp(&b.abs()));
            let scale = kind.tuning_constant() * median.1.abs() / MEDIAN_DEVIATION;
            let settled =
                loss.is_some_and(|(_, last)| (scale / last - 1.0).abs() < SCALE_TOLERANCE);
            if settled || !scale.is_normal() {
                break;
            }
            // Outliers may have led the plain search to the wrong valley.
            let stage = if round == 0 { first } else { Stage::Solve };
            match self.run(stage, fit.parameters(), Some((kind, scale))) {
                Ok(refit) => (fit, loss) = (refit, Some((kind, scale))),
                // No solve can start where the last has stalled on a derivative.
                Err(_) if !fit.report().outcome().is_converged() => break,
                Err(error) => return Err(error),
            }
        }
        Ok((fit, loss))
    }

    fn values(&self, p: &[f64]) -> Vec<f64> {
        self.problem.model.clone().values(&self.rows, p)
    }

    /// Puts lines and names in the place of the library's indices.
    fn explain(&self, error: SolveError<f64>, stage: Stage, p: &[f64]) -> Error {
        const ADVICE: &str = "give another --start, or none to search for one";
        let Problem { parameters, data, .. } = self.problem;
        match (&error, stage) {
            (SolveError::Input(InputError::NonFiniteResidual { index, .. }), Stage::Solve) => {
                let value = self.problem.model.clone().value(self.rows[*index], p);
                anyhow!("line {}: the model is {value} at the start; {ADVICE}", data.lines[*index])
            }
            (
                SolveError::Input(InputError::NonFiniteDerivative { parameter, .. }),
                Stage::Solve,
            ) => {
                let name = cited(&parameters.names[*parameter]);
                anyhow!("the derivative by {name} is not finite at the start; {ADVICE}")
            }
            (SolveError::Input(InputError::Data { what: "count", index, value, .. }), _) => {
                anyhow!(
                    "line {}: the count is {value}, but the model is not positive and finite there; \
                 give another --start, or add a background",
                    data.lines[*index]
                )
            }
            (_, Stage::Search) => {
                let or_one = |(k, &value): (usize, &f64)| {
                    let one = 1.0_f64.clamp(parameters.lower[k], parameters.upper[k]);
                    if value.is_nan() { one } else { value }
                };
                let values = self.values(&p.iter().enumerate().map(or_one).collect::<Vec<_>>());
                match values.iter().position(|value| !value.is_finite()) {
                    Some(i) => anyhow!(
                        "{error}\nWith 1 for each unknown parameter, the model is {} on line {}",
                        values[i],
                        data.lines[i]
                    ),
                    None => error.into(),
                }
            }
            _ => error.into(),
        }
    }
}

impl LossKind {
    fn at(self, scale: f64) -> Loss<'static, f64> {
        match self {
            Self::Huber => Loss::huber(scale),
            Self::SoftL1 => Loss::soft_l1(scale),
            Self::Cauchy => Loss::cauchy(scale),
            Self::Tukey => Loss::tukey(scale),
        }
    }

    /// The scale, in standard deviations, at which the loss is 95% as efficient as least squares on
    /// normal noise.
    fn tuning_constant(self) -> f64 {
        match self {
            Self::Huber => 1.345,
            Self::SoftL1 => 1.287,
            Self::Cauchy => 2.385,
            Self::Tukey => 4.685,
        }
    }
}
