//! The search for a start, as methods of the builders.

mod predictor;
mod stages;

pub use predictor::Predictor;

use crate::fit::data::{Curve, Numbers};
use crate::{CurveFit, Fit, LeastSquares, Progress, Report, SolveError, Solver};
use secant_core::Residuals;
use secant_linalg::Scalar;
use secant_search::Data;
use std::ops::ControlFlow;

/// The setters of the search's options, for a builder that has them at `$path`.
macro_rules! search_options {
    ($a:lifetime, $($path:ident).+) => {
        /// Gives [`search`](Self::search) a guess for each parameter, with NaN where you have none.
        ///
        /// The search descends from there first, and favours those sizes, but still looks elsewhere. Where
        /// terms can be exchanged or a sign makes no difference, the answer follows the hint.
        pub fn hint(mut self, hint: &$a [T]) -> Self {
            self.$($path).+.hint = Some(hint);
            self
        }

        /// Changes the random draws of a search or a rescue. The default is 0.
        pub fn seed(mut self, seed: u64) -> Self {
            self.$($path).+.seed = seed;
            self
        }

        /// Declares the parameters in which the model is jointly affine, such as amplitudes and a baseline.
        ///
        /// `solve` then descends first by variable projection, in which their starts do not matter. A search
        /// takes this list in place of the one that it would find. A wrong list is an error.
        #[doc(alias = "varpro", alias = "separable", alias = "linear")]
        pub fn affine(mut self, parameters: &$a [usize]) -> Self {
            self.$($path).+.affine = Some(parameters);
            self
        }

        /// Whether `solve` searches for a better point when its start has led astray. By default it does.
        ///
        /// That is when a trust-region run with a dense Jacobian and at most 12 parameters ends on a plateau,
        /// with parameters that ran off or lost their effect, or for want of progress; the manual's page on
        /// the search has the exact terms. The search takes at most 1000 evaluations a parameter, within the
        /// budgets, and a better point is then solved from. [`Report::search`] tells if it took place.
        ///
        /// A search calls the model at very large and small values, within the bounds. Turn the rescue off if
        /// yours would then panic, fail or take too long.
        pub fn rescue(mut self, rescue: bool) -> Self {
            self.$($path).+.no_rescue = !rescue;
            self
        }
    };
}

/// Searching.
impl<'a, T, P, O> LeastSquares<'a, T, P, O>
where
    T: Scalar,
    P: Residuals<T>,
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    search_options!('a, options.search);

    /// Solves for `n` parameters with no start: it searches for one, and calls [`solve`](Self::solve) from there.
    ///
    /// It has only the bounds and the [`hint`](Self::hint) to tell it the parameters' sizes, so for a curve
    /// prefer [`CurveFit::search`], whose remarks hold here too. A search proves nothing global.
    ///
    /// ```
    /// let report = secant::least_squares(2, |x: &[f64], r: &mut [f64]| {
    ///     r[0] = (x[0] * 1e9).tanh() - 0.5;
    ///     r[1] = x[1].ln() - 20.0;
    /// })
    /// .search(2)?;
    /// assert!(report.cost() < 1e-20);
    /// # Ok::<(), secant::SolveError<f64>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of `solve`; and if `n` is 0 or above 64, the hint does not suit, or no point was finite.
    pub fn search(mut self, n: usize) -> Result<Report<T>, SolveError<T, P::Error>> {
        Solver::lend(self.options.rows, n, |solver| {
            self.run_search(solver, n).map(|()| solver.take_report())
        })
    }
}

/// Searching.
impl<'a, X, T, F, G, O> CurveFit<'a, X, T, F, G, O>
where
    T: Scalar,
    F: FnMut(&X, &[T]) -> T,
    G: FnMut(&X, &[T], &mut [T]),
    O: FnMut(&Progress<'_, T>) -> ControlFlow<()>,
{
    search_options!('a, task.options.search);

    /// Lets the [rescue](Self::rescue) take the scales of places, widths and rates from any [`Predictor`].
    ///
    /// `solve` accepts predictors of any type, and by itself recognises only plain numbers and a few arrays and
    /// tuples of them. Call this for slices, vectors or a type of your own.
    pub fn predictor_scales(mut self) -> Self
    where
        X: Predictor + Clone,
    {
        self.task.holder.guard.problem.numbers =
            Numbers { columns: predictor::columns, copy: Some(X::clone) };
        self
    }

    /// Fits `n` parameters with no start: it searches for one, and calls [`solve`](Self::solve) from there.
    ///
    /// ```
    /// let t: Vec<f64> = (0..60).map(|i| 1.7e9 + 60.0 * f64::from(i)).collect();
    /// let peak = |t: &f64, p: &[f64]| p[0] + p[1] * (-0.5 * ((t - p[2]) / p[3]).powi(2)).exp();
    /// let y: Vec<f64> = t.iter().map(|t| peak(t, &[2e-9, 5e-9, 1.7e9 + 900.0, 120.0])).collect();
    ///
    /// let fit = secant::curve_fit(peak, &t, &y).search(4)?;
    /// assert!((fit.parameters()[3] - 120.0).abs() < 1e-4);
    /// # Ok::<(), secant::SolveError<f64>>(())
    /// ```
    ///
    /// Affine parameters are solved for, and the others are drawn on the scales of the data, until several
    /// independent attempts agree. That proves nothing global: [`Report::search`] tells how many descents
    /// reached the best cost. The same input and [`seed`](Self::seed) give the same result.
    ///
    /// The model is called at very large and small values, within the bounds; it should return NaN where it is
    /// undefined. Of long data the search takes some of the rows. It has up to three quarters of the
    /// evaluations and the time, and shows the observer its best point after each descent. The gradient, the
    /// method and the threads serve the final solve.
    ///
    /// # Errors
    ///
    /// Those of `solve`; and if `n` is 0 or above 64, the hint does not suit, or no point was finite.
    #[doc(alias = "multistart", alias = "global", alias = "guess")]
    pub fn search(self, n: usize) -> Result<Fit<T>, SolveError<T>>
    where
        X: Predictor + Clone,
    {
        let (mut task, mut description) = self.predictor_scales().into_task(n)?;
        Solver::lend(task.options.rows, n, |solver| {
            let data = task.holder.guard.problem.observations;
            task.run_search(solver, n).map_err(|error| data.explain(error))?;
            let report = solver.take_report();
            description.finish(&mut task, solver, report)
        })
    }
}

/// The data of a curve whose predictors may be of any type.
pub(crate) fn data_of<'c, X, T: Scalar, F: FnMut(&X, &[T]) -> T, G>(
    curve: &'c mut Curve<'_, X, T, F, G>,
) -> Data<'c, T> {
    let Numbers { columns, copy } = curve.numbers;
    let (predictors, mut gathered) = (curve.predictors, Vec::new());
    Data {
        predictors: Box::new(move || columns(predictors)),
        observations: curve.observations.values,
        deviations: curve.observations.deviations,
        counts: curve.observations.counts,
        model: Box::new(move |p, runs, mut values| match (curve.blocks, copy) {
            // A model in blocks is slow on the single rows of a subset, unless they are brought together.
            (Some(blocks), Some(copy)) if runs.len() > 1 => {
                if gathered.is_empty() {
                    gathered.extend(runs.iter().flat_map(|run| &predictors[run.clone()]).map(copy));
                }
                blocks(&gathered, p, values, None);
            }
            _ => {
                for run in runs {
                    let part;
                    (part, values) = values.split_at_mut(run.len());
                    curve.model_rows(p, run.clone(), part);
                }
            }
        }),
    }
}
