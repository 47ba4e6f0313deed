//! The table for a lab book: what was fitted to what, and then the library's table.

use super::results::{Results, label};
use crate::binding::Column;
use crate::names::{counted, printable};
use crate::problem::file_name;
use clap::ValueEnum;
use std::io::{self, Write};

pub(super) fn write(results: &Results<'_>, out: &mut impl Write) -> io::Result<()> {
    let Results { options, problem, fitted } = results;
    let mut line = |label: &str, text: &str| writeln!(out, "{label:13}{}", printable(text));
    line("formula", options.formula.trim())?;
    let mut data =
        format!("{}, {}", file_name(&options.file), counted(problem.response.len(), "row"));
    if !problem.data.skipped.is_empty() {
        data += &format!("; {} more skipped for a missing value", problem.data.skipped.len());
    }
    line("data", &data)?;
    line("columns", &problem.columns.iter().map(describe).collect::<Vec<_>>().join(", "))?;
    line("parameters", &problem.parameters.names.join(", "))?;
    if let Some(sigma) = &options.noise.sigma {
        line("sigma", sigma)?;
    }
    if let Some((kind, scale)) = fitted.loss {
        let kind = kind.to_possible_value().unwrap_or_default();
        line("loss", &format!("{}, at a scale of {scale:.3e}", kind.get_name()))?;
    }
    let start = fitted.search.map_or("as given".into(), |search| {
        let lead = if search.is_rescue() { "as given, then a search" } else { "a search" };
        let (best, all) = (search.best_descents(), counted(search.descents(), "descent"));
        format!("{lead}, in which {best} of {all} reached the best fit")
    });
    line("start", &start)?;
    let table = fitted.fit.table(options.output.level).map_err(io::Error::other)?.to_string();
    let outcome = fitted.fit.report().outcome().to_string();
    writeln!(out, "\n{}", table.replacen(&outcome, &results.outcome(), 1))
}

fn describe(column: &Column) -> String {
    let (name, label) = (&column.name, label(column));
    match column.number {
        0 => format!("{name} = the row, from 0"),
        number if column.title.is_empty() => {
            format!("{name} = column {number}{}", &label[name.len()..])
        }
        _ if column.title == *name => label,
        _ => format!("{name} = {label}"),
    }
}
