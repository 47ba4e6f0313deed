//! What `Line` promises to a search written elsewhere, and to the function.

use secant_linesearch::*;

/// Tries its steps, asks for the slope twice at each, and accepts whatever comes.
struct Credulous(&'static [f64]);

impl LineSearch<f64> for Credulous {
    fn search(&mut self, line: &mut Line<'_, f64>) -> Result<(), Failure> {
        self.0
            .iter()
            .try_for_each(|&step| line.value(step).and(line.slope()).and(line.slope()).map(drop))
    }
}

#[test]
fn only_a_finite_trial_is_ever_accepted() {
    for (steps, value, slope) in [
        (&[][..], -1.0, 0.5),
        (&[2.0], f64::NAN, 0.5),
        (&[2.0], -1.0, f64::INFINITY),
        (&[0.0], -1.0, 0.5),
    ] {
        let line = from_values_and_slopes(|_| (value, slope));
        let error = Request::new(0.0, -1.0).run(&mut Credulous(steps), line).unwrap_err();
        assert!(matches!(error, SearchError::Failed { reason: Failure::Rounding, .. }));
        assert_eq!(error.best().step(), 0.0);
    }
}

#[test]
fn a_slope_is_computed_once_and_only_where_the_value_is_finite() {
    struct Counting<'a>(&'a mut usize);
    impl LineFunction<f64> for Counting<'_> {
        type Error = ();

        fn value(&mut self, step: f64) -> Result<f64, ()> {
            Ok((4.0 - step).sqrt())
        }

        fn slope(&mut self) -> Result<Option<f64>, ()> {
            *self.0 += 1;
            Ok(Some(-0.5))
        }
    }
    let mut slopes = 0;
    let point = Request::new(2.0, -0.25).run(&mut Credulous(&[5.0, 3.0]), Counting(&mut slopes));
    let point = point.unwrap();
    assert_eq!((point.step(), point.value(), point.slope(), slopes), (3.0, 1.0, Some(-0.5), 1));
}
