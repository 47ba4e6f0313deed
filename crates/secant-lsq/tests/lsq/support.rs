//! Random models, and comparisons.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use secant_lsq::{GaussNewton, Jacobian, NonFiniteColumn};

pub fn random(len: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
    (0..len).map(|_| rng.random_range(-1.0..1.0)).collect()
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn try_model(j: &[f64], r: &[f64]) -> Result<GaussNewton<f64>, NonFiniteColumn> {
    let (mut jacobian, mut c, n) = (Jacobian::default(), GaussNewton::default(), j.len() / r.len());
    jacobian.reset(r.len(), n).unwrap();
    c.reset(n).unwrap();
    jacobian.zeroed().as_mut_slice().copy_from_slice(j);
    c.reduce(&jacobian, r, norm(r)).map(|()| c)
}

pub fn model(j: &[f64], r: &[f64]) -> GaussNewton<f64> {
    try_model(j, r).unwrap()
}

/// A random J whose last column differs from its first by about `gap`.
pub fn nearly_singular(m: usize, n: usize, gap: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
    let mut j = random(m * n, rng);
    (0..m).for_each(|i| j[(n - 1) * m + i] = j[i] + gap * j[(n - 1) * m + i]);
    j
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-11 * expected.abs(), "{actual:e} is not {expected:e}");
}
