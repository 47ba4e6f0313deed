//! Sparse Jacobians, beside basin's sparse Levenberg–Marquardt.

#[cfg(feature = "peers")]
mod basin;

use super::grid::Bratu;
use super::limited::Limited;
use super::{heap, megabytes};
use crate::clock::timed;
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells, duration, fixed};
use crate::probe::half_sum_of_squares;
use crate::runs::Session;
use crate::solvers::{BASIN, Method, SECANT};
use secant::{LeastSquares, SparseJacobian};
use secant_problems::least_squares::find;
use std::convert::Infallible;

const SIZE: usize = 100_000;
const BANDED: [&str; 3] = ["broyden-tridiagonal", "broyden-banded", "trigexp"];

/// Every problem has f = 0 at its answer. A solver is stopped when f has fallen by this factor.
const REDUCTION: f64 = 1e-16;
const BUDGET: usize = 200;
/// Rounds go on until there have been this many, or they have taken this many seconds.
const ROUNDS: usize = 3;
const PATIENCE: f64 = 10.0;

type Problem = dyn SparseJacobian<f64, Error = Infallible>;

/// Returns the seconds that went on handing the problem over, which are not the solver's.
type Solver = Method<fn(&mut Limited<'_, Problem>, &[f64]) -> f64>;

const SOLVERS: &[Solver] = &[
    Solver {
        name: SECANT,
        solve: |problem, x0| {
            let _ = LeastSquares::from_sparse(problem).solve(x0);
            0.0
        },
    },
    #[cfg(feature = "peers")]
    Solver { name: BASIN, solve: basin::fit },
];

pub fn run(session: &Session, findings: &mut Findings) -> anyhow::Result<()> {
    let caption = "From the start until f has fallen to 1e-16 of its first value, at n = 1e5.";
    let header =
        cells!["Problem", "Solver", "Residuals", "Jacobians", "Memory", "Time", "Speed-up"];
    let mut table = Table::new("sparse", Kind::Timings, caption, header);
    for id in BANDED.into_iter().filter(|id| session.filter.keeps_problem(id, SIZE)) {
        let case = find(id)?.case(SIZE)?;
        compare(session, &mut table, id, &mut case.sparse_instance()?, &case.start());
    }
    let (name, side) = ("Bratu, 316×316", SIZE.isqrt());
    if session.filter.keeps_problem(name, SIZE) {
        compare(session, &mut table, name, &mut Bratu::new(side)?, &vec![0.0; side * side]);
    }
    findings.tables.push(table);
    Ok(())
}

fn compare(session: &Session, table: &mut Table, name: &str, problem: &mut Problem, x0: &[f64]) {
    let mut r = vec![0.0; problem.residual_count()];
    let Ok(()) = problem.residuals(x0, &mut r);
    let target = REDUCTION * half_sum_of_squares(&r);

    let solvers: Vec<_> =
        SOLVERS.iter().filter(|solver| session.filter.keeps_method(solver.name)).collect();
    let mut rows = vec![(Vec::new(), None::<f64>); solvers.len()];
    let mut spent = 0.0;
    for _ in 0..ROUNDS {
        if spent > PATIENCE {
            break;
        }
        for (solver, (row, best)) in solvers.iter().zip(&mut rows) {
            let mut limited = Limited::new(problem, BUDGET, Some(target));
            let ((handing_over, bytes), total) =
                timed(|| heap::peak(|| (solver.solve)(&mut limited, x0)));
            spent += total;
            *row = cells![
                name,
                solver.name,
                limited.calls.values,
                limited.calls.derivatives,
                megabytes(bytes)
            ];
            *best =
                limited.reached.then(|| (total - handing_over).min(best.unwrap_or(f64::INFINITY)));
        }
    }
    let peer = solvers.iter().position(|solver| solver.name == BASIN).and_then(|k| rows[k].1);
    for (solver, (row, best)) in solvers.iter().zip(rows) {
        let speed_up =
            peer.zip(best).filter(|_| solver.name == SECANT).map(|(peer, own)| peer / own);
        table.push(
            [row, cells![best.map_or("not reached".into(), duration), fixed(speed_up, 2)]].concat(),
        );
    }
}
