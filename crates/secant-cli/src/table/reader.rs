//! Reads the chosen columns of a table.

use super::Dialect;
use super::column::{Cells, Converted, days};
use super::date::{describe, looks_like_date};
use super::footer::cut_footer;
use super::layout::{self, Layout, is_value};
use super::number::{Decimal, is_missing};
use super::records::{Position, Record, Records, Separator};
use super::row_names;
use crate::names::{Spelling, cited, counted, listed};
use anyhow::{Context, Result, ensure};
use std::borrow::Cow;

/// A table whose layout is known. Its columns count from 1, and column 0 is the index of the row.
#[derive(Debug)]
pub struct Table<'a> {
    layout: Layout<'a>,
    dialect: &'a Dialect,
}

/// The chosen columns, less the rows that lack a value in one of them.
#[derive(Debug, Default, PartialEq)]
pub struct Data {
    /// Row after row.
    pub values: Vec<f64>,
    /// The line of the file on which each row starts.
    pub lines: Vec<usize>,
    /// The lines of the rows that were left out.
    pub skipped: Vec<usize>,
    /// For each column, its unit unless that is in its title.
    pub units: Vec<Option<String>>,
}

impl<'a> Table<'a> {
    /// `names` are those of the formula, by which the header is told from other text.
    pub fn open(
        text: &'a str,
        dialect: &'a Dialect,
        names: &[Spelling],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut start = Position { text, line: 1 };
        while start.line <= dialect.skip && !start.text.is_empty() {
            start.take_line();
        }
        let mut layout = layout::find(start, dialect.separator, names)
            .context("found no rows of numbers, parted by commas, semicolons, tabs or spaces")?;
        let (given, width) = (dialect.columns.len(), layout.titles.len());
        ensure!(
            given <= width,
            "--columns has {given} names, and the file {}",
            counted(width, "column")
        );
        ensure!(
            given > 0 || !row_names::are_in_doubt(&layout, names),
            "line {} has more cells than the header has titles, and nothing shows which column lacks one. \
                Give it a title, or name the columns from the first on with --columns",
            layout.body.line
        );
        layout.titles[..given].clone_from_slice(&dialect.columns);
        layout.has_header |= given > 0;
        let footer = cut_footer(&mut layout);
        for (lines, place) in [(&layout.passed_over, "above"), (&footer, "below")] {
            if !lines.is_empty() {
                let (count, lines) = (counted(lines.len(), "line"), listed(lines.iter(), 5));
                warnings.push(format!("ignored {count} {place} the table: {lines}"));
            }
        }
        let is_unlabelled =
            layout.titles.iter().skip(1).all(|title| title.is_empty() || is_value(title));
        if is_unlabelled && Records::new(layout.body, layout.separator).nth(width - 1).is_none() {
            warnings.push(
                "the table has more columns than rows; each variable must be a column".into(),
            );
        }
        Ok(Self { layout, dialect })
    }

    pub fn has_header(&self) -> bool {
        self.layout.has_header
    }

    /// Those of columns 1, 2 and so on.
    pub fn titles(&self) -> &[String] {
        &self.layout.titles
    }

    /// Empty if the column has none.
    pub fn title(&self, column: usize) -> &str {
        column.checked_sub(1).map_or("", |index| &self.layout.titles[index])
    }

    pub fn read(&self, columns: &[usize], warnings: &mut Vec<String>) -> Result<Data> {
        let mut data = match self.read_plain(columns, warnings)? {
            Some(data) => data,
            None => self.read_any(columns, warnings)?,
        };
        for (unit, &column) in data.units.iter_mut().zip(columns) {
            let below_title = column.checked_sub(1).and_then(|k| self.layout.units.get(k));
            let below_title =
                below_title.map(|unit| unit.trim_matches(['(', ')', '[', ']', '-', ':']));
            *unit = unit.take().or(below_title.filter(|unit| !is_missing(unit)).map(String::from));
        }
        let width = columns.len();
        let is_empty = |k: &usize| data.values.iter().skip(*k).step_by(width).all(|v| v.is_nan());
        if let Some(k) = (0..width).find(is_empty) {
            let fewer = if self.layout.separator == Separator::Spaces {
                ", or the rows have fewer cells than the header; quote titles that have spaces"
            } else {
                ""
            };
            anyhow::bail!("column {} has no values{fewer}", self.cite(columns[k]));
        }
        data.drop_incomplete_rows(width);
        ensure!(!data.lines.is_empty(), "every row lacks a value in one of the formula's columns");
        for (k, &column) in columns.iter().enumerate() {
            if data.values[k..].iter().step_by(width).all(|&value| looks_like_date(value)) {
                let column = self.cite(column);
                warnings
                    .push(format!("column {column} is read as numbers; write dates as 2024-01-31"));
            }
        }
        Ok(data)
    }

    /// The usual case, in one pass that keeps no text. `None` if a cell is more than a plain number.
    fn read_plain(&self, columns: &[usize], warnings: &mut Vec<String>) -> Result<Option<Data>> {
        if self.dialect.decimal.map_or(self.expects_commas(), |given| given == Decimal::Comma) {
            return Ok(None);
        }
        let mut data = Data { units: vec![None; columns.len()], ..Data::default() };
        let complete = self.each_row(warnings, |record| {
            for &column in columns {
                let value = match column.checked_sub(1).map(|index| record.cell(index)) {
                    None => data.lines.len() as f64,
                    Some(cell) if self.is_declared_missing(cell) => f64::NAN,
                    Some(cell) => match cell.parse::<f64>() {
                        Ok(value) if value.is_finite() => value,
                        _ if is_missing(cell) => f64::NAN,
                        _ => return false,
                    },
                };
                data.values.push(value);
            }
            data.lines.push(record.start.line);
            true
        })?;
        Ok(complete.then_some(data))
    }

