//! One attempt at the best fit: draw, descend, then redraw a part and descend again until that stops paying.
//! This is iterated local search, in which a step replaces one term of the model.

use crate::batch::Batch;
use crate::descent::Descent;
use crate::prior::{DECADES, Prior};
use crate::request::{Point, Stop};
use crate::surface::Surface;
use crate::terms::Terms;
use secant_linalg::Scalar;

/// The draws for each parameter from which a descent's start is chosen. With a dozen families, each is
/// then tried a few times.
pub(crate) const DRAWS: usize = 24;

/// A chain ends after so many fruitless redraws of each term.
const PATIENCE: usize = 3;

/// The ends of all descents.
pub(crate) struct Record<T> {
    pub(crate) best: Point<T>,
    elasticity: T,
    pub(crate) norms: Vec<T>,
}

impl<T: Scalar> Record<T> {
    pub(crate) fn new(x: Vec<T>) -> Self {
        Self {
            best: Point { x, norm: T::infinity() },
            elasticity: T::infinity(),
            norms: Vec::new(),
        }
    }

    /// Of equal fits it keeps the first, unless a later one is far less finely tuned: the slowest of a
    /// frequency's aliases, or the smallest of a phase's turns.
    fn add(&mut self, surface: &Surface<'_, T>, point: &Point<T>, elasticity: T) {
        self.norms.push(point.norm);
        let tied = point.norm.is_finite() && !surface.is_lower(self.best.norm, point.norm);
        if surface.is_lower(point.norm, self.best.norm)
            || tied && elasticity < T::of(0.7) * self.elasticity
        {
            self.best.clone_from(point);
            self.elasticity = elasticity;
        }
    }
}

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
        point.norm = if projected.is_finite() {
            self.surface.confirm(&point.x, projected)?
        } else {
            projected
        };
        let elasticity = self.descent.elasticity(self.surface, &point.x);
        self.record.add(self.surface, point, elasticity);
        let best = &self.record.best;
        if best.norm.is_finite() {
            self.surface.problem.problem.observe(&best.x, best.norm)
        } else {
            Ok(())
        }
    }

    /// The best of `count` draws of the parameters `chosen` of `from`, each made afresh.
    pub(crate) fn draw(
        &mut self,
        from: &[T],
        chosen: &[usize],
        count: usize,
    ) -> Result<Point<T>, Stop> {
        let peers = self.surface.nonlinear.clone();
        let mut left = 0..count;
        let best = self.screen(from, chosen, |prior, x| {
            left.next().map(|_| prior.draw(x, chosen, &peers)).is_some()
        })?;
        if count >= DRAWS {
            self.prior.reward(self.batch.chosen_families());
        }
        Ok(best)
    }

    /// The best of `values` for parameter `k` of `from`.
    fn scan(
        &mut self,
        from: &[T],
        k: usize,
        values: impl Iterator<Item = f64>,
    ) -> Result<Point<T>, Stop> {
        let bounds = self.surface.bounds;
        let mut allowed = values.map(T::of).filter(|&value| bounds.clamp(k, value) == value);
        self.screen(from, &[k], |_, x| allowed.next().map(|value| x[k] = value).is_some())
    }

    /// The best of the changes that `propose` makes to the parameters `chosen` of `from`, until it says false.
    fn screen(
        &mut self,
        from: &[T],
        chosen: &[usize],
        mut propose: impl FnMut(&mut Prior<'_, T>, &mut [T]) -> bool,
    ) -> Result<Point<T>, Stop> {
        let (mut x, mut changed) = (from.to_vec(), Vec::new());
        self.terms.reach(chosen, &mut changed);
        self.batch.clear();
        while propose(&mut self.prior, &mut x) {
            // Until a whole evaluation has been finite, there are no columns to keep.
            let norm = match self.batch.is_empty() {
                true => self.surface.evaluate(&mut x)?,
                false => self.surface.estimate(&mut x, &changed)?,
            };
            self.batch.push(&x, norm, self.surface.cancellation(), self.prior.last_families());
            x.copy_from_slice(from);
        }
        Ok(self.batch.choose().unwrap_or(Point { x, norm: T::infinity() }))
    }

    /// The best value of parameter `k` over all decades and both signs.
    pub(crate) fn scan_decades(&mut self, from: &[T], k: usize) -> Result<Point<T>, Stop> {
        let (shift, reach) = (self.prior.random.unit(), DECADES as i32);
        // From 1 outwards, so that of values that do equally well the least extreme is kept.
        let exponents = (0..reach).flat_map(|step| [step, -1 - step]);
        let sizes = exponents.map(move |exponent| 10_f64.powf(f64::from(exponent) + shift));
        let coarse = self.scan(from, k, sizes.flat_map(|size| [size, -size]))?;
        self.scan_nearby(&coarse.x, k, 1)
    }

    /// The best value of parameter `k` within so many `decades` of that in `from`, eight to a decade. Since ties
    /// are passed over, from a plateau it finds the edge.
    fn scan_nearby(&mut self, from: &[T], k: usize, decades: i32) -> Result<Point<T>, Stop> {
        let steps = std::iter::once(0).chain((1..8 * decades).flat_map(|step| [-step, step]));
        self.scan(from, k, steps.map(|step| from[k].widen() * 10_f64.powf(f64::from(step) / 8.0)))
    }

    /// The best value of the frequency or period `k`, on a grid that misses no minimum.
    fn scan_cycles(&mut self, from: &[T], k: usize) -> Result<Option<Point<T>>, Stop> {
        let Some(cycles) = self.prior.cycles[k] else { return Ok(None) };
        let may_be_positive = self.surface.bounds.upper(k) > T::zero();
        let signs: &[f64] =
            if self.terms.moves_offset(k) || !may_be_positive { &[1.0, -1.0] } else { &[1.0] };
        let grid = cycles.grid(self.prior.random.unit());
        self.scan(from, k, grid.flat_map(|value| signs.iter().map(move |sign| sign * value)))
            .map(Some)
    }

    /// Scans each parameter of a start in turn: over its cycles if it has any, and else over all `decades`.
    pub(crate) fn sweep(&mut self, point: &mut Point<T>, decades: bool) -> Result<(), Stop> {
        let mut order = self.surface.nonlinear.clone();
        let first = self.prior.random.below(order.len());
        order.rotate_left(first);
        for k in order {
            let scanned = match self.scan_cycles(&point.x, k)? {
                None if decades => Some(self.scan_decades(&point.x, k)?),
                scanned => scanned,
            };
            if let Some(lower) = scanned.filter(|scanned| scanned.norm < point.norm) {
                *point = lower;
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
                    self.pursue(&point.x, &groups[turn])?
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
                && self.surface.evaluate(&mut mirrored.x)? != mirrored.norm
            {
                self.descend(&mut mirrored, self.record.best.norm * T::of(2.0))?;
            }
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
        group.iter().all(|&k| {
            self.terms.is_known(k) && !self.terms.moves_offset(k) && self.prior.cycles[k].is_none()
        })
    }

    /// Replaces the term `group` by the draw that would do most if it were added to the fit at `from`, as in
    /// matching pursuit (Mallat and Zhang, 1993). That is a feature which the fit lacks, whereas the best
    /// replacement is usually the term itself.
    fn pursue(&mut self, from: &[T], group: &[usize]) -> Result<Point<T>, Stop> {
        let (mut x, mut changed, mut residuals) =
            (from.to_vec(), Vec::new(), vec![T::zero(); self.surface.rows()]);
        self.surface.residuals_at(&mut x, &mut residuals)?;
        self.terms.reach(group, &mut changed);
        self.batch.clear();
        for _ in 0..DRAWS * group.len() {
            x.copy_from_slice(from);
            self.prior.draw(&mut x, group, &self.surface.nonlinear);
            let norm = self.surface.estimate_addition(&x, &changed, &residuals)?;
            self.batch.push(&x, norm, T::one(), self.prior.last_families());
        }
        Ok(self.batch.choose().unwrap_or(Point { x, norm: T::infinity() }))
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
        let periodic = group.iter().copied().find(|&k| self.prior.cycles[k].is_some());
        if let Some(scanned) =
            periodic.filter(|_| thorough).map(|k| self.scan_cycles(from, k)).transpose()?.flatten()
        {
            return Ok(scanned);
        }
        if by_decades {
            self.scan_decades(from, one)
        } else {
            self.draw(from, &chosen, count * chosen.len())
        }
    }
}
