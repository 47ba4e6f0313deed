//! Where a search goes after a stencil that would not do.

use super::bracket::Bracket;
use super::{Grade, MAX_POINTS, Phase, Progress, SAFETY, Scatter, Search, Slot, give_up};
use crate::history::Lesson;
use crate::stencil::epsilon;
use crate::table::{Noise, Table, rounding};
use secant_core::Real;

impl<T: Real> Search<T> {
    /// f was not finite at point `index`: tries the other side, then a shorter step.
    pub(super) fn avoid(&mut self, index: usize, slot: &mut Slot<'_, T>) -> Progress {
        if self.phase == Phase::Unmask || !slot.rows.is_usable_at_x() {
            return self.finish(slot);
        }
        let (offset, step) = (self.stencil.offset(index), self.stencil.step());
        self.walls[usize::from(offset > 0.0)] = offset.abs();
        if self.phase != Phase::StillFlat {
            self.phase = Phase::Explore;
        }
        match self.site.stencil(step, false, self.walls) {
            Some(other) if other.step() > 0.5 * step && self.points < MAX_POINTS => {
                (self.stencil, self.taken) = (other, 0);
                Progress::Pending
            }
            _ if self.phase == Phase::StillFlat => self.start_afresh(slot),
            _ => {
                self.bracket.long = step;
                self.bisect(slot)
            }
        }
    }

    /// Drops the belief that the column is zero.
    pub(super) fn start_afresh(&mut self, slot: &mut Slot<'_, T>) -> Progress {
        let Some(stencil) = self.site.plain_stencil(self.site.nominal_step()) else {
            return self.finish(slot);
        };
        (self.stencil, self.taken, self.phase) = (stencil, 0, Phase::Explore);
        Progress::Pending
    }

    /// f did not move.
    pub(super) fn lengthen_from_flat(&mut self, table: &Table, slot: &mut Slot<'_, T>) -> Progress {
        let step = self.stencil.step();
        if self.truncation.is_some() {
            let slope = slot.history.slope;
            if slope <= slot.history.error {
                // At the step that curvature calls for, the slope is lost in noise: a stationary point.
                let noise = self.noise.max(self.suspected).max(rounding::<T>(table.still));
                self.record(Grade::Smooth, 2.0 * self.stencil.gain() * noise, table, slot);
                return self.finish(slot);
            }
            // A slope that was clear has vanished, so f is coarsely rounded.
            self.flat = self.flat.max(step);
            return self.retract_truncation(slope * step, slot);
        }
        self.record_flat(self.hidden_rise(table), slot);
        self.flat = self.flat.max(step);
        self.bracket.short = step;
        self.bisect(slot)
    }

    /// Takes note of the `measured` noise and of any truncation above it, and moves to balance them.
    pub(super) fn rebalance(
        &mut self,
        measured: Noise,
        table: &Table,
        slot: &mut Slot<'_, T>,
    ) -> Progress {
        let (order, step) = (self.stencil.order, self.stencil.step());
        let omitted = table.omitted(&self.stencil);
        let noise = measured.level().max(table.rounding::<T>()).max(self.masked);
        let noise_error = self.stencil.gain() * noise;
        let error = omitted.max(noise_error);
        if table.head(order) < 10.0 * noise && self.truncation.is_none() {
            return self.lengthen_from_noise(error, table, slot);
        }
        let confirmed = noise <= 10.0 * self.known_noise(table)
            || (0.05..20.0).contains(&(noise / self.suspected));
        let earlier = (self.best == Grade::Smooth).then_some(slot.history.error);
        self.record(Grade::Smooth, error, table, slot);
        if self
            .scatter
            .is_some_and(|seen| seen.step == self.bracket.long && seen.tail <= 10.0 * noise)
        {
            // That step was not too long after all: its scatter was this noise.
            self.bracket.long = f64::INFINITY;
        }
        let drowned = |(at, error): (f64, f64)| step < at && at * error < 10.0 * noise_error;
        if !confirmed && self.truncation.is_some_and(drowned) {
            return self.retract_truncation(noise, slot);
        }
        // One row is a small sample of the noise.
        if table.levels[order as usize] > if self.scalar { 10.0 } else { 4.0 } * noise {
            self.truncation = Some((step, omitted / step));
        }
        // The rounding of the values is known afresh at each step; only noise beyond it carries over.
        let excess = if noise > 4.0 * table.rounding::<T>() { noise } else { 0.0 };
        if confirmed || self.truncation.is_none() {
            self.noise = excess;
        } else if let Noise::About(_) = measured {
            self.suspected = excess;
        }
        if self.truncation.is_none()
            && earlier.is_some_and(|earlier| slot.history.error > 0.5 * earlier)
        {
            // The noise grows with the step, so there is nothing to gain.
            return self.finish(slot);
        }
        self.aim(noise_error, confirmed, table, slot)
    }

