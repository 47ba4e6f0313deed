//! The problems of overlapping blocks in the collections of Lukšan and his colleagues.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &CHAINED_ROSENBROCK,
    &CHAINED_POWELL_SINGULAR,
    &CHAINED_FREUDENSTEIN_ROTH,
    &WRIGHT_HOLT,
    &TOINT_QUADRATIC_MERGING,
    &CHAINED_SERPENTINE,
    &CHAINED_HS48,
];

pub static CHAINED_ROSENBROCK: Problem = Problem {
    facts: about("chained-rosenbrock", LUKSAN, at_least(2), Repeat(&[-1.2, 1.0]))
        .m(|n| 2 * (n - 1))
        .minima(&[ZERO, local(1.85071430522).for_n(4)])
        .at(ONES),
    formula: rows!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            out.band(10.0 * (a * a - b), k, [20.0 * a, -10.0]);
            out.band(a - 1.0, k, [1.0]);
        }
    }),
};

pub static CHAINED_POWELL_SINGULAR: Problem = Problem {
    facts: about("chained-powell-singular", LUKSAN, stepping(4, 2), Repeat(&[3.0, -1.0, 0.0, 1.0]))
        .m(|n| 2 * (n - 2))
        .zero_at(ORIGIN),
    formula: rows!(|x, out| {
        shared::powell_singular(x, 2, out);
    }),
};

pub static CHAINED_FREUDENSTEIN_ROTH: Problem = Problem {
    facts: about(
        "chained-freudenstein-roth",
        LUKSAN,
        at_least(2),
        By(|i, n| if i == n { -2.0 } else { 0.5 }),
    )
    .usual_n(4)
    .m(|n| 2 * (n - 1))
    .minima(&[
        lowest(1.42751703989).for_n(4),
        local(50.16121).for_n(4),
        local(64.73010).for_n(4),
        local(84.98678).for_n(4),
        local(95.06691).for_n(4),
        local(142.022354319).for_n(4),
    ]),
    formula: rows!(|x, out| {
        shared::freudenstein_roth(x, 1, out);
    }),
};

pub static WRIGHT_HOLT: Problem = Problem {
    facts: about("wright-holt", LUKSAN, EVEN, By(|i, _| i.sin().powi(2)))
        .m(|n| 5 * n)
        .zero_at(ONES),
    formula: rows!(|x, out, m| {
        let half = x.len() / 2;
        // xᵖ and its derivative, for p from 1 to 5.
        let power = |x: F, p: usize| {
            let lower = [1.0, x, x * x, x * x * x, x * x * x * x][p - 1];
            (lower * x, lower * p as F)
        };
        for k in 1..m + 1 {
            let (i, j) = (k % half, k % half + half);
            let (u, du) = power(x[i], if k <= m / 2 { 1 } else { 2 });
            // The source divides k by m/4; this agrees where 4 divides n, and is defined elsewhere.
            let (v, dv) = power(x[j], 5 - 4 * k / m);
            let (r, slope) = power(u - v, k % 5 + 1);
            out.row(r, [(i, slope * du), (j, -slope * dv)]);
        }
    }),
};

pub static TOINT_QUADRATIC_MERGING: Problem = Problem {
    facts: about("toint-quadratic-merging", LUKSAN, stepping(4, 2), Repeat(&[5.0]))
        .usual_n(4)
        .m(|n| 3 * (n - 2))
        .minima(&[
            lowest(2.14105222733).for_n(4),
            local(3.83640607858).for_n(4),
            local(5.14093049277).for_n(4),
        ]),
    formula: rows!(|x, out| {
        for (k, [a, b, c, d]) in blocks(x, 2) {
            let (p, q, s) = (a + b, c - 1.0, a + b + c + d);
            out.band(a + 3.0 * b * q + d * d - 1.0, k, [1.0, 3.0 * q, 3.0 * b, 2.0 * d]);
            out.band(p * p + q * q - d - 3.0, k, [2.0 * p, 2.0 * p, 2.0 * q, -1.0]);
            out.band(a * b - c * d, k, [b, a, -d, -c]);
            out.band(2.0 * a * c + b * d - 3.0, k, [2.0 * c, d, 2.0 * a, b]);
            let (u, v) = (a - 1.0, d - 1.0);
            out.band(s * s + u * u, k, [2.0 * (s + u), 2.0 * s, 2.0 * s, 2.0 * s]);
            let row = [b * c * d, a * c * d, a * b * d, a * b * c + 2.0 * v];
            out.band(a * b * c * d + v * v - 1.0, k, row);
        }
    }),
};

pub static CHAINED_SERPENTINE: Problem = Problem {
    facts: about("chained-serpentine", LUKSAN, at_least(2), Repeat(&[-0.8]))
        .m(|n| 2 * (n - 1))
        .zero_at(ONES),
    formula: rows!(|x, out| {
        for (k, [a, b]) in blocks(x, 1) {
            let q = 1.0 / (1.0 + a * a);
            out.band(10.0 * (2.0 * a * q - b), k, [20.0 * (1.0 - a * a) * q * q, -10.0]);
            out.band(a - 1.0, k, [1.0]);
        }
    }),
};

pub static CHAINED_HS48: Problem = Problem {
    facts: about("chained-hs48", LUKSAN, stepping(5, 3), Repeat(&[-1.0]))
        .m(|n| 7 * ((n - 2) / 3))
        .minima(&[
            lowest(337.518564294).for_n(5),
            local(477.3384).for_n(5),
            lowest(730.539800543).for_n(8),
            local(837.8191).for_n(8),
            local(956.2464).for_n(8),
        ]),
    formula: rows!(|x, out| {
        for (k, [a, b, c, d, e]) in blocks(x, 3) {
            out.band(10.0 * (a * a - b), k, [20.0 * a, -10.0]);
            out.band(10.0 * (b * b - c), k + 1, [20.0 * b, -10.0]);
            out.band((c - d) * (c - d), k + 2, [2.0 * (c - d), 2.0 * (d - c)]);
            out.band((d - e) * (d - e), k + 3, [2.0 * (d - e), 2.0 * (e - d)]);
            out.band(a + b * b + c - 30.0, k, [1.0, 2.0 * b, 1.0]);
            out.band(b - c * c + d - 10.0, k + 1, [1.0, -2.0 * c, 1.0]);
            out.row(a * e - 10.0, [(k, e), (k + 4, a)]);
        }
    }),
};
