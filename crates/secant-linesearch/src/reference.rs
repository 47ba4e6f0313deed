//! The values that non-monotone methods must improve on.

use crate::{InvalidConstant, of};
use num_traits::Float;
use std::collections::VecDeque;

/// A summary of a run's past values, to pass to [`Request::reference`](crate::Request::reference).
/// It lets f rise now and then, which spectral steps need.
pub trait Reference<T> {
    /// Forgets the past, ahead of a new run.
    fn reset(&mut self);

    /// Takes in f at the newest iterate, the start included, and returns the reference for the search
    /// from there, which is no less than `value`.
    fn advance(&mut self, value: T) -> T;
}

/// A weighted average of all past values: Q₊ = ηQ + 1 and C₊ = (ηQC + f₊)/Q₊, from C₀ = f₀ and Q₀ = 1.
///
/// η = 0 is monotone, and η = 1 is the plain mean. Source: Zhang and Hager (2004), "A nonmonotone line
/// search technique and its application to unconstrained optimization", whose η = 0.85 is the default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias = "ZhangHager")]
pub struct WeightedAverage<T> {
    /// η, or `None` for the decaying schedule.
    memory: Option<f64>,
    average: T,
    weight: f64,
    values: u32,
}

impl<T: Float> WeightedAverage<T> {
    /// The average with η = `memory`.
    ///
    /// # Errors
    /// Unless 0 ≤ η ≤ 1.
    pub fn new(memory: f64) -> Result<Self, InvalidConstant> {
        InvalidConstant::unless((0.0..=1.0).contains(&memory), "memory", memory, "from 0 to 1")?;
        Ok(Self { memory: Some(memory), ..Self::decaying() })
    }

    /// The average with η = 0.75·exp(−(k/45)²) + 0.1 at step k, which is lenient early and nearly
    /// monotone later. Source: Mohammad and Waziri (2018).
    pub fn decaying() -> Self {
        Self { memory: None, average: T::zero(), weight: 0.0, values: 0 }
    }
}

impl<T: Float> Default for WeightedAverage<T> {
    fn default() -> Self {
        Self { memory: Some(0.85), ..Self::decaying() }
    }
}

impl<T: Float> Reference<T> for WeightedAverage<T> {
    fn reset(&mut self) {
        *self = Self { memory: self.memory, ..Self::decaying() };
    }

    fn advance(&mut self, value: T) -> T {
        let step = f64::from(self.values.saturating_sub(1));
        let memory = self.memory.unwrap_or_else(|| 0.75 * (-(step / 45.0).powi(2)).exp() + 0.1);
        self.values = self.values.saturating_add(1);
        self.weight = memory * self.weight + 1.0;
        // As a convex combination it cannot overflow.
        let share = of::<T>(self.weight.recip());
        self.average = ((T::one() - share) * self.average + share * value).max(value);
        self.average
    }
}

/// The largest of the last few values.
///
/// Source: Grippo, Lampariello and Lucidi (1986), "A nonmonotone line search technique for Newton's
/// method". The default keeps 10 values.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias("GLL", "GrippoLamparielloLucidi"))]
pub struct RecentMaximum<T> {
    window: usize,
    values: VecDeque<T>,
}

impl<T> RecentMaximum<T> {
    /// The maximum over `window` values, the newest included; 1 is monotone.
    ///
    /// # Errors
    /// If `window` is 0.
    pub fn new(window: usize) -> Result<Self, InvalidConstant> {
        InvalidConstant::unless(window > 0, "window", 0.0, "at least 1")?;
        Ok(Self { window, values: VecDeque::new() })
    }
}

impl<T> Default for RecentMaximum<T> {
    fn default() -> Self {
        Self { window: 10, values: VecDeque::new() }
    }
}

impl<T: Float> Reference<T> for RecentMaximum<T> {
    fn reset(&mut self) {
        self.values.clear();
        // Room for any usual window now, so that iterations do not allocate.
        self.values.reserve(self.window.min(1024));
    }

    fn advance(&mut self, value: T) -> T {
        if self.values.len() == self.window {
            self.values.pop_front();
        }
        self.values.push_back(value);
        self.values.iter().copied().fold(value, T::max)
    }
}
