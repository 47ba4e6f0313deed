//! What a study finds, and the forms in which it is shown.

mod csv;
pub mod docs;
mod plot;
pub mod profile;
pub mod table;

use crate::runs::{Measure, Runs};
use anyhow::Context;
use std::path::{Path, PathBuf};
use table::Table;

#[derive(Debug, Default)]
pub struct Findings {
    pub tables: Vec<Table>,
    pub runs: Vec<Runs>,
}

impl Findings {
    /// Whether nothing was measured, for want of data or because the filters kept nothing.
    pub fn is_empty(&self) -> bool {
        self.tables.iter().all(Table::is_empty)
    }

    /// The file name and the subject of each performance profile.
    fn plots(&self) -> impl Iterator<Item = (String, Measure, &Runs)> {
        let measures = [Measure::ITERATIONS, Measure::EVALUATIONS, Measure::TIME];
        self.measured().flat_map(move |runs| {
            measures.map(|m| (format!("{}-{}.svg", runs.id, m.name), m, runs))
        })
    }

    fn measured(&self) -> impl Iterator<Item = &Runs> {
        self.runs.iter().filter(|runs| !runs.rows.is_empty() && !runs.methods.is_empty())
    }

    /// Writes every run, table and profile of `study` under [`folder`].
    pub fn save(&self, study: &str) -> anyhow::Result<()> {
        for runs in self.measured() {
            write(&folder().join(format!("{}.csv", runs.id)), &csv::runs(runs)?)?;
        }
        for table in self.tables.iter().filter(|table| !table.is_empty()) {
            write(&folder().join(format!("tables/{study}-{}.csv", table.id)), &csv::table(table)?)?;
        }
        for (name, measure, runs) in self.plots() {
            write(&folder().join(name), plot::draw(runs, measure)?.as_bytes())?;
        }
        Ok(())
    }
}

fn write(path: &Path, contents: &[u8]) -> anyhow::Result<()> {
    let made = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    made.and_then(|()| std::fs::write(path, contents))
        .with_context(|| format!("cannot write {}", path.display()))
}

/// The root of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this crate lies in crates/")
}

/// Where the CSV files and plots of a run go.
pub fn folder() -> PathBuf {
    root().join("target/bench")
}