    /// Moves to the step at which the model of the error is least, or small enough.
    fn aim(
        &mut self,
        noise_error: f64,
        confirmed: bool,
        table: &Table,
        slot: &mut Slot<'_, T>,
    ) -> Progress {
        let (order, step) = (self.stencil.order, self.stencil.step());
        let p = f64::from(order as u8);
        let target = 4.0 * order.unit_error::<T>() * table.signal::<T>(order);
        let Some((seen_at, seen)) = self.truncation else {
            // Curvature is yet to show, so go part of the way to the target and look again.
            let factor = (noise_error / target).powf(1.0 / (p + 1.0));
            self.bracket.short = step;
            let next = step * factor.max(4.0).min(Bracket::stride::<T>());
            return self.go(self.bracket.confine(next), slot);
        };
        // At c times the step, the error in h·f′ is noise_error/c + truncation·cᵖ.
        let truncation = step * seen * (step / seen_at).powf(p);
        let balanced = (noise_error / (p * truncation)).powf(1.0 / (p + 1.0));
        let factor = balanced.max((target / truncation).powf(1.0 / p).min(0.25));
        let promised = (noise_error / factor + truncation * factor.powf(p)) / step;
        if slot.history.error <= 2.0 * SAFETY * promised && (confirmed || factor > 0.5) {
            return self.finish(slot);
        }
        self.par = if confirmed { 3.0 * promised } else { 0.0 };
        self.go(step * factor, slot)
    }

    /// What passed for truncation was this `noise`: turns round, and lengthens the step.
    fn retract_truncation(&mut self, noise: f64, slot: &mut Slot<'_, T>) -> Progress {
        let seen_at = self.truncation.take().map_or(self.stencil.step(), |(at, _)| at);
        (self.par, self.noise, self.bracket.short) = (0.0, noise, seen_at);
        self.go(self.bracket.confine(30.0 * seen_at), slot)
    }

    /// f moved, but by little more than its known noise. At a step that dwarfs x the column is then zero: noise over
    /// so long a step would pass for a tiny slope, and send the parameter as far.
    fn lengthen_from_noise(
        &mut self,
        error: f64,
        table: &Table,
        slot: &mut Slot<'_, T>,
    ) -> Progress {
        let step = self.stencil.step();
        let faint = error <= 100.0 * table.rounding::<T>();
        // Scatter that has passed for noise may be a wall or a cusp, unless it leaves f half its digits.
        let is_slight = error <= epsilon::<T>().sqrt() * table.size();
        if is_slight && !self.scalar && epsilon::<T>() * step > self.site.magnitude().max(1.0) {
            self.record_flat(error, slot);
        } else {
            self.record(if faint { Grade::Faint } else { Grade::Rough }, error, table, slot);
        }
        self.bracket.short = step;
        self.bisect(slot)
    }

    /// The samples scatter by more than any known noise. Structure would be resolved by a shorter
    /// step, so that is tried first.
    pub(super) fn investigate(&mut self, scatter: Scatter, slot: &mut Slot<'_, T>) -> Progress {
        self.bracket.long = scatter.step;
        match self.scatter {
            Some(longer) if 10.0 * scatter.tail >= longer.tail => {
                if 10.0 * scatter.head.max(longer.tail) < longer.head {
                    // The slope shrank with the step and the scatter did not.
                    return self.concede(slot);
                }
            }
            _ => self.scatter = Some(scatter),
        }
        self.bisect(slot)
    }

