//! The facade's entry: a start for the ordinary solver, within the budgets of the run.

use crate::misfit::misses;
use crate::request::{Found, Point, Request};
use crate::sample::{Data, Origin, Sample};
use crate::search::search;
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_lsq::Loss;
use secant_run::{
    Budget, InputError, Ledger, Limits, Outcome, Progress, Report, SearchSummary, Stall,
};
use secant_run::{compile_once, input, search_summary};
use std::cell::LazyCell;
use std::ops::ControlFlow;
use std::time::Instant;

/// How hard to look: the most passes for each parameter, and the most chains that must agree.
struct Effort {
    passes: usize,
    most_agreeing: usize,
}

const SEARCH: Effort = Effort { passes: 20_000, most_agreeing: 8 };
const RESCUE: Effort = Effort { passes: 1000, most_agreeing: 3 };

const MOST_PARAMETERS: usize = 64;

/// The largest problem that is rescued. The rows are limited only where they have to be evaluated whole.
const MOST_RESCUED_PARAMETERS: usize = 12;
const MOST_RESCUED_ROWS: usize = 10_000;

/// The share of the evaluations and of the time left that a search may take. The final solve gets the rest.
const SHARE: f64 = 0.75;

/// The tries to make a model of counts positive. Each raises it twice as far as the last.
const LIFTS: i32 = 32;

/// The user's options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options<'a, T> {
    /// A guess for each parameter, or NaN.
    pub hint: Option<&'a [T]>,
    /// The seed of the draws.
    pub seed: u64,
    /// The parameters that are declared affine.
    pub affine: Option<&'a [usize]>,
    /// Whether the rescue is turned off.
    pub no_rescue: bool,
}

impl<T: Scalar> Options<'_, T> {
    /// Checks the options of a search for `n` parameters. Returns a point in the box, at the hint if there is one.
    ///
    /// # Errors
    ///
    /// If n is out of range, or the hint does not suit it. Faults of the box are left to the run's own checks.
    pub fn placeholder(&self, n: usize, sides: Option<(&[T], &[T])>) -> Result<Vec<T>, InputError> {
        if !(1..=MOST_PARAMETERS).contains(&n) {
            return Err(input::search_size(n, MOST_PARAMETERS));
        }
        let hint = self.hint.map_or(vec![T::nan(); n], <[T]>::to_vec);
        input::check_length("the hint", hint.len(), n)?;
        if let Some(k) = hint.iter().position(|guess| guess.is_infinite()) {
            return Err(input::data("hint", k, hint[k].widen(), "finite, or NaN for no guess"));
        }
        let (lower, upper) = sides.unwrap_or_default();
        let side = |side: &[T], k: usize| {
            side.get(k).copied().filter(|b| b.is_finite()).unwrap_or(T::nan())
        };
        let inside = |k: usize| T::one().max(side(lower, k)).min(side(upper, k));
        Ok((0..n).map(|k| if hint[k].is_nan() { inside(k) } else { hint[k] }).collect())
    }

    fn check_affine(&self, n: usize) -> Result<(), InputError> {
        let affine = self.affine.unwrap_or_default();
        match affine.iter().enumerate().find(|&(i, k)| *k >= n || affine[..i].contains(k)) {
            Some((_, &k)) => {
                Err(input::option("affine", k as f64, "a parameter's index, listed once"))
            }
            None => Ok(()),
        }
    }
}

/// Whether a run from `x0` that ended with `report` calls for a rescue, and is small enough for one. `rows` are
/// those that each pass would have to evaluate, and `data` gives the curve, if the problem is one.
pub fn may_rescue<'a, T: Scalar>(
    report: &Report<T>,
    x0: &[T],
    limits: &Limits,
    rows: usize,
    data: impl FnOnce() -> Option<Data<'a, T>>,
) -> bool {
    if report.x().len() > MOST_RESCUED_PARAMETERS || rows > MOST_RESCUED_ROWS {
        return false;
    }
    // Far from the answer, parameters may offset each other that would not do so near it. The signs of that are
    // a long way travelled, or a curve that misses its data.
    let ratio = |k: usize| Some((x0[k] / report.x()[k]).abs()).filter(|_| x0[k] != T::zero());
    let has_grown = |k: usize| ratio(k).is_some_and(|ratio| ratio < T::epsilon().sqrt());
    let has_shrunk = |k: usize| {
        ratio(k).is_some_and(|ratio| ratio.is_finite() && ratio * T::epsilon().sqrt() > T::one())
    };
    let misses_data = LazyCell::new(|| data().is_some_and(|data| misses(&data, report.cost())));
    // Nothing is lower than zero. The start's cost alone is no measure of that, since it may be astronomical.
    let is_solved = report.cost() <= T::epsilon().powi(2) * report.initial_cost().min(T::one());
    let is_astray = match report.outcome() {
        Outcome::Stalled(Stall::Plateau | Stall::Runaway) => true,
        // With the user's derivatives this stall says that they are wrong, which no other start would mend.
        Outcome::Stalled(Stall::NoDecrease) => report.counts().derivatives() == 0,
        Outcome::Stalled(Stall::NonFiniteValue | Stall::NonFiniteDerivative { .. }) => {
            (0..x0.len()).any(has_grown) || *misses_data
        }
        Outcome::Undetermined(_) => {
            !report.ineffective().is_empty()
                || report.redundant().iter().any(|&k| has_grown(k) || has_shrunk(k))
                || *misses_data
        }
        Outcome::OutOfBudget(Budget::Iterations) => limits.iterations.is_none(),
        _ => false,
    };
    is_astray && (!is_solved || *misses_data)
}

