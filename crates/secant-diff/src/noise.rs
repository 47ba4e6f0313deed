//! The rounding noise of a scalar function.

use crate::column::all_finite;
use crate::stencil::{epsilon, usable};
use secant_core::{Bounds, Real};

/// Where f is sampled, in ticks from x. The gaps are irregular, since rounding errors at evenly
/// spaced points can lie on a line.
const NODES: [f64; 7] = [101.0, 114.0, 135.0, 151.0, 169.0, 186.0, 209.0];
const MAX_CALLS: usize = 17;

/// Estimates the standard deviation of the rounding noise in `f` near `x`, from at most 17 calls.
/// Returns 0 if it cannot tell.
///
/// The differences of a smooth function fall with their order, and those of noise, suitably scaled,
/// level off at its deviation (Moré and Wild, "Estimating computational noise", 2011). The method here
/// departs from theirs so as not to overestimate, which would let a solver take a stall for convergence:
///
/// - The points lie on one side of x, and neither include it nor come close, so a kink or jump at x is
///   not seen. Nor is one among the points: noise must show in both halves of the table and, if it
///   is more than the rounding of f, in a second table.
/// - The points start a few thousand floats from x (a few hundred in `f32`), and move out only while f is constant. This finds the
///   noise of `f32` arithmetic inside an `f64` function, yet stays within the scale of a sharp one.
///
/// `f` is called only inside `bounds`.
///
/// # Errors
/// The first error of `f`.
///
/// # Panics
/// If `scratch` is shorter than `x`.
#[doc(alias = "ECnoise")]
pub fn noise<T: Real, E>(
    mut f: impl FnMut(&[T]) -> Result<T, E>,
    x: &[T],
    bounds: Bounds<'_, T>,
    scratch: &mut [T],
) -> Result<T, E> {
    let point = &mut scratch[..x.len()];
    if !all_finite(x) {
        return Ok(T::zero());
    }
    let at_origin = x.iter().all(|&value| value == T::zero());
    let mut sample = |span: f64, node: f64| {
        for (k, point) in point.iter_mut().enumerate() {
            let scale = if at_origin { 1.0 } else { x[k].abs().widen() };
            *point = shifted(x[k], k, bounds, span * scale, node);
        }
        f(point)
    };
    let mut span = epsilon::<T>().powf(0.8);
    let near = sample(span, NODES[0])?;
    let (mut values, mut calls) = ([near; NODES.len()], 1);
    // Takes tables from the far end, and drops one as soon as f stands still, while the budget allows.
    'spans: loop {
        // Two values can also be equal by symmetry, which is worth one call to rule out at first.
        let mut doubt = calls == 1;
        for index in (0..NODES.len()).rev() {
            values[index] = sample(span, NODES[index])?;
            calls += 1;
            if !usable(&[near, values[index]]) {
                return Ok(T::zero());
            }
            let stands_still = values[index] == *values.get(index + 1).unwrap_or(&near);
            if stands_still && !std::mem::take(&mut doubt) && calls + NODES.len() <= MAX_CALLS {
                // Two leaps reach the floats of `f32`. Beyond them, one would overshoot the scale of f.
                span *= if span < epsilon::<f32>() { 4000.0 } else { 40.0 };
                continue 'spans;
            }
        }
        break;
    }
    let estimate = deviation(values, near);
    if estimate <= T::of(10.0) * T::epsilon() * near.abs() || calls + NODES.len() > MAX_CALLS {
        return Ok(estimate);
    }
    // A cusp among the points bends the whole table, but not a second one further on.
    for (value, &node) in values.iter_mut().zip(&NODES) {
        *value = sample(3.0 * span, node)?;
    }
    Ok(if usable(&values) {
        estimate.min(T::of(10.0) * deviation(values, near))
    } else {
        T::zero()
    })
}

/// Parameter `k` at `node` ticks from `x`, on a line that starts `span` away and stays in the box.
fn shifted<T: Real>(x: T, k: usize, bounds: Bounds<'_, T>, span: f64, node: f64) -> T {
    let (lower, upper) = (bounds.lower(k).max(T::min_value()), bounds.upper(k).min(T::max_value()));
    let [below, above] =
        [x - lower, upper - x].map(|room| room.min(T::max_value()).widen() / NODES[6]);
    // A tick is a whole number of floats, or the rounding of the points would pass for noise in f.
    // They are counted in pairs, as the line may cross a power of two.
    let spacing = f64::from(x.integer_decode().1 + 1).exp2().max(T::min_positive_value().widen());
    // Unequal weights (by the golden ratio) keep the line off symmetries such as x₁ − x₂.
    let weight = 1.0 + (0.618_033_988_75 * (k + 1) as f64).fract();
    let tick = (weight * span / NODES[0]).max(spacing);
    let upward = if x < T::zero() { below < tick.min(above) } else { above >= tick.min(below) };
    let tick = if upward { tick.min(above) } else { -tick.min(below) };
    if tick.abs() < spacing {
        return x;
    }
    let [origin, tick] = [x.widen(), tick].map(|value| value - value % spacing);
    T::of(origin + node * tick).max(lower).min(upper)
}

/// The level at which the differences of `values` settle, or 0. `near` is f closest to x.
fn deviation<T: Real>(values: [T; 7], near: T) -> T {
    let (values, near) = (values.map(T::widen), near.widen());
    let size = values.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
    let changes = values.map(|value| (value - values[0]) / size);
    // The divided difference over `order` + 1 nodes from `first`, scaled so that noise keeps its size.
    let difference = |order: usize, first: usize| {
        let window = first..=first + order;
        let (mut sum, mut gain) = (0.0, 0.0);
        for i in window.clone() {
            let gaps =
                window.clone().filter(|&other| other != i).map(|other| NODES[i] - NODES[other]);
            let weight = gaps.product::<f64>().recip();
            (sum, gain) = (sum + weight * changes[i], gain + weight * weight);
        }
        sum / gain.sqrt()
    };
    let level = |order: usize| {
        let count = NODES.len() - order;
        ((0..count).map(|first| difference(order, first).powi(2)).sum::<f64>() / count as f64)
            .sqrt()
    };
    let settles = |&order: &usize| {
        let turns = (1..NODES.len() - order)
            .any(|first| difference(order, first - 1) * difference(order, first) <= 0.0);
        turns && level(order) <= 4.0 * level(order + 1).max(level(order + 2))
    };
    let Some(order) = (2..=4).find(settles) else { return T::zero() };
    let halves = [0, 3].map(|first| {
        let second = difference(2, first).abs().max(difference(2, first + 1).abs());
        second.min(30.0 * difference(3, first).abs())
    });
    let relative = level(order).min(4.0 * halves[0].min(halves[1]));
    // Scatter that is large beside both f and its trend may be an oscillation finer than the span.
    if relative > 1e-4 && relative > 0.1 * changes[6].abs() {
        return T::zero();
    }
    // Where f has grown along the line, its noise has too.
    T::of(relative * size.min(4.0 * near.abs()))
}
