//! The model and the data of a fit, checked and ready.

use crate::binding::{Column, bind};
use crate::formula::{
    Evaluator, Expression, Formula, Name, Source, parse_expression, parse_formula,
};
use crate::names::{Spelling, cited, counted, listed, printable};
use crate::options::FitOptions;
use crate::parameters::{Parameters, parse_settings};
use crate::table::{Data, Table, decode};
use anyhow::{Context, Result, bail, ensure};
use std::io::Read;
use std::path::Path;

#[derive(Debug)]
pub struct Problem {
    pub formula: Formula,
    pub model: Evaluator,
    pub parameters: Parameters,
    /// The predictors come first.
    pub columns: Vec<Column>,
    pub predictor_count: usize,
    /// Which of the columns is the whole left side, if one is.
    pub response_column: Option<usize>,
    pub data: Data,
    pub response: Vec<f64>,
    pub sigma: Option<Vec<f64>>,
}

impl Problem {
    pub fn load(options: &FitOptions, warnings: &mut Vec<String>) -> Result<Self> {
        let is_swapped = !options.file.exists() && Path::new(&options.formula).is_file();
        ensure!(
            !is_swapped || options.file == Path::new("-"),
            "give the file first, then the formula"
        );
        let formula = parse_formula(&options.formula).context("the formula")?;
        let settings = parse_settings(&options.parameters)?;
        let file = || file_name(&options.file);
        let bytes = read(&options.file).with_context(|| format!("cannot read {}", file()))?;
        let text = decode(bytes, options.dialect.encoding, warnings).with_context(file)?;
        let names = formula.response.names.iter().chain(&formula.model.names);
        let names = names.filter(|name| !name.text.starts_with('$'));
        let names: Vec<Spelling> = names.map(|name| Spelling::new(&name.text)).collect();
        let table = Table::open(&text, &options.dialect, &names, warnings).with_context(file)?;

        let sigma =
            options.noise.sigma.as_deref().map(|text| deviations(text, &table)).transpose()?;
        let mut binding = bind(&formula, sigma.as_ref(), &settings, &table, warnings)?;
        let parameters = Parameters::new(binding.parameters, &settings)?;
        let numbers: Vec<usize> = binding.columns.iter().map(|column| column.number).collect();
        let data = table.read(&numbers, warnings).with_context(file)?;
        drop(text);
        binding.columns.iter_mut().zip(&data.units).for_each(|(c, unit)| c.unit.clone_from(unit));

        // A fixed parameter has no derivative, which need not exist: xⁿ has none by n where x < 0.
        let held = |&source: &Source| match source {
            Source::Parameter(k) if parameters.is_fixed(k) => Source::Constant(parameters.start[k]),
            other => other,
        };
        let response_column = match binding.response[..] {
            [Source::Data(k)] if formula.response.is_one_name() => Some(k),
            _ => None,
        };
        let width = numbers.len();
        let problem = Self {
            model: Evaluator::new(&formula.model, binding.model.iter().map(held).collect()),
            response: over_rows(&formula.response, binding.response, &data.values, width),
            sigma: sigma.map(|sigma| over_rows(&sigma, binding.sigma, &data.values, width)),
            columns: binding.columns,
            predictor_count: binding.predictor_count,
            response_column,
            formula,
            parameters,
            data,
        };
        problem.warn_of_skipped_rows(warnings);
        problem.check(options.noise.poisson).with_context(file)?;
        Ok(problem)
    }

    /// The predictors of each row.
    pub fn rows(&self) -> Vec<&[f64]> {
        let rows = self.data.values.chunks_exact(self.columns.len());
        rows.map(|row| &row[..self.predictor_count]).collect()
    }

    /// Each row's residual at these fitted values, over its σ if it has one.
    pub fn weighted_residuals(&self, fitted: &[f64]) -> Vec<f64> {
        let sigma = |i: usize| self.sigma.as_ref().map_or(1.0, |sigma| sigma[i]);
        (0..fitted.len()).map(|i| (self.response[i] - fitted[i]) / sigma(i)).collect()
    }

    fn warn_of_skipped_rows(&self, warnings: &mut Vec<String>) {
        let skipped = &self.data.skipped;
        if !skipped.is_empty() {
            let (count, lines) = (counted(skipped.len(), "row"), listed(skipped.iter(), 5));
            warnings.push(format!("skipped {count} with a missing value, on line {lines}"));
        }
    }

    /// The library checks the same, but knows no lines.
    fn check(&self, counts: bool) -> Result<()> {
        let each = |what: &str, values: &[f64], holds: fn(f64) -> bool, requirement: &str| {
            if let Some(i) = values.iter().position(|&value| !holds(value)) {
                let (line, value) = (self.data.lines[i], values[i]);
                bail!("line {line}: {what} is {value}, but must be {requirement}");
            }
            Ok(())
        };
        let response = cited(&self.formula.response.text);
        each(&response, &self.response, f64::is_finite, "finite")?;
        if counts {
            each(
                &response,
                &self.response,
                |count| count >= 0.0,
                "a count, which is not negative",
            )?;
        }
        if let Some(sigma) = &self.sigma {
            each(
                "the standard deviation",
                sigma,
                |s| s > 0.0 && s.is_finite(),
                "positive and finite",
            )?;
        }
        let (rows, free) = (self.response.len(), self.parameters.free_count());
        ensure!(rows >= free, "{} cannot determine {free} parameters", counted(rows, "row"));
        Ok(())
    }
}

pub fn file_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".into()
    } else {
        printable(&path.to_string_lossy())
    }
}

fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    if path != Path::new("-") {
        return std::fs::read(path);
    }
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// The argument of `--sigma`, which needs no quotes if it is a whole title.
fn deviations(text: &str, table: &Table<'_>) -> Result<Expression> {
    let spelling = Spelling::new(text);
    if table.titles().iter().any(|title| spelling.is_same_but_for_case(&Spelling::new(title))) {
        return Ok(Expression::of_name(Name { text: text.to_owned(), quoted: true }));
    }
    parse_expression(text).context("--sigma")
}

/// An expression that has no parameters, on each row.
fn over_rows(
    expression: &Expression,
    sources: Vec<Source>,
    data: &[f64],
    width: usize,
) -> Vec<f64> {
    const ROWS_AT_ONCE: usize = 4096;
    let mut evaluator = Evaluator::new(expression, sources);
    let mut values = vec![0.0; data.len() / width];
    for (block, values) in data.chunks(ROWS_AT_ONCE * width).zip(values.chunks_mut(ROWS_AT_ONCE)) {
        evaluator.evaluate(&block.chunks_exact(width).collect::<Vec<_>>(), &[], values, None);
    }
    values
}
