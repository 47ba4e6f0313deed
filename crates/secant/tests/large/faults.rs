//! Callbacks that misbehave at random. `SECANT_FAULT_CASES` sets the number of runs.

use crate::support::{Call, Form, LARGE_FORMS, Problem, in_form, summary};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{LeastSquares, Loss, Scalar, SolveError, SparseJacobian, TrustRegion};
use std::cell::Cell;

fn problem<'h, T: Scalar>(index: usize) -> Problem<'h, T> {
    match index {
        0 => Problem::signal(30, 2),
        1 => Problem::signal(30, 19),
        2 => Problem::bratu(9),
        3 => Problem::named("broyden-banded", 20),
        4 => Problem::named("extended-rosenbrock", 8),
        5 => Problem::named("discrete-boundary-value", 40),
        6 => Problem::named("logarithmic", 300),
        _ => Problem::named("variably-dimensioned", 10),
    }
}

/// Runs one case, and returns whether a claim of convergence was checked.
fn run<T: Scalar>(seed: u64) -> bool {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (index, form) = (rng.random_range(0..8), LARGE_FORMS[rng.random_range(0..3)]);
    // Whether a finite wrong value was written where it matters. No solver can tell all those from the truth.
    let lied = &Cell::new(false);
    let mut faulty = problem::<T>(index);
    let (start, pattern) = (faulty.start.clone(), faulty.pattern().clone());
    let width = if rng.random_bool(0.3) { T::of(0.2) } else { T::infinity() };
    let (lower, upper): (Vec<T>, Vec<T>) = start.iter().map(|&x| (x - width, x + width)).unzip();
    let loss = Loss::huber(T::of(if rng.random_bool(0.2) { 0.5 } else { 1e15 }));
    let presets =
        [TrustRegion::adaptive(), TrustRegion::levenberg_marquardt(), TrustRegion::gauss_newton()];
    let method = presets[rng.random_range(0..3)];
    faulty.preconditioned = rng.random_bool(0.3);

    // Each callback has its own rate, so that the frequent ones do not hide the others.
    let rates = [(); 5].map(|()| 10_f64.powf(rng.random_range(-4.0..-0.3)));
    let (huge, subnormal) = (T::max_value(), T::min_positive_value() * T::of(0.01));
    let faults = [T::nan(), T::infinity(), T::neg_infinity(), huge, -huge.sqrt(), subnormal];
    let mut calls = 0;
    faulty.hook = Box::new(move |call, out| {
        calls += 1;
        assert!(calls < 5_000_000, "seed {seed} hangs");
        if rng.random_bool(rates[call as usize]) {
            let fault = *faults.get(rng.random_range(0..=faults.len())).ok_or(())?;
            lied.update(|lied| lied || fault.is_finite() && call != Call::Preconditioner);
            match rng.random_bool(0.2) {
                true => out.fill(fault),
                false => out[rng.random_range(0..out.len())] = fault,
            }
        }
        Ok(())
    });
    let result = in_form!(form, &mut faulty, &pattern, |builder| {
        builder.method(method).loss(loss).bounds(&lower, &upper).max_iterations(300).solve(&start)
    });
    let report = match result {
        Ok(report) => report,
        Err(SolveError::Callback { report, .. }) if !report.cost().is_nan() => *report,
        Err(_) => return false,
    };
    let context = format!("seed {seed}, problem {index}, {form:?}: {}", summary(&report));
    assert!(report.cost() <= report.initial_cost(), "{context}");
    let inside = |(k, x): (usize, &T)| x.is_finite() && (lower[k]..=upper[k]).contains(x);
    assert!(report.x().iter().enumerate().all(inside), "{context}");

    let checked = report.outcome().is_converged() && !lied.get();
    if checked {
        // A sound run from the answer must gain next to nothing.
        let sound =
            LeastSquares::from_sparse(problem::<T>(index)).loss(loss).bounds(&lower, &upper);
        let gain = report.cost() - sound.solve(report.x()).unwrap().cost();
        let small = T::epsilon().sqrt() * report.cost() + T::epsilon() * report.initial_cost();
        assert!(gain <= small, "{gain:e} was left; {context}");
    }
    checked
}

#[test]
fn faults_cause_no_panic_no_false_success_and_no_loss() {
    let count: u64 = std::env::var("SECANT_FAULT_CASES").map_or(1500, |text| text.parse().unwrap());
    let checked =
        (0..count).filter(|&seed| if seed % 2 == 0 { run::<f64>(seed) } else { run::<f32>(seed) });
    let checked = checked.count() as u64;
    assert!(checked > count / 10, "only {checked} runs claimed convergence");
}
