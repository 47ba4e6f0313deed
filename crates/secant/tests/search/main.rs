//! Fits with no start, and the rescue of those with a poor one.

mod corpus;
mod cycles;
mod extremes;
mod generated;
mod input;
mod nist;
mod options;
mod reported;
mod rescue;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

/// A Gaussian of height p₀ at p₁, of width p₂, on a baseline p₃.
fn peak(t: &f64, p: &[f64]) -> f64 {
    p[0] * (-0.5 * ((t - p[1]) / p[2]).powi(2)).exp() + p[3]
}

/// `m` points of `model`, a unit apart from `origin` on, with normal noise.
fn data(
    model: impl Fn(&f64, &[f64]) -> f64,
    truth: &[f64],
    origin: f64,
    m: usize,
    noise: f64,
) -> (Vec<f64>, Vec<f64>) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let times = (0..m).map(|i| origin + i as f64);
    times.map(|t| (t, model(&t, truth) + noise * random.sample::<f64, _>(StandardNormal))).unzip()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let near =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance * expected.abs();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(near),
        "{found:?}, not {expected:?}"
    );
}
