//! Stepping, observers, budgets, callback errors, and parts of the user's own.

use crate::support::*;
use secant::linesearch::{ApproximateWolfe, Failure, Line, LineSearch, RecentMaximum, StrongWolfe};
use secant::updates::{DenseInverse, Update};
use secant::{
    Budget, Gradient, LineSearchMethod, Minimize, Objective, Outcome, Preset, SolveError, Solver,
    Test,
};
use std::cell::Cell;
use std::ops::ControlFlow;

const START: [f64; 2] = [-1.2, 1.0];

fn valley<'a>() -> Minimize<'a, f64, Problem<'static>> {
    Minimize::from_gradient(Problem::new(&rosenbrock))
}

#[test]
fn stepping_observing_and_solving_agree() {
    let mut seen = Vec::new();
    let observed = valley().observer(|at| {
        seen.push((at.iteration(), at.cost()));
        ControlFlow::Continue(())
    });
    let report = observed.solve(&START).unwrap();
    let mut solver = Solver::new();
    let mut run = valley().start(&mut solver, &START).unwrap();
    for &expected in &seen {
        let at = run.progress();
        assert_eq!((at.iteration(), at.cost()), expected);
        assert_eq!(at.gradient_norm(), Some(distance(&rosenbrock(at.x()).1, &[0.0; 2])));
        let (from, last) = (at.x().to_vec(), run.step().is_some());
        let moved = (run.progress().x()[0] - from[0]).hypot(run.progress().x()[1] - from[1]);
        assert!(last || (run.progress().step_norm() - moved).abs() <= 1e-12 * moved);
    }
    assert_eq!(run.finish().unwrap(), &report);
    assert_eq!(seen.len(), report.counts().iterations() + 1);
}

#[test]
fn budgets_are_kept_and_the_report_holds_the_best_point() {
    for preset in [Preset::AUTOMATIC, Preset::BARZILAI_BORWEIN_1, Preset::SGW2] {
        for budget in 1..40 {
            let (calls, lowest) = (Cell::new(0), Cell::new(f64::INFINITY));
            let f = |x: &[f64]| {
                calls.set(calls.get() + 1);
                lowest.set(lowest.get().min(rosenbrock(x).0));
                rosenbrock(x).0
            };
            let problem = secant::minimize(f).gradient(|x, g| g.copy_from_slice(&rosenbrock(x).1));
            let report = problem.method(preset).max_evaluations(budget).solve(&START).unwrap();
            assert_eq!(report.outcome(), Outcome::OutOfBudget(Budget::Evaluations));
            assert_eq!((report.counts().values(), calls.get()), (budget, budget));
            assert_eq!((report.cost(), rosenbrock(report.x()).0), (lowest.get(), lowest.get()));
        }
    }
    let report = valley().max_iterations(3).solve(&START).unwrap();
    assert_eq!(
        (report.outcome(), report.counts().iterations()),
        (Outcome::OutOfBudget(Budget::Iterations), 3)
    );
    let stopped = valley().observer(|_| ControlFlow::Break(())).solve(&START).unwrap();
    assert_eq!((stopped.outcome(), stopped.x()), (Outcome::Stopped, &START[..]));
}

#[test]
fn a_tolerance_ends_the_run_sooner() {
    let f = |x: &[f64]| (rosenbrock(x).0 + 1.0, rosenbrock(x).1);
    let loose = Minimize::from_gradient(Problem::new(&f)).tolerance(1e-6).solve(&START).unwrap();
    assert_eq!(loose.outcome().convergence().unwrap().test(), Test::PredictedDecrease);
    assert!(loose.cost() < 1.0 + 1e-5);
    assert!(
        loose.counts().iterations() < Problem::new(&f).exact::<f64>(&START).counts().iterations()
    );
}

#[test]
fn a_callbacks_error_comes_back_with_the_best_point() {
    let result = secant::try_minimize(|x: &[f64]| Ok(rosenbrock(x).0))
        .try_gradient(|x, g| {
            g.copy_from_slice(&rosenbrock(x).1);
            if x[0] > 0.0 { Err("too far") } else { Ok(()) }
        })
        .solve(&START);
    let Err(SolveError::Callback { error: "too far", report, .. }) = result else {
        panic!("{result:?}")
    };
    assert!(report.x()[0] > 0.0 && report.cost() == rosenbrock(report.x()).0);
}

#[test]
fn a_problem_that_prefers_one_call_gets_no_other() {
    struct Together;
    impl Objective<f64> for Together {
        type Error = &'static str;

        fn value(&mut self, _: &[f64]) -> Result<f64, &'static str> {
            Err("value")
        }
    }
    impl Gradient<f64> for Together {
        fn gradient(&mut self, _: &[f64], _: &mut [f64]) -> Result<(), &'static str> {
            Err("gradient")
        }

        fn value_and_gradient(&mut self, x: &[f64], g: &mut [f64]) -> Result<f64, &'static str> {
            g.copy_from_slice(&rosenbrock(x).1);
            Ok(rosenbrock(x).0)
        }

        fn prefers_one_call(&self) -> bool {
            true
        }
    }
    let report = Minimize::from_gradient(Together).solve(&START).unwrap();
    assert_eq!(report.x(), valley().solve(&START).unwrap().x());
    assert_eq!(report.counts().values(), report.counts().derivatives());
}

#[test]
fn any_part_can_be_replaced() {
    struct Halving<'c>(&'c mut usize);
    impl LineSearch<f64> for Halving<'_> {
        fn search(&mut self, line: &mut Line<'_, f64>) -> Result<(), Failure> {
            *self.0 += 1;
            let mut step = line.first_step();
            while line.value(step)? >= line.reference() {
                step *= 0.5;
            }
            Ok(())
        }
    }
    let (mut update, mut searches) = (DenseInverse::bfgs(), 0);
    let methods = [
        LineSearchMethod::new("mine", &mut update).line_search(Halving(&mut searches)),
        LineSearchMethod::new("SR1", DenseInverse::sr1()).line_search(StrongWolfe::default()),
        LineSearchMethod::from(Preset::LBFGS).line_search(ApproximateWolfe::default()),
        LineSearchMethod::from(Preset::BARZILAI_BORWEIN_2).reference(RecentMaximum::default()),
    ];
    for method in methods {
        let name = method.name();
        let report = valley().method(method).solve(&START).unwrap();
        assert_converged_at(&report, &[1.0; 2], 1e-8);
        assert_eq!(report.method(), name);
    }
    // The Hessian at the answer takes (1, 2) to (2, 0).
    let mut direction = [0.0; 2];
    update.direction(&[-2.0, 0.0], &mut direction);
    assert!(searches > 10 && distance(&direction, &[1.0, 2.0]) < 0.1, "{direction:?}");
}
