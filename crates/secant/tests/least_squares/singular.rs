//! Minima at which J is singular and r is not zero, so that S decides whether they are isolated.

use crate::{both_ways, by_row, rng};
use rand::Rng;
use secant::{Outcome, Report, Scalar};

/// The gap between a target on the x axis and the hand of an arm, whose links have length 1 and these `angles`.
fn gap<T: Scalar>(row: usize, angles: &[T], target: f64, slopes: &mut [T]) -> T {
    let (mut heading, mut hand) = (T::zero(), T::zero());
    for (link, &angle) in angles.iter().enumerate() {
        heading += angle;
        let (sin, cos) = heading.sin_cos();
        let (part, slope) = if row == 0 { (cos, -sin) } else { (sin, cos) };
        hand += part;
        slopes[..=link].iter_mut().for_each(|sum| *sum += slope);
    }
    hand - T::of(if row == 0 { target } else { 0.0 })
}

#[test]
fn an_arm_stretches_towards_a_target_out_of_reach_in_few_iterations() {
    fn stretch<T: Scalar>(seed: u64, tolerance: f64) -> [Report<T>; 2] {
        let mut rng = rng(seed);
        let start = [(); 8].map(|()| T::of(rng.random_range(-0.4..0.4)));
        let target = rng.random_range(10.0..16.0);
        let reports = both_ways(by_row(2, move |i, x: &[T], g| gap(i, x, target, g)), &start);
        for report in &reports {
            assert!(
                report.outcome().is_converged() && report.counts().iterations() < 70,
                "{report}"
            );
            assert!(report.x().iter().all(|x| x.widen().abs() < tolerance), "{report}");
        }
        reports
    }
    for seed in 0..10 {
        // Second differences in single precision are too coarse to show every curvature.
        let [single, _] = stretch::<f32>(seed, 3e-2);
        assert!(single.undetermined().is_empty() && single.search().is_none(), "{single}");
        for report in stretch::<f64>(seed, 1e-5) {
            assert!(report.undetermined().is_empty() && report.search().is_none(), "{report}");
        }
    }
}

#[test]
fn an_arm_that_reaches_its_target_is_redundant() {
    for report in both_ways(by_row(2, |i, x: &[f64], g| gap(i, x, 5.0, g)), &[0.2; 8]) {
        assert!(report.cost() < 1e-28 && report.redundant().len() == 8, "{report}");
    }
}

#[test]
fn equations_with_no_root_have_a_determined_minimum() {
    // The unit circle and the line x + y = 3. Along x = y the slope of f is zero where x³ = ¾.
    let problem = by_row(2, |i, x: &[f64], g| {
        (g[0], g[1]) = if i == 0 { (2.0 * x[0], 2.0 * x[1]) } else { (1.0, 1.0) };
        if i == 0 { x[0] * x[0] + x[1] * x[1] - 1.0 } else { x[0] + x[1] - 3.0 }
    });
    for start in [[2.0, 0.5], [-1.0, 3.0], [0.3, 0.1], [5.0, -4.0]] {
        for report in both_ways(problem.clone(), &start) {
            assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
            assert!(report.x().iter().all(|x| (x - 0.75_f64.cbrt()).abs() < 1e-6), "{report}");
        }
    }
}

#[test]
fn a_valley_that_bends_stays_redundant_however_large_the_residuals() {
    for seed in 0..200 {
        let mut rng = rng(seed);
        let noise = 10_f64.powf(rng.random_range(-8.0..2.0));
        let y = [(); 12].map(|()| 1.0 + noise * rng.random_range(-1.0..1.0));
        let start = [(); 3].map(|()| rng.random_range(-2.0..2.0_f64).exp());
        let problem = by_row(12, move |i, x: &[f64], g| {
            (g[0], g[1], g[2]) = (x[1], x[0], i as f64);
            x[0] * x[1] + x[2] * g[2] - y[i]
        });
        for report in both_ways(problem, &start) {
            assert_eq!(report.redundant(), [0, 1], "{seed}: {report}");
        }
    }
}

/// The nodes and weights of Gauss–Legendre rules, from their moments.
#[test]
fn rounding_errors_in_a_parameter_whose_answer_is_zero_are_no_runaway() {
    let moments = |x: &[f64], r: &mut [f64]| {
        let (nodes, weights) = x.split_at(7);
        for (power, r) in (0..).zip(r) {
            let sum: f64 = nodes.iter().zip(weights).map(|(t, w)| w * t.powi(power)).sum();
            *r = sum - f64::from((power + 1) % 2) * 2.0 / f64::from(power + 1);
        }
    };
    for width in 0..20 {
        let node = |k: usize| (k as f64 - 3.0) * (0.26 + 0.003 * f64::from(width));
        let start: Vec<_> = (0..14).map(|k| if k < 7 { node(k) } else { 2.0 / 7.0 }).collect();
        let report = secant::least_squares(14, moments)
            .jacobian(|x, j| {
                for (i, k) in (0..14).flat_map(|i| (0..7).map(move |k| (i, k))) {
                    j[(i, k)] = x[7 + k] * i as f64 * x[k].powi((i as i32 - 1).max(0));
                    j[(i, 7 + k)] = x[k].powi(i as i32);
                }
            })
            .solve(&start)
            .unwrap();
        assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
        assert!((report.x()[10] - 512.0 / 1225.0).abs() < 1e-10, "{report}");
    }
}

/// From far starts Beale's function leads along x·(y − 1) ≈ −1 to infinity, where the two columns of J are parallel.
#[test]
fn a_valley_that_leads_to_infinity_is_no_isolated_minimum() {
    let beale = by_row(3, |i, x: &[f64], g| {
        let power = x[1].powi(i as i32);
        (g[0], g[1]) = (power * x[1] - 1.0, (i + 1) as f64 * x[0] * power);
        [1.5, 2.25, 2.625][i] + x[0] * g[0]
    });
    for seed in 0..40 {
        let mut rng = rng(seed);
        let start = [(); 2].map(|()| 100.0 * rng.random_range(-1.0..1.0_f64).exp());
        for report in both_ways(beale.clone(), &start) {
            assert!(report.cost() < 1e-20, "{seed}: {report}");
        }
    }
}
