//! Studies, timings and performance profiles of secant and its peers. Run them with `cargo xtask bench`.

mod clock;
mod cxx;
mod filter;
mod graphs;
mod large;
mod machine;
mod options;
mod output;
mod probe;
mod runs;
mod search;
mod solvers;
mod speed;
mod studies;
mod synthetic;

pub use options::{Filter, Options, Snapshots, Study};

use anyhow::ensure;
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use output::Findings;
use output::docs::{self, Action};
use output::table::Kind;
use runs::Session;

/// Runs the studies that `options` asks for.
pub fn run(options: &Options) -> anyhow::Result<()> {
    #[cfg(feature = "peers")]
    faer::set_global_parallelism(faer::Par::Seq);
    let action = match options.snapshots {
        Some(Snapshots::Write) => Some(Action::WriteCounts),
        Some(Snapshots::Check) => Some(Action::CheckCounts),
        None => options.write_docs.then_some(Action::WriteAll),
    };
    let studies =
        if options.studies.is_empty() { Study::value_variants() } else { &options.studies };
    let (mut stale, mut measured) = (Vec::new(), false);
    for (k, &study) in studies.iter().enumerate() {
        let name = name(study);
        let style =
            ProgressStyle::with_template("{prefix} {bar:30} {pos}/{len} {elapsed} {wide_msg}")?;
        let progress = ProgressBar::no_length().with_style(style).with_prefix(format!(
            "[{}/{}]",
            k + 1,
            studies.len()
        ));
        let session = Session { filter: options.filter.clone(), progress };
        let findings = conduct(study, &session);
        session.progress.finish_and_clear();
        let mut findings = findings?;
        if findings.is_empty() {
            continue;
        }
        if matches!(study, Study::Speed | Study::Large | Study::Search | Study::Graphs) {
            findings.tables.insert(0, machine::table());
        }
        measured = true;
        if options.snapshots.is_none() {
            print(&name, &findings, options.runs);
            findings.save(&name)?;
        }
        if let Some(action) = action {
            stale.extend(docs::apply(action, &name, &findings)?);
        }
    }
    ensure!(measured, "nothing was measured: the data are missing, or the filters keep nothing");
    ensure!(
        stale.is_empty(),
        "{}\nThese figures are stale. Run `cargo xtask snapshots`.",
        stale.join("\n")
    );
    if options.snapshots.is_none() {
        println!("Runs, tables and profiles are in {}", output::folder().display());
    }
    Ok(())
}

fn name(study: Study) -> String {
    study.to_possible_value().expect("no study is hidden").get_name().into()
}

fn conduct(study: Study, session: &Session) -> anyhow::Result<Findings> {
    match study {
        Study::Nist => studies::nist::run(session),
        Study::Mgh => Ok(studies::mgh::run(session)),
        Study::Minimize => Ok(studies::minimize::run(session)),
        Study::Sbfgs => Ok(studies::sbfgs::run(session)),
        Study::Tbfgs => Ok(studies::tbfgs::run(session)),
        Study::Dhsqn => Ok(studies::dhsqn::run(session)),
        Study::DfpBfgs => studies::dfp_bfgs::run(session),
        Study::Ssgm => studies::ssgm::run(session),
        Study::Speed => speed::run(session),
        Study::Large => large::run(session),
        Study::Search => search::run(session),
        Study::Graphs => graphs::run(session),
    }
}

fn print(study: &str, findings: &Findings, each_run: bool) {
    println!("## {study}\n");
    for table in &findings.tables {
        if !table.is_empty() && (each_run || table.kind != Kind::Runs) {
            println!("{table}");
        }
    }
}
