//! The covariance of maximum-likelihood parameters: the inverse of the Hessian at the answer.
//!
//! As in Minuit's HESSE, each step is sized by the rise of f that it causes, since a likelihood has its own
//! unit. Where parameters are strongly correlated, the small eigenvalues are lost in the errors of the
//! large ones. The Hessian is then taken again, along its eigenvectors. So it is, with longer steps, if the values
//! along the axes prove far noisier than those next to the answer.

mod hessian;
mod probe;

pub(crate) use probe::Likelihood;

use hessian::{Hessian, Mode};
use probe::{Line, Probe};
use secant_core::{Bounds, Side};
use secant_linalg::Scalar;
use secant_lsq::Covariance;
use secant_run::Halt;

/// A curvature counts if it is this many times its error.
const MARGIN: f64 = 10.0;

/// A Hessian is taken again unless its eigenvalues are this many times their errors.
const AMPLE: f64 = 1e3;

/// Each time resolves the directions that the last had just failed to.
const MOST_ROTATIONS: usize = 2;

/// Longer steps cross more of the stairs of rounding, so the noise may prove larger more than once.
const MOST_RETRIES: usize = 3;

/// A covariance, and the parameters on bounds that had to be held for it.
type Inverse<T> = (Covariance<T>, Vec<usize>);

/// The inverse of the Hessian at `x`. `None` if f is not smooth there, or curves downwards.
pub(crate) fn covariance<T: Scalar>(
    f: &mut dyn Likelihood<T>,
    x: &[T],
    bounds: Bounds<'_, T>,
) -> Result<Option<Inverse<T>>, Halt> {
    let probe = &mut Probe::new(f, x, bounds)?;
    let mut found = inverse(probe, x, bounds)?;
    for _ in 0..MOST_RETRIES {
        if !probe.admit_scatter() {
            break;
        }
        // A kink scatters too, and must not turn into a parameter with no effect.
        let is_whole =
            |(covariance, _): &Inverse<T>| (0..x.len()).all(|k| covariance.is_determined(k));
        found = inverse(probe, x, bounds)?.filter(is_whole).or(found);
    }
    Ok(found)
}

/// The same, for the noise that the `probe` assumes.
fn inverse<T: Scalar>(
    probe: &mut Probe<'_, T>,
    x: &[T],
    bounds: Bounds<'_, T>,
) -> Result<Option<Inverse<T>>, Halt> {
    // The inverse of each parameter's error with the others held: ∞ if it is fixed, 0 if it has no effect.
    let mut norms = vec![f64::INFINITY; x.len()];
    let (mut axes, mut held) = (Vec::new(), Vec::new());
    for k in (0..x.len()).filter(|&k| bounds.side(k, x[k]) != Some(Side::Both)) {
        let line = axis(probe, x, k)?;
        let (curvature, on_bound) = (line.curvature, bounds.side(k, x[k]).is_some());
        if line.is_resolved() {
            norms[k] = curvature.value.sqrt() / line.step[k].abs();
            axes.push((k, line));
        } else if on_bound && line.moves {
            held.push(k);
        } else if curvature.value.abs() <= MARGIN * curvature.error + line.excess / AMPLE
            || probe.has_run_off(k)?
        {
            norms[k] = 0.0;
        } else {
            return Ok(None);
        }
    }
    let mut modes = modes_of(probe, &axes)?;
    let on_bound = |&(k, _): &(usize, Line)| bounds.side(k, x[k]).is_some();
    if modes.is_none() && axes.iter().any(on_bound) {
        // At a minimum on a bound, f need curve upwards only along the bound.
        for (k, _) in axes.extract_if(.., |axis| on_bound(axis)) {
            norms[k] = f64::INFINITY;
            held.push(k);
        }
        modes = modes_of(probe, &axes)?;
    }
    let Some(modes) = modes else { return Ok(None) };
    let covariance = invert(&modes, &norms)?;
    // A direction that was measured too roughly to name any parameter is not known to be level. Without it the
    // errors would be too small.
    let has_level = modes.iter().any(|mode| !is_curved(mode));
    let is_unknown = has_level && axes.iter().all(|&(k, _)| covariance.is_determined(k));
    Ok((!is_unknown).then_some((covariance, held)))
}

