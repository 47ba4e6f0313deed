//! What an observer sees, and an observer that prints it.

use crate::Counts;
use secant_core::Real;
use std::io::Write;
use std::ops::ControlFlow;

/// The state of a run at its start or after an iteration.
#[derive(Clone, Copy, Debug)]
pub struct Progress<'a, T> {
    x: &'a [T],
    cost: T,
    gradient_norm: Option<T>,
    step_norm: T,
    counts: Counts,
}

/// Makes a [`Progress`].
#[inline]
pub fn progress<T>(
    x: &[T],
    cost: T,
    gradient_norm: Option<T>,
    step_norm: T,
    counts: Counts,
) -> Progress<'_, T> {
    Progress { x, cost, gradient_norm, step_norm, counts }
}

impl<'a, T: Real> Progress<'a, T> {
    /// The number of accepted steps so far.
    pub fn iteration(&self) -> usize {
        self.counts.iterations
    }

    /// The current point. With a non-monotone method it need not be the best so far.
    pub fn x(&self) -> &'a [T] {
        self.x
    }

    /// f at the current point.
    pub fn cost(&self) -> T {
        self.cost
    }

    /// The largest entry, in size, of the projected gradient. `None` if the run ended without needing it.
    pub fn gradient_norm(&self) -> Option<T> {
        self.gradient_norm
    }

    /// The Euclidean length of the last step; 0 at the start.
    pub fn step_norm(&self) -> T {
        self.step_norm
    }

    /// The work so far.
    pub fn counts(&self) -> Counts {
        self.counts
    }
}

/// An observer that writes a line to `writer` for each iteration. A failed write does not stop the run.
///
/// ```
/// let mut log = Vec::new();
/// let report = secant::least_squares(1, |x: &[f64], r: &mut [f64]| r[0] = x[0] * x[0] - 2.0)
///     .observer(secant::iteration_log(&mut log)) // or std::io::stderr()
///     .solve(&[1.0])?;
/// assert_eq!(String::from_utf8(log)?.lines().count(), 2 + report.counts().iterations());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn iteration_log<T: Real, W: Write>(
    mut writer: W,
) -> impl FnMut(&Progress<'_, T>) -> ControlFlow<()> {
    // A search shows many points before its first iteration, which share one header.
    let mut last = None;
    move |progress| {
        let (iteration, values) = (progress.iteration(), progress.counts.values());
        let goes_on =
            last.replace((iteration, values)).is_some_and(|last| last.0 == 0 && last.1 < values);
        let _ = write_line(&mut writer, progress, iteration == 0 && !goes_on);
        ControlFlow::Continue(())
    }
}

fn write_line<T: Real>(
    writer: &mut impl Write,
    at: &Progress<'_, T>,
    header: bool,
) -> std::io::Result<()> {
    if header {
        writeln!(
            writer,
            "iteration              cost   gradient       step   values  derivatives"
        )?;
    }
    write!(writer, "{:>9} {:>17.9e} ", at.iteration(), at.cost)?;
    match at.gradient_norm {
        Some(norm) => write!(writer, "{norm:>10.2e}")?,
        None => write!(writer, "{:>10}", "-")?,
    }
    let derivatives = at.counts.derivatives + at.counts.products;
    writeln!(writer, " {:>10.2e} {:>8} {derivatives:>12}", at.step_norm, at.counts.values)
}
