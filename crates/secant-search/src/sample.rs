//! The rows of a user's problem on which the search works, and the booking of its calls.

use crate::axis::Axis;
use crate::request::{Point, Problem, Stop};
use crate::subset::choose_rows;
use secant_linalg::{Scalar, vector};
use secant_run::{Failed, Form, Ledger, Outcome, Progress, Source, progress, scaled};
use std::ops::{ControlFlow, Range};
use std::time::Instant;

/// Writes a model's values at some runs of rows. Whenever there are several runs, they are the same ones.
pub(crate) type Model<'a, T> = dyn FnMut(&[T], &[Range<usize>], &mut [T]) + 'a;

/// A curve and its data.
pub struct Data<'a, T> {
    /// Lists each numeric predictor's values. There may be none.
    pub predictors: Box<dyn Fn() -> Vec<Vec<f64>> + 'a>,
    /// NaN where one is missing.
    pub observations: &'a [T],
    /// The standard deviations, if there are any.
    pub deviations: Option<&'a [T]>,
    /// Whether the observations are Poisson counts.
    pub counts: bool,
    /// The model.
    pub model: Box<Model<'a, T>>,
}

/// Where the residuals come from.
pub enum Origin<'a, T> {
    /// A curve.
    Curve(Data<'a, T>),
    /// Any other problem, with its weights.
    Problem(&'a mut dyn Source<T>, Option<&'a [T]>),
}

/// What the data tell of the parameters' scales.
#[derive(Default)]
pub(crate) struct Scales<T> {
    pub(crate) axes: Vec<Axis>,
    pub(crate) observations: Vec<f64>,
    pub(crate) level: Option<T>,
}

/// The chosen rows, as residuals factor·(value − target), which are affine wherever the model is.
pub(crate) struct Sample<'a, T> {
    origin: Origin<'a, T>,
    /// The chosen rows, as runs of neighbours.
    runs: Vec<Range<usize>>,
    /// Empty if all are 0.
    targets: Vec<T>,
    /// Empty if all are 1.
    factors: Vec<T>,
    pub(crate) ledger: &'a mut Ledger,
    pub(crate) deadline: Option<Instant>,
    observer: &'a mut dyn FnMut(&Progress<'_, T>) -> ControlFlow<()>,
    /// Only points with a lower cost than this are shown to the observer.
    pub(crate) shown_below: T,
    /// Why the whole run must end, if it must.
    pub(crate) ended: Option<Outcome>,
    /// Whether the cost of the sample is that of the problem.
    pub(crate) is_whole: bool,
    /// The first point at which all residuals were finite, with their norm before any loss.
    pub(crate) first_finite: Option<Point<T>>,
    /// Until then, which rows have been finite.
    was_finite: Vec<bool>,
}

