//! Khoshgam and Ashrafi (2019): structured BFGS with three secant equations, as printed and made safer.

use super::euclidean_norm;
use super::paper::{DEFAULT, Line, Terms, each_run, line, summaries};
use crate::output::Findings;
use crate::probe::Calls;
use crate::runs::Session;
use secant::{LeastSquares, Preset};
use secant_problems::least_squares::Set;

const METHODS: [Line; 7] = [
    line("SBFGS", Preset::STRUCTURED_BFGS),
    line("NM-SBFGS-ZH", Preset::STRUCTURED_BFGS_ZH),
    line("NM-SBFGS-Z", Preset::STRUCTURED_BFGS_Z),
    line("printed SBFGS", Preset::PRINTED_STRUCTURED_BFGS),
    line("printed NM-SBFGS-ZH", Preset::PRINTED_STRUCTURED_BFGS_ZH),
    line("printed NM-SBFGS-Z", Preset::PRINTED_STRUCTURED_BFGS_Z),
    DEFAULT,
];

const TERMS: Terms = Terms {
    form: LeastSquares::from_jacobian,
    norm: euclidean_norm,
    bound: 1e-5,
    iterations: 1000,
    evaluations: usize::MAX,
    cost: Calls::cost,
};

pub fn run(session: &Session) -> Findings {
    let runs = session
        .run_all("sbfgs", Set::Sbfgs.runs(), &METHODS, |case, &preset| TERMS.fit(case, preset));
    let terms = "Solved: ‖g‖₂ ≤ 1e-5 within 1000 iterations. Evaluations: N_f + 3N_g.";
    Findings {
        tables: [vec![each_run(&runs, "runs")], summaries(&runs, "", "SBFGS", terms)].concat(),
        runs: vec![runs],
    }
}
