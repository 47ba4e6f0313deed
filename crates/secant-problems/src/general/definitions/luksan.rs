//! Lukšan and Vlček's chained, banded and trigonometric problems.

use super::*;
use crate::general::formula::Terms;
use secant_core::Real;

pub(super) static PROBLEMS: &[&Problem] = &[
    &CHAINED_WOOD,
    &CHAINED_POWELL_SINGULAR,
    &CHAINED_CRAGG_LEVY,
    &GENERALIZED_BROYDEN_TRIDIAGONAL,
    &GENERALIZED_BROYDEN_BANDED,
    &BROYDEN_SEVEN_DIAGONAL,
    &SPARSE_NAZARETH_TRIGONOMETRIC,
    &SEPARABLE_TRIGONOMETRIC,
    &AUGMENTED_LAGRANGIAN,
    &GENERALIZED_BROWN_2,
    &BANDED_TRIGONOMETRIC,
];

pub static CHAINED_WOOD: Problem = Problem {
    facts: about(
        "chained-wood",
        LUKSAN,
        stepping(4, 2),
        Then(&[-3.0, -1.0, -3.0, -1.0], &[-2.0, 0.0]),
    )
    .minima(&[ZERO, local(3.455713).for_n(10)])
    .at(ONES),
    formula: terms!(|x, out| {
        for (k, [a, b, c, d]) in blocks(x, 2) {
            out.square(100.0, a * a - b, k, [2.0 * a, -1.0]);
            out.square(1.0, a - 1.0, k, [1.0]);
            out.square(90.0, c * c - d, k + 2, [2.0 * c, -1.0]);
            out.square(1.0, c - 1.0, k + 2, [1.0]);
            let (u, v) = (b + d - 2.0, b - d);
            let slopes = [(k + 1, 20.0 * u + 0.2 * v), (k + 3, 20.0 * u - 0.2 * v)];
            out.chain(10.0 * u * u + 0.1 * v * v, 1.0, slopes);
        }
    }),
};

pub static CHAINED_POWELL_SINGULAR: Problem = Problem {
    facts: about("chained-powell-singular", LUKSAN, stepping(4, 2), Repeat(&[3.0, -1.0, 0.0, 1.0]))
        .zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for (k, [a, b, c, d]) in blocks(x, 2) {
            out.square(1.0, a + 10.0 * b, k, [1.0, 10.0]);
            out.square(5.0, c - d, k + 2, [1.0, -1.0]);
            out.fourth(1.0, b - 2.0 * c, [(k + 1, 1.0), (k + 2, -2.0)]);
            out.fourth(10.0, a - d, [(k, 1.0), (k + 3, -1.0)]);
        }
    }),
};

pub static CHAINED_CRAGG_LEVY: Problem = Problem {
    facts: about("chained-cragg-levy", LUKSAN, stepping(4, 2), Then(&[1.0], &[2.0])).minima(&[
        local(0.920931745499).for_n(10),
        local(25.2061294631).for_n(100),
        local(133.78098014).for_n(500),
        local(269.499543487).for_n(1000),
    ]),
    formula: terms!(|x, out| {
        for (k, [a, b, c, d]) in blocks(x, 2) {
            let (e, u, t) = (a.exp(), b - c, (c - d).tan());
            out.fourth(1.0, e - b, [(k, e), (k + 1, -1.0)]);
            out.square(100.0, u * u * u, k + 1, [3.0 * u * u, -3.0 * u * u]);
            out.fourth(1.0, t, [(k + 2, 1.0 + t * t), (k + 3, -1.0 - t * t)]);
            out.fourth(1.0, a * a, [(k, 2.0 * a)]);
            out.square(1.0, d - 1.0, k + 3, [1.0]);
        }
    }),
};

#[inline(always)]
fn broyden_tridiagonal<T: Real>(x: &[T], out: &mut impl Terms<T>) {
    let one = T::one();
    for (i, [a, b, c]) in neighbors(x) {
        let rate = T::of(3.0) - (b + b);
        let slopes = consecutive(before(i, 1), [-one, rate - (b + b), -one]);
        out.seven_thirds(rate * b - a - c + one, slopes);
    }
}

pub static GENERALIZED_BROYDEN_TRIDIAGONAL: Problem = Problem {
    facts: about("generalized-broyden-tridiagonal", LUKSAN, at_least(3), Repeat(&[-1.0])).zero(),
    formula: terms!(|x, out| {
        broyden_tridiagonal(x, out);
    }),
};

pub static GENERALIZED_BROYDEN_BANDED: Problem = Problem {
    facts: about("generalized-broyden-banded", LUKSAN, at_least(7), Repeat(&[-1.0])).zero(),
    formula: terms!(|x, out| {
        for i in 0..x.len() {
            let (r, slopes) = crate::broyden::generalized_band(x, i);
            out.seven_thirds(r, slopes);
        }
    }),
};

pub static BROYDEN_SEVEN_DIAGONAL: Problem = Problem {
    facts: about("broyden-seven-diagonal", LUKSAN, stepping(4, 2), Repeat(&[-1.0])).minima(&[
        local(3.01929454141).for_n(10),
        local(33.3754296792).for_n(100),
        local(168.291763723).for_n(500),
        local(336.937181278).for_n(1000),
    ]),
    formula: terms!(|x, out| {
        broyden_tridiagonal(x, out);
        let half = x.len() / 2;
        for i in 0..half {
            out.seven_thirds(x[i] + x[i + half], [(i, 1.0), (i + half, 1.0)]);
        }
    }),
};

