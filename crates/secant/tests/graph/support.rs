//! Small blocks, and a network of them that can also be solved as a dense problem.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::Report;
use secant::diff::autodiff::{DualReal, Scalar};
use secant::graph::{AnalyticBlock, Block, Graph, Handle, optimize};

/// A vector should have this value.
pub struct Prior<const N: usize, T = f64>(pub [T; N]);

impl<const N: usize, T: DualReal> Block<N, T> for Prior<N, T> {
    type Variables = ([T; N],);

    fn residual<D: Scalar<T>>(&self, (x,): ([D; N],)) -> [D; N] {
        std::array::from_fn(|k| x[k] - self.0[k])
    }
}

/// The second number should exceed the first by this much. The derivatives are right if `slope` is 1.
pub struct Rise {
    pub by: f64,
    pub slope: f64,
}

impl AnalyticBlock<1> for Rise {
    type Variables = ([f64; 1], [f64; 1]);

    fn residual(&self, ([a], [b]): Self::Variables, jacobian: Option<&mut [[f64; 1]]>) -> [f64; 1] {
        if let Some(jacobian) = jacobian {
            jacobian.copy_from_slice(&[[-self.slope], [self.slope]]);
        }
        [b - a - self.by]
    }
}

/// A point as a sensor with a gain sees it.
#[derive(Clone, Copy)]
pub struct Sighting<T = f64>(pub [T; 2]);

impl<T: DualReal> Block<2, T> for Sighting<T> {
    type Variables = ([T; 2], [T; 7], [T; 1]);

    fn residual<D: Scalar<T>>(&self, ([x, y], s, [gain]): ([D; 2], [D; 7], [D; 1])) -> [D; 2] {
        let u = s[0] * x + s[1] * y + s[2] + s[6] * (x * y).sin();
        [gain * u - self.0[0], s[3] * x + s[4] * y + s[5] - self.0[1]]
    }
}

const SENSOR: [f64; 7] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0];
pub const INFORMATION: [[f64; 2]; 2] = [[4.0, 2.0], [2.0, 10.0]];

/// Variables of three sizes under four types of block. Its x is the gain, the sensors, then the points.
pub struct Network {
    pub graph: Graph,
    pub gain: Handle<[f64; 1]>,
    pub sensors: Vec<Handle<[f64; 7]>>,
    pub points: Vec<Handle<[f64; 2]>>,
    pub start: Vec<f64>,
    sightings: Vec<(usize, usize, Sighting)>,
}

impl Network {
    pub fn new(seed: u64, sensors: usize, points: usize) -> Self {
        let (mut random, mut graph) = (ChaCha8Rng::seed_from_u64(seed), Graph::new());
        let (gain, mut start) = (graph.add([1.0]), [vec![1.0], SENSOR.repeat(sensors)].concat());
        let sensors: Vec<_> = (0..sensors).map(|_| graph.add(SENSOR)).collect();
        let (mut handles, mut sightings) = (Vec::new(), Vec::new());
        for index in 0..points {
            let point = [(); 2].map(|()| random.random_range(-2.0..2.0));
            start.extend(point);
            handles.push(graph.add(point));
            // A point may be seen twice by one sensor.
            for _ in 0..random.random_range(1..5) {
                let sensor = random.random_range(0..sensors.len());
                let seen = Sighting(point.map(|x| x + random.random_range(-0.2..0.2)));
                let block = graph.add_block(seen, (handles[index], sensors[sensor], gain)).unwrap();
                if sightings.len() % 3 == 1 {
                    block.information(INFORMATION).unwrap();
                }
                sightings.push((index, sensor, seen));
            }
        }
        graph.add_block(Prior([1.0]), (gain,)).unwrap();
        for &sensor in &sensors {
            graph.add_block(Prior(SENSOR), (sensor,)).unwrap();
        }
        Self { graph, gain, sensors, points: handles, start, sightings }
    }

    pub fn residual_count(&self) -> usize {
        2 * self.sightings.len() + 1 + 7 * self.sensors.len()
    }

    /// The same residuals, whitened by hand.
    pub fn residuals(&self, x: &[f64], r: &mut [f64]) {
        for (k, &(point, sensor, seen)) in self.sightings.iter().enumerate() {
            let point = x[self.points[point].entries()].try_into().unwrap();
            let sensor = x[self.sensors[sensor].entries()].try_into().unwrap();
            let [a, b] = seen.residual::<f64>((point, sensor, [x[0]]));
            [r[2 * k], r[2 * k + 1]] = if k % 3 == 1 { [2.0 * a + b, 3.0 * b] } else { [a, b] };
        }
        for (k, r) in r[2 * self.sightings.len()..].iter_mut().enumerate() {
            *r = x[k] - self.start[k];
        }
    }
}

/// Solves to the last digits.
pub fn polish(graph: &mut Graph) -> Report<f64> {
    let report = optimize(graph).tolerance(1e-14).solve().unwrap();
    assert!(report.outcome().is_converged(), "{report}");
    report
}

#[track_caller]
pub fn assert_near(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    for (k, (a, b)) in actual.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance, "entry {k} is {a}, and not {b}");
    }
}
