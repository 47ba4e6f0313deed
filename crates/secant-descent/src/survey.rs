//! Probes of the gradient around the current point, which tell how each parameter is scaled.
//!
//! All parameters are nudged at once, by amounts of mixed sign, so a probe costs one gradient for any n.

use super::descent::Descent;
use super::state::{Heading, State};
use secant_core::Bounds;
use secant_linalg::{Scalar, vector};
use secant_run::Halt;

/// The terms of a response may cancel under one pattern of signs, but hardly under this many.
pub(super) const PATTERNS: u64 = 3;

/// By this iteration L-BFGS is well on its way with most problems, whatever their size.
pub(super) const USUAL_ITERATIONS: usize = 40;

/// Scales that are off by less than this ratio cost fewer iterations than a restart does.
const TOLERATED_SPREAD: f64 = 50.0;

/// Each round takes about the square root of the error that coupling leaves in the scales, so this
/// many span the range of `f64`. One or two are usual.
const ROUNDS: usize = 10;

/// A number between ½ and 1 in size, of either sign, that looks random in `k` and `pattern`.
#[inline]
fn jitter<T: Scalar>(k: usize, pattern: u64) -> T {
    // Two rounds of Fibonacci hashing.
    const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;
    let mixed = (k as u64 * PATTERNS + pattern + 1).wrapping_mul(GOLDEN);
    let bits = ((mixed ^ (mixed >> 32)).wrapping_mul(GOLDEN) >> 40) as i32 - (1 << 23);
    let half = f64::from(bits) / f64::from(1 << 24);
    T::of(half + 0.5_f64.copysign(half))
}

/// `x` moved by `offset`, or against it where a bound leaves more room that way.
#[inline]
pub(super) fn nudged<T: Scalar>(bounds: Bounds<'_, T>, k: usize, x: T, offset: T) -> T {
    let ahead = bounds.clamp(k, x + offset);
    if ahead == x + offset && ahead.is_finite() {
        return ahead;
    }
    let behind = bounds.clamp(k, x - offset);
    let room = |to: T| if to.is_finite() { (to - x).abs() } else { -T::one() };
    [behind, ahead].into_iter().fold(x, |best, to| if room(to) > room(best) { to } else { best })
}

impl<T: Scalar> State<T> {
    /// The size of each parameter for a probe. One that has only ever been zero borrows from the others,
    /// as far as its slope allows.
    pub fn probe_sizes(&self) -> impl Fn(&Self, usize) -> T + Copy + use<T> {
        let largest = vector::max_abs(&self.extent).max(vector::max_abs(&self.at.x));
        let borrowed = if largest > T::zero() { largest } else { T::one() };
        let effects = self.at.gradient.iter().zip(&self.extent).map(|(&g, &size)| g.abs() * size);
        let effect = effects.fold(self.at.value.abs(), T::max);
        move |state, k| {
            let by_slope =
                || Some(effect / state.at.gradient[k].abs()).filter(|size| size.is_normal());
            let own = Some(state.size(k)).filter(|size| size.is_normal());
            own.unwrap_or_else(|| by_slope().map_or(borrowed, |size| size.min(borrowed)))
        }
    }

    /// Puts the trial near the current point: each parameter that no bound holds back moves by up to
    /// `reach`, whose sign flips the pattern.
    pub fn nudge(
        &mut self,
        bounds: Bounds<'_, T>,
        pattern: u64,
        reach: impl Fn(&Self, usize) -> T,
    ) {
        for k in 0..self.step.len() {
            let x = self.at.x[k];
            let held = bounds.blocks(k, x, self.at.gradient[k]);
            self.trial.x[k] =
                if held { x } else { nudged(bounds, k, x, reach(self, k) * jitter(k, pattern)) };
        }
    }

    /// The change of entry `k` of the gradient, from the current point to the trial.
    #[inline]
    pub fn response(&self, k: usize) -> T {
        self.trial.gradient[k] - self.at.gradient[k]
    }
}

