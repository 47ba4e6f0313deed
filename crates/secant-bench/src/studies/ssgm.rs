//! Mohammad and Waziri (2018): structured spectral gradients. Both experiments: safeguards, and rivals.

use super::max_norm;
use super::paper::{DEFAULT, Line, Terms, each_run, line, summaries};
use crate::output::Findings;
use crate::runs::{Entry, Session};
use crate::solvers::SECANT;
use secant::{LeastSquares, Preset};
use secant_problems::least_squares::{Case, Set};

const METHODS: [Line; 9] = [
    line("SSGM1A", Preset::STRUCTURED_SPECTRAL_1A),
    line("SSGM1B", Preset::STRUCTURED_SPECTRAL_1B),
    line("SSGM1C", Preset::STRUCTURED_SPECTRAL_1C),
    line("SSGM2A", Preset::STRUCTURED_SPECTRAL_2A),
    line("SSGM2B", Preset::STRUCTURED_SPECTRAL_2B),
    line("SSGM2C", Preset::STRUCTURED_SPECTRAL_2C),
    line("SBB4", Preset::SBB4),
    line("SGW2", Preset::SGW2),
    DEFAULT,
];

/// The paper's bound on ‖g‖∞.
pub const GRADIENT: f64 = 1e-4;

const TERMS: Terms = Terms {
    form: LeastSquares::from_transpose_product,
    norm: max_norm,
    bound: GRADIENT,
    iterations: 1000,
    evaluations: 2000,
    cost: |calls| calls.values as f64,
};

/// The 30 scalable problems, listed under `n` even where they round it down.
pub fn scalable(n: usize) -> anyhow::Result<impl Iterator<Item = Entry<Case>>> {
    Ok(Set::Ssgm.scalable_cases(n)?.into_iter().map(move |case| Entry { n, ..case.into() }))
}

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    let small = Set::Ssgm.cases().into_iter().filter(|case| case.row() <= Some(10));
    let mut entries: Vec<Entry<Case>> = small.map(Entry::from).collect();
    for thousands in 1..=10 {
        entries.extend(scalable(1000 * thousands)?);
    }
    let all = session.run_all("ssgm", entries, &METHODS, |case, &preset| TERMS.fit(case, preset));
    let safeguards = all.select(
        "ssgm-safeguards",
        &["SSGM1A", "SSGM1B", "SSGM1C", "SSGM2A", "SSGM2B", "SSGM2C", SECANT],
    );
    let rivals = all.select("ssgm-rivals", &["SSGM1C", "SSGM2C", "SBB4", "SGW2", SECANT]);

    let terms = "Solved: ‖g‖∞ ≤ 1e-4 within 1000 iterations and 2000 evaluations of r.";
    let tables = [
        vec![each_run(&all, "runs")],
        summaries(&safeguards, "safeguards-", "SSGM2C", terms),
        summaries(&rivals, "rivals-", "SSGM2C", terms),
    ];
    Ok(Findings { tables: tables.concat(), runs: vec![safeguards, rivals] })
}
