//! In simulated experiments, 95% intervals hold the truth 95% of the time.

use crate::support::*;
use rand::Rng;
use secant::{Fit, Loss, Profile, curve_fit};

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

/// The scales that the manual advises.
fn advised_losses(sigma: f64) -> [Loss<'static, f64>; 4] {
    let [huber, soft_l1, cauchy, tukey] = [1.345, 1.287, 2.385, 4.685].map(|c| c * sigma);
    [Loss::huber(huber), Loss::soft_l1(soft_l1), Loss::cauchy(cauchy), Loss::tukey(tukey)]
}

/// As the manual advises: from the answer with Huber's loss, which starts far from the truth.
fn robust_fit(t: &[f64], y: &[f64], loss: Loss<'_, f64>) -> Fit<f64> {
    let problem = || curve_fit(decay, t, y).gradient(decay_gradient);
    let first = problem().loss(advised_losses(0.05)[0]).tolerance(1e-4).solve(&[1.0, 1.0]).unwrap();
    problem().loss(loss).solve(first.parameters()).unwrap()
}

#[test]
fn with_a_loss_and_few_points() {
    for t in [10, 20].map(|m| grid(m, 0.0, 4.0)) {
        for loss in advised_losses(0.05) {
            assert_coverage(None, |noise| robust_fit(&t, &observe(&t, |_| noise.draw(0.05)), loss));
        }
    }
}

#[test]
fn with_a_loss_and_outliers() {
    let t = grid(100, 0.0, 4.0);
    for (loss, share) in advised_losses(0.05).into_iter().zip([0.1, 0.1, 0.2, 0.2]) {
        assert_coverage(None, |noise| {
            let y = observe(&t, |_| {
                let outlier = noise.0.random_bool(share);
                noise.draw(if outlier { 5.0 } else { 0.05 })
            });
            robust_fit(&t, &y, loss)
        });
    }
}

/// The shares of the symmetric intervals, and of the profile intervals, that hold each parameter's `truth`.
fn shares<const N: usize>(
    truth: [f64; N],
    mut experiment: impl FnMut(&mut Noise) -> Fit<f64>,
) -> [[f64; N]; 2] {
    let (mut noise, mut hits) = (Noise::new(11), [[0; N]; 2]);
    for _ in 0..EXPERIMENTS {
        let fit = experiment(&mut noise);
        assert!(fit.report().outcome().is_converged(), "{fit}");
        let profiled = fit.profiles().iter().map(Profile::interval).collect();
        for (hits, intervals) in
            hits.iter_mut().zip([fit.confidence_intervals(0.95).unwrap(), profiled])
        {
            for (k, (low, high)) in intervals.into_iter().enumerate() {
                assert!(low <= high, "{fit}");
                hits[k] += usize::from(low <= truth[k] && truth[k] <= high);
            }
        }
    }
    let shares = hits.map(|hits| hits.map(|hits| hits as f64 / EXPERIMENTS as f64));
    println!("symmetric {:?}, profile {:?}", shares[0], shares[1]);
    shares
}

fn are_nominal(shares: &[f64]) -> bool {
    shares.iter().all(|share| (0.93..=0.97).contains(share))
}

/// Four bins in five expect fewer than 5 counts, and half of them fewer than 1.
#[test]
fn with_poisson_counts() {
    let (t, truth) = (grid(60, 0.0, 12.0), [15.0, 0.5]);
    let [symmetric, profile] = shares(truth, |noise| {
        let y: Vec<f64> = t.iter().map(|t| noise.count(decay(t, &truth))).collect();
        let problem = curve_fit(decay, &t, &y).gradient(decay_gradient).poisson();
        problem.profile(&[5.0, 1.0], 0.95).unwrap()
    });
    assert!(are_nominal(&symmetric) && are_nominal(&profile));
}

#[test]
fn with_poisson_counts_on_a_background() {
    let (t, truth) = (grid(100, 0.0, 20.0), [15.0, 0.5, 0.5]);
    let model = |t: &f64, p: &[f64]| decay(t, p) + p[2];
    let [symmetric, profile] = shares(truth, |noise| {
        let y: Vec<f64> = t.iter().map(|t| noise.count(model(t, &truth))).collect();
        curve_fit(model, &t, &y).poisson().profile(&[5.0, 1.0, 2.0], 0.95).unwrap()
    });
    assert!(are_nominal(&symmetric) && are_nominal(&profile));
}

/// A saturation curve, measured only up to its half-way point.
#[test]
fn with_profiles_where_symmetric_intervals_fall_short() {
    let (t, truth) = (grid(10, 0.1, 1.0), [2.0, 1.0]);
    let model = |t: &f64, p: &[f64]| p[0] * t / (p[1] + t);
    let [symmetric, profile] = shares(truth, |noise| {
        let y: Vec<f64> = t.iter().map(|t| model(t, &truth) + noise.draw(0.12)).collect();
        let problem = curve_fit(model, &t, &y).standard_deviations(&[0.12; 10]);
        problem.bounds(&[0.0; 2], &[INF; 2]).profile(&[1.0, 0.2], 0.95).unwrap()
    });
    assert!(are_nominal(&profile) && symmetric.iter().all(|&share| share < 0.92));
}
