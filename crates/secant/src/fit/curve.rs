//! The builder of a curve fit.

use super::data::Curve;
use crate::options::common_options;
use crate::{
    InputError, LeastSquares, LeastSquaresMethod, Loss, NoObserver, Progress, SolveError, Solver,
};
#[cfg(feature = "autodiff")]
use secant_diff::autodiff::{AutoCurve, CurveModel, DualReal};
use secant_fit::{Fit, Observations, check_names, own_names};
use secant_linalg::Scalar;
use secant_run::{Form, Guarded, Holder, input};
use std::convert::Infallible;
use std::fmt;
use std::ops::ControlFlow;

/// More points than this go in row blocks. A stored Jacobian spares evaluations, and up to here takes at
/// most half a megabyte a parameter.
const MOST_STORED: usize = 1 << 16;

/// The same limit once threads are asked for: they share out row blocks, of which there must be several.
const MOST_STORED_WITH_THREADS: usize = 1 << 11;

/// The type of the gradient of a [`CurveFit`] that has none.
pub type NoGradient<X, T> = fn(&X, &[T], &mut [T]);

/// Sets up the fit of `model(t, p)` to the `observations`, each of which belongs to one of `predictors`.
///
/// A predictor may be of any type: a number, a pair of them, a struct. Without
/// [`gradient`](CurveFit::gradient), derivatives come from finite differences. Long data are taken in
/// blocks, so the working memory does not grow with their length.
///
/// ```
/// let t = [0.0, 1.0, 2.0, 3.0, 4.0];
/// let y = [5.1, 3.0, 1.9, 1.1, 0.7];
/// let fit = secant::curve_fit(|t: &f64, p: &[f64]| p[0] * (-p[1] * t).exp(), &t, &y).solve(&[1.0, 1.0])?;
///
/// println!("{fit}");
/// assert!((fit.parameters()[1] - 0.5).abs() < 2.0 * fit.standard_errors()[1]);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
pub fn curve_fit<'a, X, T, F>(
    model: F,
    predictors: &'a [X],
    observations: &'a [T],
) -> CurveFit<'a, X, T, F>
where
    T: Scalar,
    F: FnMut(&X, &[T]) -> T,
{
    let observations = Observations { values: observations, deviations: None };
    let curve = Curve::new(model, None, predictors, observations);
    CurveFit { task: LeastSquares::new(curve, view), extras: Extras::default(), copier: None }
}

/// [`curve_fit`] with exact derivatives, by automatic differentiation of one generic model.
///
/// ```
/// use secant::diff::autodiff::{CurveModel, Scalar};
///
/// struct Decay;
///
/// impl CurveModel<f64> for Decay {
///     fn value<D: Scalar<f64>>(&self, t: &f64, p: &[D]) -> D {
///         p[0] * (-p[1] * *t).exp()
///     }
/// }
///
/// let fit = secant::curve_fit_autodiff(&Decay, &[0.0, 1.0, 2.0], &[4.0, 2.0, 1.0]).solve(&[1.0, 1.0])?;
/// assert!((fit.parameters()[1] - 2.0_f64.ln()).abs() < 1e-12);
/// # Ok::<(), secant::SolveError<f64>>(())
/// ```
#[cfg(feature = "autodiff")]
#[expect(clippy::type_complexity, reason = "an alias cannot hold `impl Trait`")]
pub fn curve_fit_autodiff<'a, X, T, M>(
    model: &'a M,
    predictors: &'a [X],
    observations: &'a [T],
) -> CurveFit<'a, X, T, impl FnMut(&X, &[T]) -> T + Clone, impl FnMut(&X, &[T], &mut [T]) + Clone>
where
    T: Scalar + DualReal,
    M: CurveModel<X, T>,
{
    let mut curve = AutoCurve::new(model);
    curve_fit(move |t: &X, p: &[T]| model.value(t, p), predictors, observations)
        .gradient(move |t: &X, p: &[T], gradient: &mut [T]| curve.gradient(t, p, gradient))
}

