//! Performance profiles as SVG. They bring their own white ground, so that they read on a dark page.

use super::profile::Profile;
use crate::runs::{Measure, Runs};
use crate::solvers::SECANT;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use std::f64::consts::TAU;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

const SIZE: (u32, u32) = (860, 440);
const LEGEND_WIDTH: u32 = 235;
const FONT: &str = "sans-serif";

/// The axis ends by τ = 2⁷, so that a few outliers do not squeeze the part that tells methods apart.
const MOST_DOUBLINGS: f64 = 7.0;
const MARKERS_A_LINE: usize = 5;

/// How one method is drawn. Marker and dashes each tell it from the others without colour.
#[derive(Clone, Copy)]
struct Pen {
    color: RGBColor,
    /// The lengths of a dash and of a gap.
    dashes: Option<(i32, i32)>,
    /// The marker is a regular polygon with this many corners, the first of them at this part of a turn.
    corners: u32,
    turn: f64,
    filled: bool,
}

/// The first is for our default. The colours are those of Okabe and Ito, made for colour-blind readers.
const PENS: [Pen; 7] = [
    Pen { color: RGBColor(0, 0, 0), dashes: None, corners: 12, turn: 0.0, filled: true },
    Pen {
        color: RGBColor(0, 114, 178),
        dashes: Some((10, 4)),
        corners: 4,
        turn: 0.125,
        filled: true,
    },
    Pen { color: RGBColor(213, 94, 0), dashes: Some((5, 4)), corners: 3, turn: 0.75, filled: true },
    Pen { color: RGBColor(0, 158, 115), dashes: Some((2, 3)), corners: 4, turn: 0.0, filled: true },
    Pen {
        color: RGBColor(204, 121, 167),
        dashes: Some((16, 5)),
        corners: 4,
        turn: 0.125,
        filled: false,
    },
    Pen {
        color: RGBColor(230, 159, 0),
        dashes: Some((7, 8)),
        corners: 3,
        turn: 0.25,
        filled: false,
    },
    Pen {
        color: RGBColor(86, 180, 233),
        dashes: Some((2, 6)),
        corners: 12,
        turn: 0.0,
        filled: false,
    },
];

impl Pen {
    fn line(self, canvas: &Canvas<'_>, points: Vec<Pixel>) -> anyhow::Result<()> {
        let style = self.color.stroke_width(2);
        match self.dashes {
            Some((dash, gap)) => canvas.draw(&DashedPathElement::new(points, dash, gap, style))?,
            None => canvas.draw(&PathElement::new(points, style))?,
        }
        Ok(())
    }

    fn marker(self, canvas: &Canvas<'_>, (x, y): Pixel) -> anyhow::Result<()> {
        let radius = if self.corners > 4 { 4.6 } else { 6.0 };
        let corner = |k: u32| {
            let (sin, cos) = (TAU * (self.turn + f64::from(k) / f64::from(self.corners))).sin_cos();
            (x + (radius * cos).round() as i32, y + (radius * sin).round() as i32)
        };
        let outline: Vec<_> = (0..=self.corners + 1).map(corner).collect();
        canvas
            .draw(&Polygon::new(outline.clone(), if self.filled { self.color } else { WHITE }))?;
        Ok(canvas.draw(&PathElement::new(outline, self.color.stroke_width(1)))?)
    }
}

/// The profile of every method of `runs`.
pub fn draw(runs: &Runs, measure: Measure) -> anyhow::Result<String> {
    let mut svg = String::new();
    draw_on(&SVGBackend::with_string(&mut svg, SIZE).into_drawing_area(), runs, measure)?;
    Ok(svg)
}

fn draw_on(canvas: &Canvas<'_>, runs: &Runs, measure: Measure) -> anyhow::Result<()> {
    let count = runs.methods.len();
    let profiles: Vec<_> = (0..count).map(|k| Profile::new(runs, k, measure)).collect();
    let worst = profiles.iter().map(Profile::worst_ratio).fold(2.0, f64::max);
    let doublings = worst.log2().ceil().min(MOST_DOUBLINGS);

    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(canvas)
        .caption(format!("{}: {} on {} runs", runs.id, measure.name, runs.rows.len()), (FONT, 22))
        .margin(14)
        .margin_right(LEGEND_WIDTH)
        .x_label_area_size(48)
        .y_label_area_size(60)
        .build_cartesian_2d(0.0..doublings, 0.0..1.02)?;
    chart
        .configure_mesh()
        .x_labels(doublings as usize + 1)
        .x_label_formatter(&|doublings| format!("{:.0}", doublings.exp2()))
        .y_labels(6)
        .y_label_formatter(&|share| format!("{:.0}%", 100.0 * share))
        .x_desc(format!("τ: {} relative to the best method (log₂ scale)", measure.name))
        .y_desc("runs solved within τ")
        .label_style((FONT, 16))
        .axis_desc_style((FONT, 17))
        .max_light_lines(0)
        .bold_line_style(RGBColor(225, 225, 225))
        .draw()?;
    let pixel = |(tau, share): (f64, f64)| chart.backend_coord(&(tau.log2(), share));

    let mut others = PENS[1..].iter().cycle();
    for (k, (name, profile)) in runs.methods.iter().zip(&profiles).enumerate() {
        let pen =
            if *name == SECANT { PENS[0] } else { *others.next().expect("a cycle has no end") };
        let mut points: Vec<_> = profile.corners(doublings.exp2()).into_iter().map(pixel).collect();
        points.dedup();
        pen.line(canvas, points)?;
        // Staggered, so that lines which coincide still show all their markers.
        for step in 0..MARKERS_A_LINE {
            let along = (step as f64 + (k as f64 + 0.5) / count as f64) / MARKERS_A_LINE as f64;
            let tau = (along * doublings).exp2();
            pen.marker(canvas, pixel((tau, profile.share(tau))))?;
        }
        let (x, y) = ((SIZE.0 - LEGEND_WIDTH + 18) as i32, 62 + 28 * k as i32);
        pen.line(canvas, vec![(x, y), (x + 48, y)])?;
        pen.marker(canvas, (x + 24, y))?;
        canvas.draw(&Text::new(*name, (x + 56, y - 6), (FONT, 16)))?;
    }
    Ok(canvas.present()?)
}
