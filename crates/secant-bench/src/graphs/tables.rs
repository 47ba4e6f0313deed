//! The parts of the study.

use super::ceres::Ceres;
use super::job::{Job, Measured, is_bundle};
use super::{folder, generate};
use crate::output::table::{Kind, NONE, Table, cells, duration, fixed};
use crate::runs::Session;
use anyhow::Result;
use std::path::{Path, PathBuf};

const BUNDLE_SOLVERS: [&str; 3] = ["DENSE_SCHUR", "SPARSE_SCHUR", "ITERATIVE_SCHUR"];
const GRAPH_SOLVER: &str = "SPARSE_NORMAL_CHOLESKY";

/// The solvers take turns this many times, and the least time of each counts.
const ROUNDS: usize = 3;

/// Costs that differ by less than this fraction count as the same.
const SAME_COST: f64 = 1e-4;

/// secant's run, and that of Ceres with the name of its linear solver.
type Race = (Measured, Option<(Measured, &'static str)>);

pub struct Study<'s> {
    pub session: &'s Session,
    pub ceres: Option<Ceres>,
}

pub fn name(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}

impl Study<'_> {
    /// Ceres gets the fastest of `solvers` among those that reach its least cost.
    fn race(&self, job: &Job, solvers: &[&'static str], rounds: usize) -> Result<Race> {
        self.session.progress.set_message(format!("graphs: {}", name(&job.file)));
        let (mut ours, mut tried) = (job.run()?, Vec::new());
        if let Some(ceres) = &self.ceres {
            for &solver in solvers {
                tried.push((ceres.run(job, solver)?, solver));
            }
        }
        let least = tried.iter().fold(f64::INFINITY, |least, run| run.0.cost.min(least));
        tried.retain(|run| run.0.cost <= least * (1.0 + SAME_COST));
        let mut theirs = tried.into_iter().min_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds));
        for _ in 1..rounds {
            ours.seconds = ours.seconds.min(job.run()?.seconds);
            if let Some((ceres, (run, solver))) = self.ceres.as_ref().zip(theirs.as_mut()) {
                run.seconds = run.seconds.min(ceres.run(job, solver)?.seconds);
            }
        }
        Ok((ours, theirs))
    }

    pub fn files(&self, files: &[PathBuf]) -> Result<Table> {
        let caption = "Whole solves on one thread at default settings, with the building of the problem. Each pair \
            is secant and then Ceres. A trial is a point at which the cost is taken, accepted or not. Huber's loss is \
            at one pixel.";
        let mut table = race_table("files", caption);
        let groups = files.chunk_by(|a, b| is_bundle(a) == is_bundle(b));
        let robust = groups.clone().filter(|group| is_bundle(&group[0])).map(|group| (group, true));
        for (group, huber) in groups.map(|group| (group, false)).chain(robust) {
            let solvers = if is_bundle(&group[0]) { &BUNDLE_SOLVERS[..] } else { &[GRAPH_SOLVER] };
            let mut logarithms = Vec::new();
            for file in group {
                let race = self.race(&Job { huber, ..Job::new(file) }, solvers, ROUNDS)?;
                logarithms.extend(speed_up(race).map(f64::ln));
                table.push(race_row(name(file) + if huber { ", Huber" } else { "" }, race));
            }
            let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
            let mean = fixed(Some(mean.exp()).filter(|mean| mean.is_finite()), 1);
            table.push(cells!["Geometric mean", "", "", "", "", mean, ""]);
        }
        Ok(table)
    }

    pub fn variants(&self, files: &[PathBuf]) -> Result<Table> {
        let caption = "secant's cost with the gauge free and with it fixed, and how many times as fast two threads \
            are as one.";
        let header = cells!["Problem", "Free", "Fixed", "Two threads"];
        let mut table = Table::new("variants", Kind::Timings, caption, header);
        for file in files {
            let job = Job::new(file);
            let cost = |job: Job| job.run().map(|run| digits(run.cost));
            let [free, held] = [false, true].map(|fixed| cost(Job { fixed, ..job.clone() }));
            let mut seconds = [f64::INFINITY; 2];
            for threads in [1, 2].repeat(ROUNDS) {
                let run = Job { threads, ..job.clone() }.run()?;
                seconds[threads - 1] = run.seconds.min(seconds[threads - 1]);
            }
            let gain = fixed(Some(seconds[0] / seconds[1]), 2);
            table.push(cells![name(file), free?, held?, gain]);
        }
        Ok(table)
    }

    pub fn covariance(&self, files: &[PathBuf]) -> Result<Table> {
        let caption = "The covariance of every pose. The digits are those of the worst entry, relative to the \
            standard deviations of its row and column.";
        let header = cells!["Problem", "Digits in common", "secant", "Ceres"];
        let mut table = Table::new("covariance", Kind::Timings, caption, header);
        let Some((file, ceres)) =
            files.iter().find(|file| name(file) == "intel").zip(self.ceres.as_ref())
        else {
            return Ok(table);
        };
        let path = folder().join("covariances");
        let job = Job { covariances: Some(path.clone()), ..Job::new(file) };
        let read = || -> Result<Vec<f64>> {
            Ok(std::fs::read_to_string(&path)?.lines().map(str::parse).collect::<Result<_, _>>()?)
        };
        let (ours, a) = (job.run()?, read()?);
        let (theirs, b) = (ceres.run(&job, GRAPH_SOLVER)?, read()?);
        anyhow::ensure!(a.len() == b.len(), "the two programs wrote different poses");
        let errors = a.chunks(9).zip(b.chunks(9)).flat_map(|(a, b)| {
            let size = |k: usize| (b[k / 3 * 4] * b[k % 3 * 4]).sqrt().max(f64::MIN_POSITIVE);
            (0..9).map(move |k| (a[k] - b[k]).abs() / size(k))
        });
        let digits = fixed(errors.max_by(f64::total_cmp).map(|error| -error.log10()), 1);
        table.push(cells![name(file), digits, duration(ours.seconds), duration(theirs.seconds)]);
        Ok(table)
    }

    pub fn scaling(&self) -> Result<Table> {
        let caption = "Generated scenes with 500 observations a camera. Along a street a point is seen by five of 20 \
            neighbouring cameras, and in a crowd by any five. The growth is secant's, from the row above.";
        let mut table = race_table("scaling", caption);
        for layout in ["street", "crowd"]
            .into_iter()
            .filter(|name| self.session.filter.keeps_problem(name, 0))
        {
            let mut runs = Vec::new();
            for cameras in [200, 2000] {
                let reach = if layout == "street" { 20 } else { cameras };
                // At the larger size, each of Ceres's other solvers takes many minutes.
                let (solvers, rounds): (&[_], _) = match (cameras, layout) {
                    (200, _) => (&BUNDLE_SOLVERS, ROUNDS),
                    (_, "street") => (&["SPARSE_SCHUR"], 1),
                    _ => (&["ITERATIVE_SCHUR"], 1),
                };
                let job = Job::new(&generate(cameras, 500 * cameras, reach)?);
                let race = self.race(&job, solvers, rounds)?;
                table.push(race_row(format!("{layout}, {cameras} cameras"), race));
                runs.push(race.0);
            }
            let growth = |of: fn(&Measured) -> f64| of(&runs[1]) / of(&runs[0]);
            let time = format!("{:.1} times a trial", growth(|run| run.seconds / run.trials));
            let memory = format!("{:.1} times", growth(|run| run.bytes));
            table.push(cells!["Growth", "", "", memory, time, "", ""]);
        }
        Ok(table)
    }
}

fn race_table(id: &str, caption: &str) -> Table {
    let header = cells!["Problem", "Cost", "Trials", "MB", "Time", "Speed-up", "Ceres's solver"];
    Table::new(id, Kind::Timings, caption, header)
}

fn race_row(name: String, race @ (ours, theirs): Race) -> Vec<String> {
    let pair = |show: fn(Measured) -> String| {
        format!("{} / {}", show(ours), theirs.map_or(NONE.into(), |theirs| show(theirs.0)))
    };
    vec![
        name,
        pair(|run| digits(run.cost)),
        pair(|run| run.trials.to_string()),
        pair(|run| format!("{:.0}", run.bytes / 1e6)),
        pair(|run| duration(run.seconds)),
        fixed(speed_up(race), 1),
        theirs.map_or(NONE, |theirs| theirs.1).into(),
    ]
}

fn speed_up((ours, theirs): Race) -> Option<f64> {
    theirs.map(|theirs| theirs.0.seconds / ours.seconds)
}

/// A cost to seven digits.
fn digits(cost: f64) -> String {
    format!("{cost:.*}", (6.0 - cost.log10().floor()).clamp(0.0, 12.0) as usize)
}
