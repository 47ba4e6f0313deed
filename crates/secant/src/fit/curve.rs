//! The builder of a curve fit.

use super::data::{BlockModel, Curve};
use super::description::{Copier, Description};
use super::profile::Refits;
use crate::options::common_options;
use crate::{
    InputError, LeastSquares, LeastSquaresMethod, Loss, NoObserver, Progress, SolveError, Solver,
};
#[cfg(feature = "autodiff")]
use secant_diff::autodiff::{AutoCurve, CurveModel, DualReal};
use secant_fit::{Fit, Observations, Profiling, check_names, own_names};
use secant_linalg::Scalar;
#[cfg(feature = "rayon")]
use secant_run::Holder;
use secant_run::{Form, Guarded, input};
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
    let observations = Observations::new(observations);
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

/// The options that a least-squares problem does not have, or does not tell.
#[derive(Debug, Default)]
struct Extras {
    names: Option<Vec<String>>,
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
    match (
        guard.problem.by_rows,
        guard.problem.gradient.is_some() || guard.problem.blocks.is_some(),
    ) {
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
        let observations = &mut self.task.holder.guard.problem.observations;
        (observations.deviations, observations.absolute) = (Some(deviations), absolute);
        self
    }

    /// Takes the observations as Poisson counts whose means are the model's values, and fits by maximum
    /// likelihood. Counts may be zero. The model must be positive wherever a count is.
    ///
    /// The cost is half the [deviance](crate::Statistics::deviance), and the errors come from the Fisher
    /// information. Standard deviations or a loss are then an error.
    #[doc(alias = "counts", alias = "cash", alias = "histogram")]
    pub fn poisson(mut self) -> Self {
        self.task.holder.guard.problem.observations.counts = true;
        self
    }

    /// Leaves out the observations that are NaN, whatever their standard deviations and the model's values
    /// there. The table says how many. Without this they are an error.
    #[doc(alias = "nan_policy", alias = "omit")]
    pub fn skip_missing(mut self) -> Self {
        self.task.holder.guard.problem.observations.skips_missing = true;
        self
    }

    /// Gives the model and its derivatives for many predictors at a time, which pays for one that is
    /// interpreted or vectorised. It is called in place of the model and of any gradient.
    ///
    /// `model(t, p, values, j)` sets `values[i]` to f(`t[i]`, p), and if there is a `j`, also `j[(i, k)]` to
    /// its derivative by pₖ.
    pub fn blocks(mut self, model: &'a BlockModel<'a, X, T>) -> Self {
        self.task.holder.guard.problem.blocks = Some(model);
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
        let add = |Curve { model, blocks, predictors, numbers, observations, .. }| {
            let mut curve = Curve::new(model, Some(gradient), predictors, observations);
            (curve.blocks, curve.numbers) = (blocks, numbers);
            curve
        };
        CurveFit { task: self.task.wrap(add, view), extras: self.extras, copier: None }
    }

