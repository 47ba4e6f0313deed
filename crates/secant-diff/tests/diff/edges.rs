//! Bounds, undefined values, absent parameters and kinks.

use crate::support::{Harness, INF, column, curve, rng, scalar};
use rand::Rng;
use secant_core::Bounds;
use secant_diff::Differences;

#[test]
fn a_bound_keeps_the_order_of_the_formula() {
    for range in [(0.5, INF), (-INF, 0.5), (0.5 - 1e-13, 2.0), (0.5, 0.501)] {
        let mut harness = curve(|t: f64, x| (x * t).exp());
        harness.range = range;
        harness.assert_both(0.5, &column(|t| t * (0.5 * t).exp()), [1e-6, 1e-8]);
    }
}

#[test]
fn narrow_boxes_give_what_accuracy_they_can() {
    for floats in [1, 2, 7, 15, 16, 17, 40, 1 << 10, 1 << 20] {
        let width = f64::from(floats) * f64::EPSILON;
        for x in [1.0, 1.0 + width / 2.0, 1.0 + width] {
            let mut harness = scalar(|x: f64| x.exp());
            harness.range = (1.0, 1.0 + width);
            for _ in 0..2 {
                let (slope, error) = (harness.jacobian(&[x])[0], harness.differences.error(0));
                assert!((slope - x.exp()).abs() <= error, "{floats}: {slope} {error}");
                assert!(error < 400.0 / f64::from(floats), "{floats}: {error}");
                harness.differences.refine();
            }
        }
    }
}

#[test]
fn a_fixed_parameter_costs_nothing() {
    let mut harness = scalar(|x: f64| x);
    harness.range = (0.1, 0.1);
    assert_eq!((harness.jacobian(&[0.1]), harness.calls), (vec![0.0], 0));
    assert_eq!(harness.differences.error(0), 0.0);
}

#[test]
fn undefined_values_are_stepped_around() {
    for bad in [f64::NAN, INF, -INF, f64::MAX] {
        for (below, above) in [(INF, 0.0), (0.0, INF), (1e-11, 1e-11)] {
            let defined = |x: f64| (2.0 - below..=2.0 + above).contains(&x);
            let mut harness = scalar(|x: f64| if defined(x) { x * x } else { bad });
            for _ in 0..2 {
                harness.assert_column(2.0, &[4.0], if below == above { 2e-3 } else { 1e-6 });
                harness.differences.refine();
            }
        }
    }
}

#[test]
fn a_finite_penalty_is_not_a_slope() {
    let mut harness = scalar(|x: f64| if x > 2.0 + 1e-9 { 1e10 } else { x * x });
    harness.assert_column(1.9, &[3.8], 1e-6);
    harness.assert_column(2.0, &[4.0], 1e-3);
}

#[test]
fn nan_is_written_only_when_nothing_works() {
    let mut isolated = scalar(|x: f64| if x == 0.0 { 0.0 } else { f64::NAN });
    assert!(isolated.jacobian(&[0.0])[0].is_nan() && isolated.calls < 30);
    assert_eq!(isolated.differences.error(0), INF);
    assert!(scalar(|_| f64::NAN).jacobian(&[1.0])[0].is_nan());

    let mut g = [0.0; 2];
    let never = |_: &[f64]| Err("called");
    Differences::default().gradient(never, &[1.0, INF], 0.0, Bounds::none(), &mut g).unwrap();
    assert!(g.iter().all(|g| g.is_nan()));
}

#[test]
fn an_absent_parameter_is_searched_for_once() {
    let mut harness = Harness::new(2, |x: &[f64], r: &mut [f64]| {
        r.copy_from_slice(&[x[0] * (2.0 * x[1]).exp() - 1.0, x[0]]);
    });
    assert_eq!(harness.jacobian(&[0.0, 0.5, 3.0])[2..], [0.0; 4]);
    assert!(harness.calls <= 30, "{}", harness.calls);
    assert_eq!(harness.jacobian(&[0.0, 0.5, 3.0])[2..], [0.0; 4]);
    assert!(harness.calls <= 4, "{}", harness.calls);
    // With an amplitude, the rate comes to life.
    let j = harness.jacobian(&[1.0, 0.5, 3.0]);
    assert!((j[2] - 2.0 * 1f64.exp()).abs() < 1e-6 && j[3..] == [0.0; 3]);
}

#[test]
fn a_plateau_is_flat_whatever_lies_beyond() {
    let shapes: [fn(f64) -> f64; 5] = [
        |u| u.max(0.0),
        |u| u.max(0.0).powi(2),
        |u| u.max(0.0).powi(3),
        |u| (u - 200.0).exp(),
        |u| f64::from(u > 0.0),
    ];
    for (index, shape) in shapes.into_iter().enumerate() {
        for edge in (0..80).map(|k| 1.0 + 1e-4 * 1.37_f64.powi(k)) {
            let mut harness = scalar(|x| 1.0 + shape(x - edge));
            for _ in 0..2 {
                let (slope, calls) = (harness.jacobian(&[1.0])[0], harness.calls);
                // A smooth foot can pass for a slope that moves f by its last few digits.
                assert!(
                    slope.abs() * (edge - 1.0) < 1e-13 && calls < 80,
                    "shape {index} from {edge}: {slope:e}, {calls}"
                );
                harness.differences.refine();
            }
        }
    }
}

#[test]
fn a_singular_slope_keeps_its_sign_and_admits_its_error() {
    let mut root = scalar(f64::sqrt);
    root.range = (0.0, 10.0);
    for _ in 0..2 {
        let slope = root.jacobian(&[0.0])[0];
        assert!(slope > 100.0 && slope.is_finite() && root.differences.error(0) > 0.1 * slope);
        root.differences.refine();
    }
    let mut kink = scalar(|x: f64| x.abs() - 3.0);
    kink.assert_column(0.0, &[1.0], 1e-6);
    scalar(f64::abs).assert_both(-1e-20, &[-1.0], [1e-6; 2]);
}

#[test]
fn the_first_error_of_the_function_comes_back() {
    let mut calls = 0;
    let failing = |_: &[f64]| {
        calls += 1;
        Err("no")
    };
    let result =
        Differences::default().gradient(failing, &[1.0; 3], 0.0, Bounds::none(), &mut [0.0; 3]);
    assert_eq!((result, calls), (Err("no"), 1));
}

/// The harness asserts that every point is finite and inside the box.
#[test]
fn wild_points_and_values_end_promptly() {
    let wild = [0.0, 5e-324, -1e-310, 1e-200, 1.0, -1.0, 1.0 + 1e-15, 1e200, f64::MAX, f64::MIN];
    let mut rng = rng();
    for trial in 0..3000 {
        let mut source = rng.clone();
        let kinds = 1 + trial % 14;
        let mut harness = Harness::new(1 + trial % 3, |x: &[f64], r: &mut [f64]| {
            r.fill_with(|| match source.random_range(0..kinds) {
                0 => x[0],
                11 => f64::NAN,
                12 => INF,
                13 => source.random(),
                kind => wild[kind - 1],
            });
        });
        for _ in 0..4 {
            let mut three = [0; 3].map(|_| wild[rng.random_range(0..wild.len())]);
            three.sort_by(f64::total_cmp);
            harness.range = if rng.random() { (three[0], three[2]) } else { (-INF, INF) };
            harness.jacobian(&three[1..2]);
            assert!(harness.calls <= 150 && harness.differences.error(0) >= 0.0, "trial {trial}");
            if rng.random() {
                harness.differences.refine();
            }
        }
    }
}
