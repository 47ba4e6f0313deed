//! The time of a whole solve, on each NIST fit, with a Jacobian and without.

use super::Scores;
use super::race::{Contender, Heat, race};
use super::tuning::{DIGITS, tune};
use crate::output::table::{Kind, NONE, Table, cells, duration, fixed};
use crate::probe::{Calls, Fit, Probe};
use crate::runs::{Entry, Session, geometric_mean};
use crate::solvers::{Derivatives, SECANT, Tunable};
use crate::studies::nist::{datasets, fits};
use secant::{DenseJacobian, JacobianMut, Residuals};
use secant_problems::nist::Dataset;
use std::hint::black_box;

const CALLBACKS: &str = "callbacks";

/// The calls of each solver that gets a fit right.
type Tally = Vec<(&'static str, Calls)>;

pub fn run(session: &Session, scores: &mut Scores, derivatives: Derivatives) -> anyhow::Result<()> {
    DIGITS.into_iter().try_for_each(|digits| run_to(session, scores, derivatives, digits))
}

fn run_to(
    session: &Session,
    scores: &mut Scores,
    derivatives: Derivatives,
    digits: u8,
) -> anyhow::Result<()> {
    let (id, work) = match derivatives {
        Derivatives::Exact => ("nist", "NIST"),
        Derivatives::Differences => ("differences", "NIST, no Jacobian"),
    };
    let id = &format!("{id}-{digits}");
    let datasets = datasets()?;
    let fits: Vec<_> =
        fits(&datasets).filter(|fit| session.filter.keeps_problem(&fit.name, fit.n)).collect();
    let mut peers = derivatives.peers();
    peers.retain(|peer| session.filter.keeps_method(peer.name));
    let (mut heats, tallies): (Vec<_>, Vec<_>) =
        fits.iter().map(|fit| heat(derivatives, &peers, fit.case, digits)).unzip();
    race(id, 4.0, &mut heats);

    let speed_up = |name| geometric_mean(heats.iter().filter_map(|heat| heat.speed_up(&[name])));
    let ratios = peers.iter().filter_map(|peer| Some((peer.name, speed_up(peer.name)?)));
    if let Some((peer, ratio)) = ratios.min_by(|a, b| a.1.total_cmp(&b.1)) {
        scores.speed_ups.push(cells![
            format!("{work}, {digits} digits"),
            peer,
            fixed(Some(ratio), 2)
        ]);
    }
    let own = [SECANT, CALLBACKS].into_iter().filter(|_| digits == DIGITS[0]);
    for name in own.chain(peers.iter().map(|peer| peer.name)) {
        let solved = heats.iter().filter_map(|heat| heat.seconds(name));
        let Some(mean) = geometric_mean(solved.clone()) else { continue };
        let calls =
            median(tallies.iter().filter_map(|tally| relative_calls(tally, name)).collect());
        let solved = format!("{} of {}", solved.count(), fits.len());
        scores.fits.push(cells![
            work,
            digits,
            name,
            solved,
            duration(mean),
            fixed(speed_up(name), 2),
            fixed(calls, 2)
        ]);
    }
    scores.details.push(each_fit(id, &fits, &peers, &heats, &tallies));
    Ok(())
}

/// The solvers that get this fit right, and the floor: the calls that ours makes, with nothing between.
fn heat<'a>(
    derivatives: Derivatives,
    peers: &[Tunable],
    (dataset, x0): (&'a Dataset, &'a [f64]),
    digits: u8,
) -> (Heat<'a>, Tally) {
    let mut problem = dataset.problem();
    let mut probe = Probe::<Fit>::watching(&mut problem);
    let own = dataset.correct_digits(&derivatives.solve(&mut probe, x0).x);
    let (calls, needed) = (probe.calls, own.floor().min(digits.into()));
    let is_right = |x: &[f64]| dataset.correct_digits(x) >= needed;
    if own < crate::studies::nist::DIGITS {
        return (Heat(Vec::new()), Tally::new());
    }
    let solve = move || drop(black_box(derivatives.solve(&mut problem, x0)));
    let mut contenders = vec![Contender::whole(SECANT, solve), callbacks(dataset, calls)];
    let mut tally = vec![(SECANT, calls)];
    for &Tunable { name, solve } in peers {
        let mut problem = dataset.problem();
        if let Some((stop, calls)) = tune(solve, &mut problem, x0, is_right) {
            let solve = move || drop(black_box(solve(&mut problem, x0, stop)));
            contenders.push(Contender::whole(name, solve));
            tally.push((name, calls));
        }
    }
    (Heat(contenders), tally)
}

fn callbacks(dataset: &Dataset, calls: Calls) -> Contender<'_> {
    let (mut problem, x, m) =
        (dataset.problem(), dataset.certified_values(), dataset.responses().len());
    let (mut r, mut j) = (vec![0.0; m], vec![0.0; m * x.len()]);
    Contender::whole(CALLBACKS, move || {
        for _ in 0..calls.values {
            let Ok(()) = problem.residuals(black_box(x), &mut r);
        }
        for _ in 0..calls.derivatives {
            let Ok(()) = problem.jacobian(black_box(x), &mut JacobianMut::from_columns(&mut j, m));
        }
    })
}

fn calls_of(tally: &Tally, name: &str) -> Option<Calls> {
    tally.iter().find(|(solver, _)| *solver == name).map(|&(_, calls)| calls)
}

/// Our calls over those of a peer.
fn relative_calls(tally: &Tally, peer: &str) -> Option<f64> {
    Some(calls_of(tally, SECANT)?.cost() / calls_of(tally, peer)?.cost())
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some(0.5 * (values.get(values.len() / 2)? + values[(values.len() - 1) / 2]))
}

fn each_fit<C>(
    id: &str,
    fits: &[Entry<C>],
    peers: &[Tunable],
    heats: &[Heat<'_>],
    tallies: &[Tally],
) -> Table {
    let caption =
        "The time, residuals and Jacobians of each fit, for the solvers that get the answer.";
    let names = || [CALLBACKS, SECANT].into_iter().chain(peers.iter().map(|peer| peer.name));
    let header = ["Fit"].into_iter().chain(names()).map(String::from).collect();
    let mut table = Table::new(id, Kind::Runs, caption, header);
    for ((fit, heat), tally) in fits.iter().zip(heats).zip(tallies) {
        let cell = |name| match (heat.seconds(name).map(duration), calls_of(tally, name)) {
            (Some(time), Some(calls)) => {
                format!("{time} {:4} {:4}", calls.values, calls.derivatives)
            }
            (time, _) => time.unwrap_or(NONE.into()),
        };
        table.push([cells![fit.name], names().map(cell).collect()].concat());
    }
    table
}
