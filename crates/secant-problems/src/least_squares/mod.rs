//! Least-squares problems: minimise f = ½‖r(x)‖².
//!
//! Moré, Garbow and Hillstrom print the plain sum of squares, so each minimum here is half of theirs.
//!
//! ```
//! use secant_core::{JacobianProducts, Residuals};
//! use secant_problems::least_squares::{self, Set};
//!
//! assert_eq!(Set::Mgh.cases().len(), 35);
//!
//! let case = least_squares::find("extended-rosenbrock")?.case(1000)?;
//! let mut instance = case.instance::<f64>();
//! let mut jv = vec![0.0; instance.residual_count()];
//! instance.jacobian_product(&case.start(), &vec![1.0; 1000], &mut jv)?;
//! assert_eq!(jv[..2], [34.0, -1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod definitions;
mod formula;
mod instance;
mod sets;
mod sinks;

pub use definitions::mgh_fits::osborne_2_data;
pub use formula::LeastSquares;
pub use instance::{Instance, SparseInstance};
pub use sets::Set;

use crate::SumOfSquares;
use crate::catalog::words::{at_least, between, fixed};
use crate::catalog::{self, Error, check_memory};
use secant_core::Real;

/// A least-squares problem, at no particular size.
pub type Problem = crate::Problem<LeastSquares>;

/// A least-squares problem at one size and from one start.
pub type Case = crate::Case<LeastSquares>;

/// Every least-squares problem, grouped by source.
pub fn all() -> impl Iterator<Item = &'static Problem> + Clone {
    definitions::FAMILIES.iter().copied().flatten().copied()
}

/// The problem with this id, such as `brown-dennis`.
pub fn find(id: &str) -> Result<&'static Problem, Error> {
    const UNAVAILABLE: &str = "rank-deficient-jacobian";
    if id == UNAVAILABLE {
        return Err(Error::Unavailable { id: UNAVAILABLE });
    }
    catalog::find(all(), id)
}

/// How large the residuals are at the best known minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResidualClass {
    /// f = 0.
    Zero,
    /// 0 < f < 1.
    Small,
    /// f ≥ 1.
    Large,
}

impl Problem {
    /// Whether J has O(n + m) entries, so that [`Case::sparse_instance`] succeeds.
    pub fn is_sparse(&self) -> bool {
        !self.formula.dense
    }
}

impl Case {
    /// The number of residuals, m.
    pub fn residual_count(&self) -> usize {
        self.m
    }

    /// The same case with `m` residuals, for the problems that leave m open.
    pub fn with_residual_count(self, m: usize) -> Result<Self, Error> {
        let valid = match self.problem.facts.most_residuals {
            None => fixed(self.m),
            Some(usize::MAX) => at_least(self.n),
            Some(most) => between(self.n, most),
        };
        if !valid.contains(m) {
            return Err(Error::ResidualCount { id: self.id(), m, valid });
        }
        check_memory(m)?;
        Ok(Self { m, ..self })
    }

    /// The class of the [`best_known`](Self::best_known) minimum, if one is known at this size.
    pub fn residual_class(&self) -> Option<ResidualClass> {
        self.best_known().map(|f| match f {
            0.0 => ResidualClass::Zero,
            ..1.0 => ResidualClass::Small,
            _ => ResidualClass::Large,
        })
    }

    /// The residuals, with their Jacobian as a dense matrix and as products.
    pub fn instance<T: Real>(&self) -> Instance<T> {
        Instance::new(self)
    }

    /// [`instance`](Self::instance) with a sparse Jacobian too, if [`Problem::is_sparse`].
    pub fn sparse_instance<T: Real>(&self) -> Result<SparseInstance<T>, Error> {
        SparseInstance::with_pattern(self)
    }

    /// The problem as a plain objective with a gradient.
    pub fn objective<T: Real>(&self) -> SumOfSquares<Instance<T>, T> {
        SumOfSquares::new(self.instance())
    }
}
