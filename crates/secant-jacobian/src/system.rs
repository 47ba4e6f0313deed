//! The solution of (Ĉ + Ŝ + λE²)w = −g: by a factorisation if that is exact enough, or else by preconditioned
//! conjugate gradients.
//!
//! Ĉ is applied as Aᵀ(Aw) and never as a stored matrix. Rounding then grows with the condition number of J,
//! and not with its square, even where the preconditioner is a Cholesky factor.

use super::diagonal_secant::DiagonalSecant;
use super::operator::{Operator, Trouble};
use super::progress::{Accuracy, CLOSE, End, Progress, Unit};
use super::shift::{Shift, clear};
use crate::model::Site;
use secant_core::memory::refill;
use secant_linalg::{Scalar, vector};
use secant_lsq::Region;
use secant_run::{Evaluator, Halt};
use std::mem::take;

/// A solve is slow at this many iterations.
const SLOW: usize = 40;

/// The first and the greatest limit on the iterations of a solve. It doubles whenever it is reached, since
/// each restart forgets the directions that were found.
const PATIENCE: [usize; 2] = [250, 16_000];

/// The rounding error of a gradient, in units of ε‖A‖.
const GRADIENT_NOISE: f64 = 2.0;

/// A step is suspected of drifting along a null direction if its Rayleigh quotient is below this.
const SOFT: f64 = 1e-2;

/// The result of a solve, besides its step.
pub(crate) struct Solved<T> {
    pub(crate) end: End,
    /// −d ln‖Ew‖/dλ, where a factorisation gives it cheaply and it may be needed.
    pub(crate) decay: Option<T>,
}

#[derive(Debug, Default)]
pub(crate) struct System<T, A> {
    pub(crate) operator: A,
    pub(crate) secant: DiagonalSecant<T>,
    pinned: Vec<bool>,
    has_pins: bool,
    /// The λ for which the preconditioner is set up, and what [`Operator::prepare`] said.
    prepared: Option<(T, Option<T>)>,
    patience: usize,
    /// The largest Rayleigh quotient of Ĉ seen at this point: an estimate of ‖A‖².
    stiffest: T,
    /// Between two points this and `direction` are lent to Ŝ.
    residual: Vec<T>,
    direction: Vec<T>,
    /// Ĉ times the direction, and then the preconditioned residual.
    image: Vec<T>,
    spare: Vec<T>,
}

impl<T: Scalar, A: Operator<T>> System<T, A> {
    pub(crate) fn reset(&mut self, evaluator: &mut Evaluator<'_, T>, n: usize) -> Result<(), Halt> {
        self.operator.reset(evaluator, n)?;
        for buffer in [&mut self.residual, &mut self.direction, &mut self.image, &mut self.spare] {
            refill(buffer, n, T::zero())?;
        }
        self.patience = PATIENCE[0];
        Ok(refill(&mut self.pinned, n, false)?)
    }

    pub(crate) fn linearize(
        &mut self,
        site: &mut Site<'_, '_, T>,
        gradient: &mut [T],
    ) -> Result<(), Halt> {
        (self.prepared, self.stiffest) = (None, T::one());
        self.operator.linearize(site, gradient)?;
        let norms = self.operator.column_norms();
        if !self.secant.arrive(
            norms,
            gradient,
            site.at.norm,
            [&mut self.residual, &mut self.direction],
        ) {
            site.evaluator.ledger.count_skipped_update();
        }
        Ok(())
    }

    /// As [`SecantModel::leave`](crate::SecantModel::leave).
    pub(crate) fn leave(&mut self, norm: T, pair: Option<(&[T], &[T])>) {
        self.secant.leave(
            self.operator.column_norms(),
            norm,
            pair,
            [&mut self.residual, &mut self.direction],
        );
    }

    /// Says whether the solves that follow take in Ŝ, if there is one. Returns whether that is a change.
    pub(crate) fn use_secant(&mut self, wanted: bool) -> bool {
        let changed = self.secant.switch(wanted);
        self.prepared.take_if(|_| changed);
        changed
    }

    /// Pins the given parameters, and those with a zero column.
    pub(crate) fn pin(&mut self, pinned: &[bool]) {
        let (mut any, mut changed) = (false, false);
        let columns = pinned.iter().zip(self.operator.column_norms());
        for (own, (&pinned, &norm)) in self.pinned.iter_mut().zip(columns) {
            let pinned = pinned | (norm == T::zero());
            (any, changed) = (any | pinned, changed | (*own != pinned));
            *own = pinned;
        }
        self.has_pins = any;
        self.prepared.take_if(|_| changed);
    }

