//! Kinkino and Kota (2021): DFP and BFGS with backtracking, on one function of two variables.

use super::paper::{DEFAULT, Line, line, minimize, summaries};
use super::{euclidean_norm, value_and_gradient};
use crate::output::Findings;
use crate::output::table::{Kind, Table, cells};
use crate::runs::{Entry, Record, Runs, Session};
use secant::{Minimize, Preset, StoppingRule};
use secant_problems::general::{Case, Set};
use std::ops::ControlFlow;

const DFP: Line = line("DFP", Preset::BACKTRACKING_DFP);
const BFGS: Line = line("BFGS", Preset::BACKTRACKING_BFGS);

const METHODS: [Line; 9] = [
    DFP,
    BFGS,
    line("scaled DFP", Preset::SCALED_DFP),
    line("scaled BFGS", Preset::SCALED_BFGS),
    line("Oren–Luenberger DFP", Preset::OREN_LUENBERGER_DFP),
    line("Oren–Luenberger BFGS", Preset::OREN_LUENBERGER_BFGS),
    line("Al-Baali DFP", Preset::AL_BAALI_DFP),
    line("Al-Baali BFGS", Preset::AL_BAALI_BFGS),
    DEFAULT,
];

/// The start of the paper's Tables 1 and 2.
const START: [f64; 2] = [0.6, 0.0];

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    let cases = Set::KinkinoKota.cases();
    let entry = |&case: &Case| {
        let x0: Vec<f64> = case.start();
        Entry { name: format!("({}, {})", x0[0], x0[1]), n: 2, case }
    };
    let runs =
        session.run_all("dfp-bfgs", cases.iter().map(entry), &METHODS, |case: &Case, &preset| {
            minimize(case, preset, StoppingRule::KinkinoKota, 1e-4)
        });
    let mut tables = Vec::new();
    for method in [DFP, BFGS].iter().filter(|method| runs.position(method.name).is_some()) {
        tables.push(iterations(&cases[0], method)?);
    }
    tables.push(starts(&runs));
    tables.extend(summaries(&runs, "", BFGS.name, "Solved: ‖g‖₂ ≤ 1e-4. Evaluations: N_f."));
    // Nine lines would hide each other.
    let plotted = |id, family: &str| {
        let kept = |name: &&str| {
            name.ends_with(family) || [DFP.name, BFGS.name, DEFAULT.name].contains(name)
        };
        runs.select(id, &runs.methods.iter().copied().filter(kept).collect::<Vec<_>>())
    };
    Ok(Findings { tables, runs: vec![plotted("dfp-bfgs", "BFGS"), plotted("dfp-scalings", "DFP")] })
}

/// Our version of the paper's Table 1 or 2.
fn iterations(case: &Case, method: &Line) -> anyhow::Result<Table> {
    let caption = format!("{} from (0.6, 0).", method.name);
    let header = cells!["Iteration", "x₁", "x₂", "Gradient norm", "Evaluations"];
    let mut table = Table::new(&method.name.to_lowercase(), Kind::Counts, &caption, header);
    let mut judge = case.instance();
    let _ = Minimize::from_gradient(case.instance())
        .method(method.solve.unwrap_or_default().as_published())
        .observer(|at| {
            let norm = euclidean_norm(&value_and_gradient(&mut judge, at.x()).1);
            let [x1, x2] = [0, 1].map(|k| format!("{:.4}", at.x()[k]));
            table.push(cells![at.iteration(), x1, x2, format!("{norm:.4e}"), at.counts().values()]);
            ControlFlow::Continue(())
        })
        .solve(&START)?;
    Ok(table)
}

/// Our version of the paper's Table 3, with the starts across.
fn starts(runs: &Runs) -> Table {
    let header =
        [cells!["Method"], runs.rows.iter().map(|row| row.problem.clone()).collect()].concat();
    let mut table = Table::new("starts", Kind::Counts, "Iterations from each start.", header);
    for (k, method) in runs.methods.iter().enumerate() {
        let cell =
            |run: &Record| if run.solved { run.iterations.to_string() } else { "fails".into() };
        table.push([cells![method], runs.column(k).map(cell).collect()].concat());
    }
    table
}
