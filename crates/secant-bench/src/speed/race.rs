//! Timing by turns: contenders alternate, so that a slow spell of the machine falls on all of them.

use crate::clock::timed;
use crate::solvers::SECANT;
use criterion::{Criterion, SamplingMode};
use std::time::Duration;

/// What one turn of a contender measured.
#[derive(Clone, Copy, Debug)]
pub struct Lap {
    /// The figure to compare.
    pub seconds: f64,
    /// The whole solve, and its iterations, where `seconds` is a part of it.
    pub solve: Option<(f64, usize)>,
}

/// Work shorter than this is repeated within a turn, so that reading the clock does not count.
const SHORTEST_TURN: f64 = 2e-4;

/// A contender whose turn is longer than this sits out while it has used more time than the first.
const LONG_TURN: f64 = 0.1;

/// However slow a contender is, its first turn, on cold memory, is not its only one.
const FEWEST_TURNS: usize = 2;

pub struct Contender<'a> {
    pub name: &'static str,
    turn: Box<dyn FnMut() -> Lap + 'a>,
    best: Option<Lap>,
    turns: usize,
    spent: f64,
}

impl<'a> Contender<'a> {
    pub fn new(name: &'static str, turn: impl FnMut() -> Lap + 'a) -> Self {
        Self { name, turn: Box::new(turn), best: None, turns: 0, spent: 0.0 }
    }

    /// A contender whose figure is the whole time of `work`.
    pub fn whole(name: &'static str, mut work: impl FnMut() + 'a) -> Self {
        let mut repeats = 1;
        Self::new(name, move || {
            let seconds = timed(|| (0..repeats).for_each(|_| work())).1 / f64::from(repeats);
            repeats = (SHORTEST_TURN / seconds).clamp(1.0, 1e4).ceil() as u32;
            Lap { seconds, solve: None }
        })
    }

    /// The fastest turn: noise only ever adds time.
    pub fn best(&self) -> Lap {
        self.best.expect("the race has been run")
    }

    pub fn take_turn(&mut self) -> f64 {
        let (lap, spent) = timed(&mut self.turn);
        self.spent += spent;
        self.turns += 1;
        if self.best.is_none_or(|best| lap.seconds < best.seconds) {
            self.best = Some(lap);
        }
        lap.seconds
    }
}

/// The contenders on one problem.
pub struct Heat<'a>(pub Vec<Contender<'a>>);

impl Heat<'_> {
    /// The best time of a contender, if it took part.
    pub fn seconds(&self, name: &str) -> Option<f64> {
        self.0.iter().find(|contender| contender.name == name).map(|c| c.best().seconds)
    }

    /// The time of the fastest of `peers` over ours.
    pub fn speed_up(&self, peers: &[&str]) -> Option<f64> {
        let fastest = peers.iter().filter_map(|peer| self.seconds(peer)).reduce(f64::min)?;
        Some(fastest / self.seconds(SECANT)?)
    }

    /// Gives each contender a turn, and returns the figure of the first.
    fn round(&mut self) -> f64 {
        let Some((first, others)) = self.0.split_first_mut() else { return 0.0 };
        let seconds = first.take_turn();
        for other in others {
            if other.spent <= first.spent.max(LONG_TURN * other.turns as f64) {
                other.take_turn();
            }
        }
        seconds
    }
}

/// Runs rounds of all heats for about `seconds`.
///
/// Criterion plans the rounds. Its own line is for the first contender, summed over the heats, and says
/// how that has changed since the last run.
pub fn race(name: &str, seconds: f64, heats: &mut [Heat<'_>]) {
    if heats.iter().all(|heat| heat.0.is_empty()) {
        return;
    }
    // The slowest take part in the first round, which would mislead the plan.
    for heat in heats.iter_mut() {
        heat.round();
    }
    let mut criterion = Criterion::default()
        .output_directory(&crate::output::folder().join("criterion"))
        .without_plots()
        .sample_size(10)
        .nresamples(2000)
        .warm_up_time(Duration::from_secs_f64(seconds / 20.0))
        .measurement_time(Duration::from_secs_f64(seconds));
    let mut group = criterion.benchmark_group("speed");
    group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
        bencher.iter_custom(|rounds| {
            let round = |_| heats.iter_mut().map(Heat::round).sum::<f64>();
            Duration::from_secs_f64((0..rounds).map(round).sum())
        });
    });
    group.finish();
    for contender in heats.iter_mut().flat_map(|heat| &mut heat.0) {
        while contender.turns < FEWEST_TURNS {
            contender.take_turn();
        }
    }
}
