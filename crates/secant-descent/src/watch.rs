//! Whether a run is still getting anywhere.

use secant_linalg::{Scalar, vector};
use secant_run::Stall;

/// With a wrong gradient or at a kink, restarts can nibble at f for ever.
const MAX_FRUITLESS: usize = 12;

/// The record of a run's progress.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Watch<T> {
    /// The value that the next search must improve on.
    pub reference: T,
    /// The decrease that the last survey promised, which sizes the step after a restart.
    pub expected_decrease: Option<T>,
    /// |f| when finite differences were last suited to the minimum.
    pub closed_in: Option<T>,
    /// The lower values found next to a point that had passed, for which the gradient did not account.
    pub unexplained_falls: usize,
    /// Whether the noise of f is looked for on a wider scale, as the last resort before a stall.
    pub suspects_stairs: bool,
    pub has_been_stuck: bool,
    /// Whether the last search met f = −∞.
    pub met_negative_infinity: bool,
    /// Whether a parameter has outgrown its past since the last audit.
    pub outgrown: bool,
    /// The iteration at which the scales of the parameters are next looked at.
    pub next_survey: usize,
    /// What stopped the run, if it has since moved to its best point to be audited there.
    pub audit_due: Option<Stall>,
    /// The magnitudes of f and x from which a plunge is measured. They are first taken after one step,
    /// since both may be next to zero at the start.
    pub mark: Option<(T, T)>,
    plunged: bool,
    /// f and |gᵀd| when they last fell by an amount that counts.
    value: T,
    slope: T,
    /// The iterations that may yet pass without such a fall.
    patience: f64,
    /// The size of f against which it may count as zero.
    magnitude: T,
    /// The audits in a row that have failed, and found the gradient no nearer to zero.
    fruitless: usize,
    /// The iteration, f and the gradient's excess at the last audit.
    audited: Option<(usize, T, T)>,
}

impl<T: Scalar> Watch<T> {
    pub fn new(value: T, next_survey: usize) -> Self {
        Self { value, slope: T::infinity(), magnitude: value.abs(), next_survey, ..Self::default() }
    }

    /// Renews the patience: the next iteration counts as progress.
    pub fn moved(&mut self) {
        self.slope = T::infinity();
    }

    /// Whether f has fallen from `from` to `to` by an amount that counts.
    ///
    /// Where the minimum is 0 and the Hessian singular, f can creep down for ever by amounts that are
    /// far above its own rounding. Once it has all but vanished, it must halve.
    fn has_fallen(&self, from: T, to: T, noise: T) -> bool {
        from - to > if self.has_vanished(to) { noise.max(to.abs()) } else { noise }
    }

    pub fn has_vanished(&self, value: T) -> bool {
        value.abs() <= self.magnitude * T::epsilon() * T::epsilon().sqrt()
    }

    /// Takes in an iteration, and returns whether the run has been idle for too long. Below the
    /// rounding of f, progress still shows in the slope, or in steps that are `striding`.
    pub fn is_stagnant(
        &mut self,
        iteration: usize,
        value: T,
        slope: T,
        noise: T,
        striding: bool,
    ) -> bool {
        let fallen = self.has_fallen(self.value, value, noise);
        if fallen || slope.abs() < self.slope * T::of(0.5) {
            // A run that has needed many iterations is ill conditioned, and its progress is uneven.
            (self.slope, self.patience) = (slope.abs(), (8 + iteration / 16) as f64);
            self.value = if fallen { value } else { self.value };
        } else {
            // Strides may also be aimless, where f is flat, so they only buy time.
            self.patience -= if striding && !self.has_vanished(value) { 1.0 / 32.0 } else { 1.0 };
        }
        self.patience < 0.0
    }

    /// Takes in an iteration, and returns whether f is falling without limit: twice over, it has grown
    /// so far downwards that what went before is lost in its rounding.
    pub fn is_bottomless(&mut self, value: T, x: &[T]) -> bool {
        if !self.exceeds_mark(value, x, T::epsilon().recip()) {
            return false;
        }
        self.mark = Some((value.abs(), vector::max_abs(x)));
        std::mem::replace(&mut self.plunged, true)
    }

    /// Whether f has grown downwards so far that, if the run can go no further, rounding is the cause.
    pub fn has_plunged(&self, value: T, x: &[T]) -> bool {
        self.plunged || self.exceeds_mark(value, x, T::epsilon().cbrt().recip())
    }

    #[inline]
    fn exceeds_mark(&self, value: T, x: &[T], factor: T) -> bool {
        self.mark.is_some_and(|(old_value, old_size)| {
            -value > factor * old_value && vector::max_abs(x) > factor.sqrt() * old_size
        })
    }

    /// Takes in an audit that found the gradient at `excess` times what it allows. Returns whether the
    /// run has gained since the last one, so that another restart is worth its cost.
    pub fn has_gained(&mut self, iteration: usize, value: T, excess: T, noise: T) -> bool {
        let failing = excess > T::one();
        if failing {
            // f has not vanished after all: the start was merely far up.
            self.magnitude = self.magnitude.min(value.abs());
        }
        let gained = self.audited.is_none_or(|(then, old_value, old_excess)| {
            let nearer = failing && (excess < old_excess * T::of(0.5) || self.outgrown);
            self.fruitless = if failing && !nearer { self.fruitless + 1 } else { 0 };
            let fallen = self.has_fallen(old_value, value, noise) && self.fruitless < MAX_FRUITLESS;
            iteration > then && (fallen || nearer)
        });
        let least = self.audited.map_or(excess, |(.., old_excess)| old_excess.min(excess));
        (self.audited, self.outgrown) = (Some((iteration, value, least)), false);
        self.moved();
        gained
    }
}
