//! Covariances against the dense fit, and against closed forms.

use crate::support::{Network, Prior, Rise, assert_near, polish};
use secant::graph::{Graph, GraphError, Handle, Manifold};
use secant::least_squares;

#[test]
fn every_block_agrees_with_the_dense_fit() {
    let mut network = Network::new(3, 5, 25);
    let (report, covariance) = (polish(&mut network.graph), network.graph.covariance().unwrap());
    let m = network.residual_count();
    let fit = least_squares(m, |x: &[f64], r: &mut [f64]| network.residuals(x, r));
    let fit = fit.fit(report.x()).unwrap();
    // The fit estimates the variance of the residuals, which the graph takes to be 1.
    let variance = 2.0 * report.cost() / (m - report.x().len()) as f64;
    let check =
        |block: Vec<Vec<f64>>, rows: std::ops::Range<usize>, columns: std::ops::Range<usize>| {
            let entries = rows.flat_map(|i| columns.clone().map(move |j| (i, j)));
            let expected: Vec<f64> =
                entries.map(|(i, j)| fit.statistics().covariance(i, j) / variance).collect();
            assert_near(&block.concat(), &expected, 1e-5);
        };
    for &point in &network.points {
        check(covariance.of(point).unwrap(), point.entries(), point.entries());
        check(
            covariance.between(network.gain, point).unwrap(),
            network.gain.entries(),
            point.entries(),
        );
        check(
            covariance.between(point, network.points[0]).unwrap(),
            point.entries(),
            network.points[0].entries(),
        );
        for &sensor in &network.sensors {
            check(covariance.between(point, sensor).unwrap(), point.entries(), sensor.entries());
        }
    }
}

fn entry<V: Manifold>(graph: &Graph, a: Handle<V>, b: Handle<V>) -> Vec<f64> {
    graph.covariance().unwrap().between(a, b).unwrap().concat()
}

#[test]
fn a_random_walk_needs_an_origin() {
    let mut graph = Graph::new();
    let walk: Vec<_> = (0..1000).map(|_| graph.add([0.0])).collect();
    for pair in walk.windows(2) {
        let step = graph.add_analytic_block(Rise { by: 0.0, slope: 1.0 }, (pair[0], pair[1]));
        step.unwrap().information([[4.0]]).unwrap();
    }
    assert!(matches!(graph.covariance(), Err(GraphError::NullDirections { count: 1, .. })));
    graph.fix(walk[0]).unwrap();
    for (i, j) in [(0, 0), (0, 5), (1, 1), (999, 999), (400, 401), (900, 300)] {
        assert_near(&entry(&graph, walk[i], walk[j]), &[i.min(j) as f64 / 4.0], 1e-7);
    }
}

/// Ω = [4 2; 2 10] has the inverse [10 −2; −2 4]/36. With the first entry known, the second has 1/10.
#[test]
fn a_fixed_entry_conditions_the_others() {
    let mut graph = Graph::new();
    let x = graph.add([1.0, 2.0]);
    graph
        .add_block(Prior([1.0, 2.0]), (x,))
        .unwrap()
        .information(crate::support::INFORMATION)
        .unwrap();
    assert_near(&entry(&graph, x, x), &[10.0, -2.0, -2.0, 4.0].map(|v| v / 36.0), 1e-15);
    graph.fix_entries(x, &[0]).unwrap();
    assert_near(&entry(&graph, x, x), &[0.0, 0.0, 0.0, 0.1], 1e-15);

    let covariance = graph.covariance().unwrap();
    assert_eq!(covariance.of(graph.add([0.0])), Err(GraphError::ForeignHandle));
    assert!(matches!(graph.covariance(), Err(GraphError::NullDirections { count: 1, .. })));
    graph.set(x, [f64::NAN; 2]).unwrap();
    assert!(matches!(graph.covariance(), Err(GraphError::NonFinite)));
}
