//! The six test functions of Moré and Thuente (1994), section 5.

use secant_linesearch::*;
use std::f64::consts::PI;

const FIRST_STEPS: [f64; 4] = [1e-3, 1e-1, 1e1, 1e3];
const CONSTANTS: [[f64; 2]; 6] =
    [[1e-3, 0.1], [0.1, 0.1], [0.1, 0.1], [1e-3, 1e-3], [1e-3, 1e-3], [1e-3, 1e-3]];

fn phi(function: usize, t: f64) -> (f64, f64) {
    match function {
        0 => (-t / (t * t + 2.0), (t * t - 2.0) / (t * t + 2.0).powi(2)),
        1 => {
            let u = t + 0.004;
            (u.powi(5) - 2.0 * u.powi(4), 5.0 * u.powi(4) - 8.0 * u.powi(3))
        }
        2 => {
            let (beta, angle, u) = (0.01, 39.0 * PI / 2.0, t - 1.0);
            let (value, slope) = if u.abs() >= beta {
                (u.abs(), u.signum())
            } else {
                (u * u / (2.0 * beta) + beta / 2.0, u / beta)
            };
            let (sin, cos) = (angle * t).sin_cos();
            (value + (1.0 - beta) / angle * sin, slope + (1.0 - beta) * cos)
        }
        _ => {
            let [b1, b2]: [f64; 2] = [[1e-3, 1e-3], [1e-2, 1e-3], [1e-3, 1e-2]][function - 3];
            let [g1, g2] = [b1, b2].map(|beta| beta.hypot(1.0) - beta);
            let (right, left) = ((1.0 - t).hypot(b2), t.hypot(b1));
            (g1 * right + g2 * left, g1 * (t - 1.0) / right + g2 * t / left)
        }
    }
}

#[test]
fn every_search_meets_its_conditions() {
    for (function, constants) in CONSTANTS.into_iter().enumerate() {
        for first in FIRST_STEPS {
            crate::conditions::check_all(|t| phi(function, t), first, 1e10, constants, 0.0);
        }
    }
}

/// The counts are those of the paper's tables as recalled, and agree with SciPy's `dcsrch`.
#[test]
fn strong_wolfe_needs_no_more_trials_than_recalled() {
    let recalled = [
        [6, 3, 1, 4],
        [12, 8, 8, 11],
        [12, 12, 10, 13],
        [4, 1, 3, 4],
        [6, 3, 7, 8],
        [13, 11, 8, 11],
    ];
    let trials: [[usize; 4]; 6] = std::array::from_fn(|function| {
        let [c1, c2] = CONSTANTS[function];
        let (value, slope) = phi(function, 0.0);
        FIRST_STEPS.map(|first| {
            let mut trials = 0;
            let line = from_values_and_slopes(|t| {
                trials += 1;
                phi(function, t)
            });
            let request = Request::new(value, slope).first_step(first);
            request.run(&mut StrongWolfe::new(c1, c2).unwrap(), line).unwrap();
            trials
        })
    });
    let mut pairs = trials.as_flattened().iter().zip(recalled.as_flattened());
    assert!(pairs.all(|(ours, theirs)| ours <= theirs), "{trials:?}");
}
