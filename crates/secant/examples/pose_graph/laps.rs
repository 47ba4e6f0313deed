//! A generated scene: a robot drives laps of a figure of eight, and its odometry drifts.

use super::g2o::{Edge, Map};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use secant::graph::{Se2, So2};

const LAP: usize = 120;

/// The standard deviations of a measurement.
const NOISE: [f64; 3] = [0.03, 0.03, 0.02];

/// At every fifth pose after the first lap, the robot recognises where it was a lap before.
pub fn generate(laps: usize, seed: u64) -> Map<Se2, 3> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    let truth = |k: usize| {
        let t = std::f64::consts::TAU * k as f64 / LAP as f64;
        let size = 20.0 + 0.2 * t;
        let heading = So2::new((2.0 * t).cos().atan2(t.cos()));
        Se2::new([size * t.sin(), 0.5 * size * (2.0 * t).sin()], heading)
    };
    let mut information = [[0.0; 3]; 3];
    (0..3).for_each(|k| information[k][k] = NOISE[k].powi(-2));
    let mut measure = |from: usize, to: usize| {
        let [x, y, angle] =
            NOISE.map(|deviation| deviation * random.sample::<f64, _>(StandardNormal));
        let measured = truth(from).between(truth(to)) * Se2::new([x, y], So2::new(angle));
        Edge { from, to, measured, information, line: 0 }
    };
    let mut map = Map { poses: vec![truth(0)], edges: Vec::new(), fixed: vec![0] };
    for k in 1..=laps * LAP {
        let odometry = measure(k - 1, k);
        map.poses.push(map.poses[k - 1] * odometry.measured);
        map.edges.push(odometry);
        if k >= LAP && k % 5 == 0 {
            map.edges.push(measure(k - LAP, k));
        }
    }
    map
}
