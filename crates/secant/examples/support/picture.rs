//! A scene before and after its solve, side by side.

use anyhow::{Context, Result};
use plotters::prelude::*;
use std::path::Path;

const SIDE: u32 = 450;

/// A scene as seen from above.
#[derive(Default)]
pub struct View {
    pub dots: Vec<(f64, f64)>,
    pub marks: Vec<(f64, f64)>,
    pub lines: Vec<Vec<(f64, f64)>>,
}

impl View {
    /// A square that holds the marks, the lines and most dots, of which a few may lie very far out.
    fn frame(&self) -> [std::ops::Range<f64>; 2] {
        let [x, y] = [|p: &(f64, f64)| p.0, |p: &(f64, f64)| p.1].map(|coordinate| {
            let mut dots: Vec<f64> = self.dots.iter().map(coordinate).collect();
            dots.sort_by(f64::total_cmp);
            let near = dots[dots.len() / 20..dots.len() - dots.len() / 20].iter().copied();
            let all =
                self.marks.iter().chain(self.lines.iter().flatten()).map(coordinate).chain(near);
            all.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)))
        });
        let half = 0.53 * (x.1 - x.0).max(y.1 - y.0).max(1e-9);
        [x, y].map(|(low, high)| 0.5 * (low + high) - half..0.5 * (low + high) + half)
    }
}

pub fn draw(path: &Path, views: [View; 2], report: &secant::Report<f64>) -> Result<()> {
    let (blue, orange) = (RGBColor(0, 114, 178), RGBColor(213, 94, 0));
    let page = SVGBackend::new(path, (2 * SIDE, SIDE + 30)).into_drawing_area();
    page.fill(&WHITE)?;
    let titles = [("Before", report.initial_cost()), ("After", report.cost())];
    for ((half, view), (title, cost)) in page.split_evenly((1, 2)).iter().zip(views).zip(titles) {
        let [across, up] = view.frame();
        let mut chart = ChartBuilder::on(half)
            .caption(format!("{title}: cost {cost:.1}"), ("sans-serif", 20))
            .margin(10)
            .build_cartesian_2d(across.clone(), up.clone())?;
        let dots = view.dots.into_iter().filter(|(x, y)| across.contains(x) && up.contains(y));
        chart.draw_series(dots.map(|at| Circle::new(at, 1, blue.mix(0.4).filled())))?;
        let color = |k: usize| if k == 0 { blue } else { orange };
        let lines = view.lines.into_iter().enumerate().rev();
        chart.draw_series(lines.map(|(k, line)| PathElement::new(line, color(k))))?;
        chart.draw_series(view.marks.into_iter().map(|at| Circle::new(at, 3, orange.filled())))?;
    }
    page.present().with_context(|| format!("cannot write {}", path.display()))
}
