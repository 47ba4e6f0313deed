//! Moré, Garbow and Hillstrom's scalable problems with a sparse Jacobian.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &EXTENDED_ROSENBROCK,
    &EXTENDED_POWELL_SINGULAR,
    &PENALTY_1,
    &PENALTY_2,
    &VARIABLY_DIMENSIONED,
    &DISCRETE_BOUNDARY_VALUE,
    &BROYDEN_TRIDIAGONAL,
    &BROYDEN_BANDED,
];

pub static EXTENDED_ROSENBROCK: Problem = Problem {
    facts: about("extended-rosenbrock", MGH, EVEN, Repeat(&[-1.2, 1.0])).zero_at(ONES),
    formula: rows!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.band(10.0 * (b - a * a), k, [-20.0 * a, 10.0]);
            out.band(1.0 - a, k, [-1.0]);
        }
    }),
};

pub static EXTENDED_POWELL_SINGULAR: Problem = Problem {
    facts: about("extended-powell-singular", MGH, stepping(4, 4), Repeat(&[3.0, -1.0, 0.0, 1.0]))
        .usual_n(12)
        .zero_at(ORIGIN),
    formula: rows!(|x, out| {
        shared::powell_singular(x, 4, out);
    }),
};

pub static PENALTY_1: Problem = Problem {
    facts: about("penalty-1", MGH, ANY, By(|i, _| i))
        .m(|n| n + 1)
        .minima(&[lowest(1.12498875045e-5).for_n(4), lowest(3.54382573355e-5).for_n(10)]),
    formula: rows!(|x, out| {
        let s = F::sqrt(1e-5);
        for (i, &x) in x.iter().enumerate() {
            out.band(s * (x - 1.0), i, [s]);
        }
        out.row(x.iter().map(|x| x * x).sum::<F>() - 0.25, x.iter().map(|x| 2.0 * x).enumerate());
    }),
};

pub static PENALTY_2: Problem = Problem {
    facts: about("penalty-2", MGH, ANY, Repeat(&[0.5]))
        .m(|n| 2 * n)
        .minima(&[lowest(4.68814650368e-6).for_n(4), lowest(1.46830268728e-4).for_n(10)]),
    formula: rows!(|x, out| {
        let (s, e) = (F::sqrt(1e-5), |x: F| (x / 10.0).exp());
        out.band(x[0] - 0.2, 0, [1.0]);
        for (k, [a, b]) in blocks(x, 1) {
            let (u, v, i) = (e(a), e(b), k as F + 2.0);
            out.band(s * (v + u - e(i) - e(i - 1.0)), k, [s * u / 10.0, s * v / 10.0]);
        }
        for (i, v) in x.iter().map(|&x| e(x)).enumerate().skip(1) {
            out.band(s * (v - e(-1.0)), i, [s * v / 10.0]);
        }
        let weighted = |j: usize| (x.len() - j) as F * x[j];
        let sum: F = (0..x.len()).map(|j| weighted(j) * x[j]).sum();
        out.row(sum - 1.0, (0..x.len()).map(|j| (j, 2.0 * weighted(j))));
    }),
};

pub static VARIABLY_DIMENSIONED: Problem = Problem {
    facts: about("variably-dimensioned", MGH, ANY, By(|i, n| 1.0 - i / n))
        .m(|n| n + 2)
        .zero_at(ONES),
    formula: rows!(|x, out| {
        let mut s = 0.0;
        for (k, i, x) in numbered(x) {
            s += i * (x - 1.0);
            out.band(x - 1.0, k, [1.0]);
        }
        out.row(s, numbered(x).map(|(k, i, _)| (k, i)));
        out.row(s * s, numbered(x).map(|(k, i, _)| (k, 2.0 * s * i)));
    }),
};

pub static DISCRETE_BOUNDARY_VALUE: Problem = Problem {
    facts: about("discrete-boundary-value", MGH, ANY, PARABOLA_BELOW).zero(),
    formula: rows!(|x, out| {
        shared::boundary_value(x, 0.0, out);
    }),
};

pub static BROYDEN_TRIDIAGONAL: Problem = Problem {
    facts: about("broyden-tridiagonal", MGH, ANY, Repeat(&[-1.0])).minima(&[
        ZERO,
        local(0.198540).for_n(10),
        local(0.330785).for_n(10),
        local(0.356266).for_n(10),
        local(0.356303).for_n(10),
    ]),
    formula: rows!(|x, out| {
        for (i, [a, b, c]) in neighbors(x) {
            let r = (3.0 - 2.0 * b) * b - a - 2.0 * c + 1.0;
            out.band(r, before(i, 1), [-1.0, 3.0 - 4.0 * b, -2.0]);
        }
    }),
};

pub static BROYDEN_BANDED: Problem = Problem {
    facts: about("broyden-banded", MGH, ANY, Repeat(&[-1.0])).minima(&[
        ZERO,
        local(1.340110).for_n(10),
        local(1.528639).for_n(10),
    ]),
    formula: rows!(|x, out| {
        for (i, &b) in x.iter().enumerate() {
            let band = i.saturating_sub(5)..x.len().min(i + 2);
            let sum: F = band.clone().filter(|&j| j != i).map(|j| x[j] * (1.0 + x[j])).sum();
            let slope = |j: usize| if j == i { 2.0 + 15.0 * b * b } else { -1.0 - 2.0 * x[j] };
            out.row(b * (2.0 + 5.0 * b * b) + 1.0 - sum, band.map(|j| (j, slope(j))));
        }
    }),
};
