//! Graphs against the dense solver, against known answers, and against themselves.

use crate::bundle::{model, street};
use crate::poses;
use crate::support::{Network, Prior, Rise, Sighting, assert_near, polish};
use secant::diff::autodiff::Scalar;
use secant::graph::{Block, Graph, optimize};
use secant::{Loss, Outcome, least_squares};

/// Few points are factored with the rest, and many are eliminated.
#[test]
fn mixed_blocks_agree_with_the_dense_solver() {
    for (seed, (sensors, points)) in (0..).zip([(1, 1), (6, 8), (3, 40), (8, 60)]) {
        let mut network = Network::new(seed, sensors, points);
        let residuals = |x: &[f64], r: &mut [f64]| network.residuals(x, r);
        let dense =
            least_squares(network.residual_count(), residuals).solve(&network.start).unwrap();
        let report = polish(&mut network.graph);
        assert_near(
            &[report.initial_cost(), report.cost()],
            &[dense.initial_cost(), dense.cost()],
            1e-11,
        );
        assert_near(report.x(), dense.x(), 1e-5);
        assert_near(&[network.graph.cost()], &[report.cost()], 1e-12);
        assert_eq!(report.null_directions(), 0);
    }
}

/// Penalty function I of Moré, Garbow and Hillstrom (1981).
struct Penalty;

impl Block<11> for Penalty {
    type Variables = ([f64; 10],);

    fn residual<D: Scalar<f64>>(&self, (x,): ([D; 10],)) -> [D; 11] {
        let squares = x[1..].iter().fold(x[0] * x[0], |sum, &x| sum + x * x);
        std::array::from_fn(|k| x.get(k).map_or(squares - 0.25, |&x| (x - 1.0) * 1e-5_f64.sqrt()))
    }
}

/// A column all but vanishes as its entry passes zero. The sum of squares is the one that they publish.
#[test]
fn a_column_that_shrinks_for_a_moment_stays_damped() {
    let mut graph = Graph::new();
    let x = graph.add(std::array::from_fn::<_, 10, _>(|k| 100.0 * (k + 1) as f64));
    graph.add_block(Penalty, (x,)).unwrap();
    let report = optimize(&mut graph).max_iterations(500).solve().unwrap();
    let miss = 2.0 * report.cost() / 7.08765e-5 - 1.0;
    assert!(report.outcome().is_converged() && miss.abs() < 1e-4, "{report}");
}

#[test]
fn fixed_entries_agree_with_equal_bounds_and_can_be_released() {
    let mut network = Network::new(5, 3, 30);
    let Network { graph, sensors, points, start, .. } = &mut network;
    graph.fix(sensors[0]).unwrap();
    graph.fix(points[3]).unwrap();
    graph.fix_entries(sensors[1], &[2, 6]).unwrap();
    graph.fix_entries(points[0], &[1]).unwrap();
    let parts = [
        sensors[1].entries().start + 2,
        sensors[1].entries().start + 6,
        points[0].entries().start + 1,
    ];
    let fixed: Vec<usize> = sensors[0].entries().chain(points[3].entries()).chain(parts).collect();
    let side = |far: f64| -> Vec<f64> {
        (0..start.len()).map(|k| if fixed.contains(&k) { start[k] } else { far }).collect()
    };
    let (lower, upper, report) = (side(f64::NEG_INFINITY), side(f64::INFINITY), polish(graph));
    assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
    assert!(fixed.iter().all(|&k| report.x()[k] == start[k]));
    let dense =
        least_squares(network.residual_count(), |x: &[f64], r: &mut [f64]| network.residuals(x, r));
    assert_near(report.x(), dense.bounds(&lower, &upper).solve(&network.start).unwrap().x(), 1e-5);

    network.sensors.iter().for_each(|&sensor| network.graph.release(sensor).unwrap());
    network.points.iter().for_each(|&point| network.graph.release(point).unwrap());
    let free = polish(&mut Network::new(5, 3, 30).graph);
    assert_near(&[polish(&mut network.graph).cost()], &[free.cost()], 1e-11);
}

/// Four readings at the origin and one far out, whose pull under Huber's loss is the scale.
#[test]
fn a_loss_acts_on_the_length_of_its_own_block() {
    let mut graph = Graph::new();
    let x = graph.add([1.0, 1.0]);
    for _ in 0..2 {
        graph.add_block(Prior([0.0; 2]), (x,)).unwrap();
        graph.add_block(Prior([0.0; 2]), (x,)).unwrap().loss(Loss::huber(100.0)).unwrap();
    }
    graph.add_block(Prior([30.0, 40.0]), (x,)).unwrap().loss(Loss::huber(2.0)).unwrap();
    let report = polish(&mut graph);
    assert_near(report.x(), &[0.3, 0.4], 1e-6);
    assert_near(&[report.cost()], &[0.5 + 2.0 * 49.5 - 2.0], 1e-10);
}

