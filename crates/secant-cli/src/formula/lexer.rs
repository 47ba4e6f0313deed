//! The tokens of a formula, in the spellings of R, Python, gnuplot, MATLAB and typeset text.

use super::expression::Name;
use crate::names::printable;
use anyhow::{Error, Result, anyhow};
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    Number(f64),
    Name(Name),
    /// An operator or a bracket, in its plainest spelling.
    Symbol(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) place: Range<usize>,
}

/// Each symbol's spellings, the plainest first. A spelling comes before any that it starts with.
const SYMBOLS: &[&[&str]] = &[
    &["^", "**", ".^"],
    &["*", ".*", "×", "·", "⋅", "∗"],
    &["/", "./", "÷"],
    &["+"],
    &["-", "−", "–"],
    &["<=", "≤"],
    &[">=", "≥"],
    &["=="],
    &["!=", "≠"],
    &["<"],
    &[">"],
    &["~", "=", "∼", "˜"],
    &["(", "（"],
    &[")", "）"],
    &["["],
    &["]"],
    &["{"],
    &["}"],
    &[","],
    &["?"],
    &[":"],
];

const QUOTES: [(char, char); 5] = [('"', '"'), ('\'', '\''), ('`', '`'), ('“', '”'), ('‘', '’')];

/// What Python puts before a function or `pi`.
const MODULES: [&str; 5] = ["np.", "numpy.", "math.", "scipy.special.", "special."];

/// The last token is `End`.
pub(super) fn tokens(text: &str) -> Result<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        let here = start..start + first.len_utf8();
        let (kind, length) = if let Some(power) = superscript(first) {
            tokens.push(Token { kind: Kind::Symbol("^"), place: here });
            (Kind::Number(power), first.len_utf8())
        } else if let Some(found) = symbol(rest).or_else(|| number(rest)).or_else(|| name(rest)) {
            found
        } else if let Some(&(_, close)) = QUOTES.iter().find(|quotes| quotes.0 == first) {
            let (inside, _) = text[here.end..]
                .split_once(close)
                .ok_or_else(|| error_at(text, here, "this quote is never closed"))?;
            let length = first.len_utf8() + inside.len() + close.len_utf8();
            (Kind::Name(Name { text: inside.to_owned(), quoted: true }), length)
        } else {
            let advice = "put a column's name in quotes if it has such characters";
            return Err(error_at(text, here, &format!("{first:?} has no meaning here; {advice}")));
        };
        let place = start..start + length;
        if kind == Kind::Number(f64::INFINITY) {
            return Err(error_at(text, place, "this number is too large"));
        }
        tokens.push(Token { kind, place });
        rest = rest[length..].trim_start();
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::End, place: end..end });
    Ok(tokens)
}

fn superscript(c: char) -> Option<f64> {
    "²³⁴".chars().zip([2.0, 3.0, 4.0]).find_map(|(digit, power)| (digit == c).then_some(power))
}

fn symbol(rest: &str) -> Option<(Kind, usize)> {
    SYMBOLS.iter().find_map(|spellings| {
        let found = spellings.iter().find(|&spelling| rest.starts_with(spelling))?;
        Some((Kind::Symbol(spellings[0]), found.len()))
    })
}

/// The end of the digits that start at `from`.
fn digits(text: &str, from: usize) -> usize {
    from + text[from..].bytes().take_while(u8::is_ascii_digit).count()
}

fn number(rest: &str) -> Option<(Kind, usize)> {
    let mut end = digits(rest, 0);
    if rest[end..].starts_with('.') {
        end = digits(rest, end + 1);
    }
    if rest[end..].starts_with(['e', 'E']) {
        let exponent = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
        if digits(rest, exponent) > exponent {
            end = digits(rest, exponent);
        }
    }
    Some((Kind::Number(rest[..end].parse().ok()?), end))
}

/// A word, which may hold dots as in R and end in an index as in `p[0]`; or `$2`, a column by its number.
fn name(rest: &str) -> Option<(Kind, usize)> {
    let is_accent = unicode_normalization::char::is_combining_mark;
    let in_word =
        |c: char| (c.is_alphanumeric() || c == '_' || is_accent(c)) && superscript(c).is_none();
    let mut end;
    if rest.starts_with('$') {
        end = Some(digits(rest, 1)).filter(|&end| end > 1)?;
    } else if rest.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        end = rest.find(|c| !in_word(c) && c != '.').unwrap_or(rest.len());
        end = rest[..end].trim_end_matches('.').len();
        if rest[end..].starts_with('[') {
            let close = digits(rest, end + 1);
            if close > end + 1 && rest[close..].starts_with(']') {
                end = close + 1;
            }
        }
    } else {
        return None;
    }
    let word = &rest[..end];
    let text = MODULES.iter().find_map(|module| word.strip_prefix(module)).unwrap_or(word);
    Some((Kind::Name(Name { text: text.to_owned(), quoted: false }), end))
}

/// The message, and below it the text around `place`, which is marked.
pub(super) fn error_at(text: &str, place: Range<usize>, message: &str) -> Error {
    const CONTEXT: usize = 60;
    let before: Vec<char> = text[..place.start].chars().collect();
    let cut = before.len().saturating_sub(CONTEXT);
    let dots = if cut > 0 { "…" } else { "" };
    let lead: String = dots.chars().chain(before[cut..].iter().copied()).collect();
    let rest: String = text[place.start..].chars().take(CONTEXT).collect();
    let indent = " ".repeat(lead.chars().count());
    let marks = "^".repeat(text[place].chars().count().clamp(1, CONTEXT));
    let (line, at) = (printable(&(lead + &rest)), before.len() + 1);
    anyhow!("at character {at}: {message}\n    {line}\n    {indent}{marks}")
}
