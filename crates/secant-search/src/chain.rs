//! One attempt at the best fit: draw, descend, then redraw a part and descend again until that stops paying.
//! This is iterated local search, in which a step replaces one term of the model.

use crate::batch::Batch;
use crate::descent::Descent;
use crate::periodic::Cycles;
use crate::prior::{DECADES, Prior};
use crate::record::Record;
use crate::request::{Point, Stop};
use crate::surface::Surface;
use crate::terms::Terms;
use secant_linalg::Scalar;

/// The draws for each parameter from which a descent's start is chosen. With a dozen families, each is
/// then tried a few times.
pub(crate) const DRAWS: usize = 24;

/// A chain ends after so many fruitless redraws of each term.
const PATIENCE: usize = 3;

/// How the changes of a term are rated.
#[derive(Clone, Copy, PartialEq)]
enum Rating {
    /// By the fit with the new term in place of the old. The best is usually the old term again.
    Replacement,
    /// By what the new term would do beside the old, as in matching pursuit (Mallat and Zhang, 1993). The best is a
    /// feature that the fit lacks; for a frequency, the peak of the residuals' periodogram.
    Addition,
}

use Rating::{Addition, Replacement};

/// The moves of a search, and what they have learnt.
pub(crate) struct Explorer<'s, 'a, T> {
    pub(crate) surface: &'s mut Surface<'a, T>,
    pub(crate) prior: Prior<'a, T>,
    pub(crate) terms: Terms<T>,
    pub(crate) descent: Descent<T>,
    pub(crate) record: Record<T>,
    pub(crate) batch: Batch<T>,
    /// Whether there are predictors to take scales from.
    pub(crate) has_scales: bool,
}

impl<T: Scalar> Explorer<'_, '_, T> {
    /// Descends from `point`, and records where that ends.
    pub(crate) fn descend(&mut self, point: &mut Point<T>, rival: T) -> Result<(), Stop> {
        let projected = self.descent.run(self.surface, &mut point.x, rival)?;
        point.norm = match projected.is_finite() && !self.prior.has_alias(&point.x) {
            true => self.surface.confirm(&point.x, projected)?,
            false => T::infinity(),
        };
        self.record.add(self.surface, &self.descent, point, rival)
    }

    /// The best of `count` draws of the parameters `chosen` of `from`, each made afresh.
    pub(crate) fn draw(
        &mut self,
        from: &[T],
        chosen: &[usize],
        count: usize,
    ) -> Result<Point<T>, Stop> {
        let best = self.draw_as(Replacement, from, chosen, count)?;
        if count >= DRAWS {
            self.prior.reward(self.batch.chosen_families());
        }
        Ok(best)
    }

    fn draw_as(
        &mut self,
        rating: Rating,
        from: &[T],
        chosen: &[usize],
        count: usize,
    ) -> Result<Point<T>, Stop> {
        let (peers, mut left) = (self.surface.nonlinear.clone(), 0..count);
        self.screen(rating, from, chosen, |prior, x| {
            left.next().map(|_| prior.draw(x, chosen, &peers)).is_some()
        })
    }

    /// The best of `values` for parameter `k` of `from`.
    fn scan(
        &mut self,
        rating: Rating,
        from: &[T],
        k: usize,
        values: impl Iterator<Item = f64>,
    ) -> Result<Point<T>, Stop> {
        let bounds = self.surface.bounds;
        let mut allowed = values.map(T::of).filter(|&value| bounds.clamp(k, value) == value);
        self.screen(rating, from, &[k], |_, x| allowed.next().map(|value| x[k] = value).is_some())
    }

