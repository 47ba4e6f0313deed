//! Draws a figure as SVG.

use super::axis::Axis;
use super::figure::{CurvePoint, FEW_POINTS, Figure, Scale};
use super::results::Results;
use crate::names::shortened;
use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::collections::HashSet;

/// Plotters rounds to whole pixels, so the figure is drawn this many times as large as it is shown.
const ZOOM: u32 = 4;
const WIDTH: u32 = 800;
const HEIGHT: u32 = 600;
const HEADING_HEIGHT: u32 = 54;
const DATA_HEIGHT: u32 = 366;
const FONT_SIZE: u32 = 15;
/// The width of a digit in that font.
const DIGIT_WIDTH: u32 = 8;

/// Blue and vermilion, which the colour-blind tell apart.
const DATA: RGBColor = RGBColor(0, 90, 160);
const FIT: RGBColor = RGBColor(213, 94, 0);
const GRID: RGBColor = RGBColor(232, 232, 232);
const GREY: RGBColor = RGBColor(90, 90, 90);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

pub(super) fn draw(results: &Results<'_>, warnings: &mut Vec<String>) -> Result<String> {
    let figure = Figure::new(results, warnings)?;
    let mut svg = String::new();
    {
        let root =
            SVGBackend::with_string(&mut svg, (ZOOM * WIDTH, ZOOM * HEIGHT)).into_drawing_area();
        root.fill(&WHITE)?;
        let (heading, panels) = root.split_vertically(ZOOM * HEADING_HEIGHT);
        let (upper, lower) = panels.split_vertically(ZOOM * DATA_HEIGHT);
        draw_heading(&heading, results.options.formula.trim(), &figure.legend)?;
        draw_data(&mut panel(&upper, &figure, &figure.y, false)?, &figure)?;
        draw_residuals(&mut panel(&lower, &figure, &figure.residual, true)?, &figure)?;
        root.present()?;
    }
    let size = |zoom: u32| format!(r#"width="{}" height="{}""#, zoom * WIDTH, zoom * HEIGHT);
    Ok(svg.replacen(&size(ZOOM), &format!(r#"{} stroke-linejoin="round""#, size(1)), 1))
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", ZOOM * size).into()
}

fn draw_heading(area: &Area<'_>, formula: &str, legend: &str) -> Result<()> {
    let formula = shortened(formula, 150);
    // A character is about half as wide as the font is high.
    let size = (2 * WIDTH / formula.chars().count().max(1) as u32).min(FONT_SIZE + 4);
    let centred = Pos::new(HPos::Center, VPos::Center);
    let at = |y: u32| ((ZOOM * WIDTH / 2) as i32, (ZOOM * y) as i32);
    area.draw_text(&formula, &font(size).pos(centred), at(20))?;
    area.draw_text(legend, &font(FONT_SIZE).color(&GREY).pos(centred), at(42))?;
    Ok(())
}

/// Axes with their grid and labels. The panels share their x axis, which the lower one labels.
fn panel<'a, 'b>(
    area: &'a Area<'b>,
    figure: &Figure,
    y: &Scale,
    lower: bool,
) -> Result<Chart<'a, 'b>> {
    let labels = [figure.y.axis, figure.residual.axis]
        .into_iter()
        .flat_map(|axis| axis.ticks().into_iter().map(move |tick| axis.label(tick)));
    let longest = labels.map(|label| label.chars().count() as u32).max().unwrap_or(0);
    let mut chart = ChartBuilder::on(area)
        .margin(ZOOM * 6)
        .margin_right(ZOOM * 30)
        .x_label_area_size(if lower { ZOOM * 44 } else { 0 })
        .y_label_area_size(ZOOM * (34 + DIGIT_WIDTH * longest))
        .build_cartesian_2d(figure.x.axis, y.axis)?;
    chart
        .configure_mesh()
        .bold_line_style(GRID.stroke_width(ZOOM))
        .axis_style(GREY.stroke_width(ZOOM))
        .set_all_tick_mark_size(ZOOM * 4)
        .label_style(font(FONT_SIZE))
        .axis_desc_style(font(FONT_SIZE + 1))
        .x_desc(shortened(&figure.x.label, 90))
        .y_desc(shortened(&y.label, 48))
        .draw()?;
    Ok(chart)
}

fn draw_data(chart: &mut Chart<'_, '_>, figure: &Figure) -> Result<()> {
    let (x, y) = (figure.x.axis, figure.y.axis);
    let has_band = |point: &CurvePoint| point.band.0 < point.band.1;
    for run in figure.curve.split(|point| !has_band(point)).filter(|run| run.len() > 1) {
        let lower = run.iter().map(|point| (point.x, point.band.0));
        let outline = lower.chain(run.iter().rev().map(|point| (point.x, point.band.1)));
        chart.draw_series([Polygon::new(outline.collect::<Vec<_>>(), FIT.mix(0.22))])?;
    }
    let shown = || figure.points.iter().filter(|point| x.holds(point.x) && y.holds(point.y));
    chart.draw_series(shown().filter_map(|point| {
        let ends = [-point.sigma?, point.sigma?].map(|sigma| (point.x, point.y + sigma));
        Some(PathElement::new(ends, DATA.mix(0.6).stroke_width(ZOOM)))
    }))?;
    draw_points(chart, figure, shown().map(|point| (point.x, point.y)))?;
    // The line runs up to the edge, and breaks beyond it, at a pole, and where it has no value.
    let is_drawn = |a: &CurvePoint, b: &CurvePoint| {
        (y.holds(a.y) || y.holds(b.y)) && !a.y.is_nan() && !b.y.is_nan()
    };
    for run in figure.curve.chunk_by(is_drawn).filter(|run| run.len() > 1) {
        let path: Vec<_> = run.iter().map(|point| (point.x, point.y)).collect();
        chart.draw_series([PathElement::new(path, FIT.stroke_width(2 * ZOOM))])?;
    }
    Ok(())
}

fn draw_residuals(chart: &mut Chart<'_, '_>, figure: &Figure) -> Result<()> {
    let (x, residual) = (figure.x.axis, figure.residual.axis);
    let points = figure.points.iter().map(|point| (point.x, point.residual));
    draw_points(chart, figure, points.filter(|point| x.holds(point.0) && residual.holds(point.1)))?;
    let zero = [0.0, 1.0].map(|end| (x.at(end), 0.0));
    chart.draw_series([PathElement::new(zero, FIT.stroke_width(ZOOM))])?;
    Ok(())
}

/// Draws one point of those that would cover each other, so that the file stays small and no outlier is lost.
fn draw_points(
    chart: &mut Chart<'_, '_>,
    figure: &Figure,
    points: impl Iterator<Item = (f64, f64)>,
) -> Result<()> {
    let (radius, cell) =
        if figure.points.len() <= FEW_POINTS { (3 * ZOOM, 1) } else { (2 * ZOOM, 3 * ZOOM) };
    let mut covered = HashSet::new();
    let is_new = |point: &(f64, f64)| {
        let (x, y) = chart.backend_coord(point);
        covered.insert((x / cell as i32, y / cell as i32))
    };
    let points: Vec<(f64, f64)> = points.filter(is_new).collect();
    chart.draw_series(points.into_iter().map(|point| Circle::new(point, radius, DATA.filled())))?;
    Ok(())
}
