//! The laws of the groups, their retractions, and their use as variables.

use crate::support::{assert_near, polish};
use rand::{Rng, SeedableRng};
use secant::diff::autodiff::Scalar;
use secant::graph::{Block, Graph, Manifold, Se2, Se3, So2, So3};
use std::f64::consts::{FRAC_PI_2, PI};

fn planar([x, y, angle]: [f64; 3]) -> Se2 {
    Se2::new([x, y], So2::new(angle))
}

fn spatial([x, y, z, a, b, c]: [f64; 6]) -> Se3 {
    Se3::new([x, y, z], So3::from_rotation_vector([a, b, c]))
}

/// Arrays whose entries range from large to lost in rounding.
fn samples<const N: usize>(seed: u64) -> impl Iterator<Item = [f64; N]> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let sizes = [4.0, 4.0, 1.0, 1e-3, 1e-7, 1e-9, 0.0].into_iter().cycle().skip(seed as usize);
    sizes.take(100).map(move |size| [(); N].map(|()| size * random.random_range(-1.0..1.0)))
}

#[test]
fn motions_compose_and_invert() {
    let point = [0.3, -1.2, 2.0];
    for (a, b) in samples(0).map(spatial).zip(samples(1).map(spatial)) {
        assert_near(&(a * b).apply(point), &a.apply(b.apply(point)), 1e-13);
        assert_near(&a.inverse().apply(a.apply(point)), &point, 1e-13);
        assert_near(&(a * a.between(b)).apply(point), &b.apply(point), 1e-13);
        let again = So3::from_rotation_vector(a.rotation().rotation_vector());
        assert_near(&again.quaternion(), &a.rotation().quaternion(), 1e-14);
    }
    let point = [0.3, -1.2];
    for (a, b) in samples(0).map(planar).zip(samples(1).map(planar)) {
        assert_near(&(a * b).apply(point), &a.apply(b.apply(point)), 1e-13);
        assert_near(&a.inverse().apply(a.apply(point)), &point, 1e-13);
        assert_near(&(a * a.between(b)).apply(point), &b.apply(point), 1e-13);
        assert!((a * b).rotation().angle().abs() <= PI);
    }
}

#[test]
fn rotations_are_right_handed() {
    assert_near(&So2::new(FRAC_PI_2).apply([1.0, 0.0]), &[0.0, 1.0], 1e-15);
    let about_z = So3::from_quaternion([0.0, 0.0, -3.0, -3.0]);
    assert_near(&about_z.apply([1.0, 0.0, 5.0]), &[0.0, 1.0, 5.0], 1e-15);
    assert_near(&about_z.rotation_vector(), &[0.0, 0.0, FRAC_PI_2], 1e-15);
}

/// A step from the origin is the exponential map, so two halves of it compose to the whole.
#[test]
fn steps_follow_screws() {
    for step in samples::<6>(2) {
        let along = |part: f64| spatial([0.0; 6]).retract::<f64>(|k| part * step[k]);
        assert_near(&(along(0.5) * along(0.5)).apply([1.0; 3]), &along(1.0).apply([1.0; 3]), 1e-13);
        let along = |part: f64| planar([0.0; 3]).retract::<f64>(|k| part * step[k]);
        assert_near(&(along(0.5) * along(0.5)).apply([1.0; 2]), &along(1.0).apply([1.0; 2]), 1e-13);
    }
}

/// A motion should take the first point to the second.
struct Match<P>([f64; 3], [f64; 3], std::marker::PhantomData<P>);

impl Block<3> for Match<Se3> {
    type Variables = (Se3,);

    fn residual<D: Scalar<f64>>(&self, (motion,): (Se3<D>,)) -> [D; 3] {
        let moved = motion.apply(self.0.map(D::from));
        [0, 1, 2].map(|k| moved[k] - self.1[k])
    }
}

impl Block<3> for Match<So3> {
    type Variables = (So3, So2);

    fn residual<D: Scalar<f64>>(&self, (rotation, twist): (So3<D>, So2<D>)) -> [D; 3] {
        let ([x, y, z], [u, v]) =
            (rotation.apply(self.0.map(D::from)), twist.apply([D::one(), D::zero()]));
        [x + u - self.1[0], y + v - self.1[1], z - self.1[2]]
    }
}

#[test]
fn motions_are_recovered_from_far_away() {
    let (truth, twist) = (spatial([1.0, 2.0, 3.0, 2.0, -1.0, 0.5]), So2::new(-3.0));
    let mut graph = Graph::new();
    let motion = graph.add(spatial([0.0; 6]));
    let turns = (graph.add(So3::from_rotation_vector([0.0; 3])), graph.add(So2::new(2.5)));
    for point in samples(3).take(12) {
        graph
            .add_block(Match::<Se3>(point, truth.apply(point), Default::default()), (motion,))
            .unwrap();
        let ([x, y, z], [u, v]) = (truth.rotation().apply(point), twist.apply([1.0, 0.0]));
        graph.add_block(Match::<So3>(point, [x + u, y + v, z], Default::default()), turns).unwrap();
    }
    let report = polish(&mut graph);
    assert!(report.undetermined().is_empty() && report.null_directions() == 0, "{report}");
    assert_near(&graph.value(motion).unwrap().apply([1.0; 3]), &truth.apply([1.0; 3]), 1e-9);
    assert_near(&graph.value(turns.0).unwrap().quaternion(), &truth.rotation().quaternion(), 1e-9);
    assert_near(&[graph.value(turns.1).unwrap().angle()], &[-3.0], 1e-9);
    assert_eq!(graph.covariance().unwrap().of(motion).unwrap().len(), 6);
}
