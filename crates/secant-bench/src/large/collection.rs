//! The 30 scalable problems of Mohammad and Waziri, without a Jacobian, at up to a million variables.

use super::limited::Limited;
use super::{SIZES, heap, megabytes};
use crate::clock::timed;
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells, duration};
use crate::runs::{Record, Runs, Session};
use crate::solvers::{Method, verdict};
use crate::studies::ssgm::{GRADIENT, scalable};
use crate::studies::{max_norm, value_and_gradient};
use secant::{LeastSquares, SolveError};
use secant_problems::least_squares::Case;
use std::ops::ControlFlow;

/// Calls of all callbacks together, at each of [`SIZES`]. They keep a failure to a few seconds.
const BUDGETS: [usize; 3] = [30_000, 4000, 1000];

/// The relative test: g is no larger than its change when each variable moves by this part of itself.
const NUDGE: f64 = 1e-12;

#[derive(Clone, Copy)]
enum Products {
    Transpose,
    Both,
}

const FORMS: [Method<Products>; 2] = [
    Method { name: "Jᵀv alone", solve: Products::Transpose },
    Method { name: "Jv and Jᵀv", solve: Products::Both },
];

pub fn run(session: &Session, findings: &mut Findings) -> anyhow::Result<()> {
    let caption = "The 30 scalable problems. Budget: calls of r and of products, together. Absolute: solved \
        to the paper's ‖g‖∞ ≤ 1e-4. Solved also admits a g that is less than its change when x moves by \
        1e-12 of itself. Calls and time are totals, failures included; memory is the highest peak.";
    let header = cells![
        "Form",
        "n",
        "Budget",
        "Solved",
        "Absolute",
        "Residuals",
        "Products",
        "Time",
        "Memory"
    ];
    let mut table = Table::new("collection", Kind::Timings, caption, header);
    let mut misses = Table::new(
        "misses",
        Kind::Timings,
        "The problems not solved within the budget.",
        cells!["Form", "n", "Problems"],
    );
    for (n, budget) in SIZES.into_iter().zip(BUDGETS) {
        let runs = session.run_all(&format!("large-{n}"), scalable(n)?, &FORMS, |case, &form| {
            solve(case, form, budget)
        });
        for (k, form) in runs.methods.iter().enumerate() {
            table.push([cells![form, n, budget], totals(&runs, k)].concat());
            let missed = runs.rows.iter().filter(|row| !row.records[k].solved);
            misses.push(cells![
                form,
                n,
                missed.map(|row| row.problem.as_str()).collect::<Vec<_>>().join(", ")
            ]);
        }
        findings.tables.push(crate::studies::each_run(&runs, &format!("runs-{n}")));
        findings.runs.push(runs);
    }
    findings.tables.extend([table, misses]);
    Ok(())
}

fn totals(runs: &Runs, k: usize) -> Vec<String> {
    cells![
        runs.solved(k),
        runs.column(k).filter(|run| run.accuracy <= GRADIENT).count(),
        runs.column(k).map(|run| run.calls.values).sum::<usize>(),
        runs.column(k).map(|run| run.calls.derivatives).sum::<usize>(),
        duration(runs.column(k).map(|run| run.seconds).sum()),
        megabytes(runs.column(k).filter_map(|run| run.memory).max().unwrap_or(0)),
    ]
}

/// The default method for `form`, until it meets the paper's test or its own.
fn solve(case: &Case, form: Products, budget: usize) -> Record {
    let (x0, mut instance) = (case.start(), case.instance());
    let mut problem = Limited::new(&mut instance, budget, None);
    let builder = match form {
        Products::Transpose => LeastSquares::from_transpose_product(&mut problem),
        Products::Both => LeastSquares::from_products(&mut problem),
    };
    let builder = builder.observer(|at| match at.gradient_norm() {
        Some(..=GRADIENT) => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    let ((result, bytes), seconds) = timed(|| heap::peak(|| builder.solve(&x0)));
    let (report, verdict) = match &result {
        Ok(report) => (report, verdict(report.outcome())),
        Err(SolveError::Callback { report, .. }) => (&**report, "out of budget"),
        Err(_) => return Record::error(),
    };
    let (accuracy, solved) = judge(case, report.x());
    Record {
        solved,
        iterations: report.counts().iterations(),
        calls: problem.calls,
        cost: (problem.calls.values + problem.calls.derivatives) as f64,
        seconds,
        f: report.cost(),
        accuracy,
        verdict,
        memory: Some(bytes),
    }
}

/// ‖g‖∞ at `x`, and whether it passes either test.
fn judge(case: &Case, x: &[f64]) -> (f64, bool) {
    let mut objective = case.objective();
    let g = value_and_gradient(&mut objective, x).1;
    let nudged: Vec<_> = x.iter().zip(&g).map(|(x, g)| x - (NUDGE * x).copysign(*g)).collect();
    let mut change = value_and_gradient(&mut objective, &nudged).1;
    change.iter_mut().zip(&g).for_each(|(change, g)| *change -= g);
    let norm = max_norm(&g);
    (norm, norm <= GRADIENT || (norm.is_finite() && norm <= max_norm(&change)))
}
