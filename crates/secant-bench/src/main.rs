//! The program behind `cargo xtask bench`.

use clap::Parser;

fn main() -> anyhow::Result<()> {
    secant_bench::run(&secant_bench::Options::parse())
}
