//! Fits that users have reported to fail from their starts.

use crate::assert_near;
use secant::{Fit, InputError, SolveError, curve_fit, least_squares};
use std::f64::consts::TAU;

fn table(text: &str) -> (Vec<f64>, Vec<f64>) {
    let number = |cell: &str| cell.parse::<f64>().unwrap();
    text.lines()
        .skip(1)
        .map(|line| line.split_once(',').unwrap())
        .map(|(x, y)| (number(x), number(y)))
        .unzip()
}

/// A search finds `answer`, and so does a solve from `start`, as a curve and as bare residuals.
#[track_caller]
fn check(
    text: &str,
    model: fn(&f64, &[f64]) -> f64,
    start: &[f64],
    lower: f64,
    answer: &[f64],
    squares: f64,
) {
    let (t, y) = table(text);
    let mut floor = vec![f64::NEG_INFINITY; start.len()];
    floor[start.len() - 1] = lower;
    let ceiling = vec![f64::INFINITY; start.len()];
    let curve = || curve_fit(model, &t, &y).bounds(&floor, &ceiling);
    let residuals =
        |p: &[f64], r: &mut [f64]| (0..t.len()).for_each(|i| r[i] = model(&t[i], p) - y[i]);
    let bare = || least_squares(t.len(), residuals).bounds(&floor, &ceiling);
    let report = |fit: Fit<f64>| fit.report().clone();
    let reports = [
        report(curve().search(start.len()).unwrap()),
        report(curve().solve(start).unwrap()),
        bare().search(start.len()).unwrap(),
        bare().solve(start).unwrap(),
    ];
    for (way, report) in reports.iter().enumerate() {
        assert!(
            report.outcome().is_converged() && report.undetermined().is_empty(),
            "way {way}\n{report}"
        );
        assert!((2.0 * report.cost() / squares - 1.0).abs() < 1e-5, "way {way}\n{report}");
        assert_near(report.x(), answer, 1e-4);
    }
}

const FREE: f64 = f64::NEG_INFINITY;

#[test]
fn a_logistic_curve_far_from_its_start() {
    let model = |x: &f64, p: &[f64]| 1.0 / (1.0 + (-p[1] * (x - p[0])).exp());
    check(
        include_str!("data/logistic.csv"),
        model,
        &[1.0; 2],
        FREE,
        &[1074.355, 0.0072885],
        0.00804418,
    );
}

#[test]
fn the_census() {
    let model = |x: &f64, p: &[f64]| p[0] / (1.0 + ((p[1] - x) / p[2]).exp());
    let answer = [440.833, 1976.634, 46.2836];
    check(include_str!("data/census.csv"), model, &[400.0, -49.0, 0.025], FREE, &answer, 457.806);
}

#[test]
fn a_decay_started_as_growth() {
    let model = |x: &f64, p: &[f64]| p[0] * (p[1] * x).exp() + p[2];
    check(
        include_str!("data/decay.csv"),
        model,
        &[1.0; 3],
        FREE,
        &[3976.27, -0.00476859, 29.393],
        7356.94,
    );
}

#[test]
fn growth_started_as_a_decay() {
    let model = |x: &f64, p: &[f64]| p[0] * (-p[1] * x).exp() + p[2];
    let answer = [1.90792, -0.101639, -173.638];
    check(include_str!("data/growth-as-decay.csv"), model, &[1.0; 3], FREE, &answer, 569925.0);
}

#[test]
fn a_peak_in_nanoseconds() {
    let model = |x: &f64, p: &[f64]| {
        p[0] / (p[2] * TAU.sqrt()) * (-0.5 * ((x - p[1]) / p[2]).powi(2)).exp()
    };
    let answer = [1.84074e-7, 8.726e-12, 1.42817e-10];
    check(include_str!("data/nanosecond-peak.csv"), model, &[1.0, 0.0, 1.0], 0.0, &answer, 4668.15);
}

#[test]
fn an_impedance_spectrum() {
    let model = |&(omega, part): &(f64, u8), p: &[f64]| {
        let arc = |r: f64, c: f64| {
            [r, -r * omega * r * c][usize::from(part)] / (1.0 + (omega * r * c).powi(2))
        };
        [p[0], 0.0][usize::from(part)] + arc(p[1], p[3]) + arc(p[2], p[4])
    };
    let omega = |i: u8| TAU * 10_f64.powf(-1.0 + 6.0 * f64::from(i) / 39.0);
    let t: Vec<(f64, u8)> = (0..80).map(|i| (omega(i % 40), i / 40)).collect();
    let truth = [1000.0, 3000.0, 2000.0, 9.4e-6, 9.4e-8];
    let y: Vec<f64> = t.iter().map(|t| model(t, &truth)).collect();
    for fit in [curve_fit(model, &t, &y).search(5), curve_fit(model, &t, &y).solve(&[1.0; 5])] {
        let p = fit.unwrap().parameters().to_vec();
        assert_near(
            &if p[1] > p[2] { p } else { vec![p[0], p[2], p[1], p[4], p[3]] },
            &truth,
            1e-8,
        );
    }
}

#[test]
fn growth_by_calendar_year() {
    let (t, y) = table(include_str!("data/growth-by-year.csv"));
    let model = |x: &f64, p: &[f64]| p[0] * (p[1] * x + p[2]).exp();
    let error = curve_fit(model, &t, &y).solve(&[1.0; 3]).unwrap_err();
    assert!(matches!(error, SolveError::Input(InputError::NonFiniteResidual { .. })));
    assert!(error.to_string().contains("`search`"), "{error}");
    for seed in 0..5 {
        let fit = curve_fit(model, &t, &y).seed(seed).search(3).unwrap();
        assert_near(&[fit.parameters()[1], 2.0 * fit.report().cost()], &[0.221181, 1238.33], 1e-5);
        assert_eq!(fit.report().undetermined(), [0, 2], "{}", fit.report());
    }
}

/// Even spacing gives aliases that fit exactly as well, of which the slowest is meant.
#[test]
fn a_frequency_with_many_cycles() {
    let t: Vec<f64> = (0..300).map(|i| f64::from(i) * 100.0 / 299.0).collect();
    for (seed, omega) in (0..).zip([1.759, 1.759, 1.759, 0.05, -4.2, 9.0]) {
        let y: Vec<f64> = t.iter().map(|t| (omega * t).sin()).collect();
        let fit =
            curve_fit(|t: &f64, p: &[f64]| (p[0] * t).sin(), &t, &y).seed(seed).search(1).unwrap();
        assert_near(fit.parameters(), &[omega], 1e-12);
    }
}
