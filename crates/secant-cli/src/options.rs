//! The command line.

use crate::table::Dialect;
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  secant fit decay.csv 'counts ~ a*exp(-t/tau) + c' --plot fit.svg
  secant fit decay.csv 'counts ~ a*exp(-t/tau) + c' --poisson --profile --fix c=0
  secant fit rates.txt 'v ~ Vmax*s/(Km + s)' --sigma dv --bound 'Km>0' --json
  secant fit peak.csv '\"Signal (mV)\" ~ h*exp(-(x - m)^2/(2*w^2))' --start m=532 --loss huber
  cat points.txt | secant fit - 'ln(y) ~ a + b*ln(x)' --csv residuals.csv

Formulas:
  Names of columns are data, and all other names are parameters. `time` also finds `Time (s)`.
  $1, $2 are columns by number, and $0 counts the rows. With no header, x is $1 and y is $2.
  + - * / ^ **  < <= > >= == !=  pi  if(test, a, b)  min max abs sign step floor ceil
  exp expm1 ln log (natural) log10 log2 log1p sqrt cbrt pow hypot
  sin cos tan cot asin acos atan atan2 sinh cosh tanh coth sech asinh acosh atanh
  erf erfc erfcx pnorm logistic gamma lgamma j0 j1

Exit status:
  0 converged, 1 not converged, 2 bad input";

/// Fits a formula to the data in a file.
#[derive(Debug, Parser)]
#[command(name = "secant", version, after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Fit a formula to the columns of a table, with or without starting values
    #[command(after_help = EXAMPLES, arg_required_else_help = true)]
    Fit(FitOptions),
}

#[derive(Debug, Args)]
pub struct FitOptions {
    /// A table with commas, semicolons, tabs or spaces; - for standard input
    pub file: PathBuf,
    /// `response ~ expression`, in quotes
    #[arg(allow_hyphen_values = true)]
    pub formula: String,
    #[command(flatten)]
    pub parameters: ParameterOptions,
    #[command(flatten)]
    pub noise: NoiseOptions,
    #[command(flatten)]
    pub output: OutputOptions,
    #[command(flatten)]
    pub effort: EffortOptions,
    #[command(flatten)]
    pub dialect: Dialect,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Parameters")]
pub struct ParameterOptions {
    /// Starting values; unless all have one, the command searches
    #[arg(short, long, value_name = "NAME=VALUE,..")]
    pub start: Vec<String>,
    /// Hold parameters at these values
    #[arg(long, alias = "fixed", value_name = "NAME=VALUE,..")]
    pub fix: Vec<String>,
    /// Bounds, as k=0:10, k=0: or 'k>0' or '0<k<10'
    #[arg(short, long, alias = "bounds", value_name = "RANGE,..", allow_hyphen_values = true)]
    pub bound: Vec<String>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Noise")]
pub struct NoiseOptions {
    /// Standard deviations of the response: a column, or an expression such as '0.05*y'
    #[arg(long, value_name = "COLUMN")]
    pub sigma: Option<String>,
    /// Trust --sigma only up to a factor, and take the errors from the scatter
    #[arg(long, requires = "sigma")]
    pub relative: bool,
    /// The response is counts: fit by Poisson likelihood
    #[arg(long, conflicts_with_all = ["sigma", "loss"])]
    pub poisson: bool,
    /// Lessen the pull of outliers
    #[arg(long)]
    pub loss: Option<LossKind>,
    /// The residual at which the loss sets in [default: from the scatter]
    #[arg(long, value_name = "SCALE", requires = "loss", value_parser = positive)]
    pub loss_scale: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum LossKind {
    Huber,
    #[value(alias = "soft_l1")]
    SoftL1,
    Cauchy,
    #[value(alias = "bisquare")]
    Tukey,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub struct OutputOptions {
    /// Print JSON in place of the table
    #[arg(long)]
    pub json: bool,
    /// Write the fitted values and residuals; - prints them in place of the table
    #[arg(long, alias = "residuals", value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Draw the data, the curve, its band and the residuals
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// Give the plot a logarithmic x axis
    #[arg(long, alias = "logx", requires = "plot")]
    pub log_x: bool,
    /// Give the plot a logarithmic y axis
    #[arg(long, alias = "logy", requires = "plot")]
    pub log_y: bool,
    /// Add profile-likelihood intervals, which need not be symmetric
    #[arg(long)]
    pub profile: bool,
    /// The level of the intervals and the band, as 0.68 or 68%
    #[arg(long, default_value = "0.95", value_parser = level)]
    pub level: f64,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Effort")]
pub struct EffortOptions {
    /// Search even if all parameters have a start
    #[arg(long)]
    pub search: bool,
    /// Search with other random draws
    #[arg(long, value_name = "NUMBER")]
    pub seed: Option<u64>,
    /// Stop after this many iterations
    #[arg(long, value_name = "COUNT")]
    pub max_iterations: Option<usize>,
    /// Stop fitting after this long
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub time_limit: Option<Duration>,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|&value: &f64| value > 0.0 && value.is_finite());
    value.ok_or("it must be a positive number")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    Duration::try_from_secs_f64(positive(text)?).map_err(|_| "it is too long")
}

fn level(text: &str) -> Result<f64, &'static str> {
    let value = positive(text.trim_end_matches('%'))?;
    // Nobody wants a level of 2%, but some would write 2 for two standard deviations.
    let level = if text.ends_with('%') || value >= 50.0 { value / 100.0 } else { value };
    if level < 1.0 { Ok(level) } else { Err("it must lie between 0 and 1, or 0% and 100%") }
}
