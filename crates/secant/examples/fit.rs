//! Fits a model to data with no derivatives given, and prints the result.
//!
//! ```text
//! cargo run --release --example fit                   # Osborne's 65 measurements
//! cargo run --release --example fit -- Thurber.dat    # one of NIST's certified data sets
//! ```

use anyhow::{Result, bail, ensure};
use secant::Fit;
use secant_problems::{least_squares::osborne_2_data, nist};
use std::path::PathBuf;
use std::process::ExitCode;

const USAGE: &str = "usage: fit [FILE]
Fits Osborne's 65 measurements, or FILE, a .dat file of NIST's nonlinear regression data sets.";

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Result<()> {
    match &std::env::args_os().skip(1).collect::<Vec<_>>()[..] {
        [] => fit_osborne(),
        [flag] if flag == "--help" || flag == "-h" => {
            println!("{USAGE}");
            Ok(())
        }
        [file] => fit_certified(&nist::load(PathBuf::from(file))?),
        _ => bail!("too many arguments\n{USAGE}"),
    }
}

/// A decay and three Gaussian peaks, from the start of Moré, Garbow and Hillstrom (1981).
fn fit_osborne() -> Result<()> {
    let (t, y) = osborne_2_data();
    let model = |t: &f64, p: &[f64]| {
        let peak = |k: usize| p[k] * (-p[k + 4] * (t - p[k + 7]).powi(2)).exp();
        p[0] * (-p[4] * t).exp() + peak(1) + peak(2) + peak(3)
    };
    let fit = secant::curve_fit(model, &t, &y)
        .names(["a0", "a1", "a2", "a3", "k0", "k1", "k2", "k3", "t1", "t2", "t3"])
        .solve(&[1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5])?;

    println!("Osborne's 65 points: y = a0·exp(−k0·t) + Σ aj·exp(−kj·(t − tj)²)\n");
    println!("{}\n\n{fit}", fit.report());
    ensure!(fit.report().outcome().is_converged(), "the fit did not converge");
    Ok(())
}

fn fit_certified(dataset: &nist::Dataset) -> Result<()> {
    let points: Vec<&[f64]> = dataset.points().collect();
    let mut converged = true;
    for (number, start) in (1..).zip(dataset.starts()) {
        let fit =
            secant::curve_fit(|x, b| dataset.model().value(x, b), &points, dataset.responses())
                .names((1..=start.len()).map(|k| format!("b{k}")))
                .solve(start)?;
        println!("{}, from start {number}\n\n{fit}\n", dataset.name());
        compare(&fit, dataset);
        converged &= fit.report().outcome().is_converged();
    }
    ensure!(converged, "a fit did not converge");
    Ok(())
}

fn compare(fit: &Fit<f64>, dataset: &nist::Dataset) {
    let row = |label: &str, found: f64, certified: f64| {
        // NIST certifies 11 digits.
        let error = (found / certified - 1.0).abs();
        let digits = if error < 1.0 { (-error.log10()).min(11.0) } else { 0.0 };
        println!("{label:16}{found:>19.10e}{certified:>19.10e}{digits:>8.1}");
    };
    println!("{:16}{:>19}{:>19}{:>8}", "", "found", "certified", "digits");
    for (k, name) in fit.names().iter().enumerate() {
        row(name, fit.parameters()[k], dataset.certified_values()[k]);
        row("  std. error", fit.standard_errors()[k], dataset.certified_deviations()[k]);
    }
    row("sum of squares", fit.statistics().chi_squared(), dataset.certified_rss());
    println!();
}
