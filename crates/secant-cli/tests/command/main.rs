//! The command, run as a user runs it.

mod fitting;
mod naming;
mod nist;
mod output;

use serde_json::Value;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

/// Treloar's (1974) reaction rates, from Bates and Watts (1988).
const ENZYME: &str = "s,v\n0.02,76\n0.02,47\n0.06,97\n0.06,107\n0.11,123\n0.11,139\n0.22,159\n\
    0.22,152\n0.56,191\n0.56,201\n1.10,207\n1.10,200\n";
const MICHAELIS_MENTEN: &str = "v ~ Vmax*s/(Km + s)";

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

fn run_in(folder: &Path, arguments: &[&str], input: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_secant"));
    command.current_dir(folder).arg("fit").args(arguments);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A bad command line ends the program before it reads.
    _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap(), out, err }
}

/// Fits a table from standard input. Spaces part the options.
fn run(table: &str, formula: &str, options: &str) -> Run {
    let arguments: Vec<&str> =
        ["-", formula].into_iter().chain(options.split_whitespace()).collect();
    run_in(Path::new(env!("CARGO_MANIFEST_DIR")), &arguments, table)
}

/// The JSON of a fit that converges.
fn fit(table: &str, formula: &str, options: &str) -> Value {
    let run = run(table, formula, &format!("{options} --json"));
    assert_eq!(run.status, 0, "{formula}: {run:#?}");
    serde_json::from_str(&run.out).unwrap()
}

/// The message for bad input.
fn refusal(table: &str, formula: &str, options: &str) -> String {
    let run = run(table, formula, options);
    assert!(run.status == 2 && run.out.is_empty(), "{formula} {options}: {run:#?}");
    run.err
}

fn parameter<'a>(fit: &'a Value, name: &str) -> &'a Value {
    let found = fit["parameters"].as_array().unwrap().iter().find(|p| p["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {fit:#}"))
}

fn is_near(found: &Value, expected: f64, tolerance: f64) -> bool {
    found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance * expected.abs())
}

#[track_caller]
fn assert_near(found: &Value, expected: f64, tolerance: f64) {
    assert!(is_near(found, expected, tolerance), "{found} is not {expected}");
}
