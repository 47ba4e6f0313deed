//! What the plot shows, in the units of the data.

use super::axis::Axis;
use super::results::{Results, label};
use crate::names::counted;
use anyhow::Result;

/// The even steps at which the curve is drawn. The rows add theirs, in case a peak is narrower.
const CURVE_STEPS: usize = 600;
/// Beyond this many points, error bars would hide the data, and the rows add nothing to the curve.
pub(super) const FEW_POINTS: usize = 500;

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) sigma: Option<f64>,
    pub(super) residual: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct CurvePoint {
    pub(super) x: f64,
    pub(super) y: f64,
    pub(super) band: (f64, f64),
}

#[derive(Debug)]
pub(super) struct Scale {
    pub(super) axis: Axis,
    pub(super) label: String,
}

/// The response against its one predictor. With several or none, it is against the fitted value or the line.
#[derive(Debug)]
pub(super) struct Figure {
    pub(super) legend: String,
    pub(super) points: Vec<Point>,
    pub(super) curve: Vec<CurvePoint>,
    pub(super) x: Scale,
    pub(super) y: Scale,
    pub(super) residual: Scale,
}

impl Figure {
    pub(super) fn new(results: &Results<'_>, warnings: &mut Vec<String>) -> Result<Self> {
        let (Results { options, problem, .. }, values) = (results, results.values());
        let (output, response) = (&options.output, results.response_label());
        let (x_label, xs): (String, Vec<f64>) = match results.predictors() {
            [] => ("line".into(), problem.data.lines.iter().map(|&line| line as f64).collect()),
            [column] => (label(column), problem.rows().iter().map(|row| row[0]).collect()),
            _ => (format!("fitted {response}"), values.clone()),
        };
        let (residual_label, residuals) = residuals(results, &values);
        let sigma =
            |i: usize| problem.sigma.as_ref().filter(|_| xs.len() <= FEW_POINTS).map(|s| s[i]);
        let point =
            |i| Point { x: xs[i], y: problem.response[i], sigma: sigma(i), residual: residuals[i] };
        let points: Vec<Point> = (0..xs.len()).map(point).collect();
        let x = Axis::around(xs.iter().copied(), output.log_x, 9);
        let curve = curve(results, &xs, x)?;

        let ends =
            |point: &Point| [-1.0, 0.0, 1.0].map(|k| point.y + k * point.sigma.unwrap_or(0.0));
        let observed = || points.iter().flat_map(ends);
        // A pole, or a band without end, must not flatten the data.
        let data = Axis::around(observed(), output.log_y, 8);
        let drawn = curve.iter().flat_map(|point| [point.y, point.band.0, point.band.1]);
        let near = drawn.filter(|&y| (-0.25..=1.25).contains(&data.fraction(y)));
        let y = Axis::around(observed().chain(near), output.log_y, 8);
        let residual = Axis::around(residuals.iter().flat_map(|&r| [r, -r]), false, 5);

        let hidden = points.iter().filter(|point| !(x.holds(point.x) && y.holds(point.y))).count();
        let mut legend = match results.predictors() {
            [_, _, ..] => "data against the fit, and the line on which they would agree".into(),
            _ => {
                format!("data, fit and its {}% confidence band", (output.level * 1e8).round() / 1e6)
            }
        };
        if hidden > 0 {
            let hidden = format!("{} cannot be shown on a log scale", counted(hidden, "point"));
            legend += &format!("; {hidden}");
            warnings.push(hidden);
        }
        Ok(Self {
            legend: if results.converged() { legend } else { format!("NOT CONVERGED: {legend}") },
            points,
            curve,
            x: Scale { axis: x, label: x_label },
            y: Scale { axis: y, label: response },
            residual: Scale { axis: residual, label: residual_label.into() },
        })
    }
}

/// Residuals are scaled by the noise that the fit assumed, so that they should look alike everywhere.
fn residuals(results: &Results<'_>, values: &[f64]) -> (&'static str, Vec<f64>) {
    let Results { options, problem, .. } = results;
    let mut residuals = problem.weighted_residuals(values);
    if options.noise.poisson {
        let scaled = residuals.iter_mut().zip(values).filter(|(r, _)| **r != 0.0);
        scaled.for_each(|(r, mean)| *r /= mean.sqrt());
        return ("residual / √fit", residuals);
    }
    (if problem.sigma.is_some() { "residual / σ" } else { "residual" }, residuals)
}

fn curve(results: &Results<'_>, xs: &[f64], axis: Axis) -> Result<Vec<CurvePoint>> {
    let shown = || xs.iter().copied().filter(|&x| axis.holds(x));
    let (Some(least), Some(most)) = (shown().reduce(f64::min), shown().reduce(f64::max)) else {
        return Ok(Vec::new());
    };
    let steps = (0..CURVE_STEPS).map(|k| axis.at(k as f64 / CURVE_STEPS as f64));
    let mut at: Vec<f64> =
        steps.filter(|x| (least..most).contains(x)).chain([least, most]).collect();
    at.extend(shown().step_by(xs.len().div_ceil(FEW_POINTS)));
    at.sort_by(f64::total_cmp);
    if results.predictors().len() > 1 {
        return Ok(at.into_iter().map(|x| CurvePoint { x, y: x, band: (x, x) }).collect());
    }
    let mut model = results.problem.model.clone();
    let level = results.options.output.level;
    let predictions = results.fitted.fit.predict(|&x, p| model.value(&[x], p), &at, level)?;
    let points = at.into_iter().zip(predictions);
    Ok(points
        .map(|(x, at)| CurvePoint { x, y: at.value(), band: at.confidence_interval() })
        .collect())
}
