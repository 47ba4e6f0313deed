//! Large problems: time, evaluations and peak memory in each form of Jacobian.

mod collection;
mod grid;
mod heap;
mod limited;
mod scaling;
mod sparse;
mod threads;

use crate::output::Findings;
use crate::runs::Session;

type Part = fn(&Session, &mut Findings) -> anyhow::Result<()>;

const PARTS: [(&str, Part); 5] = [
    ("collection", collection::run),
    ("scaling", scaling::run),
    ("sparse", sparse::run),
    ("rows", threads::rows),
    ("batch", threads::batch),
];

const SIZES: [usize; 3] = [10_000, 100_000, 1_000_000];

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    let mut findings = Findings::default();
    for (name, part) in PARTS.into_iter().filter(|(name, _)| session.filter.keeps_part(name)) {
        session.begin(1);
        session.progress.set_message(format!("large: {name}"));
        part(session, &mut findings)?;
    }
    Ok(findings)
}

fn megabytes(bytes: usize) -> String {
    let value = bytes as f64 / 1e6;
    format!("{value:.*} MB", if value < 10.0 { 2 } else { 0 })
}