    fn read_any(&self, columns: &[usize], warnings: &mut Vec<String>) -> Result<Data> {
        let mut texts: Vec<Vec<Cow<'a, str>>> = vec![Vec::new(); columns.len()];
        let mut lines = Vec::new();
        self.each_row(warnings, |record| {
            for (cells, &column) in texts.iter_mut().zip(columns) {
                let present =
                    |cell: &&Cow<'a, str>| !is_missing(cell) && !self.is_declared_missing(cell);
                cells.push(match column.checked_sub(1) {
                    Some(index) => {
                        record.cells.get(index).filter(present).cloned().unwrap_or_default()
                    }
                    None => lines.len().to_string().into(),
                });
            }
            lines.push(record.start.line);
            true
        })?;
        let convert = |(cells, &column): (Vec<Cow<'a, str>>, &usize)| {
            let usual = self.usual_mark(cells.iter().any(|cell| cell.contains(',')));
            Cells { title: self.cite(column), cells, lines: &lines }.convert(self.dialect, usual)
        };
        let mut converted =
            texts.into_iter().zip(columns).map(convert).collect::<Result<Vec<_>>>()?;
        share_origin(&mut converted);
        let rows = (0..lines.len()).flat_map(|row| converted.iter().map(move |c| c.values[row]));
        let values = rows.collect();
        let units = converted.into_iter().map(|column| column.unit).collect();
        Ok(Data { values, lines, skipped: Vec::new(), units })
    }

    /// Programs choose semicolons where commas are decimal.
    fn expects_commas(&self) -> bool {
        let has_semicolons = self.layout.separator == Separator::Semicolon;
        self.layout.decimal.map_or(has_semicolons, |mark| mark == Decimal::Comma)
    }

    /// The decimal mark of a column that holds only such numbers as 1,234 or 1.234, if the rest of the file tells.
    /// A wrong guess would be off by a factor of 1000, so the signs must agree.
    fn usual_mark(&self, has_commas: bool) -> Option<Decimal> {
        let has_semicolons = self.layout.separator == Separator::Semicolon;
        match (self.layout.decimal, has_commas) {
            (_, true) if self.expects_commas() => Some(Decimal::Comma),
            (_, false) if !self.expects_commas() => Some(Decimal::Point),
            (Some(Decimal::Point), _) if !has_semicolons => Some(Decimal::Point),
            (Some(Decimal::Comma), _) if has_semicolons => Some(Decimal::Comma),
            _ => None,
        }
    }

    /// Shows each row of the body to `visit`, until that returns `false`. It returns whether all were seen.
    fn each_row(
        &self,
        warnings: &mut Vec<String>,
        mut visit: impl FnMut(&Record<'a>) -> bool,
    ) -> Result<bool> {
        let Layout { separator, body, ref titles, ref numeric, least_cells, .. } = self.layout;
        let (mut records, mut record) = (Records::new(body, separator), Record::default());
        let mut commented = Vec::new();
        while records.read(&mut record) {
            if record.is_comment {
                let cells = record.cells.len();
                if cells == titles.len() && is_value(record.cell(numeric.len() - 1)) {
                    commented.push(record.start.line);
                }
                continue;
            }
            // A remark may follow the numbers, but one more number means that the cells have shifted.
            let width = record.filled_width();
            ensure!(
                width <= titles.len() || !is_value(record.cell(numeric.len().min(titles.len()))),
                "line {} has {width} cells, but the table has {}: {}. Give every column a title, quote \
                    a cell that holds the separator, or give --separator or --skip",
                record.start.line,
                counted(titles.len(), "column"),
                cited(record.text),
            );
            // Between spaces a remark moves up into the place of a number that is absent.
            let has_moved_up = || {
                let last = record.cell(numeric.len() - 1);
                separator == Separator::Spaces && !is_value(last) && !is_missing(last)
            };
            if record.cells.len() < least_cells || width < titles.len() && has_moved_up() {
                record.cells.clear();
            }
            if !visit(&record) {
                return Ok(false);
            }
        }
        if !commented.is_empty() {
            let (count, lines) = (counted(commented.len(), "row"), listed(commented.iter(), 5));
            warnings.push(format!("ignored {count} marked as a comment, on line {lines}"));
        }
        Ok(true)
    }

    fn is_declared_missing(&self, cell: &str) -> bool {
        let number = |text: &str| text.replace(',', ".").parse::<f64>().ok();
        let same =
            |mark: &String| mark == cell || number(mark).is_some_and(|v| number(cell) == Some(v));
        self.dialect.missing.iter().any(same)
    }

    fn cite(&self, column: usize) -> String {
        if self.title(column).is_empty() { column.to_string() } else { cited(self.title(column)) }
    }
}

impl Data {
    fn drop_incomplete_rows(&mut self, width: usize) {
        let mut kept = 0;
        for row in 0..self.lines.len() {
            let cells = row * width..(row + 1) * width;
            if self.values[cells.clone()].iter().any(|value| value.is_nan()) {
                self.skipped.push(self.lines[row]);
                continue;
            }
            if kept < row {
                self.values.copy_within(cells, kept * width);
                self.lines[kept] = self.lines[row];
            }
            kept += 1;
        }
        self.values.truncate(kept * width);
        self.lines.truncate(kept);
    }
}

/// Makes all dates count from the earliest origin, so that their differences mean something.
fn share_origin(columns: &mut [Converted]) {
    let Some(earliest) = columns.iter().filter_map(|column| column.origin).min() else { return };
    for column in columns {
        if let Some(origin) = column.origin {
            column.values.iter_mut().for_each(|value| *value += days(earliest, origin));
            column.unit = Some(format!("days from {}", describe(earliest)));
        }
    }
}
