//! Sums over overlapping runs of neighbouring variables.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &CUBE,
    &NONSCOMP,
    &DIXON_PRICE,
    &GENERALIZED_TRIDIAGONAL_1,
    &COSINE,
    &SINE,
    &GENERALIZED_QUARTIC,
    &ENGVAL1,
    &DQDRTIC,
];

pub static CUBE: Problem = Problem {
    facts: about("cube", ANDREI, at_least(2), Repeat(&[-1.2, 1.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        out.square(1.0, x[0] - 1.0, 0, [1.0]);
        for (k, [a, b]) in blocks(x, 1) {
            out.square(100.0, b - a * a * a, k, [-3.0 * a * a, 1.0]);
        }
    }),
};

pub static NONSCOMP: Problem = Problem {
    facts: about("nonscomp", ANDREI, at_least(2), Repeat(&[3.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        out.square(1.0, x[0] - 1.0, 0, [1.0]);
        for (k, [a, b]) in blocks(x, 1) {
            out.square(4.0, b - a * a, k, [-2.0 * a, 1.0]);
        }
    }),
};

pub static DIXON_PRICE: Problem = Problem {
    facts: about("dixon-price", JAMIL_YANG, at_least(2), ONES)
        .minima(&[ZERO, stationary(2.0 / 3.0).when(|n, _| n >= 3)])
        .at(By(|i, _| ((1.0 - i).exp2() - 1.0).exp2())),
    formula: terms!(|x, out| {
        out.square(1.0, x[0] - 1.0, 0, [1.0]);
        for (k, [a, b]) in blocks(x, 1) {
            out.square(k as F + 2.0, 2.0 * b * b - a, k, [-1.0, 4.0 * b]);
        }
    }),
};

pub static GENERALIZED_TRIDIAGONAL_1: Problem = Problem {
    facts: about("generalized-tridiagonal-1", ANDREI, at_least(2), Repeat(&[0.5, -2.0])).minima(&[
        lowest(0.0).for_n(2),
        lowest(1.37053823112).for_n(4),
        lowest(3.23928669852).for_n(6),
        lowest(5.21545113951).for_n(8),
        lowest(17.2103076421).for_n(20),
        lowest(27.210307486).for_n(30),
    ]),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            out.square(1.0, a + b - 3.0, k, [1.0, 1.0]);
            out.fourth(1.0, a - b + 1.0, [(k, 1.0), (k + 1, -1.0)]);
        }
    }),
};

pub static COSINE: Problem = Problem {
    facts: about("cosine", ANDREI, at_least(2), ONES).minima(&[lowest_by(|n, _| 1.0 - n)]),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            let u = a * a - b / 2.0;
            out.chain(u.cos(), -u.sin(), [(k, 2.0 * a), (k + 1, -0.5)]);
        }
    }),
};

/// For n ≥ 20 the descent is so ill-conditioned that ordinary methods stall far above the minimum.
pub static SINE: Problem = Problem {
    facts: about("sine", ANDREI, at_least(2), ONES).minima(&[lowest_by(|n, _| 1.0 - n)]),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            let u = a * a - b / 2.0;
            out.chain(u.sin(), u.cos(), [(k, 2.0 * a), (k + 1, -0.5)]);
        }
    }),
};

pub static GENERALIZED_QUARTIC: Problem = Problem {
    facts: about("generalized-quartic", ANDREI, at_least(2), ONES).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            out.square(1.0, a, k, [1.0]);
            out.square(1.0, b + a * a, k, [2.0 * a, 1.0]);
        }
    }),
};

pub static ENGVAL1: Problem = Problem {
    facts: about("engval1", ANDREI, at_least(2), Repeat(&[2.0])).minima(&[
        lowest(0.0).for_n(2),
        lowest(2.49560436621).for_n(4),
        lowest(4.73546989469).for_n(6),
        lowest(6.95713071086).for_n(8),
        lowest(20.2786621305).for_n(20),
        lowest(31.3798463821).for_n(30),
        lowest(109.088136143).for_n(100),
        lowest(220.099978659).for_n(200),
        lowest(331.111821175).for_n(300),
        lowest(553.135506206).for_n(500),
    ]),
    formula: terms!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            let q = a * a + b * b;
            out.term(q * q - 4.0 * a + 3.0, k, [4.0 * (q * a - 1.0), 4.0 * q * b]);
        }
    }),
};

/// At n = 2, which Sadraddin and Latif use, the sum is empty and f = 0 everywhere.
pub static DQDRTIC: Problem = Problem {
    facts: about("dqdrtic", ANDREI, at_least(2), Repeat(&[3.0])).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, [a, b, c]) in blocks(x, 1) {
            out.term(a * a + 100.0 * (b * b + c * c), k, [2.0 * a, 200.0 * b, 200.0 * c]);
        }
    }),
};