/// A model `F` of predictors `X`, with its data and options, a gradient `G` and an observer `O`.
///
/// [`curve_fit`] makes one.
#[must_use = "nothing happens until `solve` is called"]
pub struct CurveFit<'a, X, T, F, G = NoGradient<X, T>, O = NoObserver<T>>
where
    T: Scalar,
    F: FnMut(&X, &[T]) -> T,
{
    pub(crate) task: LeastSquares<'a, T, Curve<'a, X, T, F, G>, O>,
    extras: Extras,
    copier: Option<Copier<T, Curve<'a, X, T, F, G>>>,
}

/// Copies a problem for threads. It is chosen where the problem is known to be `Clone`, and called once
/// all options are in.
type Copier<T, P> = fn(&mut Holder<T, P>, usize);

/// The options that a least-squares problem does not have, or does not tell.
#[derive(Debug, Default)]
struct Extras {
    names: Option<Vec<String>>,
    absolute: bool,
    /// Whether the method needs all residuals at once.
    stored: bool,
    threads: Option<usize>,
}

fn view<'g, X, T, F, G>(guard: &'g mut Guarded<Curve<'_, X, T, F, G>, Infallible>) -> Form<'g, T>
where
    T: Scalar,
    F: FnMut(&X, &[T]) -> T,
    G: FnMut(&X, &[T], &mut [T]),
{
    match (guard.problem.by_rows, guard.problem.gradient.is_some()) {
        (false, false) => Form::Residuals(guard),
        (false, true) => Form::Dense(guard),
        (true, false) => Form::ResidualRows(guard),
        (true, true) => Form::JacobianRows(guard),
    }
}

/// Options.
impl<'a, X, T: Scalar, F: FnMut(&X, &[T]) -> T, G, O> CurveFit<'a, X, T, F, G, O> {
    /// Weights each observation by its known standard deviation σᵢ: the fit minimises Σ(rᵢ/σᵢ)².
    ///
    /// The errors of the parameters follow from the σᵢ alone, whatever the scatter of the residuals.
    #[doc(alias = "sigma", alias = "absolute_sigma", alias = "weights")]
    pub fn standard_deviations(self, deviations: &'a [T]) -> Self {
        self.deviations(deviations, true)
    }

    /// [`standard_deviations`](Self::standard_deviations) that are known only up to a common factor, which
    /// is then estimated from the scatter of the residuals.
    pub fn relative_deviations(self, deviations: &'a [T]) -> Self {
        self.deviations(deviations, false)
    }

    fn deviations(mut self, deviations: &'a [T], absolute: bool) -> Self {
        self.task.holder.guard.problem.observations.deviations = Some(deviations);
        self.extras.absolute = absolute;
        self
    }

    /// Names the parameters, for the table.
    pub fn names(mut self, names: impl IntoIterator<Item: AsRef<str>>) -> Self {
        self.extras.names = Some(own_names(names));
        self
    }

    /// Gives the derivatives: `gradient(t, p, g)` sets `g[k]` to ∂f(t, p)/∂pₖ. `g` arrives filled with zeros.
    pub fn gradient<H>(self, gradient: H) -> CurveFit<'a, X, T, F, H, O>
    where
        H: FnMut(&X, &[T], &mut [T]),
    {
        let add = |Curve { model, predictors, observations, .. }| {
            Curve::new(model, Some(gradient), predictors, observations)
        };
        CurveFit { task: self.task.wrap(add, view), extras: self.extras, copier: None }
    }

