//! Runs and tables as CSV.

use super::table::{Table, cells};
use crate::runs::Runs;

fn encode<'a>(rows: impl IntoIterator<Item = &'a Vec<String>>) -> anyhow::Result<Vec<u8>> {
    let mut writer = ::csv::Writer::from_writer(Vec::new());
    rows.into_iter().try_for_each(|row| writer.write_record(row))?;
    Ok(writer.into_inner()?)
}

pub fn table(table: &Table) -> anyhow::Result<Vec<u8>> {
    encode([&table.header].into_iter().chain(&table.rows))
}

pub fn runs(runs: &Runs) -> anyhow::Result<Vec<u8>> {
    let header = "problem n method solved verdict iterations values derivatives cost seconds bytes f accuracy";
    let mut lines = vec![header.split(' ').map(String::from).collect()];
    for row in &runs.rows {
        for (method, run) in runs.methods.iter().zip(&row.records) {
            lines.push(cells![
                row.problem,
                row.n,
                method,
                run.solved,
                run.verdict,
                run.iterations,
                run.calls.values,
                run.calls.derivatives,
                run.cost,
                format!("{:.3e}", run.seconds),
                run.memory.map(|bytes| bytes.to_string()).unwrap_or_default(),
                format!("{:e}", run.f),
                format!("{:.3e}", run.accuracy),
            ]);
        }
    }
    encode(&lines)
}
