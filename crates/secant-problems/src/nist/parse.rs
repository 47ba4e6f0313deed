//! The reader of NIST's text format. It goes by labels, so that added or lost blank lines do no harm.

use super::{Dataset, Model};
use std::str::FromStr;

/// What is wrong with the text of a data set, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {fault}")]
pub struct ParseError {
    line: usize,
    fault: Fault,
}

impl ParseError {
    /// The line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
enum Fault {
    #[error("the file is empty")]
    Empty,
    #[error("no line starts with `Dataset Name:`, so this is not one of NIST's .dat files")]
    Foreign,
    #[error("{0:?} is not one of NIST's 27 nonlinear regression data sets")]
    UnknownName(String),
    #[error("the file ends before `{0}`")]
    EndsEarly(String),
    #[error("expected a line that starts with `{0}`")]
    Label(String),
    #[error("{0:?} is not a finite number such as 1.5 or 2.5E-3")]
    Number(String),
    #[error("expected {expected} numbers with spaces between them, found {found}")]
    FieldCount { expected: usize, found: usize },
    #[error("the number of observations must be a positive whole number")]
    Count,
    #[error("the file ends after {found} of its {expected} observations")]
    TooFew { expected: usize, found: usize },
    #[error("the file goes on after its {0} observations")]
    TooMany(usize),
    #[error("the model is of ln y, so y must be positive")]
    NotPositive,
    #[error(
        "the file seems cut short: this line has no end, and the certified fit misses the data"
    )]
    Cut,
}

/// The lines that are not blank, with their numbers.
struct Lines<'a> {
    rest: std::str::Lines<'a>,
    number: usize,
}

impl<'a> Lines<'a> {
    fn error(&self, fault: Fault) -> ParseError {
        ParseError { line: self.number.max(1), fault }
    }

    fn next(&mut self) -> Option<&'a str> {
        self.rest
            .by_ref()
            .inspect(|_| self.number += 1)
            .map(str::trim)
            .find(|line| !line.is_empty())
    }

    /// Skips to the line that starts with `label`, and returns the rest of it.
    fn seek(&mut self, label: &str) -> Result<&'a str, ParseError> {
        let found = std::iter::from_fn(|| self.next()).find_map(|line| strip_label(line, label));
        found.ok_or_else(|| self.error(Fault::EndsEarly(label.into())))
    }

    /// The rest of the next line, which must start with `label`.
    fn expect(&mut self, label: &str) -> Result<&'a str, ParseError> {
        let line = self.next().ok_or_else(|| self.error(Fault::EndsEarly(label.into())))?;
        strip_label(line, label).ok_or_else(|| self.error(Fault::Label(label.into())))
    }

    fn numbers(&self, text: &str, expected: usize) -> Result<Vec<f64>, ParseError> {
        let number = |field: &str| {
            let value = field.parse().ok().filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| self.error(Fault::Number(excerpt(field))))
        };
        let values = text.split_whitespace().map(number).collect::<Result<Vec<_>, _>>()?;
        match values.len() {
            found if found == expected => Ok(values),
            found => Err(self.error(Fault::FieldCount { expected, found })),
        }
    }

    fn labeled_number(&mut self, label: &str) -> Result<f64, ParseError> {
        let text = self.expect(label)?;
        Ok(self.numbers(text, 1)?[0])
    }
}

/// What follows the words of `label` in `line`, however they are spaced.
fn strip_label<'a>(line: &'a str, label: &str) -> Option<&'a str> {
    label.split(' ').try_fold(line, |rest, word| rest.trim_start().strip_prefix(word))
}

fn excerpt(field: &str) -> String {
    field.chars().take(40).collect()
}

impl FromStr for Dataset {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        // A Ctrl-Z is how DOS tools end a file.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = if text.contains('\n') { text.to_owned() } else { text.replace('\r', "\n") };
        if text.trim().is_empty() {
            return Err(ParseError { line: 1, fault: Fault::Empty });
        }
        let mut lines = Lines { rest: text.lines(), number: 0 };
        let (mut dataset, count) = read_header(&mut lines)?;
        read_observations(&mut lines, &mut dataset, count)?;
        // A cut through the last number leaves a shorter number, which only the fit can expose.
        if !text.ends_with(char::is_whitespace) && !reproduces_certified_rss(&dataset) {
            return Err(lines.error(Fault::Cut));
        }
        Ok(dataset)
    }
}

/// A data set without observations, and how many it should have.
fn read_header(lines: &mut Lines<'_>) -> Result<(Dataset, usize), ParseError> {
    let name =
        lines.seek("Dataset Name:").map_err(|_| ParseError { line: 1, fault: Fault::Foreign })?;
    let name = name.split_whitespace().next().unwrap_or_default();
    let model =
        Model::from_name(name).ok_or_else(|| lines.error(Fault::UnknownName(excerpt(name))))?;

    lines.seek("Start 1")?;
    let mut table = Vec::new();
    for k in 1..=model.parameter_count() {
        let row = lines.expect(&format!("b{k} ="))?;
        table.push(lines.numbers(row, 4)?);
    }
    let column = |k: usize| table.iter().map(|row| row[k]).collect();
    let dataset = Dataset {
        model,
        starts: [column(0), column(1)],
        values: column(2),
        deviations: column(3),
        rss: lines.labeled_number("Residual Sum of Squares:")?,
        residual_deviation: lines.labeled_number("Residual Standard Deviation:")?,
        predictors: Vec::new(),
        responses: Vec::new(),
    };
    // Not checked against m − n: Rat43 gives 9 for 11.
    lines.labeled_number("Degrees of Freedom:")?;
    let count = lines.expect("Number of Observations:")?.trim().parse().ok();
    Ok((dataset, count.filter(|&count| count > 0).ok_or_else(|| lines.error(Fault::Count))?))
}

fn read_observations(
    lines: &mut Lines<'_>,
    dataset: &mut Dataset,
    expected: usize,
) -> Result<(), ParseError> {
    lines.expect("Data: y")?;
    for found in 0..expected {
        let line = lines.next().ok_or_else(|| lines.error(Fault::TooFew { expected, found }))?;
        let row = lines.numbers(line, 1 + dataset.model.predictor_count())?;
        dataset.responses.push(match dataset.model {
            Model::Nelson if row[0] <= 0.0 => return Err(lines.error(Fault::NotPositive)),
            Model::Nelson => row[0].ln(),
            _ => row[0],
        });
        dataset.predictors.extend(&row[1..]);
    }
    lines.next().map_or(Ok(()), |_| Err(lines.error(Fault::TooMany(expected))))
}

fn reproduces_certified_rss(dataset: &Dataset) -> bool {
    let fitted = dataset.points().map(|x| dataset.model.value(x, &dataset.values));
    let rss: f64 = fitted.zip(&dataset.responses).map(|(f, y)| (f - y).powi(2)).sum();
    let size: f64 = dataset.responses.iter().map(|y| y * y).sum();
    // Certified figures have 11 digits; the second term is their rounding where the fit is exact.
    (rss - dataset.rss).abs() <= 1e-9 * dataset.rss + 1e-20 * size
}