    common_options!('a, task.options.settings);

    /// Lessens the pull of outliers. The loss acts on rᵢ/σᵢ, or on rᵢ if there are no standard deviations.
    ///
    /// [`Statistics`](crate::Statistics) says what the errors then mean.
    pub fn loss(self, loss: Loss<'a, T>) -> Self {
        Self { task: self.task.loss(loss), ..self }
    }

    /// Replaces the default method. A line-search method stores the Jacobian, however long the data.
    pub fn method(mut self, method: impl Into<LeastSquaresMethod<'a, T>>) -> Self {
        let method = method.into();
        self.extras.stored = matches!(method, LeastSquaresMethod::LineSearch(_));
        Self { task: self.task.method(method), ..self }
    }

    /// Spreads the points over up to `threads` threads of the current rayon pool. Each thread calls its
    /// own clone of the model and of the gradient, so give the gradient first.
    ///
    /// The results are the same, bit for bit, for any number of threads.
    #[cfg(feature = "rayon")]
    pub fn threads(mut self, threads: usize) -> Self
    where
        X: Sync,
        F: Clone + Send,
        G: Clone + Send,
    {
        self.extras.threads = Some(threads.min(rayon::current_num_threads()));
        Self { task: self.task.threads(threads), copier: Some(Holder::copy_for_threads), ..self }
    }

    /// Calls `observer` at the start and after each iteration. It stops the run by returning `Break`.
    pub fn observer<Q>(self, observer: Q) -> CurveFit<'a, X, T, F, G, Q>
    where
        Q: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
    {
        CurveFit { task: self.task.observer(observer), extras: self.extras, copier: self.copier }
    }
}

/// Solving.
impl<'a, X, T, F, G, O> CurveFit<'a, X, T, F, G, O>
where
    T: Scalar,
    F: FnMut(&X, &[T]) -> T,
    G: FnMut(&X, &[T], &mut [T]),
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    /// Fits the parameters from the start `p0`, and estimates their errors.
    ///
    /// The errors take one more Jacobian, which is counted in the report but is not held to the budgets.
    /// The report counts a pass over all points as one evaluation.
    ///
    /// # Errors
    ///
    /// If nothing could be tried: data of unequal lengths, an observation that is not finite, a standard
    /// deviation that is not positive, bad options, or a start at which the model is not finite at some
    /// predictor. The message names the index.
    pub fn solve(self, p0: &[T]) -> Result<Fit<T>, SolveError<T>> {
        Solver::lend(self.task.options.rows, p0.len(), |solver| self.solve_with(solver, p0))
    }

    /// [`solve`](Self::solve) in the memory of `solver`. Once that has met a problem of this size, what
    /// is allocated depends on the number of parameters alone.
    pub fn solve_with(self, solver: &mut Solver<T>, p0: &[T]) -> Result<Fit<T>, SolveError<T>> {
        let (task, description) = self.into_task(p0.len())?;
        Ok(description.apply(task.fit_with(solver, p0)?)?)
    }

    /// Checks the data and the options for n parameters. Returns the least-squares problem, and what its fit
    /// will lack.
    #[expect(clippy::type_complexity, reason = "an alias would need all six parameters")]
    pub(crate) fn into_task(
        self,
        n: usize,
    ) -> Result<(LeastSquares<'a, T, Curve<'a, X, T, F, G>, O>, Description<'a, T>), InputError>
    {
        let Self { mut task, extras: Extras { names, absolute, stored, threads }, copier } = self;
        let curve = &mut task.holder.guard.problem;
        let (observations, m) = (curve.observations, curve.predictors.len());
        observations.check(m)?;
        names.as_deref().map_or(Ok(()), |names| check_names(names, n))?;
        let most = if threads.is_some() { MOST_STORED_WITH_THREADS } else { MOST_STORED };
        curve.by_rows = m > most && !stored;
        if let Some(threads) = threads {
            let (method, feature) = ("`gradient`", "threads that were set before it");
            let late = input::unsupported(method, feature, "`threads` after it");
            copier.ok_or(late)?(&mut task.holder, threads);
        }
        Ok((task, Description { observations, names, absolute }))
    }
}

/// What a curve fit knows beyond its residuals.
pub(crate) struct Description<'a, T> {
    observations: Observations<'a, T>,
    names: Option<Vec<String>>,
    absolute: bool,
}

impl<T: Scalar> Description<'_, T> {
    pub(crate) fn apply(self, mut fit: Fit<T>) -> Result<Fit<T>, InputError> {
        self.observations.describe(&mut fit);
        let fit = if self.absolute { fit.with_absolute_weights() } else { fit };
        match self.names {
            Some(names) => fit.with_names(names),
            None => Ok(fit),
        }
    }
}

impl<X, T: Scalar, F: FnMut(&X, &[T]) -> T, G, O> fmt::Debug for CurveFit<'_, X, T, F, G, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CurveFit");
        fields.field("task", &self.task).field("extras", &self.extras).finish_non_exhaustive()
    }
}