    pub(crate) fn clear_pinned(&self, v: &mut [T]) {
        clear(if self.has_pins { &self.pinned } else { &[] }, v);
    }

    /// Writes the step w for the gradient g, which is zero where it is pinned. E is the metric of `limit`.
    pub(crate) fn solve(
        &mut self,
        site: &mut Site<'_, '_, T>,
        damping: T,
        limit: Region<'_, T>,
        accuracy: Accuracy<T>,
        g: &[T],
        w: &mut [T],
    ) -> Result<Solved<T>, Halt> {
        // E may have changed since the last solve.
        self.prepared.take_if(|_| damping != T::zero());
        let end = self.solve_prepared(site, damping, limit, accuracy, g, w)?;
        let length = matches!(self.prepared, Some((_, Some(_)))).then(|| limit.length(w));
        let Some(length) = length.filter(|&length| damping > T::zero() || length > limit.radius())
        else {
            return Ok(Solved { end, decay: None });
        };
        let shift = Shift {
            damping,
            metric: limit.metric(),
            secant: self.secant.in_use(),
            pinned: &self.pinned,
        };
        limit.normal(w, length, &mut self.residual);
        self.operator.precondition(site, shift, &self.residual, &mut self.image)?;
        Ok(Solved { end, decay: Some(vector::dot(&self.residual, &self.image)) })
    }

    /// Replaces the gradient `v` by its step, with the shift of the last solve.
    pub(crate) fn solve_in_place(
        &mut self,
        site: &mut Site<'_, '_, T>,
        damping: T,
        limit: Region<'_, T>,
        accuracy: Accuracy<T>,
        v: &mut [T],
    ) -> Result<(), Halt> {
        let mut g = take(&mut self.spare);
        g.copy_from_slice(v);
        self.clear_pinned(&mut g);
        let end = self.solve_prepared(site, damping, limit, accuracy, &g, v);
        self.spare = g;
        end.map(drop)
    }

    /// What the Gauss–Newton step for the gradient g promises, without Ŝ.
    pub(crate) fn promise(
        &mut self,
        site: &mut Site<'_, '_, T>,
        limit: Region<'_, T>,
        accuracy: Accuracy<T>,
        g: &[T],
    ) -> Result<T, Halt> {
        let (mut w, used) = (take(&mut self.spare), !self.secant.in_use().is_empty());
        self.use_secant(false);
        let end = self.solve_prepared(site, T::zero(), limit, accuracy, g, &mut w);
        self.use_secant(used);
        self.spare = w;
        Ok(end?.promise(-vector::dot(g, &self.spare)))
    }

    /// Looks for a null direction among the free parameters.
    pub(crate) fn find_null_direction(&mut self) -> bool {
        self.use_secant(false);
        let prepared = self.prepared.take().is_some_and(|(damping, _)| damping == T::zero());
        self.direction.fill(T::one());
        let shift = Shift {
            damping: T::zero(),
            metric: &self.direction,
            secant: &[],
            pinned: &self.pinned,
        };
        self.operator.find_null(shift, prepared, &mut self.residual, &mut self.spare)
    }

    pub(crate) fn null_direction(&self) -> &[T] {
        &self.spare
    }

    fn solve_prepared(
        &mut self,
        site: &mut Site<'_, '_, T>,
        damping: T,
        limit: Region<'_, T>,
        accuracy: Accuracy<T>,
        g: &[T],
        w: &mut [T],
    ) -> Result<End, Halt> {
        let size = vector::norm(g);
        if !(size > T::zero() && size.is_finite()) {
            w.fill(T::zero());
            return Ok(if size == T::zero() { End::Close } else { End::Unfinished });
        }
        let accuracy = if damping == T::zero() && self.secant.in_use().is_empty() {
            accuracy
        } else {
            Accuracy { decisive: T::zero(), ..accuracy }
        };
        // The solves are for a unit gradient, so that no square in them overflows or underflows.
        let mut unit = Unit { damping, size, accuracy, restarted: false };
        let limit = Region::new(limit.metric(), limit.radius() / size);
        loop {
            let shift = Shift {
                damping,
                metric: limit.metric(),
                secant: self.secant.in_use(),
                pinned: &self.pinned,
            };
            let regularization = match self.prepared {
                Some((prepared, regularization)) if prepared == damping => regularization,
                _ => self.operator.prepare(site, shift, [&mut self.direction, &mut self.image])?,
            };
            self.prepared = Some((damping, regularization));
            self.residual.iter_mut().zip(g).for_each(|(s, &g)| *s = -g / size);
            let end = match regularization {
                Some(delta) if self.solve_directly(site, unit, limit, delta, w)? => {
                    Some(End::Close)
                }
                _ => self.iterate(site, unit, limit, w)?,
            };
            if let Some(end) = end {
                vector::scale(size, w);
                return Ok(end);
            }
            (self.prepared, unit.restarted) = (None, true);
        }
    }

