//! Time beside the peers, and beside the least that the work could take.

mod floor;
mod nist;
mod overhead;
pub mod race;

use crate::output::Findings;
use crate::output::table::{Kind, NONE, Table, cells, duration, fixed, verdict};
use crate::runs::Session;
use crate::solvers::{ARGMIN, BASIN, LEVENBERG_MARQUARDT, SECANT};
use race::Heat;

const SOLVERS: [&str; 4] = [SECANT, LEVENBERG_MARQUARDT, BASIN, ARGMIN];

type Part = fn(&Session, &mut Scores);

const OVERHEADS: [(&str, Part); 5] = [
    ("tall", overhead::tall),
    ("wide", overhead::wide),
    ("lbfgs-1e3", overhead::small_lbfgs),
    ("lbfgs-1e6", overhead::large_lbfgs),
    ("bfgs", overhead::bfgs),
];

pub fn run(session: &Session) -> anyhow::Result<Findings> {
    let mut scores = Scores::new();
    if session.filter.keeps_part("nist") {
        nist::run(session, &mut scores)?;
    }
    for (_, part) in OVERHEADS.into_iter().filter(|(name, _)| session.filter.keeps_part(name)) {
        part(session, &mut scores);
    }
    let Scores { mut details, solves, times, targets } = scores;
    if !times.is_empty() {
        details.extend([crate::machine::table(), solves, times, targets]);
    }
    Ok(Findings { tables: details, runs: Vec::new() })
}

/// The tables to which each part adds its rows.
struct Scores {
    details: Vec<Table>,
    solves: Table,
    times: Table,
    targets: Table,
}

impl Scores {
    fn new() -> Self {
        let table = |id, caption, header| Table::new(id, Kind::Timings, caption, header);
        let solvers = || SOLVERS.map(String::from).to_vec();
        Self {
            details: Vec::new(),
            solves: table(
                "solves",
                "The whole solve with its callbacks, and its iterations.",
                [cells!["Work"], solvers()].concat(),
            ),
            times: table(
                "times",
                "The least time in all turns. Overhead is the time of an iteration outside the callbacks.",
                [cells!["Work"], solvers(), cells!["Floor", "Set by"]].concat(),
            ),
            targets: table(
                "targets",
                "How many times as fast secant is, within one run.",
                cells!["Work", "Against", "Speed-up", "Target", ""],
            ),
        }
    }

    fn target(&mut self, work: &str, against: &str, speed_up: Option<f64>, target: f64) {
        if let Some(ratio) = speed_up {
            self.targets.push(cells![
                work,
                against,
                fixed(speed_up, 2),
                target,
                verdict(ratio >= target)
            ]);
        }
    }

    fn times(
        &mut self,
        work: &str,
        seconds: impl Fn(&'static str) -> Option<f64>,
        floor: &'static str,
    ) {
        let cell = |name| seconds(name).map_or(NONE.into(), duration);
        self.times
            .push([cells![work], SOLVERS.map(cell).to_vec(), cells![cell(floor), floor]].concat());
    }

    /// Enters a heat. Each target is a speed-up on the fastest of some peers.
    fn overhead(&mut self, work: &str, heat: &Heat<'_>, targets: &[(&[&str], f64)]) {
        let solve = |name| {
            let lap =
                heat.0.iter().find(|contender| contender.name == name).and_then(|c| c.best().solve);
            lap.map_or(NONE.into(), |(seconds, iterations)| {
                format!("{} ({iterations})", duration(seconds))
            })
        };
        self.solves.push([cells![work], SOLVERS.map(solve).to_vec()].concat());

        let work = format!("{work}, overhead");
        let is_arithmetic = heat.seconds(floor::ARITHMETIC) > heat.seconds(floor::MEMORY);
        self.times(
            &work,
            |name| heat.seconds(name),
            if is_arithmetic { floor::ARITHMETIC } else { floor::MEMORY },
        );
        for &(peers, target) in targets {
            let against = if let [peer] = peers { peer } else { "the faster peer" };
            self.target(&work, against, heat.speed_up(peers), target);
        }
    }
}
