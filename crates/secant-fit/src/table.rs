//! A fit in print.

use super::{Fit, ParameterStatus, Statistics};
use secant_linalg::Scalar;
use secant_run::Outcome;
use std::fmt;

/// The significant digits of an error, and of a figure that has none.
const ERROR_DIGITS: i32 = 3;
const PLAIN_DIGITS: i32 = 6;

/// The correlations that are listed: the strongest few of those above a limit.
const MOST_CORRELATIONS: usize = 5;
const LEAST_CORRELATION: f64 = 0.5;

impl<T: Scalar> fmt::Display for Fit<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let outcome = self.report.outcome();
        if !outcome.is_converged() {
            writeln!(f, "NOT CONVERGED: {outcome}")?;
            writeln!(
                f,
                "These are the best values seen. Do not rely on them or on their errors.\n"
            )?;
        }
        write_table(&self.statistics, &self.names, f)?;
        if let Outcome::Converged(_) | Outcome::Undetermined(_) = outcome {
            line(f, "outcome", outcome)?;
        }
        line(f, "work", self.report.counts())
    }
}

impl<T: Scalar> fmt::Display for Statistics<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_table(self, &[], f)
    }
}

fn write_table<T: Scalar>(
    statistics: &Statistics<T>,
    names: &[String],
    f: &mut fmt::Formatter<'_>,
) -> fmt::Result {
    type Call<T> = fn(&Statistics<T>, &[String], &mut fmt::Formatter<'_>) -> fmt::Result;
    secant_run::compile_once!(Call<T> = |statistics, names, f| Table { statistics, names }.fmt(f))(
        statistics, names, f,
    )
}

struct Table<'a, T> {
    statistics: &'a Statistics<T>,
    names: &'a [String],
}

