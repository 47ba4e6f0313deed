//! `cargo xtask snapshots`: the stored results that follow from the code.

use crate::bench;
use crate::cargo::{Workspace, cargo, finish};
use anyhow::Context;
use std::process::Command;

/// Every study with figures that are not timings.
const STUDIES: &str = "nist mgh minimize sbfgs tbfgs dhsqn dfp-bfgs ssgm";

/// Those that need no peers, no data and only seconds.
const QUICK_STUDIES: &str = "sbfgs dfp-bfgs";

/// Regenerates the insta snapshots, and the tables and plots under docs/ that are not timings.
///
/// Timings are refreshed by `cargo xtask bench --write-docs`, and never checked.
#[derive(Clone, Copy, Debug, clap::Args)]
pub struct Options {
    /// Change nothing, and fail if anything differs by more than rounding explains.
    #[arg(long)]
    pub check: bool,
    /// Only the tests with "snapshot" in their names and a few studies, with no release build.
    #[arg(long)]
    pub quick: bool,
}

pub fn run(Options { check, quick }: Options) -> anyhow::Result<()> {
    let (insta, mode) = if check { ("no", "check") } else { ("always", "write") };
    let mut tests = cargo("test --quiet --workspace --tests");
    finish(tests.args(quick.then_some("snapshot")).env("INSTA_UPDATE", insta))
        .context("if a snapshot is stale, run `cargo xtask snapshots`")?;

    let (mut program, studies) = if quick {
        // The tests have just built it. `cargo run` would choose other features, and build faer again.
        (
            Command::new(Workspace::read()?.target_directory()?.join("debug/secant-bench")),
            QUICK_STUDIES,
        )
    } else {
        (cargo(bench::RUN), STUDIES)
    };
    finish(program.args(studies.split(' ')).args(["--snapshots", mode]))
}
