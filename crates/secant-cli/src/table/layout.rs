//! Finds the table in a file: its separator, its header and its first row.
//!
//! Each separator is tried on the first records. The shape of the data is that of most rows with numbers, and
//! the header is the line of that shape that has most of the formula's names.

use super::date::is_date_or_time;
use super::number::{Decimal, Written, is_missing};
use super::records::{Position, Record, Records, Separator};
use super::row_names;
use crate::names::Spelling;
use clap::ValueEnum;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// How much is looked at: room for a long preamble, and for a few rows of a very wide table.
const SAMPLE_RECORDS: usize = 1000;
const SAMPLE_BYTES: usize = 1 << 20;

#[derive(Clone, Debug)]
pub(super) struct Layout<'a> {
    pub(super) separator: Separator,
    /// One for each column. They are empty if there is no header.
    pub(super) titles: Vec<String>,
    pub(super) has_header: bool,
    /// The row of text below the header, if there is one.
    pub(super) units: Vec<String>,
    pub(super) body: Position<'a>,
    /// For each column up to the last with numbers, whether it has them.
    pub(super) numeric: Vec<bool>,
    /// A row with fewer cells lacks one, and nothing shows which.
    pub(super) least_cells: usize,
    /// The mark of the first number that leaves no doubt.
    pub(super) decimal: Option<Decimal>,
    /// Lines above the body that are no part of the table, though they look as if they might be.
    pub(super) passed_over: Vec<usize>,
}

pub(super) fn is_value(cell: &str) -> bool {
    cell.parse().is_ok_and(f64::is_finite)
        || Written::new(cell).is_some_and(|written| written.is_number())
        || is_date_or_time(cell)
}

/// `None` if no row has a number.
pub(super) fn find<'a>(
    start: Position<'a>,
    separator: Option<Separator>,
    names: &[Spelling],
) -> Option<Layout<'a>> {
    let separators = separator.as_ref().map_or(Separator::value_variants(), std::slice::from_ref);
    let several = separators.iter().map(|&separator| (separator, 2));
    // A single column has no separator, and its commas are decimal.
    let single = (separator.unwrap_or(Separator::Tab), 1);
    let samples = several.chain([single]).filter_map(|(s, least)| Sample::new(start, s, least));
    let scored = samples.map(|sample| {
        let header = sample.header(names);
        let fit = header.as_ref().map(|header| (header.fits, header.names));
        (Reverse((fit.filter(|fit| fit.1 > 0), sample.bytes, fit)), sample, header)
    });
    let (_, sample, header) = scored.min_by_key(|(score, ..)| *score)?;
    sample.layout(header)
}

struct Row<'a> {
    record: Record<'a>,
    /// For each cell up to the last number or date, whether it is one.
    values: Vec<bool>,
}

/// The first records, as one separator parts them.
struct Sample<'a> {
    separator: Separator,
    rows: Vec<Row<'a>>,
    numeric: Vec<bool>,
    /// The number of cells in a typical row.
    width: usize,
    /// How much of the text this separator turns into numbers in rows of one shape.
    bytes: usize,
}

struct Header {
    row: usize,
    titles: Vec<String>,
    /// Whether it has a title for each column.
    fits: bool,
    /// How many of the formula's names it has.
    names: usize,
}

impl<'a> Sample<'a> {
    fn new(start: Position<'a>, separator: Separator, least_cells: usize) -> Option<Self> {
        let near = |record: &Record<'_>| start.text.len() - record.start.text.len() < SAMPLE_BYTES;
        let records = Records::new(start, separator).take(SAMPLE_RECORDS).take_while(near);
        let rows: Vec<Row<'a>> = records.map(|record| Row::new(record, separator)).collect();
        let mut shapes = BTreeMap::<usize, Vec<&Row<'a>>>::new();
        for row in &rows {
            if !row.values.is_empty() && row.record.cells.len() >= least_cells {
                shapes.entry(row.values.len()).or_default().push(row);
            }
        }
        // Prose with a number in it counts for little beside a row of numbers alone.
        let weight = |row: &&Row<'_>| 100 * row.count().pow(2) / row.record.filled_width();
        let (end, typical) =
            shapes.into_iter().max_by_key(|(_, rows)| rows.iter().map(weight).sum::<usize>())?;
        let mostly =
            |k: usize| 2 * typical.iter().filter(|row| row.values[k]).count() > typical.len();
        let numeric: Vec<bool> = (0..end).map(mostly).collect();
        let counts = |row: &&&Row<'_>| least_cells > 1 && row.is_data(&numeric);
        let bytes = typical.iter().filter(counts).map(|row| row.bytes()).sum();
        let width = typical[typical.len() / 2].record.cells.len();
        Some(Self { separator, numeric, width, bytes, rows })
    }