    common_options!('a, task.options.settings);

    /// Lessens the pull of outliers. The loss acts on rᵢ/σᵢ, or on rᵢ if there are no standard deviations.
    ///
    /// [`Statistics`](crate::Statistics) says what the errors then mean. They come from the scatter of the
    /// residuals, even if the standard deviations are absolute.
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
    /// The report counts a pass over all points as one evaluation. A start that leads astray gets a
    /// [`rescue`](Self::rescue).
    ///
    /// # Errors
    ///
    /// If nothing could be tried: data of unequal lengths, an observation that is not finite, a negative count, a standard
    /// deviation that is not positive, bad options, or a start at which the model is not finite at some
    /// predictor. The message names the index.
    pub fn solve(self, p0: &[T]) -> Result<Fit<T>, SolveError<T>> {
        Solver::lend(self.task.options.rows, p0.len(), |solver| self.solve_with(solver, p0))
    }

    /// [`solve`](Self::solve) in the memory of `solver`. Once that has met a problem of this size, what
    /// is allocated depends on the number of parameters alone.
    pub fn solve_with(self, solver: &mut Solver<T>, p0: &[T]) -> Result<Fit<T>, SolveError<T>> {
        Ok(self.solve_and_keep(solver, p0)?.0)
    }

    /// [`solve`](Self::solve), and then [profiles](Fit::profiles), as [`LeastSquares::profile`] takes them.
    ///
    /// ```
    /// let decay = |t: &f64, p: &[f64]| p[0] * (-t / p[1]).exp();
    /// let problem = secant::curve_fit(decay, &[0.0, 1.0, 2.0, 3.0], &[9.0, 3.0, 2.0, 0.0]).poisson();
    /// let fit = problem.profile(&[5.0, 2.0], 0.95)?;
    ///
    /// let (lifetime, (low, high)) = (fit.parameters()[1], fit.profiles()[1].interval());
    /// assert!(high - lifetime > 2.0 * (lifetime - low));
    /// # Ok::<(), secant::SolveError<f64>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `solve`, and a level or an index that is out of range.
    pub fn profile(
        self,
        p0: &[T],
        profiling: impl Into<Profiling>,
    ) -> Result<Fit<T>, SolveError<T>> {
        let profiling = profiling.into();
        secant_fit::check_profiling(&profiling, p0.len())?;
        Solver::lend(self.task.options.rows, p0.len(), |solver| {
            let (fit, mut task, description) = self.solve_and_keep(solver, p0)?;
            let data = Some(task.holder.guard.problem.observations);
            let add_errors =
                |task: &mut _, solver: &mut _, report| description.errors(task, solver, report);
            let refits = &mut Refits { task: &mut task, solver, data, add_errors };
            Ok(secant_fit::add_profiles(refits, fit, &profiling))
        })
    }

    #[expect(clippy::type_complexity, reason = "an alias would need all six parameters")]
    fn solve_and_keep(
        self,
        solver: &mut Solver<T>,
        p0: &[T],
    ) -> Result<
        (Fit<T>, LeastSquares<'a, T, Curve<'a, X, T, F, G>, O>, Description<'a, X, T, F, G>),
        SolveError<T>,
    > {
        let (mut task, mut description) = self.into_task(p0.len())?;
        let data = task.holder.guard.problem.observations;
        let report = task.solve_for_errors(solver, p0).map_err(|error| data.explain(error))?;
        Ok((description.finish(&mut task, solver, report)?, task, description))
    }

    /// Checks the data and the options for n parameters. Returns the least-squares problem, and what its fit
    /// will lack.
    #[expect(clippy::type_complexity, reason = "an alias would need all six parameters")]
    pub(crate) fn into_task(
        self,
        n: usize,
    ) -> Result<
        (LeastSquares<'a, T, Curve<'a, X, T, F, G>, O>, Description<'a, X, T, F, G>),
        InputError,
    > {
        let Self { mut task, extras: Extras { names, stored, threads }, copier } = self;
        let curve = &mut task.holder.guard.problem;
        let (observations, m) = (curve.observations, curve.predictors.len());
        observations.check(m, task.options.weighting.loss.is_some())?;
        names.as_deref().map_or(Ok(()), |names| check_names(names, n))?;
        let most = if threads.is_some() { MOST_STORED_WITH_THREADS } else { MOST_STORED };
        curve.by_rows = m > most && !stored;
        let (method, feature) = ("`gradient`", "threads that were set before it");
        let late = input::unsupported(method, feature, "`threads` after it");
        let copies =
            threads.map(|threads| copier.map(|copy| (copy, threads)).ok_or(late)).transpose()?;
        let description = Description { names, copies };
        description.show(&mut task.holder, None);
        task.data = Some(crate::search::data_of);
        Ok((task, description))
    }
}

impl<X, T: Scalar, F: FnMut(&X, &[T]) -> T, G, O> fmt::Debug for CurveFit<'_, X, T, F, G, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("CurveFit");
        fields.field("task", &self.task).field("extras", &self.extras).finish_non_exhaustive()
    }
}