impl<T: Scalar> Table<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parameters(f)?;
        self.goodness(f)?;
        self.correlations(f)
    }

    fn name(&self, k: usize) -> String {
        self.names.get(k).cloned().unwrap_or_else(|| format!("p[{k}]"))
    }

    fn parameters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let intervals = self.statistics.confidence_intervals(0.95).map_err(|_| fmt::Error)?;
        let head = ["parameter", "value", "std. error", "95% from", "to", ""].map(String::from);
        let body = intervals.iter().enumerate().map(|(k, &ends)| self.row(k, ends, f.precision()));
        let rows: Vec<[String; 6]> = std::iter::once(head).chain(body).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
        let [a, b, c, d, e] = [0, 1, 2, 3, 4].map(|column| width(column).unwrap_or(0));
        rows.iter().try_for_each(|[name, value, error, from, to, note]| {
            let row =
                format!("{name:a$}   {value:>b$}   {error:>c$}   {from:>d$}   {to:>e$}   {note}");
            writeln!(f, "{}", row.trim_end())
        })
    }

    fn row(&self, k: usize, (from, to): (T, T), precision: Option<usize>) -> [String; 6] {
        let value = self.statistics.parameters()[k].widen();
        let error = self.statistics.standard_errors()[k].widen();
        let held = if size_of::<T>() == 4 { 7 } else { 15 };
        let style = match precision {
            Some(digits) => Style::significant(value, digits.clamp(1, 17) as i32),
            None => Style::for_error(value, error, held),
        };
        let note = match self.statistics.statuses()[k] {
            ParameterStatus::Determined => "",
            ParameterStatus::Undetermined => "UNDETERMINED",
            ParameterStatus::AtLowerBound => "on its lower bound",
            ParameterStatus::AtUpperBound => "on its upper bound",
            ParameterStatus::Fixed => "fixed",
            ParameterStatus::Unknown => "no error: the Jacobian is not finite, or too large",
        };
        let [value, from, to] = [value, from.widen(), to.widen()].map(|x| style.format(x));
        // An error below the last digit of the value must not print as zero.
        let own = Style::significant(error, ERROR_DIGITS);
        let error = if own.last < style.last { own } else { style }.format(error);
        [self.name(k), value, error, from, to, note.into()]
    }

    fn goodness(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (statistics, sample) = (self.statistics, &self.statistics.sample);
        let plain = |x: T| Style::significant(x.widen(), PLAIN_DIGITS).format(x.widen());
        let (m, freedom) = (statistics.observation_count(), statistics.degrees_of_freedom());
        line(f, "points", m)?;
        line(f, "degrees of freedom", freedom)?;
        let sum = plain(statistics.chi_squared());
        if sample.robust.is_some() {
            line(f, "sum after the loss", sum)?;
        } else if sample.typical_deviation.is_some() || sample.absolute {
            line(f, "χ²", sum)?;
            line(f, "reduced χ²", plain(statistics.reduced_chi_squared()))?;
        } else {
            line(f, "sum of squares", sum)?;
        }
        let noise = plain(statistics.residual_deviation());
        match (sample.absolute, freedom, sample.robust) {
            (true, ..) => line(f, "errors from", "the given standard deviations"),
            (_, 0, _) => {
                line(f, "errors from", "nothing: there are too few points to tell the noise")
            }
            (.., Some(_)) => line(f, "errors from", format_args!("a robust scatter of {noise}")),
            (.., None) => line(f, "errors from", format_args!("the residuals' scatter of {noise}")),
        }?;
        if let Some(r_squared) = statistics.r_squared() {
            line(f, "R²", format_args!("{r_squared:.6}"))?;
        }
        line(
            f,
            "AIC, BIC",
            format_args!("{}, {}", plain(statistics.aic()), plain(statistics.bic())),
        )
    }

    fn correlations(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let n = self.statistics.parameters().len();
        let mut pairs: Vec<(f64, usize, usize)> = (0..n)
            .flat_map(|j| (0..j).map(move |i| (self.statistics.correlation(i, j).widen(), i, j)))
            .filter(|pair| pair.0.abs() >= LEAST_CORRELATION)
            .collect();
        pairs.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        for (place, &(value, i, j)) in pairs.iter().take(MOST_CORRELATIONS).enumerate() {
            let label = if place == 0 { "top correlations" } else { "" };
            line(
                f,
                label,
                format_args!("{value:+.4} between {} and {}", self.name(i), self.name(j)),
            )?;
        }
        Ok(())
    }
}

/// Starts a new line, so that the last one is left open as in any `Display`.
fn line(f: &mut fmt::Formatter<'_>, label: &str, value: impl fmt::Display) -> fmt::Result {
    write!(f, "\n{label:21}{value}")
}

/// How the figures of one row are written: all down to the same decimal place.
#[derive(Clone, Copy)]
struct Style {
    /// The powers of ten of the first digit of the largest figure, and of the last digit of all.
    first: i32,
    last: i32,
}

impl Style {
    fn significant(value: f64, digits: i32) -> Self {
        Self { first: exponent(value), last: exponent(value) + 1 - digits }
    }

    /// Down to the last digit of the error, but with no more than the `held` digits of the type.
    fn for_error(value: f64, error: f64, held: i32) -> Self {
        if !(error > 0.0 && error.is_finite()) {
            return Self::significant(value, PLAIN_DIGITS);
        }
        let first = exponent(value.abs().max(error));
        Self { first, last: (exponent(error) + 1 - ERROR_DIGITS).max(first + 1 - held) }
    }

    fn format(self, x: f64) -> String {
        if x == 0.0 || !x.is_finite() {
            format!("{}", x + 0.0)
        } else if (-4..6).contains(&self.first) && self.last <= 2 {
            format!("{x:.*}", (-self.last).max(0) as usize)
        } else {
            format!("{x:.*e}", (exponent(x) - self.last).clamp(1, 16) as usize)
        }
    }
}

fn exponent(x: f64) -> i32 {
    if x == 0.0 || !x.is_finite() { 0 } else { x.abs().log10().floor() as i32 }
}
