//! Callbacks that misbehave at random. `SECANT_FAULT_CASES` sets the number of runs.

use crate::{PRESETS, WithRows, first_order, meets_kkt, rng};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use secant::{
    DenseJacobian, JacobianMut, JacobianRows, LeastSquares, Loss, Outcome, ResidualRows, Residuals,
    Scalar, SolveError, Stall,
};
use secant_problems::least_squares::{Case, Instance, Set, find};
use std::ops::Range;

/// A problem whose calls now and then fail, or have an entry replaced.
struct Faulty<T> {
    problem: WithRows<T, Instance<T>>,
    rng: ChaCha8Rng,
    rate: f64,
    /// Whether a finite wrong value was ever written. No solver can tell all of those from the truth.
    lied: bool,
    r: Vec<T>,
    j: Vec<T>,
}

impl<T: Scalar> Faulty<T> {
    fn spoil(&mut self, x: &[T], values: &mut [T]) -> Result<(), ()> {
        assert!(x.iter().all(|x| x.is_finite()), "called at {x:?}");
        if !self.rng.random_bool(self.rate) {
            return Ok(());
        }
        let (huge, subnormal) = (T::max_value(), T::min_positive_value() * T::of(0.01));
        let faults =
            [T::nan(), T::infinity(), T::neg_infinity(), T::nan(), huge, -huge.sqrt(), subnormal];
        let fault = *faults.get(self.rng.random_range(0..=faults.len())).ok_or(())?;
        self.lied |= fault.is_finite();
        match self.rng.random_bool(0.2) {
            true => values.fill(fault),
            false => values[self.rng.random_range(0..values.len())] = fault,
        }
        Ok(())
    }
}

impl<T: Scalar> Residuals<T> for Faulty<T> {
    type Error = ();

    fn residual_count(&self) -> usize {
        self.r.len()
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), ()> {
        self.residual_rows(x, 0..r.len(), r)
    }
}

impl<T: Scalar> DenseJacobian<T> for Faulty<T> {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), ()> {
        self.problem.jacobian(x, j).unwrap();
        self.spoil(x, j.as_mut_slice())
    }
}

impl<T: Scalar> ResidualRows<T> for Faulty<T> {
    fn residual_rows(&mut self, x: &[T], rows: Range<usize>, r: &mut [T]) -> Result<(), ()> {
        self.problem.residuals(x, &mut self.r).unwrap();
        r.copy_from_slice(&self.r[rows]);
        self.spoil(x, r)
    }
}

impl<T: Scalar> JacobianRows<T> for Faulty<T> {
    fn jacobian_rows(
        &mut self,
        x: &[T],
        rows: Range<usize>,
        r: &mut [T],
        j: &mut JacobianMut<'_, T>,
    ) -> Result<(), ()> {
        let mut whole = JacobianMut::from_columns(&mut self.j, self.r.len());
        self.problem.jacobian(x, &mut whole).unwrap();
        j.columns_mut()
            .enumerate()
            .for_each(|(k, column)| column.copy_from_slice(&whole.column(k)[rows.clone()]));
        self.spoil(x, j.as_mut_slice())?;
        self.residual_rows(x, rows, r)
    }
}

/// Runs the first `most_rows` of one case, and returns whether a claim of convergence was checked.
fn run<T: Scalar>(case: &Case, most_rows: usize, seed: u64) -> bool {
    let (mut rng, x0, m) = (rng(seed), case.start::<T>(), case.residual_count().min(most_rows));
    let width = if rng.random_bool(0.3) { T::one() } else { T::infinity() };
    let (lower, upper): (Vec<T>, Vec<T>) = x0.iter().map(|&x| (x - width, x + width)).unzip();
    let (form, method, robust) =
        (rng.random_range(0..4), PRESETS[rng.random_range(0..3)], rng.random_bool(0.2));
    let (rate, r, j) = (
        10_f64.powf(rng.random_range(-2.5..-0.3)),
        vec![T::zero(); m],
        vec![T::zero(); m * x0.len()],
    );
    let mut faulty =
        Faulty { problem: WithRows::new(case.instance(), m), rng, rate, lied: false, r, j };
    let builder = match form {
        0 => LeastSquares::from_residuals(&mut faulty),
        1 => LeastSquares::from_jacobian(&mut faulty),
        2 => LeastSquares::from_residual_rows(&mut faulty),
        _ => LeastSquares::from_jacobian_rows(&mut faulty),
    };
    let builder = if robust { builder.loss(Loss::huber(T::one())) } else { builder };
    let report = match builder.method(method).bounds(&lower, &upper).solve(&x0) {
        Ok(report) => report,
        Err(SolveError::Callback { report, .. }) if !report.cost().is_nan() => *report,
        Err(_) => return false,
    };
    let context = format!("{case}, seed {seed}, form {form}\n{report}");
    assert!(report.cost() <= report.initial_cost(), "{context}");
    assert!(
        (0..x0.len()).all(|k| report.x()[k].is_finite()
            && lower[k] <= report.x()[k]
            && report.x()[k] <= upper[k]),
        "{context}"
    );
    let checked = matches!(report.outcome(), Outcome::Converged(_) | Outcome::Undetermined(_))
        && !faulty.lied
        && !robust;
    if checked {
        let [x, lower, upper] =
            [report.x(), &lower, &upper].map(|v| v.iter().map(|x| x.widen()).collect::<Vec<_>>());
        let stationary = meets_kkt(&mut WithRows::new(case.instance(), m), &x, &lower, &upper);
        // Single precision cannot meet that test. There the slopes must be small at its own level, or
        // a sound run from the answer must gain next to nothing.
        let [lower, upper] = [lower, upper].map(|v| v.into_iter().map(T::of).collect::<Vec<_>>());
        let again = LeastSquares::from_jacobian(WithRows::new(case.instance::<T>(), m))
            .bounds(&lower, &upper)
            .max_iterations(1)
            .solve(report.x());
        let gain = again.map_or(T::zero(), |again| report.cost() - again.cost());
        let small = T::of(1e-2) * report.cost() + T::of(1e-7) * report.initial_cost();
        let (f, slopes) = first_order(&mut WithRows::new(case.instance(), m), &x);
        let level = slopes.iter().all(|(slope, norm)| slope * slope <= 1e-4 * norm * norm * f);
        assert!(stationary || size_of::<T>() == 4 && (level || gain <= small), "{context}");
    }
    checked
}

