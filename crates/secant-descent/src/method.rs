//! A method as a composition of parts.

use crate::presets::{Memory, Preset, Search};
use crate::quasi_newton::{Plain, QuasiNewton, Stock, VALID};
use crate::stopping::StoppingRule;
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_linesearch::{Backtracking, LineSearch, Reference, WeakWolfe, WeightedAverage};
use secant_run::{InputError, Limits, input};
use secant_updates::Update;
use std::fmt;

/// An update that gives directions, a line search, a reference value for it, and a stopping rule.
///
/// Start from a [`Preset`] or from any [`Update`], and replace the parts that you like.
///
/// ```
/// use secant::linesearch::StrongWolfe;
/// use secant::updates::{Corrected, Lbfgs, ModifiedSecant};
///
/// let update = Corrected::new(Lbfgs::new(20)?, ModifiedSecant::WEI_LI_QI);
/// let method = secant::LineSearchMethod::new("modified L-BFGS", update)
///     .line_search(StrongWolfe::new(1e-4, 0.5)?);
/// let report = secant::minimize(|x: &[f64]| x[0].cosh()).method(method).solve(&[2.0])?;
/// assert!(report.outcome().is_converged());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct LineSearchMethod<'a, T: Scalar> {
    pub(crate) preset: Preset,
    /// The user's update. A preset's own lives in the solver, so that its memory is reused.
    pub(crate) update: Option<Box<dyn QuasiNewton<T> + Send + 'a>>,
    pub(crate) search: SearchPart<'a, T>,
    pub(crate) reference: ReferencePart<'a, T>,
    pub(crate) rule: StoppingRule,
}

/// The parts of a method, ready to be called.
pub(crate) struct Parts<'p, T: Scalar> {
    pub model: &'p mut dyn QuasiNewton<T>,
    pub search: &'p mut dyn LineSearch<T>,
    pub reference: Option<&'p mut dyn Reference<T>>,
    pub preset: &'p Preset,
    pub rule: StoppingRule,
}

/// The presets' parts are not boxed, so that making a method allocates nothing.
pub(crate) enum SearchPart<'a, T> {
    Backtracking(Backtracking),
    Wolfe(WeakWolfe),
    Custom(Box<dyn LineSearch<T> + Send + 'a>),
}

pub(crate) enum ReferencePart<'a, T> {
    Monotone,
    Average(WeightedAverage<T>),
    Custom(Box<dyn Reference<T> + Send + 'a>),
}

impl<'a, T: Scalar> LineSearchMethod<'a, T> {
    /// The method that takes its directions from `update`, and goes by `name` in reports. Pass
    /// `&mut update` to look at it afterwards.
    ///
    /// It has a weak Wolfe search, which keeps sᵀy positive, and the relative stopping rule. The loop
    /// resets the update whenever it fails to lead downhill.
    pub fn new(name: &'static str, update: impl Update<T> + Send + 'a) -> Self {
        Self { update: Some(Box::new(Plain(update))), ..Preset::custom(name).into() }
    }

    /// Replaces the line search. Its first trial is the full step.
    pub fn line_search(self, search: impl LineSearch<T> + Send + 'a) -> Self {
        Self { search: SearchPart::Custom(Box::new(search)), ..self }
    }

    /// Makes the search non-monotone: it need only improve on the value that `reference` keeps.
    pub fn reference(self, reference: impl Reference<T> + Send + 'a) -> Self {
        Self { reference: ReferencePart::Custom(Box::new(reference)), ..self }
    }

    /// Replaces the stopping rule.
    pub fn stopping(self, rule: StoppingRule) -> Self {
        Self { rule, ..self }
    }

