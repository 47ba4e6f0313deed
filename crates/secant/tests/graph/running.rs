//! Budgets, observers, stepping and reuse.

use crate::bundle::{model, street};
use crate::support::Network;
use secant::graph::optimize;
use secant::{Budget, Options, Outcome, Solver};
use std::ops::ControlFlow;
use std::time::Duration;

#[test]
fn budgets_end_a_run_and_leave_its_best_point_in_the_graph() {
    for budget in [Budget::Iterations, Budget::Evaluations, Budget::Time] {
        let mut network = Network::new(1, 3, 20);
        let mut options = Options::default();
        options.max_iterations = Some(1);
        let run = optimize(&mut network.graph);
        let run = match budget {
            Budget::Iterations => run.options(options),
            Budget::Evaluations => run.max_evaluations(2),
            _ => run.time_limit(Duration::ZERO),
        };
        let report = run.solve().unwrap();
        assert_eq!(report.outcome(), Outcome::OutOfBudget(budget));
        assert_eq!(report.cost() < report.initial_cost(), budget != Budget::Time);
        assert!((network.graph.cost() - report.cost()).abs() < 1e-12);
    }
}

#[test]
fn an_observer_sees_what_stepping_does() {
    let Network { mut graph, gain, .. } = Network::new(1, 3, 20);
    let mut seen = Vec::new();
    let observed = optimize(&mut graph).observer(|progress| {
        seen.push(progress.x()[gain.entries()][0]);
        if progress.iteration() < 2 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert_eq!(observed.solve().unwrap().outcome(), Outcome::Stopped);

    let (mut graph, mut solver) = (Network::new(1, 3, 20).graph, Solver::new());
    let mut run = optimize(&mut graph).start(&mut solver).unwrap();
    assert_eq!(seen.len(), 3);
    for gain in seen {
        assert_eq!(run.progress().x()[0], gain);
        run.step();
    }
}

#[test]
fn a_second_solve_allocates_nothing_and_repeats_the_first() {
    for (cameras, reach) in [(20, 6), (120, 120)] {
        let scene = street::generate(cameras, 50 * cameras, reach);
        let ((mut graph, cameras, points), mut solver) =
            (model::build(&scene, None).unwrap(), Solver::new());
        let first = optimize(&mut graph).solve_with(&mut solver).unwrap().clone();
        let again = optimize(&mut graph).solve().unwrap();
        assert!(again.outcome().is_converged() && again.counts().iterations() <= 2, "{again}");

        cameras.iter().zip(&scene.cameras).for_each(|(&c, &start)| graph.set(c, start).unwrap());
        points.iter().zip(&scene.points).for_each(|(&p, &start)| graph.set(p, start).unwrap());
        let counted = allocation_counter::measure(|| {
            assert_eq!(*optimize(&mut graph).solve_with(&mut solver).unwrap(), first);
        });
        assert_eq!(counted.count_total, 0);
    }
}
