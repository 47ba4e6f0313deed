//! The program in `ceres.cc`, built on Debian's libceres-dev.

use super::folder;
use super::job::{Job, Measured};
use std::path::PathBuf;
use std::process::Command;

const SOURCE: &str = include_str!("ceres.cc");

#[derive(Debug)]
pub struct Ceres(PathBuf);

impl Ceres {
    /// Compiles the program, unless that is done. `None` if there is no compiler or no Ceres.
    pub fn build() -> anyhow::Result<Option<Self>> {
        let (source, program) = (folder().join("ceres.cc"), folder().join("ceres"));
        if program.exists() && std::fs::read_to_string(&source).is_ok_and(|old| old == SOURCE) {
            return Ok(Some(Self(program)));
        }
        let _ = std::fs::remove_file(&program);
        std::fs::write(&source, SOURCE)?;
        let mut compile = Command::new("c++");
        compile.args(["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3"]).arg(source);
        let status = compile.arg("-o").arg(&program).args(["-lceres", "-lglog"]).status();
        let built = status.is_ok_and(|status| status.success());
        if !built {
            eprintln!("skipping Ceres, which needs a C++ compiler and libceres-dev");
        }
        Ok(built.then_some(Self(program)))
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
