//! The nonlinear systems of La Cruz, Martínez and Raydan.

use super::*;
use std::f64::consts::SQRT_2;

const LA_CRUZ: &str = "La Cruz, Martínez and Raydan (2006)";

pub(super) static PROBLEMS: &[&Problem] = &[
    &LINEAR_RANK_2,
    &EXPONENTIAL_1,
    &EXPONENTIAL_2,
    &EXTENDED_FREUDENSTEIN_ROTH,
    &FUNCTION_21,
    &FUNCTION_27,
    &LOGARITHMIC,
    &PENALTY_1_SQUARE,
    &SINGULAR,
    &STRICTLY_CONVEX_1,
    &STRICTLY_CONVEX_2,
];

pub static LINEAR_RANK_2: Problem = Problem {
    facts: about(
        "linear-rank-2",
        LA_CRUZ,
        at_least(2),
        By(|i, n| if i == 1.0 { 1.0 } else { 1.0 / n }),
    )
    .recalled()
    .zero_at(Then(&[1.0], &[0.0])),
    formula: rows!(|x, out| {
        let s: F = numbered(x).map(|(_, j, x)| j * x).sum();
        out.band(x[0] - 1.0, 0, [1.0]);
        for (_, i, _) in numbered(x).skip(1) {
            out.row(i * (s - 1.0), []);
        }
        out.outer(Part::Whole, |i| if i > 0 { i as F + 1.0 } else { 0.0 }, |j| j as F + 1.0);
    })
    .dense(),
};

pub static EXPONENTIAL_1: Problem = Problem {
    facts: about("exponential-1", LA_CRUZ, at_least(2), By(|_, n| n / (n - 1.0))).zero_at(ONES),
    formula: rows!(|x, out| {
        out.band((x[0] - 1.0).exp_m1(), 0, [(x[0] - 1.0).exp()]);
        for (k, i, x) in numbered(x).skip(1) {
            let e = (x - 1.0).exp_m1();
            out.band(i * (e - (x - 1.0)), k, [i * e]);
        }
    }),
};

pub static EXPONENTIAL_2: Problem = Problem {
    facts: about("exponential-2", LA_CRUZ, at_least(2), By(|_, n| 1.0 / (n * n))).zero_at(ORIGIN),
    formula: rows!(|x, out| {
        out.band(x[0].exp_m1(), 0, [x[0].exp()]);
        for (k, [a, b]) in blocks(x, 1) {
            let weight = (k as F + 2.0) / 10.0;
            out.band(weight * (b.exp_m1() + a), k, [weight, weight * b.exp()]);
        }
    }),
};

pub static EXTENDED_FREUDENSTEIN_ROTH: Problem = Problem {
    facts: about("extended-freudenstein-roth", LA_CRUZ, EVEN, Repeat(&[6.0, 3.0]))
        .minima(&[ZERO, local_by(|n, _| 24.4921268396 * n / 2.0)])
        .at(Repeat(&[5.0, 4.0])),
    formula: rows!(|x, out| {
        shared::freudenstein_roth(x, 2, out);
    }),
};

pub static FUNCTION_21: Problem = Problem {
    facts: about("function-21", LA_CRUZ, stepping(3, 3), ONES)
        .zero_at(Repeat(&[SQRT_2, SQRT_2, 1.0])),
    formula: rows!(|x, out| {
        for (k, [a, b, c]) in blocks(x, 3) {
            let (u, v) = ((-a).exp(), (-b).exp());
            out.band(a * b - c * c - 1.0, k, [b, a, -2.0 * c]);
            out.band(a * b * c - a * a + b * b - 2.0, k, [b * c - 2.0 * a, a * c + 2.0 * b, a * b]);
            out.band(u - v, k, [-u, v]);
        }
    }),
};

pub static FUNCTION_27: Problem = Problem {
    facts: about(
        "function-27",
        LA_CRUZ,
        at_least(2),
        By(|i, n| if i == 1.0 { 100.0 } else { 1.0 / (n * n) }),
    )
    .zero_at(ORIGIN),
    formula: rows!(|x, out| {
        out.row(x.iter().map(|x| x * x).sum(), x.iter().map(|x| 2.0 * x).enumerate());
        for i in 1..x.len() {
            out.row(-2.0 * x[0] * x[i], [(0, -2.0 * x[i]), (i, -2.0 * x[0])]);
        }
    }),
};

pub static LOGARITHMIC: Problem = Problem {
    facts: about("logarithmic", LA_CRUZ, at_least(2), ONES).zero_at(ORIGIN),
    formula: rows!(|x, out| {
        let share = 1.0 / x.len() as F;
        for (i, x) in x.iter().enumerate() {
            out.band(x.ln_1p() - x * share, i, [1.0 / (1.0 + x) - share]);
        }
    }),
};

/// Their "Penalty I", which is not Moré, Garbow and Hillstrom's.
pub static PENALTY_1_SQUARE: Problem = Problem {
    facts: about("penalty-1-square", LA_CRUZ, at_least(2), Repeat(&[1.0 / 3.0])).zero_at(ONES),
    formula: rows!(|x, out| {
        let (s, share) = (F::sqrt(1e-5), 0.25 / x.len() as F);
        for (i, x) in x[..x.len() - 1].iter().enumerate() {
            out.band(s * (x - 1.0), i, [s]);
        }
        let excess: F = x.iter().map(|x| x * x - 1.0).sum();
        out.row(share * excess, x.iter().map(|x| 2.0 * share * x).enumerate());
    }),
};

pub static SINGULAR: Problem = Problem {
    facts: about("singular", LA_CRUZ, at_least(2), ONES).zero_at(ORIGIN),
    formula: rows!(|x, out| {
        for (k, [_, b, c]) in neighbors(x) {
            let (i, own) = (k as F + 1.0, if k == 0 { 0.0 } else { b });
            out.band(i * b * b * b / 3.0 + (c * c - own * own) / 2.0, k, [i * b * b - own, c]);
        }
    }),
};

/// The source has exp(xᵢ) − 1 here and in the next, whose minimum is 0. Mohammad and Waziri class
/// both as large-residual, which fits these forms, the terms of Raydan's (1997) convex functions.
pub static STRICTLY_CONVEX_1: Problem = Problem {
    facts: about("strictly-convex-1", LA_CRUZ, ANY, By(|i, n| i / n))
        .recalled()
        .minima(&[lowest_by(|n, _| n / 2.0)])
        .at(ORIGIN),
    formula: rows!(|x, out| {
        for (i, x) in x.iter().enumerate() {
            out.band(x.exp() - x, i, [x.exp_m1()]);
        }
    }),
};

pub static STRICTLY_CONVEX_2: Problem = Problem {
    facts: about("strictly-convex-2", LA_CRUZ, ANY, ONES)
        .recalled()
        .minima(&[lowest_by(|n, _| n * (n + 1.0) * (2.0 * n + 1.0) / 1200.0)])
        .at(ORIGIN),
    formula: rows!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.band(i / 10.0 * (x.exp() - x), k, [i / 10.0 * x.exp_m1()]);
        }
    }),
};
