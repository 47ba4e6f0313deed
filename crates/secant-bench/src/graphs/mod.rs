//! Bundle adjustment and pose graphs, beside Ceres.

use crate::output::Findings;
use crate::runs::Session;

pub fn run(_: &Session) -> anyhow::Result<Findings> {
    Ok(Findings::default())
}
