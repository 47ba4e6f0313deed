//! Errors and profiles survive a function that is undefined, or wrong, at random.

use crate::support::*;
use rand::Rng;
use secant::{Scalar, curve_fit, minimize};

fn survive<T: Scalar>(seed: u64) {
    let (t, y) = decay_data(8);
    let counts: Vec<f64> = y.iter().map(|y| y.round()).collect();
    let (t, counts, mut noise) = (cast::<T>(&t), cast::<T>(&counts), Noise::new(seed));
    let (lower, upper) = ([0.0, -INF].map(T::of), [INF, 3.0].map(T::of));
    let faults =
        [T::nan(), T::infinity(), T::neg_infinity(), T::max_value(), T::zero(), T::of(-1e30)];
    // The first calls are sound, so that the faults fall on every stage in turn.
    let (fault, mut sound) = (faults[seed as usize % faults.len()], 20 * seed);
    let mut spoil = |p: &[T], value: T| {
        assert!((0..2).all(|k| p[k].is_finite() && (lower[k]..=upper[k]).contains(&p[k])), "{p:?}");
        sound = sound.saturating_sub(1);
        if sound == 0 && noise.0.random_bool(0.01) { fault } else { value }
    };
    let start = [T::of(4.0), T::one()];
    let misfit = |p: &[T]| t.iter().zip(&counts).map(|(t, &y)| (decay(t, p) - y).powi(2)).sum();
    let fit = if seed % 4 < 2 {
        let problem = minimize(|p: &[T]| spoil(p, misfit(p))).bounds(&lower, &upper);
        problem.max_evaluations(500).profile(&start, 0.95)
    } else {
        let problem = curve_fit(|t: &T, p: &[T]| spoil(p, decay(t, p)), &t, &counts).poisson();
        problem.bounds(&lower, &upper).max_evaluations(500).profile(&start, 0.95)
    };
    let fit = fit.unwrap();
    for (profile, &x) in fit.profiles().iter().zip(fit.parameters()) {
        let (low, high) = profile.interval();
        assert!((low.is_nan() || low <= x) && (high.is_nan() || x <= high), "{fit}");
    }
    assert!(fit.profiles().len() == 2 && fit.to_string().contains("profile from"));
}

#[test]
fn no_panic_no_hang_and_no_point_outside_the_box() {
    for seed in 1..=72 {
        survive::<f64>(seed);
        survive::<f32>(seed);
    }
}