/// The j with |j − i| ≤ 2 or |j − i| = n/2, each with its coefficients aᵢⱼ and bᵢⱼ. All is symmetric
/// in i and j.
#[inline(always)]
fn couplings<T: Real>(i: usize, n: usize) -> impl Iterator<Item = (usize, T, T)> {
    let opposite = if i < n / 2 { i + n / 2 } else { i - n / 2 };
    (i.saturating_sub(2)..n.min(i + 3)).chain([opposite]).map(move |j| {
        let a = T::of_usize(5 * (1 + (i + 1) % 5 + (j + 1) % 5));
        (j, a, T::of_usize(i + j + 2) / T::of(10.0))
    })
}

/// The coefficients of sin xⱼ and cos xⱼ in n times the objective of `separable-trigonometric`.
#[inline(always)]
fn collected<T: Real>(j: usize, n: usize) -> (T, T) {
    couplings(j, n).fold((T::zero(), -T::of_usize(j + 1)), |sum, (_, a, b)| (sum.0 + a, sum.1 + b))
}

pub static SPARSE_NAZARETH_TRIGONOMETRIC: Problem = Problem {
    facts: about("sparse-nazareth-trigonometric", LUKSAN, stepping(6, 2), By(|_, n| 1.0 / n))
        .minima(&[
            local(10.2327784584).for_n(10),
            local(1039.41617237).for_n(100),
            local(163899.852636).for_n(500),
            local(761774.953706).for_n(1000),
            local(1038.0808).for_n(100),
            local(1057.85018).for_n(100),
        ]),
    formula: terms!(|x, out| {
        let n = x.len();
        for i in 0..n {
            let (mut r, mut slopes) = ((n + i + 1) as F, [(n, 0.0); 6]);
            for (slope, (j, a, b)) in slopes.iter_mut().zip(couplings::<F>(i, n)) {
                let (sin, cos) = x[j].sin_cos();
                r -= a * sin + b * cos;
                *slope = (j, b * sin - a * cos);
            }
            out.chain(r * r / n as F, 2.0 * r / n as F, slopes);
        }
    }),
};

pub static SEPARABLE_TRIGONOMETRIC: Problem = Problem {
    facts: about("separable-trigonometric", LUKSAN, stepping(6, 2), By(|_, n| 1.0 / n))
        .minima(&[lowest_by(separable_trigonometric_minimum)]),
    formula: terms!(|x, out| {
        let share = 1.0 / x.len() as F;
        for (k, j, own) in numbered(x) {
            let ((a, b), (sin, cos)) = (collected::<F>(k, x.len()), own.sin_cos());
            out.term(share * (j + a * sin + b * cos), k, [share * (a * cos - b * sin)]);
        }
    }),
};

fn separable_trigonometric_minimum(n: f64, _: f64) -> f64 {
    sum_to(n, |j| {
        let (a, b) = collected::<f64>(j as usize - 1, n as usize);
        (j - a.hypot(b)) / n
    })
}

pub static AUGMENTED_LAGRANGIAN: Problem = Problem {
    facts: about(
        "augmented-lagrangian",
        LUKSAN,
        stepping(5, 5),
        Then(&[-2.0, 2.0, 2.0, -1.0, -1.0], &[-1.0, -1.0, 2.0, -1.0, -1.0]),
    )
    .minima(&[lowest_by(|n, _| 0.0538829394476885 * n / 5.0)]),
    formula: terms!(|x, out| {
        for (k, [a, b, c, d, e]) in blocks(x, 5) {
            let growth = (a * b * c * d * e).exp();
            let others =
                [b * c * d * e, a * c * d * e, a * b * d * e, a * b * c * e, a * b * c * d];
            out.chain(growth, growth, consecutive(k, others));
            let norm = a * a + b * b + c * c + d * d + e * e;
            out.square(
                10.0,
                norm - 10.0 + 0.002008,
                k,
                [2.0 * a, 2.0 * b, 2.0 * c, 2.0 * d, 2.0 * e],
            );
            out.square(10.0, b * c - 5.0 * d * e + 0.0019, k + 1, [c, b, -5.0 * e, -5.0 * d]);
            out.square(10.0, a * a * a + b * b * b + 1.000261, k, [3.0 * a * a, 3.0 * b * b]);
        }
    }),
};

pub static GENERALIZED_BROWN_2: Problem = Problem {
    facts: about("generalized-brown-2", LUKSAN, EVEN, Repeat(&[-1.0, 1.0])).zero_at(ORIGIN),
    formula: terms!(|x, out| {
        for k in 1..x.len() {
            for (i, j) in [(k - 1, k), (k, k - 1)] {
                let (u, v) = (x[i] * x[i], x[j] * x[j]);
                let (p, log) = (u.powf(v), if u == 0.0 { 0.0 } else { u.ln() });
                out.chain(p * u, 2.0 * p, [(i, (v + 1.0) * x[i]), (j, u * log * x[j])]);
            }
        }
    }),
};

/// Al-Bayati and Hassan print the start 1/n; this is the start in Lukšan's code.
pub static BANDED_TRIGONOMETRIC: Problem = Problem {
    facts: about("banded-trigonometric", LUKSAN, at_least(3), ONES)
        .minima(&[lowest_by(|n, _| sum_to(n, |i| i - i.hypot(if i < n { 2.0 } else { 1.0 - n })))]),
    formula: terms!(|x, out| {
        // Σ i(1 − cos xᵢ + sin xᵢ₋₁ − sin xᵢ₊₁), collected by variable, which rounds better.
        for (k, i, own) in numbered(x) {
            let (c, (sin, cos)) = (if k + 1 < x.len() { 2.0 } else { 1.0 - i }, own.sin_cos());
            out.term(i * (1.0 - cos) + c * sin, k, [i * sin + c * cos]);
        }
    }),
};
