//! Reading files of words and numbers, with errors that name the line.

use anyhow::{Context, Result, bail, ensure};
use std::path::Path;

/// The text of a file in UTF-8, or in UTF-16 with a byte-order mark. Every line ends with a line feed.
pub fn read(path: &Path) -> Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    let wide = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &rest.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>(),
        )
    };
    let text = match &bytes[..] {
        [b'B', b'Z', b'h', ..] | [0x1f, 0x8b, ..] => {
            bail!("{} is compressed; unpack it first", path.display())
        }
        [0xff, 0xfe, rest @ ..] => wide(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => wide(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => String::from_utf8_lossy(rest).into_owned(),
        // Only a comment can rightly hold what is not ASCII.
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|e| String::from_utf8_lossy(e.as_bytes()).into_owned()),
    };
    ensure!(
        !text.contains('\0'),
        "{} is not text, or is UTF-16 with no byte-order mark",
        path.display()
    );
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// The words of a text. What follows a `#` on its line is a comment.
#[derive(Clone)]
pub struct Words<'t> {
    lines: std::str::Lines<'t>,
    words: std::str::SplitWhitespace<'t>,
    /// The number of the line that the last word was on.
    pub line: usize,
}

impl<'t> Words<'t> {
    /// `text` starts at the line with the number `line`.
    pub fn new(text: &'t str, line: usize) -> Self {
        Self { lines: text.lines(), words: "".split_whitespace(), line: line - 1 }
    }

    /// The next word as `parse` reads it. `what` says what is expected.
    fn parse<V>(&mut self, what: &str, parse: impl Fn(&str) -> Option<V>) -> Result<V> {
        let (word, line) = (self.next(), self.line.max(1));
        let word = word.with_context(|| format!("line {line}: {what} is missing"))?;
        parse(word).with_context(|| format!("line {line}: expected {what}, found `{word:.40}`"))
    }

    pub fn index(&mut self, what: &str) -> Result<u64> {
        self.parse(what, |word| word.parse().ok())
    }

    pub fn numbers<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.parse("a finite number", |word| {
                word.parse().ok().filter(|x: &f64| x.is_finite())
            })?;
        }
        Ok(numbers)
    }

    /// Fails if there are more words.
    pub fn finish(mut self) -> Result<()> {
        match self.next() {
            Some(word) => bail!("line {}: `{word:.40}` is more than was expected", self.line),
            None => Ok(()),
        }
    }
}

impl<'t> Iterator for Words<'t> {
    type Item = &'t str;

    fn next(&mut self) -> Option<&'t str> {
        loop {
            if let Some(word) = self.words.next() {
                return Some(word);
            }
            let line = self.lines.next()?;
            self.words = line.split_once('#').map_or(line, |halves| halves.0).split_whitespace();
            self.line += 1;
        }
    }
}
