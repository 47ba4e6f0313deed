//! A curve through data with errors in both x and y: orthogonal distance regression.
//!
//! The true x of each point is one more variable. Those are eliminated, so the work is linear in the points.
//! The data are simulated.

#[path = "support/output.rs"]
mod output;

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use secant::diff::autodiff::Scalar;
use secant::graph::{Block, Graph, optimize};

const TRUTH: [f64; 3] = [5.0, 0.8, 1.0];
const DEVIATIONS: [f64; 2] = [0.05, 0.1];

fn curve<D: Scalar<f64>>([height, rate, floor]: [D; 3], x: D) -> D {
    height * (-rate * x).exp() + floor
}

struct Reading([f64; 2]);

impl Block<2> for Reading {
    type Variables = ([f64; 3], [f64; 1]);

    fn residual<D: Scalar<f64>>(&self, (parameters, [x]): ([D; 3], [D; 1])) -> [D; 2] {
        [(x - self.0[0]) / DEVIATIONS[0], (curve(parameters, x) - self.0[1]) / DEVIATIONS[1]]
    }
}

fn main() -> anyhow::Result<()> {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut graph = Graph::new();
    let parameters = graph.add([1.0, 1.0, 0.0]);
    for x in (0..200).map(|i| 0.03 * f64::from(i)) {
        let [dx, dy] =
            DEVIATIONS.map(|deviation| deviation * random.sample::<f64, _>(StandardNormal));
        let true_x = graph.add([x + dx]);
        graph.add_block(Reading([x + dx, curve(TRUTH, x) + dy]), (parameters, true_x))?;
    }
    output::print(optimize(&mut graph).solve()?.outcome())?;

    let (values, covariance) = (graph.value(parameters)?, graph.covariance()?.of(parameters)?);
    for (k, name) in ["height", "rate", "floor"].into_iter().enumerate() {
        let (value, error) = (values[k], covariance[k][k].sqrt());
        output::print(format!("{name:6} {value:.3} ± {error:.3}, truly {}", TRUTH[k]))?;
    }
    Ok(())
}
