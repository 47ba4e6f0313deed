//! The problems that Mohammad and Waziri take from other sources.

use super::*;
use std::f64::consts::PI;

const JAMIL_YANG: &str = "Jamil and Yang (2013), repeated over pairs";

pub(super) static PROBLEMS: &[&Problem] =
    &[&BRANIN, &EXTENDED_CUBE, &EXTENDED_HIMMELBLAU, &TRIGONOMETRIC_LOGARITHMIC];

/// The sum of squares is Branin's function; that Betts splits it this way is not confirmed.
pub static BRANIN: Problem = Problem {
    facts: about("branin", "Betts (1976)", fixed(2), Repeat(&[0.0, 5.0]))
        .recalled()
        .minima(&[lowest(5.0 / (8.0 * PI))])
        .at(Repeat(&[PI, 2.275])),
    formula: rows!(|x, out| {
        let (a, pi) = (x[0], PI as F);
        let (bend, swing) = (5.1 / (4.0 * pi * pi), 10.0 * (1.0 - 1.0 / (8.0 * pi)));
        let root = (10.0 + swing * a.cos()).sqrt();
        out.band(x[1] - bend * a * a + 5.0 * a / pi - 6.0, 0, [5.0 / pi - 2.0 * bend * a, 1.0]);
        out.band(root, 0, [-swing * a.sin() / (2.0 * root)]);
    }),
};

pub static EXTENDED_CUBE: Problem = Problem {
    facts: about("extended-cube", JAMIL_YANG, EVEN, Repeat(&[-1.2, 1.0])).zero_at(ONES),
    formula: rows!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.band(10.0 * (b - a * a * a), k, [-30.0 * a * a, 10.0]);
            out.band(1.0 - a, k, [-1.0]);
        }
    }),
};

pub static EXTENDED_HIMMELBLAU: Problem = Problem {
    facts: about(
        "extended-himmelblau",
        JAMIL_YANG,
        EVEN,
        By(|i, n| if i % 2.0 == 1.0 { 1.0 } else { 1.0 / n }),
    )
    .zero_at(Repeat(&[3.0, 2.0])),
    formula: rows!(|x, out| {
        for (k, [a, b]) in blocks(x, 2) {
            out.band(a * a + b - 11.0, k, [2.0 * a, 1.0]);
            out.band(a + b * b - 7.0, k, [1.0, 2.0 * b]);
        }
    }),
};

pub static TRIGONOMETRIC_LOGARITHMIC: Problem = Problem {
    facts: about("trigonometric-logarithmic", "Mohammad and Waziri (2018)", at_least(2), ONES)
        .zero_at(ORIGIN),
    formula: rows!(|x, out| {
        let share = 1.0 / x.len() as F;
        for (i, x) in x.iter().enumerate() {
            out.band(x.ln_1p() - x.sin() * share, i, [1.0 / (1.0 + x) - x.cos() * share]);
        }
    }),
};
