//! Small problems written once in `f64`, and solved in each precision with each kind of gradient.

use secant::{Gradient, Minimize, Objective, Preset, Report, Scalar, SolveError};
use std::convert::Infallible;

/// Runs a generic function in both precisions.
macro_rules! in_both_precisions {
    ($check:ident) => {
        $check::<f64>();
        $check::<f32>();
    };
}
pub(crate) use in_both_precisions;

pub fn widen<T: Scalar>(x: &[T]) -> Vec<f64> {
    x.iter().map(|x| x.widen()).collect()
}

pub fn narrow<T: Scalar>(x: &[f64]) -> Vec<T> {
    x.iter().map(|&x| T::of(x)).collect()
}

/// ε to the given power.
pub fn epsilon<T: Scalar>(exponent: f64) -> f64 {
    T::epsilon().widen().powf(exponent)
}

pub fn distance<T: Scalar>(x: &[T], answer: &[f64]) -> f64 {
    x.iter().zip(answer).map(|(x, answer)| (x.widen() - answer).abs()).fold(0.0, f64::max)
}

pub fn general_presets() -> impl Iterator<Item = Preset> {
    Preset::ALL.iter().copied().filter(|preset| !preset.needs_residuals())
}

/// A function that returns f and its gradient together.
pub type Formula<'f> = &'f dyn Fn(&[f64]) -> (f64, Vec<f64>);

pub fn rosenbrock(x: &[f64]) -> (f64, Vec<f64>) {
    let (valley, miss) = (x[1] - x[0] * x[0], x[0] - 1.0);
    (
        100.0 * valley * valley + miss * miss,
        vec![2.0 * miss - 400.0 * x[0] * valley, 200.0 * valley],
    )
}

/// The sum of `term`, which returns its value and slope, over all parameters.
pub fn separable(term: impl Fn(f64) -> (f64, f64)) -> impl Fn(&[f64]) -> (f64, Vec<f64>) {
    move |x| (x.iter().map(|&x| term(x).0).sum(), x.iter().map(|&x| term(x).1).collect())
}

/// A formula rounded to the working precision. It fails the test if it is called outside its box.
#[derive(Clone, Copy)]
pub struct Problem<'f> {
    formula: Formula<'f>,
    sides: Option<[&'f [f64]; 2]>,
}

impl<'f> Problem<'f> {
    pub fn new(formula: Formula<'f>) -> Self {
        Self { formula, sides: None }
    }

    pub fn within(self, lower: &'f [f64], upper: &'f [f64]) -> Self {
        Self { sides: Some([lower, upper]), ..self }
    }

    fn at<T: Scalar>(&self, x: &[T]) -> (f64, Vec<f64>) {
        assert!(x.iter().all(|x| x.is_finite()), "called at {x:?}");
        if let Some([lower, upper]) = self.sides {
            let inside = |k: usize| (T::of(lower[k])..=T::of(upper[k])).contains(&x[k]);
            assert!((0..x.len()).all(inside), "called outside the box, at {x:?}");
        }
        (self.formula)(&widen(x))
    }

    pub fn try_solve<T: Scalar>(
        self,
        preset: Preset,
        exact: bool,
        x0: &[f64],
    ) -> Result<Report<T>, SolveError<T>> {
        let sides = self.sides.map(|sides| sides.map(narrow::<T>));
        let mut builder =
            if exact { Minimize::from_gradient(self) } else { Minimize::from_objective(self) };
        if let Some([lower, upper]) = &sides {
            builder = builder.bounds(lower, upper);
        }
        builder.method(preset).solve(&narrow(x0))
    }

    /// The default method's report with the gradient.
    pub fn exact<T: Scalar>(self, x0: &[f64]) -> Report<T> {
        self.try_solve(Preset::default(), true, x0).unwrap()
    }

    /// Its reports with the gradient, and without.
    pub fn both<T: Scalar>(self, x0: &[f64]) -> [Report<T>; 2] {
        [self.exact(x0), self.try_solve(Preset::default(), false, x0).unwrap()]
    }
}

impl<T: Scalar> Objective<T> for Problem<'_> {
    type Error = Infallible;

    fn value(&mut self, x: &[T]) -> Result<T, Infallible> {
        Ok(T::of(self.at(x).0))
    }
}

impl<T: Scalar> Gradient<T> for Problem<'_> {
    fn gradient(&mut self, x: &[T], g: &mut [T]) -> Result<(), Infallible> {
        g.copy_from_slice(&narrow(&self.at(x).1));
        Ok(())
    }
}

#[track_caller]
pub fn assert_converged_at<T: Scalar>(report: &Report<T>, answer: &[f64], tolerance: f64) {
    let near = distance(report.x(), answer) <= tolerance;
    assert!(report.outcome().is_converged() && near, "{answer:?} ± {tolerance:e}, but\n{report}");
}
