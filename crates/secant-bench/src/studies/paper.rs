//! What the studies of the five papers share: how a method is run, and the tables.

use super::{value_and_gradient, watch_minimizer};
use crate::clock::least_time;
use crate::output::profile::Profile;
use crate::output::table::{Kind, Table, cells, fixed};
use crate::probe::Calls;
use crate::runs::{Measure, Record, Runs};
use crate::solvers::{Method, SECANT, Solution, verdict};
use secant::{LeastSquares, LineSearchMethod, Minimize, Preset, Progress, StoppingRule};
use secant_problems::{general, least_squares};
use std::ops::ControlFlow;

/// A paper's method under the paper's name for it, or our default.
pub type Line = Method<Option<Preset>>;

pub const DEFAULT: Line = Line { name: SECANT, solve: None };

pub const fn line(name: &'static str, preset: Preset) -> Line {
    Line { name, solve: Some(preset) }
}

/// Minimises under a paper's `rule`. The cost is N_f, and success is ‖g‖₂ ≤ `bound`.
pub fn minimize(
    case: &general::Case,
    preset: Option<Preset>,
    rule: StoppingRule,
    bound: f64,
) -> Record {
    let x0 = case.start();
    let (record, ..) = watch_minimizer(&mut case.instance(), bound, |problem| {
        let method = LineSearchMethod::from(preset.unwrap_or_default()).stopping(rule);
        Solution::of(Minimize::from_gradient(problem).method(method).solve(&x0), &x0)
    });
    Record { cost: record.calls.values as f64, ..record }
}

/// The terms of a paper on least squares.
#[derive(Clone, Copy)]
pub struct Terms {
    /// Gives the solver the derivatives that the paper's methods use.
    pub form: fn(
        least_squares::Instance<f64>,
    ) -> LeastSquares<'static, f64, least_squares::Instance<f64>>,
    /// Success is `norm(g)` ≤ `bound`.
    pub norm: fn(&[f64]) -> f64,
    pub bound: f64,
    pub iterations: usize,
    pub evaluations: usize,
    pub cost: fn(Calls) -> f64,
}

impl Terms {
    pub fn fit(&self, case: &least_squares::Case, preset: Option<Preset>) -> Record {
        let (x0, mut objective) = (case.start(), case.objective());
        let mut gradient_norm = |x: &[f64]| (self.norm)(&value_and_gradient(&mut objective, x).1);
        let solve = |is_done: &mut dyn FnMut(&Progress<'_, f64>) -> bool| {
            let builder = (self.form)(case.instance())
                .max_iterations(self.iterations)
                .max_evaluations(self.evaluations);
            let builder = match preset {
                Some(preset) => builder.method(preset.as_published()),
                None => builder,
            };
            builder
                .observer(|at| {
                    if is_done(at) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
                })
                .solve(&x0)
        };
        // Our default has other tests. An untimed run finds where it meets the paper's, and it stops there.
        let rehearsal =
            preset.is_none().then(|| solve(&mut |at| gradient_norm(at.x()) <= self.bound).ok());
        let last = rehearsal.flatten().map(|report| report.counts().iterations());
        let (result, seconds) = least_time(|| solve(&mut |at| Some(at.iteration()) == last));
        let Ok(report) = result else { return Record::error() };
        let (calls, accuracy) = (Calls::of(report.counts()), gradient_norm(report.x()));
        Record {
            solved: accuracy <= self.bound,
            iterations: report.counts().iterations(),
            calls,
            cost: (self.cost)(calls),
            seconds,
            f: report.cost(),
            accuracy,
            verdict: verdict(report.outcome()),
            memory: None,
        }
    }
}

const MEAN: &str = "a geometric mean over the runs that both solve";

/// The tables `{prefix}summary` and `{prefix}time`. `terms` says what success and evaluations mean.
pub fn summaries(runs: &Runs, prefix: &str, baseline: &str, terms: &str) -> Vec<Table> {
    let caption = format!(
        "{terms} Iterations and evaluations are relative to {baseline}: {MEAN}. Cheapest: the runs on which none of the paper's methods needs fewer evaluations."
    );
    let header = cells!["Method", "Solved", "Iterations", "Evaluations", "Cheapest"];
    let mut summary = Table::new(&format!("{prefix}summary"), Kind::Counts, &caption, header);
    let names: Vec<_> = runs.methods.iter().copied().filter(|&name| name != SECANT).collect();
    let published = runs.select("", &names);
    let relative = |k, measure| fixed(runs.relative(k, baseline, measure), 2);
    for (k, method) in runs.methods.iter().enumerate() {
        let cheapest = published.position(method).map(|k| {
            Profile::new(&published, k, Measure::EVALUATIONS).share(1.0) * runs.rows.len() as f64
        });
        summary.push(cells![
            method,
            runs.solved(k),
            relative(k, Measure::ITERATIONS),
            relative(k, Measure::EVALUATIONS),
            fixed(cheapest, 0),
        ]);
    }
    vec![summary, time(runs, &format!("{prefix}time"), baseline)]
}

pub fn time(runs: &Runs, id: &str, baseline: &str) -> Table {
    let caption = format!("Time, relative to {baseline}: {MEAN}.");
    let mut table = Table::new(id, Kind::Timings, &caption, runs.header(&[]));
    if runs.position(baseline).is_some() {
        table.push(
            (0..runs.methods.len())
                .map(|k| fixed(runs.relative(k, baseline, Measure::TIME), 2))
                .collect(),
        );
    }
    table
}

pub fn each_run(runs: &Runs, id: &str) -> Table {
    let caption =
        "Iterations and evaluations of each run; or, if it fails, its verdict and its gradient.";
    let mut table = Table::new(id, Kind::Runs, caption, runs.header(&["Problem", "n"]));
    for row in &runs.rows {
        let cell = |run: &Record| match run.solved {
            true => format!("{} {:5}", run.iterations, run.cost),
            false => format!("{} {:.0e}", run.verdict, run.accuracy),
        };
        table.push([cells![row.problem, row.n], row.records.iter().map(cell).collect()].concat());
    }
    table
}
