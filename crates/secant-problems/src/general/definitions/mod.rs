//! The problems. Each file lists its own in `PROBLEMS`.
//!
//! Starts are those of the paper whose set has the problem, which often differ from the source's.

pub(super) mod chained;
pub(super) mod coupled;
pub(super) mod luksan;
pub(super) mod luksan_grids;
pub(super) mod pairs;
pub(super) mod separable;
pub(super) mod small;

use super::Problem;
use super::formula::terms;
use crate::catalog::words::*;

const ANDREI: &str = "Andrei (2008)";
const JAMIL_YANG: &str = "Jamil and Yang (2013)";
const LUKSAN: &str = "Lukšan and Vlček (1999)";

pub(super) static FAMILIES: &[&[&Problem]] = &[
    luksan::PROBLEMS,
    luksan_grids::PROBLEMS,
    small::PROBLEMS,
    pairs::PROBLEMS,
    separable::PROBLEMS,
    chained::PROBLEMS,
    coupled::PROBLEMS,
];

/// The sum of `term(i)` for i from 1 to n.
fn sum_to(n: f64, term: impl Fn(f64) -> f64) -> f64 {
    (1..=n as usize).map(|i| term(i as f64)).sum()
}

/// Where a function that rises on [0, `high`] crosses zero, by bisection to the last bit.
fn root(mut high: f64, rising: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    for _ in 0..64 {
        let middle = f64::midpoint(low, high);
        *(if rising(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}
