//! The work that a run has done.

use std::fmt;

/// Iterations, and calls of the problem's callbacks. A pass over all row blocks counts as one call.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Counts {
    pub(crate) iterations: usize,
    pub(crate) values: usize,
    pub(crate) derivatives: usize,
    pub(crate) products: usize,
    pub(crate) skipped_updates: usize,
}

impl Counts {
    /// Accepted steps.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Calls for f or r, those of finite differences included.
    pub fn values(&self) -> usize {
        self.values
    }

    /// Calls for a gradient or a Jacobian. Finite differences count under [`values`](Self::values) alone.
    pub fn derivatives(&self) -> usize {
        self.derivatives
    }

    /// Calls for a product Jv or Jᵀv.
    pub fn products(&self) -> usize {
        self.products
    }

    /// Secant updates that were left out because their step showed too little curvature.
    pub fn skipped_updates(&self) -> usize {
        self.skipped_updates
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: usize| if count == 1 { "" } else { "s" };
        write!(f, "{} iteration{}", self.iterations, plural(self.iterations))?;
        let others = [
            (self.values, "value"),
            (self.derivatives, "derivative"),
            (self.products, "product"),
            (self.skipped_updates, "skipped update"),
        ];
        let mut others = others.into_iter().filter(|&(count, _)| count > 0);
        others.try_for_each(|(count, name)| write!(f, ", {count} {name}{}", plural(count)))
    }
}
