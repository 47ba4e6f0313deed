//! Moré, Garbow and Hillstrom's problems of fixed size that need no table of data.

use super::*;
use std::f64::consts::TAU;

pub(super) static PROBLEMS: &[&Problem] = &[
    &ROSENBROCK,
    &FREUDENSTEIN_ROTH,
    &POWELL_BADLY_SCALED,
    &BROWN_BADLY_SCALED,
    &BEALE,
    &JENNRICH_SAMPSON,
    &HELICAL_VALLEY,
    &GULF,
    &BOX_3D,
    &POWELL_SINGULAR,
    &WOOD,
    &BROWN_DENNIS,
    &BIGGS_EXP6,
];

pub static ROSENBROCK: Problem = Problem {
    facts: about("rosenbrock", MGH, fixed(2), Repeat(&[-1.2, 1.0])).zero_at(ONES),
    formula: mgh_sparse::EXTENDED_ROSENBROCK.formula,
};

pub static FREUDENSTEIN_ROTH: Problem = Problem {
    facts: about("freudenstein-roth", MGH, fixed(2), Repeat(&[0.5, -2.0]))
        .minima(&[ZERO, local(24.4921268396)])
        .at(Repeat(&[5.0, 4.0])),
    formula: la_cruz::EXTENDED_FREUDENSTEIN_ROTH.formula,
};

pub static POWELL_BADLY_SCALED: Problem = Problem {
    facts: about("powell-badly-scaled", MGH, fixed(2), Repeat(&[0.0, 1.0]))
        .zero_at(Repeat(&[1.0981593e-5, 9.1061467])),
    formula: rows!(|x, out| {
        let (u, v) = ((-x[0]).exp(), (-x[1]).exp());
        out.band(1e4 * x[0] * x[1] - 1.0, 0, [1e4 * x[1], 1e4 * x[0]]);
        out.band(u + v - 1.0001, 0, [-u, -v]);
    }),
};

pub static BROWN_BADLY_SCALED: Problem = Problem {
    facts: about("brown-badly-scaled", MGH, fixed(2), ONES).m(|_| 3).zero_at(Repeat(&[1e6, 2e-6])),
    formula: rows!(|x, out| {
        out.band(x[0] - 1e6, 0, [1.0]);
        out.band(x[1] - 2e-6, 1, [1.0]);
        out.band(x[0] * x[1] - 2.0, 0, [x[1], x[0]]);
    }),
};

pub static BEALE: Problem = Problem {
    facts: about("beale", MGH, fixed(2), ONES).m(|_| 3).zero_at(Repeat(&[3.0, 0.5])),
    formula: rows!(|x, out| {
        let (a, b) = (x[0], x[1]);
        for (i, y, p) in [(1.0, 1.5, 1.0), (2.0, 2.25, b), (3.0, 2.625, b * b)] {
            out.band(y - a * (1.0 - p * b), 0, [p * b - 1.0, i * a * p]);
        }
    }),
};

pub static JENNRICH_SAMPSON: Problem = Problem {
    facts: about("jennrich-sampson", MGH, fixed(2), Repeat(&[0.3, 0.4]))
        .m(|_| 10)
        .m_free()
        .minima(&[lowest(62.1810911778).for_m(10), at_infinity(129.7901).for_m(10)])
        .at(Repeat(&[0.25782521367])),
    formula: rows!(|x, out, m| {
        for i in (0..m).map(|i| i as F + 1.0) {
            let (u, v) = ((i * x[0]).exp(), (i * x[1]).exp());
            out.band(2.0 + 2.0 * i - u - v, 0, [-i * u, -i * v]);
        }
    }),
};

pub static HELICAL_VALLEY: Problem = Problem {
    facts: about("helical-valley", MGH, fixed(3), Repeat(&[-1.0, 0.0, 0.0]))
        .zero_at(Repeat(&[1.0, 0.0, 0.0])),
    formula: rows!(|x, out| {
        let (a, b, turn) = (x[0], x[1], TAU as F);
        // Not atan2, which differs by a turn where both are negative.
        let theta = match a {
            0.0 if b >= 0.0 => 0.25,
            0.0 => -0.25,
            _ => (b / a).atan() / turn + if a < 0.0 { 0.5 } else { 0.0 },
        };
        let radius = (a * a + b * b).sqrt();
        let q = 100.0 / (turn * radius * radius);
        out.band(10.0 * (x[2] - 10.0 * theta), 0, [q * b, -q * a, 10.0]);
        out.band(10.0 * (radius - 1.0), 0, [10.0 * a / radius, 10.0 * b / radius]);
        out.band(x[2], 2, [1.0]);
    }),
};

