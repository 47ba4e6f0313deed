//! Pose graphs from poor starts, against descent from the poses that their measurements were made from.

use crate::poses::g2o::{Edge, Map, Pose};
use crate::poses::model::{Between, build};
use crate::support::assert_near;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use secant::diff::autodiff::Scalar;
use secant::graph::{Block, Graph, Handle, Manifold, Se2, Se3, So2, So3, optimize};
use secant::{Budget, Loss, Outcome, Solver};
use std::ops::ControlFlow;

const SIDE: usize = 8;

trait Motion: Pose + Manifold<Of<f64> = Self> {
    /// A random motion with this standard deviation in each entry of its step.
    fn random(random: &mut ChaCha8Rng, deviation: f64) -> Self {
        let step = [(); 6].map(|()| deviation * random.sample::<f64, _>(StandardNormal));
        let identity = Self::read(&[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0][..Self::SIZE]);
        identity.retract::<f64>(|k| step[k])
    }
}

impl Motion for Se2 {}
impl Motion for Se3 {}

/// Random poses in rows, which are joined at both ends and so make long loops. The map starts at the truth.
fn grid<P: Motion, const M: usize>(seed: u64, noise: f64) -> Map<P, M> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let poses: Vec<P> = (0..SIDE * SIDE).map(|_| P::random(random, 1.0)).collect();
    let information = std::array::from_fn(|i| {
        std::array::from_fn(|j| f64::from(i == j) * if i < M.div_ceil(2) { 1.0 } else { 100.0 })
    });
    let along = (1..poses.len()).filter(|k| k % SIDE > 0).map(|k| (k - 1, k));
    let across = (SIDE..poses.len()).filter(|k| (k + 1) % SIDE < 2).map(|k| (k, k - SIDE));
    let edges = along.chain(across).map(|(from, to)| {
        let measured = poses[from].undone() * poses[to] * P::random(random, noise);
        Edge { from, to, measured, information, line: 0 }
    });
    Map { edges: edges.collect(), poses, fixed: vec![0] }
}

/// The same map with random poses, but for those that are fixed.
fn scrambled<P: Motion, const M: usize>(mut map: Map<P, M>) -> Map<P, M> {
    let random = &mut ChaCha8Rng::seed_from_u64(u64::MAX);
    let free = (0..map.poses.len()).filter(|k| !map.fixed.contains(k));
    free.for_each(|k| map.poses[k] = P::random(random, 2.0));
    map
}

fn descend(graph: &mut Graph) -> f64 {
    optimize(graph).keep_start().solve().unwrap().cost()
}

fn check_random_starts<P: Motion, const M: usize>()
where
    Between<P>: Block<M, Variables = (P, P)>,
{
    let mut trapped = 0;
    for (seed, fixed) in (0..).zip([vec![0], vec![], vec![9, 10, 40], vec![63], vec![]]) {
        let mut map = Map { fixed, ..grid::<P, M>(seed, 0.1) };
        if seed == 4 {
            // Two halves, each with a gauge of its own.
            map.edges.retain(|edge| (edge.from < SIDE * SIDE / 2) == (edge.to < SIDE * SIDE / 2));
        }
        let graph = |map: &Map<P, M>| build(map, (seed == 3).then(|| Loss::huber(1.0))).unwrap().0;
        let (best, map) = (descend(&mut graph(&map)), scrambled(map));
        let report = optimize(&mut graph(&map)).solve().unwrap();
        assert!(report.outcome().is_converged(), "{report}");
        assert_near(&[report.cost() / best], &[1.0], 1e-4);
        for k in map.fixed.iter().copied() {
            let mut given = vec![0.0; P::SIZE];
            map.poses[k].write(&mut given);
            assert_eq!(report.x()[k * P::SIZE..][..P::SIZE], given);
        }
        trapped += usize::from(descend(&mut graph(&map)) > 2.0 * best);
    }
    assert!(trapped >= 2, "descent alone fails from only {trapped} of these starts");
}

