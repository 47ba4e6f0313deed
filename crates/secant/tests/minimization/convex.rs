//! Random convex problems, built around their answers by the KKT conditions.

use crate::support::*;
use rand::{Rng, RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::Preset;

/// A convex function of one variable, and its slope.
type Term = fn(f64) -> (f64, f64);

const SQUARE: Term = |z| (0.5 * z * z, z);
const EXPONENTIAL: Term = |z| (z.exp(), z.exp());
const HYPERBOLA: Term = |z| (z.hypot(1.0), z / z.hypot(1.0));
const ENTROPY: Term = |t| (0.05 * t * t.ln(), 0.05 * (t.ln() + 1.0));
const ROOT: Term = |t| (-0.05 * t.sqrt(), -0.025 / t.sqrt());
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

    /// Moves the box away, and keeps the answer.
    fn unbounded(mut self) -> Self {
        self.lower.fill(f64::NEG_INFINITY);
        self.upper.fill(f64::INFINITY);
        self.tilt.fill(0.0);
        self.tilt = self.at(&self.answer).1;
        self
    }

    /// Starts every parameter at `start`, and asserts that the run converges to the answer. Returns its calls.
    #[track_caller]
    fn solve(&self, view: &View, start: f64) -> usize {
        let f = |z: &[f64]| {
            let (value, gradient) = self.at(&view.inward(z));
            (value + view.constant + view.noise_at(z), view.inward(&gradient))
        };
        let [lower, upper, x0] =
            [&self.lower, &self.upper, &vec![start; self.answer.len()]].map(|x| view.outward(x));
        let problem = Problem::new(&f).within(&lower, &upper);
        let report = problem.try_solve(Preset::default(), !view.is_differenced, &x0).unwrap();
        let near = distance(&view.inward(report.x()), &self.answer) < 1e-3;
        assert!(report.outcome().is_converged() && near, "{:?}\n{report}", self.answer);
        report.counts().values()
    }
}

/// How the solver is shown a problem.
#[derive(Default)]
struct View {
    units: Vec<f64>,
    constant: f64,
    noise: f64,
    is_differenced: bool,
}

impl View {
    /// With units that are up to this many `decades` from 1.
    fn new(random: &mut ChaCha8Rng, n: usize, decades: f64) -> Self {
        let units = (0..n).map(|_| 10_f64.powf(random.random_range(-decades..=decades))).collect();
        Self { units, ..Self::default() }
    }

    fn outward(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.units).map(|(x, unit)| x * unit).collect()
    }

    fn inward(&self, z: &[f64]) -> Vec<f64> {
        z.iter().zip(&self.units).map(|(z, unit)| z / unit).collect()
    }

    /// A function of every bit of `z`.
    fn noise_at(&self, z: &[f64]) -> f64 {
        let mix = |hash: u64, z: &f64| ChaCha8Rng::seed_from_u64(hash ^ z.to_bits()).next_u64();
        self.noise * (z.iter().fold(0, mix) as f64 / u64::MAX as f64)
    }
}

const LOSSES: [Term; 3] = [SQUARE, EXPONENTIAL, HYPERBOLA];

#[test]
fn parameters_that_bounds_hold_at_first_get_their_units_too() {
    let (random, mut plain, mut mixed) = (&mut ChaCha8Rng::seed_from_u64(1), 0, 0);
    for loss in LOSSES {
        for (n, constant) in [(5, 0.0), (30, 0.0), (5, -1e5), (30, -1e5)].repeat(3) {
            let problem = Convex::new(random, n, loss, NOTHING);
            plain += problem.solve(&View { constant, ..View::new(random, n, 0.0) }, 0.0);
            mixed += problem.solve(&View { constant, ..View::new(random, n, 15.0) }, 0.0);
        }
    }
    assert!(mixed < 3 * plain, "{mixed} calls against {plain}");
}

#[test]
fn an_entropy_does_not_trap_a_parameter_beside_zero() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for case in 0..600 {
        let n = 2 + case % 8;
        let view = View { constant: 1e3, ..View::new(random, n, 0.0) };
        Convex::new(random, n, LOSSES[case % 3], ENTROPY).solve(&view, 1e-3);
    }
}

