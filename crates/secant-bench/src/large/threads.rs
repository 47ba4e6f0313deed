//! Row blocks and batches, on one thread and on two.

use super::{heap, megabytes};
use crate::clock::timed;
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells, duration, fixed};
use crate::probe::Calls;
use crate::runs::Session;
use crate::synthetic::{Peaks, normals};
use anyhow::ensure;
use rayon::ThreadPoolBuilder;
use secant::{LeastSquares, Solver};

/// The answer of a run, and its calls.
type Answer = anyhow::Result<(Vec<f64>, Calls)>;

pub fn rows(session: &Session, findings: &mut Findings) -> anyhow::Result<()> {
    if !session.filter.keeps_problem("tall", Peaks::START.len()) {
        return Ok(());
    }
    let caption =
        "The tall problem in row blocks, with m = 2e7 and n = 12. Memory is that beyond the data.";
    let problem = Peaks::new(20_000_000);
    let table = compare("rows", caption, 2, &|threads| {
        let report = LeastSquares::from_jacobian_rows(problem.clone())
            .threads(threads)
            .solve(&Peaks::START)?;
        ensure!(report.outcome().is_converged(), "the fit in row blocks failed:\n{report}");
        Ok((report.x().to_vec(), Calls::of(report.counts())))
    })?;
    findings.tables.push(table);
    Ok(())
}

/// The times at which each decay of the batch is sampled.
const TIMES: [f64; 16] =
    [0., 0.25, 0.5, 0.75, 1., 1.25, 1.5, 1.75, 2., 2.5, 3., 3.5, 4., 5., 6., 8.];

pub fn batch(session: &Session, findings: &mut Findings) -> anyhow::Result<()> {
    if !session.filter.keeps_problem("decay", 3) {
        return Ok(());
    }
    let caption =
        "A batch of 1e5 fits of a·exp(−bt) + c to 16 points. Memory includes the results.";
    let mut noise = normals(6);
    let mut draw = |size: f64| size * noise.next().expect("the noise has no end");
    let mut decay = |_| {
        let (a, b, c) = (3.0 + draw(0.3), 1.0 + draw(0.1), draw(0.5));
        TIMES.map(|t| a * (-b * t).exp() + c + draw(0.05))
    };
    let data: Vec<_> = (0..100_000).map(&mut decay).collect();
    let table = compare("batch", caption, 5, &|_| {
        let (mut rates, mut total) = (Vec::with_capacity(data.len()), Calls::default());
        for fit in secant::solve_batch(&data, fit_decay) {
            let (rate, calls) = fit?;
            rates.push(rate);
            total = Calls {
                values: total.values + calls.values,
                derivatives: total.derivatives + calls.derivatives,
            };
        }
        Ok((rates, total))
    })?;
    findings.tables.push(table);
    Ok(())
}

fn fit_decay(y: &[f64; TIMES.len()], solver: &mut Solver<f64>) -> anyhow::Result<(f64, Calls)> {
    let report = secant::least_squares(y.len(), |p: &[f64], r: &mut [f64]| {
        for ((r, t), y) in r.iter_mut().zip(TIMES).zip(y) {
            *r = p[0] * (-p[1] * t).exp() + p[2] - y;
        }
    })
    .jacobian(|p, j| {
        for (i, t) in TIMES.into_iter().enumerate() {
            let decay = (-p[1] * t).exp();
            (j[(i, 0)], j[(i, 1)], j[(i, 2)]) = (decay, -t * p[0] * decay, 1.0);
        }
    })
    .solve_with(solver, &[1.0, 0.5, 0.0])?;
    ensure!(report.outcome().is_converged(), "a fit of the batch failed:\n{report}");
    Ok((report.x()[1], Calls::of(report.counts())))
}

/// Runs `work` in pools of one and of two threads by turns. The answers must agree to the last bit.
fn compare(
    id: &str,
    caption: &str,
    rounds: usize,
    work: &(dyn Fn(usize) -> Answer + Sync),
) -> anyhow::Result<Table> {
    let mut first_answer = None;
    let mut results = [1, 2].map(|threads| (threads, Calls::default(), 0, f64::INFINITY));
    for _ in 0..rounds {
        for (threads, calls, bytes, seconds) in &mut results {
            let pool = ThreadPoolBuilder::new().num_threads(*threads).build()?;
            let ((answer, peak), time) = timed(|| heap::peak(|| pool.install(|| work(*threads))));
            (*bytes, *seconds) = (peak.max(*bytes), seconds.min(time));
            let answer = answer?;
            *calls = answer.1;
            ensure!(
                *first_answer.get_or_insert(answer.clone()) == answer,
                "`{id}` depends on the number of threads"
            );
        }
    }
    let header = cells!["Threads", "Residuals", "Jacobians", "Memory", "Time", "Speed-up"];
    let mut table = Table::new(id, Kind::Timings, caption, header);
    for (threads, calls, bytes, seconds) in results {
        let speed_up = (threads > 1).then(|| results[0].3 / seconds);
        table.push(cells![
            threads,
            calls.values,
            calls.derivatives,
            megabytes(bytes),
            duration(seconds),
            fixed(speed_up, 2)
        ]);
    }
    Ok(table)
}
