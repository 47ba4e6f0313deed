//! NIST's regressions with no start, beside a peer that is restarted at random.

use crate::clock::{least_time, timed};
use crate::output::table::{Kind, NONE, Table, cells, duration, fixed};
use crate::probe::{Fit, Probe};
use crate::runs::{Session, geometric_mean};
use crate::solvers::{Fitter, LEVENBERG_MARQUARDT, fitters};
use crate::studies::nist::datasets;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use secant::{LeastSquares, Residuals, curve_fit};
use secant_problems::nist::Dataset;

const SEEDS: u64 = 20;

#[derive(Clone, Copy)]
enum Way {
    Curve,
    /// With y times this, and the parameters rotated by one place.
    Changed(f64),
    Residuals,
    Restarted(Fitter),
}

/// The end of one attempt.
struct Run {
    solved: bool,
    passes: usize,
    seconds: f64,
}

pub fn run(session: &Session) -> anyhow::Result<Vec<Table>> {
    let mut datasets = datasets()?;
    datasets.retain(|set| session.filter.keeps_problem(set.name(), set.model().parameter_count()));
    let mut ways = vec![
        ("`curve_fit`'s search", Way::Curve),
        ("The same, y × 1e-9, another order", Way::Changed(1e-9)),
        ("`least_squares`' search", Way::Residuals),
    ];
    let peer = fitters().into_iter().find(|fitter| fitter.name == LEVENBERG_MARQUARDT);
    ways.extend(peer.map(|peer| ("levenberg-marquardt, restarted", Way::Restarted(peer))));

    let caption = "NIST's data sets with no start: runs that reach the certified sum of squares to 6 digits, and \
                   their passes over the data.";
    let header = cells!["Method", "Seed 0", "20 seeds", "Passes, geometric mean"];
    let mut found = Table::new("nist", Kind::Counts, caption, header);
    let header = cells!["Fit", "Time", "The search over this"];
    let mut times = Table::new(
        "times",
        Kind::Timings,
        "The time of a fit, as a geometric mean over NIST's data sets.",
        header,
    );
    let mut misses =
        Table::new("misses", Kind::Runs, "The runs that missed.", cells!["Method", "Data", "Seed"]);
    let attempts: Vec<_> =
        datasets.iter().flat_map(|set| (0..SEEDS).map(move |seed| (set, seed))).collect();
    session.begin(ways.len() * attempts.len());
    let mut all: Vec<Vec<Run>> = Vec::new();
    for &(name, way) in ways.iter().filter(|_| !attempts.is_empty()) {
        let granted = |i: usize| all.first().map_or(0, |searches| searches[i].passes);
        let runs = attempts
            .iter()
            .enumerate()
            .map(|(i, &(set, seed))| attempt(set, way, seed, granted(i)));
        let runs: Vec<Run> = runs.inspect(|_| session.progress.inc(1)).collect();
        let solved = |step: usize| {
            let runs = runs.iter().step_by(step);
            format!("{} of {}", runs.clone().filter(|run| run.solved).count(), runs.count())
        };
        let passes = fixed(geometric_mean(runs.iter().map(|run| run.passes as f64)), 0);
        found.push(cells![name, solved(SEEDS as usize), solved(1), passes]);
        for ((set, seed), _) in attempts.iter().zip(&runs).filter(|(_, run)| !run.solved) {
            misses.push(cells![name, set.name(), seed]);
        }
        all.push(runs);
    }
    let mean = |runs: &Vec<Run>| geometric_mean(runs.iter().map(|run| run.seconds));
    if let Some(search) = all.first().and_then(mean) {
        let rows = [
            (ways[0].0, Some(search)),
            ("`curve_fit`'s solve from NIST's starts", solve_time(&datasets, false)),
            ("A solve from there with an exact Jacobian", solve_time(&datasets, true)),
            ("levenberg-marquardt, restarted", all.get(3).and_then(mean)),
        ];
        for (name, time) in rows {
            times.push(cells![
                name,
                time.map_or(NONE.into(), duration),
                fixed(time.map(|time| search / time), 1)
            ]);
        }
    }
    Ok(vec![found, times, misses])
}

fn attempt(set: &Dataset, way: Way, seed: u64, granted: usize) -> Run {
    let (n, points) = (set.model().parameter_count(), Vec::from_iter(set.points()));
    let of = |report: &secant::Report<f64>, unit: f64| {
        (2.0 * report.cost() / (unit * unit), report.counts().values())
    };
    let (end, seconds) = timed(|| match way {
        Way::Curve => {
            let model = |x: &&[f64], b: &[f64]| set.model().value(x, b);
            curve_fit(model, &points, set.responses())
                .seed(seed)
                .search(n)
                .map(|fit| of(fit.report(), 1.0))
        }
        Way::Changed(unit) => {
            let (y, mut b) =
                (Vec::from_iter(set.responses().iter().map(|y| unit * y)), vec![0.0; n]);
            let model = |x: &&[f64], p: &[f64]| {
                b.iter_mut().zip(p[1..].iter().chain(p)).for_each(|(b, p)| *b = *p);
                unit * set.model().value(x, &b)
            };
            curve_fit(model, &points, &y).seed(seed).search(n).map(|fit| of(fit.report(), unit))
        }
        Way::Residuals => LeastSquares::from_residuals(set.problem())
            .seed(seed)
            .search(n)
            .map(|report| of(&report, 1.0)),
        Way::Restarted(peer) => Ok(restart(set, peer, seed, granted)),
    });
    let (squares, passes) = end.unwrap_or((f64::NAN, 1));
    // Lanczos1's certified sum is all rounding.
    Run { solved: squares <= set.certified_rss() * (1.0 + 1e-6) + 1e-24, passes, seconds }
}

/// The least sum of squares of runs from ±10^U(−4, 4), until `granted` passes are spent. An exact Jacobian counts
/// as one pass, and the last run may finish.
fn restart(set: &Dataset, peer: Fitter, seed: u64, granted: usize) -> (f64, usize) {
    let (mut random, mut problem) = (ChaCha8Rng::seed_from_u64(seed), set.problem());
    let (mut least, mut passes, mut r) = (f64::INFINITY, 0, vec![0.0; set.responses().len()]);
    while passes < granted {
        let mut draw = || {
            10_f64.powf(random.random_range(-4.0..4.0))
                * if random.random_bool(0.75) { 1.0 } else { -1.0 }
        };
        let x0: Vec<f64> = set.certified_values().iter().map(|_| draw()).collect();
        let mut probe = Probe::<Fit>::watching(&mut problem);
        let x = (peer.solve)(&mut probe, &x0).x;
        passes += (probe.calls.values + probe.calls.derivatives).max(1);
        let Ok(()) = problem.residuals(&x, &mut r);
        least = least.min(r.iter().map(|r| r * r).sum());
    }
    (least, passes)
}

fn solve_time(datasets: &[Dataset], exact: bool) -> Option<f64> {
    let time = |set: &Dataset, x0: &[f64]| {
        let (points, mut problem) = (Vec::from_iter(set.points()), set.problem());
        let model = |x: &&[f64], b: &[f64]| set.model().value(x, b);
        match exact {
            true => least_time(|| LeastSquares::from_jacobian(&mut problem).solve(x0).is_ok()).1,
            false => least_time(|| curve_fit(model, &points, set.responses()).solve(x0).is_ok()).1,
        }
    };
    geometric_mean(datasets.iter().flat_map(|set| set.starts().map(|x0| time(set, x0))))
}
