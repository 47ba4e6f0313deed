//! The command line that `bundle` and `pose_graph` share.

use anyhow::Result;
use secant::graph::{Graph, optimize};
use secant::{Loss, Report};
use std::path::PathBuf;

#[derive(clap::Parser)]
#[command(about = None, long_about = None)]
pub struct Options {
    /// The problem. Without it, a small scene is generated.
    pub file: Option<PathBuf>,
    /// Draw the scene before and after the solve to this file.
    #[arg(long, value_name = "FILE")]
    pub svg: Option<PathBuf>,
    /// Use Huber's loss with this scale.
    #[arg(long, value_name = "SCALE")]
    huber: Option<f64>,
    /// The number of threads.
    #[cfg(feature = "rayon")]
    #[arg(long, default_value_t = 1)]
    threads: usize,
}

impl Options {
    pub fn loss(&self) -> Option<Loss<'static, f64>> {
        self.huber.map(Loss::huber)
    }

    pub fn solve(&self, graph: &mut Graph) -> Result<Report<f64>> {
        let run = optimize(graph);
        #[cfg(feature = "rayon")]
        let run = run.threads(self.threads);
        Ok(run.solve()?)
    }
}
