//! Profile-likelihood intervals.

use crate::support::*;
use secant::ProfileEnd::{Bound, Crossing, Open, Unknown};
use secant::{
    Fit, Loss, Profiling, Scalar, SolveError, curve_fit, least_squares, minimize, try_minimize,
};

/// The 97.5% point of the normal distribution.
const Z: f64 = 1.959_963_984_540_054;

#[track_caller]
fn assert_symmetric<T: Scalar>(fit: &Fit<T>, level: f64, tolerance: f64) {
    assert_eq!(fit.profiles().len(), fit.parameters().len());
    for (profile, (low, high)) in
        fit.profiles().iter().zip(fit.confidence_intervals(level).unwrap())
    {
        let ((from, to), allowed) = (profile.interval(), T::of(tolerance) * (high - low));
        assert!((from - low).abs() <= allowed && (to - high).abs() <= allowed, "{fit:.12}");
    }
}

#[test]
fn those_of_a_linear_model_are_students() {
    let (t, y) = decay_data(9);
    let parabola = |t: &f64, p: &[f64]| line(t, p) + p[2] * t * t;
    let (problem, sigma) = (|| curve_fit(parabola, &t, &y), grid(9, 1.0, 9.0));
    for level in [0.5, 0.95, 0.9999] {
        for problem in [
            problem(),
            problem().relative_deviations(&sigma),
            problem().standard_deviations(&sigma),
        ] {
            assert_symmetric(&problem.profile(&[0.0; 3], level).unwrap(), level, 1e-6);
        }
    }
    let single = curve_fit(line, &cast::<f32>(&t), &cast(&y)).profile(&[0.0; 2], 0.95);
    assert_symmetric(&single.unwrap(), 0.95, 1e-3);

    let residuals = |p: &[f64], r: &mut [f64]| (0..9).for_each(|i| r[i] = line(&t[i], p) - y[i]);
    let absolute = Profiling::at(0.95).with_absolute_weights();
    let fit = least_squares(9, residuals).profile(&[0.0; 2], absolute).unwrap();
    assert_close(fit.profiles()[0].threshold(), Z * Z, 1e-9);
    assert_symmetric(&fit.with_absolute_weights(), 0.95, 1e-6);
    let relative = least_squares(9, residuals).profile(&[0.0; 2], 0.95).unwrap();
    assert!(relative.with_absolute_weights().profiles().is_empty());
}

#[test]
fn with_a_loss_or_exact_data_they_are_near_the_symmetric_ones() {
    let (t, y) = decay_data(500);
    let robust = curve_fit(decay, &t, &y).loss(Loss::soft_l1(0.05)).profile(&[1.0; 2], 0.95);
    assert_symmetric(&robust.unwrap(), 0.95, 0.05);
    let y: Vec<f64> = t.iter().map(|t| decay(t, &[5.0, 0.7])).collect();
    assert_symmetric(&curve_fit(decay, &t, &y).profile(&[1.0; 2], 0.95).unwrap(), 0.95, 0.05);
}

/// A change of parameter maps the interval of a linear model.
#[test]
fn they_do_not_depend_on_the_parameterisation() {
    let (t, y) = (grid(5, 0.0, 4.0), [0.3, 1.9, 1.5, 3.4, 3.6]);
    let (low, high) =
        curve_fit(line, &t, &y).solve(&[0.0; 2]).unwrap().confidence_intervals(0.95).unwrap()[1];
    type Map = fn(f64) -> f64;
    let maps: [[Map; 2]; 3] =
        [[f64::exp, f64::ln], [f64::recip, f64::recip], [f64::sqrt, |x| x * x]];
    for [map, inverse] in maps {
        let model = |t: &f64, p: &[f64]| p[0] + map(p[1]) * t;
        let fit =
            curve_fit(model, &t, &y).profile(&[0.0, 1.0], Profiling::at(0.95).only(&[1])).unwrap();
        let (profile, (a, b)) = (&fit.profiles()[0], (inverse(low), inverse(high)));
        assert_eq!((profile.parameter(), profile.ends()), (1, (Crossing, Crossing)), "{fit}");
        assert_all_close(&<[f64; 2]>::from(profile.interval()), &[a.min(b), a.max(b)], 1e-4);
        let points = profile.points();
        assert!(points.is_sorted_by(|a, b| a.0 <= b.0) && points.len() > 8);
        let (centre, half) = (0.5 * (low + high), 0.5 * (high - low));
        for &(at, rise) in points {
            assert!(
                (rise - profile.threshold() * ((map(at) - centre) / half).powi(2)).abs() < 1e-6
            );
        }
    }
}

