//! Sums of functions of one variable each.

use super::*;
use std::f64::consts::{FRAC_PI_2, LN_2};

pub(super) static PROBLEMS: &[&Problem] = &[
    &SPHERE,
    &DIAGONAL_2,
    &DIAGONAL_3,
    &DIAGONAL_5,
    &DIAGONAL_6,
    &DIAGONAL_7,
    &DIAGONAL_8,
    &RAYDAN_1,
    &RAYDAN_2,
    &QUARTC,
    &POWER,
    &HAGER,
];

pub static SPHERE: Problem = Problem {
    facts: about("sphere", JAMIL_YANG, ANY, ONES).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            out.square(1.0, x, k, [1.0]);
        }
    }),
};

pub static DIAGONAL_2: Problem = Problem {
    facts: about("diagonal-2", ANDREI, ANY, By(|_, n| 1.0 / n))
        .minima(&[lowest_by(|n, _| sum_to(n, |i| (1.0 + i.ln()) / i))])
        .at(By(|i, _| -i.ln())),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.term(x.exp() - x / i, k, [x.exp() - 1.0 / i]);
        }
    }),
};

/// Every term has further, lower minima at negative xᵢ.
pub static DIAGONAL_3: Problem = Problem {
    facts: about("diagonal-3", ANDREI, ANY, ONES)
        .minima(&[local_by(diagonal_3_minimum)])
        .at(By(|i, _| diagonal_3_root(i))),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.term(x.exp() - i * x.sin(), k, [x.exp() - i * x.cos()]);
        }
    }),
};

fn diagonal_3_root(i: f64) -> f64 {
    root(FRAC_PI_2, |x| x.exp() - i * x.cos())
}

fn diagonal_3_minimum(n: f64, _: f64) -> f64 {
    sum_to(n, |i| {
        let x = diagonal_3_root(i);
        x.exp() - i * x.sin()
    })
}

pub static DIAGONAL_5: Problem = Problem {
    facts: about("diagonal-5", ANDREI, ANY, ONES).minima(&[lowest_by(|n, _| n * LN_2)]).at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            // ln(exp x + exp −x), without overflow.
            out.term(x.abs() + (-2.0 * x.abs()).exp().ln_1p(), k, [x.tanh()]);
        }
    }),
};

/// Transcriptions disagree on a sign; the other reading has no stationary point.
pub static DIAGONAL_6: Problem = Problem {
    facts: about("diagonal-6", ANDREI, ANY, ONES).minima(&[lowest_by(|n, _| 2.0 * n)]).at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            out.term(x.exp() + 1.0 - x, k, [x.exp() - 1.0]);
        }
    }),
};

pub static DIAGONAL_7: Problem = Problem {
    facts: about("diagonal-7", ANDREI, ANY, ONES)
        .unbounded()
        .minima(&[local_by(|n, _| -0.816848618897985 * n)])
        .at(Repeat(&[1.678347])),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            out.term(x.exp() - x * (2.0 + x), k, [x.exp() - 2.0 - 2.0 * x]);
        }
    }),
};

pub static DIAGONAL_8: Problem = Problem {
    facts: about("diagonal-8", ANDREI, ANY, ONES)
        .unbounded()
        .minima(&[local_by(|n, _| -n * LN_2 * LN_2)])
        .at(Repeat(&[LN_2])),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            let u = x.exp() - 2.0;
            out.term(x * (u - x), k, [(1.0 + x) * u]);
        }
    }),
};

pub static RAYDAN_1: Problem = Problem {
    facts: about("raydan-1", ANDREI, ANY, ONES)
        .minima(&[lowest_by(|n, _| n * (n + 1.0) / 20.0)])
        .at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.term(i / 10.0 * (x.exp() - x), k, [i / 10.0 * (x.exp() - 1.0)]);
        }
    }),
};

pub static RAYDAN_2: Problem = Problem {
    facts: about("raydan-2", ANDREI, ANY, ONES).minima(&[lowest_by(|n, _| n)]).at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            out.term(x.exp() - x, k, [x.exp() - 1.0]);
        }
    }),
};

/// This and the next are Andrei's forms, not the CUTE problems of the same names.
pub static QUARTC: Problem = Problem {
    facts: about("quartc", ANDREI, ANY, Repeat(&[2.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        for (k, &x) in x.iter().enumerate() {
            out.fourth(1.0, x - 1.0, [(k, 1.0)]);
        }
    }),
};

pub static POWER: Problem = Problem {
    facts: about("power", ANDREI, ANY, ONES).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.square(i * i, x, k, [1.0]);
        }
    }),
};

pub static HAGER: Problem = Problem {
    facts: about("hager", ANDREI, ANY, ONES)
        .minima(&[lowest_by(|n, _| sum_to(n, |i| i.sqrt() * (1.0 - i.ln() / 2.0)))])
        .at(By(|i, _| i.ln() / 2.0)),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.term(x.exp() - i.sqrt() * x, k, [x.exp() - i.sqrt()]);
        }
    }),
};
