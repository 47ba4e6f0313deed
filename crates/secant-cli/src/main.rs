//! The command `secant`. `docs/command.md` is its manual.

#![forbid(unsafe_code)]

mod binding;
mod fitting;
mod formula;
mod names;
mod options;
mod output;
mod parameters;
mod problem;
mod progress;
mod table;

use anyhow::{Context, Result};
use clap::Parser;
use options::{Cli, Command, FitOptions};
use output::{Destinations, Results};
use problem::Problem;
use progress::Spinner;
use std::io::{ErrorKind, Write};
use std::process::ExitCode;

const NOT_CONVERGED: u8 = 1;
/// As clap's own errors have it.
const BAD_INPUT: u8 = 2;

fn main() -> ExitCode {
    let Command::Fit(options) = Cli::parse().command;
    let mut warnings = Vec::new();
    let outcome = run(&options, &mut warnings);
    // Nothing can be done if even these cannot be written.
    let mut stderr = std::io::stderr();
    for warning in &warnings {
        _ = writeln!(stderr, "warning: {warning}");
    }
    match outcome {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::from(NOT_CONVERGED),
        Err(error) => {
            _ = writeln!(stderr, "error: {error:#}");
            ExitCode::from(BAD_INPUT)
        }
    }
}

/// Returns whether the fit converged.
fn run(options: &FitOptions, warnings: &mut Vec<String>) -> Result<bool> {
    let destinations = Destinations::check(options)?;
    let results = Spinner::during(|spinner| -> Result<Results<'_>> {
        spinner.show(|| "reading".into());
        let problem = Problem::load(options, warnings)?;
        let fitted = fitting::fit(&problem, options, spinner)?;
        let results = Results { options, problem, fitted };
        spinner.show(|| "writing".into());
        results.warn(warnings);
        destinations.write(&results, warnings)?;
        Ok(results)
    })?;
    match results.print(warnings) {
        // A reader such as `head` has seen enough.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => {}
        printed => printed.context("cannot write to standard output")?,
    }
    Ok(results.converged())
}
