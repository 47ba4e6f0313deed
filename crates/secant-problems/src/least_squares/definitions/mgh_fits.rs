//! Moré, Garbow and Hillstrom's fits to tables of data.

use super::*;

pub(super) static PROBLEMS: &[&Problem] =
    &[&BARD, &GAUSSIAN, &MEYER, &KOWALIK_OSBORNE, &OSBORNE_1, &OSBORNE_2];

pub static BARD: Problem = Problem {
    facts: about("bard", MGH, fixed(3), ONES)
        .m(|_| 15)
        .minima(&[lowest(4.10743865329e-3), at_infinity(8.71434666667)])
        .at(Repeat(&[0.0824106, 1.133036, 2.343695])),
    formula: rows!(|x, out| {
        const Y: [F; 15] = [
            0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39, 0.37, 0.58, 0.73, 0.96, 1.34, 2.10,
            4.39,
        ];
        for (_, i, y) in numbered(&Y) {
            let (v, w) = (16.0 - i, i.min(16.0 - i));
            let d = v * x[1] + w * x[2];
            out.band(y - x[0] - i / d, 0, [-1.0, i * v / (d * d), i * w / (d * d)]);
        }
    }),
};

pub static GAUSSIAN: Problem = Problem {
    facts: about("gaussian", MGH, fixed(3), Repeat(&[0.4, 1.0, 0.0]))
        .m(|_| 15)
        .minima(&[lowest(5.63966384809e-9)])
        .at(Repeat(&[0.3989561, 1.0000191, 0.0])),
    formula: rows!(|x, out| {
        const Y: [F; 15] = [
            0.0009, 0.0044, 0.0175, 0.0540, 0.1295, 0.2420, 0.3521, 0.3989, 0.3521, 0.2420, 0.1295,
            0.0540, 0.0175, 0.0044, 0.0009,
        ];
        for (_, i, y) in numbered(&Y) {
            let d = (8.0 - i) / 2.0 - x[2];
            let e = (-x[1] * d * d / 2.0).exp();
            out.band(x[0] * e - y, 0, [e, -x[0] * e * d * d / 2.0, x[0] * e * x[1] * d]);
        }
    }),
};

pub static MEYER: Problem = Problem {
    facts: about("meyer", MGH, fixed(3), Repeat(&[0.02, 4000.0, 250.0]))
        .m(|_| 16)
        .minima(&[lowest(43.9729275854)]),
    formula: rows!(|x, out| {
        const Y: [F; 16] = [
            34780.0, 28610.0, 23650.0, 19630.0, 16370.0, 13720.0, 11540.0, 9744.0, 8261.0, 7030.0,
            6005.0, 5147.0, 4427.0, 3820.0, 3307.0, 2872.0,
        ];
        for (_, i, y) in numbered(&Y) {
            let d = 45.0 + 5.0 * i + x[2];
            let e = (x[1] / d).exp();
            out.band(x[0] * e - y, 0, [e, x[0] * e / d, -x[0] * e * x[1] / (d * d)]);
        }
    }),
};

pub static KOWALIK_OSBORNE: Problem = Problem {
    facts: about("kowalik-osborne", MGH, fixed(4), Repeat(&[0.25, 0.39, 0.415, 0.39]))
        .m(|_| 11)
        .minima(&[
            lowest(1.53752801925e-4),
            local(2.11837313e-4),
            at_infinity(5.1367e-4),
            local(7.97176013e-4),
            local(3.55647271e-2),
        ])
        .at(Repeat(&[0.1928069, 0.1912823, 0.1230565, 0.1360623])),
    formula: rows!(|x, out| {
        const Y: [F; 11] = [
            0.1957, 0.1947, 0.1735, 0.1600, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246,
        ];
        const U: [F; 11] = [4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625];
        for (y, u) in Y.into_iter().zip(U) {
            let d = u * u + u * x[2] + x[3];
            let q = (u * u + u * x[1]) / d;
            out.band(y - x[0] * q, 0, [-q, -x[0] * u / d, x[0] * q * u / d, x[0] * q / d]);
        }
    }),
};

pub static OSBORNE_1: Problem = Problem {
    facts: about("osborne-1", MGH, fixed(5), Repeat(&[0.5, 1.5, -1.0, 0.01, 0.02]))
        .m(|_| 33)
        .minima(&[lowest(2.73244734874e-5)])
        .at(Repeat(&[0.375410, 1.935847, -1.464687, 0.0128675, 0.0221227])),
    formula: rows!(|x, out| {
        const Y: [F; 33] = [
            0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.850, 0.818, 0.784, 0.751, 0.718,
            0.685, 0.658, 0.628, 0.603, 0.580, 0.558, 0.538, 0.522, 0.506, 0.490, 0.478, 0.467,
            0.457, 0.448, 0.438, 0.431, 0.424, 0.420, 0.414, 0.411, 0.406,
        ];
        for (_, i, y) in numbered(&Y) {
            let t = 10.0 * (i - 1.0);
            let (u, v) = ((-t * x[3]).exp(), (-t * x[4]).exp());
            out.band(y - x[0] - x[1] * u - x[2] * v, 0, [-1.0, -u, -v, t * x[1] * u, t * x[2] * v]);
        }
    }),
};

/// Osborne's (1972) 65 measurements, as the times t = 0, 0.1, …, 6.4 and the values y.
///
/// The problem `osborne-2` fits them with a decay and three peaks:
/// y ≈ x₁ exp(−x₅t) + Σₖ xₖ exp(−xₖ₊₄(t − xₖ₊₇)²), for k = 2, 3, 4.
pub fn osborne_2_data() -> ([f64; 65], [f64; 65]) {
    (std::array::from_fn(|i| i as f64 / 10.0), OSBORNE_2_Y)
}

const OSBORNE_2_Y: [f64; 65] = [
    1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
    0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
    0.612, 0.558, 0.533, 0.495, 0.500, 0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
    0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
    0.597, 0.625, 0.739, 0.710, 0.729, 0.720, 0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054,
];

pub static OSBORNE_2: Problem = Problem {
    facts: about(
        "osborne-2",
        MGH,
        fixed(11),
        Repeat(&[1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5]),
    )
    .m(|_| 65)
    .minima(&[lowest(2.00688681468e-2)])
    .at(Repeat(&[
        1.309977, 0.431554, 0.633662, 0.599431, 0.754183, 0.904289, 1.365812, 4.823699, 2.398685,
        4.568875, 5.675341,
    ])),
    formula: rows!(|x, out| {
        for (i, &y) in OSBORNE_2_Y.iter().enumerate() {
            let t = i as F / 10.0;
            let e = (-t * x[4]).exp();
            let (mut r, mut row) = (y as F - x[0] * e, [0.0; 11]);
            (row[0], row[4]) = (-e, t * x[0] * e);
            for k in 1..4 {
                let d = t - x[k + 7];
                let e = (-d * d * x[k + 4]).exp();
                r -= x[k] * e;
                row[k] = -e;
                row[k + 4] = x[k] * e * d * d;
                row[k + 7] = -2.0 * x[k] * e * d * x[k + 4];
            }
            out.band(r, 0, row);
        }
    }),
};
