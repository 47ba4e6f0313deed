//! Output files, which replace older ones only when all are complete.

use super::results::Results;
use super::{csv, plot};
use crate::options::FitOptions;
use crate::problem::file_name;
use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

pub(super) fn is_standard_output(path: &Path) -> bool {
    path == Path::new("-")
}

#[derive(Clone, Copy, Debug)]
enum Content {
    Csv,
    Plot,
}

#[derive(Debug)]
struct Destination {
    content: Content,
    /// With links followed, so that the file is replaced and the link stays.
    path: PathBuf,
    name: String,
}

/// A file that is removed, unless it has been given its final name.
#[derive(Debug)]
struct Staged(PathBuf);

impl Drop for Staged {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.0);
    }
}

#[derive(Debug)]
pub struct Destinations(Vec<Destination>);

impl Destinations {
    /// Finds what would go wrong before any time is spent on the fit.
    pub fn check(options: &FitOptions) -> Result<Self> {
        let output = &options.output;
        let csv = output.csv.as_deref().filter(|path| !is_standard_output(path));
        ensure!(
            !output.json || csv == output.csv.as_deref(),
            "--json and `--csv -` cannot both print"
        );
        if let Some(plot) = &output.plot {
            let is_svg = plot.extension().is_none_or(|ending| ending.eq_ignore_ascii_case("svg"));
            ensure!(
                is_svg && !is_standard_output(plot),
                "--plot writes SVG: name a file ending in .svg"
            );
        }
        let mut taken: Vec<PathBuf> = fs::canonicalize(&options.file).into_iter().collect();
        let mut destinations = Vec::new();
        for (content, path) in [(Content::Csv, csv), (Content::Plot, output.plot.as_deref())] {
            let Some(path) = path else { continue };
            let name = file_name(path);
            let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
            ensure!(
                !taken.contains(&path),
                "will not write {name}: it is the data or another output"
            );
            ensure!(!path.is_dir(), "cannot write {name}: it is a folder");
            taken.push(path.clone());
            let destination = Destination { content, path, name };
            destination.stage().with_context(|| destination.failure())?;
            destinations.push(destination);
        }
        Ok(Self(destinations))
    }

    pub fn write(&self, results: &Results<'_>, warnings: &mut Vec<String>) -> Result<()> {
        let mut complete = Vec::new();
        for destination in &self.0 {
            if !results.converged() && destination.path.is_file() {
                warnings.push(format!("{} is left as it was, as the fit failed", destination.name));
                continue;
            }
            let staged =
                destination.fill(results, warnings).with_context(|| destination.failure())?;
            complete.extend(staged.map(|file| (file, destination)));
        }
        for (staged, destination) in complete {
            fs::rename(&staged.0, &destination.path).with_context(|| destination.failure())?;
        }
        Ok(())
    }
}

impl Destination {
    /// An empty file beside the final one. A device or a pipe has none, and is written directly.
    fn stage(&self) -> Result<Option<Staged>> {
        let existing = fs::metadata(&self.path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Ok(None);
        }
        let folder = self.path.parent().filter(|folder| folder.is_dir());
        let folder = folder.context("its folder does not exist")?;
        let path = folder.join(format!(".secant-{}-{:?}", std::process::id(), self.content));
        let (file, staged) = (File::create_new(&path)?, Staged(path));
        if let Some(existing) = existing {
            ensure!(!existing.permissions().readonly(), "it is read-only");
            file.set_permissions(existing.permissions())?;
        }
        Ok(Some(staged))
    }

    fn fill(&self, results: &Results<'_>, warnings: &mut Vec<String>) -> Result<Option<Staged>> {
        let staged = self.stage()?;
        let mut out = BufWriter::new(File::create(staged.as_ref().map_or(&self.path, |s| &s.0))?);
        match self.content {
            Content::Csv => csv::write(results, &mut out)?,
            Content::Plot => out.write_all(plot::draw(results, warnings)?.as_bytes())?,
        }
        out.flush()?;
        Ok(staged)
    }

    fn failure(&self) -> String {
        format!("cannot write {}", self.name)
    }
}
