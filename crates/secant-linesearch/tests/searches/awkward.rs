//! Functions and requests on which a search must not hang, panic or pretend.

use crate::{all_searches, wolfe_searches};
use secant_linesearch::*;

fn parabola(t: f64) -> (f64, f64) {
    (t * t - 2.0 * t, 2.0 * t - 2.0)
}

fn reason<T: std::fmt::Debug, E>(result: Result<Point<T>, SearchError<T, E>>) -> Option<Failure> {
    match result {
        Err(SearchError::Failed { reason, .. }) => Some(reason),
        _ => None,
    }
}

#[test]
fn a_wall_shortens_the_step() {
    for wall in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX] {
        for mut search in all_searches() {
            let phi = |t: f32| if t > 0.5 { (wall, wall) } else { (t * (t - 2.0), 2.0 * t - 2.0) };
            let request = Request::new(0.0, -2.0).first_step(1e3);
            let point = request.run(&mut search, from_values_and_slopes(phi)).unwrap();
            assert!(point.step() > 0.01 && point.step() <= 0.5, "{wall}: {point:?}");
        }
    }
}

#[test]
fn a_slope_that_is_not_finite_shortens_the_step() {
    for mut search in wolfe_searches() {
        let phi = |t: f64| if t > 0.5 { (parabola(t).0, f64::INFINITY) } else { parabola(t) };
        let point = Request::new(0.0, -2.0).run(&mut search, from_values_and_slopes(phi)).unwrap();
        assert!((0.1..=0.5).contains(&point.step()));
    }
}

#[test]
fn a_first_step_wrong_by_200_orders_of_magnitude_is_mended() {
    for first in [1e-200, 1e200] {
        for mut search in wolfe_searches() {
            let request = Request::new(0.0, -2.0).first_step(first).max_trials(50);
            let point = request.run(&mut search, from_values_and_slopes(parabola)).unwrap();
            assert!((0.1..2.0).contains(&point.step()));
        }
    }
}

#[test]
fn an_endless_descent_stops_at_the_cap() {
    for cap in [0.25, 1e7, f64::INFINITY] {
        for mut search in wolfe_searches() {
            let request = Request::new(0.0, -1.0).max_step(cap).max_trials(30);
            let point = request.run(&mut search, from_values_and_slopes(|t: f64| (-t, -1.0)));
            assert_eq!(point.unwrap().step(), cap.min(f64::MAX));
        }
    }
}

#[test]
fn approximate_wolfe_finds_the_minimiser_where_values_are_noise() {
    let phi = |t: f64| (1.0 + f64::EPSILON, 1e-20 * parabola(t).1);
    let request = Request::new(1.0, -2e-20).first_step(30.0);
    let point = request.run(&mut ApproximateWolfe::default(), from_values_and_slopes(phi));
    assert!((point.unwrap().step() - 1.0).abs() < 1e-12);
    assert!(request.run(&mut StrongWolfe::default(), from_values_and_slopes(phi)).is_err());
}

#[test]
fn a_bracket_between_neighbouring_subnormal_steps_ends_the_search() {
    let edge = f64::from_bits(5);
    for mut search in wolfe_searches() {
        let cliff =
            from_values_and_slopes(|t: f64| if t <= edge { (-t, -1.0) } else { (1.0, 1.0) });
        let result = Request::new(0.0, -1.0).first_step(edge).run(&mut search, cliff);
        assert_eq!(reason(result), Some(Failure::Rounding));
    }
}

#[test]
fn a_wrong_slope_fails_at_the_origin() {
    for mut search in all_searches() {
        let line = from_values_and_slopes(|t: f64| (t, -1.0));
        assert_eq!(Request::new(0.0, -1.0).run(&mut search, line).unwrap_err().best().step(), 0.0);
    }
}

#[test]
fn a_failure_keeps_the_lowest_point() {
    let mut lowest = 0.0_f64;
    let kink = from_values_and_slopes(|t: f64| {
        lowest = lowest.min((t - 0.7).abs() - 0.7);
        ((t - 0.7).abs() - 0.7, (t - 0.7).signum())
    });
    let result = Request::new(0.0, -1.0).max_trials(6).run(&mut StrongWolfe::default(), kink);
    assert_eq!(reason(result), Some(Failure::TrialLimit));
    assert!(lowest < -0.6 && result.unwrap_err().best().value() == lowest);
}

#[test]
fn the_functions_error_comes_back() {
    struct FailsBeyondOne;
    impl LineFunction<f64> for FailsBeyondOne {
        type Error = &'static str;

        fn value(&mut self, step: f64) -> Result<f64, &'static str> {
            if step > 1.0 { Err("too far") } else { Ok(-step) }
        }

        fn slope(&mut self) -> Result<Option<f64>, &'static str> {
            Ok(Some(-1.0))
        }
    }
    for mut search in wolfe_searches() {
        let error = Request::new(0.0, -1.0).run(&mut search, FailsBeyondOne).unwrap_err();
        assert!(matches!(error, SearchError::Function { source: "too far", .. }));
        assert_eq!(error.best().step(), 1.0);
    }
}

#[test]
fn only_wolfe_searches_need_slopes() {
    let request = Request::new(0.0, -2.0).first_step(4.0);
    let values = || from_values(|t| parabola(t).0);
    assert_eq!(request.run(&mut Backtracking::default(), values()).unwrap().step(), 1.0);
    for mut search in wolfe_searches() {
        assert_eq!(reason(request.run(&mut search, values())), Some(Failure::NoSlope));
    }
}

#[test]
fn bad_requests_and_constants_are_named() {
    let good = Request::new(0.0, -1.0);
    for (request, expected) in [
        (Request::new(f64::NAN, -1.0), Failure::NonFiniteOrigin),
        (Request::new(0.0, 0.0), Failure::NotDescent),
        (good.first_step(f64::NAN), Failure::InvalidStep),
        (good.max_step(0.0), Failure::InvalidStep),
        (good.reference(-1.0), Failure::InvalidReference),
    ] {
        let line = from_values(|_| unreachable!());
        assert_eq!(reason(request.run(&mut Backtracking::default(), line)), Some(expected));
    }
    assert!(WeakWolfe::new(0.5, 0.1).unwrap_err().to_string().contains("curvature"));
    assert!(StrongWolfe::new(f64::NAN, 0.9).unwrap_err().to_string().contains("decrease"));
    for ratio in [0.0, 1.0] {
        assert_eq!(Backtracking::fixed(1e-4, ratio).unwrap_err().name(), "ratio");
    }
    assert!(ApproximateWolfe::new(0.5, 0.9, 0.0).is_err());
    assert!(ApproximateWolfe::new(0.1, 0.9, -1.0).is_err());
    assert!(WeightedAverage::<f64>::new(1.5).is_err() && RecentMaximum::<f64>::new(0).is_err());
}
