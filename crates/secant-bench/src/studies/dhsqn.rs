//! Sadraddin and Latif: BFGS with a spectral shift, beside BFGS and the scaling of Cheng and Li.

use super::STATIONARY;
use super::paper::{DEFAULT, Line, each_run, line, minimize, summaries};
use crate::output::Findings;
use crate::runs::Session;
use secant::{Preset, StoppingRule};
use secant_problems::general::Set;

const METHODS: [Line; 4] = [
    line("BFGS", Preset::ARMIJO_BFGS),
    line("DH-SQN", Preset::SHIFTED_BFGS),
    line("Cheng–Li", Preset::SPECTRAL_SCALING_BFGS),
    DEFAULT,
];

pub fn run(session: &Session) -> Findings {
    let runs = session.run_all("dhsqn", Set::Dhsqn.cases(), &METHODS, |case, &preset| {
        minimize(case, preset, StoppingRule::SadraddinLatif, STATIONARY)
    });
    let terms = "Solved: ‖g‖₂ ≤ 1e-3 where the paper's rule stops. Evaluations: N_f.";
    Findings {
        tables: [vec![each_run(&runs, "runs")], summaries(&runs, "", "BFGS", terms)].concat(),
        runs: vec![runs],
    }
}
