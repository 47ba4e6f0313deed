//! Fits with no start: NIST's, and generated ones of common models.

#[path = "../../../secant/tests/search/corpus.rs"]
mod corpus;
mod generated;
mod nist;

use crate::output::Findings;
use crate::runs::Session;

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    let mut tables = nist::run(session)?;
    tables.push(generated::run(session));
    Ok(Findings { tables, runs: Vec::new() })
}
