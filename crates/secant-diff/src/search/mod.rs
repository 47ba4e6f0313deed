//! The choice of one column's step.
//!
//! A formula of order p takes p points, and these suffice while the column's [`History`] vouches for
//! the step. Otherwise one more point gives the first omitted term, which is the error. If that is too
//! large, two more tell noise (the terms level off: lengthen the step) from truncation (they keep
//! falling: shorten it).
//!
//! A search asks for one point at a time and calls nothing itself, so that all columns of one colour
//! can share their evaluations.

mod bracket;
mod moves;
mod rows;

pub use rows::Tally;
pub(crate) use rows::{Rows, Slot};

use crate::history::{Calibration, History, Lesson};
use crate::stencil::{Order, Site, Stencil};
use crate::table::{Noise, Table, rounding};
use bracket::Bracket;
use secant_core::Real;
use std::ops::Range;

/// Enough points to leap across the range of `f64`, bisect it, and settle.
const MAX_POINTS: u8 = 128;
/// A measured error is one sample of a random quantity; the reported one is this much larger.
const SAFETY: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    /// The search wants f at [`Search::request`].
    Pending,
    Done,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// The step of the last call is taken on trust.
    Reuse,
    /// The column was zero; one long step shows whether it still is.
    StillFlat,
    /// The step of the last call is measured again.
    Recheck,
    Explore,
    /// One long step shows whether large rows that did not move depend on the parameter after all.
    Unmask,
}

/// How much a stencil showed, worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Grade {
    Nothing,
    Rough,
    /// f moved by no more than its rounding.
    Faint,
    Smooth,
}

/// Scatter that may be noise, or structure finer than the step.
#[derive(Clone, Copy, Debug)]
struct Scatter {
    step: f64,
    head: f64,
    tail: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Search<T> {
    site: Site<T>,
    stencil: Stencil<T>,
    phase: Phase,
    /// Whether f has one row only.
    scalar: bool,
    /// The number of the stencil's points that have been evaluated.
    taken: u8,
    /// The points of all stencils so far. One that found no room counts too.
    points: u8,
    /// The grade of the derivative that has been written.
    best: Grade,
    bracket: Bracket,
    /// The distances below and above x at which f was not finite.
    walls: [f64; 2],
    /// The longest step at which f did not move.
    flat: f64,
    /// The noise in f, as last measured.
    noise: f64,
    /// Noise seen once, at a step so long that it may have been a higher derivative.
    suspected: f64,
    /// The rounding of rows that depend on the parameter but are too large to show it.
    masked: f64,
    /// The norm of the rows that the best stencil left unmoved; `None` once they have been probed.
    unmoved: Option<f64>,
    /// The signal of the best stencil.
    signal: f64,
    /// An error that is good enough, whatever the slope.
    par: f64,
    /// A step, and the truncation error of the derivative there.
    truncation: Option<(f64, f64)>,
    scatter: Option<Scatter>,
    /// Whether scatter has been put down to noise.
    has_conceded: bool,
}

impl<T: Real> Search<T> {
    /// Starts a search, unless the column needs no evaluation: then it is written to `out`.
    // Out of line, copying the result costs as much as a reused step.
    #[inline(always)]
    pub fn begin(
        site: Site<T>,
        scalar: bool,
        history: &mut History<T>,
        out: &mut [T],
    ) -> Option<Self> {
        let (phase, step) = match &history.lesson {
            Lesson::Smooth(known) if !known.is_outsized(&site) => (Phase::Reuse, known.step(&site)),
            Lesson::Rough(known) if history.stencil.x == site.x => {
                (Phase::Reuse, known.step(&site))
            }
            // Flatness over a sliver of the parameter's scale is no sign that it is absent.
            &Lesson::Flat(step) if 1e3 * step >= site.scale().min(site.longest_step()) => {
                (Phase::StillFlat, step)
            }
            &Lesson::Hint(step) => (Phase::Explore, step),
            _ => (Phase::Explore, site.nominal_step()),
        };
        let Some(stencil) = site.plain_stencil(step).filter(|_| !out.is_empty()) else {
            *history = History::default();
            out.fill(T::zero());
            return None;
        };
        Some(Self {
            site,
            stencil,
            phase,
            scalar,
            taken: 0,
            points: 0,
            best: Grade::Nothing,
            bracket: Bracket::OPEN,
            walls: [f64::INFINITY; 2],
            flat: 0.0,
            noise: 0.0,
            suspected: 0.0,
            masked: 0.0,
            unmoved: Some(0.0),
            signal: 0.0,
            par: 0.0,
            truncation: None,
            scatter: None,
            has_conceded: false,
        })
    }

    /// The index of the next sample, and the parameter's value for it.
    #[inline]
    pub fn request(&self) -> (usize, T) {
        let index = usize::from(self.taken);
        (index, self.stencil.point(index))
    }

    /// The stencil, and those of its points that the search is all but sure to ask for next.
    pub fn wanted(&self) -> (&Stencil<T>, Range<usize>) {
        let (order, taken) = (self.stencil.order as usize, usize::from(self.taken));
        let end = match self.phase {
            Phase::Unmask => 1,
            Phase::Reuse | Phase::StillFlat => order,
            _ if taken <= order => order + 1,
            _ => order + 3,
        };
        (&self.stencil, taken..end)
    }

