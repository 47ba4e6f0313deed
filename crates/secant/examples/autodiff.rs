//! Exact derivatives from one generic model.
//!
//! ```text
//! cargo run --example autodiff --features autodiff
//! cargo run --release --example autodiff --features autodiff -- Gauss1.dat
//! ```
//!
//! The first fits simulated data. The second times NIST's fit against hand-written derivatives.

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};
use secant::diff::autodiff::{CurveModel, Scalar};
use std::time::{Duration, Instant};

/// A damped oscillation. A closure cannot be generic over its numbers, so the model is a type.
struct Ringing;

impl CurveModel<f64> for Ringing {
    fn value<D: Scalar<f64>>(&self, &t: &f64, p: &[D]) -> D {
        p[0] * (-p[1] * t).exp() * (p[2] * t + p[3]).cos()
    }
}

fn main() -> anyhow::Result<()> {
    if let Some(path) = std::env::args_os().nth(1) {
        return time(&secant_problems::nist::load(path)?);
    }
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

/// Two Gaussian peaks on a decay.
struct Peaks;

impl CurveModel<f64> for Peaks {
    fn value<D: Scalar<f64>>(&self, &t: &f64, p: &[D]) -> D {
        let peak = |p: &[D]| p[0] * (-((p[1] - t) / p[2]).powi(2)).exp();
        p[0] * (-p[1] * t).exp() + peak(&p[2..5]) + peak(&p[5..8])
    }
}

fn peaks_gradient(&t: &f64, p: &[f64], g: &mut [f64]) {
    g[0] = (-p[1] * t).exp();
    g[1] = -p[0] * t * g[0];
    for (p, g) in p[2..].chunks_exact(3).zip(g[2..].chunks_exact_mut(3)) {
        let z = (t - p[1]) / p[2];
        g[0] = (-z * z).exp();
        g[1] = 2.0 * p[0] * g[0] * z / p[2];
        g[2] = g[1] * z;
    }
}

/// Prints the least time of a whole fit, with the two taking turns.
fn time(data: &secant_problems::nist::Dataset) -> anyhow::Result<()> {
    anyhow::ensure!(data.name().starts_with("Gauss"), "the model is that of Gauss1, 2 and 3");
    let (t, y, start) = (data.predictors(), data.responses(), data.starts()[0]);
    let by_hand =
        || secant::curve_fit(|t, p| Peaks.value(t, p), t, y).gradient(peaks_gradient).solve(start);
    let automatic = || secant::curve_fit_autodiff(&Peaks, t, y).solve(start);
    let mut least = [Duration::MAX; 2];
    for _ in 0..2000 {
        for (least, fit) in least.iter_mut().zip([&by_hand as &dyn Fn() -> _, &automatic]) {
            let clock = Instant::now();
            let fit = fit()?;
            *least = clock.elapsed().min(*least);
            anyhow::ensure!(data.correct_digits(fit.parameters()) > 6.0, "{fit}");
        }
    }
    let ratio = least[1].div_duration_f64(least[0]);
    println!("by hand {:.0?}, automatic {:.0?}: {ratio:.2} times as long", least[0], least[1]);
    Ok(())
}
