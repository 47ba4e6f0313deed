//! Budgets, observers, stepping, reuse and reports.

use crate::{PRESETS, builder, first_order};
use secant::{
    Budget, DenseJacobian, JacobianMut, LeastSquares, Loss, Outcome, Residuals, SolveError, Solver,
};
use secant_problems::least_squares::{Case, Set, find};
use std::cell::Cell;
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::time::Duration;

fn wood() -> Case {
    find("wood").unwrap().usual_case()
}

#[test]
fn counts_are_the_calls_and_the_point_is_the_best_seen() {
    for budget in (1..60).chain([usize::MAX]) {
        let (mut problem, mut derivative) = (wood().instance::<f64>(), wood().instance());
        let (mut values, mut jacobians, mut best) = (0, 0, f64::INFINITY);
        let report = secant::least_squares(6, |x: &[f64], r: &mut [f64]| {
            problem.residuals(x, r).unwrap();
            (values, best) = (values + 1, best.min(0.5 * r.iter().map(|r| r * r).sum::<f64>()));
        })
        .jacobian(|x, j| {
            jacobians += 1;
            derivative.jacobian(x, j).unwrap();
        })
        .max_evaluations(budget)
        .solve(&wood().start())
        .unwrap();
        assert_eq!((report.counts().values(), report.counts().derivatives()), (values, jacobians));
        let spent =
            report.outcome() == Outcome::OutOfBudget(Budget::Evaluations) && values == budget;
        assert!(spent || report.outcome().is_converged() && values <= budget, "{report}");
        let cost = first_order(&mut problem, report.x()).0;
        assert!(
            (report.cost() - cost).abs() <= 1e-14 * cost && cost <= best * (1.0 + 1e-14),
            "{report}"
        );
    }
}

#[test]
fn budgets_end_the_run() {
    let (problem, x0) = (|exact: bool| builder(wood().instance::<f64>(), exact), wood().start());
    for limit in [0, 3] {
        let report = problem(true).max_iterations(limit).solve(&x0).unwrap();
        assert_eq!(
            (report.outcome(), report.counts().iterations()),
            (Outcome::OutOfBudget(Budget::Iterations), limit)
        );
    }
    for exact in [true, false] {
        let report = problem(exact).time_limit(Duration::ZERO).solve(&x0).unwrap();
        assert_eq!((report.outcome(), report.x()), (Outcome::OutOfBudget(Budget::Time), &x0[..]));
        assert_eq!((report.cost(), report.counts().values()), (report.initial_cost(), 1));
        assert_eq!(report.counts().derivatives(), 0);
    }
    assert!(problem(true).time_limit(Duration::MAX).solve(&x0).unwrap().outcome().is_converged());
}

#[test]
fn a_loose_tolerance_stops_sooner() {
    let case = find("brown-dennis").unwrap().usual_case();
    let problem = || LeastSquares::from_jacobian(case.instance::<f64>());
    let (full, loose) = (
        problem().solve(&case.start()).unwrap(),
        problem().tolerance(1e-3).solve(&case.start()).unwrap(),
    );
    assert!(
        loose.outcome().is_converged() && loose.counts().iterations() < full.counts().iterations()
    );
    assert!(loose.cost() <= 1.001 * full.cost());
}