    /// Takes in the sample that was requested.
    #[inline]
    pub fn advance(&mut self, slot: &mut Slot<'_, T>) -> Progress {
        let newest = usize::from(self.taken);
        (self.taken, self.points) = (self.taken + 1, self.points + 1);
        if !slot.rows.is_usable_at(newest) {
            return self.avoid(newest, slot);
        }
        if self.phase == Phase::Unmask {
            return self.unmask(slot);
        }
        let table = || slot.rows.table(&self.stencil, newest + 1);
        match (newest + 1).checked_sub(self.stencil.order as usize) {
            Some(0) => self.judge_response(&table(), slot),
            Some(1) => self.judge_error(&table(), slot),
            Some(3) => self.judge_scatter(&table(), slot),
            _ => Progress::Pending,
        }
    }

    /// The formula's own points are in.
    #[inline]
    fn judge_response(&mut self, table: &Table, slot: &mut Slot<'_, T>) -> Progress {
        match (self.phase, &slot.history.lesson) {
            (Phase::Reuse, Lesson::Smooth(known) | Lesson::Rough(known)) => {
                if let Some(error) = known.vouch(&self.stencil, table, self.scalar) {
                    slot.rows.differentiate(&self.stencil);
                    (slot.history.stencil, slot.history.error) = (self.stencil, error);
                    slot.history.slope = table.rise / self.stencil.step();
                    return Progress::Done;
                }
                self.par = known.par(&self.stencil, table, self.scalar);
                self.phase = Phase::Recheck;
            }
            (Phase::StillFlat, _) if table.is_flat() => {
                self.record_flat(self.hidden_rise(table), slot);
                return Progress::Done;
            }
            (Phase::StillFlat, _) => return self.start_afresh(slot),
            _ => {}
        }
        if table.is_flat() {
            self.lengthen_from_flat(table, slot)
        } else if self.stencil.step() < 0.5 * self.site.shortest_step() || self.is_degraded() {
            // The box is a few floats wide, with no room to measure anything.
            let spacing = rounding::<T>(self.site.magnitude()) / self.stencil.step();
            let error = self.noise_error(table) + spacing * table.rise;
            self.record(Grade::Rough, error, table, slot);
            self.finish(slot)
        } else {
            Progress::Pending
        }
    }

    fn is_degraded(&self) -> bool {
        self.stencil.order != self.site.order
    }

    /// One more point has given the omitted term.
    fn judge_error(&mut self, table: &Table, slot: &mut Slot<'_, T>) -> Progress {
        let (order, step) = (self.stencil.order, self.stencil.step());
        let error = table.omitted(&self.stencil).max(self.noise_error(table));
        let tolerance = order.tolerance::<T>();
        // Among stencils of noise, one term is now and then small by chance.
        if self.overshoots(table) || self.scatter.is_some() {
            return Progress::Pending;
        }
        // Rounding that is small beside the curvature is as little as a stationary point allows.
        let at_rounding = order == Order::Second
            && error <= (10.0 * self.noise_error(table)).min(tolerance.sqrt() * table.terms[1]);
        if error <= tolerance * table.signal::<T>(order) || at_rounding || error <= self.par * step
        {
            let earlier = slot.history.lesson;
            self.best = Grade::Nothing;
            self.record(Grade::Smooth, error, table, slot);
            if let (Phase::Recheck, Lesson::Smooth(earlier), Lesson::Smooth(known)) =
                (self.phase, &earlier, &mut slot.history.lesson)
            {
                known.succeed(earlier);
            }
            return self.finish(slot);
        }
        let noise = self.known_noise(table);
        if table.levels[order as usize] <= 2.0 * noise {
            return self.rebalance(Noise::About(noise), table, slot);
        }
        Progress::Pending
    }

    /// Two more points have shown whether the terms fall or level off.
    fn judge_scatter(&mut self, table: &Table, slot: &mut Slot<'_, T>) -> Progress {
        let (order, step) = (self.stencil.order, self.stencil.step());
        let noise = table.tail(order);
        let (head, tail) = (table.head(order), table.scatter(order));
        // A slope moves f on both sides of x. The far end of a plateau moves it on one.
        let lopsided = self.flat > 0.0
            && self.stencil.node(1) < 0.0
            && !(slot.rows.moves_at(0) && slot.rows.moves_at(1))
            && head > 100.0 * self.known_noise(table);
        // Structure is resolved only where f changes by far less than its scatter at a longer step.
        let by_chance = self.scatter.is_some_and(|seen| step < seen.step && head > 0.1 * seen.tail);
        let resolved = !lopsided && !by_chance && noise.level() <= 1e-3 * head;
        if resolved && self.overshoots(table) {
            self.record(Grade::Rough, table.omitted(&self.stencil), table, slot);
            self.bracket.long = step;
            return self.bisect(slot);
        }
        if resolved {
            return self.rebalance(noise, table, slot);
        }
        if !lopsided && tail <= self.plausible_noise(head, tail, table) {
            return self.rebalance(Noise::About(tail), table, slot);
        }
        self.record(Grade::Rough, table.omitted(&self.stencil).max(tail), table, slot);
        if lopsided && self.has_conceded {
            self.bracket.long = step;
            return self.bisect(slot);
        }
        self.investigate(Scatter { step, head, tail }, slot)
    }

