//! Bad input gets a typed error or a clear report.

use crate::support::{Network, Prior, Rise, Sighting, assert_near};
use secant::diff::autodiff::Scalar;
use secant::graph::{Block, Graph, GraphError, optimize};
use secant::{InputError, Loss, Outcome, SolveError};

fn refusal(graph: &mut Graph) -> InputError {
    match optimize(graph).solve() {
        Err(SolveError::Input(error)) => error,
        other => panic!("not refused: {other:?}"),
    }
}

#[test]
fn handles_are_checked() {
    let (mut graph, foreign) = (Graph::new(), Graph::new().add([1.0]));
    let own = graph.add([2.0]);
    let rise = || Rise { by: 1.0, slope: 1.0 };
    let refusals = [
        graph.value(foreign).err(),
        graph.set(foreign, [0.0]).err(),
        graph.fix(foreign).err(),
        graph.fix_entries(foreign, &[0]).err(),
        graph.release(foreign).err(),
        graph.add_analytic_block(rise(), (own, foreign)).err(),
    ];
    assert_eq!(refusals, [Some(GraphError::ForeignHandle); 6]);
    assert_eq!(
        graph.add_analytic_block(rise(), (own, own)).err(),
        Some(GraphError::RepeatedVariable)
    );
    assert!(matches!(
        graph.fix_entries(own, &[0, 1]),
        Err(GraphError::NoSuchEntry { index: 1, .. })
    ));
    assert_eq!(refusal(&mut graph), InputError::NoResiduals);
    assert_eq!(refusal(&mut Graph::new()), InputError::NoParameters);
}

#[test]
fn bad_weights_are_refused_and_leave_the_block_plain() {
    let (nan, infinity) = (f64::NAN, f64::INFINITY);
    let matrices = [
        ([[1.0, 2.0], [2.0, 1.0]], 1),
        ([[1.0, 1.0], [1.0, 1.0]], 1),
        ([[0.0, 0.0], [0.0, 1.0]], 0),
        ([[1.0, 0.5], [0.0, 1.0]], 0),
        ([[1.0, 0.0], [nan, 1.0]], 0),
        ([[1.0, 0.0], [0.0, infinity]], 1),
    ];
    let mut graph = Graph::new();
    let x = graph.add([1.0, 1.0]);
    for (matrix, expected) in matrices {
        let error =
            graph.add_block(Prior([0.0; 2]), (x,)).unwrap().information(matrix).unwrap_err();
        assert!(
            matches!(error, GraphError::Information { row, .. } if row == expected),
            "{matrix:?}"
        );
    }
    for scale in [0.0, -1.0, nan, infinity] {
        let error =
            graph.add_block(Prior([0.0; 2]), (x,)).unwrap().loss(Loss::cauchy(scale)).unwrap_err();
        assert!(matches!(error, GraphError::LossScale { .. }));
    }
    assert_eq!(graph.cost(), 10.0);
}

/// √x should be 0.1.
struct Root;

impl Block<1> for Root {
    type Variables = ([f64; 1],);

    fn residual<D: Scalar<f64>>(&self, ([x],): ([D; 1],)) -> [D; 1] {
        [x.sqrt() - 0.1]
    }
}

#[test]
fn what_is_not_finite_is_named_at_the_start_and_avoided_later() {
    let mut graph = Graph::new();
    let (other, x) = (graph.add([1.0, 1.0]), graph.add([f64::NAN]));
    graph.add_block(Prior([0.0; 2]), (other,)).unwrap();
    graph.add_block(Root, (x,)).unwrap().loss(Loss::tukey(10.0)).unwrap();
    assert!(matches!(refusal(&mut graph), InputError::NonFiniteStart { index: 2, .. }));
    graph.set(x, [-1.0]).unwrap();
    assert!(matches!(refusal(&mut graph), InputError::NonFiniteResidual { index: 2, .. }));
    graph.set(x, [0.0]).unwrap();
    assert!(matches!(refusal(&mut graph), InputError::NonFiniteDerivative { parameter: 2, .. }));
    assert_eq!(graph.value(other), Ok([1.0, 1.0]));

    // The first full step from here is to −3.6.
    graph.set(x, [4.0]).unwrap();
    let report = optimize(&mut graph).solve().unwrap();
    assert!(report.outcome().is_converged(), "{report}");
    assert_near(report.x(), &[0.0, 0.0, 0.01], 1e-8);
}

#[test]
fn variables_that_their_blocks_do_not_determine_are_listed() {
    let Network { mut graph, gain, .. } = Network::new(2, 3, 30);
    let (unused, blind) = (graph.add([5.0, 6.0]), graph.add([1.0, 1.0, 0.0, 2.0, 2.0, 0.0, 0.0]));
    let half_seen = graph.add([0.5, 0.5]);
    graph.fix(blind).unwrap();
    graph.add_block(Sighting([1.0, 3.0]), (half_seen, blind, gain)).unwrap();
    let report = optimize(&mut graph).solve().unwrap();
    assert!(matches!(report.outcome(), Outcome::Undetermined(_)), "{report}");
    assert_eq!(
        report.undetermined(),
        unused.entries().chain(half_seen.entries()).collect::<Vec<_>>()
    );
    assert_eq!((report.null_directions(), graph.value(unused)), (0, Ok([5.0, 6.0])));
}

#[test]
fn a_graph_with_nothing_free_is_already_solved() {
    let mut graph = Graph::new();
    let x = graph.add([3.0]);
    graph.add_block(Prior([1.0]), (x,)).unwrap();
    graph.fix(x).unwrap();
    let report = optimize(&mut graph).solve().unwrap();
    assert!(matches!(report.outcome(), Outcome::Converged(_)) && report.cost() == 2.0, "{report}");
    assert_eq!(graph.covariance().unwrap().of(x), Ok(vec![vec![0.0]]));
}

#[test]
fn wrong_derivatives_do_not_converge_away_from_the_minimum() {
    for slope in [-1.0, 1e-3, 1e4] {
        let mut graph = Graph::new();
        let (a, b) = (graph.add([0.0]), graph.add([0.0]));
        graph.add_block(Prior([0.0]), (a,)).unwrap();
        graph.add_block(Prior([1.0]), (b,)).unwrap();
        graph.add_analytic_block(Rise { by: 10.0, slope }, (a, b)).unwrap();
        let report = optimize(&mut graph).max_iterations(200).solve().unwrap();
        assert!(report.cost() <= report.initial_cost());
        assert!(
            !report.outcome().is_converged() || report.cost() < 13.501,
            "slope {slope}: {report}"
        );
    }
}
