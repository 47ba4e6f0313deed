//! Studies, timings and performance profiles of secant and its peers. Run them with `cargo xtask bench`.

mod clock;
mod filter;
mod options;
mod output;
mod probe;
mod runs;
mod solvers;
mod speed;
mod studies;
mod synthetic;

pub use options::{Filter, Options, Snapshots, Study};

use clap::ValueEnum;
use indicatif::ProgressBar;
use output::table::Kind;
use runs::Session;

/// Runs the studies that `options` asks for.
pub fn run(options: &Options) -> anyhow::Result<()> {
    #[cfg(feature = "peers")]
    faer::set_global_parallelism(faer::Par::Seq);
    let studies =
        if options.studies.is_empty() { Study::value_variants() } else { &options.studies };
    for study in studies {
        let session =
            Session { filter: options.filter.clone(), progress: ProgressBar::no_length() };
        let findings = match study {
            Study::Nist => studies::nist::run(&session)?,
            Study::Mgh => studies::mgh::run(&session),
            Study::Speed => speed::run(&session)?,
        };
        session.progress.finish_and_clear();
        for table in &findings.tables {
            if !table.is_empty() && (options.runs || table.kind != Kind::Runs) {
                println!("{table}");
            }
        }
    }
    Ok(())
}
