//! Al-Bayati and Hassan (2009): the memoryless Broyden update with η = 0.5 and 0.8, beside η = 1.

use super::STATIONARY;
use super::paper::{DEFAULT, Line, each_run, line, minimize, summaries};
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells};
use crate::runs::{Record, Runs, Session};
use crate::solvers::SECANT;
use secant::{Preset, StoppingRule};
use secant_problems::general::Set;

const BASELINE: &str = "memoryless BFGS";

const METHODS: [Line; 4] = [
    line(BASELINE, Preset::MEMORYLESS_BFGS),
    line("t-BFGS, η = 0.5", Preset::MEMORYLESS_BROYDEN_50),
    line("t-BFGS, η = 0.8", Preset::MEMORYLESS_BROYDEN_80),
    DEFAULT,
];

/// The paper's limit.
const EVALUATIONS: usize = 1000;

pub fn run(session: &Session) -> Findings {
    let runs = session.run_all("tbfgs", Set::Tbfgs.cases(), &METHODS, |case, &preset| {
        let record = minimize(case, preset, StoppingRule::AlBayatiHassan, STATIONARY);
        Record { solved: record.solved && record.calls.values < EVALUATIONS, ..record }
    });
    let terms = "Solved: the paper's rule stops before 1000 evaluations, with ‖g‖₂ ≤ 1e-3. Evaluations: N_f.";
    let own = vec![each_run(&runs, "runs"), causes(&runs), totals(&runs)];
    let mut tables = [own, summaries(&runs, "", BASELINE, terms)].concat();
    // Many runs end near the limit. One that rounding takes across it moves a total by a fifth.
    tables.iter_mut().for_each(|table| table.slack = 0.3);
    Findings { tables, runs: vec![runs] }
}

fn totals(runs: &Runs) -> Table {
    let caption = "Totals over all runs, as the paper adds them, and over those that its three methods all solve.";
    let header = cells![
        "Method",
        "All: iterations",
        "All: evaluations",
        "Solved: iterations",
        "Solved: evaluations"
    ];
    let mut table = Table::new("totals", Kind::Counts, caption, header);
    let common = runs.only(|row| {
        row.records.iter().zip(&runs.methods).all(|(run, &method)| run.solved || method == SECANT)
    });
    for (k, method) in runs.methods.iter().enumerate() {
        let sums = |runs: &Runs| {
            let sum = |count: fn(&Record) -> usize| runs.column(k).map(count).sum::<usize>();
            cells![sum(|run| run.iterations), sum(|run| run.calls.values)]
        };
        table.push([cells![method], sums(runs), sums(&common)].concat());
    }
    table
}

fn causes(runs: &Runs) -> Table {
    const CAUSES: [&str; 5] =
        ["small gradient", "small f", "small change", "small step", "out of budget"];
    let header = [cells!["Method"], CAUSES.map(String::from).to_vec(), cells!["other"]].concat();
    let mut table = Table::new("causes", Kind::Counts, "What ended the runs.", header);
    for (k, method) in runs.methods.iter().enumerate() {
        let counts = CAUSES.map(|cause| runs.column(k).filter(|run| run.verdict == cause).count());
        let other = runs.rows.len() - counts.iter().sum::<usize>();
        table.push(
            [cells![method], counts.map(|count| count.to_string()).to_vec(), cells![other]]
                .concat(),
        );
    }
    table
}
