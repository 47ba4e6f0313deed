//! Time beside the peers, and beside the least that the work could take.

mod floor;
mod nist;
mod overhead;
pub mod race;
mod tuning;

use crate::output::Findings;
use crate::output::table::{Kind, NONE, Table, cells, duration, fixed};
use crate::runs::Session;
use crate::solvers::{ARGMIN, BASIN, Derivatives, SECANT, TINY_SOLVER};
use race::Heat;

const SOLVERS: [&str; 4] = [SECANT, TINY_SOLVER, BASIN, ARGMIN];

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
    for (part, derivatives) in
        [("nist", Derivatives::Exact), ("differences", Derivatives::Differences)]
    {
        if session.filter.keeps_part(part) {
            nist::run(session, &mut scores, derivatives)?;
        }
    }
    for (_, part) in OVERHEADS.into_iter().filter(|(name, _)| session.filter.keeps_part(name)) {
        part(session, &mut scores);
    }
    let Scores { mut details, fits, solves, times, speed_ups } = scores;
    if !(fits.is_empty() && times.is_empty()) {
        details.extend([fits, solves, times, speed_ups]);
    }
    Ok(Findings { tables: details, runs: Vec::new() })
}

/// The tables to which each part adds its rows.
struct Scores {
    details: Vec<Table>,
    fits: Table,
    solves: Table,
    times: Table,
    speed_ups: Table,
}

impl Scores {
    fn new() -> Self {
        let table = |id, caption, header| Table::new(id, Kind::Timings, caption, header);
        let solvers = || SOLVERS.map(String::from).to_vec();
        Self {
            details: Vec::new(),
            fits: table(
                "fits",
                "Whole solves of the NIST fits. Time is a geometric mean over the fits solved. The speed-up of secant \
                 is a geometric mean, and its calls, N_r + 3N_J, a median of ratios, over the fits that both solve.",
                cells![
                    "Work",
                    "Digits",
                    "Solver",
                    "Reached",
                    "Time",
                    "Speed-up",
                    "Our calls over its"
                ],
            ),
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
            speed_ups: table(
                "speed-ups",
                "How many times as fast a whole solve is as that of the fastest peer, within one run; below 1 secant loses. \
                 For NIST it is a geometric mean. The minimisers all take the same number of iterations.",
                cells!["Work", "Against", "Speed-up"],
            ),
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

    /// Enters a heat. The speed-up is that of the whole solve, on the fastest peer.
    fn overhead(&mut self, work: &str, heat: &Heat<'_>) {
        let lap = |name| heat.0.iter().find(|contender| contender.name == name)?.best().solve;
        let solve = |name| {
            lap(name).map_or(NONE.into(), |(seconds, iterations)| {
                format!("{} ({iterations})", duration(seconds))
            })
        };
        let peers = SOLVERS[1..].iter().filter_map(|&name| Some((name, lap(name)?.0)));
        if let Some((peer, seconds)) = peers.min_by(|a, b| a.1.total_cmp(&b.1)) {
            let ratio = lap(SECANT).map(|(own, _)| seconds / own);
            self.speed_ups.push(cells![work, peer, fixed(ratio, 2)]);
        }
        self.solves.push([cells![work], SOLVERS.map(solve).to_vec()].concat());

        let work = format!("{work}, overhead");
        let is_arithmetic = heat.seconds(floor::ARITHMETIC) > heat.seconds(floor::MEMORY);
        self.times(
            &work,
            |name| heat.seconds(name),
            if is_arithmetic { floor::ARITHMETIC } else { floor::MEMORY },
        );
    }
}
