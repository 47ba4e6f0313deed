//! Blocks of a graph that misbehave at random. `SECANT_FAULT_CASES` sets the number of runs.
#![cfg(feature = "graph")]

#[path = "fitting/faults/saboteur.rs"]
mod saboteur;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use saboteur::{Saboteur, run_cases};
use secant::diff::autodiff::{self, DualReal};
use secant::graph::{AnalyticBlock, Block, Graph, Se2, So2, optimize};
use secant::{Loss, Outcome, Scalar, Stall};
use std::sync::{Arc, Mutex};

/// Without a saboteur the blocks are sound.
#[derive(Clone, Default)]
struct Faults(Arc<Mutex<Option<Saboteur>>>);

impl Faults {
    fn spoil<T: Scalar>(&self, x: &[T], out: &mut [T]) {
        if let Some(saboteur) = &mut *self.0.lock().unwrap() {
            saboteur.spoil(x, out);
        }
    }
}

/// The measured pose of the second variable, as seen from the first. Its derivatives are automatic.
struct Between<T>(Se2<T>, Faults);

impl<T: Scalar + DualReal> Block<3, T> for Between<T> {
    type Variables = (Se2<T>, Se2<T>);

    fn residual<D: autodiff::Scalar<T>>(&self, (a, b): (Se2<D>, Se2<D>)) -> [D; 3] {
        let (error, mut factors) = (self.0.lift().between(a.between(b)), [T::one(); 3]);
        let ([x, y], angle) = (error.translation(), error.rotation().angle());
        self.1.spoil(&self.0.translation(), &mut factors);
        [x * factors[0], y * factors[1], angle * factors[2]]
    }
}

/// The place of a landmark in the frame of a pose, with derivatives by hand.
struct Sighting<T>([T; 2], Faults);

impl<T: Scalar + DualReal> AnalyticBlock<2, T> for Sighting<T> {
    type Variables = (Se2<T>, [T; 2]);

    fn residual(&self, (pose, point): Self::Variables, jacobian: Option<&mut [[T; 2]]>) -> [T; 2] {
        let ([x, y], angle) = (pose.translation(), pose.rotation().angle());
        let ((sin, cos), [dx, dy]) = (
            (T::of(angle.widen().sin()), T::of(angle.widen().cos())),
            [point[0] - x, point[1] - y],
        );
        let ([u, v], at) =
            ([cos * dx + sin * dy, cos * dy - sin * dx], [point[0], point[1], x, y, angle]);
        if let Some(columns) = jacobian {
            columns.copy_from_slice(&[[-cos, sin], [-sin, -cos], [v, -u], [cos, -sin], [sin, cos]]);
            self.1.spoil(&at, columns.as_flattened_mut());
        }
        let mut r = [u - self.0[0], v - self.0[1]];
        self.1.spoil(&at, &mut r);
        r
    }
}

/// Poses round a circle, and landmarks that they see. The gauge may be free, and the sightings robust.
fn scene<T: Scalar + DualReal>(seed: u64, faults: &Faults) -> Graph<T> {
    let (mut random, mut graph) = (ChaCha8Rng::seed_from_u64(seed), Graph::new());
    let (count, landmarks) = (random.random_range(2..8), random.random_range(0..20));
    let (is_anchored, is_robust) = (random.random_bool(0.7), random.random_bool(0.3));
    let mut blur = |x: f64, by: f64| T::of(x + random.random_range(-by..by));
    let truth =
        |k: usize| Se2::new([3.0 * (k as f64).cos(), 3.0 * (k as f64).sin()], So2::new(k as f64));
    let mut measure = |pose: Se2, by: f64| {
        Se2::new(
            pose.translation().map(|x| blur(x, by)),
            So2::new(blur(pose.rotation().angle(), by)),
        )
    };
    let poses: Vec<_> = (0..count).map(|k| graph.add(measure(truth(k), 0.4))).collect();
    if is_anchored {
        graph.fix(poses[0]).unwrap();
    }
    for (from, to) in (0..count).map(|k| (k, (k + 1) % count)) {
        let block = Between(measure(truth(from).between(truth(to)), 0.05), faults.clone());
        graph.add_block(block, (poses[from], poses[to])).unwrap();
    }
    for index in 0..landmarks {
        let place = Se2::new([0.3 * index as f64, (index as f64).sin()], So2::new(0.0));
        let point = graph.add(measure(place, 0.4).translation());
        for k in (index..=index + index % 3).map(|k| k % count) {
            let block =
                Sighting(measure(truth(k).between(place), 0.05).translation(), faults.clone());
            let block = graph.add_analytic_block(block, (poses[k], point)).unwrap();
            if is_robust {
                block.loss(Loss::huber(T::of(0.05))).unwrap();
            }
        }
    }
    graph
}