impl<T: Scalar> Descent<'_, T> {
    /// Evaluates the nudged trial and its gradient. False if they are not finite.
    pub fn probe(&mut self) -> Result<bool, Halt> {
        let finite = self.state.trial.complete(self.surface, self.bounds)?;
        self.state.remember_trial();
        Ok(finite)
    }

    /// Looks at the scales at the start if its units look odd, and then ever more rarely.
    pub fn review_scales(&mut self) -> Result<(), Halt> {
        let iteration = self.surface.ledger().counts().iterations();
        if !self.preset.model.adapts_to_units() {
            return Ok(());
        }
        if iteration >= self.state.watch.next_survey {
            self.state.watch.next_survey = iteration.saturating_mul(3);
        } else if iteration > 0 || !self.has_odd_units() {
            return Ok(());
        }
        let heading = self.state.heading;
        if self.rescale()? {
            return self.restart(Heading::Sized);
        }
        self.aim(heading);
        Ok(())
    }

    /// Whether the parameters differ in size by far, or squares of x or g come near to overflow.
    fn has_odd_units(&self) -> bool {
        let (least, most) = range(self.state.extent.iter().copied());
        most > least * T::of(TOLERATED_SPREAD).powi(2)
            || is_extreme(most)
            || is_extreme(vector::max_abs(&self.state.at.gradient))
    }

    /// Estimates scales σ that give the Hessian rows of unit size, and hands them to the model if they
    /// differ from those that it has. Returns whether it did; the model must then restart.
    ///
    /// This is stochastic equilibration (Bradley and Murray 2011), with differences of the gradient as
    /// products with the Hessian. It overwrites the direction.
    pub fn rescale(&mut self) -> Result<bool, Halt> {
        if !self.preset.model.adapts_to_units() {
            return Ok(false);
        }
        self.state.lend_step();
        match self.direction.scales() {
            Some(scales) => self.state.step.copy_from_slice(scales),
            None => self.state.step.fill(T::one()),
        }
        for round in 0..ROUNDS {
            match self.equilibrate(round == 0)? {
                Some(change) if change > T::of(TOLERATED_SPREAD).sqrt() => {}
                _ => break,
            }
        }
        let (old, new) = (self.direction.scales(), &self.state.step);
        let (least, most) =
            range((0..new.len()).map(|k| new[k] / old.map_or(T::one(), |old| old[k])));
        let differ = most > least * T::of(TOLERATED_SPREAD) || is_extreme(most);
        Ok(differ && self.direction.set_scales(new))
    }

    /// One round on the scales in `step`. Returns the spread of the factors by which they changed, or
    /// `None` if f is not finite at a probe.
    fn equilibrate(&mut self, first: bool) -> Result<Option<T>, Halt> {
        let (n, bounds, state) = (self.state.step.len(), self.bounds, &mut *self.state);
        let size = state.probe_sizes();
        // Every nudge must stand well clear of its parameter's rounding. While the scales may be wrong
        // by any amount, it must not be large either.
        let least = T::epsilon().sqrt().sqrt();
        let most = if first { least.sqrt() } else { T::infinity() };
        let unit = range((0..n).map(|k| state.size(k) / state.step[k])).1.max(T::zero());
        let unit = least * if unit > T::zero() { unit } else { size(state, 0) / state.step[0] };
        let reach = |state: &State<T>, k: usize| (unit * state.step[k]).min(most * size(state, k));
        let curbed = (0..n).any(|k| reach(state, k) < unit * state.step[k]);
        state.direction.fill(T::zero());
        for pattern in 0..PATTERNS {
            self.state.nudge(bounds, pattern, reach);
            if !self.probe()? {
                return Ok(None);
            }
            let state = &mut *self.state;
            (0..n)
                .for_each(|k| state.direction[k] = state.direction[k].max(state.response(k).abs()));
        }
        let state = &mut *self.state;
        for k in 0..n {
            let floor = T::epsilon() * state.at.gradient[k].abs() + self.surface.gradient_error(k);
            let scale = reach(state, k).sqrt() / state.direction[k].max(floor).sqrt();
            let known = scale.is_normal() && !bounds.blocks(k, state.at.x[k], state.at.gradient[k]);
            state.direction[k] = if known { scale / state.step[k] } else { T::zero() };
        }
        // A parameter that told nothing keeps its place among the others.
        let (least, most) = range(state.direction.iter().copied());
        let typical = if most > T::zero() { least.sqrt() * most.sqrt() } else { T::one() };
        for (scale, &factor) in state.step.iter_mut().zip(&state.direction) {
            let changed = *scale * if factor > T::zero() { factor } else { typical };
            *scale = if changed.is_normal() { changed } else { *scale };
        }
        Ok(Some(if curbed { T::infinity() } else { most / least }))
    }
}

/// The least and the greatest of the positive values; (∞, 0) if there are none.
fn range<T: Scalar>(values: impl Iterator<Item = T>) -> (T, T) {
    let positive = values.filter(|&value| value > T::zero());
    positive.fold((T::infinity(), T::zero()), |(least, most), v| (least.min(v), most.max(v)))
}

/// Whether a few products of this magnitude could overflow or underflow.
fn is_extreme<T: Scalar>(magnitude: T) -> bool {
    magnitude > T::zero() && !magnitude.powi(6).is_normal()
}