    /// Takes the scatter for noise, and looks for a slope at longer steps. It may take a few goes:
    /// at first only the most finely rounded rows move.
    fn concede(&mut self, slot: &mut Slot<'_, T>) -> Progress {
        let vague = slot.history.error * slot.history.stencil.step() > 0.01 * self.signal;
        let wanting = self.best < Grade::Smooth || (vague && self.truncation.is_none());
        match self.scatter.take() {
            Some(scatter) if wanting => {
                (self.has_conceded, self.noise) = (true, scatter.tail);
                self.bracket = Bracket::OPEN;
                self.bracket.short = scatter.step;
                // Aim for a slope a thousand times the scatter.
                self.go(scatter.step * (1e3 * scatter.tail / scatter.head).clamp(4.0, 1e3), slot)
            }
            _ => self.finish(slot),
        }
    }

    pub(super) fn bisect(&mut self, slot: &mut Slot<'_, T>) -> Progress {
        let narrow =
            if self.best == Grade::Smooth { 10.0 } else { Bracket::stride::<T>().powf(0.51) };
        if self.bracket.width() <= narrow || self.bracket.long <= 2.0 * self.site.shortest_step() {
            return self.concede(slot);
        }
        let step = self.bracket.next::<T>();
        self.go(step, slot)
    }

    /// Starts on a stencil of the given step, unless the bounds leave it much like the present one.
    fn go(&mut self, step: f64, slot: &mut Slot<'_, T>) -> Progress {
        let step = step.min(self.site.longest_step());
        let Some(stencil) = self.site.stencil(step, self.wants_both_sides(), self.walls) else {
            self.bracket.long = step;
            self.points += 1;
            return if self.points < MAX_POINTS { self.bisect(slot) } else { self.finish(slot) };
        };
        let same = (0.7..1.4).contains(&(stencil.step() / self.stencil.step()));
        if (same && self.phase != Phase::Unmask) || self.points >= MAX_POINTS {
            return self.finish(slot);
        }
        (self.stencil, self.taken, self.phase) = (stencil, 0, Phase::Explore);
        Progress::Pending
    }

    /// Ends the search, unless rows that did not move are large enough to hide a slope that matters.
    pub(super) fn finish(&mut self, slot: &mut Slot<'_, T>) -> Progress {
        if self.best == Grade::Nothing {
            give_up(slot.history, slot.rows.out());
        }
        let Lesson::Smooth(known) = &mut slot.history.lesson else { return Progress::Done };
        known.balanced |= self.truncation.is_some();
        let Some(unmoved) = self.unmoved.filter(|_| self.phase != Phase::Unmask) else {
            return Progress::Done;
        };
        let (hidden, step) = (rounding::<T>(unmoved), slot.history.stencil.step());
        let order = self.site.order;
        if hidden <= (order.tolerance::<T>() * self.signal).max(slot.history.error * step) {
            return Progress::Done;
        }
        let long = step * (hidden / (order.unit_error::<T>() * self.signal));
        match self.site.stencil(long.min(self.site.longest_step()), false, self.walls) {
            Some(stencil) => {
                (self.stencil, self.taken, self.phase) = (stencil, 0, Phase::Unmask);
                Progress::Pending
            }
            None => Progress::Done,
        }
    }

    /// If the long step moved large rows, their rounding is noise, and the search goes on.
    pub(super) fn unmask(&mut self, slot: &mut Slot<'_, T>) -> Progress {
        let before = self.unmoved.take().unwrap_or(0.0);
        let still = slot.rows.table(&self.stencil, 1).still / before;
        let masked = rounding::<T>(before) * (1.0 - still * still).max(0.0).sqrt();
        let step = slot.history.stencil.step();
        if masked <= slot.history.error * step {
            return Progress::Done;
        }
        slot.history.error = SAFETY * masked / step;
        (self.masked, self.par, self.bracket) = (masked, 0.0, Bracket::OPEN);
        self.go(step.sqrt() * self.stencil.step().sqrt(), slot)
    }
}
