//! Column jobs, replays and reuse agree with the plain call.

use crate::support::{distance, infallible};
use secant_core::{Bounds, JacobianMut};
use secant_diff::Differences;

const M: usize = 12;
/// A tiny parameter, one on a bound, a fixed one and an absent one.
const X: [f64; 5] = [1e-12, 0.3, 2.0, 1.5, 4.0];
const LOWER: [f64; 5] = [-1.0, -1.0, -9.0, 1.5, -9.0];
const UPPER: [f64; 5] = [1.0, 0.3, 9.0, 1.5, 9.0];

fn model(x: &[f64], r: &mut [f64]) {
    for (i, r) in r.iter_mut().enumerate() {
        let t = 0.1 * i as f64;
        *r = x[0] + x[2] * (x[1] * t).exp() + x[3] + if i >= M { x[4].sin() } else { 0.0 };
    }
}

fn values(m: usize) -> Vec<f64> {
    let mut r = vec![0.0; m];
    model(&X, &mut r);
    r
}

fn bounds() -> Bounds<'static, f64> {
    Bounds::around(&X, &LOWER, &UPPER).unwrap()
}

fn jacobian(differences: &mut Differences<f64>, r: &[f64]) -> [f64; 5 * M] {
    let mut j = [7.0; 5 * M];
    let matrix = &mut JacobianMut::from_columns(&mut j, M);
    let Ok(()) = differences.jacobian(infallible(model), &X, r, bounds(), matrix);
    j
}

#[test]
fn jobs_on_threads_give_the_same_bits() {
    let (mut plain, mut threaded, r) = (Differences::default(), Differences::default(), values(M));
    for round in 0..4 {
        let mut j = [7.0; 5 * M];
        let mut matrix = JacobianMut::from_columns(&mut j, M);
        let jobs: Vec<_> = threaded.columns(&X, &r, bounds(), &mut matrix).collect();
        std::thread::scope(|scope| {
            for job in jobs.into_iter().rev() {
                scope.spawn(|| job.fill(infallible(model), &mut Vec::new()));
            }
        });
        assert_eq!(j, jacobian(&mut plain, &r));
        assert!((0..5).all(|k| plain.error(k) == threaded.error(k)));
        assert_eq!([plain.refine(), threaded.refine()], [round == 0; 2]);
    }
}

#[test]
fn a_replay_repeats_the_steps_on_more_rows() {
    let (mut differences, mut scratch) = (Differences::default(), Vec::new());
    for _ in 0..2 {
        let sample = jacobian(&mut differences, &values(M));
        let mut j = [7.0; 10 * M];
        let (r, matrix) = (values(2 * M), &mut JacobianMut::from_columns(&mut j, 2 * M));
        let Ok(()) = differences.replay(infallible(model), &X, &r, bounds(), matrix, &mut scratch);
        assert!(j.chunks(2 * M).zip(sample.chunks(M)).all(|(all, first)| all[..M] == *first));
        assert!(distance(&j[..2 * M], &[1.0; 2 * M]) < 1e-4);
        // The sample did not depend on the last parameter, but these rows do.
        assert!(distance(&j[9 * M..], &[X[4].cos(); M]) < 1e-6);
        differences.refine();
    }
}

#[test]
fn a_replay_turns_back_from_undefined_values() {
    let (differences, mut j) = (Differences::default(), [0.0]);
    for (lowest, expected) in [(0.0, Some(2.0)), (1.0, None)] {
        let f = |x: &[f64], r: &mut [f64]| {
            r[0] = if (lowest..=1.0).contains(&x[0]) { 2.0 * x[0] } else { f64::NAN };
        };
        let matrix = &mut JacobianMut::from_columns(&mut j, 1);
        let Ok(()) = differences.replay(
            infallible(f),
            &[1.0],
            &[2.0],
            Bounds::none(),
            matrix,
            &mut Vec::new(),
        );
        assert_eq!(Some(j[0]).filter(|slope| !slope.is_nan()), expected);
    }
}

#[test]
fn a_reset_forgets_everything_and_allocates_nothing() {
    let (mut differences, r) = (Differences::default(), values(M));
    differences.reset(M, 5).unwrap();
    let allocations = allocation_counter::measure(|| {
        let first = jacobian(&mut differences, &r);
        differences.refine();
        assert_ne!(jacobian(&mut differences, &r), first);
        differences.reset(M, 5).unwrap();
        assert_eq!(jacobian(&mut differences, &r), first);
    });
    assert_eq!(allocations.count_total, 0);
    assert!(differences.reset(usize::MAX, 1).is_err() && differences.reset(1, 1 << 60).is_err());
}
