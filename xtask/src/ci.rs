//! `cargo xtask ci`: every check, cheapest first.
//!
//! faer dominates the build, and is built again for each new set of its features or of its dependencies'.
//! So the steps select the whole workspace wherever they can, and share what was built before.

use crate::cargo::{Workspace, cargo, describe, finish};
use crate::{snapshots, tidy};
use std::process::Command;

pub fn run() -> anyhow::Result<()> {
    let workspace = Workspace::read()?;
    let features = workspace.facade_features();

    step(&mut cargo("fmt --all --check"))?;
    announce("cargo xtask tidy");
    tidy::run()?;
    step(&mut cargo("clippy --workspace --all-targets --all-features -- -D warnings"))?;
    // Naming an example brings in the dev-dependencies, so that the features are those that clippy just built.
    step(
        cargo("doc --workspace --all-features --no-deps --lib --example fit")
            .env("RUSTDOCFLAGS", "-D warnings"),
    )?;
    for feature in &features {
        step(&mut cargo(&format!(
            "clippy --package secant --no-default-features --features {feature} -- -D warnings"
        )))?;
    }

    // The workspace turns on every feature of the facade. Only large problems are solved another way without them.
    step(&mut cargo("test --package secant --test large"))?;
    step(&mut cargo("test --workspace"))?;
    announce("cargo xtask snapshots --check --quick");
    snapshots::run(snapshots::Options { check: true, quick: true })?;

    if std::env::var_os("NIST_STRD_DIR").is_some_and(|folder| !folder.is_empty()) {
        step(&mut cargo("test --workspace --tests -- --ignored"))
    } else {
        announce("skipping the tests on NIST's data, since NIST_STRD_DIR is not set");
        Ok(())
    }
}

fn announce(what: &str) {
    eprintln!("\n==> {what}");
}

fn step(command: &mut Command) -> anyhow::Result<()> {
    announce(&describe(command));
    finish(command.env("INSTA_UPDATE", "no"))
}