#[test]
fn random_starts_reach_the_minimum_near_the_truth() {
    check_random_starts::<Se2, 3>();
    check_random_starts::<Se3, 6>();
}

#[test]
fn exact_measurements_give_back_the_poses() {
    let map = grid::<Se3, 6>(1, 0.0);
    let (mut graph, handles) = build(&scrambled(map.clone()), None).unwrap();
    let report = optimize(&mut graph).solve().unwrap();
    assert!(matches!(report.outcome(), Outcome::Converged(_)), "{report}");
    for (&handle, truth) in handles.iter().zip(&map.poses) {
        assert_near(&graph.value(handle).unwrap().translation(), &truth.translation(), 1e-9);
    }
}

#[test]
fn a_good_start_is_kept() {
    let graph = || build(&grid::<Se3, 6>(2, 0.1), None).unwrap().0;
    let kept = optimize(&mut graph()).keep_start().solve().unwrap();
    assert_eq!(optimize(&mut graph()).solve().unwrap().x(), kept.x());
}

/// A heading should be this angle, with this weight.
struct Compass(f64, f64);

impl Block<1> for Compass {
    type Variables = (Se2,);

    fn residual<D: Scalar<f64>>(&self, (pose,): (Se2<D>,)) -> [D; 1] {
        [(pose.rotation() * So2::new(-self.0).lift()).angle() * self.1]
    }
}

/// The edge asks for another heading than the start's, but the compass outweighs it.
#[test]
fn a_second_start_of_higher_cost_is_dropped() {
    let graph = || {
        let (mut graph, pose) = (Graph::new(), |angle| Se2::new([1.0, 2.0], So2::new(angle)));
        let (a, b) = (graph.add(pose(0.0)), graph.add(pose(2.4)));
        graph.fix(a).unwrap();
        graph.add_block(Between(pose(0.0)), (a, b)).unwrap();
        graph.add_block(Compass(2.5, 10.0), (b,)).unwrap();
        graph
    };
    let report = optimize(&mut graph()).solve().unwrap();
    let kept = optimize(&mut graph()).keep_start().solve().unwrap();
    assert_eq!((report.x(), report.counts().values()), (kept.x(), kept.counts().values() + 1));
    assert_near(&report.x()[5..], &[250.0 / 101.0], 1e-6);
}

/// The first rotation as seen from the second, which is not how the examples write an edge.
struct Turn(So3<f32>);

impl Block<3, f32> for Turn {
    type Variables = (So3<f32>, So3<f32>);

    fn residual<D: Scalar<f32>>(&self, (a, b): (So3<D>, So3<D>)) -> [D; 3] {
        (b.inverse() * a * self.0.lift()).rotation_vector()
    }
}

/// A ring of rotations goes round once and a radian more, and starts with all of them alike. Each edge has the
/// same misfit, so that start is stationary.
#[test]
fn rotations_alone_are_unwound_in_single_precision() {
    let (mut graph, n) = (Graph::<f32>::new(), 50);
    let about = |angle: f32| So3::from_rotation_vector([0.6 * angle, 0.0, 0.8 * angle]);
    let ring: Vec<_> = (0..n).map(|_| graph.add(about(0.0))).collect();
    for k in 0..n {
        let turn = Turn(about((std::f32::consts::TAU + 1.0) / n as f32));
        graph.add_block(turn, (ring[k], ring[(k + 1) % n])).unwrap();
    }
    let report = optimize(&mut graph).solve().unwrap();
    assert!(report.outcome().is_converged(), "{report}");
    assert_near(&[f64::from(report.cost())], &[0.5 / n as f64], 1e-5);
}

/// A landmark as a pose sees it.
struct Sees([f64; 2]);

impl Block<2> for Sees {
    type Variables = (Se2, [f64; 2]);

    fn residual<D: Scalar<f64>>(&self, (pose, point): (Se2<D>, [D; 2])) -> [D; 2] {
        let [x, y] = pose.inverse().apply(point);
        [x - self.0[0], y - self.0[1]]
    }
}

/// The distance between two poses, which says nothing of their rotations.
struct Apart(f64);

