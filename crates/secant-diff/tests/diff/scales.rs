//! Steps adapt to scale and noise.

use crate::support::{Harness, column, curve, distance, rng, scalar};
use rand::Rng;

const FULL: [f64; 2] = [5e-6, 5e-9];

#[test]
fn units_do_not_matter_even_at_or_near_zero() {
    for unit in [1e-100, 1e-16, 1e-7, 1.0, 1e5, 1e12, 1e100] {
        for height in [1e-180, 1e-12, 1.0, 1e12, 1e180] {
            for u in [0.0, 1e-150, 1e-30, -1e-9, 1e-4, 0.7, -3.0] {
                let exact = column(|t| -t * (-t * u).exp() * (height / unit));
                curve(|t: f64, x| height * ((-t * x / unit).exp() - 0.3)).assert_both(
                    u * unit,
                    &exact,
                    FULL,
                );
                scalar(|x: f64| height * ((x / unit).sin() + 2.0)).assert_both(
                    u * unit,
                    &[u.cos() * (height / unit)],
                    FULL,
                );
                scalar(|x: f64| height * ((x / unit).powi(2) + x / unit - 3.0)).assert_both(
                    u * unit,
                    &[(2.0 * u + 1.0) * (height / unit)],
                    FULL,
                );
            }
        }
    }
}

#[test]
fn units_do_not_matter_in_single_precision() {
    for unit in [1e-16_f32, 1e-4, 1.0, 1e12] {
        for u in [0.0_f32, 1e-9, -1e-3, 0.7, -3.0] {
            let exact = column(|t| -t * (-t * f64::from(u)).exp() / f64::from(unit));
            curve(|t: f32, x| (-t * x / unit).exp() - 0.3).assert_both(
                u * unit,
                &exact,
                [5e-3, 3e-4],
            );
        }
    }
}

#[test]
fn an_asymptote_does_not_pass_for_the_tangent() {
    let slope = |u: f64| (u + 0.5) / (u + 0.5).hypot(1.0);
    for decade in 10..200 {
        let tiny = 10f64.powi(-decade);
        // A bound hides the other side, where the bend would show.
        let mut harness = scalar(|x: f64| (x + 0.5).hypot(1.0));
        harness.range.0 = 0.0;
        harness.assert_column(tiny, &[slope(0.0)], FULL[0]);
        // At zero nothing tells of so small a unit, but the next point does.
        let mut harness = scalar(|x: f64| (x / tiny + 0.5).hypot(1.0));
        harness.jacobian(&[0.0]);
        harness.assert_column(0.3 * tiny, &[slope(0.3) / tiny], FULL[0]);
    }
}

#[test]
fn a_narrow_peak_far_from_zero() {
    for center in [1e3, 1e6, -1e9, 1e11] {
        let exact = column(|t| 2.0 * (t - 0.5) * (-(t - 0.5).powi(2)).exp());
        // Far enough out, the spacing of floats limits the step.
        let least = 64.0 * f64::EPSILON * f64::abs(center);
        curve(|t: f64, x| (-(t - (x - center)).powi(2)).exp()).assert_both(
            center + 0.5,
            &exact,
            [FULL[0].max(least), FULL[1].max(least * least)],
        );
    }
}

#[test]
fn single_precision_inside_double() {
    let mut rng = rng();
    for trial in 0..300 {
        let x: f64 = if trial == 0 { 0.0 } else { rng.random_range(-2.0..2.0) };
        let height = [1.0, 1e-12, 3e12][trial % 3];
        // The data are those of the model, so the residuals are all rounding.
        let model = |t: f64, x: f64| (-t as f32 * x as f32).exp();
        let exact = column(|t| -height * t * (-t * x).exp());
        curve(|t, p| height * f64::from(model(t, p) - model(t, x))).assert_both(
            x,
            &exact,
            [3e-3, 2e-4],
        );
        curve(|t, p: f64| f64::from(0.4 + p as f32 * t as f32)).assert_both(
            x,
            &column(|t| t),
            [1e-4; 2],
        );
    }
}

#[test]
fn a_large_constant_whether_seen_or_cancelled() {
    let exact = column(|t| t * (0.8 * t).cos());
    for constant in [1e4, 1e8, 1e11] {
        let noise = f64::EPSILON * constant;
        let accuracies = [10.0 * noise.sqrt(), 10.0 * noise.powf(2.0 / 3.0)];
        curve(|t: f64, x| constant + (x * t).sin()).assert_both(0.8, &exact, accuracies);
        curve(|t: f64, x| constant + (x * t).sin() - constant).assert_both(0.8, &exact, accuracies);
        scalar(|x: f64| constant + x.exp()).assert_both(0.8, &[0.8_f64.exp()], accuracies);
    }
}

