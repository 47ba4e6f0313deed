//! Exact derivatives from one generic model.
//!
//! ```text
//! cargo run --example autodiff --features autodiff
//! ```
//!
//! The data are simulated.

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};
use secant::diff::autodiff::{CurveModel, Scalar};

/// A damped oscillation. A closure cannot be generic over its numbers, so the model is a type.
struct Ringing;

impl CurveModel<f64> for Ringing {
    fn value<D: Scalar<f64>>(&self, &t: &f64, p: &[D]) -> D {
        p[0] * (-p[1] * t).exp() * (p[2] * t + p[3]).cos()
    }
}

fn main() -> anyhow::Result<()> {
    let (mut random, noise) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Normal::new(0.0, 0.05)?);
    let t: Vec<f64> = (0..200).map(|i| 0.05 * f64::from(i)).collect();
    let measure = |t| Ringing.value(t, &[2.0, 0.3, 4.0, 0.5]) + noise.sample(&mut random);
    let y: Vec<f64> = t.iter().map(measure).collect();
    let start = [1.0, 0.5, 3.8, 0.0];

    let exact = secant::curve_fit_autodiff(&Ringing, &t, &y)
        .names(["amplitude", "damping", "frequency", "phase"])
        .solve(&start)?;
    println!("{exact}\n");

    let differenced = secant::curve_fit(|t, p| Ringing.value(t, p), &t, &y).solve(&start)?;
    println!("Finite differences take {}.", differenced.report().counts());
    Ok(())
}
