//! Checks that apply to both kinds of problem.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant_core::Gradient;
use secant_problems::{Case, Problem};
use std::convert::Infallible;

/// A line of a table of check values.
pub struct Record {
    pub set: &'static str,
    pub row: usize,
    pub id: &'static str,
    pub n: usize,
    /// The remaining cells, which may be empty.
    pub values: Vec<Option<f64>>,
}

pub fn records(table: &'static str) -> Vec<Record> {
    let record = |line: &'static str| {
        let cells: Vec<&str> = line.split(',').collect();
        let values =
            cells[4..].iter().map(|cell| (!cell.is_empty()).then(|| cell.parse().unwrap()));
        let (row, n) = (cells[1].parse().unwrap(), cells[3].parse().unwrap());
        Record { set: cells[0], row, id: cells[2], n, values: values.collect() }
    };
    table.lines().skip(1).map(record).collect()
}

/// f and ‖∇f‖ at `start`, then at the probe point startᵢ + 0.1 sin i.
pub fn check_values(mut f: impl Gradient<f64, Error = Infallible>, start: &[f64]) -> Vec<f64> {
    let probe: Vec<f64> =
        start.iter().zip(1..).map(|(x, i)| x + 0.1 * f64::from(i).sin()).collect();
    let at = |x: &[f64]| {
        let mut g = vec![f64::NAN; x.len()];
        let Ok(value) = f.value_and_gradient(x, &mut g);
        [value, dot(&g, &g).sqrt()]
    };
    [start, &probe].into_iter().flat_map(at).collect()
}

/// The problem at its three least sizes, where the ends of a formula meet, and at two larger ones.
pub fn sizes<K>(problem: &'static Problem<K>) -> Vec<Case<K>> {
    let valid = problem.dimensions();
    let mut sizes: Vec<usize> = (1..20).filter(|&n| valid.contains(n)).take(3).collect();
    sizes.extend([valid.round_down(15), valid.round_down(20)].into_iter().flatten());
    sizes.dedup();
    sizes.into_iter().map(|n| problem.case(n).unwrap()).collect()
}

pub struct Random(ChaCha8Rng);

impl Random {
    pub fn new() -> Self {
        Self(ChaCha8Rng::seed_from_u64(1))
    }

    pub fn vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.0.random_range(-1.0..1.0)).collect()
    }

    /// A point near `x` that f32 holds exactly.
    pub fn near(&mut self, x: &[f64]) -> Vec<f64> {
        let shift = |(x, u): (&f64, f64)| f64::from((x + u * (0.2 * x.abs() + 0.01)) as f32);
        x.iter().zip(self.vector(x.len())).map(shift).collect()
    }
}

/// Asserts that `exact` is the derivative of `f` by variable `k`, by central differences.
pub fn assert_derivative(
    mut f: impl FnMut(&[f64]) -> Vec<f64>,
    x: &[f64],
    k: usize,
    exact: &[f64],
    name: &str,
) {
    let h = 1e-6 * x[k].abs().max(0.1);
    let [above, below] = [h, -h].map(|step| {
        let mut x = x.to_vec();
        x[k] += step;
        f(&x)
    });
    for (i, ((above, below), exact)) in above.iter().zip(below).zip(exact).enumerate() {
        let estimate = (above - below) / (2.0 * h);
        // Truncation, and the rounding of f divided by the step.
        let tolerance = 1e-6 * exact.abs() + 2e-14 * (1.0 + above.abs()) / h;
        assert!((estimate - exact).abs() <= tolerance, "{name} ({i}, {k}): {exact} for {estimate}");
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

pub fn is_close(found: f64, expected: f64, tolerance: f64) -> bool {
    (found - expected).abs() <= tolerance * expected.abs()
}

/// Asserts that every entry is within `tolerance` × (1 + the largest expected one).
pub fn assert_all_close(found: &[f64], expected: &[f64], tolerance: f64, name: &str) {
    let bound = tolerance * (1.0 + largest(expected));
    let close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= bound);
    assert!(close && found.len() == expected.len(), "{name}: {found:?} for {expected:?}");
}
