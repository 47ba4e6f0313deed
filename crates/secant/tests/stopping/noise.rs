//! Noise far above rounding, as that of an integrator or an inner solver.

use crate::assert_converged_to;

/// A dip of depth 1 at (0, 2) that levels off on all sides, and its gradient.
fn dip(u: f64, v: f64) -> (f64, [f64; 2]) {
    let across = v - 2.0 - u;
    let depth = (u - u.exp_m1() - across * across).exp();
    (-depth, [depth * (u.exp_m1() - 2.0 * across), depth * 2.0 * across])
}

fn noise(size: f64, u: f64, v: f64) -> f64 {
    size * (1e18 * (u + 0.7 * v)).sin()
}

/// Steps that were long enough to drown the noise, or in proportion to the date, would cross the whole dip.
#[test]
fn steps_stay_inside_a_dip() {
    for (origin, size) in [(0.0, 1e-7), (0.0, 1e-6), (1.7e9, 1e-7), (1.7e9, 1e-6)] {
        let f = |x: &[f64]| dip(x[0] - origin, x[1]).0 + noise(size, x[0] - origin, x[1]);
        let gradient = |x: &[f64], g: &mut [f64]| g.copy_from_slice(&dip(x[0] - origin, x[1]).1);
        for start in (1..=20).map(|k| [origin + 0.025 * f64::from(k), 1.5]) {
            assert_converged_to(&secant::minimize(f).solve(&start).unwrap(), -1.0, 100.0 * size);
            let report = secant::minimize(f).gradient(gradient).solve(&start).unwrap();
            assert_converged_to(&report, -1.0, 100.0 * size);
        }
    }
}

#[test]
fn noise_does_not_pass_for_the_walls_of_a_saddle() {
    for centre in (1..=200).map(|k| 0.03 * f64::from(k)) {
        let f = |x: &[f64]| {
            let u = x[0] - centre;
            1.0 + u.powi(4) - u * u + (x[1] - 2.0).powi(2) + noise(1e-11, x[0], x[1])
        };
        let gradient = |x: &[f64], g: &mut [f64]| {
            let u = x[0] - centre;
            g.copy_from_slice(&[4.0 * u.powi(3) - 2.0 * u, 2.0 * (x[1] - 2.0)]);
        };
        let report = secant::minimize(f).gradient(gradient).solve(&[centre, 2.0]).unwrap();
        assert_converged_to(&report, 0.75, 1e-8);
    }
}

#[test]
fn nor_for_the_walls_of_a_level_floor() {
    for start in (1..=100).map(|k| [0.03 * f64::from(k), 4.0]) {
        let across = |x: &[f64]| 0.6 * x[0] + 1.3 * x[1] - 2.0;
        let report = secant::minimize(|x: &[f64]| across(x).cosh() + noise(1e-10, x[0], x[1]))
            .gradient(|x, g| g.copy_from_slice(&[0.6, 1.3].map(|a| a * across(x).sinh())))
            .solve(&start)
            .unwrap();
        assert_eq!(report.undetermined(), [0, 1], "{report}");
    }
}