/// Returns whether a fault was met, and a claim of convergence was checked all the same.
fn check<T: Scalar + DualReal>(seed: u64) -> bool {
    let faults = Faults(Arc::new(Mutex::new(Some(Saboteur::new(seed, 1000.0)))));
    let mut graph = scene::<T>(seed, &faults);
    let result = optimize(&mut graph).max_iterations(300).solve();
    // A covariance may be refused, but not by a panic.
    drop(graph.covariance());
    let saboteur = faults.0.lock().unwrap().take().unwrap();
    let Ok(report) = result else {
        assert!(saboteur.spoilt, "seed {seed}: {result:?}");
        return false;
    };
    let context = format!("seed {seed}, {saboteur}\n{report}");
    let (cost, initial) = (report.cost().widen(), report.initial_cost().widen());
    assert!(cost <= initial && report.x().iter().all(|x| x.widen().is_finite()), "{context}");
    assert!(saboteur.spoilt || report.outcome().is_converged(), "{context}");
    if saboteur.lied {
        return false;
    }

    // The graph holds the point of the report, and a sound run from there gains next to nothing.
    let held = graph.cost().widen();
    assert!((held - cost).abs() <= 1e-3 * cost, "the cost is {held}; {context}");
    if report.outcome().is_converged() {
        let sound = optimize(&mut graph).solve().unwrap();
        assert!(cost - sound.cost().widen() <= 1e-3 * cost, "{context}\nbut\n{sound}");
    }
    saboteur.spoilt && report.outcome().is_converged()
}

#[test]
fn faults_cause_no_panic_no_false_success_and_no_loss() {
    run_cases(2000, [check::<f64>, check::<f32>]);
}

/// The distance of a point from the line through the origin with this normal, less an offset. It is NaN beyond a wall.
struct Walled<T> {
    normal: [T; 2],
    offset: T,
    wall: T,
}

impl<T: Scalar + DualReal> AnalyticBlock<1, T> for Walled<T> {
    type Variables = ([T; 2],);

    fn residual(&self, ([x, y],): Self::Variables, jacobian: Option<&mut [[T; 1]]>) -> [T; 1] {
        if let Some(columns) = jacobian {
            columns.copy_from_slice(&self.normal.map(|slope| [slope]));
        }
        [if x > self.wall {
            T::nan()
        } else {
            self.normal[0] * x + self.normal[1] * y - self.offset
        }]
    }
}

/// A narrow valley leads to the minimum at (2, 2). On its floor neither coordinate by itself can lower f.
fn outcome_behind<T: Scalar + DualReal>(wall: f64) -> Outcome {
    let (mut graph, stiff) = (Graph::new(), 0.1 / T::epsilon().widen().sqrt());
    let point = graph.add([T::zero(); 2]);
    for (normal, offset) in [([stiff, -stiff], 0.0), ([0.5, 0.5], 2.0), ([0.0, 0.0], 1.0)] {
        let block = Walled { normal: normal.map(T::of), offset: T::of(offset), wall: T::of(wall) };
        graph.add_analytic_block(block, (point,)).unwrap();
    }
    optimize(&mut graph).solve().unwrap().outcome()
}

#[test]
fn a_wall_across_a_valley_is_a_stall() {
    for outcome_behind in [outcome_behind::<f64>, outcome_behind::<f32>] {
        assert!(outcome_behind(3.0).is_converged());
        for wall in [0.3, 0.7, 1.0, 1.3, 1.6] {
            assert_eq!(outcome_behind(wall), Outcome::Stalled(Stall::NonFiniteValue), "{wall}");
        }
    }
}