    /// Takes the solution for Ĉ + Ŝ + λE² + δI. False if δ makes a difference.
    fn solve_directly(
        &mut self,
        site: &mut Site<'_, '_, T>,
        unit: Unit<T>,
        limit: Region<'_, T>,
        delta: T,
        w: &mut [T],
    ) -> Result<bool, Halt> {
        let shift = Shift {
            damping: unit.damping,
            metric: limit.metric(),
            secant: self.secant.in_use(),
            pinned: &self.pinned,
        };
        self.operator.precondition(site, shift, &self.residual, w)?;
        self.clear_pinned(w);
        let (gain, squares) = (vector::dot(&self.residual, w), vector::dot(w, w));
        // The residual is δw. If that is mere rounding, it may be all that drives w along a null direction;
        // solving again for Ĉw keeps the rest.
        let noise = T::of(GRADIENT_NOISE) * T::epsilon() / unit.size;
        if shift.is_zero() && gain < T::of(SOFT) * squares && delta * squares.sqrt() <= noise {
            self.operator.apply(site, w, Some(&mut self.image))?;
            shift.clear_pinned(&mut self.image);
            self.operator.precondition(site, shift, &self.image, w)?;
            self.clear_pinned(w);
            return Ok(true);
        }
        Ok(gain > T::zero() && gain.is_finite() && delta * squares <= T::of(CLOSE) * gain)
    }

    /// Conjugate gradients from w = 0. `None` asks for a new start with another preconditioner.
    fn iterate(
        &mut self,
        site: &mut Site<'_, '_, T>,
        unit: Unit<T>,
        limit: Region<'_, T>,
        w: &mut [T],
    ) -> Result<Option<End>, Halt> {
        let Self { operator, residual: s, direction: p, image: z, pinned, stiffest, .. } = self;
        let shift = Shift {
            damping: unit.damping,
            metric: limit.metric(),
            secant: self.secant.in_use(),
            pinned,
        };
        let pins = if self.has_pins { &pinned[..] } else { &[] };
        let mut progress = Progress::<T>::default();
        w.fill(T::zero());
        for count in 0..self.patience {
            operator.precondition(site, shift, s, z)?;
            clear(pins, z);
            let energy = vector::dot(s, z);
            if !(energy > T::zero() && energy.is_finite()) {
                let changed = operator.change_preconditioner(Trouble::Broken);
                return Ok((!changed).then_some(End::Unfinished));
            }
            if count == 0 {
                progress.first_energy = energy;
                p.copy_from_slice(z);
            } else if let Some(end) = progress.verdict(count, energy, unit) {
                return Ok(Some(end));
            } else if count == SLOW
                && operator.change_preconditioner(Trouble::Slow {
                    gain: progress.gain,
                    restarted: unit.restarted,
                })
            {
                return Ok(None);
            } else {
                let beta = energy / progress.energy;
                p.iter_mut().zip(&*z).for_each(|(p, &z)| *p = z + beta * *p);
            }

            let (squares, undamped) = (vector::dot(p, p), operator.apply(site, p, Some(z))?);
            let mut curvature = undamped;
            if !shift.is_zero() {
                z.iter_mut().zip(&*p).zip(shift.entries()).for_each(|((z, &p), e)| *z += e * p);
                curvature = vector::dot(p, z);
            }
            clear(pins, z);
            let noise = T::of(GRADIENT_NOISE) * T::epsilon() * stiffest.sqrt();
            let alpha = energy / curvature;
            if !(curvature > noise * noise * squares && alpha > T::zero() && alpha.is_finite()) {
                // J is null along p, where a true gradient has no slope.
                let flat = energy * unit.size <= noise * squares.sqrt() && curvature.is_finite();
                return Ok(Some(if flat { End::Close } else { End::Unfinished }));
            }
            // Unit columns bound ‖A‖² by n.
            *stiffest = stiffest.max(undamped / squares).min(T::of_usize(w.len()));
            vector::axpy(alpha, p, w);
            vector::axpy(-alpha, z, s);
            progress.advance(energy, alpha, vector::norm(s));

            if progress.residual * unit.size <= noise {
                return Ok(Some(End::Close));
            }
            if (count + 1).is_power_of_two() && limit.length(w) > limit.radius() {
                return Ok(Some(End::Outside));
            }
        }
        self.patience = (2 * self.patience).min(PATIENCE[1]);
        Ok(Some(End::Unfinished))
    }
}