    /// The best of the changes that `propose` makes to the parameters `chosen` of `from`, until it says false.
    fn screen(
        &mut self,
        rating: Rating,
        from: &[T],
        chosen: &[usize],
        mut propose: impl FnMut(&mut Prior<'_, T>, &mut [T]) -> bool,
    ) -> Result<Point<T>, Stop> {
        let Self { surface, prior, batch, .. } = self;
        let (mut x, mut changed, mut residuals) = (from.to_vec(), Vec::new(), Vec::new());
        if rating == Addition {
            residuals.resize(surface.rows(), T::zero());
            surface.residuals_at(&mut from.to_vec(), &mut residuals)?;
        }
        self.terms.reach(chosen, &mut changed);
        batch.clear();
        while propose(prior, &mut x) {
            let (norm, cancellation) = match rating {
                Addition => (surface.estimate_addition(&x, &changed, &residuals)?, T::one()),
                // Until a whole evaluation has been finite, there are no columns to keep.
                Replacement if batch.is_empty() => {
                    (surface.evaluate(&mut x)?, surface.cancellation())
                }
                Replacement => (surface.estimate(&mut x, &changed)?, surface.cancellation()),
            };
            batch.push(&x, norm, cancellation, prior.last_families());
            x.copy_from_slice(from);
        }
        Ok(batch.choose().unwrap_or(Point { x, norm: T::infinity() }))
    }

    /// The best value of parameter `k` over all decades and both signs.
    pub(crate) fn scan_decades(&mut self, from: &[T], k: usize) -> Result<Point<T>, Stop> {
        let (shift, reach) = (self.prior.random.unit(), DECADES as i32);
        // From 1 outwards, so that of values that do equally well the least extreme is kept.
        let exponents = (0..reach).flat_map(|step| [step, -1 - step]);
        let sizes = exponents.map(move |exponent| 10_f64.powf(f64::from(exponent) + shift));
        let coarse = self.scan(Replacement, from, k, sizes.flat_map(|size| [size, -size]))?;
        self.scan_nearby(&coarse.x, k, 1)
    }

    /// The best value of parameter `k` within so many `decades` of that in `from`, eight to a decade. Since ties
    /// are passed over, from a plateau it finds the edge.
    fn scan_nearby(&mut self, from: &[T], k: usize, decades: i32) -> Result<Point<T>, Stop> {
        let steps = std::iter::once(0).chain((1..8 * decades).flat_map(|step| [-step, step]));
        self.scan(
            Replacement,
            from,
            k,
            steps.map(|step| from[k].widen() * 10_f64.powf(f64::from(step) / 8.0)),
        )
    }

    /// The best value of the frequency or period `k`, on a grid that misses no minimum.
    fn scan_cycles(
        &mut self,
        rating: Rating,
        from: &[T],
        k: usize,
        cycles: Cycles,
    ) -> Result<Point<T>, Stop> {
        let may_be_positive = self.surface.bounds.upper(k) > T::zero();
        let signs: &[f64] =
            if self.terms.moves_offset(k) || !may_be_positive { &[1.0, -1.0] } else { &[1.0] };
        let grid = cycles.grid(self.prior.random.unit());
        self.scan(
            rating,
            from,
            k,
            grid.flat_map(|value| signs.iter().map(move |sign| sign * value)),
        )
    }

    /// Scans each parameter of a start in turn: over its cycles if it has any, and else over all `decades`.
    pub(crate) fn sweep(&mut self, point: &mut Point<T>, decades: bool) -> Result<(), Stop> {
        let mut order = self.surface.nonlinear.clone();
        let first = self.prior.random.below(order.len());
        order.rotate_left(first);
        for k in order {
            let scanned = match self.prior.cycles[k] {
                Some(cycles) => self.scan_cycles(Replacement, &point.x, k, cycles)?,
                None if decades => self.scan_decades(&point.x, k)?,
                None => continue,
            };
            if scanned.norm < point.norm {
                *point = scanned;
            }
        }
        Ok(())
    }

    /// Scans each parameter with the others at zero, for a start in place of one that explains nothing. Where
    /// terms are summed in a denominator or an exponent, any one that is too large hides all the rest.
    pub(crate) fn sweep_from_zero(&mut self, point: &mut Point<T>) -> Result<(), Stop> {
        let (nonlinear, mut zeros) = (self.surface.nonlinear.clone(), point.x.clone());
        nonlinear.iter().for_each(|&k| zeros[k] = self.surface.bounds.clamp(k, T::zero()));
        for k in nonlinear {
            let scanned = self.scan_decades(&zeros, k)?;
            if scanned.norm < point.norm {
                *point = scanned;
            }
        }
        Ok(())
    }

    /// Runs a chain from `point`, and returns the point at which it ends. It ends at once on reaching `settled`,
    /// a norm that another chain has failed to better.
    pub(crate) fn run_chain(&mut self, mut point: Point<T>, settled: T) -> Result<Point<T>, Stop> {
        self.descend(&mut point, T::infinity())?;
        if !point.norm.is_finite() || self.surface.nonlinear.len() == 1 {
            return Ok(point);
        }
        let groups = self.terms.groups(&self.surface.nonlinear);
        let patience = PATIENCE * groups.len().max(self.surface.nonlinear.len().div_ceil(2));
        let (mut residuals, mut idle) = (vec![T::zero(); self.surface.rows()], Vec::new());
        let (mut failures, mut turn) = (0, self.prior.random.below(groups.len()));
        // The limit on all moves ends a chain that creeps along a valley.
        for _ in 0..4 * patience {
            let is_settled = !self.surface.is_lower(point.norm, settled)
                && !self.surface.is_lower(settled, point.norm);
            if failures == patience || is_settled || point.norm <= self.surface.exact() {
                break;
            }
            if failures == 0 {
                idle = self.descent.idle(self.surface);
                self.recognize(&point.x, &groups, &idle);
                self.surface.residuals_at(&mut point.x, &mut residuals)?;
                self.prior.aim_at(&residuals);
            }
            turn = (turn + 1) % groups.len();
            let revived = idle
                .iter()
                .position(|k| groups[turn].contains(k))
                .filter(|_| failures >= groups.len() || !self.has_scales);
            let mut trial = match revived {
                Some(i) => self.scan_nearby(&point.x, idle.swap_remove(i), 3)?,
                None if groups.len() > 1
                    && self.may_pursue(&groups[turn])
                    && self.prior.random.chance(0.75) =>
                {
                    self.draw_as(Addition, &point.x, &groups[turn], DRAWS * groups[turn].len())?
                }
                None => self.redraw(&point.x, &groups[turn], failures < groups.len())?,
            };
            // Two terms may have to trade places, or share one feature between them.
            if groups.len() > 1 && failures >= groups.len() && self.prior.random.chance(0.4) {
                let other = (turn + 1 + self.prior.random.below(groups.len() - 1)) % groups.len();
                trial = self.draw(&trial.x, &groups[other], DRAWS * groups[other].len())?;
            }
            self.descend(&mut trial, point.norm)?;
            failures = if self.surface.is_lower(trial.norm * T::of(1.001), point.norm) {
                0
            } else {
                failures + 1
            };
            if trial.norm < point.norm {
                point = trial;
            }
        }
        Ok(point)
    }

    /// Descends from the best point with each parameter's sign reversed in turn. Many models are nearly
    /// symmetric so, with a second minimum that looks as good as the first.
    pub(crate) fn try_mirror_images(&mut self) -> Result<(), Stop> {
        for k in self.surface.nonlinear.clone() {
            let mut mirrored = self.record.best.clone();
            mirrored.x[k] = -mirrored.x[k];
            if self.surface.bounds.clamp(k, mirrored.x[k]) == mirrored.x[k]
                && self.surface.evaluate(&mut mirrored.x)? != self.record.computed
            {
                self.descend(&mut mirrored, self.record.best.norm * T::of(2.0))?;
            }
        }
        Ok(())
    }

    /// Descends from the best point with each parameter that has lost its effect brought back, from either side. It
    /// may have run off to infinity where the minimum lies beyond that, as q does in x²/q if the sign is wrong.
    pub(crate) fn revive_idle(&mut self) -> Result<(), Stop> {
        // This descent is no evidence for the best point, and is made only for its slopes.
        let mut best = self.record.best.clone();
        self.descent.run(self.surface, &mut best.x, T::infinity())?;
        for k in self.descent.idle(self.surface) {
            let mut revived = self.scan_decades(&best.x, k)?;
            self.descend(&mut revived, best.norm)?;
        }
        Ok(())
    }

    /// Learns from the values in `x` what roles the parameters may have. Terms of one size are likely of one kind.
    fn recognize(&mut self, x: &[T], groups: &[Vec<usize>], idle: &[usize]) {
        for group in groups {
            for alike in groups.iter().filter(|alike| alike.len() == group.len()) {
                for (&k, &j) in group.iter().zip(alike).filter(|(_, j)| !idle.contains(j)) {
                    self.prior.recognize(k, x[j].widen());
                }
            }
        }
    }

    fn may_pursue(&self, group: &[usize]) -> bool {
        group.iter().all(|&k| self.terms.is_in_columns(k) && self.prior.cycles[k].is_none())
    }

    /// A new start that differs from `from` in some of `group`. A `thorough` one is the best of many; others
    /// are nearly random, since the best of many tends to lead back to where it came from.
    fn redraw(&mut self, from: &[T], group: &[usize], thorough: bool) -> Result<Point<T>, Stop> {
        let random = &mut self.prior.random;
        let one = group[random.below(group.len())];
        let share =
            if group.len() <= 3 && random.chance(0.6) { 1.0 } else { 1.0 / group.len() as f64 };
        let chosen: Vec<usize> =
            group.iter().copied().filter(|&k| k == one || random.chance(share)).collect();
        let count = if thorough || random.chance(0.4) { DRAWS } else { DRAWS / 6 };
        let by_decades = !self.has_scales && random.chance(0.2);
        let periodic = group.iter().find_map(|&k| Some((k, self.prior.cycles[k]?)));
        match periodic.filter(|_| thorough) {
            Some((k, cycles)) => {
                let rating = if self.terms.is_in_columns(k) { Addition } else { Replacement };
                self.scan_cycles(rating, from, k, cycles)
            }
            None if by_decades => self.scan_decades(from, one),
            None => self.draw(from, &chosen, count * chosen.len()),
        }
    }
}
