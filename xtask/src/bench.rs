//! `cargo xtask bench`: builds the studies with their peers in release mode, and runs them.

#[allow(dead_code, reason = "the options are only checked here; secant-bench reads them")]
#[path = "../../crates/secant-bench/src/options.rs"]
mod options;

pub use options::Options;

use crate::cargo::{cargo, finish};

/// The arguments of cargo that come before the studies' own.
pub const RUN: &str = "run --release --package secant-bench --all-features --";

pub fn run() -> anyhow::Result<()> {
    finish(cargo(RUN).args(std::env::args_os().skip(2)))
}
