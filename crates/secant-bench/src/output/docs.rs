//! The generated parts of the README and of the pages under docs/.
//!
//! A page asks for a table with the two lines `<!-- generated: STUDY/TABLE -->` and `<!-- end -->`, and
//! for a plot by linking to `plots/NAME.svg`, where NAME is that of a profile under target/bench/.

use super::table::Kind;
use super::{Findings, plot, root, write};
use crate::runs::Measure;
use anyhow::{Context, bail};
use std::ops::Range;
use std::path::PathBuf;

const END: &str = "<!-- end -->";

/// What to do with the stored figures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    WriteAll,
    WriteCounts,
    CheckCounts,
}

/// Applies `action` to all that the pages take from `study`, and lists whatever it finds stale.
pub fn apply(action: Action, study: &str, findings: &Findings) -> anyhow::Result<Vec<String>> {
    let mut stale = Vec::new();
    for path in pages()? {
        let old = std::fs::read_to_string(&path)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let mut page = old.clone();
        for (id, range) in blocks(&old, study)?.into_iter().rev() {
            let Some(table) = findings.tables.iter().find(|table| table.id == id) else {
                bail!("{} asks for {study}/{id}, but that study has no such table", path.display());
            };
            if table.is_empty() || (table.kind != Kind::Counts && action != Action::WriteAll) {
                continue;
            }
            let fresh = format!("\n\n{table}\n");
            if action != Action::CheckCounts {
                page.replace_range(range, &fresh);
            } else if let Some(difference) = difference(&old[range], &fresh, table.slack) {
                stale.push(format!("{}, {study}/{id}:\n{difference}", path.display()));
            }
        }
        if page != old {
            write(&path, page.as_bytes())?;
        }
        for (name, measure, runs) in
            findings.plots().filter(|plot| old.contains(&format!("plots/{}", plot.0)))
        {
            let file = root().join("docs/plots").join(name);
            match action {
                Action::CheckCounts if !file.exists() => {
                    stale.push(format!("{} is missing", file.display()))
                }
                Action::CheckCounts => {}
                Action::WriteCounts if measure.name == Measure::TIME.name => {}
                _ => write(&file, plot::draw(runs, measure)?.as_bytes())?,
            }
        }
    }
    Ok(stale)
}

fn pages() -> anyhow::Result<Vec<PathBuf>> {
    let mut pages = vec![root().join("README.md")];
    for entry in root().join("docs").read_dir().context("cannot list docs/")? {
        pages.push(entry?.path());
    }
    pages.retain(|path| {
        path.extension().is_some_and(|extension| extension == "md") && path.exists()
    });
    Ok(pages)
}

/// The id of each table of `study` that the page asks for, and the place between its two marks.
fn blocks<'a>(page: &'a str, study: &str) -> anyhow::Result<Vec<(&'a str, Range<usize>)>> {
    let block = |(at, mark): (usize, &str)| {
        let after = at + mark.len();
        let id = page[after..]
            .split_once(" -->")
            .context("a mark of a generated table is not closed")?
            .0;
        let start = after + id.len() + " -->".len();
        let end = page[start..]
            .find("<!--")
            .map(|length| start + length)
            .filter(|&end| page[end..].starts_with(END));
        Ok((id, start..end.with_context(|| format!("{study}/{id} lacks its `{END}`"))?))
    };
    page.match_indices(&format!("<!-- generated: {study}/")).map(block).collect()
}

/// The first line that differs by more than another processor's rounding explains.
fn difference(stored: &str, fresh: &str, slack: f64) -> Option<String> {
    let lines =
        |text| str::lines(text).filter(|line| !line.is_empty() && !line.starts_with("| --"));
    let (mut stored, mut fresh) = (lines(stored), lines(fresh));
    loop {
        match (stored.next(), fresh.next()) {
            (None, None) => return None,
            (Some(a), Some(b)) if lines_agree(a, b, slack) => {}
            (a, b) => {
                return Some(format!(
                    "  stored: {}\n  now:    {}",
                    a.unwrap_or(""),
                    b.unwrap_or("")
                ));
            }
        }
    }
}

fn lines_agree(a: &str, b: &str, slack: f64) -> bool {
    let cells = |line| str::split(line, '|').map(str::trim);
    cells(a).count() == cells(b).count()
        && cells(a).zip(cells(b)).all(|(a, b)| a == b || cells_agree(a, b, slack))
}

/// Rounding can send a run down another path: a few runs then change sides, and totals move a little.
fn cells_agree(a: &str, b: &str, slack: f64) -> bool {
    let near =
        |a: &str, b: &str, bound: &dyn Fn(f64) -> f64| match (a.parse::<f64>(), b.parse::<f64>()) {
            (Ok(a), Ok(b)) => (a - b).abs() <= bound(a.abs().max(b.abs())),
            _ => false,
        };
    match (a.split_once(" of "), b.split_once(" of ")) {
        (Some((a, whole)), Some((b, other))) => {
            whole == other && near(a, b, &|_| 2.0 + 0.25 * slack * whole.parse().unwrap_or(0.0))
        }
        _ if a.contains(['.', 'e']) => near(a, b, &|size| slack * size),
        _ => near(a, b, &|size| 3.0 + slack * size),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_belong_to_their_study() {
        let page =
            "a <!-- generated: mgh/x -->old<!-- end --> <!-- generated: nist/y --><!-- end -->";
        let [(id, range)] = &blocks(page, "mgh").unwrap()[..] else { panic!("one block") };
        assert_eq!((*id, &page[range.clone()]), ("x", "old"));
        assert!(blocks(&page.replacen(END, "", 1), "mgh").is_err());
    }

    #[test]
    fn rounding_passes_and_real_changes_do_not() {
        let difference = |a: &str, b: &str| difference(a, b, crate::output::table::SLACK);
        let stored = "| BFGS | 70 of 72 | 1000 | 0.80 |";
        assert_eq!(difference(stored, "\n| BFGS |  68 of 72 | 1040 | 0.83 |\n"), None);
        for (from, to) in [
            ("70", "65"),
            ("72", "73"),
            ("1000", "1200"),
            ("0.80", "0.95"),
            ("BFGS", "DFP"),
            ("0.80", "–"),
        ] {
            assert!(difference(stored, &stored.replace(from, to)).is_some(), "{from} to {to}");
        }
        assert!(difference("", stored).is_some());
    }
}
