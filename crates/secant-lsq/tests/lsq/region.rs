//! The trust region on diagonal models, whose damped steps are known in closed form.

use crate::support::{assert_close, norm};
use secant_lsq::{DampedLength, Region};

const METRIC: [f64; 3] = [2.0, 0.5, 3.0];
const GRADIENT: [f64; 3] = [3.0, -2.0, 0.0];

/// The step for H = diag(`curvatures`)·E², if H + λE² is positive definite.
fn damped(curvatures: [f64; 3], damping: f64) -> Option<DampedLength<f64>> {
    let pivots = curvatures.map(|curvature| curvature + damping);
    let scaled = [0, 1, 2].map(|k| GRADIENT[k] / METRIC[k] / pivots[k]);
    let length = norm(&scaled);
    let decay = (0..3).map(|k| (scaled[k] / length).powi(2) / pivots[k]).sum();
    pivots.iter().all(|&pivot| pivot > 0.0).then_some(DampedLength { length, decay })
}

/// Every λ that the search tries. The last must be its answer, and reach the boundary.
fn search(curvatures: [f64; 3], radius: f64, guess: f64) -> Vec<f64> {
    let (region, mut tried) = (Region::new(&METRIC, radius), Vec::new());
    let found = region.find_damping(&GRADIENT, damped(curvatures, 0.0), guess, |damping| {
        tried.push(damping);
        damped(curvatures, damping)
    });
    assert_eq!(found, tried.last().copied());
    assert!((damped(curvatures, found.unwrap()).unwrap().length / radius - 1.0).abs() <= 0.1);
    tried
}

#[test]
fn steepest_descent_is_the_damped_step_of_a_flat_model() {
    let (region, mut w) = (Region::new(&METRIC, 0.3), [f64::NAN; 3]);
    let damping = region.steepest_descent(&GRADIENT, &mut w);
    assert_close(region.length(&w), region.radius());
    (0..3).for_each(|k| assert_close(damping * METRIC[k].powi(2) * w[k], -GRADIENT[k]));
}

#[test]
fn one_solve_is_enough_for_a_round_model_or_a_good_guess() {
    let [damping] = search([7.0; 3], 0.3, 0.0)[..] else { panic!("Newton's step is exact here") };
    assert_close(damping, f64::hypot(3.0 / 2.0, 2.0 / 0.5) / 0.3 - 7.0);
    let curvatures = [1e-3, 50.0, 1.0];
    let answer = search(curvatures, 0.05, 0.0).pop().unwrap();
    assert_eq!(search(curvatures, 0.05, answer), [answer]);
}

#[test]
fn an_indefinite_model_is_damped_alike_in_any_units() {
    let tried = |unit: f64| search([-unit, 90.0 * unit, unit], 0.1 / unit, 0.0);
    for unit in [1e-30, 1e30] {
        assert_eq!(tried(unit).len(), tried(1.0).len());
        tried(unit)
            .iter()
            .zip(tried(1.0))
            .for_each(|(ours, plain)| assert_close(ours / unit, plain));
    }
}
