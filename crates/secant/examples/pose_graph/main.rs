//! A pose graph from a g2o file, or from a small generated scene. The model is in `model.rs`.
//!
//! ```sh
//! cargo run --release --all-features --example pose_graph -- FILE --svg poses.svg
//! ```

mod g2o;
mod laps;
mod model;
#[path = "../support/options.rs"]
mod options;
#[path = "../support/output.rs"]
mod output;
#[path = "../support/picture.rs"]
mod picture;
#[path = "../support/text.rs"]
mod text;

use anyhow::{Context, Result};
use clap::Parser;
use g2o::{File, Map};
use options::Options;
use secant::graph::{Block, Manifold};

fn main() -> Result<()> {
    let options = Options::parse();
    let file = match &options.file {
        Some(path) => g2o::parse(&text::read(path)?).with_context(|| path.display().to_string())?,
        None => File::Planar(laps::generate(4, 1)),
    };
    match file {
        File::Planar(map) => run(&options, &map, |pose| pose.translation().into()),
        File::Spatial(map) => {
            run(&options, &map, |pose| (pose.translation()[0], pose.translation()[1]))
        }
    }
}

fn run<P: g2o::Pose + Manifold<Of<f64> = P>, const M: usize>(
    options: &Options,
    map: &Map<P, M>,
    position: fn(&P) -> (f64, f64),
) -> Result<()>
where
    model::Between<P>: Block<M, Variables = (P, P)>,
{
    let (mut graph, poses) = model::build(map, options.loss())?;
    let report = options.solve(&mut graph)?;
    output::print(&report)?;
    let Some(path) = &options.svg else { return Ok(()) };

    // The first line is the path, and the others close loops.
    let view = |poses: &[P]| {
        let closures = map.edges.iter().filter(|edge| edge.from.abs_diff(edge.to) > 1);
        let closures =
            closures.map(|edge| vec![position(&poses[edge.from]), position(&poses[edge.to])]);
        let lines = [poses.iter().map(position).collect()].into_iter().chain(closures).collect();
        picture::View { lines, ..Default::default() }
    };
    let solved = poses.iter().map(|&pose| graph.value(pose)).collect::<Result<Vec<_>, _>>()?;
    picture::draw(path, [view(&map.poses), view(&solved)], &report)
}
