//! What a study finds, and the forms in which it is shown.

pub mod table;

use crate::runs::Runs;
use std::path::{Path, PathBuf};
use table::Table;

#[derive(Debug, Default)]
pub struct Findings {
    pub tables: Vec<Table>,
    pub runs: Vec<Runs>,
}

/// The root of the workspace.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("this crate lies in crates/")
}

/// Where the CSV files and plots of a run go.
pub fn folder() -> PathBuf {
    root().join("target/bench")
}
