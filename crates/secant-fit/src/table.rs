//! A fit in print.

use super::{Fit, ParameterStatus, Profile, ProfileEnd, Statistics};
use crate::sample::Noise;
use crate::style::{PLAIN_DIGITS, Style};
use secant_linalg::Scalar;
use secant_run::{InputError, Outcome, compile_once};
use std::fmt;

/// The correlations that are listed: the strongest few of those above a limit.
const MOST_CORRELATIONS: usize = 5;
const LEAST_CORRELATION: f64 = 0.5;

/// The level of the intervals, unless another is asked for.
const LEVEL: f64 = 0.95;

impl<T: Scalar> Fit<T> {
    /// The table that the fit prints as, with intervals at this `level`. Profiles keep their own.
    ///
    /// # Errors
    ///
    /// Unless `level` is between 0 and 1.
    pub fn table(&self, level: f64) -> Result<impl fmt::Display + '_, InputError> {
        self.statistics.coverage_factor(level)?;
        Ok(AtLevel(self, level))
    }
}

impl<T: Scalar> fmt::Display for Fit<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        AtLevel(self, self.profiles.first().map_or(LEVEL, Profile::level)).fmt(f)
    }
}

struct AtLevel<'a, T>(&'a Fit<T>, f64);

impl<T: Scalar> fmt::Display for AtLevel<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let &Self(Fit { report, statistics, names, profiles }, level) = self;
        let outcome = report.outcome();
        if !outcome.is_converged() {
            writeln!(f, "NOT CONVERGED: {outcome}")?;
            writeln!(
                f,
                "These are the best values seen. Do not rely on them or on their errors.\n"
            )?;
        }
        Table { statistics, names, profiles, level }.fmt(f)?;
        if let Outcome::Converged(_) | Outcome::Undetermined(_) = outcome {
            line(f, "outcome", outcome)?;
        }
        line(f, "work", report.counts())
    }
}

impl<T: Scalar> fmt::Display for Statistics<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Table { statistics: self, names: &[], profiles: &[], level: LEVEL }.fmt(f)
    }
}

struct Table<'a, T> {
    statistics: &'a Statistics<T>,
    names: &'a [String],
    profiles: &'a [Profile<T>],
    level: f64,
}

