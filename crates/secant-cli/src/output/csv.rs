//! The fitted values and the residuals, as CSV.

use super::results::{Results, label};
use crate::names::printable;
use std::io::{self, Write};

pub(super) fn write(results: &Results<'_>, out: &mut impl Write) -> io::Result<()> {
    let (problem, values) = (&results.problem, results.values());
    let mut titles = vec!["line".to_owned()];
    titles.extend(results.predictors().iter().map(label).chain([results.response_label()]));
    titles.extend(["fitted", "residual"].map(String::from));
    titles.extend(problem.sigma.is_some().then(|| "sigma".into()));
    // Without a byte-order mark, Excel reads the file in the local code page.
    if !titles.iter().all(|title| title.is_ascii()) {
        out.write_all("\u{FEFF}".as_bytes())?;
    }
    let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(out);
    writer.write_record(titles.iter().map(|title| as_text(title))).map_err(as_io)?;
    for (i, row) in problem.rows().into_iter().enumerate() {
        let (line, y, value) = (problem.data.lines[i], problem.response[i], values[i]);
        let sigma = problem.sigma.as_ref().map_or(&[][..], |sigma| &sigma[i..=i]);
        writer.serialize((line, row, y, value, y - value, sigma)).map_err(as_io)?;
    }
    writer.flush()
}

/// Keeps a spreadsheet from running a title as a formula, also one that parts cells at semicolons.
fn as_text(title: &str) -> String {
    let guarded = |part: &str| {
        let is_formula = part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
        if is_formula { format!("'{part}") } else { part.to_owned() }
    };
    printable(title).split(';').map(guarded).collect::<Vec<_>>().join(";")
}

/// Keeps the kind of the error, by which a closed pipe is known.
fn as_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => error.into(),
    }
}