#[test]
fn noise_that_no_short_step_escapes() {
    let jitter = |t: f64, x: f64| {
        let bits = (x.to_bits() ^ t.to_bits().rotate_left(17)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((bits ^ bits >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / 2f64.powi(53)
    };
    for level in [1e-12, 1e-9, 1e-6] {
        for x in [0.0, 0.8] {
            curve(|t, x: f64| (x * t).sin() + level * jitter(t, x)).assert_both(
                x,
                &column(|t| t * (x * t).cos()),
                [10.0 * level.sqrt(), 10.0 * level.powf(2.0 / 3.0)],
            );
        }
    }
}

#[test]
fn a_large_row_does_not_hide_its_slope() {
    let mut hidden = Harness::new(2, |x: &[f64], r: &mut [f64]| {
        r.copy_from_slice(&[x[0] - 1e9, x[0].sin()]);
    });
    hidden.assert_both(1e-3, &[1.0, 1e-3_f64.cos()], [1e-3, 1e-4]);
    let mut unrelated = Harness::new(2, |x: &[f64], r: &mut [f64]| {
        r.copy_from_slice(&[1e12, x[0].sin()]);
    });
    unrelated.assert_both(1e-3, &[0.0, 1e-3_f64.cos()], FULL);
}

#[test]
fn steps_follow_a_parameter_through_zero_and_across_scales() {
    for central in [false, true] {
        let accuracy = 10.0 * FULL[usize::from(central)];
        let mut line = curve(|t: f64, x| 1.0 + x * t * t);
        let mut logarithm = curve(|t: f64, x: f64| (x * t).ln());
        let mut entropy = scalar(|x: f64| x * x.ln());
        if central {
            line.differences.refine();
            logarithm.differences.refine();
            entropy.differences.refine();
        }
        for x in [1.0, 1e-3, 1e-9, 1e-17, 0.0, -1e-12, -5.0, 1e9] {
            line.assert_column(x, &column(|t| t * t), accuracy);
        }
        for x in (0..60).chain((-30..60).rev()).map(|k| 1.1 * 0.4_f64.powi(k)) {
            logarithm.assert_column(x, &column(|_| 1.0 / x), accuracy);
            entropy.assert_column(x, &[x.ln() + 1.0], 10.0 * accuracy);
        }
    }
}

#[test]
fn a_gradient_at_a_minimum_is_small_and_known_to_be() {
    for (constant, at) in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 3.0), (1e6, 1e-7), (5.0, 1e6)]
    {
        let mut bowl = scalar(|x: f64| constant + (x - at).exp_m1().powi(2));
        for accuracy in [1e-6 * (1.0 + constant).sqrt(), 1e-8 * (1.0 + constant).powf(0.67)] {
            let (slope, error) = (bowl.jacobian(&[at])[0], bowl.differences.error(0));
            assert!(
                slope.abs() <= error && error <= accuracy,
                "{constant} {at}: {slope:e} {error:e}"
            );
            bowl.differences.refine();
        }
    }
}

type Function = fn(f64) -> f64;

/// Shapes with their derivatives.
const SHAPES: [[Function; 2]; 8] = [
    [f64::exp, f64::exp],
    [|u| (u + 0.3).sin(), |u| (u + 0.3).cos()],
    [f64::tanh, |u| u.cosh().powi(-2)],
    [|u| 1.0 / (3.0 + u), |u| -(3.0 + u).powi(-2)],
    [|u| (2.5 + u).sqrt(), |u| 0.5 / (2.5 + u).sqrt()],
    [|u| (2.5 + u).ln(), |u| 1.0 / (2.5 + u)],
    [|u| u + u.powi(3) - 2.0, |u| 1.0 + 3.0 * u * u],
    [|u| (-(u - 1.2).powi(2)).exp(), |u| -2.0 * (u - 1.2) * (-(u - 1.2).powi(2)).exp()],
];

#[test]
fn random_mixtures_of_units_offsets_and_noise() {
    let (mut rng, mut inaccurate, mut too_sure) = (rng(), 0, 0);
    let trials = 20_000;
    for _ in 0..trials {
        let index = rng.random_range(0..SHAPES.len());
        let [shape, slope] = SHAPES[index];
        let [unit, height] = [0; 2].map(|_| 10f64.powf(rng.random_range(-40.0..40.0)));
        let u = match rng.random_range(0..3) {
            0 => 0.0,
            1 => 10f64.powf(rng.random_range(-30.0..0.0)),
            _ => rng.random_range(-1.0..1.0),
        };
        let offset =
            if rng.random_bool(0.2) { 10f64.powf(rng.random_range(0.0..8.0)) } else { 0.0 };
        let constant =
            if rng.random_bool(0.3) { 10f64.powf(rng.random_range(0.0..9.0)) } else { 0.0 };
        let single = rng.random_bool(0.25);
        let round = |v: f64| if single { f64::from(v as f32) } else { v + constant - constant };
        let weights = &[1.0, 0.8, 0.6, 0.5, 0.3, 0.1][..if rng.random() { 1 } else { 6 }];
        let (x, center) = ((offset + u) * unit, offset * unit);
        let mut harness = Harness::new(weights.len(), |x: &[f64], r: &mut [f64]| {
            for (r, w) in r.iter_mut().zip(weights) {
                *r = height * round(shape(w * (x[0] - center) / unit));
            }
        });
        let at = (x - center) / unit;
        let exact: Vec<f64> = weights.iter().map(|w| height / unit * w * slope(w * at)).collect();
        let noise = if single { 1e-7 } else { f64::EPSILON * (1.0 + constant + offset) };
        for accuracy in [300.0 * noise.sqrt(), 300.0 * noise.powf(2.0 / 3.0)] {
            let error = distance(&harness.jacobian(&[x]), &exact);
            let claimed = harness.differences.error(0);
            too_sure += usize::from(error > 10.0 * claimed);
            let error = error * unit / height;
            assert!(
                error < accuracy.max(0.02),
                "shape {index} at {u:e} in units of {unit:e}: {error:e}"
            );
            inaccurate += usize::from(error > accuracy);
            harness.differences.refine();
        }
    }
    // The noise is judged by a few samples, so now and then it is misjudged.
    assert!(inaccurate <= trials / 1000 && too_sure <= trials / 300, "{inaccurate}, {too_sure}");
}
