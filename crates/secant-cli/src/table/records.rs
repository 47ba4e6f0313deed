//! From text to rows of cells.

use csv_core::{ReadFieldResult, ReaderBuilder};
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Separator {
    #[value(aliases = ["\t", "\\t"])]
    Tab,
    #[value(alias = ";")]
    Semicolon,
    #[value(alias = ",")]
    Comma,
    #[value(alias = "|")]
    Bar,
    #[value(aliases = [" ", "space"])]
    Spaces,
}

impl Separator {
    fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Comma => b',',
            Self::Bar => b'|',
            Self::Spaces => b' ',
        }
    }

    /// Splits a line with no regard to quotes.
    fn split<'a>(self, line: &'a str, cells: &mut Vec<Cow<'a, str>>) {
        if self == Self::Spaces {
            return cells.extend(line.split_ascii_whitespace().map(Cow::Borrowed));
        }
        let (separator, mut start) = (self.byte(), 0);
        for (end, _) in line.bytes().enumerate().filter(|&(_, byte)| byte == separator) {
            cells.push(line[start..end].trim_ascii().into());
            start = end + 1;
        }
        cells.push(line[start..].trim_ascii().into());
    }
}

/// The text from the start of some line on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position<'a> {
    pub(super) text: &'a str,
    /// The number of that line, from 1.
    pub(super) line: usize,
}

impl<'a> Position<'a> {
    pub(super) fn take_line(&mut self) -> &'a str {
        let (line, rest) = self.text.split_once('\n').unwrap_or((self.text, ""));
        *self = Self { text: rest, line: self.line + 1 };
        line
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Record<'a> {
    pub(super) start: Position<'a>,
    /// Its first line, less the mark of a comment.
    pub(super) text: &'a str,
    pub(super) is_comment: bool,
    pub(super) cells: Vec<Cow<'a, str>>,
}

impl Record<'_> {
    /// A cell beyond the end of the row is empty.
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }

    /// The number of cells, less the empty ones at the end.
    pub(super) fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

pub(super) struct Records<'a> {
    rest: Position<'a>,
    separator: Separator,
    quoted: csv_core::Reader,
}

impl<'a> Records<'a> {
    pub(super) fn new(start: Position<'a>, separator: Separator) -> Self {
        let quoted = ReaderBuilder::new().delimiter(separator.byte()).build();
        Self { rest: start, separator, quoted }
    }

    pub(super) fn restart(&mut self, start: Position<'a>) {
        self.rest = start;
    }

    /// Reads the next record that is not empty, in the memory of the last. It returns `false` at the end.
    pub(super) fn read(&mut self, record: &mut Record<'a>) -> bool {
        while !self.rest.text.is_empty() {
            record.start = self.rest;
            let line = self.rest.take_line();
            let comment = comment(line);
            (record.text, record.is_comment) = (comment.unwrap_or(line), comment.is_some());
            record.cells.clear();
            match record.text.bytes().filter(|&byte| byte == b'"').count() {
                0 => self.separator.split(record.text, &mut record.cells),
                2.. if self.separator == Separator::Spaces => {
                    self.unquote(record.text.replace('\t', " ").trim_end(), &mut record.cells);
                }
                quotes if quotes % 2 == 1 && !record.is_comment && self.continues(line) => {
                    let text = record.start.text;
                    let (taken, rest) = text.split_at(self.unquote(text, &mut record.cells));
                    let line = record.start.line + taken.matches('\n').count();
                    self.rest = Position { text: rest, line };
                }
                1 => self.separator.split(record.text, &mut record.cells),
                _ => _ = self.unquote(record.text, &mut record.cells),
            }
            if record.filled_width() > 0 {
                return true;
            }
        }
        false
    }

    /// Whether a quote that `line` leaves open starts a cell of several lines. A stray one, such as a
    /// ditto mark, must not swallow the rows below it.
    fn continues(&self, line: &str) -> bool {
        let (mut this, mut next) = (Vec::new(), Vec::new());
        self.separator.split(line, &mut this);
        self.separator.split({ self.rest }.take_line(), &mut next);
        let is_number = |cell: &str| cell.replace(',', ".").parse::<f64>().is_ok();
        let alike = this.iter().zip(&next).any(|(a, b)| is_number(a) && is_number(b));
        !alike && self.rest.text.contains('"')
    }

    /// Reads one record by the rules of CSV, but allows spaces before a quote. It returns the bytes taken.
    fn unquote(&mut self, text: &str, cells: &mut Vec<Cow<'a, str>>) -> usize {
        let (mut input, mut cell, mut chunk) = (text.as_bytes(), Vec::new(), [0; 64]);
        self.quoted.reset();
        loop {
            if cell.is_empty() {
                input = &input[input.iter().take_while(|&&byte| byte == b' ').count()..];
            }
            let (result, read, written) = self.quoted.read_field(input, &mut chunk);
            input = &input[read..];
            cell.extend_from_slice(&chunk[..written]);
            match result {
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => continue,
                ReadFieldResult::End => break,
                ReadFieldResult::Field { record_end } => {
                    cells.push(String::from_utf8_lossy(cell.trim_ascii()).into_owned().into());
                    cell.clear();
                    if record_end {
                        break;
                    }
                }
            }
        }
        text.len() - input.len()
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        let mut record = Record::default();
        self.read(&mut record).then_some(record)
    }
}

/// The errors that a spreadsheet leaves in a cell.
pub(super) const SPREADSHEET_ERRORS: [&str; 9] =
    ["#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!", "#NV", "#WERT!"];

/// What follows the mark, if the line is a comment or the fence of a Markdown block.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_ascii_start();
    let is_comment = match line.as_bytes() {
        [b'#', ..] => !SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error)),
        [b'%' | b'!', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
        _ => false,
    };
    is_comment.then(|| line.trim_start_matches(['#', '%', '!', '/', '`']))
}
