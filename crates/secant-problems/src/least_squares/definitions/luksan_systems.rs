//! The square systems in the collections of Lukšan and his colleagues.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &ASCHER_RUSSELL,
    &ROOSE_202,
    &ROOSE_206,
    &ROOSE_212,
    &SINGULAR_BROYDEN,
    &TRIGEXP,
    &EXTENDED_WOOD_EQUATIONS,
    &GENERALIZED_BROYDEN_TRIDIAGONAL,
    &GENERALIZED_BROYDEN_TRIDIAGONAL_7_3,
    &GENERALIZED_BROYDEN_BANDED,
    &BROYDEN_TRIDIAGONAL_HALF,
    &COUNTERCURRENT_REACTORS,
    &STRUCTURED_JACOBIAN,
    &MODIFIED_DISCRETE_BOUNDARY_VALUE,
];

pub static ASCHER_RUSSELL: Problem = Problem {
    facts: about("ascher-russell", LUKSAN, ANY, ONES).zero(),
    formula: rows!(|x, out| {
        let h = 1.0 / (x.len() as F + 1.0);
        for (i, [a, b, c]) in neighbors(x) {
            let c = if i + 1 == x.len() { 0.5 } else { c };
            let r = 2.0 * b - a - c - 2.0 * h * h * b * b - h * (c - a);
            out.band(r, before(i, 1), [h - 1.0, 2.0 - 4.0 * h * h * b, -1.0 - h]);
        }
    }),
};

/// This and the next two carry the numbers of Roose, Kulla, Lomp and Meressoo (1990).
pub static ROOSE_202: Problem = Problem {
    facts: about("roose-202", LUKSAN, ANY, Repeat(&[2.0])).zero_at(ORIGIN),
    formula: rows!(|x, out| {
        for i in 0..x.len() {
            let j = if i + 1 < x.len() { i + 1 } else { 0 };
            out.row(x[i] - 0.1 * x[j] * x[j], [(i, 1.0), (j, -0.2 * x[j])]);
        }
    }),
};

pub static ROOSE_206: Problem = Problem {
    facts: about("roose-206", LUKSAN, ANY, ORIGIN).zero(),
    formula: rows!(|x, out| {
        let h = 1.0 / (x.len() as F + 1.0);
        for (i, [a, b, c]) in neighbors(x) {
            let source = h * h * b.exp();
            out.band(a - 2.0 * b + c - source, before(i, 1), [1.0, -2.0 - source, 1.0]);
        }
    }),
};

pub static ROOSE_212: Problem = Problem {
    facts: about("roose-212", LUKSAN, ANY, Repeat(&[0.5])).zero_at(ORIGIN),
    formula: rows!(|x, out| {
        out.band(x[0], 0, [1.0]);
        for (k, [a, b]) in blocks(x, 1) {
            out.band(a.cos() + b - 1.0, k, [-a.sin(), 1.0]);
        }
    }),
};

pub static SINGULAR_BROYDEN: Problem = Problem {
    facts: about("singular-broyden", LUKSAN, ANY, Repeat(&[-1.0])).zero(),
    formula: rows!(|x, out| {
        for (i, [a, b, c]) in neighbors(x) {
            let g = (3.0 - 2.0 * b) * b - a - 2.0 * c + 1.0;
            out.band(g * g, before(i, 1), [-2.0 * g, 2.0 * g * (3.0 - 4.0 * b), -4.0 * g]);
        }
    }),
};

pub static TRIGEXP: Problem = Problem {
    facts: about("trigexp", LUKSAN, at_least(2), ORIGIN).zero_at(ONES),
    formula: rows!(|x, out| {
        for (i, [a, b, c]) in neighbors(x) {
            let (mut r, mut row) = (0.0, [0.0; 3]);
            if i + 1 < x.len() {
                r = 3.0 * b * b * b + 2.0 * c - 5.0 + (b - c).sin() * (b + c).sin();
                row = [0.0, 9.0 * b * b + (2.0 * b).sin(), 2.0 - (2.0 * c).sin()];
            }
            if i > 0 {
                let e = (a - b).exp();
                r += 4.0 * b - a * e - 3.0;
                row = [-(1.0 + a) * e, row[1] + 4.0 + a * e, row[2]];
            }
            out.band(r, before(i, 1), row);
        }
    }),
};

/// The stationarity equations of `wood`, from Incerti, Zirilli and Parisi (1981).
pub static EXTENDED_WOOD_EQUATIONS: Problem = Problem {
    facts: about("extended-wood-equations", LUKSAN, stepping(4, 4), Repeat(&[-3.0, -1.0]))
        .zero_at(ONES),
    formula: rows!(|x, out| {
        for (k, [a, b, c, d]) in blocks(x, 4) {
            let (u, v) = (200.0 * (b - a * a), 180.0 * (d - c * c));
            let second = u + 20.2 * (b - 1.0) + 19.8 * (d - 1.0);
            let fourth = v + 20.2 * (d - 1.0) + 19.8 * (b - 1.0);
            out.band(-a * u - (1.0 - a), k, [400.0 * a * a - u + 1.0, -200.0 * a]);
            out.row(second, [(k, -400.0 * a), (k + 1, 220.2), (k + 3, 19.8)]);
            out.band(-c * v - (1.0 - c), k + 2, [360.0 * c * c - v + 1.0, -180.0 * c]);
            out.band(fourth, k + 1, [19.8, -360.0 * c, 200.2]);
        }
    }),
};

