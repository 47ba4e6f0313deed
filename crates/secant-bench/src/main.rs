//! The program behind `cargo xtask bench`.

use clap::Parser;
use std::process::ExitCode;

fn main() -> ExitCode {
    let Err(error) = secant_bench::run(&secant_bench::Options::parse()) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("error: {error:#}");
    ExitCode::FAILURE
}
