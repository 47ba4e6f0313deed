//! When conjugate gradients have done enough.

use secant_linalg::Scalar;

/// The relative residual of a solve whose promise may end the run. What it leaves undone is less than what
/// it found, unless J has a condition number over the reciprocal of this.
pub(crate) const CLOSE: f64 = 1e-4;

/// A solve goes on while one iteration adds more than this share of the mean gain (Nash and Sofer, 1990).
const STILL_GAINING: f64 = 0.5;

/// How closely to solve.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Accuracy<T> {
    /// The relative residual that will do.
    pub(crate) forcing: T,
    /// A solve with no shift is a close one while its gain is no more than this.
    pub(crate) decisive: T,
}

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum End {
    /// The step is the solution, for all that a convergence test could tell.
    Close,
    /// It meets the forcing term.
    Rough,
    /// It is only a descent step, or zero.
    Unfinished,
    /// It grew longer than the limit.
    Outside,
}

impl End {
    /// What the Gauss–Newton step promises, given the `gain` of an undamped solve. It is at most all of f.
    pub(crate) fn promise<T: Scalar>(self, gain: T) -> T {
        match self {
            Self::Close => gain.abs(),
            // No convergence test takes a promise this large for a small one.
            Self::Rough => gain.max(T::epsilon().sqrt()),
            Self::Unfinished | Self::Outside => T::one(),
        }
    }
}

/// A system whose gradient was divided by its `size`.
#[derive(Clone, Copy)]
pub(crate) struct Unit<T> {
    pub(crate) damping: T,
    pub(crate) size: T,
    pub(crate) accuracy: Accuracy<T>,
    pub(crate) restarted: bool,
}

/// How far conjugate gradients have come. An energy is sᵀMs, for the residual s and the preconditioner M.
#[derive(Default)]
pub(crate) struct Progress<T> {
    pub(crate) first_energy: T,
    pub(crate) energy: T,
    pub(crate) residual: T,
    /// The decrease of the model, in all and in the last iteration.
    pub(crate) gain: T,
    last_gain: T,
}

impl<T: Scalar> Progress<T> {
    pub(crate) fn advance(&mut self, energy: T, alpha: T, residual: T) {
        (self.energy, self.residual, self.last_gain) = (energy, residual, alpha * energy);
        self.gain += self.last_gain;
    }

    /// Whether to stop after `count` iterations. The residual must be small both as it is and as the
    /// preconditioner sees it, so that neither view alone can hide something.
    pub(crate) fn verdict(&self, count: usize, energy: T, unit: Unit<T>) -> Option<End> {
        let left = self.residual.max((energy / self.first_energy).sqrt());
        let settled = T::of_usize(count) * self.last_gain <= T::of(STILL_GAINING) * self.gain;
        if self.gain * unit.size * unit.size <= unit.accuracy.decisive {
            (left <= T::of(CLOSE) && settled).then_some(End::Close)
        } else {
            (left <= T::of(CLOSE) || left <= unit.accuracy.forcing && settled).then_some(End::Rough)
        }
    }
}
