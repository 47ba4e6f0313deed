//! Bundle adjustment of a BAL file, or of a small generated scene. The model is in `model.rs`.
//!
//! ```sh
//! cargo run --release --all-features --example bundle -- FILE --svg bundle.svg
//! ```

mod bal;
mod model;
#[path = "../support/options.rs"]
mod options;
#[path = "../support/output.rs"]
mod output;
#[path = "../support/picture.rs"]
mod picture;
mod street;
#[path = "../support/text.rs"]
mod text;

use anyhow::{Context, Result};
use clap::Parser;
use secant::graph::{Se3, So3};

fn main() -> Result<()> {
    let options = options::Options::parse();
    let scene = match &options.file {
        Some(path) => bal::parse(&text::read(path)?).with_context(|| path.display().to_string())?,
        None => street::generate(20, 5000, 8),
    };
    let mut bundle = model::build(&scene, options.loss())?;
    let before = options.svg.as_ref().map(|_| view(&bundle)).transpose()?;
    let report = options.solve(&mut bundle.0)?;
    output::print(&report)?;
    match options.svg.zip(before) {
        Some((path, before)) => picture::draw(&path, [before, view(&bundle)?], &report),
        None => Ok(()),
    }
}

/// The cameras and the points, seen along the y axis.
fn view((graph, cameras, points): &model::Bundle) -> Result<picture::View> {
    let mut view = picture::View::default();
    for &camera in cameras {
        let [wx, wy, wz, tx, ty, tz, ..] = graph.value(camera)?;
        let pose = Se3::new([tx, ty, tz], So3::from_rotation_vector([wx, wy, wz])).inverse();
        let [x, _, z] = pose.translation();
        view.marks.push((x, -z));
    }
    for &point in points {
        let [x, _, z] = graph.value(point)?;
        view.dots.push((x, -z));
    }
    Ok(view)
}