    fn header(&self, names: &[Spelling]) -> Option<Header> {
        let is_whole =
            |row: &Row<'_>| row.is_data(&self.numeric) && row.values.len() >= self.numeric.len();
        let first_data = self.rows.iter().position(is_whole).unwrap_or(self.rows.len());
        let candidates = self.rows.iter().enumerate().filter_map(|(index, row)| {
            let (is_comment, above) = (row.record.is_comment, index < first_data);
            if row.is_data(&self.numeric) || is_comment && !above {
                return None;
            }
            let distance = self.rows[index..].iter().position(is_whole)?;
            let (titles, fits) = self.titles(&row.record, &self.rows[index + distance].record);
            let spellings: Vec<Spelling> =
                titles.iter().map(|title| Spelling::new(title)).collect();
            let found = |name: &&Spelling| spellings.iter().any(|t| name.likeness(t).is_some());
            let names = names.iter().filter(found).count();
            let plausible = match (names, is_comment) {
                (0, _) => fits && above && !is_comment && !row.has_value(&self.numeric),
                (_, true) => fits,
                (_, false) => fits || titles.len() > 1,
            };
            // With no name to go by, the fullest line wins: a row of units has gaps or short cells.
            let filled =
                titles.iter().filter(|title| title.contains(char::is_alphanumeric)).count();
            let score = Reverse((fits && names > 0, names, filled, Reverse(distance)));
            plausible.then_some((score, Header { row: index, titles, fits, names }))
        });
        candidates.min_by_key(|(score, _)| *score).map(|(_, header)| header)
    }

    /// The titles that a line would give, and whether they suit the data, of which `next` is a row.
    fn titles(&self, record: &Record<'_>, next: &Record<'_>) -> (Vec<String>, bool) {
        let mut titles: Vec<String> = record.cells.iter().map(|cell| cell.to_string()).collect();
        let spaced = self.separator == Separator::Spaces;
        if titles.len() != self.width && (spaced || record.is_comment) {
            let mut others = other_titles(record.text).into_iter();
            titles = others.find(|titles| titles.len() == self.width).unwrap_or(titles);
        }
        if titles.len() + 1 == self.width && row_names::are_evident(record, next) {
            titles.insert(0, String::new());
        }
        let is_caption =
            titles.iter().any(|word| ["vs", "vs.", "versus", "="].contains(&&word[..]));
        let has_text_at_end = self.width > self.numeric.len();
        let covers = titles.len() >= self.numeric.len().max(self.width.min(2));
        let fits = titles.len() == self.width || covers && (!spaced || has_text_at_end);
        (titles, fits && !is_caption)
    }

