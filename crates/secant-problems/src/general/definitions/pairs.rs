//! Sums over disjoint pairs of variables.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &EXTENDED_DENSCHNB,
    &EXTENDED_FREUDENSTEIN_ROTH,
    &EXTENDED_DENSCHNF,
    &EXTENDED_CLIFF,
    &EXTENDED_WHITE_HOLST,
    &EXTENDED_BEALE,
    &EXTENDED_TRIDIAGONAL_1,
    &HIMMELH,
    &HIMMELBG,
    &EXTENDED_BD1,
];

pub static EXTENDED_DENSCHNB: Problem = Problem {
    facts: about("extended-denschnb", ANDREI, EVEN, Repeat(&[-0.5])).zero_at(Repeat(&[2.0, -1.0])),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.square(1.0, a - 2.0, k, [1.0]);
            out.square(1.0, (a - 2.0) * b, k, [b, a - 2.0]);
            out.square(1.0, b + 1.0, k + 1, [1.0]);
        }
    }),
};

/// Each pair can end in either of two basins.
pub static EXTENDED_FREUDENSTEIN_ROTH: Problem = Problem {
    facts: about("extended-freudenstein-roth", ANDREI, EVEN, Repeat(&[0.5, -2.0]))
        .minima(&[ZERO, local_by(|n, _| 48.98425367924 * n / 2.0)])
        .at(Repeat(&[5.0, 4.0])),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            let (u, v) = (((5.0 - b) * b - 2.0) * b, ((b + 1.0) * b - 14.0) * b);
            out.square(1.0, a - 13.0 + u, k, [1.0, (10.0 - 3.0 * b) * b - 2.0]);
            out.square(1.0, a - 29.0 + v, k, [1.0, (3.0 * b + 2.0) * b - 14.0]);
        }
    }),
};

pub static EXTENDED_DENSCHNF: Problem = Problem {
    facts: about("extended-denschnf", ANDREI, EVEN, Repeat(&[2.0, 0.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            let (s, d, e) = (a + b, a - b, b - 3.0);
            out.square(1.0, 2.0 * s * s + d * d - 8.0, k, [4.0 * s + 2.0 * d, 4.0 * s - 2.0 * d]);
            out.square(1.0, 5.0 * a * a + e * e - 9.0, k, [10.0 * a, 2.0 * e]);
        }
    }),
};

pub static EXTENDED_CLIFF: Problem = Problem {
    facts: about("extended-cliff", ANDREI, EVEN, Repeat(&[0.0, -1.0]))
        .minima(&[lowest_by(|n, _| n * (1.0 + f64::ln(20.0)) / 40.0)])
        .at(By(|i, _| if i % 2.0 == 1.0 { 3.0 } else { 3.0 + f64::ln(20.0) / 20.0 })),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            let e = (20.0 * (a - b)).exp();
            out.square(1e-4, a - 3.0, k, [1.0]);
            out.term(e - (a - b), k, [20.0 * e - 1.0, 1.0 - 20.0 * e]);
        }
    }),
};

pub static EXTENDED_WHITE_HOLST: Problem = Problem {
    facts: about("extended-white-holst", ANDREI, EVEN, Repeat(&[-1.2, 1.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.square(100.0, b - a * a * a, k, [-3.0 * a * a, 1.0]);
            out.square(1.0, 1.0 - a, k, [-1.0]);
        }
    }),
};

pub static EXTENDED_BEALE: Problem = Problem {
    facts: about("extended-beale", ANDREI, EVEN, Repeat(&[1.0, 0.8])).zero_at(Repeat(&[3.0, 0.5])),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            for (i, y, p) in [(1.0, 1.5, 1.0), (2.0, 2.25, b), (3.0, 2.625, b * b)] {
                out.square(1.0, y - a * (1.0 - p * b), k, [p * b - 1.0, i * a * p]);
            }
        }
    }),
};

pub static EXTENDED_TRIDIAGONAL_1: Problem = Problem {
    facts: about("extended-tridiagonal-1", ANDREI, EVEN, ONES).zero_at(Repeat(&[1.0, 2.0])),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.square(1.0, a + b - 3.0, k, [1.0, 1.0]);
            out.fourth(1.0, a - b + 1.0, [(k, 1.0), (k + 1, -1.0)]);
        }
    }),
};

pub static HIMMELH: Problem = Problem {
    facts: about("himmelh", ANDREI, EVEN, Repeat(&[1.5]))
        .unbounded()
        .minima(&[local_by(|n, _| -n / 2.0)])
        .at(ONES),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.term(
                a * (a * a - 3.0) + b * (b - 2.0) + 2.0,
                k,
                [3.0 * a * a - 3.0, 2.0 * b - 2.0],
            );
        }
    }),
};

/// The start lies beyond a saddle, so descent runs off to infinity.
pub static HIMMELBG: Problem = Problem {
    facts: about("himmelbg", ANDREI, EVEN, Repeat(&[1.5]))
        .minima(&[ZERO, at_infinity(0.0)])
        .at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            let (q, e) = (2.0 * a * a + 3.0 * b * b, (-a - b).exp());
            out.term(q * e, k, [(4.0 * a - q) * e, (6.0 * b - q) * e]);
        }
    }),
};

pub static EXTENDED_BD1: Problem = Problem {
    facts: about("extended-bd1", ANDREI, EVEN, Repeat(&[1.5])).zero_at(ONES),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            let e = (a - 1.0).exp();
            out.square(1.0, a * a + b * b - 2.0, k, [2.0 * a, 2.0 * b]);
            out.square(1.0, e - b, k, [e, -1.0]);
        }
    }),
};