impl<T: Scalar> Table<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        type Call<T> = fn(&Table<'_, T>, &mut fmt::Formatter<'_>) -> fmt::Result;
        compile_once!(Call<T> = |table, f| {
            table.parameters(f)?;
            table.goodness(f)?;
            table.correlations(f)
        })(self, f)
    }

    fn name(&self, k: usize) -> String {
        self.names.get(k).cloned().unwrap_or_else(|| format!("p[{k}]"))
    }

    fn parameters(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let intervals = self.statistics.confidence_intervals(self.level).map_err(|_| fmt::Error)?;
        let from = format!("{}% from", percent(self.level));
        let mut head = ["parameter", "value", "std. error", &from, "to"].map(String::from).to_vec();
        if let Some(profile) = self.profiles.first() {
            head.extend([format!("{}% profile from", percent(profile.level())), "to".into()]);
        }
        let figures = head.len();
        let body = intervals.iter().enumerate().map(|(k, &ends)| self.row(k, ends, f.precision()));
        let rows: Vec<(Vec<String>, String)> =
            std::iter::once((head, String::new())).chain(body).collect();
        let width = |column: usize| rows.iter().map(|(row, _)| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..figures).filter_map(width).collect();
        rows.iter().try_for_each(|(row, note)| {
            let mut text = format!("{:1$}", row[0], widths[0]);
            text.extend(row.iter().zip(&widths).skip(1).map(|(cell, &w)| format!("   {cell:>w$}")));
            writeln!(f, "{}", format!("{text}   {note}").trim_end())
        })
    }

    /// The cells of a parameter, and its note.
    fn row(&self, k: usize, (from, to): (T, T), precision: Option<usize>) -> (Vec<String>, String) {
        let value = self.statistics.parameters()[k].widen();
        let error = self.statistics.standard_errors()[k].widen();
        let held = if size_of::<T>() == 4 { 7 } else { 15 };
        let style_for = |value: f64, error: f64| match precision {
            Some(digits) => Style::significant(value, digits.clamp(1, 17) as i32),
            None => Style::for_error(value, error, held),
        };
        let style = style_for(value, error);
        let mut cells = vec![self.name(k), style.format(value), style.format_error(error)];
        cells.extend([from, to].map(|end| style.format(end.widen())));
        let mut notes: Vec<&str> = self.note(k).into_iter().collect();
        if let Some(profile) = self.profiles.iter().find(|profile| profile.parameter() == k) {
            let ((from, to), (below, above)) = (profile.interval(), profile.ends());
            for end in [from, to].map(T::widen) {
                // An end may lie on quite another scale than the symmetric error.
                let distance = (end - value).abs();
                let alike =
                    (0.1 * error..100.0 * error).contains(&distance) && end.abs() > 0.1 * error;
                let own = style_for(end, distance.min(end.abs()));
                cells.push(if alike { style } else { own }.format(end));
            }
            if [below, above].contains(&ProfileEnd::Unknown) {
                notes.push("the profile's solves did not converge");
            }
        } else if !self.profiles.is_empty() {
            cells.extend([String::new(), String::new()]);
        }
        (cells, notes.join("; "))
    }

    fn note(&self, k: usize) -> Option<&'static str> {
        Some(match (self.statistics.statuses()[k], self.statistics.sample.noise) {
            (ParameterStatus::Determined, _) => return None,
            (ParameterStatus::Undetermined, _) => "UNDETERMINED",
            (ParameterStatus::AtLowerBound, _) => "on its lower bound",
            (ParameterStatus::AtUpperBound, _) => "on its upper bound",
            (ParameterStatus::Fixed, _) => "fixed",
            (ParameterStatus::Unknown, Noise::Likelihood(_)) => {
                "no error: this is no smooth minimum of f"
            }
            (ParameterStatus::Unknown, _) => {
                "no error: the Jacobian is not finite, too noisy, or too large"
            }
        })
    }

    fn goodness(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (statistics, sample) = (self.statistics, &self.statistics.sample);
        if let Noise::Likelihood(cost) = sample.noise {
            line(f, "−ln likelihood", plain(cost))?;
            line(f, "errors from", "the Hessian, taking f as −ln likelihood")?;
            return line(f, "AIC", plain(statistics.aic()));
        }
        let (m, freedom) = (statistics.observation_count(), statistics.degrees_of_freedom());
        line(f, "points", m)?;
        if sample.skipped > 0 {
            line(f, "skipped as missing", sample.skipped)?;
        }
        line(f, "degrees of freedom", freedom)?;
        let sum = plain(statistics.chi_squared());
        match sample.noise {
            Noise::Robust { .. } => line(f, "sum after the loss", sum),
            Noise::Poisson => line(f, "deviance", sum),
            Noise::Scatter if sample.typical_deviation.is_none() => line(f, "sum of squares", sum),
            _ => line(f, "χ²", sum)
                .and_then(|()| line(f, "reduced χ²", plain(statistics.reduced_chi_squared()))),
        }?;
        let noise = plain(statistics.residual_deviation());
        let source = match (sample.noise, freedom) {
            (Noise::Known, _) => "the given standard deviations".into(),
            (Noise::Poisson, _) => "the Poisson variance of the counts".into(),
            (_, 0) => "nothing: there are too few points to tell the noise".into(),
            (Noise::Robust { .. }, _) => format!("a robust scatter of {noise}"),
            _ => format!("the residuals' scatter of {noise}"),
        };
        line(f, "errors from", source)?;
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
        // Of a sparse problem, each pair would take a solve.
        let n = self.statistics.dense().map_or(0, |_| self.statistics.parameters().len());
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

fn plain<T: Scalar>(x: T) -> String {
    Style::significant(x.widen(), PLAIN_DIGITS).format(x.widen())
}

/// Without the digits that the product by 100 adds by rounding.
fn percent(level: f64) -> f64 {
    (level * 1e12).round() / 1e10
}
