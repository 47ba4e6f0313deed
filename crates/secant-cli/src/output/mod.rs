//! The table, the JSON, the CSV and the plot.

mod axis;
mod csv;
mod figure;
mod files;
mod json;
mod outcome;
mod plot;
mod results;
mod text;

pub use files::Destinations;
pub use results::Results;

use std::io::{self, BufWriter, Write};

impl Results<'_> {
    /// Writes what belongs on standard output.
    pub fn print(&self, warnings: &[String]) -> io::Result<()> {
        let (output, mut out) = (&self.options.output, BufWriter::new(io::stdout().lock()));
        if output.json {
            json::write(self, warnings, &mut out)?;
        } else if output.csv.as_deref().is_some_and(files::is_standard_output) {
            csv::write(self, &mut out)?;
        } else {
            text::write(self, &mut out)?;
        }
        out.flush()
    }
}
