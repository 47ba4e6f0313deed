//! The problems of Moré, Garbow and Hillstrom, from x₀, 10x₀ and 100x₀.

use super::watch_fit;
use crate::output::Findings;
use crate::output::table::{Kind, NONE, Table, cells, fixed};
use crate::probe::Fit;
use crate::runs::{Measure, Record, Runs, Session};
use crate::solvers::{LEVENBERG_MARQUARDT, PLAIN_LEVENBERG_MARQUARDT, Solution, fitters};
use secant::Objective;
use secant_problems::least_squares::{Case, Set};

/// How near to the best known f a run must come.
const TOLERANCE: f64 = 1e-8;

/// One run, judged twice: a tolerance of 1e-8 says little where the best f is itself that small.
#[derive(Clone)]
struct Judged {
    best: f64,
    plain: Record,
    strict: Record,
}

pub fn run(session: &Session) -> Findings {
    let mut methods = fitters();
    methods.insert(1, PLAIN_LEVENBERG_MARQUARDT);
    let can_start =
        |case: &Case| case.objective::<f64>().value(&case.start()).is_ok_and(f64::is_finite);
    let cases = Set::Mgh.runs().into_iter().filter(can_start);
    let judged = session.run_all("mgh", cases, &methods, |case, &solve| judge(case, solve));

    let plain = judged.map("mgh", |run| run.plain.clone());
    let strict = judged.map("mgh-strict", |run| run.strict.clone());
    let large =
        judged.only(|row| row.records[0].best > 1.0).map("mgh-large", |run| run.plain.clone());
    let tables = vec![each_run(&judged), summary(&plain, &large, &strict)];
    Findings { tables, runs: vec![plain, large, strict] }
}

fn judge(case: &Case, solve: fn(&mut Fit<'_>, &[f64]) -> Solution) -> Judged {
    let best = case.best_known().expect("every problem of this set has a known minimum");
    let mut problem = case.instance();
    let (record, _, lows) = watch_fit(&mut problem, &case.start(), solve);
    let within = |least_scale: f64| {
        let target = best + TOLERANCE * best.max(least_scale);
        Record {
            solved: record.f <= target,
            cost: lows.calls_until(target).unwrap_or(record.calls).cost(),
            accuracy: record.f - best,
            ..record.clone()
        }
    };
    Judged { best, plain: within(1.0), strict: within(TOLERANCE) }
}

fn each_run(runs: &Runs<Judged>) -> Table {
    let caption =
        "The cost of each run, plain and strict; or, if it misses, its verdict and its f.";
    let mut table = Table::new("runs", Kind::Runs, caption, runs.header(&["Run", "Best f"]));
    for row in &runs.rows {
        let cell = |Judged { plain, strict, .. }: &Judged| match (plain.solved, strict.solved) {
            (true, true) => format!("{} {:4}", plain.cost, strict.cost),
            (true, false) => format!("{} {NONE:>4}", plain.cost),
            (false, _) => format!("{} {:.2e}", plain.verdict, plain.f),
        };
        let lead = cells![row.problem, format!("{:.2e}", row.records[0].best)];
        table.push([lead, row.records.iter().map(cell).collect()].concat());
    }
    table
}

fn summary(plain: &Runs, large: &Runs, strict: &Runs) -> Table {
    let caption = "Runs that end with f − f* ≤ 1e-8·max(f*, 1), and their cost: N_r + 3N_J until then, as a \
        geometric mean relative to levenberg-marquardt where both succeed. Large residuals: f* > 1. \
        Strict: f − f* ≤ 1e-8·max(f*, 1e-8).";
    let header = cells![
        "Solver",
        "Reached",
        "Cost",
        "Large: reached",
        "Large: cost",
        "Strict: reached",
        "Strict: cost"
    ];
    let mut table = Table::new("summary", Kind::Counts, caption, header);
    for (k, method) in plain.methods.iter().enumerate() {
        let pair = |runs: &Runs| {
            cells![
                runs.solved(k),
                fixed(runs.relative(k, LEVENBERG_MARQUARDT, Measure::EVALUATIONS), 3)
            ]
        };
        table.push([cells![method], pair(plain), pair(large), pair(strict)].concat());
    }
    table
}
