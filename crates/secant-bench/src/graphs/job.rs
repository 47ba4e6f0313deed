//! One solve by secant, in a second process of this program.

use super::poses::g2o::{self, File, Map};
use super::{bundle, poses, text};
use crate::clock::timed;
use anyhow::{Context, Result, ensure};
use secant::graph::{Block, Graph, Manifold, So3, optimize};
use secant::{Loss, Report};
use std::path::{Path, PathBuf};
use std::process::Command;

/// The variable by which a process is given its job.
const VARIABLE: &str = "SECANT_BENCH_GRAPH_JOB";

#[derive(Clone, Debug)]
pub struct Job {
    pub file: PathBuf,
    pub threads: usize,
    /// Whether the gauge is fixed.
    pub fixed: bool,
    pub huber: bool,
    /// Where to write the covariances of the poses. The time is then theirs.
    pub covariances: Option<PathBuf>,
}

/// The time is that of building the problem and solving it, and the memory is the peak of the process.
#[derive(Clone, Copy, Debug)]
pub struct Measured {
    pub cost: f64,
    pub trials: f64,
    pub seconds: f64,
    pub bytes: f64,
}

impl Measured {
    /// Runs a program that prints a line as `ceres.cc` does.
    pub fn of(command: &mut Command) -> Result<Self> {
        let output = command.output()?;
        ensure!(
            output.status.success(),
            "{command:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let [cost, trials, seconds, _, bytes] =
            text::Words::new(str::from_utf8(&output.stdout)?, 1).numbers()?;
        Ok(Self { cost, trials, seconds, bytes })
    }
}

pub fn is_bundle(file: &Path) -> bool {
    file.extension().is_some_and(|end| end == "txt")
}

/// If this process was started for a job, does it and exits.
pub fn serve_if_asked() -> Result<()> {
    let Ok(request) = std::env::var(VARIABLE) else { return Ok(()) };
    let [file, threads, fixed, huber, covariances] = request.split('\n').collect::<Vec<_>>()[..]
    else {
        anyhow::bail!("{VARIABLE} is not for users");
    };
    let covariances = (!covariances.is_empty()).then(|| covariances.into());
    let (threads, fixed, huber) = (threads.parse()?, fixed.parse()?, huber.parse()?);
    let Measured { cost, trials, seconds, bytes } =
        Job { file: file.into(), threads, fixed, huber, covariances }.solve()?;
    println!("{cost} {trials} {seconds} 0 {bytes}");
    std::process::exit(0)
}

impl Job {
    /// The examples' defaults: a pose graph has its first pose fixed, and a bundle is free.
    pub fn new(file: &Path) -> Self {
        Self {
            file: file.into(),
            threads: 1,
            fixed: !is_bundle(file),
            huber: false,
            covariances: None,
        }
    }

    pub fn run(&self) -> Result<Measured> {
        let Self { file, threads, fixed, huber, covariances } = self;
        let covariances = covariances.clone().unwrap_or_default();
        let request =
            format!("{}\n{threads}\n{fixed}\n{huber}\n{}", file.display(), covariances.display());
        Measured::of(Command::new(std::env::current_exe()?).arg("graphs").env(VARIABLE, request))
    }

    fn solve(&self) -> Result<Measured> {
        let loss = self.huber.then(|| Loss::huber(1.0));
        let solve = |graph: &mut Graph| {
            let report = optimize(graph).threads(self.threads).solve()?;
            ensure!(report.outcome().is_converged(), "{report}");
            Ok(report)
        };
        let (report, seconds) = if is_bundle(&self.file) {
            let scene = bundle::bal::parse(&text::read(&self.file)?)?;
            timed(|| solve(&mut self.build_bundle(&scene, loss)?))
        } else {
            let file = g2o::parse(&text::read(&self.file)?)?;
            match file {
                File::Planar(map) => self.solve_map(&map, loss, solve)?,
                File::Spatial(map) => self.solve_map(&map, loss, solve)?,
            }
        };
        let report = report?;
        Ok(Measured {
            cost: report.cost(),
            trials: (report.counts().values() - 1) as f64,
            seconds,
            bytes: peak_bytes().unwrap_or(0.0),
        })
    }

    /// The gauge is the pose of camera 0, and the entry of camera 1's translation that the scale moves most.
    fn build_bundle(
        &self,
        scene: &bundle::bal::Scene,
        loss: Option<Loss<'static, f64>>,
    ) -> Result<Graph> {
        let (mut graph, cameras, _) = bundle::model::build(scene, loss)?;
        if self.fixed {
            let [a, b] = scene.cameras.first_chunk().context("a gauge needs two cameras")?;
            let turn = |c: &[f64; 9]| So3::from_rotation_vector([c[0], c[1], c[2]]);
            let same_place = (turn(b) * turn(a).inverse()).apply([a[3], a[4], a[5]]);
            let baseline = |k: &usize| (b[*k] - same_place[k - 3]).abs();
            let longest = (3..6).max_by(|i, j| baseline(i).total_cmp(&baseline(j)));
            graph.fix_entries(cameras[0], &[0, 1, 2, 3, 4, 5])?;
            graph.fix_entries(cameras[1], longest.as_slice())?;
        }
        Ok(graph)
    }

    fn solve_map<P: Manifold<Of<f64> = P>, const M: usize>(
        &self,
        map: &Map<P, M>,
        loss: Option<Loss<'static, f64>>,
        solve: impl Fn(&mut Graph) -> Result<Report<f64>>,
    ) -> Result<(Result<Report<f64>>, f64)>
    where
        poses::model::Between<P>: Block<M, Variables = (P, P)>,
    {
        let (built, building) = timed(|| poses::model::build(map, loss));
        let (mut graph, poses) = built?;
        for &index in map.fixed.iter().filter(|_| !self.fixed) {
            graph.release(poses[index])?;
        }
        let (report, solving) = timed(|| solve(&mut graph));
        let Some(path) = &self.covariances else { return Ok((report, building + solving)) };

        // The covariances are compared at the minimum itself.
        let report = optimize(&mut graph).tolerance(1e-15).solve()?;
        let (blocks, seconds) = timed(|| {
            let covariance = graph.covariance()?;
            poses.iter().map(|&pose| covariance.of(pose)).collect::<Result<Vec<_>, _>>()
        });
        let entries = blocks?.into_iter().flatten().flatten();
        std::fs::write(path, entries.map(|entry| format!("{entry:e}\n")).collect::<String>())?;
        Ok((Ok(report), seconds))
    }
}

/// The most memory that this process has had resident, where Linux tells it.
fn peak_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.split_whitespace().skip_while(|&word| word != "VmHWM:").nth(1)?;
    Some(1024.0 * kilobytes.parse::<f64>().ok()?)
}
