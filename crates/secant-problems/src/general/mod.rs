//! Problems of general minimisation: a scalar f(x) and its gradient.
//!
//! A few ids are also in [`least_squares`](crate::least_squares), where f has the factor ½ and may
//! have another power.
//!
//! ```
//! use secant_core::Gradient;
//! use secant_problems::general::{self, Set};
//!
//! assert_eq!(Set::Dhsqn.cases().len(), 267);
//!
//! let case = general::find("sphere")?.case(3)?;
//! let mut g = [0.0_f32; 3];
//! let f = case.instance().value_and_gradient(&case.start(), &mut g)?;
//! assert_eq!((f, g, case.best_known()), (3.0, [2.0; 3], Some(0.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod definitions;
mod formula;
mod instance;
mod sets;

pub use formula::General;
pub use instance::Instance;
pub use sets::Set;

use crate::catalog::{self, Error};
use secant_core::Real;

/// A general problem, at no particular size.
pub type Problem = crate::Problem<General>;

/// A general problem at one size and from one start.
pub type Case = crate::Case<General>;

/// Every general problem, grouped by family.
pub fn all() -> impl Iterator<Item = &'static Problem> + Clone {
    definitions::FAMILIES.iter().copied().flatten().copied()
}

/// The problem with this id, such as `chained-wood`.
pub fn find(id: &str) -> Result<&'static Problem, Error> {
    catalog::find(all(), id)
}

impl Problem {
    /// Whether f has no lower bound, so that any minima are only local.
    pub fn is_unbounded(&self) -> bool {
        self.facts.unbounded
    }
}

impl Case {
    /// The objective and its gradient.
    pub fn instance<T: Real>(&self) -> Instance<T> {
        Instance::new(self)
    }
}