impl Block<1> for Apart {
    type Variables = (Se2, Se2);

    fn residual<D: Scalar<f64>>(&self, (a, b): (Se2<D>, Se2<D>)) -> [D; 1] {
        let [x, y] = a.between(b).translation();
        [(x * x + y * y).sqrt() - self.0]
    }
}

/// There are enough landmarks for them to be eliminated.
#[test]
fn other_variables_and_blocks_follow_the_rotations() {
    let map = grid::<Se2, 3>(3, 0.05);
    let extended = |(mut graph, poses): (Graph, Vec<Handle<Se2>>)| {
        for k in 0..4 * poses.len() {
            let (point, landmark) = ([(k as f64).sin(), (k as f64).cos()], graph.add([0.0; 2]));
            for seer in [k / 4, (k / 4 + 1) % poses.len()] {
                let seen = Sees(map.poses[seer].inverse().apply(point));
                graph.add_block(seen, (poses[seer], landmark)).unwrap();
            }
        }
        let [x, y] = map.poses[5].between(map.poses[50]).translation();
        graph.add_block(Apart(x.hypot(y)), (poses[5], poses[50])).unwrap();
        graph
    };
    let best = descend(&mut extended(build(&map, None).unwrap()));
    let mut graph = extended(build(&scrambled(map.clone()), None).unwrap());
    assert_near(&[optimize(&mut graph).solve().unwrap().cost() / best], &[1.0], 1e-4);
}

#[test]
fn the_second_start_is_an_iteration_within_the_budgets() {
    let map = scrambled(grid::<Se2, 3>(1, 0.1));
    let graph = || build(&map, None).unwrap().0;
    let (initial, mut seen) = (graph().cost(), Vec::new());
    let observer = |progress: &secant::Progress<'_, f64>| {
        assert_eq!(progress.step_norm() > 0.0, progress.iteration() > 0);
        seen.push((progress.iteration(), progress.cost()));
        ControlFlow::Continue(())
    };
    let report = optimize(&mut graph()).tolerance(1e-14).observer(observer).solve().unwrap();
    assert_near(&[seen[0].1, report.initial_cost()], &[initial; 2], 1e-9);
    assert!(seen[1].0 == 1 && seen[1].1 < 2.0 * report.cost(), "{seen:?}");

    for (steps, &(_, cost)) in seen[..3].iter().enumerate() {
        let report = optimize(&mut graph()).tolerance(1e-14).max_iterations(steps).solve().unwrap();
        assert_eq!(report.outcome(), Outcome::OutOfBudget(Budget::Iterations));
        assert_eq!((report.counts().iterations(), report.cost()), (steps, cost));
        let report =
            optimize(&mut graph()).tolerance(1e-14).max_evaluations(steps + 1).solve().unwrap();
        assert_eq!(report.outcome(), Outcome::OutOfBudget(Budget::Evaluations));
        assert_eq!((report.counts().values(), report.cost()), (steps + 1, cost));
    }
}

#[test]
fn a_second_start_allocates_nothing_and_follows_what_is_fixed() {
    let map = scrambled(grid::<Se3, 6>(1, 0.1));
    let ((mut graph, handles), mut solver) = (build(&map, None).unwrap(), Solver::new());
    let first = optimize(&mut graph).solve_with(&mut solver).unwrap().clone();
    let rewind = |graph: &mut Graph| {
        handles.iter().zip(&map.poses).for_each(|(&h, &start)| graph.set(h, start).unwrap());
    };
    rewind(&mut graph);
    let counted = allocation_counter::measure(|| {
        assert_eq!(*optimize(&mut graph).solve_with(&mut solver).unwrap(), first);
    });
    assert_eq!(counted.count_total, 0);

    rewind(&mut graph);
    graph.release(handles[0]).unwrap();
    graph.fix(handles[20]).unwrap();
    let before = graph.value(handles[20]);
    assert_near(&[optimize(&mut graph).solve().unwrap().cost() / first.cost()], &[1.0], 1e-4);
    assert_eq!(graph.value(handles[20]), before);
}
