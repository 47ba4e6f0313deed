//! Numbers as people write them in a cell.

use super::records::SPREADSHEET_ERRORS;
use std::borrow::Cow;

/// The decimal mark. The other of the two may part thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Decimal {
    #[value(aliases = [".", "dot"])]
    Point,
    #[value(alias = ",")]
    Comma,
}

const MISSING: [&str; 17] = [
    "", "na", "n/a", "n.a.", "<na>", "nan", "-nan", "nat", "null", "none", "missing", "-", "--",
    "–", "—", "?", ".",
];

pub(super) fn is_missing(cell: &str) -> bool {
    let cell = cell.trim();
    MISSING.iter().chain(&SPREADSHEET_ERRORS).any(|mark| mark.eq_ignore_ascii_case(cell))
}

/// A cell that holds a number, whose decimal mark is not yet known.
#[derive(Clone, Debug)]
pub(super) struct Written<'a> {
    figures: Cow<'a, str>,
    /// A unit after the number, or a currency before it.
    pub(super) unit: &'a str,
}

impl<'a> Written<'a> {
    pub(super) fn new(cell: &'a str) -> Option<Self> {
        const LONGEST_UNIT: usize = 12;
        let cell = cell.split_once(" #").map_or(cell, |(before_comment, _)| before_comment);
        let cell =
            cell.trim_matches(|c: char| c.is_whitespace() || "\0\u{FEFF}\u{200B}".contains(c));
        let unpriced = cell.trim_start_matches(['$', '€', '£', '¥']);
        let (figures, unit) = if unpriced.len() < cell.len() {
            (unpriced.trim(), &cell[..cell.len() - unpriced.len()])
        } else {
            let (figures, unit) = cell.split_at(figures_end(cell));
            (figures.trim_end(), unit)
        };
        let starts_well = |c: char| c.is_alphabetic() || "%‰°℃$€£¥".contains(c);
        let is_unit = unit.starts_with(starts_well)
            && unit.len() <= LONGEST_UNIT
            && !unit.contains([' ', ',', ';', '|', '\t']);
        let figures = if figures.is_ascii() {
            figures.into()
        } else {
            figures.chars().map(to_ascii).collect()
        };
        (unit.is_empty() || is_unit).then_some(Self { figures, unit })
    }

    pub(super) fn value(&self, decimal: Decimal) -> Option<f64> {
        let (mark, other) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
        let figures = &self.figures[..];
        let (mantissa, exponent) =
            figures.split_at(figures.find(EXPONENT).unwrap_or(figures.len()));
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let unsigned = whole.strip_prefix(['+', '-']).unwrap_or(whole);
        let mut plain = String::with_capacity(figures.len() + 1);
        plain.push_str(&whole[..whole.len() - unsigned.len()]);
        let grouped = unsigned.contains([other, ' ', '\'']);
        for (place, group) in unsigned.split([other, ' ', '\'']).enumerate() {
            let leads = (1..=3).contains(&group.len()) && !group.starts_with('0');
            if grouped
                && !(exponent.is_empty() && if place == 0 { leads } else { group.len() == 3 })
            {
                return None;
            }
            plain.push_str(group);
        }
        plain.extend([".", fraction]);
        if !exponent.is_empty() {
            plain.extend(["e", &exponent[1..]]);
        }
        plain.parse().ok()
    }

    /// The mark that alone makes this a number, if only one does.
    pub(super) fn mark(&self) -> Option<Decimal> {
        match (self.value(Decimal::Point), self.value(Decimal::Comma)) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    }

    pub(super) fn is_number(&self) -> bool {
        self.value(Decimal::Point).or_else(|| self.value(Decimal::Comma)).is_some()
    }
}

/// Fortran writes a `D`.
const EXPONENT: [char; 4] = ['e', 'E', 'd', 'D'];

/// Where the number ends, and a unit may start.
fn figures_end(cell: &str) -> usize {
    let starts_exponent = |rest: &str| {
        let mut rest = rest.chars().map(to_ascii).skip_while(|c| matches!(c, '+' | '-'));
        rest.next().is_some_and(|c| c.is_ascii_digit())
    };
    let belongs = |&(at, c): &(usize, char)| {
        matches!(to_ascii(c), '0'..='9' | '+' | '-' | '.' | ',' | ' ' | '\'')
            || EXPONENT.contains(&c) && starts_exponent(&cell[at + 1..])
    };
    cell.char_indices().find(|found| !belongs(found)).map_or(cell.len(), |(at, _)| at)
}

/// Typographic signs and spaces, and full-width forms.
fn to_ascii(c: char) -> char {
    match c {
        '−' | '–' => '-',
        '\u{A0}' | '\u{2009}' | '\u{202F}' => ' ',
        '’' => '\'',
        '！'..='～' => char::from((u32::from(c) - u32::from('！')) as u8 + b'!'),
        _ => c,
    }
}
