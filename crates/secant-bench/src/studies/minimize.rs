//! The default minimiser beside its peers, each stopping by its own default tests.

use super::paper::{each_run, time};
use super::{STATIONARY, watch_minimizer};
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells, fixed};
use crate::probe::{Calls, Lows};
use crate::runs::{Measure, Record, Runs, Session};
use crate::solvers::{SECANT, whole_minimizers};
use secant_problems::general::{Case, Set};

/// How near to the lowest f a run must come, relative to max(|f|, 1).
const TOLERANCE: f64 = 1e-8;

fn evaluations(calls: Calls) -> f64 {
    (calls.values + calls.derivatives) as f64
}

pub fn run(session: &Session) -> Findings {
    let cases = [Set::Tbfgs.cases(), Set::Dhsqn.cases()].concat();
    let watched = session.run_all("minimize", cases, &whole_minimizers(), |case: &Case, solve| {
        let x0 = case.start();
        let (record, _, lows) =
            watch_minimizer(&mut case.instance(), STATIONARY, |problem| solve(problem, &x0));
        (Record { cost: evaluations(record.calls), ..record }, lows)
    });
    let stationary = watched.map("minimize", |(record, _)| record.clone());
    let lowest = judge_by_lowest(watched);
    let tables = vec![
        each_run(&stationary, "runs"),
        summary(&stationary, &lowest),
        time(&stationary, "time", SECANT),
    ];
    Findings { tables, runs: vec![stationary, lowest] }
}

/// Many of the problems have several minima, so the mark is the lowest at which any solver came to rest.
fn judge_by_lowest(mut runs: Runs<(Record, Lows)>) -> Runs {
    for row in &mut runs.rows {
        let solved = row.records.iter().filter(|(run, _)| run.solved);
        let lowest = solved.map(|(run, _)| run.f).fold(f64::INFINITY, f64::min);
        let target = lowest + TOLERANCE * lowest.abs().max(1.0);
        for (run, lows) in &mut row.records {
            run.solved &= run.f <= target;
            run.cost = evaluations(lows.calls_until(target).unwrap_or(run.calls));
        }
    }
    runs.map("minimize-lowest", |(record, _)| record.clone())
}

fn summary(stationary: &Runs, lowest: &Runs) -> Table {
    let caption = "Solved: ‖g‖₂ ≤ 1e-3 at the point returned. Lowest: also within 1e-8·max(|f|, 1) of the \
        lowest f among such points. Evaluations are N_f + N_g, relative to secant: a geometric mean over \
        the runs on which both succeed.";
    let header = cells![
        "Solver",
        "Solved",
        "Evaluations to the stop",
        "Lowest",
        "Evaluations to the lowest f"
    ];
    let mut table = Table::new("summary", Kind::Counts, caption, header);
    for (k, method) in stationary.methods.iter().enumerate() {
        let pair = |runs: &Runs| {
            cells![runs.solved(k), fixed(runs.relative(k, SECANT, Measure::EVALUATIONS), 2)]
        };
        table.push([cells![method], pair(stationary), pair(lowest)].concat());
    }
    table
}
