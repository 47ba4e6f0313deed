//! The robust losses against their textbook forms, and their derivatives against differences.

use crate::support::assert_close;
use secant_lsq::Loss;

const SCALE: f64 = 2.5;

fn geman_mcclure(s: f64) -> (f64, f64) {
    (s / (1.0 + s) * 4.0, 4.0 / (1.0 + s).powi(2))
}

type Rho = fn(f64) -> f64;

fn losses() -> [(Loss<'static, f64>, Rho); 5] {
    [
        (Loss::huber(SCALE), |s| if s <= 1.0 { s } else { 2.0 * s.sqrt() - 1.0 }),
        (Loss::soft_l1(SCALE), |s| 2.0 * ((1.0 + s).sqrt() - 1.0)),
        (Loss::cauchy(SCALE), |s| (1.0 + s).ln()),
        (Loss::tukey(SCALE), |s| (1.0 - (1.0 - s.min(1.0)).powi(3)) / 3.0),
        (Loss::custom(&geman_mcclure, SCALE), |s| geman_mcclure(s).0),
    ]
}

#[test]
fn the_changed_residual_squares_to_the_loss() {
    for (loss, rho) in losses() {
        for r in [-40.0, -2.0, 0.3, 1.0, 3.0_f64] {
            let s = (r / loss.scale()).powi(2);
            assert_close(loss.evaluate(s).0, rho(s));
            assert_close(loss.transform(r).0, SCALE * rho(s).sqrt() * r.signum());
        }
    }
}

#[test]
fn slopes_are_derivatives() {
    let check = |f: &dyn Fn(f64) -> (f64, f64), x: f64| {
        let difference = (f(x + 1e-5).0 - f(x - 1e-5).0) / 2e-5;
        assert!((f(x).1 - difference).abs() < 1e-8, "{:?} at {x}, not {difference}", f(x));
    };
    for (loss, _) in losses() {
        [0.1, 0.7, 1.5, 30.0].into_iter().for_each(|s| check(&|s| loss.evaluate(s), s));
        [-40.0, -2.0, 0.0, 0.3, 3.0].into_iter().for_each(|r| check(&|r| loss.transform(r), r));
    }
}

#[test]
fn extreme_residuals_neither_overflow_nor_vanish() {
    for (loss, _) in losses() {
        let (huge, slope) = loss.transform(1e300);
        assert!(huge.is_finite() && huge >= loss.transform(1e3).0 && slope.is_finite(), "{loss:?}");
        assert_close(loss.transform(1e-300).0, 1e-300 * loss.transform(0.0).1);
        assert!([f64::NAN, f64::INFINITY].iter().all(|&r| !loss.transform(r).0.is_finite()));
    }
}
