//! In simulated experiments, 95% intervals hold the truth 95% of the time.

use crate::support::*;
use rand::Rng;
use secant::{Fit, Loss, curve_fit};

/// The share of hits then has a standard deviation of 0.5%, a quarter of what is allowed.
const EXPERIMENTS: usize = 2000;
const TRUTH: [f64; 2] = [5.0, 0.7];

/// `experiment` returns a fit of new data. A further observation at t = 2.5 has the noise `deviation`.
#[track_caller]
fn assert_coverage(deviation: Option<f64>, mut experiment: impl FnMut(&mut Noise) -> Fit<f64>) {
    let (mut noise, mut hits) = (Noise::new(7), [0; 4]);
    for _ in 0..EXPERIMENTS {
        let fit = experiment(&mut noise);
        assert!(fit.report().outcome().is_converged(), "{fit}");
        let intervals = fit.confidence_intervals(0.95).unwrap();
        let (band, curve) = (fit.predict(decay, &[2.5], 0.95).unwrap()[0], decay(&2.5, &TRUTH));
        let trials = [
            (intervals[0], TRUTH[0]),
            (intervals[1], TRUTH[1]),
            (band.confidence_interval(), curve),
            (band.prediction_interval(), curve + noise.draw(deviation.unwrap_or(0.0))),
        ];
        for (hits, ((low, high), truth)) in hits.iter_mut().zip(trials) {
            *hits += usize::from(low <= truth && truth <= high);
        }
    }
    let shares = hits.map(|hits| hits as f64 / EXPERIMENTS as f64);
    let shares = &shares[..3 + usize::from(deviation.is_some())];
    println!("coverage {shares:?}");
    assert!(shares.iter().all(|share| (0.93..=0.97).contains(share)), "{shares:?}");
}

fn observe(t: &[f64], mut noise: impl FnMut(usize) -> f64) -> Vec<f64> {
    t.iter().enumerate().map(|(i, t)| decay(t, &TRUTH) + noise(i)).collect()
}

/// With four degrees of freedom, normal intervals would hold it 88% of the time.
#[test]
fn with_few_points_and_unknown_noise() {
    let t = grid(6, 0.0, 4.0);
    assert_coverage(Some(0.1), |noise| {
        curve_fit(decay, &t, &observe(&t, |_| noise.draw(0.1))).solve(&[1.0, 1.0]).unwrap()
    });
}

#[test]
fn with_absolute_and_relative_deviations() {
    let (t, sigma) = (grid(8, 0.0, 4.0), grid(8, 0.2, 0.02));
    let typical = (sigma.iter().map(|sigma| sigma * sigma).sum::<f64>() / 8.0).sqrt();
    assert_coverage(Some(typical), |noise| {
        let y = observe(&t, |i| noise.draw(sigma[i]));
        curve_fit(decay, &t, &y).standard_deviations(&sigma).solve(&[1.0, 1.0]).unwrap()
    });
    assert_coverage(Some(0.3 * typical), |noise| {
        let y = observe(&t, |i| noise.draw(0.3 * sigma[i]));
        curve_fit(decay, &t, &y).relative_deviations(&sigma).solve(&[1.0, 1.0]).unwrap()
    });
}

#[test]
fn with_a_loss_and_outliers() {
    let t = grid(100, 0.0, 4.0);
    let losses = [Loss::huber(0.07), Loss::soft_l1(0.05), Loss::cauchy(0.12), Loss::tukey(0.25)];
    for (loss, share) in losses.into_iter().zip([0.1, 0.1, 0.2, 0.2]) {
        assert_coverage(None, |noise| {
            let y = observe(&t, |_| {
                let outlier = noise.0.random_bool(share);
                noise.draw(if outlier { 5.0 } else { 0.05 })
            });
            curve_fit(decay, &t, &y).gradient(decay_gradient).loss(loss).solve(&TRUTH).unwrap()
        });
    }
}
