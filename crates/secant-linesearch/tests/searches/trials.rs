//! Where each search tries next, on functions for which that can be worked out by hand.

use secant_linesearch::*;

/// Asserts that a search along `phi` begins with the `expected` steps.
#[track_caller]
fn assert_trials(
    mut search: impl LineSearch<f64>,
    phi: impl Fn(f64) -> (f64, f64),
    expected: &[f64],
) {
    let (mut steps, (value, slope)) = (Vec::new(), phi(0.0));
    let line = from_values_and_slopes(|t| {
        steps.push(t);
        phi(t)
    });
    let request = Request::new(value, slope).first_step(expected[0]).max_trials(expected.len());
    let _ = request.run(&mut search, line);
    let close = steps.iter().zip(expected).all(|(step, exact)| (step / exact - 1.0).abs() < 1e-12);
    assert!(close && steps.len() == expected.len(), "{steps:?} is not {expected:?}");
}

/// The parabola whose minimiser is 3.
fn parabola(t: f64) -> (f64, f64) {
    (t * (t - 6.0), 2.0 * t - 6.0)
}

/// A cubic whose local minimiser is 3.
fn cubic(t: f64) -> (f64, f64) {
    (t * (t * t - 27.0), 3.0 * t * t - 27.0)
}

#[test]
fn backtracking_keeps_to_its_ratios() {
    assert_trials(Backtracking::fixed(1e-4, 0.25).unwrap(), parabola, &[128.0, 32.0, 8.0, 2.0]);
    assert_trials(Backtracking::default(), parabola, &[2000.0, 200.0, 20.0, 3.0]);
    assert_trials(Backtracking::interpolating(0.9).unwrap(), parabola, &[4.0, 2.0, 1.0, 0.5]);
}

#[test]
fn weak_wolfe_extrapolates_by_cubics_from_twice_to_ten_times_the_step() {
    let search = WeakWolfe::new(1e-4, 0.1).unwrap();
    assert_trials(search, cubic, &[0.05, 0.5, 3.0]);
    assert_trials(search, cubic, &[2.0, 4.0]);
}

#[test]
fn weak_wolfe_interpolates_by_parabolas_away_from_the_ends() {
    assert_trials(WeakWolfe::default(), parabola, &[2000.0, 200.0, 20.0, 3.0]);
    let demanding = WeakWolfe::new(0.8, 0.9).unwrap();
    assert_trials(demanding, parabola, &[4.0, 2.0, 1.0]);
    // A straight descent to 1, and then a value at 10 that is too high by much, by some or by little.
    for (at_ten, next) in [(1e6, 1.9), (17.0, 2.5), (-7.9, 9.1)] {
        let phi = |t: f64| (if t <= 1.0 { -t } else { at_ten }, -1.0);
        assert_trials(demanding, phi, &[1.0, 10.0, next]);
    }
}

#[test]
fn strong_wolfe_trusts_a_polynomial_over_a_few_orders_of_magnitude_only() {
    assert_trials(StrongWolfe::default(), parabola, &[100.0, 3.0]);
    assert_trials(StrongWolfe::default(), parabola, &[1e9, 1e9 / 4e3]);
    let undefined = |t: f64| if t > 4.0 { (f64::NAN, f64::NAN) } else { parabola(t) };
    assert_trials(StrongWolfe::default(), undefined, &[128.0, 32.0, 8.0, 2.0]);
}

#[test]
fn strong_wolfe_aims_at_sufficient_decrease_from_a_lower_value_without_it() {
    // ψ(t) = t(t − 6) + 0.4·6t has its minimum at 1.8.
    assert_trials(StrongWolfe::new(0.4, 0.5).unwrap(), parabola, &[5.0, 1.8]);
}

#[test]
fn approximate_wolfe_looks_before_a_hump_that_it_has_stepped_over() {
    // At 5 this is high up and falling. The only points low enough lie around its minimum at π/2.
    let phi = |t: f64| (-t.sin(), -t.cos());
    let request = Request::new(0.0, -1.0).first_step(5.0);
    let point = request.run(&mut ApproximateWolfe::default(), from_values_and_slopes(phi)).unwrap();
    assert!(point.step() < std::f64::consts::PI && point.value() < 0.0, "{point:?}");
}