/// A loop of ten rises of 1 cannot close, and shares the misfit evenly.
#[test]
fn derivatives_by_hand_close_a_loop() {
    let mut graph = Graph::new();
    let heights: Vec<_> = (0..10).map(|k| graph.add([f64::from(k * k)])).collect();
    for k in 0..10 {
        graph
            .add_analytic_block(Rise { by: 1.0, slope: 1.0 }, (heights[k], heights[(k + 1) % 10]))
            .unwrap();
    }
    assert_eq!(polish(&mut graph).null_directions(), 1);
    graph.set(heights[0], [7.0]).unwrap();
    graph.fix(heights[0]).unwrap();
    let report = polish(&mut graph);
    assert_near(report.x(), &[7.0; 10], 1e-6);
    assert_eq!(report.null_directions(), 0);
}

/// Twice the least cost is χ² distributed. The scenes have a dense, a sparse and two iterative reduced
/// systems, of which the last is too large for its null directions to be counted.
#[test]
fn bundles_reach_the_cost_of_their_noise() {
    for (cameras, observations, reach, null) in
        [(8, 1000, 8, 7), (60, 3000, 6, 7), (50, 2500, 50, 7), (300, 9000, 300, 0)]
    {
        let scene = street::generate(cameras, observations, reach);
        let report = optimize(&mut model::build(&scene, None).unwrap().0).solve().unwrap();
        assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
        let freedom = (2 * observations + 7 - report.x().len()) as f64;
        assert_near(&[2.0 * report.cost()], &[freedom], 4.0 * (2.0 * freedom).sqrt());
        assert_eq!(report.null_directions(), null);
    }
}

#[test]
fn a_free_gauge_changes_nothing_but_the_null_directions() {
    let mut map = poses::laps::generate(3, 2);
    let held = polish(&mut poses::model::build(&map, None).unwrap().0);
    map.fixed.clear();
    let free = polish(&mut poses::model::build(&map, None).unwrap().0);
    assert_near(&[free.cost()], &[held.cost()], 1e-9);
    assert_eq!((held.null_directions(), free.null_directions()), (0, 3));
    assert!(free.undetermined().is_empty());
}

#[test]
fn an_exact_fit_converges() {
    let mut map = poses::laps::generate(2, 3);
    map.edges.retain(|edge| edge.to == edge.from + 1);
    let truth = map.poses[50].translation();
    map.poses[1..].iter_mut().for_each(|pose| *pose = *pose * map.edges[0].measured);
    let (mut graph, handles) = poses::model::build(&map, None).unwrap();
    let report = optimize(&mut graph).solve().unwrap();
    assert!(report.outcome().is_converged() && report.cost() < 1e-15, "{report}");
    assert_near(&graph.value(handles[50]).unwrap().translation(), &truth, 1e-7);
}

#[test]
fn single_precision_solves() {
    let mut graph = Graph::<f32>::new();
    let (sensor, gain) = (graph.add([1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0]), graph.add([1.0]));
    graph.fix(sensor).unwrap();
    for k in 1..=20 {
        let (x, off) = (k as f32, if k % 2 == 0 { 0.1 } else { -0.1 });
        let point = graph.add([1.0, 1.0]);
        graph.add_block(Prior([x, off]), (point,)).unwrap();
        graph.add_block(Sighting([3.0 * x, -off]), (point, sensor, gain)).unwrap();
    }
    let report = optimize(&mut graph).solve().unwrap();
    assert!(report.outcome().is_converged(), "{report}");
    assert!(
        (graph.value(gain).unwrap()[0] - 3.0).abs() < 1e-4 && (report.cost() - 0.2).abs() < 1e-5
    );
}

#[cfg(feature = "rayon")]
#[test]
fn threads_change_results_only_by_rounding() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    let graphs: [fn() -> Graph; 5] = [
        || Network::new(1, 4, 50).graph,
        || Network::new(1, 1, 1).graph,
        || model::build(&street::generate(5, 7000, 5), None).unwrap().0,
        || model::build(&street::generate(120, 6000, 120), None).unwrap().0,
        || poses::model::build(&poses::laps::generate(2, 1), None).unwrap().0,
    ];
    for graph in graphs {
        let solve = |threads| {
            pool.install(|| optimize(&mut graph()).threads(threads).max_iterations(3).solve())
        };
        let (one, five) = (solve(1).unwrap(), solve(5).unwrap());
        assert_near(five.x(), one.x(), 1e-5);
        assert_eq!(five, solve(5).unwrap());
    }
}
