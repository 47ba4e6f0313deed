//! The noise estimate sees rounding, and nothing else.

use crate::support::{INF, rng};
use rand::Rng;
use secant_core::{Bounds, Real};
use std::convert::Infallible;

fn noise_in<T: Real>(f: impl Fn(&[T]) -> T, x: &[T], lower: &[T], upper: &[T]) -> f64 {
    let mut calls = 0;
    let watched = |point: &[T]| {
        calls += 1;
        assert!((0..x.len()).all(|k| (lower[k]..=upper[k]).contains(&point[k])));
        Ok::<_, Infallible>(f(point))
    };
    let bounds = Bounds::around(x, lower, upper).unwrap();
    let Ok(noise) = secant_diff::noise(watched, x, bounds, &mut x.to_vec());
    assert!(calls <= 17);
    noise.widen()
}

fn noise(f: impl Fn(f64) -> f64, x: f64) -> f64 {
    noise_in(|x| f(x[0]), &[x], &[-INF], &[INF])
}

/// The estimate is never far above `level`, and seldom far below.
#[track_caller]
fn assert_finds(level: f64, estimate: impl Fn(f64) -> f64) {
    let mut rng = rng();
    let ratios: Vec<f64> = (0..500).map(|_| estimate(rng.random_range(1.0..1.3)) / level).collect();
    let (highest, found) =
        (ratios.iter().copied().fold(0.0, f64::max), ratios.iter().filter(|&&r| r > 0.1).count());
    assert!(highest < 6.0 && found >= 450, "highest {highest}, found {found}");
}

#[test]
fn rounding_is_found_in_any_precision_and_units() {
    // The deviation of rounding a value between 2 and 4.
    let [double, single] = [f64::EPSILON, f32::EPSILON.into()].map(|e| 2.0 * e / 12f64.sqrt());
    assert_finds(double, |x| noise(f64::exp, x));
    assert_finds(1e-200 * double, |x| noise(|x| 1e-200 * (x / 1e90).exp(), x * 1e90));
    // Here the rounding of x, times the slope, doubles the deviation.
    assert_finds(2.0 * single, |x| noise(|x| f64::from((x as f32).exp()), x));
    assert_finds(single, |x| noise_in(|x| x[0].exp(), &[x as f32], &[0.0], &[x as f32]));
    assert_finds(double * 2f64.powi(30), |x| noise(|x| x.exp() + 3e9 - 3e9, x));
    // At a minimum, where f hardly moves.
    assert_finds(double, |at| noise(|x| 3.0 + (x - at).powi(2), at));
    assert_finds(single, |at| noise(|x| f64::from(3.0 + ((x - at) as f32).powi(2)), at));
    assert_finds(single, |x| noise(|x| f64::from(3.0 + (x as f32).powi(2)), 1e-5 * x));
}

#[test]
fn curvature_kinks_and_jumps_are_not_noise() {
    let shapes: [fn(f64) -> f64; 6] = [
        f64::abs,
        |u| u * u,
        |u| u.cos(),
        |u| (-u * u).exp(),
        |u| u.abs().sqrt(),
        |u| u + f64::from(u > 0.0),
    ];
    let mut rng = rng();
    for (index, shape) in shapes.into_iter().enumerate() {
        for center in [0.0, 1.0, -1e3, 1e6, 1e9] {
            for _ in 0..100 {
                let x = center + rng.random_range(-1.0..1.0) * 10f64.powi(rng.random_range(-17..0));
                let estimate = noise(|x| 1.0 + shape(x - center), x);
                assert!(estimate <= 1e-15, "shape {index} at {x:e}: {estimate:e}");
            }
        }
    }
}

#[test]
fn no_evidence_means_zero() {
    assert_eq!(noise(|_| 1.0, 1.0), 0.0);
    assert_eq!(noise(|_| f64::NAN, 1.0), 0.0);
    assert_eq!(noise(|x| if x < 1.0 + 1e-7 { 1.0 } else { INF }, 1.0), 0.0);
    assert_eq!(noise_in(|x: &[f64]| x[0].exp(), &[1.0], &[1.0], &[1.0]), 0.0);
}

#[test]
fn the_estimate_at_a_root_is_in_the_units_of_f() {
    let mut rng = rng();
    for _ in 0..100 {
        let root = rng.random_range(1.0..1.3);
        let estimate = |unit: f64| noise(|x| unit * (x - root).sin().powi(2), root) / unit;
        assert_eq!(estimate(2f64.powi(-100)), estimate(2f64.powi(100)));
    }
}

#[test]
fn an_oscillation_finer_than_the_span_is_not_noise() {
    let mut rng = rng();
    let estimates = (0..200).map(|_| noise(|x| 2.0 + (1e11 * x).sin(), rng.random_range(1.0..1.3)));
    // The rounding of the argument, 1e-5, is.
    assert!(estimates.fold(0.0, f64::max) < 1e-3);
}
