//! The list of models.

use super::Scalar;
use super::curves::{self, Curve};
use super::problem::{Kernel, evaluate};
use secant_core::Real;
use std::fmt;

macro_rules! models {
    ($($(#[$doc:meta])* $variant:ident = $name:literal, $curve:ident;)+) => {
        /// The model of one of NIST's data sets: a function of predictors x and parameters b.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Model {
            $($(#[$doc])* $variant,)+
        }

        impl Model {
            /// All 27, in alphabetical order.
            pub const ALL: &[Model] = &[$(Self::$variant),+];

            /// NIST's name for the data set, which is also the stem of its file.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }

            /// The model at one observation's predictors `x`, for the parameters `b`.
            ///
            /// It is NaN if either slice has the wrong length. To evaluate a whole data set,
            /// [`Problem`](super::Problem) is faster.
            pub fn value<S: Scalar>(self, x: &[S], b: &[S]) -> S {
                match self {
                    $(Self::$variant => value(curves::$curve, x, b),)+
                }
            }

            fn shape(self) -> (usize, usize) {
                match self {
                    $(Self::$variant => shape(curves::$curve),)+
                }
            }

            fn kernel<T: Real>(self) -> Kernel<T> {
                match self {
                    $(Self::$variant => evaluate::<T, curves::$curve, _, _>,)+
                }
            }
        }
    };
}

models! {
    /// b₁(b₂ + x)^(−1/b₃).
    Bennett5 = "Bennett5", Bennett;
    /// b₁(1 − exp(−b₂x)).
    BoxBod = "BoxBOD", Saturation;
    /// exp(−b₁x)/(b₂ + b₃x).
    Chwirut1 = "Chwirut1", Chwirut;
    /// exp(−b₁x)/(b₂ + b₃x).
    Chwirut2 = "Chwirut2", Chwirut;
    /// b₁x^b₂.
    DanWood = "DanWood", Power;
    /// (b₁/b₂) exp(−½((x − b₃)/b₂)²).
    Eckerle4 = "Eckerle4", Eckerle;
    /// b₁ and three cycles, of periods 12, b₄ and b₇.
    Enso = "ENSO", Enso;
    /// b₁ exp(−b₂x) and two Gaussian peaks.
    Gauss1 = "Gauss1", Gauss;
    /// b₁ exp(−b₂x) and two Gaussian peaks.
    Gauss2 = "Gauss2", Gauss;
    /// b₁ exp(−b₂x) and two Gaussian peaks.
    Gauss3 = "Gauss3", Gauss;
    /// A ratio of cubics.
    Hahn1 = "Hahn1", CubicRatio;
    /// A ratio of quadratics.
    Kirby2 = "Kirby2", QuadraticRatio;
    /// A sum of three exponentials.
    Lanczos1 = "Lanczos1", Lanczos;
    /// A sum of three exponentials.
    Lanczos2 = "Lanczos2", Lanczos;
    /// A sum of three exponentials.
    Lanczos3 = "Lanczos3", Lanczos;
    /// b₁(x² + b₂x)/(x² + b₃x + b₄).
    Mgh09 = "MGH09", Kowalik;
    /// b₁ exp(b₂/(x + b₃)).
    Mgh10 = "MGH10", Meyer;
    /// b₁ + b₂ exp(−b₄x) + b₃ exp(−b₅x).
    Mgh17 = "MGH17", Osborne;
    /// b₁(1 − exp(−b₂x)).
    Misra1a = "Misra1a", Saturation;
    /// b₁(1 − (1 + b₂x/2)⁻²).
    Misra1b = "Misra1b", MisraB;
    /// b₁(1 − 1/√(1 + 2b₂x)).
    Misra1c = "Misra1c", MisraC;
    /// b₁b₂x/(1 + b₂x).
    Misra1d = "Misra1d", MisraD;
    /// b₁ − b₂x₁ exp(−b₃x₂), a model of ln y.
    Nelson = "Nelson", Nelson;
    /// b₁/(1 + exp(b₂ − b₃x)).
    Rat42 = "Rat42", Logistic;
    /// b₁/(1 + exp(b₂ − b₃x))^(1/b₄).
    Rat43 = "Rat43", Richards;
    /// b₁ − b₂x − arctan(b₃/(x − b₄))/π.
    Roszman1 = "Roszman1", Roszman;
    /// A ratio of cubics.
    Thurber = "Thurber", CubicRatio;
}

impl Model {
    /// The model that NIST calls `name`, in upper or lower case.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|model| model.name().eq_ignore_ascii_case(name))
    }

    /// The number of predictors: two for Nelson, one for the rest.
    pub fn predictor_count(self) -> usize {
        self.shape().0
    }

    /// The number of parameters, n.
    pub fn parameter_count(self) -> usize {
        self.shape().1
    }

    #[inline(never)]
    pub(super) fn kernels(self) -> (Kernel<f32>, Kernel<f64>) {
        (self.kernel(), self.kernel())
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

fn shape<C: Curve<P, N>, const P: usize, const N: usize>(_: C) -> (usize, usize) {
    (P, N)
}

fn value<S: Scalar, C: Curve<P, N>, const P: usize, const N: usize>(_: C, x: &[S], b: &[S]) -> S {
    match (x.try_into(), b.try_into()) {
        (Ok(x), Ok(b)) => C::at(x, b).0,
        _ => S::constant(f64::NAN),
    }
}
