//! Bundle adjustment and pose graphs, beside Ceres.
//!
//! Each solve is a process of its own, for either solver, so that peak memory is measured alike.

mod ceres;
mod job;
mod tables;

#[path = "../../../secant/examples/support/text.rs"]
mod text;

#[path = "../../../secant/examples/bundle"]
mod bundle {
    use super::text;
    pub mod bal;
    pub mod model;
    pub mod street;
}

#[path = "../../../secant/examples/pose_graph"]
mod poses {
    use super::text;
    pub mod g2o;
    pub mod model;
}

use crate::output::{self, Findings};
use crate::runs::Session;
use ceres::Ceres;
use std::fmt::Write;
use std::path::PathBuf;

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    job::serve_if_asked()?;
    std::fs::create_dir_all(folder())?;
    let (ceres, files) = (Ceres::build()?, files(session)?);
    let (study, mut findings) = (tables::Study { session, ceres }, Findings::default());
    let wanted = |part: &str| session.filter.keeps_part(part);
    if wanted("files") {
        findings.tables.push(study.files(&files)?);
    }
    if wanted("variants") {
        findings.tables.push(study.variants(&files)?);
    }
    if wanted("covariance") {
        findings.tables.push(study.covariance(&files)?);
    }
    if wanted("scaling") {
        findings.tables.push(study.scaling()?);
    }
    Ok(findings)
}

fn folder() -> PathBuf {
    output::folder().join("graphs")
}

/// The g2o files and then the BAL files of the folder in `SECANT_GRAPHS_DIR`, each from the smallest up.
fn files(session: &Session) -> anyhow::Result<Vec<PathBuf>> {
    let Some(Ok(entries)) = std::env::var_os("SECANT_GRAPHS_DIR").map(std::fs::read_dir) else {
        eprintln!("skipping the public graphs, since SECANT_GRAPHS_DIR names no folder");
        return Ok(Vec::new());
    };
    let mut files = Vec::new();
    for entry in entries {
        let path = entry?.path();
        let known = path.extension().is_some_and(|end| end == "g2o" || end == "txt");
        if known && session.filter.keeps_problem(&tables::name(&path), 0) {
            files.push((job::is_bundle(&path), path.metadata()?.len(), path));
        }
    }
    files.sort();
    Ok(files.into_iter().map(|file| file.2).collect())
}

/// Writes a generated scene as a BAL file.
fn generate(cameras: usize, observations: usize, reach: usize) -> anyhow::Result<PathBuf> {
    let scene = bundle::street::generate(cameras, observations, reach);
    let mut text = format!("{cameras} {} {}\n", scene.points.len(), scene.observations.len());
    for (camera, point, [u, v]) in scene.observations {
        writeln!(text, "{camera} {point} {u:.3} {v:.3}")?;
    }
    for number in scene.cameras.as_flattened().iter().chain(scene.points.as_flattened()) {
        writeln!(text, "{number}")?;
    }
    let path = folder().join("scene.txt");
    std::fs::write(&path, text)?;
    Ok(path)
}
