//! What is remembered between calls has no units of its own, and is dropped when it goes stale.

use crate::support::{Harness, column, curve, distance, scalar, times};

type Shape = fn(f64, f64) -> f64;

/// Rows f(t, x) that take the search through noise, cancellation, poles, plateaus and kinks.
const SHAPES: [Shape; 12] = [
    |t, x| (t * x).sin(),
    |t, x| t / x,
    |t, x| 1e7 + t * x * x,
    |t, x| (1e5 + (t * x).atan()) - 1e5,
    |t, x| f64::from(((t * x) as f32).ln_1p()),
    |t, x| f64::from((t + x) as f32).powi(3),
    |t, x| t * (x - 1.0).powi(2),
    |t, x| t * (x - 1.0).powi(4) + 1e-3,
    |t, x| (1e4 * t * x).cos(),
    |t, x| (x - 1.0).abs() + t,
    |t, x| if t < 1.0 { t * x } else { 1e12 + x },
    |t, x| (t * x * 1e4).round() + 1e-3 * x,
];

/// A parameter that wanders, falls towards zero, and then closes in on 1.
const PATH: [f64; 16] = [
    90.0, 70.0, 9.0, 30.0, 2.0, 0.2, 0.01, 1e-4, 1e-7, 0.3, 1.5, 1.03, 1.001, 1.00001, 1.0000001,
    1.0,
];

/// The calls, first derivative and claimed error at each point, when x and f are multiplied by `units`.
fn walk(
    shape: Shape,
    rows: usize,
    central: bool,
    [across, up]: [f64; 2],
) -> [(usize, f64, f64); 16] {
    let mut harness = Harness::new(rows, |x: &[f64], r: &mut [f64]| {
        r.iter_mut().zip(times()).for_each(|(r, t)| *r = up * shape(t, x[0] / across));
    });
    harness.range = (0.0, 1e3 * across);
    PATH.map(|x| {
        let slope = harness.jacobian(&[x * across])[0];
        let error = harness.differences.error(0);
        if central {
            harness.differences.refine();
        }
        (harness.calls, slope * across / up, error * across / up)
    })
}

#[test]
fn a_change_of_units_changes_no_decision() {
    // Powers of four scale values, and their square roots, without rounding.
    let (small, large) = (4_f64.powi(-20), 4_f64.powi(20));
    for (index, shape) in SHAPES.into_iter().enumerate() {
        for (rows, central) in [(1, false), (1, true), (20, false), (20, true)] {
            let plain = walk(shape, rows, central, [1.0, 1.0]);
            for units in [[small, 1.0], [large, 1.0], [1.0, small], [1.0, large]] {
                for (ours, plain) in walk(shape, rows, central, units).into_iter().zip(plain) {
                    // A zero column has no scale, so its error is judged over an absolute distance.
                    let same_error = plain.1 == 0.0 || (ours.2 - plain.2).abs() <= 1e-9 * plain.2;
                    assert!(
                        (ours.0, ours.1) == (plain.0, plain.1) && same_error,
                        "shape {index}, {rows} rows, central {central}, {units:?}: {ours:?}, not {plain:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_step_that_no_longer_moves_f_is_lengthened() {
    let mut harness = scalar(|x: f64| 1.0 + (-x).exp());
    harness.assert_column(4.0, &[-f64::exp(-4.0)], 1e-5);
    harness.assert_column(24.0, &[-f64::exp(-24.0)], 0.03);
}

#[test]
fn a_step_that_the_box_cuts_short_has_a_larger_error() {
    let mut harness = curve(|t: f64, x: f64| f64::from((t * x).exp() as f32));
    let exact = column(|t| t * t.exp());
    harness.assert_column(1.0, &exact, 1e-2);
    harness.range = (1.0 - 3e-6, 1.0 + 3e-6);
    let error = distance(&harness.jacobian(&[1.0]), &exact);
    assert!(error <= 3.0 * harness.differences.error(0), "{error:e}");
}

#[test]
fn a_zero_column_that_wakes_is_searched_like_a_new_one() {
    let ramp = |t: f64, x: f64| (t * (x - 2.0).max(0.0)).tanh();
    let (mut woken, mut fresh) = (curve(ramp), curve(ramp));
    woken.range = (0.0, 1.0);
    assert_eq!(woken.jacobian(&[0.5]), [0.0; 20]);
    (woken.range, fresh.range) = ((0.0, 9.0), (0.0, 9.0));
    assert_eq!(woken.jacobian(&[3.0]), fresh.jacobian(&[3.0]));
    assert_eq!(woken.calls, fresh.calls + 1);
}

#[test]
fn the_error_of_a_central_difference_falls_with_the_size_of_f() {
    let offset = std::cell::Cell::new(1e8);
    let mut harness = scalar(|x: f64| offset.get() + x.sin());
    harness.jacobian(&[1.0]);
    harness.differences.refine();
    harness.assert_column(1.0, &[1_f64.cos()], 1e-4);
    offset.set(0.0);
    harness.assert_column(1.0, &[1_f64.cos()], 1e-9);
}

/// With a huge exponent each row is 0 or 1, and only a step that changes its sign has an effect.
#[test]
fn a_step_that_spanned_two_plateaus_is_not_kept() {
    let row = |t: f64, b: f64| (-t.powf(b)).exp();
    let exact: Vec<f64> = times().map(|t| -row(t, 0.4) * t.powf(0.4) * t.ln()).collect();
    for offset in [0.3, 0.5, 0.9, 1.7] {
        let mut harness = curve(|t, b| row(t, b) - offset * (1.0 + 0.1 * (7.0 * t).sin()));
        harness.differences.refine();
        for step in 0..100 {
            harness.jacobian(&[300.0 * 1.02_f64.powi(step)]);
            let on_plateau = harness.differences.clone();
            let error = distance(&harness.jacobian(&[0.4]), &exact);
            assert!(error < 1e-5, "offset {offset}, step {step}: {error}");
            harness.differences = on_plateau;
        }
    }
}
