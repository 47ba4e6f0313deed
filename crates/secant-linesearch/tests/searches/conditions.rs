//! Each search's conditions hold at its answer.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use secant_linesearch::*;

/// Runs all five searches, and checks each answer against fresh evaluations of `phi`.
pub fn check_all(phi: impl Fn(f64) -> (f64, f64), first: f64, cap: f64, c: [f64; 2], slack: f64) {
    let [c1, c2] = c;
    let (f0, g0) = phi(0.0);
    let request = Request::new(f0, g0).first_step(first).max_step(cap).reference(f0 + slack);
    let answer = |search: &mut dyn LineSearch<f64>| {
        let mut last = f64::NAN;
        let line = from_values_and_slopes(|t| {
            assert!(t > 0.0 && t <= cap);
            last = t;
            phi(t)
        });
        let point = request.run(search, line).unwrap();
        let (f, g) = phi(point.step());
        assert_eq!((point.step(), point.value()), (last, f));
        (f <= f0 + slack + c1 * last * g0, g >= c2 * g0 || last == cap, f, g)
    };
    assert!(answer(&mut Backtracking::fixed(c1, 0.5).unwrap()).0);
    assert!(answer(&mut Backtracking::interpolating(c1).unwrap()).0);
    let (armijo, curvature, ..) = answer(&mut WeakWolfe::new(c1, c2).unwrap());
    assert!(armijo && curvature);
    let (armijo, curvature, _, g) = answer(&mut StrongWolfe::new(c1, c2).unwrap());
    assert!(armijo && curvature && g <= -c2 * g0);
    let (armijo, curvature, f, g) = answer(&mut ApproximateWolfe::new(c1, c2, 1e-6).unwrap());
    let approximate = g <= (2.0 * c1 - 1.0) * g0 && f <= f0 + slack + 1e-6 * f0.abs();
    assert!(curvature && (armijo || approximate));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn on_wavy_quartics(
        [square, fourth, first, cap] in prop::array::uniform4(-4.0..4.0_f64),
        (wave, frequency) in (0.0..3.0_f64, 0.1..30.0_f64),
        (c1, gap) in (1e-4..0.4_f64, 0.01..0.59_f64),
        capped: bool,
        slack in prop_oneof![Just(0.0), 0.0..2.0_f64],
    ) {
        let [a, b, first, cap] = [square, fourth, first, cap].map(|power| 10_f64.powf(power));
        let phi = |t: f64| {
            let (sin, cos) = (frequency * t).sin_cos();
            let value = -t + a * t * t + b * t.powi(4) + wave * (1.0 - cos);
            (value, -1.0 + 2.0 * a * t + 4.0 * b * t.powi(3) + wave * frequency * sin)
        };
        check_all(phi, first, if capped { cap } else { f64::INFINITY }, [c1, c1 + gap], slack);
    }
}
