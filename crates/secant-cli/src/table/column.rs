//! From the cells of a column to numbers. What one cell leaves open, such as its decimal mark, the others settle.

use super::Dialect;
use super::date::{self, Format};
use super::number::{Decimal, Written};
use crate::names::cited;
use anyhow::{Error, Result, anyhow, bail};
use chrono::NaiveDateTime;
use std::borrow::Cow;

const SECONDS_A_DAY: f64 = 86_400.0;

/// A column as text.
pub(super) struct Cells<'a> {
    pub(super) title: String,
    /// Empty where the value is missing.
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) lines: &'a [usize],
}

/// A column as numbers, with NaN where the value is missing.
pub(super) struct Converted {
    pub(super) values: Vec<f64>,
    pub(super) unit: Option<String>,
    /// The instant that is zero, if the cells are dates.
    pub(super) origin: Option<NaiveDateTime>,
}

impl Cells<'_> {
    /// `usual` is the decimal mark that the rest of the file suggests.
    pub(super) fn convert(&self, dialect: &Dialect, usual: Option<Decimal>) -> Result<Converted> {
        match self.present().next().map_or("", |(_, cell)| cell) {
            first if date::seconds(first).is_some() => self.times(),
            first if date::is_date_or_time(first) => self.dates(dialect),
            _ => self.numbers(dialect.decimal, usual),
        }
    }

    fn present(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(|cell| &cell[..]).enumerate().filter(|(_, cell)| !cell.is_empty())
    }

    /// Reads every cell that is present, or returns the first row that cannot be read.
    fn each<T>(&self, read: impl Fn(&str) -> Option<T>) -> Result<Vec<Option<T>>, usize> {
        let read = |(row, cell): (usize, &Cow<'_, str>)| {
            if cell.is_empty() { Ok(None) } else { read(cell).map(Some).ok_or(row) }
        };
        self.cells.iter().enumerate().map(read).collect()
    }

    fn fault(&self, row: usize, fault: &str) -> Error {
        let (line, cell) = (self.lines[row], cited(&self.cells[row]));
        anyhow!("line {line}, column {}: {cell} {fault}", self.title)
    }

    fn numbers(&self, given: Option<Decimal>, usual: Option<Decimal>) -> Result<Converted> {
        let own = || self.present().find_map(|(_, cell)| Written::new(cell)?.mark());
        let decimal = given.or_else(own).or(usual);
        let mut values = vec![f64::NAN; self.cells.len()];
        let mut unit = None;
        for (row, cell) in self.present() {
            let written = Written::new(cell);
            let value = written.as_ref().and_then(|w| w.value(decimal.unwrap_or(Decimal::Point)));
            let (Some(written), Some(value)) = (&written, value) else {
                bail!(self.fault(row, why_not(cell, written.is_some_and(|w| w.is_number()))));
            };
            if !value.is_finite() {
                bail!(self.fault(row, "is too large"));
            }
            if decimal.is_none() && cell.contains([',', '.']) {
                let fault = "may have decimals or thousands; \
                    give `--decimal comma` or `--decimal point`";
                bail!(self.fault(row, fault));
            }
            let &mut (first, expected) = unit.get_or_insert((row, written.unit));
            if written.unit != expected {
                let (line, other) = (self.lines[first], cited(&self.cells[first]));
                bail!(self.fault(row, &format!("and {other} on line {line} differ in their unit")));
            }
            values[row] = value;
        }
        let unit = unit.map(|(_, unit)| unit.to_owned()).filter(|unit| !unit.is_empty());
        Ok(Converted { values, unit, origin: None })
    }

    fn times(&self) -> Result<Converted> {
        let times = self.each(date::seconds).map_err(|row| self.fault(row, "is not h:mm:ss"))?;
        let mut last = 0.0;
        for (row, time) in times.iter().enumerate() {
            let time = time.unwrap_or(last);
            if last < SECONDS_A_DAY && last - time > SECONDS_A_DAY / 2.0 {
                bail!(
                    self.fault(row, "seems to be on the next day; write the dates with the times")
                );
            }
            last = time;
        }
        let least = self.present().filter_map(|(row, cell)| Some((times[row]?, cell)));
        let (least, cell) = least.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let values = times.iter().map(|time| time.map_or(f64::NAN, |time| time - least)).collect();
        Ok(Converted { values, unit: Some(format!("seconds from {cell}")), origin: None })
    }

    fn dates(&self, dialect: &Dialect) -> Result<Converted> {
        let allowed = |format: &Format| format.order.zip(dialect.dates).is_none_or(|(a, b)| a == b);
        let mut found: Option<Vec<Option<NaiveDateTime>>> = None;
        let mut furthest = 0;
        for format in date::formats().filter(allowed) {
            match (self.each(|cell| format.parse(cell)), &found) {
                (Err(row), _) => furthest = furthest.max(row),
                (Ok(dates), None) => found = Some(dates),
                (Ok(dates), Some(others)) => {
                    if let Some(row) = dates.iter().zip(others).position(|(a, b)| a != b) {
                        let fault = "may have the day or the month first; \
                            give `--dates dmy` or `--dates mdy`";
                        bail!(self.fault(row, fault));
                    }
                }
            }
        }
        let dates = found.ok_or_else(|| self.fault(furthest, "is not a date like the others"))?;
        let earliest = || dates.iter().flatten().min().copied();
        let origin = dialect.origin.or_else(earliest).unwrap_or_default();
        let values = dates.iter().map(|date| date.map_or(f64::NAN, |date| days(origin, date)));
        Ok(Converted { values: values.collect(), unit: None, origin: Some(origin) })
    }
}

pub(super) fn days(from: NaiveDateTime, to: NaiveDateTime) -> f64 {
    let span = to - from;
    (span.num_seconds() as f64 + 1e-9 * f64::from(span.subsec_nanos())) / SECONDS_A_DAY
}

fn why_not(cell: &str, is_number_with_other_mark: bool) -> &'static str {
    let is_pair = |(a, b): (&str, &str)| a.parse::<u32>().is_ok() && b.parse::<f64>().is_ok();
    if is_number_with_other_mark {
        "has another decimal mark than the rest of the column, or than --decimal gives"
    } else if cell.parse::<f64>().is_ok() {
        "is not finite. To skip such rows, name the text with --missing"
    } else if cell.split_once(':').is_some_and(is_pair) {
        "may be hours and minutes, or minutes and seconds; write it as h:mm:ss"
    } else {
        "is not a number. To skip such rows, name the text with --missing; \
            to pass over lines at the top, give --skip"
    }
}
