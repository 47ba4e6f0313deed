//! The workspace's maintenance commands: `cargo xtask --help`.

mod bench;
mod cargo;
mod ci;
mod modules;
mod snapshots;
mod tidy;

use clap::Parser;

/// Maintenance of the secant workspace.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    Bench(bench::Options),
    Snapshots(snapshots::Options),
    /// Checks each crate's dependencies against the table in docs/architecture.md.
    Tidy,
    /// Runs all that CI does. Set NIST_STRD_DIR to include the tests on NIST's data.
    Ci,
}

fn main() -> std::process::ExitCode {
    let result = match Command::parse() {
        Command::Bench(_) => bench::run(),
        Command::Snapshots(options) => snapshots::run(options),
        Command::Tidy => tidy::run(),
        Command::Ci => ci::run(),
    };
    result.inspect_err(|error| eprintln!("error: {error:#}")).map_or(1, |()| 0).into()
}
