//! Common models in any units, against a solve from the true parameters.

use super::corpus::KINDS;
use crate::output::table::{Kind, Table, cells, fixed};
use crate::runs::{Session, geometric_mean};
use secant::curve_fit;

const SEEDS: u64 = 20;

pub fn run(session: &Session) -> Table {
    let caption = "Generated fits that end no higher than a solve from the true parameters, and the search's \
                   passes as a geometric mean.";
    let header =
        cells!["Models", "Fits", "`search`", "Passes", "`solve` from ones", "Without the rescue"];
    let mut table = Table::new("generated", Kind::Counts, caption, header);
    session.begin(KINDS.len());
    let mut runs = Vec::new();
    for kind in KINDS {
        session.progress.inc(1);
        let cases = (0..SEEDS).map(|seed| kind.case(seed));
        for case in cases.filter(|case| session.filter.keeps_problem(kind.name, case.truth.len())) {
            let (fit, ones) =
                (|| curve_fit(case.model(), &case.t, &case.y), vec![1.0; case.truth.len()]);
            let fits =
                [fit().search(ones.len()), fit().solve(&ones), fit().rescue(false).solve(&ones)];
            let passes = fits[0].as_ref().ok().map(|fit| fit.report().counts().values() as f64);
            let solved =
                fits.map(|fit| fit.is_ok_and(|fit| case.is_solved_by(fit.report().cost())));
            runs.push((kind.family, solved, passes));
        }
    }
    let families = runs.chunk_by(|a, b| a.0 == b.0).map(|runs| (runs[0].0, runs));
    for (name, runs) in families.chain([("All", &runs[..])]).filter(|(_, runs)| !runs.is_empty()) {
        let solved = |way: usize| runs.iter().filter(|run| run.1[way]).count();
        let passes = fixed(geometric_mean(runs.iter().filter_map(|run| run.2)), 0);
        table.push(cells![name, runs.len(), solved(0), passes, solved(1), solved(2)]);
    }
    table
}
