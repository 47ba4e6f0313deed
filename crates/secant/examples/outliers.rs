//! A robust fit beside a plain one, drawn to `target/outliers.svg`.
//!
//! The data are simulated: a decay with a little noise, in which every fifth reading is a spike.

use anyhow::{Context, Result};
use plotters::prelude::*;
use rand::{Rng, SeedableRng};
use rand_distr::{Distribution, Normal};
use secant::{Fit, Loss};
use std::path::Path;

const TRUTH: [f64; 3] = [5.0, 0.8, 1.0];
const NOISE: f64 = 0.2;
const END: f64 = 6.0;

fn model(t: &f64, p: &[f64]) -> f64 {
    p[0] * (-p[1] * t).exp() + p[2]
}

fn main() -> Result<()> {
    let (mut random, noise) = (rand_chacha::ChaCha8Rng::seed_from_u64(2), Normal::new(0.0, NOISE)?);
    let t = grid(60);
    let mut y: Vec<f64> = t.iter().map(|t| model(t, &TRUTH) + noise.sample(&mut random)).collect();
    y.iter_mut().skip(3).step_by(5).for_each(|y| *y += random.random_range(2.0..5.0));

    let problem = || secant::curve_fit(model, &t, &y).names(["height", "rate", "floor"]);
    let plain = problem().solve(&[1.0, 1.0, 0.0])?;
    let robust = problem().loss(Loss::cauchy(2.385 * NOISE)).solve(&[1.0, 1.0, 0.0])?;
    println!(
        "The truth is {TRUTH:?}.\n\nPlain least squares\n\n{plain}\n\nCauchy loss\n\n{robust}\n"
    );

    // This program is target/<profile>/examples/outliers.
    let program = std::env::current_exe()?;
    let path = program.ancestors().nth(3).context("no target folder")?.join("outliers.svg");
    draw(&path, t.into_iter().zip(y), &plain, &robust)?;
    println!("Drawn to {}", path.display());
    Ok(())
}

fn grid(points: u32) -> Vec<f64> {
    (0..points).map(|i| END * f64::from(i) / f64::from(points - 1)).collect()
}

fn draw(
    path: &Path,
    data: impl Iterator<Item = (f64, f64)>,
    plain: &Fit<f64>,
    robust: &Fit<f64>,
) -> Result<()> {
    let (blue, orange) = (RGBColor(0, 114, 178), RGBColor(213, 94, 0));
    let page = SVGBackend::new(path, (800, 500)).into_drawing_area();
    page.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&page)
        .caption("A decay in which every fifth reading is a spike", ("sans-serif", 22))
        .margin(15)
        .x_label_area_size(45)
        .y_label_area_size(50)
        .build_cartesian_2d(-0.1..END + 0.1, 0.0..10.0)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_desc("t")
        .y_desc("y")
        .label_style(("sans-serif", 16))
        .draw()?;

    let t = grid(200);
    let band = robust.predict(model, &t, 0.95)?;
    let (mut outline, upper): (Vec<_>, Vec<_>) = (t.iter().zip(&band))
        .map(|(&t, at)| ((t, at.confidence_interval().0), (t, at.confidence_interval().1)))
        .unzip();
    outline.extend(upper.into_iter().rev());
    let shade = blue.mix(0.25).filled();
    chart
        .draw_series([Polygon::new(outline, shade)])?
        .label("95% confidence band")
        .legend(move |(x, y)| Rectangle::new([(x, y - 5), (x + 20, y + 5)], shade));

    for (label, p, style) in [
        ("Cauchy loss", robust.parameters(), blue.stroke_width(2)),
        ("plain least squares", plain.parameters(), orange.stroke_width(2)),
        ("truth", &TRUTH[..], BLACK.stroke_width(1)),
    ] {
        chart
            .draw_series(LineSeries::new(t.iter().map(|t| (*t, model(t, p))), style))?
            .label(label)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    chart.draw_series(data.map(|point| Circle::new(point, 3, BLACK.mix(0.6).filled())))?;
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::UpperRight).label_font(("sans-serif", 16)).draw()?;
    Ok(page.present()?)
}
