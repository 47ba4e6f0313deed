//! Moré, Garbow and Hillstrom's problems of variable size with a dense Jacobian.

use super::*;

pub(super) static PROBLEMS: &[&Problem] = &[
    &WATSON,
    &TRIGONOMETRIC,
    &BROWN_ALMOST_LINEAR,
    &DISCRETE_INTEGRAL_EQUATION,
    &LINEAR_FULL_RANK,
    &LINEAR_RANK_1,
    &LINEAR_RANK_1_ZERO,
    &CHEBYQUAD,
];

pub static WATSON: Problem = Problem {
    facts: about("watson", MGH, between(2, 31), ORIGIN).usual_n(9).m(|_| 31).minima(&[
        lowest(1.14383502678e-3).for_n(6),
        lowest(6.9988006905e-7).for_n(9),
        lowest(2.361190552e-10).for_n(12),
    ]),
    formula: rows!(|x, out| {
        for t in (1..30).map(|i| i as F / 29.0) {
            // Each power of t with its derivative.
            let basis = || {
                std::iter::successors(Some((1.0, 0.0)), move |&(p, d): &(F, F)| {
                    Some((p * t, d * t + p))
                })
            };
            let (mut value, mut slope) = (0.0, 0.0);
            for (x, (p, d)) in x.iter().zip(basis()) {
                value += x * p;
                slope += x * d;
            }
            let row = basis().map(|(p, d)| d - 2.0 * value * p);
            out.row(slope - value * value - 1.0, (0..x.len()).zip(row));
        }
        out.band(x[0], 0, [1.0]);
        out.band(x[1] - x[0] * x[0] - 1.0, 0, [-2.0 * x[0], 1.0]);
    })
    .dense(),
};

pub static TRIGONOMETRIC: Problem = Problem {
    facts: about("trigonometric", MGH, ANY, By(|_, n| 1.0 / n))
        .minima(&[
            ZERO,
            local(2.23678e-7).for_n(10),
            local(1.39752806094e-5).for_n(10),
            local(2.10932e-5).for_n(10),
            local(4.39411e-4).for_n(10),
        ])
        .at(ORIGIN),
    formula: rows!(|x, out, _, scratch| {
        // The half angle gives 1 − cos x without cancellation.
        let (sines, versines) = scratch.split_at_mut(x.len());
        for (i, x) in x.iter().enumerate() {
            let (sin, cos) = (x / 2.0).sin_cos();
            (sines[i], versines[i]) = (2.0 * sin * cos, 2.0 * sin * sin);
        }
        let sum: F = versines.iter().sum();
        for (k, i, versine) in numbered(versines) {
            out.band(sum + i * versine - sines[k], k, [i * sines[k] - (1.0 - versine)]);
        }
        out.outer(Part::Whole, |_| 1.0, |j| sines[j]);
    })
    .dense()
    .scratch(2),
};

pub static BROWN_ALMOST_LINEAR: Problem = Problem {
    facts: about("brown-almost-linear", MGH, ANY, Repeat(&[0.5]))
        .minima(&[ZERO, stationary(0.5).when(|n, _| n >= 3)])
        .at(ONES),
    formula: rows!(|x, out, _, later| {
        let n = x.len();
        let excess: F = x.iter().map(|x| x - 1.0).sum();
        for (i, x) in x[..n - 1].iter().enumerate() {
            out.band(x - 1.0 + excess, i, [1.0]);
        }
        // The products before and after xⱼ give its derivative without a division by xⱼ.
        let mut product = 1.0;
        for j in (0..n).rev() {
            later[j] = product;
            product *= x[j];
        }
        let earlier = x.iter().scan(1.0, |p: &mut F, x| Some(std::mem::replace(p, *p * x)));
        out.row(product - 1.0, earlier.zip(later.iter()).map(|(p, q)| p * q).enumerate());
        out.outer(Part::Whole, |i| if i + 1 < n { 1.0 } else { 0.0 }, |_| 1.0);
    })
    .dense()
    .scratch(1),
};

