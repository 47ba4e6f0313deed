//! Lukšan and Vlček's problems on the grid tᵢ = ih, h = 1/(n + 1), with x = 0 at both ends.

use super::*;
use crate::general::formula::Terms;
use secant_core::Real;

pub(super) static PROBLEMS: &[&Problem] =
    &[&DISCRETE_BOUNDARY_VALUE, &DISCRETE_VARIATIONAL, &VARIATIONAL_1, &VARIATIONAL_2];

pub static DISCRETE_BOUNDARY_VALUE: Problem = Problem {
    facts: about("discrete-boundary-value", LUKSAN, at_least(3), PARABOLA_BELOW).zero(),
    formula: terms!(|x, out| {
        let h = 1.0 / (x.len() as F + 1.0);
        for (i, [a, b, c]) in neighbors(x) {
            let u = b + (i as F + 1.0) * h + 1.0;
            let q = h * h * u * u / 2.0;
            out.square(1.0, 2.0 * b - a - c + q * u, before(i, 1), [-1.0, 2.0 + 3.0 * q, -1.0]);
        }
    }),
};

pub static DISCRETE_VARIATIONAL: Problem = Problem {
    facts: about("discrete-variational", LUKSAN, at_least(3), PARABOLA_ABOVE).minima(&[
        lowest(1.92460901116).for_n(10),
        lowest(1.92402294613).for_n(100),
        lowest(1.9240161997).for_n(500),
        lowest(1.9240159855).for_n(1000),
    ]),
    formula: terms!(|x, out| {
        let (h, at) = (1.0 / (x.len() as F + 1.0), |i: usize| x.get(i).copied().unwrap_or(0.0));
        for k in (0..x.len() + 1).map(|i| before(i, 1)) {
            let (a, b) = (at(k), at(k.wrapping_add(1)));
            out.square(1.0 / h, b - a, k, [-1.0, 1.0]);
            // (exp b − exp a)/(b − a), in a form that survives a = b.
            let (e, (s, ds)) = (h * ((a + b) / 2.0).exp(), sinh_ratio((b - a) / 2.0));
            out.term(2.0 * e * s, k, [e * (s - ds), e * (s + ds)]);
        }
    }),
};

/// sinh(u)/u and its derivative. Below 0.1, five terms of their series reach rounding level.
#[inline(always)]
fn sinh_ratio<T: Real>(u: T) -> (T, T) {
    if u.abs() >= T::of(0.1) {
        let ratio = u.sinh() / u;
        return (ratio, (u.cosh() - ratio) / u);
    }
    let series = |divisors: [f64; 5]| {
        divisors.iter().rfold(T::zero(), |sum, divisor| sum * (u * u) + T::of(divisor.recip()))
    };
    (
        series([1.0, 6.0, 120.0, 5040.0, 362880.0]),
        u * series([3.0, 30.0, 840.0, 45360.0, 3991680.0]),
    )
}

/// Adds `weight` × the integral of x′² by the trapezoidal rule, with central differences inside and
/// one-sided ones at the ends. Returns h.
#[inline(always)]
fn kinetic<T: Real>(x: &[T], weight: T, out: &mut impl Terms<T>) -> T {
    let (one, cells) = (T::one(), T::of_usize(x.len() + 1));
    for end in [0, x.len() - 1] {
        out.square(weight * cells / T::of(2.0), x[end], end, [one]);
    }
    let half = weight * cells / T::of(2.0);
    for (i, [a, _, c]) in neighbors(x) {
        let slope = half * (c - a);
        out.chain(T::of(0.5) * slope * (c - a), slope, [(before(i, 1), -one), (i + 1, one)]);
    }
    cells.recip()
}

/// The integral of x′²/2 + exp(x) − 1.
pub static VARIATIONAL_1: Problem = Problem {
    facts: about("variational-1", LUKSAN, at_least(3), PARABOLA_ABOVE).minima(&[
        lowest(-0.038526318311).for_n(10),
        lowest(-0.0379985306651).for_n(100),
        lowest(-0.0379923067844).for_n(500),
        lowest(-0.0379921091148).for_n(1000),
    ]),
    formula: terms!(|x, out| {
        let h = kinetic(x, 0.5, out);
        for (i, e) in x.iter().map(|x| x.exp_m1()).enumerate() {
            out.term(h * e, i, [h * (e + 1.0)]);
        }
    }),
};

/// The integral of x′² − x² − 2tx.
pub static VARIATIONAL_2: Problem = Problem {
    facts: about("variational-2", LUKSAN, at_least(3), PARABOLA_ABOVE).minima(&[
        lowest(-0.025141962495).for_n(10),
        lowest(-0.0245807867256).for_n(100),
        lowest(-0.0245743244915).for_n(500),
        lowest(-0.0245741193089).for_n(1000),
    ]),
    formula: terms!(|x, out| {
        let h = kinetic(x, 1.0, out);
        for (k, i, x) in numbered(x) {
            out.term(-h * x * (x + 2.0 * i * h), k, [-2.0 * h * (x + i * h)]);
        }
    }),
};
