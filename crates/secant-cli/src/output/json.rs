//! The result as JSON. It is a stored format: fields may be added, but none changes its meaning.
//!
//! A number that is not finite is written as `null`.

use super::results::Results;
use crate::options::LossKind;
use secant::ParameterStatus;
use serde::Serialize;
use std::io::{self, Write};

const VERSION: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    version: u32,
    converged: bool,
    outcome: String,
    sum_of_squares: f64,
    objective: &'static str,
    parameters: Vec<Parameter<'a>>,
    level: f64,
    covariance: Vec<Vec<f64>>,
    points: usize,
    skipped_rows: usize,
    degrees_of_freedom: usize,
    residual_sum_of_squares: f64,
    residual_deviation: f64,
    r_squared: Option<f64>,
    aic: f64,
    bic: f64,
    formula: &'a str,
    file: String,
    columns: Vec<Column<'a>>,
    sigma: Option<&'a str>,
    relative_sigma: bool,
    loss: Option<Loss>,
    searched: bool,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct Parameter<'a> {
    name: &'a str,
    value: f64,
    standard_error: f64,
    interval: (f64, f64),
    profile_interval: Option<(f64, f64)>,
    status: &'static str,
}

#[derive(Serialize)]
struct Column<'a> {
    name: &'a str,
    number: usize,
    title: &'a str,
    unit: Option<&'a str>,
}

#[derive(Serialize)]
struct Loss {
    name: LossKind,
    scale: f64,
}

pub(super) fn write(
    results: &Results<'_>,
    warnings: &[String],
    out: &mut impl Write,
) -> io::Result<()> {
    let Results { options, problem, fitted } = results;
    let (statistics, n) = (fitted.fit.statistics(), problem.parameters.names.len());
    let objective = match (&fitted.loss, &problem.sigma) {
        (Some(_), _) => "loss",
        (_, Some(_)) => "chi_squared",
        _ if options.noise.poisson => "deviance",
        _ => "squares",
    };
    let residual_sum_of_squares = if objective == "squares" {
        statistics.chi_squared()
    } else {
        problem.response.iter().zip(results.values()).map(|(y, value)| (y - value).powi(2)).sum()
    };
    let columns = problem.columns.iter().map(|column| Column {
        name: &column.name,
        number: column.number,
        title: &column.title,
        unit: column.unit.as_deref(),
    });
    let document = Document {
        version: VERSION,
        converged: results.converged(),
        outcome: results.outcome(),
        sum_of_squares: statistics.chi_squared(),
        objective,
        parameters: parameters(results)?,
        level: options.output.level,
        covariance: (0..n).map(|i| (0..n).map(|j| statistics.covariance(i, j)).collect()).collect(),
        points: problem.response.len(),
        skipped_rows: problem.data.skipped.len(),
        degrees_of_freedom: statistics.degrees_of_freedom(),
        residual_sum_of_squares,
        residual_deviation: statistics.residual_deviation(),
        r_squared: statistics.r_squared(),
        aic: statistics.aic(),
        bic: statistics.bic(),
        formula: &options.formula,
        file: options.file.to_string_lossy().into_owned(),
        columns: columns.collect(),
        sigma: options.noise.sigma.as_deref(),
        relative_sigma: options.noise.relative,
        loss: fitted.loss.map(|(name, scale)| Loss { name, scale }),
        searched: fitted.search.is_some(),
        warnings,
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}

fn parameters<'a>(results: &'a Results<'_>) -> io::Result<Vec<Parameter<'a>>> {
    let fit = &results.fitted.fit;
    let intervals =
        fit.confidence_intervals(results.options.output.level).map_err(io::Error::other)?;
    let parameter = |(k, name): (usize, &'a String)| Parameter {
        name,
        value: fit.parameters()[k],
        standard_error: fit.standard_errors()[k],
        interval: intervals[k],
        profile_interval: fit.profiles().iter().find(|p| p.parameter() == k).map(|p| p.interval()),
        status: match fit.statistics().statuses()[k] {
            ParameterStatus::Determined => "determined",
            ParameterStatus::Undetermined => "undetermined",
            ParameterStatus::AtLowerBound => "at_lower_bound",
            ParameterStatus::AtUpperBound => "at_upper_bound",
            ParameterStatus::Fixed => "fixed",
            _ => "unknown",
        },
    };
    Ok(fit.names().iter().enumerate().map(parameter).collect())
}
