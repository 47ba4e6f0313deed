//! The Barzilai–Borwein steps.

use crate::constant::{require, require_positive};
use crate::pair::Shape;
use crate::update::write_multiple;
use crate::{InvalidConstant, OutOfMemory, Pair, Scalar, Skip, Status, Update};

/// The range of λ in Mohammad and Waziri (2018).
const RANGE: [f64; 2] = [1e-30, 1e30];

/// The factor of [`Safeguard::Grow`], which that paper leaves open.
const GROWTH: f64 = 10.0;

/// Its factor in [`Safeguard::Replace`].
const REPLACEMENT: f64 = 1e3;

/// Which of the two Barzilai–Borwein steps to take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SpectralStep {
    /// λ = sᵀs/sᵀy, the longer.
    #[doc(alias = "BB1", alias = "SSGM1")]
    First,
    /// λ = sᵀy/yᵀy, the shorter, which a line search cuts back less often.
    #[doc(alias = "BB2", alias = "SSGM2")]
    #[default]
    Second,
}

/// What λ becomes when sᵀy ≤ 0: the strategies A, B and C of Mohammad and Waziri (2018).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Safeguard {
    /// A: the top of its range.
    Largest,
    /// B: ten times what it was. The paper leaves the factor open.
    Grow,
    /// C: the usual formula, with max(1000λ, sᵀy + ‖s‖‖y‖) in place of sᵀy.
    #[default]
    Replace,
}

/// H = λI, with λ fitted to the last pair (Barzilai and Borwein, 1988), from λ = 1.
///
/// It holds no vector, and is meant for a non-monotone line search. With the structured vector of a
/// least-squares problem for y, it is the step of Mohammad and Waziri (2018).
///
/// A pair with sᵀy ≤ 0 is reported as skipped for its [curvature](Skip::Curvature), and the
/// [`Safeguard`] sets λ. λ stays within [1e-30, 1e30], unless you give another range.
#[doc(alias = "Barzilai-Borwein", alias = "SSGM")]
#[derive(Clone, Debug)]
pub struct Spectral<T> {
    kind: SpectralStep,
    safeguard: Safeguard,
    range: [T; 2],
    step: T,
}

impl<T: Scalar> Spectral<T> {
    /// The step of this kind, with this safeguard.
    pub fn new(kind: SpectralStep, safeguard: Safeguard) -> Self {
        Self { kind, safeguard, range: RANGE.map(T::of), step: T::one() }
    }

    /// Sets the range of λ.
    pub fn with_range(mut self, least: T, most: T) -> Result<Self, InvalidConstant> {
        require_positive("least", least.widen())?;
        let valid = most >= least && most.is_finite();
        require("most", most.widen(), "finite and not below `least`", valid)?;
        self.range = [least, most];
        self.set_step(self.step);
        Ok(self)
    }

    /// The present λ.
    pub fn step(&self) -> T {
        self.step
    }

    fn set_step(&mut self, step: T) {
        self.step = step.max(self.range[0]).min(self.range[1]);
    }

    fn safeguarded(&self, Shape { s_norm, y_norm, cosine }: Shape<T>) -> T {
        // Each branch of the maximum is divided through on its own, so that no square overflows.
        let (floor, lifted) = (T::of(REPLACEMENT) * self.step, T::one() + cosine.max(-T::one()));
        match (self.safeguard, self.kind) {
            (Safeguard::Largest, _) => self.range[1],
            (Safeguard::Grow, _) => T::of(GROWTH) * self.step,
            (Safeguard::Replace, SpectralStep::First) => {
                (s_norm / floor * s_norm).min(s_norm / y_norm / lifted)
            }
            (Safeguard::Replace, SpectralStep::Second) => {
                (floor / y_norm / y_norm).max(s_norm / y_norm * lifted)
            }
        }
    }
}

impl<T: Scalar> Default for Spectral<T> {
    fn default() -> Self {
        Self::new(SpectralStep::default(), Safeguard::default())
    }
}

impl<T: Scalar> Update<T> for Spectral<T> {
    fn reset(&mut self, _: usize) -> Result<(), OutOfMemory> {
        self.set_step(T::one());
        Ok(())
    }

    fn update(&mut self, pair: Pair<'_, T>) -> Status {
        let shape = match pair.measure() {
            Ok(shape) => shape,
            Err(skip) => return Status::Skipped(skip),
        };
        if shape.cosine <= T::zero() {
            self.set_step(self.safeguarded(shape));
            return Status::Skipped(Skip::Curvature);
        }
        self.set_step(match self.kind {
            SpectralStep::First => shape.long_step(),
            SpectralStep::Second => shape.short_step(),
        });
        Status::Applied
    }

    fn direction(&mut self, gradient: &[T], direction: &mut [T]) {
        write_multiple(-self.step, gradient, direction);
    }
}