    /// The most scatter that what is known so far can put down to noise.
    fn plausible_noise(&self, head: f64, tail: f64, table: &Table) -> f64 {
        // A shorter step brings out no structure that a longer one, with a clear slope, did not show.
        let longer = self.truncation.filter(|&(at, _)| self.stencil.step() < at);
        let shortened =
            longer.map_or(0.0, |(at, error)| (0.1 * at * error).min(3e-3 * self.signal));
        let known = self.known_noise(table).max(self.suspected).max(shortened);

        // A slope that a shorter step did not show proves that much noise.
        let proven =
            if tail <= 0.1 * head { head * (self.flat / self.stencil.step()) } else { 0.0 };
        30.0 * proven.max(known)
    }

    /// Far outside a parameter's scale a polynomial is still smooth, but its top term drowns the slope.
    fn overshoots(&self, table: &Table) -> bool {
        let error = table.omitted(&self.stencil).max(self.noise_error(table));
        self.best < Grade::Smooth
            && self.stencil.step() > self.site.magnitude()
            && table.terms[0] > 100.0 * table.moved
            && table.terms[1] > 0.1 * table.terms[0]
            && error > self.stencil.order.tolerance::<T>() * table.rise
    }

    fn known_noise(&self, table: &Table) -> f64 {
        self.noise.max(self.masked).max(table.rounding::<T>())
    }

    /// The error in h·f′ from the known noise.
    fn noise_error(&self, table: &Table) -> f64 {
        self.stencil.gain() * self.known_noise(table)
    }

    /// Writes the stencil's derivative if it is the best so far. `error` is that of h·f′.
    fn record(&mut self, grade: Grade, error: f64, table: &Table, slot: &mut Slot<'_, T>) -> bool {
        // Most models round x itself somewhere, which one sample of the error can miss.
        let step = self.stencil.step();
        let inherent =
            rounding::<T>(self.site.magnitude() / step).min(self.stencil.order.unit_error::<T>());
        let error = SAFETY * error.max(inherent * table.rise) / step;
        // The errors of rough stencils do not compare: a jump looks ever smaller from further away.
        let better = grade == self.best && grade > Grade::Rough && error < slot.history.error;
        // Nor is a long step better if a slope that was clear has faded: f has levelled off.
        let faded = || {
            let slope = slot.history.slope;
            step > slot.history.stencil.step()
                && slope > 2.0 * slot.history.error
                && table.rise < 0.1 * slope * step
        };
        if !(grade > self.best || (better && !faded())) {
            return false;
        }
        self.best = grade;
        self.signal = table.signal::<T>(self.stencil.order);
        self.unmoved = self.unmoved.map(|_| table.still);
        slot.rows.differentiate(&self.stencil);
        let known = Calibration::new(&self.stencil, table, error);
        // A column with no sure digit, from a step longer than its parameter, may be the jump between two plateaus.
        // That looks the same from any x, so no later call would notice that a slope has appeared.
        let may_be_jump = !self.scalar && step > self.site.magnitude() && error * step > table.rise;
        let lesson = if grade == Grade::Smooth && !may_be_jump {
            Lesson::Smooth(known)
        } else {
            Lesson::Rough(known)
        };
        *slot.history = History { stencil: self.stencil, error, slope: table.rise / step, lesson };
        true
    }

    /// The h·f′ that rounding could hide in the rows that did not move.
    fn hidden_rise(&self, table: &Table) -> f64 {
        self.stencil.gain() * rounding::<T>(table.still)
    }

    /// Writes a zero column, unless a better one is known. `error` is that of h·f′.
    fn record_flat(&mut self, error: f64, slot: &mut Slot<'_, T>) {
        let step = self.stencil.step();
        // A step far beyond the parameter's scale may have jumped over a small slope.
        let reach = step.min(self.site.magnitude().max(1.0));
        let error = SAFETY * error / reach;
        if self.best < Grade::Faint || (self.best == Grade::Faint && error <= slot.history.error) {
            self.best = Grade::Faint;
            slot.rows.out().fill(T::zero());
            // Rows that were not seen may depend on the parameter, so a replay gets an ordinary step.
            *slot.history = History { error, lesson: Lesson::Flat(step), ..History::default() };
        }
    }

    fn wants_both_sides(&self) -> bool {
        // Seen from one side, the far end of a plateau passes for a slope with coarse rounding.
        self.site.order == Order::Second || self.flat > 0.0
    }
}

/// Writes a column that cannot be computed.
pub(crate) fn give_up<T: Real>(history: &mut History<T>, out: &mut [T]) {
    *history = History { error: f64::INFINITY, ..History::default() };
    out.fill(T::nan());
}
