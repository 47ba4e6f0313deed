//! Under a loss a graph takes fewer steps than reweighting alone does.

use crate::support::{Prior, Rise};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::Loss;
use secant::graph::{Graph, optimize};

/// The scale of Huber's loss on the differences of neighbours, and the weight of the data.
const SCALE: f64 = 0.003;
const FIDELITY: f64 = 0.02;

fn cost(x: &[f64], data: &[f64]) -> f64 {
    let huber = |d: f64| if d <= SCALE { d * d } else { SCALE * (d + d - SCALE) };
    let misfit: f64 = x.iter().zip(data).map(|(x, y)| (x - y).powi(2)).sum();
    0.5 * (FIDELITY * misfit + x.windows(2).map(|x| huber((x[1] - x[0]).abs())).sum::<f64>())
}

/// One step of iteratively reweighted least squares, by elimination in its tridiagonal system.
fn reweighted(x: &[f64], data: &[f64]) -> Vec<f64> {
    let weights = x.windows(2).map(|x| (SCALE / (x[1] - x[0]).abs()).min(1.0));
    let weights: Vec<f64> = weights.chain([0.0]).collect();
    let (mut next, mut ratios) = (Vec::new(), Vec::new());
    let (mut before, mut ratio, mut value) = (0.0, 0.0, 0.0);
    for (&weight, y) in weights.iter().zip(data) {
        let pivot = FIDELITY + weight + before * (1.0 - ratio);
        (value, ratio, before) = ((FIDELITY * y + before * value) / pivot, weight / pivot, weight);
        next.push(value);
        ratios.push(ratio);
    }
    (0..x.len() - 1).rev().for_each(|k| next[k] += ratios[k] * next[k + 1]);
    next
}

#[test]
fn a_noisy_staircase_is_smoothed_in_fewer_steps_than_by_reweighting() {
    let (mut random, mut ours, mut plain) = (ChaCha8Rng::seed_from_u64(1), 0, 0);
    for _ in 0..8 {
        let data: Vec<f64> =
            (0..300).map(|k| f64::from(k / 40 % 3) + random.random_range(-0.2..0.2)).collect();
        let mut graph = Graph::new();
        let values: Vec<_> = data.iter().map(|&y| graph.add([y])).collect();
        for (&value, &y) in values.iter().zip(&data) {
            graph.add_block(Prior([y]), (value,)).unwrap().information([[FIDELITY]]).unwrap();
        }
        for pair in values.windows(2) {
            let block = graph.add_analytic_block(Rise { by: 0.0, slope: 1.0 }, (pair[0], pair[1]));
            block.unwrap().loss(Loss::huber(SCALE)).unwrap();
        }
        let report = optimize(&mut graph).solve().unwrap();

        let iterates = std::iter::successors(Some(data.clone()), |x| Some(reweighted(x, &data)));
        let costs: Vec<f64> = iterates.take(1000).map(|x| cost(&x, &data)).collect();
        assert!(report.outcome().is_converged(), "{report}");
        assert!((report.cost() / costs[999] - 1.0).abs() < 1e-4, "{report}");
        ours += report.counts().iterations();
        plain += costs.iter().take_while(|&&cost| cost > report.cost()).count();
    }
    assert!(3 * ours < 2 * plain, "{ours} steps against {plain}");
}
