//! The time of a whole solve, on each NIST fit.

use super::Scores;
use super::race::{Contender, Heat, race};
use crate::output::table::{Kind, NONE, Table, cells, duration, fixed};
use crate::probe::{Fit, Probe};
use crate::runs::{Entry, Session, geometric_mean};
use crate::solvers::{BASIN, Fitter, LEVENBERG_MARQUARDT, SECANT, fitters};
use crate::studies::nist::{DIGITS, datasets, fits};
use secant::{DenseJacobian, JacobianMut, Residuals};
use secant_problems::nist::Dataset;
use std::hint::black_box;

const CALLBACKS: &str = "callbacks";

pub fn run(session: &Session, scores: &mut Scores) -> anyhow::Result<()> {
    let datasets = datasets()?;
    let fits: Vec<_> =
        fits(&datasets).filter(|fit| session.filter.keeps_problem(&fit.name, fit.n)).collect();
    let mut heats: Vec<_> = fits.iter().map(|fit| heat(session, fit.case.0, fit.case.1)).collect();
    race("nist", 6.0, &mut heats);

    let ratios = heats.iter().filter_map(|heat| heat.speed_up(&[LEVENBERG_MARQUARDT, BASIN]));
    scores.speed_up("NIST, geometric mean", "the faster peer on each fit", geometric_mean(ratios));
    let mean = |name| geometric_mean(heats.iter().filter_map(|heat| heat.seconds(name)));
    if mean(SECANT).is_some() {
        scores.times("NIST, a solve (geometric mean)", mean, CALLBACKS);
    }
    scores.details.push(each_fit(&fits, &heats));
    Ok(())
}

/// The solvers that get this fit right, and the floor: the calls that ours makes, with nothing between.
fn heat<'a>(session: &Session, dataset: &'a Dataset, x0: &'a [f64]) -> Heat<'a> {
    let mut contenders = Vec::new();
    for Fitter { name, solve } in
        fitters().into_iter().filter(|f| session.filter.keeps_method(f.name))
    {
        let mut problem = dataset.problem();
        let mut probe = Probe::<Fit>::watching(&mut problem);
        if dataset.correct_digits(&solve(&mut probe, x0).x) < DIGITS {
            continue;
        }
        let calls = probe.calls;
        contenders.push(Contender::whole(name, move || drop(black_box(solve(&mut problem, x0)))));
        if name == SECANT {
            let (mut problem, x, m) =
                (dataset.problem(), dataset.certified_values(), dataset.responses().len());
            let (mut r, mut j) = (vec![0.0; m], vec![0.0; m * x.len()]);
            contenders.push(Contender::whole(CALLBACKS, move || {
                for _ in 0..calls.values {
                    let Ok(()) = problem.residuals(black_box(x), &mut r);
                }
                for _ in 0..calls.derivatives {
                    let Ok(()) =
                        problem.jacobian(black_box(x), &mut JacobianMut::from_columns(&mut j, m));
                }
            }));
        }
    }
    Heat(contenders)
}

fn each_fit<C>(fits: &[Entry<C>], heats: &[Heat<'_>]) -> Table {
    let caption = "The time of each fit, for the solvers that reach 6 digits.";
    let names = [CALLBACKS, SECANT, LEVENBERG_MARQUARDT, BASIN];
    let header =
        [cells!["Fit"], names.map(String::from).to_vec(), cells!["Speed-up on the faster"]]
            .concat();
    let mut table = Table::new("fits", Kind::Runs, caption, header);
    for (fit, heat) in fits.iter().zip(heats) {
        let times = names.map(|name| heat.seconds(name).map_or(NONE.into(), duration));
        table.push(
            [cells![fit.name], times.to_vec(), cells![fixed(heat.speed_up(&names[2..]), 2)]]
                .concat(),
        );
    }
    table
}
