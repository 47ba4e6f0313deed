//! Variable projection, and the probe for affine parameters.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant_core::{Bounds, Residuals};
use secant_lsq::{AffineProbe, VariableProjection};
use std::convert::Infallible;

const ROWS: usize = 12;

/// Residuals `model(t, x)` at t = 0.25, 0.5 and so on.
struct Curve<F>(F);

impl<F: Fn(f64, &[f64]) -> f64> Residuals<f64> for Curve<F> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        ROWS
    }

    fn residuals(&mut self, x: &[f64], r: &mut [f64]) -> Result<(), Infallible> {
        (1..).zip(r).for_each(|(i, r)| *r = self.0(0.25 * f64::from(i), x));
        Ok(())
    }
}

fn affine_in(n: usize, model: fn(f64, &[f64]) -> f64) -> Vec<usize> {
    let (mut probe, mut random) =
        (AffineProbe::new(ROWS, n).unwrap(), ChaCha8Rng::seed_from_u64(0));
    for _ in 0..24 {
        let x: Vec<f64> = (0..n).map(|_| random.random_range(0.1..3.0)).collect();
        assert_eq!(probe.examine(&mut Curve(model), &x, Bounds::none()), Ok(true));
    }
    assert!(probe.is_settled());
    probe.parameters()
}

#[test]
fn the_probe_finds_a_jointly_affine_set() {
    assert_eq!(affine_in(3, |t, x| x[0] * (-x[1] * t).exp() + x[2] - 1e12), [0, 2]);
    assert_eq!(affine_in(3, |t, x| x[2] + (x[0] - x[2]) / (1.0 + (t / x[1]).powi(2)) - t), [0, 2]);
    assert_eq!(affine_in(2, |t, x| x[0].abs() * t + x[1] * 1e-40 - 1.0), [1]);
    assert_eq!(affine_in(1, |t, x| (1e-20 * x[0] * t).exp() - 2.0), []);
    assert_eq!(
        affine_in(3, |t, x| x[2] + (x[0] - x[2]) / (1.0 + (t / 3.0 / x[1]).powi(60)) - t),
        [0, 2]
    );
    // Of factors, the outer one, unless the inner ones are more.
    assert_eq!(affine_in(2, |t, x| x[1] * (1.0 + x[0] * t) - 1.0), [1]);
    assert_eq!(affine_in(2, |t, x| x[0] * (1.0 + x[1] * t) - 1.0), [0]);
    assert_eq!(affine_in(3, |t, x| x[0] * (1.0 + x[1] * t + x[2] * t * t) - 1.0), [1, 2]);
}

#[test]
fn coefficients_keep_their_digits_in_any_units() {
    for (unit, size) in [(1.0, 1.0), (1e-100, 1e12), (1e250, 1e-12)] {
        let model =
            |t: f64, x: &[f64]| x[0] * (unit * t.sin()) + x[1] - size * (3.0 * t.sin() - 2.0);
        let (mut projection, mut x) = (VariableProjection::new(ROWS, &[0, 1]).unwrap(), [7.0; 2]);
        let Ok(()) = projection.measure(&mut Curve(model), &x, Bounds::none());
        assert!(projection.solve(&mut x, None) < 1e-13 * size);
        assert!(
            (x[0] * unit / size - 3.0).abs() < 1e-13 && (x[1] / size + 2.0).abs() < 1e-13,
            "{x:?}"
        );
    }
}

/// The problem is convex, so Karush, Kuhn and Tucker's conditions identify its minimum.
#[test]
fn weighted_solutions_in_a_box_are_optimal() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut projection, mut active) = (VariableProjection::new(ROWS, &[0, 1, 2, 3]).unwrap(), 0);
    for _ in 0..300 {
        let mut draw = |len: usize, low: f64| {
            (0..len).map(|_| random.random_range(low..2.0)).collect::<Vec<_>>()
        };
        let (lower, room, factors, shape) =
            (draw(4, -3.0), draw(4, 0.0), draw(ROWS, 0.0), draw(2, -2.0));
        let upper: Vec<f64> =
            lower.iter().zip(room).map(|(low, room)| low + room / (2.0 - room)).collect();
        let term = |k: usize, t: f64| (k as f64 * t).cos();
        let model = |t: f64, x: &[f64]| {
            (0..4).map(|k| x[k] * term(k, t)).sum::<f64>()
                - shape[0] * (shape[1] * t).exp().min(5.0)
        };
        let (bounds, mut x) = (Bounds::around(&lower, &lower, &upper).unwrap(), lower.clone());
        let Ok(()) = projection.measure(&mut Curve(model), &x, bounds);
        let norm = projection.solve(&mut x, Some(&factors));

        let t = |i: usize| 0.25 * (i + 1) as f64;
        let r: Vec<f64> = (0..ROWS).map(|i| factors[i] * model(t(i), &x)).collect();
        assert!((norm - r.iter().map(|r| r * r).sum::<f64>().sqrt()).abs() < 1e-9);
        for (k, &value) in x.iter().enumerate() {
            let slope: f64 = (0..ROWS).map(|i| factors[i] * term(k, t(i)) * r[i]).sum();
            assert!(
                bounds.clamp(k, value) == value
                    && (slope.abs() < 1e-8 || bounds.blocks(k, value, slope))
            );
            active += usize::from(bounds.side(k, value).is_some());
        }
    }
    assert!((200..1100).contains(&active), "{active}");
}

#[test]
fn a_projected_derivative_gives_the_exact_gradient() {
    let model = |t: f64, x: &[f64]| x[0] * (-x[1] * t).exp() + x[2] - 1.0 / (1.0 + t * t);
    let mut projection = VariableProjection::new(ROWS, &[0, 2]).unwrap();
    let mut cost = |rate: f64| {
        let mut x = [0.0, rate, 0.0];
        let Ok(()) = projection.measure(&mut Curve(model), &x, Bounds::none());
        (0.5 * projection.solve(&mut x, None).powi(2), x)
    };
    let (difference, x) = ((cost(2.00001).0 - cost(1.99999).0) / 2e-5, cost(2.0).1);
    let (mut r, mut column) = ([0.0; ROWS], [0.0; ROWS]);
    let Ok(()) =
        Curve(|t: f64, x: &[f64]| -t * x[0] * (-x[1] * t).exp()).residuals(&x, &mut column);
    projection.project(&mut column);
    projection.residuals(&mut r);
    let dot = |other: &[f64]| column.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
    assert!((dot(&r) / difference - 1.0).abs() < 1e-8 && dot(projection.column(0)).abs() < 1e-14);
}

#[test]
fn dependent_columns_are_left_out_and_nan_gives_infinity() {
    let model = |t: f64, x: &[f64]| (x[0] + 3.0 * x[1]) * (x[2] * t).sqrt() - t.sqrt();
    let (mut projection, mut x) =
        (VariableProjection::new(ROWS, &[0, 1]).unwrap(), [9.0, 9.0, 4.0]);
    let Ok(()) = projection.measure(&mut Curve(model), &x, Bounds::none());
    assert!(projection.solve(&mut x, None) < 1e-14 && (x[0] - 0.5).abs() < 1e-14 && x[1] == 0.0);
    x = [9.0, 9.0, -4.0];
    let Ok(()) = projection.measure(&mut Curve(model), &x, Bounds::none());
    assert_eq!((projection.solve(&mut x, None), x), (f64::INFINITY, [9.0, 9.0, -4.0]));
}
