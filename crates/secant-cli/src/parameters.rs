//! Starts, bounds and fixed values.

use crate::formula::{Evaluator, Source, parse_expression};
use crate::names::{cited, listed};
use crate::options::ParameterOptions;
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::f64::consts::PI;

/// One thing that the command line says of a parameter.
#[derive(Debug)]
pub struct Setting {
    pub name: String,
    option: &'static str,
    kind: Kind,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Start(f64),
    Fix(f64),
    Bound(f64, f64),
}

pub fn parse_settings(options: &ParameterOptions) -> Result<Vec<Setting>> {
    type Parse = fn(&str) -> Result<(&str, Kind)>;
    let kinds: [(&'static str, &[String], Parse); 3] = [
        ("--start", &options.start, |item| assignment(item, Kind::Start)),
        ("--fix", &options.fix, |item| assignment(item, Kind::Fix)),
        ("--bound", &options.bound, bound),
    ];
    let mut settings = Vec::new();
    for (option, lists, parse) in kinds {
        let items = lists.iter().flat_map(|list| list.split([',', ';'])).map(str::trim);
        for item in items.filter(|item| !item.is_empty()) {
            let (name, kind) = parse(item).with_context(|| format!("{option} {}", cited(item)))?;
            settings.push(Setting { name: name.trim().to_owned(), option, kind });
        }
    }
    Ok(settings)
}

fn assignment(item: &str, kind: fn(f64) -> Kind) -> Result<(&str, Kind)> {
    let pair = item.split_once('=').filter(|(_, value)| !value.contains('='));
    let (name, value) = pair.context("write NAME=VALUE, with commas between several")?;
    let value = constant(value)?;
    ensure!(value.is_finite(), "the value is not finite");
    Ok((name, kind(value)))
}

fn bound(item: &str) -> Result<(&str, Kind)> {
    let parts = |sign| item.split(sign).map(|part: &str| part.trim_start_matches('=').trim());
    let mut ascending: Vec<&str> =
        if item.contains('>') { parts('>').rev().collect() } else { parts('<').collect() };
    if let (1, Some((name, range))) = (ascending.len(), item.split_once('='))
        && let Some((lower, upper)) = range.split_once(':').or_else(|| range.split_once(".."))
    {
        ascending = vec![lower.trim(), name, upper.trim()];
    }
    let (lower, name, upper) = match ascending[..] {
        [lower, name, upper] => (lower, name, upper),
        [lower, name] if constant(lower).is_ok() => (lower, name, ""),
        [name, upper] => ("", name, upper),
        _ => bail!("write NAME=LOW:HIGH, NAME=LOW:, NAME=:HIGH, or 'LOW<NAME<HIGH' in quotes"),
    };
    let end = |text: &str, open: f64| if text.is_empty() { Ok(open) } else { constant(text) };
    Ok((name, Kind::Bound(end(lower, f64::NEG_INFINITY)?, end(upper, f64::INFINITY)?)))
}

/// A number, or an expression such as `pi/2`.
fn constant(text: &str) -> Result<f64> {
    let expression = parse_expression(text.trim())?;
    let sources = expression.names.iter().map(|name| match &name.text.to_lowercase()[..] {
        "pi" | "π" => Ok(Source::Constant(PI)),
        "inf" => Ok(Source::Constant(f64::INFINITY)),
        _ => Err(anyhow!("{} is not a number", cited(&name.text))),
    });
    let value = Evaluator::new(&expression, sources.collect::<Result<_>>()?).value(&[], &[]);
    ensure!(!value.is_nan(), "{} is not a number", cited(text));
    Ok(value)
}

/// The parameters of a model, in the order in which they appear.
#[derive(Debug)]
pub struct Parameters {
    pub names: Vec<String>,
    /// NaN where there is none.
    pub start: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Parameters {
    pub fn new(names: Vec<String>, settings: &[Setting]) -> Result<Self> {
        let [mut start, mut lower, mut upper] =
            [f64::NAN, f64::NEG_INFINITY, f64::INFINITY].map(|value| vec![value; names.len()]);
        for Setting { name, option, kind } in settings {
            let k = names.iter().position(|known| known == name).with_context(|| {
                let known = listed(names.iter(), 30);
                format!("{option}: {} is not one of the parameters, which are {known}", cited(name))
            })?;
            let (low, high) = match *kind {
                Kind::Start(value) => {
                    ensure!(start[k].is_nan(), "--start: {} is given twice", cited(name));
                    start[k] = value;
                    continue;
                }
                Kind::Fix(value) => (value, value),
                Kind::Bound(low, high) => (low, high),
            };
            (lower[k], upper[k]) = (lower[k].max(low), upper[k].min(high));
            let has_room = lower[k] <= upper[k] && low < f64::INFINITY && high > f64::NEG_INFINITY;
            ensure!(
                has_room,
                "{option}: no value of {} meets all that is asked of it",
                cited(name)
            );
        }
        for (k, name) in names.iter().enumerate() {
            let (low, high) = (lower[k], upper[k]);
            if low == high {
                start[k] = low;
            }
            let outside = start[k] < low || start[k] > high;
            ensure!(
                !outside,
                "the start of {} is outside its bounds, {low} to {high}",
                cited(name)
            );
        }
        Ok(Self { names, start, lower, upper })
    }

    pub fn is_fixed(&self, k: usize) -> bool {
        self.lower[k] == self.upper[k]
    }

    pub fn free_count(&self) -> usize {
        (0..self.names.len()).filter(|&k| !self.is_fixed(k)).count()
    }
}
