//! The time of an iteration outside the callbacks, on problems large enough for it to matter.

use super::race::{Contender, Heat, Lap, race};
use super::tuning::{DIGITS, tune};
use super::{Scores, floor};
use crate::clock::timed;
use crate::probe::{Fit, Probe, Smooth};
use crate::runs::Session;
use crate::solvers::{
    Derivatives, LEVENBERG_MARQUARDT, Memory, Minimizer, SECANT, Solution, Tunable, minimizers,
};
use crate::studies::max_norm;
use crate::synthetic::{Mixing, Peaks, Rosenbrock};

pub fn tall(session: &Session, scores: &mut Scores) {
    let problem = Peaks::new(100_000);
    for digits in DIGITS {
        let heat =
            race_fitters(session, "tall", digits, || Box::new(problem.clone()), &Peaks::START);
        scores.overhead(&format!("Tall, 100000×12, {digits} digits"), &heat);
    }
}

pub fn wide(session: &Session, scores: &mut Scores) {
    let problem = Mixing::new(3000, 300);
    for digits in DIGITS {
        let heat = race_fitters(session, "wide", digits, || Box::new(problem.clone()), &[0.1; 300]);
        scores.overhead(&format!("Wide, 3000×300, {digits} digits"), &heat);
    }
}

pub fn small_lbfgs(session: &Session, scores: &mut Scores) {
    let heat = race_minimizers(session, "lbfgs-1e3", 2.0, Memory::Limited, 1000, 100);
    scores.overhead("L-BFGS, n = 1e3", &heat);
}

pub fn large_lbfgs(session: &Session, scores: &mut Scores) {
    let heat = race_minimizers(session, "lbfgs-1e6", 20.0, Memory::Limited, 1_000_000, 30);
    scores.overhead("L-BFGS, n = 1e6", &heat);
}

pub fn bfgs(session: &Session, scores: &mut Scores) {
    let heat = race_minimizers(session, "bfgs", 3.0, Memory::Dense, 1000, 40);
    scores.overhead("BFGS, n = 1000", &heat);
}

fn lap(total: f64, inside: f64, iterations: usize) -> Lap {
    Lap { seconds: (total - inside) / iterations as f64, solve: Some((total, iterations)) }
}

/// An iteration is a Jacobian, since the solvers do not agree on whether a rejected step is one.
fn race_fitters<'a>(
    session: &Session,
    name: &str,
    digits: u8,
    problem: impl Fn() -> Box<Fit<'static>>,
    x0: &'a [f64],
) -> Heat<'a> {
    type Solve<'s> = Box<dyn Fn(&mut Fit<'_>) -> Solution + 's>;
    let contender = |name, solve: Solve<'a>| {
        let mut problem = problem();
        Contender::new(name, move || {
            let mut probe = Probe::timing(&mut *problem);
            let total = timed(|| solve(&mut probe)).1;
            lap(total, probe.inside, probe.calls.derivatives)
        })
    };
    let own = move |problem: &mut Fit<'_>| Derivatives::Exact.solve(problem, x0);
    let answer = own(&mut *problem()).x;
    let tolerance = 0.1_f64.powi(digits.into()) * max_norm(&answer);
    let agrees = |x: &[f64]| x.iter().zip(&answer).all(|(x, own)| (x - own).abs() <= tolerance);
    let mut heat = Heat(vec![contender(SECANT, Box::new(own))]);
    // MINPACK's QR takes 5 to 40 times as long at these sizes, and minutes to tune.
    let takes_part = |name| name != LEVENBERG_MARQUARDT && session.filter.keeps_method(name);
    for Tunable { name, solve } in Derivatives::Exact.peers() {
        if takes_part(name)
            && let Some((stop, _)) = tune(solve, &mut *problem(), x0, agrees)
        {
            heat.0.push(contender(name, Box::new(move |problem| solve(problem, x0, stop))));
        }
    }
    // One triangle of [J r]ᵀ[J r] and its Cholesky factor, or one pass over J and r.
    let (m, n) = (problem().residual_count(), x0.len());
    heat.0.push(floor::multiply_adds(m * n * (n + 3) / 2 + n * n * n / 6));
    heat.0.push(floor::reads(m * (n + 1), 1));
    race(&format!("{name}-{digits}"), 4.0, std::slice::from_mut(&mut heat));
    heat
}

/// Every minimiser takes the same number of iterations, and pays for its own set-up.
fn race_minimizers(
    session: &Session,
    name: &str,
    seconds: f64,
    memory: Memory,
    n: usize,
    iterations: usize,
) -> Heat<'static> {
    let contender = |Minimizer { name, solve }| {
        let x0 = Rosenbrock::start(n);
        Contender::new(name, move || {
            let mut problem = Rosenbrock;
            let mut probe = Probe::<Smooth>::timing(&mut problem);
            let (solution, total) = timed(|| solve(&mut probe, &x0, memory, iterations));
            lap(
                total,
                probe.inside,
                solution.iterations.expect("no minimiser fails on this problem"),
            )
        })
    };
    let chosen =
        minimizers().into_iter().filter(|minimizer| session.filter.keeps_method(minimizer.name));
    let mut heat = Heat(chosen.map(contender).collect());
    heat.0.push(match memory {
        // One pass over a triangle.
        Memory::Dense => floor::reads(n * (n + 1) / 2, 1),
        // The stored pairs are read for their inner products, and again to combine them.
        Memory::Limited => {
            let pairs: usize = (0..iterations).map(|k| k.min(Memory::PAIRS)).sum();
            floor::reads(2 * n * pairs / iterations, 2)
        }
    });
    race(name, seconds, std::slice::from_mut(&mut heat));
    heat
}
