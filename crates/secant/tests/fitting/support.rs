//! Models, data and comparisons that the tests share.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Poisson, StandardNormal};
use secant::{Fit, Real};

pub fn line<T: Real>(t: &T, p: &[T]) -> T {
    p[0] + p[1] * *t
}

pub fn decay<T: Real>(t: &T, p: &[T]) -> T {
    p[0] * (-p[1] * *t).exp()
}

pub fn decay_gradient<T: Real>(t: &T, p: &[T], g: &mut [T]) {
    g[0] = (-p[1] * *t).exp();
    g[1] = -p[0] * *t * g[0];
}

/// m equally spaced points, both ends included.
pub fn grid(m: usize, from: f64, to: f64) -> Vec<f64> {
    (0..m).map(|i| from + (to - from) * i as f64 / (m - 1) as f64).collect()
}

pub fn cast<T: Real>(values: &[f64]) -> Vec<T> {
    values.iter().copied().map(T::of).collect()
}

pub struct Noise(pub ChaCha8Rng);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn draw(&mut self, deviation: f64) -> f64 {
        let unit: f64 = StandardNormal.sample(&mut self.0);
        deviation * unit
    }

    pub fn count(&mut self, mean: f64) -> f64 {
        Poisson::new(mean).unwrap().sample(&mut self.0)
    }
}

/// m points of 5·exp(−0.7t) on [0, 4], with noise of 0.05.
pub fn decay_data(m: usize) -> (Vec<f64>, Vec<f64>) {
    let (t, mut noise) = (grid(m, 0.0, 4.0), Noise::new(1));
    let y = t.iter().map(|t| decay(t, &[5.0, 0.7]) + noise.draw(0.05)).collect();
    (t, y)
}

#[track_caller]
pub fn assert_close<T: Real>(actual: T, expected: f64, tolerance: f64) {
    let error = (actual.widen() - expected).abs();
    assert!(error <= tolerance * expected.abs(), "{actual:e} is not {expected:e} to {tolerance:e}");
}

#[track_caller]
pub fn assert_all_close<T: Real>(actual: &[T], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (&actual, &expected) in actual.iter().zip(expected) {
        assert_close(actual, expected, tolerance);
    }
}

#[track_caller]
pub fn assert_same_fit(actual: &Fit<f64>, expected: &Fit<f64>, tolerance: f64) {
    assert!(actual.report().outcome().is_converged(), "{actual}");
    assert_all_close(actual.parameters(), expected.parameters(), tolerance);
    assert_all_close(actual.standard_errors(), expected.standard_errors(), tolerance);
    let (actual, expected) = (actual.statistics(), expected.statistics());
    assert_eq!(actual.degrees_of_freedom(), expected.degrees_of_freedom());
    assert_close(actual.chi_squared(), expected.chi_squared(), tolerance);
}

pub const INF: f64 = f64::INFINITY;

/// The columns of a table of numbers with a heading.
pub fn columns<const N: usize>(csv: &str) -> [Vec<f64>; N] {
    let cell = |line: &str, k: usize| line.split(',').nth(k).unwrap().parse().unwrap();
    std::array::from_fn(|k| csv.lines().skip(1).map(|line| cell(line, k)).collect())
}