pub static GENERALIZED_BROYDEN_TRIDIAGONAL: Problem = Problem {
    facts: about("generalized-broyden-tridiagonal", LUKSAN, ANY, Repeat(&[-1.0])).zero(),
    formula: rows!(|x, out| {
        for (i, [a, b, c]) in neighbors(x) {
            out.band((3.0 - 2.0 * b) * b + 1.0 - a - c, before(i, 1), [-1.0, 3.0 - 4.0 * b, -1.0]);
        }
    }),
};

/// The source minimises Σ|gᵢ|^(7/3) and gives no residuals; these have that sum of squares.
pub static GENERALIZED_BROYDEN_TRIDIAGONAL_7_3: Problem = Problem {
    facts: about("generalized-broyden-tridiagonal-7-3", LUKSAN, ANY, Repeat(&[-1.0]))
        .recalled()
        .zero(),
    formula: rows!(|x, out| {
        for (i, [a, b, c]) in neighbors(x) {
            let g = (3.0 - 2.0 * b) * b + 1.0 - a - c;
            let root = g.abs().powf(1.0 / 6.0);
            let slope = 7.0 / 6.0 * root.copysign(g);
            out.band(g.abs() * root, before(i, 1), [-slope, slope * (3.0 - 4.0 * b), -slope]);
        }
    }),
};

/// Unlike in `broyden-banded`, the sum is added and includes j = i.
pub static GENERALIZED_BROYDEN_BANDED: Problem = Problem {
    facts: about("generalized-broyden-banded", LUKSAN, ANY, Repeat(&[-1.0])).zero(),
    formula: rows!(|x, out| {
        for i in 0..x.len() {
            let (r, row) = crate::broyden::generalized_band(x, i);
            out.row(r, row);
        }
    }),
};

pub static BROYDEN_TRIDIAGONAL_HALF: Problem = Problem {
    facts: about("broyden-tridiagonal-half", LUKSAN, ANY, Repeat(&[-1.0])).zero(),
    formula: rows!(|x, out| {
        for (i, [a, b, c]) in neighbors(x) {
            out.band(b * (b / 2.0 - 3.0) + a + 2.0 * c - 1.0, before(i, 1), [1.0, b - 3.0, 2.0]);
        }
    }),
};

/// From Bogle and Perkins (1990), with their parameter at ½.
pub static COUNTERCURRENT_REACTORS: Problem = Problem {
    facts: about(
        "countercurrent-reactors",
        LUKSAN,
        at_least(4),
        Repeat(&[0.1, 0.2, 0.3, 0.4, 0.5, 0.4, 0.3, 0.2]),
    )
    .minima(&[ZERO, local(2.9378932e-5).for_n(5), local(0.0711927).for_n(7)]),
    formula: rows!(|x, out| {
        let (n, at) = (x.len(), |j: usize| x.get(j).copied().unwrap_or(0.0));
        for (i, &own) in x.iter().enumerate() {
            // The last two rows keep their form whether n is even or odd.
            let first_of_pair = if i + 2 < n { i % 2 == 0 } else { i + 2 == n };
            let (partner, flow) = if first_of_pair { (i + 1, -0.5) } else { (i - 1, -1.5) };
            let inflow = if i == 0 { 1.0 } else { at(before(i, 2)) };
            let backflow = if i + 1 == n { 1.0 } else { at(i + 2) };
            let rate = 1.0 + 4.0 * x[partner];
            let row = [(before(i, 2), 0.5), (i, -rate), (partner, -4.0 * own), (i + 2, flow)];
            out.row(0.5 * inflow + flow * backflow - own * rate, row);
        }
    }),
};

pub static STRUCTURED_JACOBIAN: Problem = Problem {
    facts: about("structured-jacobian", LUKSAN, at_least(5), Repeat(&[-1.0])).zero(),
    formula: rows!(|x, out| {
        let last = consecutive(x.len() - 5, [3.0, -1.0, -1.0, 0.5, -1.0]);
        let s: F = last.iter().map(|&(j, weight)| weight * x[j]).sum();
        for (i, [a, b, c]) in neighbors(x) {
            let band = consecutive(before(i, 1), [-1.0, 3.0 - 4.0 * b, -2.0]);
            out.row((3.0 - 2.0 * b) * b - a - 2.0 * c + 1.0 + s, band.into_iter().chain(last));
        }
    }),
};

pub static MODIFIED_DISCRETE_BOUNDARY_VALUE: Problem = Problem {
    facts: about("modified-discrete-boundary-value", LUKSAN, ANY, PARABOLA_BELOW).zero(),
    formula: rows!(|x, out| {
        shared::boundary_value(x, 1.0, out);
    }),
};
