//! The direction of the next search.

use crate::active_set::{ActiveSet, InBox};
use crate::function::Iterate;
use crate::history::Magnitudes;
use crate::quasi_newton::QuasiNewton;
use secant_core::Bounds;
use secant_core::memory::{OutOfMemory, refill};
use secant_linalg::{Scalar, unrolled, vector};
use secant_run::Landing;
use secant_run::minimum::epsilon_eighths;
use secant_updates::{Pair, Status};

/// A parameter may be small by chance, so it shortens a first step by no more than this factor.
const MOST_CAUTION: f64 = 0.01;

/// What a direction is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Kind {
    /// The model's own step, at its own length.
    #[default]
    Model,
    /// A model that knows no curvature yet, at a length that suits the problem's units.
    Sized,
    /// The model's step, as bounds or the edge of the domain have changed it.
    Restricted,
}

#[derive(Debug, Default)]
pub(crate) struct Direction<T> {
    pub vector: Vec<T>,
    /// gᵀd.
    pub slope: T,
    pub kind: Kind,
    /// Whether a first step spares small parameters. Among very many, one is always small.
    pub is_cautious: bool,
    active_set: ActiveSet<T>,
}

/// The point from which a direction leads.
#[derive(Clone, Copy)]
pub(crate) struct Origin<'o, T> {
    pub at: &'o Iterate<T>,
    pub bounds: Bounds<'o, T>,
    pub magnitudes: &'o Magnitudes<T>,
}

impl<'o, T: Scalar> Origin<'o, T> {
    /// The step from here `to` a point, within the problem's own `bounds`.
    pub fn landing(self, bounds: Bounds<'o, T>, to: &'o [T]) -> Landing<'o, T> {
        Landing { bounds, from: &self.at.x, to, magnitudes: self.magnitudes.as_slice() }
    }

    /// Takes a `trial` whose gradient is not finite half of the way back. That is no help to a parameter which has
    /// stayed on its bound while its infinite slope turned inwards, so it moves a margin's width down that slope.
    pub fn retreat(self, trial: &mut Iterate<T>) {
        for (k, (to, &slope)) in trial.x.iter_mut().zip(&trial.gradient).enumerate() {
            let (from, size) = (self.at.x[k], self.magnitudes.size(&self.at.x, k));
            *to = if slope.is_infinite() && *to == from {
                let width =
                    epsilon_eighths::<T>(6) * if size.is_normal() { size } else { T::one() };
                self.bounds.clamp(k, from - width.copysign(slope))
            } else {
                from + T::of(0.5) * (*to - from)
            };
        }
    }
}

impl<T: Scalar> Direction<T> {
    pub fn reset(&mut self, n: usize, bounds: Bounds<'_, T>) -> Result<(), OutOfMemory> {
        refill(&mut self.vector, n, T::zero())?;
        self.active_set.reset(n, bounds)
    }

    /// Computes the direction from the model as it is, which is `sized` if it knows no curvature.
    pub fn aim(&mut self, model: &mut dyn QuasiNewton<T>, from: Origin<'_, T>, sized: bool) {
        let Origin { at, bounds, .. } = from;
        let in_box = InBox { bounds, x: &at.x, gradient: &at.gradient };
        if sized {
            self.active_set.forget();
        }
        if bounds.is_unbounded() {
            model.update().direction(&at.gradient, &mut self.vector);
        } else {
            self.active_set.choose(in_box, model.scales());
            self.active_set.steer(in_box, model.update(), &mut self.vector);
        }
        self.kind = if sized { Kind::Sized } else { Kind::Model };
        if sized {
            self.size(from);
        }
        if !bounds.is_unbounded() {
            self.active_set.complete(in_box, &mut self.vector);
            self.kind = if sized { Kind::Sized } else { Kind::Restricted };
        }
        self.slope = vector::dot(&at.gradient, &self.vector);
    }

    /// Hands the model the pair that led to `from`, and computes the next direction.
    pub fn advance(
        &mut self,
        model: &mut dyn QuasiNewton<T>,
        pair: Pair<'_, T>,
        from: Origin<'_, T>,
    ) -> Status {
        let status = if from.bounds.is_unbounded() {
            model.update().update_and_direction(pair, &from.at.gradient, &mut self.vector)
        } else {
            self.active_set.learn(pair.step(), pair.change(), model.scales());
            model.update().update(pair)
        };
        let unlearnt = self.kind == Kind::Sized && status != Status::Applied;
        if from.bounds.is_unbounded() && !unlearnt {
            let n = self.vector.len();
            self.slope = unrolled!(n => vector::dot(&from.at.gradient[..n], &self.vector[..n]));
            self.kind = Kind::Model;
        } else {
            self.aim(model, from, unlearnt);
        }
        status
    }

    /// Gives the direction a length in the units of the problem: the shorter of the size of the moving
    /// parameters, and the step that would remove f.
    pub fn size(&mut self, Origin { at, magnitudes, .. }: Origin<'_, T>) {
        let peak = vector::max_abs(&self.vector);
        if !(peak > T::zero() && peak.is_finite()) {
            return;
        }
        self.vector.iter_mut().for_each(|d| *d /= peak);
        let moving = (0..at.x.len()).filter(|&k| self.vector[k] != T::zero());
        let by_size: T = moving.map(|k| magnitudes.size(&at.x, k) * at.gradient[k].abs()).sum();
        let slope = vector::dot(&at.gradient, &self.vector).abs();
        let lengths = [by_size, T::of(2.0) * at.value.abs()].map(|fall| fall / slope);
        let length = lengths.into_iter().filter(|length| length.is_normal()).reduce(T::min);
        let length = length.unwrap_or(T::one());
        // A small parameter with a steep slope would be thrown far past zero, often into another basin.
        let rooms = (0..at.x.len()).map(|k| magnitudes.size(&at.x, k) / self.vector[k].abs());
        let room = rooms.filter(|room| room.is_normal()).fold(T::infinity(), T::min);
        let cautious = (T::of(0.5) * room).max(T::of(MOST_CAUTION) * length);
        vector::scale(
            if self.is_cautious && length > room + room { cautious } else { length },
            &mut self.vector,
        );
    }
}
