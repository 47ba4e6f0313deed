//! Tables, laid out as Markdown that also reads well in a terminal.

use std::fmt;

/// Makes the cells of a row from anything that prints.
macro_rules! cells {
    ($($cell:expr),* $(,)?) => { vec![$($cell.to_string()),*] };
}

pub(crate) use cells;

/// With and without AVX2 and fused multiply-adds, the figures of most studies differ by up to 5%.
pub const SLACK: f64 = 0.08;

/// Where a table goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Counts that repeat from run to run: stored in the docs, and checked.
    Counts,
    /// Times, and whatever depends on them: stored in the docs on request, and never checked.
    Timings,
    /// A line for each run: printed with `--runs`, and not stored.
    Runs,
}

#[derive(Clone, Debug)]
pub struct Table {
    /// The name by which a page of the docs asks for it.
    pub id: String,
    pub kind: Kind,
    pub caption: String,
    /// The part of itself by which a stored figure may differ from a fresh one.
    pub slack: f64,
    pub(super) header: Vec<String>,
    pub(super) rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(id: &str, kind: Kind, caption: &str, header: Vec<String>) -> Self {
        Self {
            id: id.into(),
            kind,
            caption: caption.into(),
            slack: SLACK,
            header,
            rows: Vec::new(),
        }
    }

    pub fn push(&mut self, row: Vec<String>) {
        assert_eq!(row.len(), self.header.len(), "a row of `{}` does not fit its header", self.id);
        self.rows.push(row);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = |k: usize| self.rows.iter().map(move |row| &row[k]);
        let layout: Vec<(usize, bool)> = (self.header.iter().enumerate())
            .map(|(k, title)| {
                let width = column(k).chain([title]).map(|cell| cell.chars().count()).max();
                let is_number = |cell: &String| cell.starts_with(|c: char| c.is_ascii_digit());
                (width.unwrap_or(0).max(2), column(k).any(is_number))
            })
            .collect();
        let rule =
            |&(width, right): &(usize, bool)| "-".repeat(width - 1) + if right { ":" } else { "-" };
        let rule = layout.iter().map(rule).collect();
        writeln!(f, "{}\n", self.caption)?;
        for row in [&self.header, &rule].into_iter().chain(&self.rows) {
            for (cell, &(width, right)) in row.iter().zip(&layout) {
                if right { write!(f, "| {cell:>width$} ") } else { write!(f, "| {cell:width$} ") }?;
            }
            writeln!(f, "|")?;
        }
        Ok(())
    }
}

/// What stands for a figure that does not exist.
pub const NONE: &str = "–";

/// A number to `decimals` places.
pub fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or(NONE.into(), |value| format!("{value:.decimals$}"))
}

/// A time to three digits, in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms")];
    let (size, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-6, "µs"));
    let value = seconds / size;
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$} {unit}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn snapshot_of_the_layout() {
        let mut table =
            Table::new("id", Kind::Counts, "A caption.", cells!["Run", "Time", "Ratio", ""]);
        table.push(cells!["wood 10x₀", duration(1.234e-5), fixed(None, 2), "met"]);
        table.push(cells!["other", duration(0.25), fixed(Some(1.5), 2), "missed"]);
        insta::assert_snapshot!(table);
    }
}
