//! Dense problems with far fewer residuals than parameters, which are solved in the row space of J.

use super::{PRESETS, WithRows, builder, meets_kkt, rng};
use rand::Rng;
use secant::{DenseJacobian, JacobianMut, Outcome, Report, Residuals, Scalar, Solver};
use std::convert::Infallible;

const M: usize = 12;
const N: usize = 130;

/// r = A(x + `bend`·sin x) − y, where A is random and column-major.
#[derive(Clone)]
struct Moments {
    a: Vec<[f64; M]>,
    y: [f64; M],
    bend: f64,
}

impl Moments {
    fn new(n: usize, bend: f64, seed: u64) -> Self {
        let mut rng = rng(seed);
        let mut vector = |size: f64| [(); M].map(|()| size * rng.random_range(-1.0..1.0));
        Self { y: vector(10.0), a: (0..n).map(|_| vector(1.0)).collect(), bend }
    }
}

impl<T: Scalar> Residuals<T> for Moments {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        M
    }

    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Infallible> {
        let mut sums = self.y.map(|y| -y);
        for (column, x) in self.a.iter().zip(x) {
            let value = x.widen() + self.bend * x.widen().sin();
            sums.iter_mut().zip(column).for_each(|(sum, a)| *sum += a * value);
        }
        r.copy_from_slice(&sums.map(T::of));
        Ok(())
    }
}

impl<T: Scalar> DenseJacobian<T> for Moments {
    fn jacobian(&mut self, x: &[T], j: &mut JacobianMut<'_, T>) -> Result<(), Infallible> {
        for ((out, column), x) in j.columns_mut().zip(&self.a).zip(x) {
            out.copy_from_slice(&column.map(|a| T::of(a * (1.0 + self.bend * x.widen().cos()))));
        }
        Ok(())
    }
}

#[track_caller]
fn assert_root<T: Scalar>(report: &Report<T>, n: usize) {
    let rounding = (T::of(100.0) * T::epsilon()).powi(2) * report.initial_cost();
    assert!(matches!(report.outcome(), Outcome::Undetermined(_)), "{report}");
    assert!(report.cost() <= rounding && report.null_directions() == n - M, "{report}");
}

#[test]
fn every_preset_finds_a_root_in_both_precisions() {
    for (seed, method) in (0..).zip(PRESETS) {
        for exact in [true, false] {
            let problem = &mut Moments::new(N, 0.5, seed);
            assert_root(&builder(&mut *problem, exact).method(method).solve(&[0.3; N]).unwrap(), N);
            assert_root(&builder(problem, exact).method(method).solve(&[0.3_f32; N]).unwrap(), N);
        }
    }
}

#[test]
fn there_may_be_more_parameters_than_a_square_matrix_allows() {
    let n = 12_000;
    assert_root(&builder(Moments::new(n, 0.5, 0), true).solve(&vec![0.3; n]).unwrap(), n);
    let single = builder(Moments::new(n, 0.5, 0), true).solve(&vec![0.3_f32; n]).unwrap();
    assert_eq!((single.redundant().len(), single.null_directions()), (n, n - M));
}

/// Rows of zeros change nothing, but that the solver then works on n×n matrices.
#[test]
fn rank_and_answer_are_those_of_the_square_problem() {
    for exact in [true, false] {
        // Two rows contradict each other, one determines parameter 0, and parameter 1 has no effect.
        let mut problem = Moments::new(N, 0.0, 1);
        problem.a.iter_mut().for_each(|column| (column[0], column[1]) = (0.0, column[2]));
        (problem.a[0][0], problem.a[1]) = (1.0, [0.0; M]);
        let [few, square] = [M, N].map(|rows| {
            builder(WithRows::new(problem.clone(), rows), exact).solve(&[1.0; N]).unwrap()
        });
        let least = (problem.y[1] - problem.y[2]).powi(2) / 4.0;
        assert!((few.cost() / least - 1.0).abs() < 1e-12, "{few}");
        assert!((few.x()[0] - problem.y[0]).abs() < 1e-7 && few.x()[1] == 1.0, "{few}");
        assert!(few.redundant().iter().copied().eq(2..N) && few.ineffective() == [1], "{few}");
        assert_eq!(few.undetermined(), square.undetermined());
        assert_eq!([few.null_directions(), square.null_directions()], [N - M; 2]);
    }
}

#[test]
fn bounds_that_bar_every_root_lead_to_the_minimum_of_the_square_problem() {
    for seed in 0..6 {
        let (mut problem, lower, upper) = (Moments::new(N, 0.5, seed), [-0.05; N], [0.1; N]);
        let [few, square] = [M, N].map(|rows| {
            let builder = builder(WithRows::new(problem.clone(), rows), seed % 2 == 0);
            builder.bounds(&lower, &upper).solve(&[0.01; N]).unwrap()
        });
        assert!(matches!(few.outcome(), Outcome::Converged(_)) && few.cost() > 1.0, "{few}");
        assert!(meets_kkt(&mut problem, few.x(), &lower, &upper), "{few}");
        assert!((few.cost() / square.cost() - 1.0).abs() < 1e-12, "{few}\n{square}");
    }
}

/// Their sizes give them a floor in the region's metric that is a hundred decades above the others'.
#[test]
fn parameters_that_start_near_zero_are_not_lost_from_the_row_space() {
    let mut problem = Moments::new(N, 0.5, 2);
    // They alone enter the first row, and they enter no other.
    let (tiny, others) = problem.a.split_at_mut(N / 4);
    tiny.iter_mut().for_each(|column| column[1..].fill(0.0));
    others.iter_mut().for_each(|column| column[0] = 0.0);
    let x0: [f64; N] = std::array::from_fn(|k| if k < N / 4 { 1e-100 } else { 1.0 });
    for method in PRESETS {
        let report = builder(&mut problem, true).method(method).solve(&x0).unwrap();
        assert_root(&report, N);
        // A test of a minimum takes up to 24, and one must be enough to find them.
        assert!(report.counts().derivatives() < 48, "{report}");
    }
}

#[test]
fn a_reused_solver_allocates_nothing_and_remembers_nothing() {
    let (mut solver, mut problem) = (Solver::new(), Moments::new(N, 0.5, 3));
    for (exact, limit) in [(true, 0.05), (false, 9.0), (true, 9.0)] {
        let (lower, upper) = ([-limit; N], [limit; N]);
        let mut solve = |solver: &mut Solver<f64>| {
            let builder = builder(&mut problem, exact).bounds(&lower, &upper).rescue(false);
            let report = builder.solve_with(solver, &[0.01; N]).unwrap();
            (report.cost(), report.outcome(), report.counts())
        };
        let fresh = solve(&mut Solver::new());
        assert_eq!(solve(&mut solver), fresh);
        let allocations = allocation_counter::measure(|| assert_eq!(solve(&mut solver), fresh));
        assert_eq!(allocations.count_total, 0);
    }
}