pub static GULF: Problem = Problem {
    facts: about("gulf", MGH, fixed(3), Repeat(&[5.0, 2.5, 0.15]))
        .m(|_| 99)
        .m_up_to(100)
        .zero_at(Repeat(&[50.0, 25.0, 1.5])),
    formula: rows!(|x, out, m| {
        for t in (0..m).map(|i| (i as F + 1.0) / 100.0) {
            let d = 25.0 + (-50.0 * t.ln()).powf(2.0 / 3.0) - x[1];
            let p = d.abs().powf(x[2]) / x[0];
            let e = (-p).exp();
            // With m = 100, d is 0 at the solution, where both limits are 0.
            let (by_d, log) = if d == 0.0 { (0.0, 0.0) } else { (x[2] / d, d.abs().ln()) };
            out.band(e - t, 0, [e * p / x[0], e * p * by_d, -e * p * log]);
        }
    }),
};

pub static BOX_3D: Problem = Problem {
    facts: about("box-3d", MGH, fixed(3), Repeat(&[0.0, 10.0, 20.0]))
        .m(|_| 10)
        .m_free()
        .zero_at(Repeat(&[1.0, 10.0, 1.0])),
    formula: rows!(|x, out, m| {
        for t in (0..m).map(|i| (i as F + 1.0) / 10.0) {
            let (u, v) = ((-t * x[0]).exp(), (-t * x[1]).exp());
            let y = (-t).exp() - (-10.0 * t).exp();
            out.band(u - v - x[2] * y, 0, [-t * u, t * v, -y]);
        }
    }),
};

pub static POWELL_SINGULAR: Problem = Problem {
    facts: about("powell-singular", MGH, fixed(4), Repeat(&[3.0, -1.0, 0.0, 1.0])).zero_at(ORIGIN),
    formula: mgh_sparse::EXTENDED_POWELL_SINGULAR.formula,
};

pub static WOOD: Problem = Problem {
    facts: about("wood", MGH, fixed(4), Repeat(&[-3.0, -1.0]))
        .m(|_| 6)
        .minima(&[ZERO, stationary(3.938484)])
        .at(ONES),
    formula: rows!(|x, out| {
        let root = F::sqrt(10.0);
        for (k, weight) in [(0, 10.0), (2, F::sqrt(90.0))] {
            out.band(weight * (x[k + 1] - x[k] * x[k]), k, [-2.0 * weight * x[k], weight]);
            out.band(1.0 - x[k], k, [-1.0]);
        }
        out.row(root * (x[1] + x[3] - 2.0), [(1, root), (3, root)]);
        out.row((x[1] - x[3]) / root, [(1, 1.0 / root), (3, -1.0 / root)]);
    }),
};

pub static BROWN_DENNIS: Problem = Problem {
    facts: about("brown-dennis", MGH, fixed(4), Repeat(&[25.0, 5.0, -5.0, -1.0]))
        .m(|_| 20)
        .m_free()
        .minima(&[lowest(42911.1008132).for_m(20)])
        .at(Repeat(&[-11.59444, 13.20363, -0.403439, 0.236779])),
    formula: rows!(|x, out, m| {
        for t in (0..m).map(|i| (i as F + 1.0) / 5.0) {
            let (sin, cos) = t.sin_cos();
            let (u, v) = (x[0] + t * x[1] - t.exp(), x[2] + x[3] * sin - cos);
            out.band(u * u + v * v, 0, [2.0 * u, 2.0 * u * t, 2.0 * v, 2.0 * v * sin]);
        }
    }),
};

pub static BIGGS_EXP6: Problem = Problem {
    facts: about("biggs-exp6", MGH, fixed(6), Then(&[1.0, 2.0], &[1.0]))
        .m(|_| 13)
        .m_free()
        .minima(&[ZERO, stationary(2.82782496275e-3).for_m(13)])
        .at(Repeat(&[1.0, 10.0, 1.0, 5.0, 4.0, 3.0])),
    formula: rows!(|x, out, m| {
        for t in (0..m).map(|i| (i as F + 1.0) / 10.0) {
            let y = (-t).exp() - 5.0 * (-10.0 * t).exp() + 3.0 * (-4.0 * t).exp();
            let (u, v, w) = ((-t * x[0]).exp(), (-t * x[1]).exp(), (-t * x[4]).exp());
            let r = x[2] * u - x[3] * v + x[5] * w - y;
            out.band(r, 0, [-t * x[2] * u, t * x[3] * v, u, -v, -t * x[5] * w, w]);
        }
    }),
};
