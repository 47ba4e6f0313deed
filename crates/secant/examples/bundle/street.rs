//! A generated scene: cameras along a street, which look at points beside it.

use super::bal::Scene;
use super::model::Reprojection;
use rand::seq::index::sample;
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use secant::graph::{Block, So3};

/// How many cameras see each point.
const TRACK: usize = 5;

/// Each point is seen by a few out of `reach` consecutive cameras. With a short reach the reduced system is
/// banded, and with all cameras in reach it is dense. Pixels have unit noise, and the start is some ten off.
pub fn generate(cameras: usize, observations: usize, reach: usize) -> Scene {
    let (mut random, mut scene) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), Scene::default());
    let mut noise = {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        move |deviation: f64| deviation * random.sample::<f64, _>(StandardNormal)
    };
    let along = |k: usize| 6.0 * k as f64 / reach as f64 - 3.0 * cameras as f64 / reach as f64;
    let poses: Vec<_> = (0..cameras)
        .map(|k| ([0.1; 3].map(&mut noise), [along(k), noise(0.5), noise(0.5)]))
        .collect();
    let camera = |(turn, centre): ([f64; 3], [f64; 3])| {
        let ([wx, wy, wz], [x, y, z]) = (turn, So3::from_rotation_vector(turn).apply(centre));
        [wx, wy, wz, -x, -y, -z, 500.0, 0.0, 0.0]
    };
    let (points, starts) = (observations / TRACK, cameras - reach + 1);
    for index in 0..points {
        let first = index * starts / points;
        let x = along(first) + random.random_range(0.0..6.0);
        let point = [x, random.random_range(-3.0..3.0), random.random_range(-12.0..-6.0)];
        for k in sample(&mut random, reach, TRACK).iter().map(|k| first + k) {
            let pixel = Reprojection([0.0; 2]).residual((camera(poses[k]), point));
            scene.observations.push((k, index, pixel.map(|pixel| pixel + noise(1.0))));
        }
        scene.points.push(point.map(|x| x + noise(0.1)));
    }
    for (turn, centre) in poses {
        scene
            .cameras
            .push(camera((turn.map(|w| w + noise(0.01)), centre.map(|x| x + noise(0.05)))));
    }
    scene
}
