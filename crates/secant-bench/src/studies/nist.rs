//! NIST's certified regressions: correct digits and evaluations.

use super::watch_fit;
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells, fixed};
use crate::runs::{Entry, Measure, Record, Runs, Session};
use crate::solvers::{SECANT, fitters};
use secant_problems::nist::{self, Dataset, LoadError};

/// A fit is solved when every parameter has this many correct digits.
pub const DIGITS: f64 = 6.0;

/// The 27 data sets; or none, with a word on how to get them, if their folder has not been named.
pub fn datasets() -> Result<Vec<Dataset>, LoadError> {
    nist::load_from_env().or_else(|error| match error {
        LoadError::VariableUnset => {
            eprintln!("Skipping the NIST fits. {error}.");
            Ok(Vec::new())
        }
        error => Err(error),
    })
}

/// Each data set from each of its two starts.
pub fn fits(datasets: &[Dataset]) -> impl Iterator<Item = Entry<(&Dataset, &[f64])>> {
    datasets.iter().flat_map(|dataset| {
        dataset.starts().into_iter().zip(1..).map(move |(x0, start)| Entry {
            name: format!("{} start {start}", dataset.name()),
            n: x0.len(),
            case: (dataset, x0),
        })
    })
}

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    let datasets = datasets()?;
    let runs = session.run_all(
        "nist",
        fits(&datasets),
        &fitters(),
        |&(dataset, x0): &(&Dataset, _), &solve| {
            let (record, x, _) = watch_fit(&mut dataset.problem(), x0, solve);
            let accuracy = dataset.correct_digits(&x);
            Record { solved: accuracy >= DIGITS, accuracy, ..record }
        },
    );
    Ok(Findings { tables: vec![each_fit(&runs), totals(&runs)], runs: vec![runs] })
}

fn each_fit(runs: &Runs) -> Table {
    let caption =
        "Correct digits in the worst parameter, residual evaluations and Jacobians of each fit.";
    let header = runs.header(&["Fit"]);
    let mut table = Table::new("fits", Kind::Counts, caption, header);
    for row in &runs.rows {
        let cell = |r: &Record| {
            format!("{:.1} {:4} {:4}", r.accuracy, r.calls.values, r.calls.derivatives)
        };
        table.push([cells![row.problem], row.records.iter().map(cell).collect()].concat());
    }
    table
}

fn totals(runs: &Runs) -> Table {
    let caption = "NIST fits at default settings, in total. Cost: N_r + 3N_J relative to secant, as a geometric mean \
        over the fits that both solve.";
    let header =
        cells!["Solver", "4 digits", "6 digits", "Least digits", "Residuals", "Jacobians", "Cost"];
    let mut table = Table::new("summary", Kind::Counts, caption, header);
    for (k, method) in runs.methods.iter().enumerate() {
        let records = || runs.column(k);
        table.push(cells![
            method,
            records().filter(|record| record.accuracy >= 4.0).count(),
            runs.solved(k),
            fixed(records().map(|record| record.accuracy).reduce(f64::min), 1),
            records().map(|record| record.calls.values).sum::<usize>(),
            records().map(|record| record.calls.derivatives).sum::<usize>(),
            fixed(runs.relative(k, SECANT, Measure::EVALUATIONS), 2),
        ]);
    }
    table
}