#[test]
fn a_flat_side_is_open_and_a_bound_cuts_it_off() {
    // The slope 1/p is 0.5 ± 0.5, and below p = 0 lies a wall, with a good fit beyond it.
    let problem =
        || curve_fit(|t: &f64, p: &[f64]| t / p[0], &[1.0], &[0.5]).standard_deviations(&[0.5]);
    let fit = problem().profile(&[1.0], 0.95).unwrap();
    assert_eq!((fit.profiles()[0].ends(), fit.profiles()[0].interval().1), ((Crossing, Open), INF));
    assert_close(fit.profiles()[0].interval().0, 1.0 / (0.5 + 0.5 * Z), 1e-6);
    let fit = problem().bounds(&[0.9], &[70.0]).profile(&[1.0], 0.95).unwrap();
    assert_eq!(
        (fit.profiles()[0].ends(), fit.profiles()[0].interval()),
        ((Bound, Bound), (0.9, 70.0))
    );

    let faint =
        curve_fit(|t: &f64, p: &[f64]| t / p[0], &[1.0], &[1e-5]).standard_deviations(&[0.5]);
    let fit = faint.profile(&[1e4], 0.95).unwrap();
    assert_close(fit.profiles()[0].interval().0, 1.0 / (1e-5 + 0.5 * Z), 1e-6);
}

#[test]
fn the_edge_of_the_domain_and_a_jump_end_an_interval() {
    let fit = minimize(|x: &[f64]| match x[0] {
        x if x < 2.5 => f64::NAN,
        x if x > 4.0 => 100.0,
        x => 0.5 * (x - 3.0).powi(2),
    });
    let fit = fit.profile(&[3.3], 0.95).unwrap();
    assert_eq!(fit.profiles()[0].ends(), (Bound, Crossing));
    assert_all_close(&<[f64; 2]>::from(fit.profiles()[0].interval()), &[2.5, 4.0], 1e-5);
}

#[test]
fn redundant_and_fixed_parameters() {
    let (t, y) = decay_data(20);
    let lean = curve_fit(decay, &t, &y).profile(&[1.0; 2], 0.95).unwrap();
    let model = |t: &f64, p: &[f64]| decay(t, &[p[0] + p[2], p[1] * p[3]]) + 0.0 * p[4];
    let problem =
        curve_fit(model, &t, &y).bounds(&[-INF, -INF, -INF, 1.0, -3.0], &[INF, INF, INF, 1.0, INF]);
    let fit = problem.profile(&[1.0; 5], 0.95).unwrap();
    let intervals: Vec<(f64, f64)> =
        fit.profiles().iter().map(|profile| profile.interval()).collect();
    assert_eq!(
        [0, 2, 3, 4].map(|k| intervals[k]),
        [(-INF, INF), (-INF, INF), (1.0, 1.0), (-3.0, INF)],
        "{fit}"
    );
    assert_all_close(
        &<[f64; 2]>::from(intervals[1]),
        &<[f64; 2]>::from(lean.profiles()[1].interval()),
        1e-7,
    );
    let fit = curve_fit(line, &t[..2], &y[..2]).profile(&[0.0; 2], 0.95).unwrap();
    assert_eq!(fit.profiles()[0].interval(), (-INF, INF));
}