/// Makes one in `thinning` of the runs, in both precisions by turns.
fn run_all(cases: &[Case], most_rows: usize, thinning: u64) {
    let count = std::env::var("SECANT_FAULT_CASES").map_or(4000, |text| text.parse().unwrap());
    let checked = (0..count / thinning).filter(|&seed| {
        let case = &cases[seed as usize % cases.len()];
        if seed % 2 == 0 {
            run::<f64>(case, most_rows, seed)
        } else {
            run::<f32>(case, most_rows, seed)
        }
    });
    assert!(checked.count() as u64 > count / thinning / 10);
}

#[test]
fn faults_cause_no_panic_no_false_success_and_no_loss() {
    run_all(&Set::Mgh.cases(), usize::MAX, 1);
}

/// At this size the default method takes chord steps, and reuses JᵀJ.
#[test]
fn faults_do_no_more_harm_to_a_wide_fit() {
    let ids = ["broyden-tridiagonal", "discrete-boundary-value", "trigexp"];
    run_all(&ids.map(|id| find(id).unwrap().case(64).unwrap()), usize::MAX, 20);
}

#[test]
fn faults_do_no_more_harm_in_the_row_space() {
    let ids = ["broyden-tridiagonal", "discrete-boundary-value", "trigexp"];
    run_all(&ids.map(|id| find(id).unwrap().case(128).unwrap()), 20, 20);
}

#[test]
fn a_spell_of_nan_in_a_narrow_valley_does_not_pass_for_its_end() {
    let case = Set::Mgh.cases().into_iter().find(|case| case.id() == "meyer").unwrap();
    let least = case.best_known().unwrap() as f32;
    for (first, length) in (2..30).flat_map(|first| (1..30).map(move |length| (first, length))) {
        let (mut values, mut slopes, mut calls) = (case.instance(), case.instance(), 0);
        let report = secant::least_squares(case.residual_count(), |x: &[f32], r: &mut [f32]| {
            values.residuals(x, r).unwrap();
            calls += 1;
            if (first..first + length).contains(&calls) {
                r[0] = f32::NAN;
            }
        })
        .jacobian(|x, j| slopes.jacobian(x, j).unwrap())
        .solve(&case.start())
        .unwrap();
        let honest = !report.outcome().is_converged() || report.cost() < 2.0 * least;
        assert!(honest, "calls {first} on, for {length}\n{report}");
    }
}

/// J is singular at this minimum, so the Newton steps of the test have a long way to go.
#[test]
fn a_fault_at_the_point_that_was_verified_passes_no_other() {
    let case = Set::Mgh.cases().into_iter().find(|case| case.id() == "jennrich-sampson").unwrap();
    let solve = |faulty: usize| {
        let (mut values, mut slopes, mut calls) = (case.instance(), case.instance(), 0);
        secant::least_squares(case.residual_count(), |x: &[f64], r: &mut [f64]| {
            values.residuals(x, r).unwrap();
            calls += 1;
            if calls == faulty {
                r[0] = f64::NAN;
            }
        })
        .jacobian(|x, j| slopes.jacobian(x, j).unwrap())
        .method(secant::TrustRegion::gauss_newton())
        .solve(&case.start())
        .unwrap()
    };
    let sound = solve(0);
    for report in (2..=sound.counts().values()).map(solve) {
        let is_right = report.cost() < sound.cost() * (1.0 + 1e-10);
        assert!(is_right || !report.outcome().is_converged(), "{report}");
    }
}

#[test]
fn a_residual_that_is_not_finite_in_the_pass_over_j_ends_the_run() {
    let mut passes = 0;
    let residual = |x: &[f64], i: usize| (x[0] * i as f64).exp() - 2.0;
    let report = secant::least_squares_by_rows(3, |x: &[f64], rows, r: &mut [f64]| {
        rows.zip(r).for_each(|(i, r)| *r = residual(x, i));
    })
    .jacobian_rows(|x, rows, r, j| {
        passes += 1;
        for (row, i) in rows.enumerate() {
            r[row] = if passes > 1 { f64::NAN } else { residual(x, i) };
            j[(row, 0)] = i as f64 * (x[0] * i as f64).exp();
        }
    })
    .solve(&[3.0])
    .unwrap();
    let named = matches!(report.outcome(), Outcome::Stalled(Stall::NonFiniteDerivative { .. }));
    assert!(named && report.cost() < report.initial_cost(), "{report}");
}