pub static DISCRETE_INTEGRAL_EQUATION: Problem = Problem {
    facts: about("discrete-integral-equation", MGH, ANY, PARABOLA_BELOW).zero(),
    formula: rows!(|x, out, _, later| {
        let h = 1.0 / (x.len() as F + 1.0);
        let t = |i: usize| (i as F + 1.0) * h;
        let u = |j: usize| x[j] + t(j) + 1.0;
        let mut sum = 0.0;
        for j in (0..x.len()).rev() {
            later[j] = sum;
            sum += (1.0 - t(j)) * u(j) * u(j) * u(j);
        }
        let mut earlier = 0.0;
        for (i, x) in x.iter().enumerate() {
            earlier += t(i) * u(i) * u(i) * u(i);
            out.band(x + h / 2.0 * ((1.0 - t(i)) * earlier + t(i) * later[i]), i, [1.0]);
        }
        out.outer(Part::Lower, |i| 1.0 - t(i), |j| 1.5 * h * t(j) * u(j) * u(j));
        out.outer(Part::Upper, t, |j| 1.5 * h * (1.0 - t(j)) * u(j) * u(j));
    })
    .dense()
    .scratch(1),
};

pub static LINEAR_FULL_RANK: Problem = Problem {
    facts: about("linear-full-rank", MGH, ANY, ONES)
        .m(|n| 2 * n)
        .m_free()
        .minima(&[lowest_by(|n, m| (m - n) / 2.0)])
        .at(Repeat(&[-1.0])),
    formula: rows!(|x, out, m| {
        let common = -2.0 * x.iter().sum::<F>() / m as F - 1.0;
        for i in 0..m {
            out.band(x.get(i).unwrap_or(&0.0) + common, i, [1.0]);
        }
        out.outer(Part::Whole, |_| -2.0 / m as F, |_| 1.0);
    })
    .dense(),
};

pub static LINEAR_RANK_1: Problem = Problem {
    facts: about("linear-rank-1", MGH, ANY, ONES)
        .m(|n| 2 * n)
        .m_free()
        .minima(&[lowest_by(|_, m| m * (m - 1.0) / (4.0 * (2.0 * m + 1.0)))]),
    formula: rows!(|x, out, m| {
        let s: F = numbered(x).map(|(_, j, x)| j * x).sum();
        for i in 0..m {
            out.row((i as F + 1.0) * s - 1.0, []);
        }
        out.outer(Part::Whole, |i| i as F + 1.0, |j| j as F + 1.0);
    })
    .dense(),
};

pub static LINEAR_RANK_1_ZERO: Problem = Problem {
    facts: about("linear-rank-1-zero", MGH, at_least(3), ONES)
        .m(|n| 2 * n)
        .m_free()
        .minima(&[lowest_by(|_, m| (m * m + 3.0 * m - 6.0) / (4.0 * (2.0 * m - 3.0)))]),
    formula: rows!(|x, out, m| {
        let u = |i: usize| if i + 1 < m { i as F } else { 0.0 };
        let v = |j: usize| if j > 0 && j + 1 < x.len() { j as F + 1.0 } else { 0.0 };
        let s: F = (1..x.len() - 1).map(|j| v(j) * x[j]).sum();
        for i in 0..m {
            out.row(u(i) * s - 1.0, []);
        }
        out.outer(Part::Whole, u, v);
    })
    .dense(),
};

pub static CHEBYQUAD: Problem = Problem {
    facts: about("chebyquad", MGH, ANY, By(|j, n| j / (n + 1.0))).usual_n(8).m_free().minima(&[
        ZERO.when(|n, m| m == n && (n <= 7 || n == 9)),
        lowest(1.75843686284e-3).for_n(8).for_m(8),
        lowest(2.38635685e-3).for_n(10).for_m(10),
        local(3.25197740044e-3).for_n(10).for_m(10),
    ]),
    formula: rows!(|x, out, m, scratch| {
        // For each variable: Tᵢ₋₁, Tᵢ and their derivatives by it.
        let (states, n) = (scratch.as_chunks_mut::<4>().0, x.len() as F);
        for (state, x) in states.iter_mut().zip(x) {
            *state = [1.0, 2.0 * x - 1.0, 0.0, 2.0];
        }
        for i in 1..m + 1 {
            let integral = if i % 2 == 0 { -1.0 / (i as F * i as F - 1.0) } else { 0.0 };
            let mean = states.iter().map(|state| state[1]).sum::<F>() / n;
            out.row(mean - integral, states.iter().map(|state| state[3] / n).enumerate());
            for (state, x) in states.iter_mut().zip(x) {
                let ([p, q, dp, dq], y) = (*state, 4.0 * x - 2.0);
                *state = [q, y * q - p, dq, 4.0 * q + y * dq - dp];
            }
        }
    })
    .dense()
    .scratch(4),
};