/// The amplitude makes up for any shift, until it overflows.
#[test]
fn a_level_profile_is_open_though_the_arithmetic_ends() {
    let (t, y) = decay_data(20);
    let shifted = |t: &f64, p: &[f64]| decay(&(t - p[2]), p);
    let fit =
        curve_fit(shifted, &t, &y).profile(&[1.0; 3], Profiling::at(0.95).only(&[2])).unwrap();
    assert_eq!(fit.profiles()[0].ends(), (Open, Open), "{fit}");
}

#[test]
fn a_lower_minimum_on_the_way_becomes_the_answer() {
    let f = |x: &[f64]| (x[0] * x[0] - 1.0).powi(2) + 0.5 * x[0];
    assert!(minimize(f).fit(&[1.0]).unwrap().parameters()[0] > 0.0);
    let fit = minimize(f).profile(&[1.0], 0.95).unwrap();
    assert!(fit.report().outcome().is_converged() && fit.parameters()[0] < -1.0);
    assert_eq!(fit.report().initial_cost(), 0.5);
    let (low, high) = fit.profiles()[0].interval();
    assert_all_close(&[low, high].map(|x| f(&[x]) - fit.report().cost()), &[0.5 * Z * Z; 2], 1e-5);
}

#[test]
fn every_call_is_counted_and_any_may_fail() {
    let run = |failing: usize| {
        let mut calls = 0;
        let result = try_minimize(|x: &[f64]| {
            calls += 1;
            if calls == failing { Err(failing) } else { Ok(x[0].cosh() + (x[1] - x[0]).powi(2)) }
        });
        (result.profile(&[1.0, 2.0], 0.95), calls)
    };
    let (fit, total) = run(0);
    assert_eq!(fit.unwrap().report().counts().values(), total);
    for failing in (1..total).step_by(17) {
        let (result, calls) = run(failing);
        assert!(matches!(result, Err(SolveError::Callback { error, .. }) if error == calls));
    }
}

#[test]
fn bad_requests_and_unfinished_fits() {
    let (t, y) = decay_data(20);
    let problem = || curve_fit(decay, &t, &y);
    assert!(problem().profile(&[1.0; 2], 95.0).unwrap_err().to_string().contains("`level`"));
    let beyond = problem().profile(&[1.0; 2], Profiling::at(0.9).only(&[2]));
    assert!(beyond.unwrap_err().to_string().contains("`only`"));
    let fit = problem().max_iterations(1).profile(&[1.0; 2], 0.95).unwrap();
    assert!(
        fit.profiles().iter().all(|p| p.ends() == (Unknown, Unknown) && p.interval().0.is_nan())
    );
}

/// Where the amplitude is in doubt the phase is free, and at 1e16 the sine is a row of random numbers.
#[test]
fn a_fit_does_not_move_to_a_point_that_rounding_makes_lower() {
    let sine = |t: &f64, p: &[f64]| p[0] + p[1] * (p[2] * t + p[3]).sin();
    let slopes = |t: &f64, p: &[f64], g: &mut [f64]| {
        let (sin, cos) = (p[2] * t + p[3]).sin_cos();
        g.copy_from_slice(&[1.0, sin, p[1] * t * cos, p[1] * cos]);
    };
    let (t, truth) = (grid(26, 0.0, 1.0), [9.0, 0.8, 5.5, 1.0]);
    for seed in 0..30 {
        let mut noise = Noise::new(seed);
        let y: Vec<f64> = t.iter().map(|t| sine(t, &truth) + noise.draw(1.0)).collect();
        let problem = curve_fit(sine, &t, &y).gradient(slopes).max_iterations(200);
        let fit = problem.profile(&truth, 0.95).unwrap();
        assert!(fit.parameters()[3].abs() < 1e12, "seed {seed}\n{fit}");
    }
}
