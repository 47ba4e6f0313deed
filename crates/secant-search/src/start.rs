//! The facade's entry: a start for the ordinary solver, within the budgets of the run.

use crate::request::{Found, Request};
use crate::sample::{Origin, Sample};
use crate::search::search;
use secant_core::Bounds;
use secant_linalg::Scalar;
use secant_lsq::Loss;
use secant_run::{
    Budget, InputError, Ledger, Limits, Outcome, Progress, Report, SearchSummary, Stall,
};
use secant_run::{compile_once, input, search_summary};
use std::ops::ControlFlow;
use std::time::Instant;

/// The most parameters of a search, and its most passes for each.
const MOST_PARAMETERS: usize = 64;
const PASSES: usize = 20_000;

/// The same for a rescue, and the most rows of a problem that has to be evaluated whole.
const MOST_RESCUED_PARAMETERS: usize = 12;
const RESCUE_PASSES: usize = 500;
const MOST_RESCUED_ROWS: usize = 10_000;

/// The share of the evaluations and of the time left that a search may take. The final solve gets the rest.
const SHARE: f64 = 0.75;

/// The tries to make a model of counts positive. Each raises it twice as far as the last.
const LIFTS: i32 = 8;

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

/// Whether a run that ended with `report` calls for a rescue, and is small enough for one. `rows` are those
/// that each pass would have to evaluate.
pub fn may_rescue<T: Scalar>(report: &Report<T>, limits: &Limits, rows: usize) -> bool {
    let astray = match report.outcome() {
        Outcome::Undetermined(_) => !report.ineffective().is_empty(),
        Outcome::Stalled(stall) => stall == Stall::Plateau || !report.ineffective().is_empty(),
        Outcome::OutOfBudget(Budget::Iterations) => limits.iterations.is_none(),
        _ => false,
    };
    astray
        && report.cost() > T::zero()
        && report.x().len() <= MOST_RESCUED_PARAMETERS
        && rows <= MOST_RESCUED_ROWS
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
    let (hint, passes, rival) = match purpose {
        Purpose::Search => (options.hint.unwrap_or(&no_hint), PASSES, T::infinity()),
        Purpose::Rescue(cost) => (x0, RESCUE_PASSES, cost),
        Purpose::Projection => (x0, PASSES, T::infinity()),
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
        local: purpose == Purpose::Projection,
    };
    let Found { mut x, norm, affine, descents, at_best } = search(&mut sample, &request)?;
    for boost in (0..LIFTS).map(|lift| T::of(2.0).powi(lift)) {
        let Some(hint) = x.as_deref().filter(|x| sample.ended.is_none() && sample.lift(x, boost))
        else {
            break;
        };
        let passes = allowance(&sample).min(request.passes / 10);
        x = search(
            &mut sample,
            &Request { hint, affine: Some(&affine), passes, local: true, ..request },
        )?
        .x
        .or(x);
    }
    let tried = sample.ledger.counts().values();
    let was_cut_short = sample.ended.is_some()
        || tried >= request.passes
        || sample.deadline.is_some_and(|end| Instant::now() >= end);
    if x.is_none() && purpose == Purpose::Search && !was_cut_short {
        return Err(input::no_finite_value(tried, sample.never_finite()));
    }
    let cost = norm.map_or(T::nan(), |norm| T::of(0.5) * norm * norm);
    let is_comparable = sample.is_whole && loss.is_none();
    Ok(Start {
        is_promising: norm.is_some()
            && (!is_comparable || cost < rival * (T::one() - T::epsilon().cbrt())),
        x: x.unwrap_or_else(|| x0.to_vec()),
        cost,
        summary: search_summary(descents, at_best, matches!(purpose, Purpose::Rescue(_))),
        ended: sample.ended,
    })
}