    fn layout(self, header: Option<Header>) -> Option<Layout<'a>> {
        let below = header.as_ref().map_or(0, |header| header.row + 1);
        // Dashes alone are a rule below the header, and no row.
        let is_all_missing = |Row { record, .. }: &Row<'_>| {
            record.cells.iter().all(|cell| is_missing(cell))
                && record.text.contains(char::is_alphabetic)
        };
        let is_first = |row: &Row<'_>| match header {
            _ if row.record.is_comment => false,
            Some(_) => row.record.cells.iter().any(|cell| is_value(cell)) || is_all_missing(row),
            None => {
                row.has_value(&self.numeric)
                    && (row.is_data(&self.numeric) || row.record.cells.len() == self.width)
            }
        };
        let first = below + self.rows[below..].iter().position(is_first)?;
        let (above, body) = self.rows.split_at(first);
        let between = above[below..].iter().filter(|row| !row.record.is_comment);
        let between: Vec<&Row<'_>> = between.collect();
        let units = between.first().filter(|_| header.is_some()).map(|row| &row.record.cells);
        let units = units.into_iter().flatten().map(|cell| cell.to_string()).collect();
        let doubtful = between.iter().copied().skip(usize::from(header.is_some()));
        let passed_over =
            above[..below].iter().filter(|row| row.is_data(&self.numeric)).chain(doubtful);

        let has_header = header.is_some();
        let titles = header.map_or_else(|| vec![String::new(); self.width], |header| header.titles);
        let end = self.numeric.len();
        let has_remark = |row: &Row<'_>| {
            row.record.cells.len() >= titles.len().max(end + 1)
                && row.values.get(end) != Some(&true)
        };
        let least_cells = match self.separator {
            Separator::Spaces if body.iter().any(has_remark) => end.min(titles.len()),
            Separator::Spaces => titles.len(),
            _ => 0,
        };
        let cells = body.iter().flat_map(|row| row.record.cells.iter().zip(&self.numeric));
        let mut numbers = cells.filter(|&(_, &numeric)| numeric);
        Some(Layout {
            separator: self.separator,
            has_header,
            units,
            body: body[0].record.start,
            least_cells,
            decimal: numbers.find_map(|(cell, _)| Written::new(cell)?.mark()),
            passed_over: passed_over.map(|row| row.record.start.line).collect(),
            numeric: self.numeric.clone(),
            titles,
        })
    }
}

impl<'a> Row<'a> {
    fn new(record: Record<'a>, separator: Separator) -> Self {
        let mut values: Vec<bool> = record.cells.iter().map(|cell| is_value(cell)).collect();
        // Spaces part the words of any text, so they are the separator only where no other is left over.
        let is_torn = |(cell, &value): (&std::borrow::Cow<'_, str>, &bool)| {
            !value && cell.contains([',', ';', '|']) && cell.contains(|c: char| c.is_ascii_digit())
        };
        let torn = separator == Separator::Spaces && record.cells.iter().zip(&values).any(is_torn);
        let end = values.iter().rposition(|&value| value).filter(|_| !torn && !record.is_comment);
        values.truncate(end.map_or(0, |last| last + 1));
        Self { record, values }
    }

    /// Whether it has a value in a column of numbers.
    fn has_value(&self, numeric: &[bool]) -> bool {
        self.values.iter().zip(numeric).any(|(&value, &numeric)| value && numeric)
    }

    /// Whether it also has no text in any.
    fn is_data(&self, numeric: &[bool]) -> bool {
        let fits = |k: usize| self.values.get(k) == Some(&true) || is_missing(self.record.cell(k));
        self.has_value(numeric) && (0..numeric.len()).all(|k| !numeric[k] || fits(k))
    }

    fn count(&self) -> usize {
        self.values.iter().filter(|&&value| value).count()
    }

    /// The length of its numbers, each with a separator.
    fn bytes(&self) -> usize {
        let cells = self.record.cells.iter().zip(&self.values);
        cells.filter(|&(_, &value)| value).map(|(cell, _)| cell.len() + 1).sum()
    }
}

/// Ways to part a header that was typed, not exported: by wide gaps, by commas, or by spaces.
fn other_titles(line: &str) -> [Vec<String>; 3] {
    // As in `Columns: x y`.
    let line = line.split_once(": ").map_or(line, |(_, titles)| titles).replace('\t', "  ");
    let parted = |gap: &str| -> Vec<String> {
        line.split(gap).map(str::trim).filter(|title| !title.is_empty()).map(String::from).collect()
    };
    let mut words: Vec<String> = Vec::new();
    for word in parted(" ") {
        let is_open =
            |title: &str| title.matches(['(', '[']).count() > title.matches([')', ']']).count();
        match words.last_mut() {
            Some(title) if word.starts_with(['(', '[']) || is_open(title) => {
                *title += &format!(" {word}")
            }
            _ => words.push(word),
        }
    }
    [parted("  "), parted(","), words]
}
