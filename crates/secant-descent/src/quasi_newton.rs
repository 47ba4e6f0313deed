//! The models that give the loop its directions, and the solver's stock of them.

use crate::escalating::{Escalating, USUAL_ITERATIONS};
use crate::function::SmoothFunction;
use secant_core::memory::OutOfMemory;
use secant_linalg::Scalar;
use secant_lsq::{StructuredForm, StructuredInverse};
use secant_updates::{
    Along, BroydenClass, Corrected, DenseHessian, DenseInverse, Lbfgs, Memoryless, ModifiedSecant,
    Rescaled, Safeguard, Scaling, Shifted, Spectral, SpectralScaling, SpectralStep, Update,
};

pub(crate) const VALID: &str = "the constants of the presets are valid";

/// An update, with what else the loop may offer it.
pub(crate) trait QuasiNewton<T: Scalar> {
    fn update(&mut self) -> &mut dyn Update<T>;

    /// Prepares for a new run.
    fn begin(&mut self, n: usize) -> Result<(), OutOfMemory> {
        self.update().reset(n)
    }

    /// Called at each new point before its pair, and after each reset.
    fn linearize(&mut self, _function: &dyn SmoothFunction<T>) {}

    fn scales(&self) -> Option<&[T]> {
        None
    }

    /// Returns whether the model took the scales.
    fn set_scales(&mut self, _scales: &[T]) -> bool {
        false
    }
}

/// An update that needs nothing but its pairs.
pub(crate) struct Plain<U>(pub U);

impl<T: Scalar, U: Update<T>> QuasiNewton<T> for Plain<U> {
    fn update(&mut self) -> &mut dyn Update<T> {
        &mut self.0
    }
}

/// An update that runs in scaled variables, and what it needs done at the start of a run.
struct Adaptive<T, U>(Rescaled<T, U>, fn(&mut U, usize));

impl<T: Scalar, U: Update<T>> QuasiNewton<T> for Adaptive<T, U> {
    fn update(&mut self) -> &mut dyn Update<T> {
        &mut self.0
    }

    fn begin(&mut self, n: usize) -> Result<(), OutOfMemory> {
        (self.1)(self.0.inner_mut(), n);
        self.0.clear_scales();
        self.0.reset(n)
    }

    fn scales(&self) -> Option<&[T]> {
        self.0.scales()
    }

    fn set_scales(&mut self, scales: &[T]) -> bool {
        self.0.set_scales(scales).is_ok()
    }
}

impl<T: Scalar> QuasiNewton<T> for StructuredInverse<T> {
    fn update(&mut self) -> &mut dyn Update<T> {
        self
    }

    fn linearize(&mut self, function: &dyn SmoothFunction<T>) {
        if let Some((jacobian, residuals)) = function.linearization() {
            // A finite gradient has vouched for J, short of overflow; the model then stays as it was.
            let _ = StructuredInverse::linearize(self, jacobian, residuals);
        }
    }
}

/// The update of a preset, as a description that needs no scalar type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Model {
    Automatic,
    Bfgs,
    Lbfgs,
    InverseBfgs(Scaling),
    InverseDfp(Scaling),
    HessianBfgs,
    HessianDfp,
    ShiftedBfgs,
    SpectralScalingBfgs,
    /// With this η.
    Memoryless(f64),
    /// With this ξ.
    StructuredInverse(StructuredForm, f64),
    Spectral(SpectralStep, Safeguard),
    /// The second step, on a modified pair.
    ModifiedSpectral(ModifiedSecant, Along),
    /// The user's own.
    Custom,
}

type Boxed<T> = Box<dyn QuasiNewton<T> + Send + Sync>;

impl Model {
    /// Whether the first step is sized, and the parameters rescaled where the model allows, to suit the
    /// problem. The papers' methods start as they were published.
    #[inline]
    pub fn adapts_to_units(self) -> bool {
        matches!(self, Self::Automatic | Self::Bfgs | Self::Lbfgs)
    }

    /// The iteration by which a well-scaled problem would be well on its way.
    pub fn first_review(self, n: usize) -> usize {
        USUAL_ITERATIONS + if self.is_dense() { 2 * n } else { 0 }
    }

    pub const fn is_dense(self) -> bool {
        !matches!(
            self,
            Self::Automatic
                | Self::Lbfgs
                | Self::Memoryless(_)
                | Self::Spectral(..)
                | Self::ModifiedSpectral(..)
                | Self::Custom
        )
    }

    pub const fn needs_jacobian(self) -> bool {
        matches!(self, Self::StructuredInverse(..))
    }

    fn build<T: Scalar>(self) -> Boxed<T> {
        fn plain<T: Scalar>(update: impl Update<T> + Send + Sync + 'static) -> Boxed<T> {
            Box::new(Plain(update))
        }
        match self {
            Self::Automatic => {
                Box::new(Adaptive(Rescaled::new(Escalating::new()), Escalating::begin))
            }
            Self::Bfgs => Box::new(Adaptive(Rescaled::new(DenseInverse::default()), |_, _| {})),
            Self::Lbfgs | Self::Custom => {
                Box::new(Adaptive(Rescaled::new(Lbfgs::default()), |_, _| {}))
            }
            Self::InverseBfgs(scaling) => plain(DenseInverse::bfgs().with_scaling(scaling)),
            Self::InverseDfp(scaling) => plain(DenseInverse::dfp().with_scaling(scaling)),
            Self::HessianBfgs => plain(DenseHessian::bfgs()),
            Self::HessianDfp => plain(DenseHessian::dfp()),
            Self::ShiftedBfgs => plain(Shifted::new(DenseInverse::bfgs())),
            Self::SpectralScalingBfgs => {
                plain(Corrected::new(DenseInverse::bfgs(), SpectralScaling))
            }
            Self::Memoryless(eta) => plain(Memoryless::new(BroydenClass::new(eta).expect(VALID))),
            Self::StructuredInverse(form, xi) => {
                let secant = ModifiedSecant::new(xi).expect(VALID).clamped(true);
                Box::new(StructuredInverse::new(form, secant))
            }
            Self::Spectral(step, safeguard) => plain(Spectral::new(step, safeguard)),
            Self::ModifiedSpectral(secant, along) => {
                let step = Spectral::new(SpectralStep::Second, Safeguard::Replace);
                plain(Corrected::new(step, secant.along(along)))
            }
        }
    }
}

/// Every model that a solver has used, with its memory. The one in use is the last.
#[derive(Default)]
pub(crate) struct Stock<T: Scalar>(Vec<(Model, Boxed<T>)>);

impl<T: Scalar> Stock<T> {
    pub fn select(&mut self, model: Model) {
        match self.0.iter().position(|(kept, _)| *kept == model) {
            Some(index) => self.0[index..].rotate_left(1),
            None => self.0.push((model, model.build())),
        }
    }

    #[inline]
    pub fn selected(&mut self) -> &mut dyn QuasiNewton<T> {
        &mut *self.0.last_mut().expect("a run selects its model first").1
    }
}