    /// The name that reports give it.
    pub fn name(&self) -> &'static str {
        self.preset.name()
    }

    /// A preset's model is the one that `stock` has selected.
    #[inline]
    pub(crate) fn parts<'p>(&'p mut self, stock: &'p mut Stock<T>) -> Parts<'p, T> {
        let model = match &mut self.update {
            Some(update) => &mut **update,
            None => stock.selected(),
        };
        Parts {
            model,
            search: self.search.as_dyn(),
            reference: self.reference.as_dyn(),
            preset: &self.preset,
            rule: self.rule,
        }
    }

    pub(crate) fn refuse(&self, feature: &'static str, remedy: &'static str) -> InputError {
        input::unsupported(self.name(), feature, remedy)
    }

    pub(crate) fn check(
        &self,
        n: usize,
        bounds: Bounds<'_, T>,
        tolerance: Option<T>,
    ) -> Result<(), InputError> {
        if self.preset.is_dense() {
            input::check_dense(self.name(), n, "`Preset::LBFGS`")?;
        }
        if self.preset.model.needs_jacobian() && !bounds.is_unbounded() {
            return Err(self.refuse("bounds", "the default method"));
        }
        if tolerance.is_some() && self.rule != StoppingRule::Relative {
            let feature = "both `tolerance` and a paper's stopping rule";
            return Err(self.refuse(feature, "`StoppingRule::Relative`"));
        }
        Ok(())
    }

    pub(crate) fn check_for_objective(&self) -> Result<(), InputError> {
        if self.preset.needs_residuals() {
            return Err(self.refuse("an objective without residuals", "`least_squares`"));
        }
        Ok(())
    }
}

impl<T: Scalar> From<Preset> for LineSearchMethod<'_, T> {
    fn from(preset: Preset) -> Self {
        let search = match preset.search {
            Search::Wolfe(curvature) => {
                SearchPart::Wolfe(WeakWolfe::new(1e-4, curvature).expect(VALID))
            }
            Search::Ratio(ratio) => {
                SearchPart::Backtracking(Backtracking::fixed(1e-4, ratio).expect(VALID))
            }
            Search::Interpolating => SearchPart::Backtracking(Backtracking::default()),
        };
        let reference = match preset.memory {
            Memory::None => ReferencePart::Monotone,
            Memory::Constant(eta) => {
                ReferencePart::Average(WeightedAverage::new(eta).expect(VALID))
            }
            Memory::Decaying => ReferencePart::Average(WeightedAverage::decaying()),
        };
        Self { preset, update: None, search, reference, rule: StoppingRule::Relative }
    }
}

impl<T: Scalar> Default for LineSearchMethod<'_, T> {
    fn default() -> Self {
        Preset::default().into()
    }
}

impl<T: Scalar> fmt::Debug for LineSearchMethod<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("LineSearchMethod");
        out.field("name", &self.name()).field("rule", &self.rule).finish_non_exhaustive()
    }
}

impl<T: Scalar> SearchPart<'_, T> {
    #[inline]
    pub fn as_dyn(&mut self) -> &mut dyn LineSearch<T> {
        match self {
            Self::Backtracking(search) => search,
            Self::Wolfe(search) => search,
            Self::Custom(search) => &mut **search,
        }
    }
}

impl<T: Scalar> ReferencePart<'_, T> {
    #[inline]
    pub fn as_dyn(&mut self) -> Option<&mut dyn Reference<T>> {
        match self {
            Self::Monotone => None,
            Self::Average(reference) => Some(reference),
            Self::Custom(reference) => Some(&mut **reference),
        }
    }
}

/// Settles the automatic choice for n parameters, and fills the limits that the user left open with those
/// of the stopping rule. To be called before the run is opened.
pub fn prepare<T: Scalar>(method: &mut LineSearchMethod<'_, T>, n: usize, limits: &mut Limits) {
    method.preset = method.preset.for_size(n);
    let (iterations, evaluations) = method.rule.budgets(n);
    limits.iterations = limits.iterations.or(iterations);
    limits.evaluations = limits.evaluations.or(evaluations);
}

impl Preset {
    /// The method with the stopping rule and budgets of its paper.
    pub fn as_published<'a, T: Scalar>(self) -> LineSearchMethod<'a, T> {
        LineSearchMethod::from(self).stopping(self.paper_rule())
    }
}
