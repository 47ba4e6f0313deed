//! Tables whose header is short of a title.
//!
//! R and pandas give their row names none, and people give their remarks none. The first stand before the numbers and
//! the second after them, so a wrong guess would put every title over the wrong column.

use super::layout::{Layout, is_value};
use super::records::{Record, Records};
use crate::names::Spelling;
use std::collections::BTreeSet;

/// The rows that are looked at.
const SAMPLE_RECORDS: usize = 100;

/// Whether the first cell of `row` has no title in `header`: both start with a quote, or there is only space above it.
pub(super) fn are_evident(header: &Record<'_>, row: &Record<'_>) -> bool {
    let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let end = indent(row.text) + row.cell(0).chars().count();
    let is_quoted = header.text.starts_with('"') && row.text.starts_with('"');
    is_quoted || !header.is_comment && indent(header.text) >= end
}

/// Whether the formula's `names` would find numbers as well if the titles belonged to the last cells of each row, and
/// the first cells could be names of rows: text, or whole numbers that differ.
pub(super) fn are_in_doubt(layout: &Layout<'_>, names: &[Spelling]) -> bool {
    let records = Records::new(layout.body, layout.separator).filter(|row| !row.is_comment);
    let mut rows: Vec<Record<'_>> = records.take(SAMPLE_RECORDS).collect();
    rows.retain(|row| row.cells.iter().any(|cell| is_value(cell)));
    rows.sort_by_key(Record::filled_width);
    let width = rows.get(rows.len() / 2).map_or(0, Record::filled_width);
    let shift = width.saturating_sub(layout.titles.len());

    let is_named = |k: &usize| {
        let title = Spelling::new(&layout.titles[*k]);
        names.iter().any(|name| name.likeness(&title).is_some())
    };
    let mut named = (0..layout.titles.len()).filter(is_named).peekable();
    let has_numbers = |k: usize| layout.numeric.get(k) == Some(&true);
    let numbers: BTreeSet<u64> = rows.iter().filter_map(|row| row.cell(0).parse().ok()).collect();
    // A number beyond the last title is refused by itself.
    shift > 0
        && layout.numeric.len() <= layout.titles.len()
        && (!has_numbers(0) || numbers.len() == rows.len())
        && named.peek().is_some()
        && named.all(|k| has_numbers(k + shift))
}