#[test]
fn nor_does_a_square_root_beside_a_large_constant() {
    for case in 0..600 {
        let (random, n) = (&mut ChaCha8Rng::seed_from_u64(case as u64), 2 + case % 8);
        let view = View { constant: 1e6, ..View::new(random, n, 0.0) };
        Convex::new(random, n, LOSSES[case % 3], ROOT).solve(&view, 1e-2);
    }
}

/// As in a Poisson regression, f starts at about 10³⁰. From there its minimum seems a root.
#[test]
fn a_huge_first_value_does_not_end_a_run_early() {
    let random = &mut ChaCha8Rng::seed_from_u64(3);
    for _ in 0..60 {
        let mut problem = Convex::new(random, 40, EXPONENTIAL, NOTHING);
        for (i, (row, _)) in problem.rows.iter_mut().enumerate() {
            row.iter_mut().for_each(|a| *a *= 0.9_f64.powi(i as i32));
        }
        problem.unbounded().solve(&View::new(random, 40, 0.0), 20.0);
    }
}

#[test]
fn noise_does_not_hide_a_parameter_that_has_hardly_left_zero() {
    let random = &mut ChaCha8Rng::seed_from_u64(5);
    for case in 0..600 {
        let n = 2 + case % 4;
        let view = View { noise: 1e-10, ..View::new(random, n, 15.0) };
        Convex::new(random, n, LOSSES[case % 3], NOTHING).unbounded().solve(&view, 0.0);
    }
}

#[test]
fn differences_keep_track_of_noise_beside_a_large_constant() {
    let random = &mut ChaCha8Rng::seed_from_u64(6);
    for case in 0..100 {
        let (constant, noise, is_differenced) = (1e3, 1e-9, true);
        let view =
            View { constant, noise, is_differenced, ..View::new(random, 8, [1.0, 8.0][case % 2]) };
        Convex::new(random, 8, LOSSES[case % 3], NOTHING).unbounded().solve(&view, 0.0);
    }
}

/// A step that suits rounding alone would span the bend of the hyperbolas, and bias the gradient.
#[test]
fn central_steps_balance_noise_and_truncation() {
    let random = &mut ChaCha8Rng::seed_from_u64(8);
    for _ in 0..50 {
        let view = View { noise: 1e-8, is_differenced: true, ..View::new(random, 4, 1.0) };
        Convex::new(random, 4, HYPERBOLA, NOTHING).unbounded().solve(&view, 1.0);
    }
}

/// The gradient Jᵀr is noisy too, so probes of parameters that are near zero show a curvature that is not there.
#[test]
fn noisy_residuals_are_not_taken_for_the_walls_of_a_minimum() {
    let random = &mut ChaCha8Rng::seed_from_u64(7);
    for (decades, start) in [(0.0, 1e-9), (8.0, 0.0)].repeat(100) {
        let Convex { rows, answer, .. } = Convex::new(random, 3, SQUARE, NOTHING);
        let view = View { noise: 1e-6, ..View::new(random, 3, decades) };
        let residuals = |z: &[f64], r: &mut [f64]| {
            let x = view.inward(z);
            for (r, (row, weight)) in r.iter_mut().zip(&rows) {
                let exact: f64 = (0..3).map(|k| row[k] * (x[k] - answer[k])).sum();
                *r = exact + weight * view.noise_at(z);
            }
        };
        let transposed = |_: &[f64], w: &[f64], out: &mut [f64]| {
            let column = |k: usize| rows.iter().zip(w).map(|((row, _), w)| row[k] * w).sum();
            out.copy_from_slice(&view.inward(&[0, 1, 2].map(column)));
        };
        let problem = secant::least_squares(rows.len(), residuals).transpose_product(transposed);
        let report = problem.solve(&view.outward(&[start; 3])).unwrap();
        assert!(distance(&view.inward(report.x()), &answer) < 1e-3, "{answer:?}\n{report}");
    }
}
