//! Fits with no start.

use crate::output::Findings;
use crate::runs::Session;

pub fn run(_: &Session) -> anyhow::Result<Findings> {
    Ok(Findings::default())
}
