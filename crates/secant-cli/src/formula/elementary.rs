//! exp, sin and cos without branches or calls, so that a loop over them compiles to SIMD instructions.
//!
//! On long data the system's versions take half of a fit's time. These reduce the argument in Cody and Waite's
//! way, by a constant in parts whose multiples are exact, and sum the Taylor series.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

/// Runs a loop with the best instructions of this CPU. All that it calls must be inlined.
macro_rules! vectorized {
    ($body:expr) => {
        $crate::formula::elementary::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(super) use vectorized;

/// The bound makes a closure `FnOnce` alone. Any other is called through a shim, which is not inlined.
#[inline(always)]
pub(super) fn dispatch(body: impl FnOnce()) {
    pulp::Arch::new().dispatch(body);
}

/// Adding this rounds a number to an integer, and leaves that in the last bits of the sum.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// The bits that the first part of a constant leaves free for its multiplier.
const FREE_BITS: u32 = 20;

/// What rounding took from ln 2 and π/2.
const LN_2_TAIL: f64 = 2.319_046_813_846_299_6e-17;
const FRAC_PI_2_TAIL: f64 = 6.123_233_995_736_766e-17;

/// 1/k!.
const TAYLOR: [f64; 18] = {
    let (mut terms, mut factorial, mut k) = ([1.0; 18], 1.0, 1);
    while k < terms.len() {
        factorial *= k as f64;
        terms[k] = 1.0 / factorial;
        k += 1;
    }
    terms
};

/// x − k·(constant + tail), for a whole k of at most [`FREE_BITS`] bits.
#[inline(always)]
fn reduce(x: f64, k: f64, constant: f64, tail: f64) -> f64 {
    let head = f64::from_bits(constant.to_bits() >> FREE_BITS << FREE_BITS);
    x - k * head - k * (constant - head) - k * tail
}

/// Σ zʲ/(first + 2j)!, over `N` terms.
#[inline(always)]
fn series<const N: usize>(z: f64, first: usize) -> f64 {
    let mut sum = TAYLOR[first + 2 * (N - 1)];
    for j in (0..N - 1).rev() {
        sum = sum * z + TAYLOR[first + 2 * j];
    }
    sum
}

#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    // Beyond these the result is 0 or ∞ anyway.
    let x = x.clamp(-746.0, 710.0);
    let k = (x * LOG2_E + ROUNDER) - ROUNDER;
    let r = reduce(x, k, LN_2, LN_2_TAIL);
    let z = r * r;
    let reduced = 1.0 + (r + z * (series::<6>(z, 2) + r * series::<6>(z, 3)));
    // 2ᵏ itself may be out of range where the result is not.
    let half = (0.5 * k + ROUNDER) - ROUNDER;
    reduced * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
fn power_of_two(k: f64) -> f64 {
    f64::from_bits((k + (ROUNDER + 1023.0)).to_bits() << 52)
}

/// sin(x + quarters·π/2), or NaN if x is too large to be reduced.
#[inline(always)]
pub(super) fn sin_turned(x: f64, quarters: u64) -> f64 {
    let rounded = x * FRAC_2_PI + ROUNDER;
    let r = reduce(x, rounded - ROUNDER, FRAC_PI_2, FRAC_PI_2_TAIL);
    let z = -r * r;
    let (sin, cos) = (r + r * z * series::<8>(z, 3), 1.0 + z * series::<8>(z, 2));
    let quadrant = rounded.to_bits().wrapping_add(quarters);
    let value = if quadrant & 1 == 0 { sin } else { cos };
    let signed = f64::from_bits(value.to_bits() ^ ((quadrant & 2) << 62));
    if x.abs() < f64::from(1 << FREE_BITS) { signed } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::prelude::*;

    fn assert_close(found: f64, expected: f64, x: f64) {
        let units = found.to_bits().abs_diff(expected.to_bits());
        assert!(units <= 2 || found.is_nan() && expected.is_nan(), "at {x}: {found}, {expected}");
    }

    /// Next to a zero, what is left is the error of π/2 in two `f64`.
    fn assert_close_on_a_wave(found: f64, expected: f64, x: f64) {
        if (found - expected).abs() > x.abs() * f64::EPSILON.powi(2) || found.is_nan() {
            assert_close(found, expected, x);
        }
    }

    #[test]
    fn all_agree_with_the_system_to_two_units_in_the_last_place() {
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(4);
        let edges = [0.0, 1e-300, 709.78, 709.79, -708.5, -745.1, -745.2, f64::NAN];
        for x in edges.into_iter().chain([f64::INFINITY, f64::NEG_INFINITY, 1e300, -1e300]) {
            assert_close(exp(x), x.exp(), x);
        }
        for _ in 0..200_000 {
            let any = rng.random_range(-1.0..1.0) * 10.0_f64.powf(rng.random_range(-3.0..6.0));
            let near_a_zero = f64::from(rng.random_range(1..600_000)) * FRAC_PI_2;
            for x in [any, near_a_zero] {
                assert_close(exp(x), x.exp(), x);
                assert_close_on_a_wave(sin_turned(x, 0), x.sin(), x);
            }
            assert_close_on_a_wave(sin_turned(any, 1), any.cos(), any);
        }
    }
}
