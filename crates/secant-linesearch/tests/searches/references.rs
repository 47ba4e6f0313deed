//! The non-monotone references against their definitions.

use secant_linesearch::{RecentMaximum, Reference, WeightedAverage};

fn run(mut reference: impl Reference<f64>, values: &[f64]) -> Vec<f64> {
    reference.advance(1e9);
    reference.reset();
    values.iter().map(|&value| reference.advance(value)).collect()
}

#[test]
fn the_extreme_averages_are_the_last_value_and_the_mean() {
    let values = [8.0, 4.0, 3.0, 1.0];
    assert_eq!(run(WeightedAverage::new(0.0).unwrap(), &values), values);
    let means = run(WeightedAverage::new(1.0).unwrap(), &values);
    assert!(means.iter().zip([8.0, 6.0, 5.0, 4.0]).all(|(a, b)| (a - b).abs() < 1e-14));
}

#[test]
fn the_decaying_average_follows_its_recurrence() {
    let values: Vec<f64> = (1..200).map(|k| 1.0 / f64::from(k)).collect();
    let (mut c, mut q) = (values[0], 1.0);
    for (k, reference) in run(WeightedAverage::decaying(), &values)[1..].iter().enumerate() {
        let eta = 0.75 * (-(k as f64 / 45.0).powi(2)).exp() + 0.1;
        (c, q) = ((eta * q * c + values[k + 1]) / (eta * q + 1.0), eta * q + 1.0);
        assert!((reference - c).abs() < 1e-14);
    }
}

#[test]
fn the_maximum_forgets_old_values() {
    let maxima = run(RecentMaximum::new(3).unwrap(), &[9.0, 2.0, 5.0, 1.0, 0.0, 0.5]);
    assert_eq!(maxima, [9.0, 9.0, 9.0, 5.0, 5.0, 1.0]);
}