impl<'a, T: Scalar> Sample<'a, T> {
    /// All `rows` of `origin`.
    pub(crate) fn new(
        origin: Origin<'a, T>,
        rows: usize,
        ledger: &'a mut Ledger,
        observer: &'a mut dyn FnMut(&Progress<'_, T>) -> ControlFlow<()>,
    ) -> Self {
        Self {
            origin,
            runs: std::iter::once(0..rows).collect(),
            targets: Vec::new(),
            factors: Vec::new(),
            ledger,
            deadline: None,
            observer,
            shown_below: T::infinity(),
            ended: None,
            is_whole: true,
            first_finite: None,
            was_finite: Vec::new(),
        }
    }

    pub(crate) fn rows(&self) -> usize {
        self.runs.iter().map(Range::len).sum()
    }

    /// Chooses the rows and their weights. Of a problem in row blocks, the residuals at `x` stand for the data.
    pub(crate) fn choose(&mut self, x: &[T], seed: u64) -> Scales<T> {
        let m = self.rows();
        let (rows, scales) = match &mut self.origin {
            Origin::Curve(data) => {
                let all: Vec<f64> = data.observations.iter().map(|y| y.widen()).collect();
                let predictors = (data.predictors)();
                let first = predictors.first();
                let rows = choose_rows(&|i| first.map_or(0.0, |values| values[i]), &all, seed);
                (self.targets, self.factors) =
                    rows.iter().map(|&i| data.target_and_factor(i)).unzip();
                self.is_whole =
                    !data.counts && rows.len() == all.iter().filter(|y| y.is_finite()).count();
                let level = vector::norm_of(rows.len(), |i| self.targets[i] * self.factors[i]);
                let axes =
                    predictors.into_iter().filter_map(|values| Axis::new(values, &rows)).collect();
                let observations = rows.iter().map(|&i| all[i]).collect();
                (rows, Scales { axes, observations, level: Some(level) })
            }
            Origin::Problem(source, weights) => {
                let weights = *weights;
                let by_rows =
                    matches!(source.form(), Form::ResidualRows(_) | Form::JacobianRows(_));
                let rows =
                    if by_rows { self.salient_rows(x, weights, seed) } else { (0..m).collect() };
                self.is_whole = rows.len() == m;
                self.factors = weights.map_or(Vec::new(), |weights| {
                    rows.iter().map(|&i| weights[i].sqrt()).collect()
                });
                (rows, Scales::default())
            }
        };
        (self.first_finite, self.was_finite) = (None, vec![false; rows.len()]);
        self.runs =
            rows.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
        scales
    }

    fn salient_rows(&mut self, x: &[T], weights: Option<&[T]>, seed: u64) -> Vec<usize> {
        let mut r = vec![T::zero(); self.rows()];
        // The last evaluation is the final solve's. Without this pass the rows are merely even.
        if self.ledger.values_left() > 1 {
            let _ = self.residuals(x, &mut r);
        }
        let value = |(i, r): (usize, T)| match weights {
            Some(weights) if weights[i] == T::zero() => f64::NAN,
            _ if r.is_finite() => r.widen(),
            _ => 0.0,
        };
        choose_rows(&|_| 0.0, &r.into_iter().enumerate().map(value).collect::<Vec<_>>(), seed)
    }

    /// Whether the search has been stopped, or is out of time.
    pub(crate) fn was_interrupted(&self) -> bool {
        self.ended.is_some() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The first row whose residual has never been finite.
    pub(crate) fn never_finite(&self) -> Option<usize> {
        self.runs.iter().cloned().flatten().nth(self.was_finite.iter().position(|&was| !was)?)
    }

    /// For counts, whose model must be positive: if it is not so at `x`, raises the targets so that the next
    /// fit lies higher, by `boost` times the shortfall, and returns true.
    pub(crate) fn lift(&mut self, x: &[T], boost: T) -> bool {
        let Origin::Curve(data @ Data { counts: true, .. }) = &mut self.origin else {
            return false;
        };
        if self.ended.is_some() || self.ledger.values_left() < 2 || self.ledger.value().is_err() {
            return false;
        }
        let mut means = vec![T::zero(); data.observations.len()];
        (data.model)(x, std::slice::from_ref(&(0..means.len())), &mut means);
        let rows = means.iter().zip(data.observations).filter(|(_, y)| y.is_finite());
        let impossible =
            rows.filter(|&(&mean, &y)| mean < T::zero() || mean == T::zero() && y > T::zero());
        let Some(lowest) = impossible.map(|(&mean, _)| mean).reduce(T::min) else { return false };
        let one_count = T::of_usize(means.len()).recip();
        self.targets.iter_mut().for_each(|target| *target += boost * (one_count - lowest));
        true
    }

    fn call(&mut self, x: &[T], mut r: &mut [T]) -> Result<(), Failed> {
        let source = match &mut self.origin {
            Origin::Curve(data) => {
                (data.model)(x, &self.runs, r);
                return Ok(());
            }
            Origin::Problem(source, _) => source,
        };
        for run in &self.runs {
            let part;
            (part, r) = r.split_at_mut(run.len());
            match source.form() {
                Form::ResidualRows(problem) => problem.residual_rows(x, run.clone(), part)?,
                Form::JacobianRows(problem) => problem.residual_rows(x, run.clone(), part)?,
                form => form.residuals().residuals(x, part)?,
            }
        }
        Ok(())
    }
}

impl<T: Scalar> Data<'_, T> {
    /// For counts these are those of Mighell's (1999) χ², which unlike Neyman's is unbiased in nearly empty bins.
    pub(crate) fn target_and_factor(&self, row: usize) -> (T, T) {
        let y = self.observations[row];
        match self.deviations {
            _ if self.counts => (y + y.min(T::one()), (y + T::one()).sqrt().recip()),
            Some(deviations) => (y, deviations[row].recip()),
            None => (y, T::one()),
        }
    }
}

impl<T: Scalar> Problem<T> for Sample<'_, T> {
    fn residuals(&mut self, x: &[T], r: &mut [T]) -> Result<(), Stop> {
        if self.was_interrupted() {
            return Err(Stop);
        }
        // Arithmetic on extreme values can overflow, and the user is promised finite parameters.
        if !x.iter().all(|x| x.is_finite()) {
            r.fill(T::nan());
            return Ok(());
        }
        self.ledger.value().map_err(|_| Stop)?;
        if self.call(x, r).is_err() {
            self.ended = Some(Outcome::CallbackFailed);
            return Err(Stop);
        }
        r.iter_mut().zip(&self.targets).for_each(|(r, &target)| *r -= target);
        r.iter_mut().zip(&self.factors).for_each(|(r, &factor)| *r = scaled(factor, *r));
        if self.first_finite.is_none() {
            self.was_finite.iter_mut().zip(&*r).for_each(|(was, r)| *was |= r.is_finite());
            let norm = vector::norm(r);
            self.first_finite = norm.is_finite().then(|| Point { x: x.to_vec(), norm });
        }
        Ok(())
    }

    fn observe(&mut self, x: &[T], norm: T) -> Result<(), Stop> {
        let cost = T::of(0.5) * norm * norm;
        let shown = progress(x, cost, None, T::zero(), self.ledger.counts());
        if cost < self.shown_below && (self.observer)(&shown).is_break() {
            self.ended = Some(Outcome::Stopped);
            return Err(Stop);
        }
        Ok(())
    }
}
