//! Random convex problems, built around their answers by the KKT conditions.

use crate::support::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A convex function of one variable, and its slope.
type Term = fn(f64) -> (f64, f64);

const SQUARE: Term = |z| (0.5 * z * z, z);
const EXPONENTIAL: Term = |z| (z.exp(), z.exp());
const HYPERBOLA: Term = |z| (z.hypot(1.0), z / z.hypot(1.0));
const ENTROPY: Term = |t| (0.05 * t * t.ln(), 0.05 * (t.ln() + 1.0));
const NOTHING: Term = |_| (0.0, 0.0);

/// Σ loss(aᵢᵀ(x − x*) + bᵢ) + Σ penalty(xₖ) − tiltᵀ(x − x*), in a box. The tilt makes x* the minimum.
struct Convex {
    rows: Vec<(Vec<f64>, f64)>,
    loss: Term,
    penalty: Term,
    tilt: Vec<f64>,
    answer: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl Convex {
    /// Every parameter is at least zero. A third have an upper bound, which holds them at the answer.
    fn new(random: &mut ChaCha8Rng, n: usize, loss: Term, penalty: Term) -> Self {
        let mut vector = |from: f64, to: f64| -> Vec<f64> {
            (0..n).map(|_| random.random_range(from..to)).collect()
        };
        let rows = (0..2 * n).map(|_| (vector(-1.0, 1.0), vector(-1.0, 1.0)[0])).collect();
        let (answer, multipliers) = (vector(0.01, 1.0), vector(0.0, 1.0));
        let is_held = |k: usize| k.is_multiple_of(3);
        let upper = (0..n).map(|k| if is_held(k) { answer[k] } else { f64::INFINITY }).collect();
        let (tilt, lower) = (vec![0.0; n], vec![0.0; n]);
        let mut problem = Self { rows, loss, penalty, tilt, answer, lower, upper };
        problem.tilt = problem.at(&problem.answer).1;
        (0..n).filter(|&k| is_held(k)).for_each(|k| problem.tilt[k] += multipliers[k]);
        problem
    }

    fn at(&self, x: &[f64]) -> (f64, Vec<f64>) {
        let miss: Vec<f64> = x.iter().zip(&self.answer).map(|(x, answer)| x - answer).collect();
        let dot = |a: &[f64]| a.iter().zip(&miss).map(|(a, miss)| a * miss).sum::<f64>();
        let (mut value, mut gradient) = separable(self.penalty)(x);
        for (row, offset) in &self.rows {
            let (term, slope) = (self.loss)(dot(row) + offset);
            value += term;
            gradient.iter_mut().zip(row).for_each(|(g, a)| *g += slope * a);
        }
        gradient.iter_mut().zip(&self.tilt).for_each(|(g, tilt)| *g -= tilt);
        (value - dot(&self.tilt), gradient)
    }

    /// Minimises f + `constant` from `start` in these `units`, and asserts that the run converges to the answer.
    /// Returns its calls.
    #[track_caller]
    fn solve(&self, units: &[f64], constant: f64, start: f64) -> usize {
        let times = |x: &[f64]| -> Vec<f64> { x.iter().zip(units).map(|(x, u)| x * u).collect() };
        let over = |x: &[f64]| -> Vec<f64> { x.iter().zip(units).map(|(x, u)| x / u).collect() };
        let f = |x: &[f64]| {
            let (value, gradient) = self.at(&over(x));
            (value + constant, over(&gradient))
        };
        let (lower, upper) = (times(&self.lower), times(&self.upper));
        let report =
            Problem::new(&f).within(&lower, &upper).exact::<f64>(&times(&vec![start; units.len()]));
        let near = distance(&over(report.x()), &self.answer) < 1e-3;
        assert!(report.outcome().is_converged() && near, "{:?}\n{report}", self.answer);
        report.counts().values()
    }
}

fn units(random: &mut ChaCha8Rng, n: usize, decades: f64) -> Vec<f64> {
    (0..n).map(|_| 10_f64.powf(random.random_range(-decades..=decades))).collect()
}

#[test]
fn parameters_that_bounds_hold_at_first_get_their_units_too() {
    let (mut random, mut plain, mut mixed) = (ChaCha8Rng::seed_from_u64(1), 0, 0);
    for loss in [SQUARE, EXPONENTIAL, HYPERBOLA] {
        for (n, constant) in [(5, 0.0), (30, 0.0), (5, -1e5), (30, -1e5)].repeat(3) {
            let problem = Convex::new(&mut random, n, loss, NOTHING);
            let calls = |units: &[f64]| problem.solve(units, constant, 0.0);
            plain += calls(&vec![1.0; n]);
            mixed += calls(&units(&mut random, n, 15.0));
        }
    }
    assert!(mixed < 3 * plain, "{mixed} calls against {plain}");
}

#[test]
fn an_entropy_does_not_trap_a_parameter_beside_zero() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for case in 0..600 {
        let (n, loss) = (2 + case % 8, [SQUARE, EXPONENTIAL, HYPERBOLA][case % 3]);
        Convex::new(&mut random, n, loss, ENTROPY).solve(&vec![1.0; n], 1e3, 1e-3);
    }
}

/// As in a Poisson regression, f starts at about 10³⁰. From there its minimum seems a root.
#[test]
fn a_huge_first_value_does_not_end_a_run_early() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..60 {
        let mut problem = Convex::new(&mut random, 40, EXPONENTIAL, NOTHING);
        for (i, (row, _)) in problem.rows.iter_mut().enumerate() {
            row.iter_mut().for_each(|a| *a *= 0.9_f64.powi(i as i32));
        }
        (problem.lower, problem.upper) = (vec![f64::NEG_INFINITY; 40], vec![f64::INFINITY; 40]);
        problem.tilt.fill(0.0);
        problem.tilt = problem.at(&problem.answer).1;
        problem.solve(&[1.0; 40], 0.0, 20.0);
    }
}
