//! Problems of two or three variables.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &KINKINO_KOTA,
    &ZIRILLI_2,
    &ALUFFI_PENTINI,
    &BRENT,
    &URSEM_1,
    &JENNRICH_SAMPSON,
    &KEANE,
    &ZETTL,
    &SIX_HUMP_CAMEL,
    &THREE_HUMP_CAMEL,
    &WOLFE,
];

pub static KINKINO_KOTA: Problem = Problem {
    facts: about("kinkino-kota", "Kinkino and Kota (2021)", fixed(2), Repeat(&[0.6, 0.0]))
        .zero_at(ONES),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        out.square(0.5, b - a * a, 0, [-2.0 * a, 1.0]);
        out.square(1.0, 1.0 - a, 0, [-1.0]);
    }),
};

/// Jamil and Yang use "Zirilli" for the next problem; Sadraddin and Latif have a row for each.
pub static ZIRILLI_2: Problem = Problem {
    facts: about(
        "zirilli-2",
        "global-optimisation benchmark suites",
        fixed(2),
        Repeat(&[-1.0, 2.0]),
    )
    .zero_at(ORIGIN),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        out.square(0.5, a, 0, [1.0]);
        out.square(1.0, a.sin(), 0, [a.cos()]);
        out.square(1.0, b, 1, [1.0]);
    }),
};

pub static ALUFFI_PENTINI: Problem = Problem {
    facts: about("aluffi-pentini", JAMIL_YANG, fixed(2), Repeat(&[-10.0, 10.0]))
        .minima(&[lowest(-0.352386073800), local(-0.152639441774)])
        .at(Repeat(&[-1.0466805, 0.0])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let f = a * a * (a * a / 4.0 - 0.5) + a / 10.0 + b * b / 2.0;
        out.term(f, 0, [a * a * a - a + 0.1, b]);
    }),
};

pub static BRENT: Problem = Problem {
    facts: about("brent", JAMIL_YANG, fixed(2), ORIGIN)
        .minima(&[lowest(1.38389652674e-87)])
        .at(Repeat(&[-10.0])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let e = (-a * a - b * b).exp();
        out.square(1.0, a + 10.0, 0, [1.0]);
        out.square(1.0, b + 10.0, 1, [1.0]);
        out.term(e, 0, [-2.0 * a * e, -2.0 * b * e]);
    }),
};

/// Each shift of π in x₁ gives another local minimum, lower by π/2.
pub static URSEM_1: Problem = Problem {
    facts: about("ursem-1", JAMIL_YANG, fixed(2), Repeat(&[-0.5, 2.0]))
        .unbounded()
        .minima(&[local(-3.24601773694), local(-4.81681406)])
        .at(Repeat(&[-1.4444562, 0.0])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let f = (2.0 * a).cos() - 3.0 * b.cos() - a / 2.0;
        out.term(f, 0, [-2.0 * (2.0 * a).sin() - 0.5, 3.0 * b.sin()]);
    }),
};

pub static JENNRICH_SAMPSON: Problem = Problem {
    facts: about("jennrich-sampson", JAMIL_YANG, fixed(2), Repeat(&[0.15]))
        .minima(&[lowest(124.362182356), at_infinity(2020.0)])
        .at(Repeat(&[0.25782521367])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        for k in (1..11).map(|k| k as F) {
            let (u, v) = ((k * a).exp(), (k * b).exp());
            out.square(1.0, 2.0 + 2.0 * k - u - v, 0, [-k * u, -k * v]);
        }
    }),
};

pub static KEANE: Problem = Problem {
    facts: about("keane", JAMIL_YANG, fixed(2), Repeat(&[0.0, 1.0]))
        .minima(&[lowest(-0.673667521147)])
        .at(Repeat(&[0.0, 1.3932491])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let radius = a.hypot(b);
        // At the origin the formula is 0/0, and f and its gradient tend to 0.
        if radius != 0.0 {
            let p = (a - b).sin() * (a + b).sin();
            let q = p / radius;
            let by_a = q * (q * a / radius - 2.0 * (2.0 * a).sin());
            let by_b = q * (q * b / radius + 2.0 * (2.0 * b).sin());
            out.term(-p * q, 0, [by_a, by_b]);
        }
    }),
};

pub static ZETTL: Problem = Problem {
    facts: about("zettl", JAMIL_YANG, fixed(2), ORIGIN)
        .minima(&[lowest(-0.00379123722047)])
        .at(Repeat(&[-0.029896, 0.0])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        out.square(1.0, a * a + b * b - 2.0 * a, 0, [2.0 * a - 2.0, 2.0 * b]);
        out.term(a / 4.0, 0, [0.25]);
    }),
};

pub static SIX_HUMP_CAMEL: Problem = Problem {
    facts: about("six-hump-camel", JAMIL_YANG, fixed(2), Repeat(&[1.0, 4.0]))
        .minima(&[lowest(-1.03162845349)])
        .at(Repeat(&[-0.089842, 0.7126564])),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let (u, v) = (a * a, b * b);
        out.term(u * (4.0 + u * (u / 3.0 - 2.1)), 0, [a * (8.0 + u * (2.0 * u - 8.4))]);
        out.term(a * b + 4.0 * v * (v - 1.0), 0, [b, a + b * (16.0 * v - 8.0)]);
    }),
};

pub static THREE_HUMP_CAMEL: Problem = Problem {
    facts: about("three-hump-camel", JAMIL_YANG, fixed(2), Repeat(&[3.5, 4.5]))
        .minima(&[ZERO, local(0.298638442237)])
        .at(ORIGIN),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let u = a * a;
        out.term(u * (2.0 + u * (u / 6.0 - 1.05)), 0, [a * (4.0 + u * (u - 4.2))]);
        out.term(a * b + b * b, 0, [b, a + 2.0 * b]);
    }),
};

/// It has no minimum: the published one rests on bounds, which are ignored here.
pub static WOLFE: Problem = Problem {
    facts: about("wolfe", JAMIL_YANG, fixed(3), Repeat(&[0.0, 1.0, 2.0])).unbounded(),
    formula: terms!(|x, out| {
        let (a, b) = (x[0], x[1]);
        let q = a * a + b * b - a * b;
        if q != 0.0 {
            let root = q.sqrt().sqrt();
            out.term(
                4.0 / 3.0 * root * root * root,
                0,
                [(2.0 * a - b) / root, (2.0 * b - a) / root],
            );
        }
        out.term(x[2], 2, [1.0]);
    }),
};
