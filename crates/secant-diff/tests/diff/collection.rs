//! Accuracy, honesty and cost on the published test problems, along paths that a solver might take.

use crate::support::{Harness, distance, norm, rng};
use rand::Rng;
use secant_core::{DenseJacobian, Gradient, JacobianMut, Objective, Real, Residuals};
use secant_problems::{general, least_squares};

/// Counts over all columns.
#[derive(Debug, Default)]
struct Tally {
    columns: usize,
    calls: usize,
    /// Columns with a relative error above the one asked for.
    inaccurate: usize,
    /// Columns with an error above the claimed one, and above ten times that.
    underrated: [usize; 2],
}

impl Tally {
    /// Follows a random walk with shrinking steps from `start`.
    fn walk<T: Real>(
        &mut self,
        mut harness: Harness<T, impl FnMut(&[T], &mut [T])>,
        start: Vec<f64>,
        mut exact: impl FnMut(&[f64]) -> Vec<f64>,
        (central, accuracy): (bool, f64),
    ) {
        let (mut rng, mut x) = (rng(), start);
        if central {
            harness.differences.refine();
        }
        for step in 0..10 {
            for x in &mut x {
                let shift = rng.random_range(-0.2..0.2) * 0.5_f64.powi(step);
                *x = T::of(*x + shift * if *x == 0.0 { 1.0 } else { *x }).widen();
            }
            let exact = exact(&x);
            if !exact.iter().all(|entry| entry.abs() < T::max_value().widen().sqrt()) {
                return;
            }
            let j = harness.jacobian(&x.iter().map(|&x| T::of(x)).collect::<Vec<_>>());
            let m = j.len() / x.len();
            self.calls += harness.calls;
            for (k, (column, exact)) in j.chunks(m).zip(exact.chunks(m)).enumerate() {
                let (error, size) = (distance(column, exact), norm(exact.iter().copied()));
                let claimed = harness.differences.error(k).widen();
                assert!(error.is_finite());
                self.columns += 1;
                self.inaccurate += usize::from(error > accuracy * size);
                self.underrated[0] += usize::from(error > claimed);
                self.underrated[1] += usize::from(error > 10.0 * claimed);
            }
        }
    }

    #[track_caller]
    fn assert_sound(&self, central: bool) {
        let share = |count: usize| count as f64 / self.columns as f64;
        let (calls, inaccurate) = (share(self.calls), share(self.inaccurate));
        let underrated = self.underrated.map(share);
        println!(
            "central {central}: {calls:.2} calls, {inaccurate:.4} {underrated:.4?} of {}",
            self.columns
        );
        assert!(calls < if central { 3.0 } else { 1.6 });
        assert!(inaccurate < 0.05 && underrated[0] < 0.05 && underrated[1] < 0.005);
    }
}

fn jacobians<T: Real>(scheme: (bool, f64)) {
    let mut tally = Tally::default();
    for case in least_squares::Set::Mgh.runs() {
        let (m, mut problem, mut reference) =
            (case.residual_count(), case.instance::<T>(), case.instance::<f64>());
        let exact = |x: &[f64]| {
            let mut j = vec![0.0; m * x.len()];
            reference.jacobian(x, &mut JacobianMut::from_columns(&mut j, m)).unwrap();
            j
        };
        let harness = Harness::new(m, |x: &[T], r: &mut [T]| problem.residuals(x, r).unwrap());
        tally.walk(harness, case.start(), exact, scheme);
    }
    tally.assert_sound(scheme.0);
}

fn gradients<T: Real>(scheme: (bool, f64)) {
    let mut tally = Tally::default();
    for problem in general::all() {
        let case = problem.case(20).unwrap_or_else(|_| problem.usual_case());
        let (mut problem, mut reference) = (case.instance::<T>(), case.instance::<f64>());
        let exact = |x: &[f64]| {
            let mut g = vec![0.0; x.len()];
            reference.gradient(x, &mut g).unwrap();
            g
        };
        let harness = Harness::new(1, |x: &[T], r: &mut [T]| r[0] = problem.value(x).unwrap());
        tally.walk(harness, case.start(), exact, scheme);
    }
    tally.assert_sound(scheme.0);
}

#[test]
fn jacobians_in_double_precision() {
    [(false, 1e-5), (true, 1e-8)].into_iter().for_each(jacobians::<f64>);
}

#[test]
fn jacobians_in_single_precision() {
    [(false, 2e-2), (true, 1e-3)].into_iter().for_each(jacobians::<f32>);
}

#[test]
fn gradients_in_double_precision() {
    [(false, 1e-5), (true, 1e-8)].into_iter().for_each(gradients::<f64>);
}
