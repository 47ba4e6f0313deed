//! The test of a minimum by itself, on functions whose stationary points are known.

use secant_core::Bounds;
use secant_run::Halt;
use secant_run::minimum::{Candidate, CostFunction, Determination, MinimumTest, Occasion, Verdict};

/// 1 + a(u + v)² + b(u − v)² + c(u − v)³, with u = x₀ − 1 and v = x₁ − 1.
struct Polynomial([f64; 3]);

impl CostFunction<f64> for Polynomial {
    fn value(&mut self, x: &[f64]) -> Result<f64, Halt> {
        let ([a, b, c], sum, difference) = (self.0, x[0] + x[1] - 2.0, x[0] - x[1]);
        Ok(1.0 + a * sum * sum + (b + c * difference) * difference * difference)
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<bool, Halt> {
        let ([a, b, c], sum, difference) = (self.0, x[0] + x[1] - 2.0, x[0] - x[1]);
        let (along, across) = (2.0 * a * sum, (2.0 * b + 3.0 * c * difference) * difference);
        gradient.copy_from_slice(&[along + across, along - across]);
        Ok(true)
    }
}

fn examine(coefficients: [f64; 3], x: [f64; 2]) -> (Verdict, MinimumTest<f64>) {
    let (mut function, mut gradient) = (Polynomial(coefficients), [0.0; 2]);
    let (Ok(value), Ok(true)) = (function.value(&x), function.gradient(&x, &mut gradient)) else {
        unreachable!("a polynomial is finite")
    };
    let candidate = Candidate {
        x: &x,
        value,
        gradient: &gradient,
        bounds: Bounds::none(),
        magnitudes: &[1.0; 2],
        limits: &[],
        noise: 1e-15,
        scale: 2.0,
        tolerance: 0.0,
        differenced: false,
        leaves_plateaus: true,
        doubtful: None,
    };
    let mut test = MinimumTest::default();
    test.reset(2, 2).unwrap();
    let Ok(verdict) =
        test.examine(&mut function, candidate, Occasion::Final, &mut vec![0.0; x.len()])
    else {
        panic!("halted")
    };
    (verdict, test)
}

#[test]
fn a_point_near_a_minimum_is_taken_there() {
    let (verdict, test) = examine([1.0, 1e-3, 0.0], [1.0 + 1e-5, 1.0 - 3e-5]);
    assert!(matches!(verdict, Verdict::Minimum { moved: true, .. }), "{verdict:?}");
    assert!(test.point().0.iter().all(|x| (x - 1.0).abs() < 1e-9), "{:?}", test.point());
    assert_eq!(test.states(), [Determination::Determined; 2]);
}

#[test]
fn a_saddle_and_an_inflection_give_a_lower_point() {
    for coefficients in [[1.0, -1e-3, 0.0], [1.0, 0.0, 1.0], [-1.0, -1.0, 0.0]] {
        let (verdict, test) = examine(coefficients, [1.0, 1.0]);
        assert!(matches!(verdict, Verdict::Lower { .. }), "{coefficients:?}: {verdict:?}");
        let (point, value) = test.point();
        assert!(value < 1.0 && Polynomial(coefficients).value(point).is_ok_and(|f| f == value));
    }
}

#[test]
fn a_level_valley_names_its_parameters() {
    let (verdict, test) = examine([1.0, 0.0, 0.0], [1.0, 1.0]);
    assert!(matches!(verdict, Verdict::Minimum { .. }), "{verdict:?}");
    assert_eq!(test.states(), [Determination::Redundant; 2]);
}