fn axis<T: Scalar>(probe: &mut Probe<'_, T>, x: &[T], k: usize) -> Result<Line, Halt> {
    let mut direction = vec![0.0; x.len()];
    direction[k] = 1.0;
    let size = if x[k] == T::zero() { 1.0 } else { x[k].abs().widen() };
    let lengths =
        [size * probe.target().sqrt().min(1.0) / MARGIN, size.max(1.0) / T::epsilon().widen()];
    let line = probe.line(&direction, lengths, true)?;
    probe.sharpen(line).inspect(|line| probe.note_scatter(line))
}

/// The eigenvectors of the Hessian over these axes. `None` unless it is positive semi-definite.
fn modes_of<T: Scalar>(
    probe: &mut Probe<'_, T>,
    axes: &[(usize, Line)],
) -> Result<Option<Vec<Mode>>, Halt> {
    let axis_lines = || axes.iter().map(|(_, line)| line.clone());
    let mut hessian = Hessian::measure(probe, axis_lines().collect())?;
    let mut rotations = 0..MOST_ROTATIONS;
    // What is left of the gradient gives a curved and level valley a curvature of up to this much.
    let least = probe.target().powf(2.5).min(probe.target() / AMPLE);
    let modes = loop {
        let Some(modes) = hessian.modes(|_| true)? else { return Ok(None) };
        let is_clear =
            |mode: &Mode| mode.curvature.value >= (AMPLE * mode.curvature.error).max(least);
        if modes.iter().all(is_clear) || rotations.next().is_none() {
            break modes;
        }
        // A direction that mixes in a parameter on a bound could leave the box both ways.
        let mut lines: Vec<Line> = axis_lines().filter(|line| !line.two_sided).collect();
        let Some(inner) = hessian.modes(|line| line.two_sided)? else { return Ok(None) };
        for Mode { step, .. } in inner {
            // Much further along a level direction, the rounding of the parameters would pass for curvature.
            let length =
                axes.iter().map(|(k, axis)| step[*k] / axis.step[*k]).fold(0.0, f64::hypot);
            let longest = (T::epsilon().widen().cbrt() * length).recip();
            let line = probe.line(&step, [1.0, longest], false)?;
            lines.push(within_reach(probe, line, &lines)?);
        }
        hessian = Hessian::measure(probe, lines)?;
    };
    let upwards = modes.iter().all(|mode| mode.curvature.value >= -MARGIN * mode.curvature.error);
    Ok(upwards.then_some(modes))
}

/// Shortens a level line until f is a parabola across it, too. Along the line itself nothing tells how far
/// that holds: p/q is level along every ray, but has a pole at its foot.
fn within_reach<T: Scalar>(
    probe: &mut Probe<'_, T>,
    mut line: Line,
    others: &[Line],
) -> Result<Line, Halt> {
    let target = probe.target();
    let is_steep = |line: &Line| line.curvature.value >= target / MARGIN && line.is_resolved();
    if !is_steep(&line) {
        for other in others.iter().filter(|other| is_steep(other)) {
            let allowed = (MARGIN * other.curvature.error).max(target / AMPLE);
            // Ten quarterings undo the longest stretch.
            for _ in 0..10 {
                let both = probe.measure_sum(&line, other)?;
                let (u, v) = (line.curvature.value.abs(), other.curvature.value);
                // The mixed term of a convex parabola obeys the inequality of Cauchy and Schwarz.
                let beyond = (both.value - u - v).abs() - 2.0 * (u * v).sqrt();
                if both.error + beyond.max(0.0) <= allowed {
                    break;
                }
                line = probe.shorten(&line)?;
            }
        }
    }
    Ok(line)
}

fn is_curved(mode: &Mode) -> bool {
    mode.curvature.value > MARGIN * mode.curvature.error
}

fn invert<T: Scalar>(modes: &[Mode], norms: &[f64]) -> Result<Covariance<T>, Halt> {
    let (mut root, mut null) = (Vec::new(), Vec::new());
    for mode @ Mode { step, curvature } in modes {
        let unit = |(&part, &norm): (&f64, &f64)| if part == 0.0 { part } else { part * norm };
        let scaled = |by: f64| step.iter().zip(norms).map(|pair| T::of(unit(pair) / by)).collect();
        if is_curved(mode) {
            root.push(scaled(curvature.value.sqrt()));
        } else {
            let length = step.iter().zip(norms).map(unit).fold(0.0, f64::hypot);
            null.push((scaled(length), T::of(curvature.error.sqrt() / length)));
        }
    }
    Ok(Covariance::from_root(norms.iter().map(|&norm| T::of(norm)), &root, null)?)
}
