//! Problems in which one variable, or a sum of all, meets every other.

use super::*;
use std::f64::consts::LN_2;

pub(super) static PROBLEMS: &[&Problem] = &[
    &ZAKHAROV,
    &ARWHEAD,
    &FULL_HESSIAN_3,
    &LIARWHD,
    &SCHWEFEL_2_4,
    &EXTENDED_PENALTY,
    &ALMOST_PERTURBED_QUADRATIC,
    &PERTURBED_QUADRATIC,
];

pub static ZAKHAROV: Problem = Problem {
    facts: about("zakharov", JAMIL_YANG, ANY, Repeat(&[1.0, 10.0])).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        let s = numbered(x).map(|(_, i, x)| i * x).sum::<F>() / 2.0;
        for (k, &x) in x.iter().enumerate() {
            out.square(1.0, x, k, [1.0]);
        }
        let slopes = numbered(x).map(|(k, i, _)| (k, i));
        out.chain(s * s * (1.0 + s * s), s * (1.0 + 2.0 * s * s), slopes);
    }),
};

pub static ARWHEAD: Problem = Problem {
    facts: about("arwhead", ANDREI, at_least(2), ONES)
        .zero_at(By(|i, n| if i < n { 1.0 } else { 0.0 })),
    formula: terms!(|x, out| {
        let last = x.len() - 1;
        for (k, a) in x[..last].iter().enumerate() {
            let q = a * a + x[last] * x[last];
            out.chain(q * q - 4.0 * a + 3.0, 4.0, [(k, q * a - 1.0), (last, q * x[last])]);
        }
    }),
};

pub static FULL_HESSIAN_3: Problem = Problem {
    facts: about("full-hessian-3", ANDREI, ANY, ONES)
        .unbounded()
        .minima(&[local_by(full_hessian_3_minimum)])
        .at(By(|_, n| full_hessian_3_root(n))),
    formula: terms!(|x, out| {
        let s: F = x.iter().sum();
        out.chain(s * s, 2.0 * s, (0..x.len()).map(|k| (k, 1.0)));
        for (k, x) in x.iter().enumerate() {
            let u = x.exp() - 2.0;
            out.term(x * (u - x), k, [(1.0 + x) * u]);
        }
    }),
};

fn full_hessian_3_root(n: f64) -> f64 {
    root(LN_2, |x| 2.0 * n * x + (1.0 + x) * (x.exp() - 2.0))
}

fn full_hessian_3_minimum(n: f64, _: f64) -> f64 {
    let x = full_hessian_3_root(n);
    n * x * (n * x + x.exp() - 2.0 - x)
}

pub static LIARWHD: Problem = Problem {
    facts: about("liarwhd", ANDREI, ANY, Repeat(&[4.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        for (k, &own) in x.iter().enumerate() {
            let u = own * own - x[0];
            out.chain(4.0 * u * u, 8.0 * u, [(0, -1.0), (k, 2.0 * own)]);
            out.square(1.0, own - 1.0, k, [1.0]);
        }
    }),
};

pub static SCHWEFEL_2_4: Problem = Problem {
    facts: about("schwefel-2-4", JAMIL_YANG, ANY, Repeat(&[0.0, 10.0])).zero_at(ONES),
    formula: terms!(|x, out| {
        for (k, &own) in x.iter().enumerate() {
            let u = own * own - x[0];
            out.chain(u * u, 2.0 * u, [(0, -1.0), (k, 2.0 * own)]);
            out.square(1.0, own - 1.0, k, [1.0]);
        }
    }),
};

/// One transcription subtracts ¼ from every square, not once.
pub static EXTENDED_PENALTY: Problem = Problem {
    facts: about("extended-penalty", ANDREI, at_least(2), By(|i, _| i)).minima(&[
        lowest(0.147219996171).for_n(2),
        lowest(1.0).for_n(4),
        lowest(2.07936620327).for_n(6),
        lowest(3.26777314197).for_n(8),
        lowest(11.3848737735).for_n(20),
        lowest(18.7513988837).for_n(30),
    ]),
    formula: terms!(|x, out| {
        for (k, x) in x[..x.len() - 1].iter().enumerate() {
            out.square(1.0, x - 1.0, k, [1.0]);
        }
        let u = x.iter().map(|x| x * x).sum::<F>() - 0.25;
        out.chain(u * u, 4.0 * u, x.iter().copied().enumerate());
    }),
};

/// Some transcriptions put the last term inside the sum.
pub static ALMOST_PERTURBED_QUADRATIC: Problem = Problem {
    facts: about("almost-perturbed-quadratic", ANDREI, at_least(2), Repeat(&[0.0, 1.0]))
        .zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.square(i, x, k, [1.0]);
        }
        let s = x[0] + x[x.len() - 1];
        out.chain(s * s / 100.0, s / 50.0, [(0, 1.0), (x.len() - 1, 1.0)]);
    }),
};

pub static PERTURBED_QUADRATIC: Problem = Problem {
    facts: about("perturbed-quadratic", ANDREI, ANY, Repeat(&[0.1])).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, i, x) in numbered(x) {
            out.square(i, x, k, [1.0]);
        }
        let s: F = x.iter().sum();
        out.chain(s * s / 100.0, s / 50.0, (0..x.len()).map(|k| (k, 1.0)));
    }),
};
