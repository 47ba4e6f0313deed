//! The program in `ceres.cc`, built on Debian's libceres-dev.

use super::job::{Job, Measured};
use std::path::PathBuf;
use std::process::Command;

const SOURCE: &str = include_str!("ceres.cc");

#[derive(Debug)]
pub struct Ceres(PathBuf);

impl Ceres {
    /// Compiles the program, unless that is done. `None` if there is no compiler or no Ceres.
    pub fn build() -> anyhow::Result<Option<Self>> {
        Ok(crate::cxx::compile("ceres", SOURCE, &["-lceres", "-lglog"])?.map(Self))
    }

    pub fn run(&self, job: &Job, linear_solver: &str) -> anyhow::Result<Measured> {
        let mut command = Command::new(&self.0);
        command.arg(&job.file).args([linear_solver, &job.threads.to_string()]);
        command.args([
            if job.fixed { "fixed" } else { "free" },
            if job.huber { "huber" } else { "plain" },
        ]);
        command
            .args(&job.covariances)
            .envs([("OMP_NUM_THREADS", "1"), ("OPENBLAS_NUM_THREADS", "1")]);
        Measured::of(&mut command)
    }
}
