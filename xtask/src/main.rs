//! The workspace's maintenance commands: `cargo xtask --help`.

mod bench;
mod cargo;

use clap::Parser;

/// Maintenance of the secant workspace.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask")]
enum Command {
    Bench(bench::Options),
}

fn main() -> anyhow::Result<()> {
    match Command::parse() {
        Command::Bench(_) => bench::run(),
    }
}
