//! What a run leaves behind.

mod counts;
mod outcome;

pub use counts::Counts;
pub use outcome::{Budget, Convergence, Outcome, Stall, Test};

use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, Real, Side};
use std::borrow::Cow;
use std::fmt;

/// Lists longer than this are cut short when a report is printed.
const MOST_PRINTED: usize = 20;

/// The result of a run: the best point, why the run ended, and what it cost. It prints as a summary.
#[derive(Clone, Debug, PartialEq)]
#[must_use = "a run may end without converging; look at `outcome()`"]
pub struct Report<T> {
    pub(crate) method: Cow<'static, str>,
    pub(crate) x: Vec<T>,
    pub(crate) cost: T,
    pub(crate) initial_cost: T,
    pub(crate) outcome: Outcome,
    pub(crate) counts: Counts,
    pub(crate) undetermined: Vec<usize>,
    pub(crate) active_bounds: Vec<(usize, Side)>,
}

impl<T: Real> Report<T> {
    pub(crate) fn empty() -> Self {
        Self {
            method: Cow::Borrowed(""),
            x: Vec::new(),
            cost: T::nan(),
            initial_cost: T::nan(),
            outcome: Outcome::Stopped,
            counts: Counts::default(),
            undetermined: Vec::new(),
            active_bounds: Vec::new(),
        }
    }

    /// Makes this the report of a run that has not left `x0`, with room for all that the run may add.
    pub(crate) fn reset(&mut self, x0: &[T], bounded: bool) -> Result<(), OutOfMemory> {
        let n = x0.len();
        refill(&mut self.x, n, T::zero())?;
        self.x.copy_from_slice(x0);
        (self.cost, self.initial_cost) = (T::nan(), T::nan());
        self.undetermined.clear();
        self.active_bounds.clear();
        let room = self.active_bounds.try_reserve_exact(if bounded { n } else { 0 });
        room.map_err(|_| OutOfMemory::of::<(usize, Side)>(n, 1))
    }

    pub(crate) fn list_active_bounds(&mut self, bounds: Bounds<'_, T>) {
        if !bounds.is_unbounded() {
            let sides =
                self.x.iter().enumerate().filter_map(|(k, &x)| Some((k, bounds.side(k, x)?)));
            self.active_bounds.extend(sides);
        }
    }

    /// The best point seen. Of points whose costs differ only by rounding, it is the latest.
    pub fn x(&self) -> &[T] {
        &self.x
    }

    /// [`x`](Self::x), without a copy.
    pub fn into_x(self) -> Vec<T> {
        self.x
    }

    /// f at [`x`](Self::x). For least squares that is half the sum of squares, after weights and loss.
    ///
    /// It is NaN only if the very first call of a callback returned an error.
    pub fn cost(&self) -> T {
        self.cost
    }

    /// f at the start.
    pub fn initial_cost(&self) -> T {
        self.initial_cost
    }

    /// Why the run ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// The iterations and evaluations that were spent.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The name of the method.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The parameters that the problem does not determine, from 0; see [`Outcome::Undetermined`].
    pub fn undetermined(&self) -> &[usize] {
        &self.undetermined
    }

    /// The parameters that lie on a bound, from 0, and on which.
    pub fn active_bounds(&self) -> &[(usize, Side)] {
        &self.active_bounds
    }
}

impl<T: Real> fmt::Display for Report<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "outcome       {}", self.outcome)?;
        writeln!(f, "method        {}", self.method)?;
        writeln!(f, "cost          {:.9e}, from {:.3e}", self.cost, self.initial_cost)?;
        write!(f, "work          {}", self.counts)?;
        write_list(f, "undetermined", ", ", &self.undetermined, |f, _, k| write!(f, "x[{k}]"))?;
        write_list(f, "on a bound", ", ", &self.active_bounds, |f, _, (k, side)| match side {
            Side::Lower => write!(f, "x[{k}] (lower)"),
            Side::Upper => write!(f, "x[{k}] (upper)"),
            Side::Both => write!(f, "x[{k}] (fixed)"),
        })?;
        let digits = if size_of::<T>() == 4 { 6 } else { 9 };
        write_list(f, "point", "\n              ", &self.x, |f, k, x| {
            write!(f, "x[{k}] = {x:.digits$e}")
        })
    }
}

/// Writes a labelled list on a new line, unless it is empty.
fn write_list<V>(
    f: &mut fmt::Formatter<'_>,
    label: &str,
    separator: &str,
    items: &[V],
    write_item: impl Fn(&mut fmt::Formatter<'_>, usize, &V) -> fmt::Result,
) -> fmt::Result {
    for (k, item) in items.iter().enumerate() {
        if k == 0 { write!(f, "\n{label:14}") } else { f.write_str(separator) }?;
        if k == MOST_PRINTED {
            return write!(f, "and {} more", items.len() - k);
        }
        write_item(f, k, item)?;
    }
    Ok(())
}
