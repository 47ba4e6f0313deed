//! What a run leaves behind.

use crate::{Counts, Outcome};
use secant_core::memory::{OutOfMemory, refill};
use secant_core::{Bounds, Real, Side};
use std::borrow::Cow;
use std::fmt;

/// Lists longer than this are cut short when a report is printed.
const MOST_PRINTED: usize = 20;

/// The result of a run: the best point, why the run ended, and what it cost. It prints as a summary.
#[derive(Clone, PartialEq)]
#[must_use = "a run may end without converging; look at `outcome()`"]
pub struct Report<T>(Record<T>);

/// The contents of a [`Report`], which the loops write.
#[derive(Clone, Debug, PartialEq)]
pub struct Record<T> {
    pub method: Cow<'static, str>,
    pub x: Vec<T>,
    pub cost: T,
    pub initial_cost: T,
    pub outcome: Outcome,
    pub counts: Counts,
    pub undetermined: Vec<usize>,
    pub active_bounds: Vec<(usize, Side)>,
    pub details: Details,
}

/// What the first stored format lacks.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Details {
    pub redundant: Vec<usize>,
    pub ineffective: Vec<usize>,
    pub null_directions: usize,
    pub search: Option<SearchSummary>,
}

/// What a search for a start did. A search proves nothing global, but a cost that many descents reached
/// is more likely to be the lowest than one that a single descent did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct SearchSummary {
    descents: usize,
    best_descents: usize,
    rescue: bool,
}

/// Makes a [`SearchSummary`].
pub fn search_summary(descents: usize, best_descents: usize, rescue: bool) -> SearchSummary {
    SearchSummary { descents, best_descents, rescue }
}

impl SearchSummary {
    /// The local descents that were made.
    pub fn descents(&self) -> usize {
        self.descents
    }

    /// How many of them reached the best cost.
    pub fn best_descents(&self) -> usize {
        self.best_descents
    }

    /// Whether a `solve` searched because the run from its start had gone astray.
    pub fn is_rescue(&self) -> bool {
        self.rescue
    }
}

impl<T: Real> Record<T> {
    #[inline]
    pub fn of(report: &Report<T>) -> &Self {
        &report.0
    }

    #[inline]
    pub fn of_mut(report: &mut Report<T>) -> &mut Self {
        &mut report.0
    }

    pub fn into_report(self) -> Report<T> {
        Report(self)
    }

    pub fn empty() -> Self {
        Self {
            method: Cow::Borrowed(""),
            x: Vec::new(),
            cost: T::nan(),
            initial_cost: T::nan(),
            outcome: Outcome::Stopped,
            counts: Counts::default(),
            undetermined: Vec::new(),
            active_bounds: Vec::new(),
            details: Details::default(),
        }
    }

    /// Makes this the report of a run that has not left `x0`, with room for all that the run may add.
    pub fn reset(&mut self, x0: &[T], bounded: bool) -> Result<(), OutOfMemory> {
        let n = x0.len();
        refill(&mut self.x, n, T::zero())?;
        self.x.copy_from_slice(x0);
        (self.cost, self.initial_cost) = (T::nan(), T::nan());
        self.undetermined.clear();
        self.details.redundant.clear();
        self.details.ineffective.clear();
        (self.details.null_directions, self.details.search) = (0, None);
        self.active_bounds.clear();
        let room = self.active_bounds.try_reserve_exact(if bounded { n } else { 0 });
        room.map_err(|_| OutOfMemory::of::<(usize, Side)>(n, 1))
    }

    pub fn list_active_bounds(&mut self, bounds: Bounds<'_, T>) {
        if !bounds.is_unbounded() {
            let sides =
                self.x.iter().enumerate().filter_map(|(k, &x)| Some((k, bounds.side(k, x)?)));
            self.active_bounds.extend(sides);
        }
    }
}

impl<T: Real> Report<T> {
    /// The best point seen. Of points whose costs differ only by rounding, it is the latest.
    pub fn x(&self) -> &[T] {
        &self.0.x
    }