/// What a start is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose<T> {
    /// There is none.
    Search,
    /// The user's has led to this cost, and astray.
    Rescue(T),
    /// The user's is to be improved by a descent with the declared affine parameters projected out.
    Projection,
}

/// A problem that needs a start.
pub struct Job<'a, T> {
    /// The residuals.
    pub origin: Origin<'a, T>,
    /// Their number.
    pub rows: usize,
    /// The user's start, or for a search the [placeholder](Options::placeholder).
    pub x0: &'a [T],
    /// The box.
    pub bounds: Bounds<'a, T>,
    /// The loss.
    pub loss: Option<Loss<'a, T>>,
    /// The options.
    pub options: Options<'a, T>,
    /// Where the calls are booked.
    pub ledger: &'a mut Ledger,
    /// The user's observer.
    pub observer: &'a mut dyn FnMut(&Progress<'_, T>) -> ControlFlow<()>,
}

/// The best point that was found.
pub struct Start<T> {
    /// The point; `x0` if none was finite.
    pub x: Vec<T>,
    /// Its cost on the rows that were searched; NaN if that is unknown.
    pub cost: T,
    /// Whether that is the cost of the problem itself.
    pub is_exact: bool,
    /// For a rescue, false if the point is known to be no better than the run's.
    pub is_promising: bool,
    /// The descents.
    pub summary: SearchSummary,
    /// The outcome, if the observer or a callback has ended the run.
    pub ended: Option<Outcome>,
}

/// Finds a start.
///
/// # Errors
///
/// A wrong declaration of affine parameters, a lack of memory, or a search that finds nothing finite.
pub fn find_start<T: Scalar>(job: Job<'_, T>, purpose: Purpose<T>) -> Result<Start<T>, InputError> {
    type Find<T> = fn(Job<'_, T>, Purpose<T>) -> Result<Start<T>, InputError>;
    compile_once!(Find<T> = find)(job, purpose)
}

fn find<T: Scalar>(job: Job<'_, T>, purpose: Purpose<T>) -> Result<Start<T>, InputError> {
    let Job { origin, rows, x0, bounds, loss, options, ledger, observer } = job;
    let (n, no_hint) = (x0.len(), vec![T::nan(); x0.len()]);
    options.check_affine(n)?;
    let (hint, Effort { passes, most_agreeing }, rival) = match purpose {
        Purpose::Search => (options.hint.unwrap_or(&no_hint), SEARCH, T::infinity()),
        Purpose::Rescue(cost) => (x0, RESCUE, cost),
        Purpose::Projection => (x0, SEARCH, T::infinity()),
    };
    let mut sample = Sample::new(origin, rows, ledger, observer);
    sample.deadline = sample.ledger.time_left().map(|time| Instant::now() + time.mul_f64(SHARE));
    sample.shown_below = rival;
    let scales = sample.choose(x0, options.seed);
    if sample.rows() == 0 {
        return Err(InputError::NoResiduals);
    }
    let allowance = |sample: &Sample<'_, T>| (sample.ledger.values_left() as f64 * SHARE) as usize;
    let request = Request {
        rows: sample.rows(),
        hint,
        bounds,
        loss,
        affine: options.affine,
        axes: &scales.axes,
        observations: &scales.observations,
        level: scales.level,
        seed: options.seed,
        passes: allowance(&sample).min(passes * n),
        most_agreeing,
        local: purpose == Purpose::Projection,
    };
    let Found { mut best, affine, descents, at_best } = search(&mut sample, &request)?;
    for boost in (0..LIFTS).map(|lift| T::of(2.0).powi(lift)) {
        let Some(Point { x: hint, .. }) = best.as_ref().filter(|best| sample.lift(&best.x, boost))
        else {
            break;
        };
        let passes = allowance(&sample).min(request.passes / 10);
        let lifted = Request { hint, affine: Some(&affine), passes, local: true, ..request };
        // The user has not declared these parameters affine, so it is no error if one proves not to be.
        let Ok(Found { best: Some(higher), .. }) = search(&mut sample, &lifted) else { break };
        best = Some(higher);
    }
    let is_exact = sample.is_whole && loss.is_none();
    let cost_of = |point: &Point<T>| T::of(0.5) * point.norm * point.norm;
    let is_lower = |best: &Point<T>| cost_of(best) < rival * (T::one() - T::epsilon().cbrt());
    let is_promising = best.as_ref().is_some_and(|best| !is_exact || is_lower(best));
    let best = best.or(sample.first_finite.take().filter(|_| purpose == Purpose::Search));
    let tried = sample.ledger.counts().values();
    if best.is_none()
        && purpose == Purpose::Search
        && !sample.was_interrupted()
        && tried < request.passes
    {
        return Err(input::no_finite_value(tried, sample.never_finite()));
    }
    Ok(Start {
        cost: best.as_ref().map_or(T::nan(), cost_of),
        x: best.map_or_else(|| x0.to_vec(), |best| best.x),
        is_exact,
        is_promising,
        summary: search_summary(descents, at_best, matches!(purpose, Purpose::Rescue(_))),
        ended: sample.ended,
    })
}
