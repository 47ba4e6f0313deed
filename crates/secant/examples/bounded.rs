//! A fit with physical limits: which of three dyes does a spectrum hold?
//!
//! The spectrum is simulated. It holds none of the third dye, and with this noise a free fit finds a
//! negative amount of it.

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};

/// Three overlapping bands of one width, at known wavelengths in nanometres.
fn absorbance(wavelength: &f64, p: &[f64]) -> f64 {
    let band = |centre: f64| (-0.5 * ((wavelength - centre) / p[3]).powi(2)).exp();
    p[0] * band(480.0) + p[1] * band(540.0) + p[2] * band(590.0)
}

fn main() -> anyhow::Result<()> {
    let (mut random, noise) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Normal::new(0.0, 0.02)?);
    let wavelengths: Vec<f64> = (400..=680).step_by(7).map(f64::from).collect();
    let measure =
        |wavelength| absorbance(wavelength, &[0.8, 0.45, 0.0, 30.0]) + noise.sample(&mut random);
    let measured: Vec<f64> = wavelengths.iter().map(measure).collect();
    let deviations = vec![0.02; measured.len()];

    let problem = || {
        secant::curve_fit(absorbance, &wavelengths, &measured)
            .names(["dye A", "dye B", "dye C", "width"])
            .standard_deviations(&deviations)
    };
    let (start, any) = ([0.5, 0.5, 0.0, 30.0], f64::INFINITY);
    println!("With no bounds\n\n{}\n", problem().solve(&start)?);

    let (lower, upper) = ([0.0, 0.0, 0.0, 5.0], [any, any, any, 100.0]);
    let fit = problem().bounds(&lower, &upper).solve(&start)?;
    println!("With no amount below zero\n\n{fit}\n");

    let (lower, upper) = ([0.0, 0.0, 0.0, 30.0], [any, any, 0.0, 30.0]);
    let fit = problem().bounds(&lower, &upper).solve(&start)?;
    println!("With dye C and the width fixed by equal bounds\n\n{fit}");
    Ok(())
}
