//! The covariance for unit noise, in the form that the Jacobian allows.

#[cfg(feature = "sparse")]
use crate::sparse::Sparse;
use secant_linalg::Scalar;
use secant_lsq::Covariance;

/// The methods are those of [`Covariance`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Dispersion<T> {
    Dense(Covariance<T>),
    #[cfg(feature = "sparse")]
    Sparse(Box<Sparse<T>>),
}

/// Calls the method of this name on either form.
macro_rules! either {
    ($self:ident.$method:ident($($argument:expr),*)) => {
        match $self {
            Self::Dense(form) => form.$method($($argument),*),
            #[cfg(feature = "sparse")]
            Self::Sparse(form) => form.$method($($argument),*),
        }
    };
}

impl<T: Scalar> Dispersion<T> {
    /// The dense form, in which every entry is cheap.
    pub(crate) fn dense(&self) -> Option<&Covariance<T>> {
        match self {
            Self::Dense(covariance) => Some(covariance),
            #[cfg(feature = "sparse")]
            Self::Sparse(_) => None,
        }
    }

    pub(crate) fn rank(&self) -> usize {
        either!(self.rank())
    }

    pub(crate) fn is_determined(&self, k: usize) -> bool {
        either!(self.is_determined(k))
    }

    pub(crate) fn deviation(&self, k: usize, noise: T) -> T {
        either!(self.deviation(k, noise))
    }

    pub(crate) fn correlation(&self, i: usize, j: usize) -> T {
        either!(self.correlation(i, j))
    }

    pub(crate) fn deviation_along(&self, gradient: impl Fn(usize) -> T, noise: T) -> T {
        either!(self.deviation_along(gradient, noise))
    }
}