#[test]
fn the_observer_sees_each_iteration_and_can_stop() {
    let mut seen = Vec::new();
    let report = LeastSquares::from_jacobian(wood().instance::<f64>())
        .observer(|at| {
            seen.push((
                at.iteration(),
                at.x().to_vec(),
                at.cost(),
                at.gradient_norm().unwrap(),
                at.step_norm(),
            ));
            if at.iteration() == 4 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
        .solve(&wood().start())
        .unwrap();
    assert_eq!((report.outcome(), report.x(), seen.len()), (Outcome::Stopped, &seen[4].1[..], 5));
    for (k, (iteration, x, cost, gradient, step)) in seen.iter().enumerate() {
        let (f, slopes) = first_order(&mut wood().instance(), x);
        let largest = slopes.iter().fold(0.0, |most: f64, (slope, _)| most.max(slope.abs()));
        let moved =
            x.iter().zip(&seen[k.saturating_sub(1)].1).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        assert_eq!(*iteration, k);
        crate::assert_close(&[*cost, *gradient, *step], &[f, largest, moved.sqrt()], 1e-12);
    }
}

#[test]
fn stepping_matches_solving() {
    let (problem, x0) = (|| LeastSquares::from_jacobian(wood().instance::<f64>()), wood().start());
    let mut solver = Solver::new();
    let mut run = problem().start(&mut solver, &x0).unwrap();
    let outcome = std::iter::repeat_with(|| run.step()).flatten().next();
    assert_eq!(run.step(), outcome);
    assert_eq!(run.finish().unwrap(), &problem().solve(&x0).unwrap());

    let mut run = problem().start(&mut solver, &x0).unwrap();
    assert_eq!((run.step(), run.progress().iteration()), (None, 1));
    assert_eq!(run.finish().unwrap().outcome(), Outcome::Stopped);
}

#[test]
fn a_reused_solver_allocates_nothing_and_remembers_nothing() {
    let mut solver = Solver::new();
    for (index, case) in Set::Mgh.runs().into_iter().enumerate() {
        let (mut problem, x0) = (case.instance::<f64>(), case.start::<f64>());
        let (lower, upper): (Vec<f64>, Vec<f64>) = x0.iter().map(|x| (x - 2.0, x + 2.0)).unzip();
        let mut solve = |solver: &mut Solver<f64>| {
            let mut builder = builder(&mut problem, index % 2 == 0).method(PRESETS[index % 7 % 3]);
            if index % 5 == 0 {
                builder = builder.bounds(&lower, &upper).loss(Loss::soft_l1(1.0));
            }
            let report = builder.rescue(false).max_iterations(300).solve_with(solver, &x0).unwrap();
            (report.cost(), report.outcome(), report.counts(), report.undetermined().len())
        };
        let fresh = solve(&mut Solver::new());
        assert_eq!(solve(&mut solver), fresh, "{case}");
        let allocations = allocation_counter::measure(|| assert_eq!(solve(&mut solver), fresh));
        assert_eq!(allocations.count_total, 0, "{case}");
    }
}

#[test]
fn iterations_of_a_new_solver_allocate_nothing() {
    for (index, case) in Set::Mgh.runs().into_iter().enumerate() {
        let mut solver = Solver::new();
        let mut run = builder(case.instance::<f64>(), index % 2 == 0)
            .start(&mut solver, &case.start())
            .unwrap();
        assert_eq!(
            allocation_counter::measure(|| while run.step().is_none() {}).count_total,
            0,
            "{case}"
        );
    }
}

#[test]
fn a_callback_error_comes_back_with_the_best_point() {
    let calls = Cell::new(0);
    let fails =
        || if calls.replace(calls.get() + 1) < 5 { Ok(()) } else { Err("the instrument is off") };
    let error = secant::try_least_squares(1, |x: &[f64], r: &mut [f64]| {
        fails().map(|()| r[0] = x[0].exp() - 1.0)
    })
    .try_jacobian(|x, j| fails().map(|()| j[(0, 0)] = x[0].exp()))
    .solve(&[5.0])
    .unwrap_err();
    assert!(error.to_string().contains("the instrument is off"));
    let SolveError::Callback { error, report, .. } = error else { panic!("{error}") };
    assert_eq!(
        (error, report.outcome(), calls.get()),
        ("the instrument is off", Outcome::CallbackFailed, 6)
    );
    assert!(report.x()[0] < 3.5 && report.cost() < report.initial_cost());
}

#[test]
fn a_callback_may_solve_a_problem_of_its_own() {
    let root = |a: f64| {
        secant::least_squares(1, |x: &[f64], r: &mut [f64]| r[0] = x[0] * x[0] - a).solve(&[1.0])
    };
    let report = secant::least_squares(1, |a: &[f64], r: &mut [f64]| {
        r[0] = root(a[0]).unwrap().x()[0] - 3.0
    })
    .solve(&[4.0]);
    crate::assert_close(report.unwrap().x(), &[9.0], 1e-10);
}

/// A problem that gives r and J only together.
struct OneCall<P>(P, usize);

impl<P: Residuals<f64, Error = Infallible>> Residuals<f64> for OneCall<P> {
    type Error = Infallible;

    fn residual_count(&self) -> usize {
        self.0.residual_count()
    }

    fn residuals(&mut self, _: &[f64], _: &mut [f64]) -> Result<(), Infallible> {
        panic!("r was asked for alone")
    }
}

impl<P: DenseJacobian<f64, Error = Infallible>> DenseJacobian<f64> for OneCall<P> {
    fn jacobian(&mut self, x: &[f64], j: &mut JacobianMut<'_, f64>) -> Result<(), Infallible> {
        self.1 += 1;
        self.0.jacobian(x, j)
    }

    fn residuals_and_jacobian(
        &mut self,
        x: &[f64],
        r: &mut [f64],
        j: &mut JacobianMut<'_, f64>,
    ) -> Result<(), Infallible> {
        self.0.residuals_and_jacobian(x, r, j)
    }

    fn prefers_one_call(&self) -> bool {
        true
    }
}

#[test]
fn one_call_for_both_takes_the_same_path() {
    let mut fused = OneCall(wood().instance::<f64>(), 0);
    let together = LeastSquares::from_jacobian(&mut fused).solve(&wood().start()).unwrap();
    let apart =
        LeastSquares::from_jacobian(wood().instance::<f64>()).solve(&wood().start()).unwrap();
    assert_eq!((together.x(), together.counts().values()), (apart.x(), apart.counts().values()));
    assert!(10 * fused.1 < apart.counts().derivatives());
}

#[test]
fn the_report_prints_its_facts() {
    let report = secant::least_squares(1, |x: &[f64], r: &mut [f64]| r[0] = x[0] - 3.0)
        .jacobian(|_, j| j[(0, 0)] = 1.0)
        .bounds(&[-5.0; 25], &[1.0; 25])
        .solve(&[0.0; 25])
        .unwrap();
    let text = report.to_string();
    for fact in [
        "with undetermined",
        "2.000000000e0, from 4.500e0",
        "1 iteration,",
        "x[0] (upper)",
        "x[1], x[2]",
        "x[0] = 1.000000000e0",
        "and 5 more",
    ] {
        assert!(text.contains(fact), "{fact:?} is not in\n{text}");
    }
}

#[test]
fn solvers_and_reports_cross_threads() {
    fn send<V: Send>() {}
    fn share<V: Send + Sync + Clone + std::fmt::Debug>() {}
    send::<Solver<f32>>();
    send::<LeastSquares<'_, f64, secant::closures::ResidualFn<fn(&[f64], &mut [f64])>>>();
    share::<secant::Report<f64>>();
    share::<SolveError<f64>>();
}
