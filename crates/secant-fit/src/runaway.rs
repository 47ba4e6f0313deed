//! Parameters that ran off to infinity, or lost their effect near zero.
//!
//! Such a parameter's column of J is tiny, but it points the way of others: a rate that is all but infinite
//! only shifts a peak. Left free, it would lend them its own uncertainty, or pass for a redundancy. Yet
//! that column holds over no distance that matters, so the parameter is held where it is.

use crate::rows::visit_rows;
use secant_linalg::Scalar;
use secant_run::{Evaluator, Halt};
use std::cmp::Ordering;

/// A change by this part of the noise is of no statistical account.
pub(crate) const NEGLIGIBLE: f64 = 1e-2;

/// A second difference of this part of the first is far from linear. From x to 3x, x² has ¼ and 1/x has ½.
const CURVED: f64 = 0.2;

/// The parameters to hold at `x`, where the columns of J have these `norms` and a residual has this `noise`.
///
/// To double such a parameter changes r by less than the noise, and by far less unless it is a `suspect`
/// already. That is also true of any parameter that happens to be near zero, but r is linear in those. The model's own
/// rounding can hide that over a doubling, but not over a whole standard error.
pub(crate) fn runaways<T: Scalar>(
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
    norms: &[T],
    noise: T,
    suspect: impl Fn(usize) -> bool,
) -> Result<Vec<usize>, Halt> {
    let effect = |k: usize| norms[k] * x[k].abs();
    // A smaller change would not stand clear of the rounding of r.
    let largest = (0..x.len()).map(effect).fold(T::zero(), T::max);
    let least = T::epsilon().cbrt() * noise + T::of(100.0) * T::epsilon() * largest;
    let mut held = Vec::new();
    // A zero column lends nothing.
    for k in (0..x.len()).filter(|&k| norms[k] > T::zero()) {
        let faint =
            if suspect(k) { T::zero()..noise + least } else { least..T::of(NEGLIGIBLE) * noise };
        let mut bend = |change: T| bend(evaluator, x, k, x[k].abs().max(change / norms[k]));
        if faint.contains(&effect(k))
            && bend(least)? == Bend::Curved
            && bend(least + noise)? != Bend::Linear
        {
            held.push(k);
        }
    }
    Ok(held)
}

#[derive(PartialEq)]
enum Bend {
    Linear,
    Curved,
    /// r is not finite.
    Unknown,
}

/// What r does over two steps of parameter `k`, away from zero if the box allows.
fn bend<T: Scalar>(
    evaluator: &mut Evaluator<'_, T>,
    x: &[T],
    k: usize,
    step: T,
) -> Result<Bend, Halt> {
    let bounds = evaluator.bounds;
    let finite = |value: T| value.max(T::min_value()).min(T::max_value());
    let reach = |sign: T| {
        let far = bounds.clamp(k, x[k] + sign * (step + step).copysign(x[k]));
        // The model may be singular on the bound itself.
        T::of(0.99) * finite(finite(far) - x[k])
    };
    let (outward, inward) = (reach(T::one()), reach(-T::one()));
    let reach = if T::of(2.0) * outward.abs() >= inward.abs() { outward } else { inward };
    if reach == T::zero() {
        return Ok(Bend::Linear);
    }
    let (mut half, mut whole) = (x.to_vec(), x.to_vec());
    (half[k], whole[k]) = (x[k] + T::of(0.5) * reach, x[k] + reach);
    let (mut first, mut second) = (0.0_f64, 0.0_f64);
    visit_rows(evaluator, [x, &half, &whole], |[here, half, whole]| {
        first = first.hypot((whole - here).widen());
        second = second.hypot((whole - half - (half - here)).widen());
    })?;
    Ok(match second.partial_cmp(&(CURVED * first)) {
        Some(Ordering::Less) => Bend::Linear,
        Some(_) => Bend::Curved,
        None => Bend::Unknown,
    })
}