    /// [`x`](Self::x), without a copy.
    pub fn into_x(self) -> Vec<T> {
        self.0.x
    }

    /// f at [`x`](Self::x). For least squares that is half the sum of squares, after weights and loss.
    ///
    /// It is NaN only if the very first call of a callback returned an error.
    pub fn cost(&self) -> T {
        self.0.cost
    }

    /// f at the start.
    pub fn initial_cost(&self) -> T {
        self.0.initial_cost
    }

    /// Why the run ended.
    pub fn outcome(&self) -> Outcome {
        self.0.outcome
    }

    /// The iterations and evaluations that were spent.
    pub fn counts(&self) -> Counts {
        self.0.counts
    }

    /// The name of the method.
    pub fn method(&self) -> &str {
        &self.0.method
    }

    /// The parameters that the problem does not determine, from 0; see [`Outcome::Undetermined`].
    pub fn undetermined(&self) -> &[usize] {
        &self.0.undetermined
    }

    /// Those of the [undetermined](Self::undetermined) parameters that have an effect, which others can
    /// offset: a·exp(bt + c) has two. The cost is as low as it would be without the redundancy.
    pub fn redundant(&self) -> &[usize] {
        &self.0.details.redundant
    }

    /// Those of the [undetermined](Self::undetermined) parameters that ran off, or have no effect here.
    /// That often comes of a poor start, and another may reach a lower cost.
    pub fn ineffective(&self) -> &[usize] {
        &self.0.details.ineffective
    }

    /// The number of independent directions that were found along which the residuals do not change. A
    /// graph whose gauge is free has 3, 6 or 7.
    pub fn null_directions(&self) -> usize {
        self.0.details.null_directions
    }

    /// What the search for a start did, if there was one.
    pub fn search(&self) -> Option<SearchSummary> {
        self.0.details.search
    }

    /// The parameters that lie on a bound, from 0, and on which. Where the function or its derivative is not finite on
    /// the bound, a parameter that is kept just inside it counts too.
    pub fn active_bounds(&self) -> &[(usize, Side)] {
        &self.0.active_bounds
    }
}

impl<T: Real> fmt::Display for Report<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "outcome       {}", self.0.outcome)?;
        writeln!(f, "method        {}", self.0.method)?;
        writeln!(f, "cost          {:.9e}, from {:.3e}", self.0.cost, self.0.initial_cost)?;
        write!(f, "work          {}", self.0.counts)?;
        if let Some(search) = self.search() {
            write!(f, "\nsearch        {search}")?;
        }
        // A report in the first stored format does not tell the two kinds apart.
        let told = !(self.redundant().is_empty() && self.ineffective().is_empty());
        let untold = if told { &[] } else { self.undetermined() };
        for (label, list) in [
            ("undetermined", untold),
            ("redundant", self.redundant()),
            ("ineffective", self.ineffective()),
        ] {
            write_list(f, label, ", ", list, |f, _, k| write!(f, "x[{k}]"))?;
        }
        if self.null_directions() > 0 {
            write!(f, "\nnull space    of dimension {}", self.null_directions())?;
        }
        write_list(f, "on a bound", ", ", &self.0.active_bounds, |f, _, (k, side)| match side {
            Side::Lower => write!(f, "x[{k}] (lower)"),
            Side::Upper => write!(f, "x[{k}] (upper)"),
            Side::Both => write!(f, "x[{k}] (fixed)"),
        })?;
        let digits = if size_of::<T>() == 4 { 6 } else { 9 };
        write_list(f, "point", "\n              ", &self.0.x, |f, k, x| {
            write!(f, "x[{k}] = {x:.digits$e}")
        })
    }
}

impl<T: fmt::Debug> fmt::Debug for Report<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Report").field(&self.0).finish()
    }
}

impl fmt::Display for SearchSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = if self.rescue { "the start led astray; " } else { "" };
        write!(
            f,
            "{cause}{} of {} descents reached the best cost",
            self.best_descents, self.descents
        )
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
